/* The dual problem of a solution: -(M' phi)' = J' phi, backward in time, where
   M' phi grows by given data at given times. An integral in the goal, and a
   parameter, are components of the system like any other. */
#ifndef MADG_DUAL_H
#define MADG_DUAL_H

#include "dual_problem.h"
#include "primal.h"

typedef struct {
  madg_solution solution; /* of all slots, as it was integrated: backward */
  double *start;          /* M' phi at the initial time, as one time of data */
  /* Like the data: the weight of a delta function in phi, which a singular mass
     matrix causes. */
  double *impulses;
  madg_dual_work work;
} madg_dual;

/* The tolerance for a dual that is asked to have this accuracy, or with 0 for
   one that is only to weight residuals. */
double madg_dual_tolerance(double asked);

/* memory holds the result. */
madg_status madg_dual_solve(madg_primal *primal,
                            const madg_dual_problem *problem,
                            madg_memory *memory, madg_dual *dual);

/* Set only start, as a madg_dual has it. The dual is not stored, and a table of
   parameters costs only where f reads it. The data must last to the end. */
madg_status madg_dual_gradient(madg_primal *primal,
                               const madg_dual_problem *problem,
                               const madg_gradient_request *request,
                               double *start, madg_smoothness *verdict);

#endif
