/* Solve, estimate the error, and solve again with steps weighted by the dual,
   until the bound on the error in each goal is below its tolerance. */
#ifndef MADG_GLOBAL_TOLERANCE_H
#define MADG_GLOBAL_TOLERANCE_H

#include "estimate.h"
#include "plan.h"

/* What the host does for the loop. It holds the last solution, and the best. */
typedef struct madg_passes madg_passes;
struct madg_passes {
  /* Solve from the start, and set *elements. An end at an event is MADG_OK. */
  madg_status (*solve)(madg_passes *self, const madg_local_tolerances *local,
                       double *elements);
  /* Open the last solution and call madg_estimate_error. Set the pointers of
     pass, which must last until the next solve. */
  madg_status (*estimate)(madg_passes *self,
                          const madg_estimate_request *request,
                          madg_pass *pass);
  /* The last solution is the best so far. */
  void (*keep)(madg_passes *self);
};

typedef struct {
  int n;
  const madg_settings *settings; /* of the first pass */
  madg_goal_tolerances tolerances;
  bool has_goal;
  /* The local tolerances are only defaults. Nothing but a goal then needs to be
     accurate, and the first pass may be as tight as seems needed. */
  bool by_default;
  const double *start; /* the initial state */
} madg_global_problem;

/* Why the error of the best solution is not known to be within the tolerance.
 */
typedef enum {
  MADG_NO_OBSTACLE = 0,
  MADG_STEPS_FIXED,
  MADG_ROUND_OFF, /* or the noise of f */
  MADG_UNRELIABLE,
  MADG_PASSES_SPENT
} madg_obstacle;

typedef struct {
  int passes;
  madg_obstacle obstacle;
  int worst;      /* the goal that is furthest from its tolerance */
  double reached; /* its bound, or what was measured if errors cancel */
} madg_global_outcome;

/* A pass that fails is estimated as far as it came and kept as the best, and
   its status is returned. */
madg_status madg_solve_to_tolerance(madg_passes *host,
                                    const madg_global_problem *problem,
                                    madg_memory *memory,
                                    madg_global_outcome *outcome);

#endif
