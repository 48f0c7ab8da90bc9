// Lends Octave's sparse ordering and LU factorisation to the engine.
#ifndef MADG_OCTAVE_SPARSE_LU_H
#define MADG_OCTAVE_SPARSE_LU_H

#include "../host/host.h"

extern "C" {
#include "../../linear/sparse_lu.h"
}

namespace madg {

// Its address is the sparse_lu of madg_settings. It must outlive the solve.
class SparseLu : public madg_sparse_lu {
public:
  explicit SparseLu(Host &host);

  Host &host() const {
    return m_host;
  }

private:
  Host &m_host;
};

} // namespace madg

#endif
