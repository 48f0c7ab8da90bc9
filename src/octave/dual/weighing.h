// The residual of a solution weighted by a dual; see src/dual/estimate.h.
#ifndef MADG_WEIGHING_H
#define MADG_WEIGHING_H

#include "sharper.h"

extern "C" {
#include "../../dual/estimate.h"
}

namespace madg {

struct Weighing {
  // What is known when the dual cannot be solved: nothing is bounded.
  Weighing(const Analysis &analysis, const Goal &goal);

  // importance has a number for each goal, or is empty if weight and
  // local_error are not wanted.
  Weighing(Analysis &analysis, const Goal &goal, madg_solution &dual,
           const NDArray &impulses, const NDArray &importance);

  std::vector<madg_goal_estimate> goals;
  Matrix stability, contribution, by_slab, weight, local_error;

private:
  void add_impulses(Analysis &analysis, const Goal &goal,
                    const NDArray &impulses);
};

} // namespace madg

#endif
