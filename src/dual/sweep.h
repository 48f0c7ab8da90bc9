/* What the two routes share while a dual is swept from T to the start. */
#ifndef MADG_SWEEP_H
#define MADG_SWEEP_H

#include "dual.h"
#include "transpose.h"

/* The size of one goal's dual: plainly, and weighted by the sizes of the
   components, which is how it meets the residual. */
typedef struct {
  double plain, weighted;
} madg_dual_size;

typedef struct {
  madg_primal *primal;
  const madg_dual_problem *problem;
  const madg_layout *layout;
  madg_dual_result *result;
  madg_transpose transpose;
  madg_route route; /* as asked */
  int slots;
  int stages;            /* the most that the primal has */
  double *phi;           /* at the time reached */
  double *allowed;       /* the absolute error allowed in each slot */
  madg_dual_size *least; /* for each goal: a smaller dual is as good as zero */
} madg_sweep;

/* Whether the dual has enough stages beyond the primal's to be accurate on
   several of its elements at once. */
static inline bool madg_may_join_steps(const madg_sweep *sweep) {
  return sweep->stages <= 4;
}

/* Set allowed for the step from t, where the dual is phi. */
void madg_sweep_allow(madg_sweep *sweep, double t, const double *phi);

/* The direct route that is cheapest, and whether it beats the engine. */
madg_route madg_direct_route(const madg_sweep *sweep, bool *affordable);

/* Each advances phi from t to end, on one branch, and stores the elements. */
madg_status madg_sweep_directly(madg_sweep *sweep, double t, double end);
madg_status madg_sweep_by_engine(madg_sweep *sweep, double t, double end);

#endif
