/* The error of a solution is measured twice: against a reference solution, and
   as the dual-weighted residual. If the two agree, each confirms the other. If
   not, tighter reference solutions settle the error, and a tighter dual shows
   whether the dual or the linearisation is at fault. */
#ifndef MADG_ESTIMATE_H
#define MADG_ESTIMATE_H

#include "goal.h"

/* Everything is optional. */
typedef struct {
  madg_measure_request measure; /* its times are those of the samples */
  /* The reversed dual for the goal's data, and its impulses. */
  madg_solution *dual;
  const double *impulses;
  madg_goal_tolerances tolerances; /* asks for weight and local_error */
} madg_estimate_request;

/* memory holds the result. */
madg_status madg_estimate_error(madg_primal *primal, const madg_goal *goal,
                                const madg_estimate_request *request,
                                madg_memory *memory, madg_estimate *estimate);

#endif
