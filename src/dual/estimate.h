/* The error of a solution, a bound on it, and whether they can be trusted. */
#ifndef MADG_ESTIMATE_H
#define MADG_ESTIMATE_H

#include "goal.h"

/* Everything is optional. */
typedef struct {
  madg_measure_request measure; /* its times are those of the samples */
  /* The reversed dual for the goal's data, and its impulses. */
  madg_solution *dual;
  const double *impulses;
  bool wants_reference;            /* even if nothing is in doubt */
  madg_goal_tolerances tolerances; /* asks for weight and local_error */
} madg_estimate_request;

/* memory holds the result. */
madg_status madg_estimate_error(madg_primal *primal, const madg_goal *goal,
                                const madg_estimate_request *request,
                                madg_memory *memory, madg_estimate *estimate);

#endif
