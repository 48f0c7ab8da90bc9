// What Octave lends to the routines of a tape: its Fourier transforms, and its
// functions that cannot be traced. See tape/routines.h.
#ifndef MADG_LENDER_H
#define MADG_LENDER_H

#include "../host/host.h"
#include "number.h"

#include <functional>
#include <string>
#include <vector>

namespace madg {

// A routine of the active recording.
class Routine {
public:
  Routine(madg_routine_kind kind, Index inputs, Index outputs,
          const NDArray &data);

  // Record a call, and give its results.
  Terms operator()(const Terms &inputs) const;

private:
  madg_op m_op;
  Index m_outputs;
  double m_table;
};

// One of Octave's functions, with the arguments that do not change.
struct Opaque {
  std::string name;
  octave_value function;
  octave_value_list args;   // the leaves that vary only give their sizes
  std::vector<int> varying; // which they are; see map_leaves
  bool by_elements = false; // an input and a result are then one number each
  bool symmetric = false;   // its argument is made so
  int nargout = 1;
  Index inputs = 0, outputs = 0; // in all
};

// Edit the leaves of some arguments, which are numbered in order: the arguments
// themselves, or what a struct, a cell or an anonymous function among them
// holds.
using LeafEdit = std::function<octave_value(int number, const octave_value &)>;
octave_value_list map_leaves(const octave_value_list &args,
                             const LeafEdit &edit);

class Lender : public madg_lender {
public:
  // fail is told why the tape must be given up.
  Lender(Host &host, std::function<void(const std::string &)> fail);
  Lender(const Lender &) = delete;
  Lender &operator=(const Lender &) = delete;
  ~Lender();

  // The number of this function, or of one like it.
  int enrol(const Opaque &opaque);

private:
  void guarded(const std::string &name, const std::function<void()> &work);
  void transform(int n, bool is_real, const double *in, double *out);

  Host &m_host;
  std::function<void(const std::string &)> m_fail;
  std::vector<Opaque> m_functions;
  int m_threads = 0; // that FFTW had, once it has been used
};

} // namespace madg

#endif
