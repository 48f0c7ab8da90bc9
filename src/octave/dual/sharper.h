// The error of a solution, as a far sharper solve shows it.
#ifndef MADG_OCTAVE_SHARPER_H
#define MADG_OCTAVE_SHARPER_H

#include "analysis.h"

namespace madg {

// The goal of the struct that private/open_analysis.m makes.
struct Goal {
  explicit Goal(const octave_scalar_map &analysis);

  NDArray times;
  Matrix states; // of the primal, at those times
  bool is_norm;
  octave_idx_type count;
  // [error, rounding] = error_of (exact, integrals, sizes), unless is_norm
  octave_value error_of;
  octave_value table; // the goal-driven tolerances of the solve, or []
};

struct Sharper {
  // Each level is a thousandfold sharper. times, which may be empty, are in
  // the order of integration.
  Sharper(Analysis &analysis, const Goal &goal, int level,
          const NDArray &times);

  // The first level for a norm, from its result.
  Sharper(const Analysis &analysis, const Matrix &state_error);

  int level;
  bool last; // no sharper solve is possible
  // Errors are NaN if the solve fails.
  Matrix state_error;        // at the times of the goal
  ComplexColumnVector error; // of each goal, or of each component for a norm
  ColumnVector rounding;     // in the goal's own evaluation
  Matrix exact;              // the sharper states at the other times
};

} // namespace madg

#endif
