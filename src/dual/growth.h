/* The stability factor S (T) at end times T that grow to that of the solution:
   the integral of the norm of the dual's fundamental solution. For a large
   system a few duals stand in for all of them, which gives a lower bound. */
#ifndef MADG_GROWTH_H
#define MADG_GROWTH_H

#include "goal.h"

typedef struct {
  int count;
  double *times, *factors; /* infinite from the first dual that fails */
} madg_growth;

/* memory holds the result. */
madg_status madg_stability_growth(madg_primal *primal, const madg_goal *goal,
                                  madg_memory *memory, madg_growth *growth);

#endif
