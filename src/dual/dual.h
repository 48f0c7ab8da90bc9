/* The dual problem of a solution: -(M' phi)' = J' phi, backward in time, where
   M' phi grows by given data at given times. An integral in the goal, and a
   parameter, are components of the system like any other. */
#ifndef MADG_DUAL_H
#define MADG_DUAL_H

#include "primal.h"

typedef enum {
  MADG_AUTO_ROUTE = 0,
  MADG_DENSE_ROUTE,  /* one LAPACK factorisation for each step */
  MADG_BANDED_ROUTE, /* as a request, either of the two means the cheaper */
  MADG_ENGINE_ROUTE
} madg_route;

typedef struct {
  madg_layout layout;
  const double *times; /* in the order of integration; the dual starts last */
  ptrdiff_t time_count;
  const double *data; /* [time][goal][component of the system] */
  double tolerance;   /* relative to the size of the dual */
  madg_route route;
} madg_dual_problem;

/* The caller gives the solution, which starts empty, and the two arrays. */
typedef struct {
  madg_solution *solution; /* of all slots, as it was integrated: backward */
  double *start;           /* M' phi at the initial time, as one time of data */
  /* Like the data: the weight of a delta function in phi, which a singular mass
     matrix causes. */
  double *impulses;
  madg_route route;
  int64_t failures, jacobian_rows, factorisations;
} madg_dual_result;

madg_status madg_dual_solve(madg_primal *primal,
                            const madg_dual_problem *problem,
                            madg_dual_result *result);

/* Append to forward the slots of the state, in the primal's direction. */
madg_status madg_dual_reverse(madg_solution *backward, madg_solution *forward);

/* Replace phi by M' phi in a reversed dual. */
madg_status madg_dual_apply_mass(madg_primal *primal, const madg_layout *layout,
                                 madg_solution *dual);

#endif
