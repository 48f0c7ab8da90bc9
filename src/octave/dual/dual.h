// One solve of a dual problem.
#ifndef MADG_OCTAVE_DUAL_H
#define MADG_OCTAVE_DUAL_H

#include "analysis.h"

extern "C" {
#include "../../dual/dual.h"
}

namespace madg {

// Enough for a dual that only weighs residuals.
constexpr double weighing_tolerance = 1e-3;

// The data of a goal that is the norm of an error: its direction.
NDArray direction_of(const Matrix &error);

class Dual {
public:
  // data has a row for each component of the system, a column for each goal and
  // a page for each time.
  Dual(Analysis &analysis, const NDArray &times, const NDArray &data,
       double tolerance);
  Dual(const Dual &) = delete;
  Dual &operator=(const Dual &) = delete;

  // phi in the primal's direction; only once, and only if it is solved.
  madg_solution &reversed();

  // The same as a sol, instead.
  octave_scalar_map sol();

  bool solved;
  Matrix start;     // M' phi at the initial time
  NDArray impulses; // see madg_dual_result

private:
  Analysis &m_analysis;
  Memory m_memory;
  NDArray m_data;
  double m_tolerance;
  madg_layout m_layout;
  madg_solution m_backward, m_forward;
  madg_dual_result m_result;
};

} // namespace madg

#endif
