/* The residual R = M U' - f (U), weighted by the dual (Logg 2003, section 6).

   On each element, the integral of R phi is split by the projection P of phi on
   the polynomials that R should be orthogonal to. The Galerkin part is the
   integral of R (phi - P phi). The computational part is what the method's own
   quadrature rule gives for R P phi, and the quadrature part is the rest. */
#ifndef MADG_WEIGHTED_RESIDUAL_H
#define MADG_WEIGHTED_RESIDUAL_H

#include "primal.h"
#include "report.h"

/* A sum over blocks, in each of which errors may cancel between components. */
typedef struct {
  double sum, sizes; /* with and without their signs */
} madg_residual_part;

typedef struct {
  double total; /* the integral of R . phi, with its sign */
  madg_residual_part galerkin, computational, quadrature;
  double round_off; /* a model of it and of noise, beyond what R shows */
  double e[5];      /* the Galerkin estimates E1 to E5 */
} madg_goal_residual;

/* phi, in the primal's direction and over the same interval. */
typedef struct {
  int goals;
  madg_solution *solution;
  const double *times, *impulses; /* see madg_dual */
  ptrdiff_t time_count;
  /* For each goal, or NULL if weight and local_error are not wanted. */
  const double *importance;
} madg_weights;

/* The tables over time are those of madg_estimate. */
typedef struct {
  madg_goal_residual *goals;
  double *stability, *stability_q, *contribution; /* [goal][component] */
  double *by_slab;                                /* [goal][slab] */
  madg_time_tables tables;
} madg_weighted_residual;

/* Without a solution in weights, nothing is bounded. memory holds the result.
 */
madg_status madg_weight_residual(madg_primal *primal,
                                 const madg_weights *weights,
                                 madg_memory *memory,
                                 madg_weighted_residual *result);

#endif
