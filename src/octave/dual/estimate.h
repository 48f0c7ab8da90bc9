// An estimate, and its struct.
#ifndef MADG_OCTAVE_ESTIMATE_H
#define MADG_OCTAVE_ESTIMATE_H

#include "goal.h"

extern "C" {
#include "../../dual/estimate.h"
}

namespace madg {

// It lives in memory. A failure is raised.
madg_estimate estimate_of(const Goal &goal,
                          const madg_estimate_request &request, Memory &memory);

// The est of madg_estimate.
octave_scalar_map est_struct(const Goal &goal, const madg_estimate &estimate);

} // namespace madg

#endif
