/* The residual R = M U' - f (U), weighted by the dual (Logg 2003, section 6).

   On each element, the integral of R phi is split by the projection P of phi on
   the polynomials that R should be orthogonal to. The Galerkin part is the
   integral of R (phi - P phi). The computational part is what the method's own
   quadrature rule gives for R P phi, and the quadrature part is the rest. */
#ifndef MADG_ESTIMATE_H
#define MADG_ESTIMATE_H

#include "primal.h"

/* The parts are sums over blocks of absolute values, so errors may cancel
   between components that share a step, but not in time. */
typedef struct {
  double total; /* the integral of R . phi, with its sign */
  double galerkin, computational, quadrature;
  double round_off; /* a model of it, beyond what the residual shows */
  double e[5];      /* the Galerkin estimates E1 to E5 */
} madg_goal_estimate;

/* The caller gives the arrays, filled with zeros. */
typedef struct {
  madg_goal_estimate *goals;
  double *stability, *contribution; /* [goal][component] */
  double *by_slab;                  /* [goal][slab] */
  /* [slab][component]; both may be NULL. The largest mean of |phi| over an
     element, over all goals, each times its importance; and the largest error
     inside an element. */
  double *weight, *local_error;
  const double *importance;
} madg_estimate;

/* The dual runs in the primal's direction, over the same interval. */
madg_status madg_estimate_weigh(madg_primal *primal, const madg_path *dual,
                                const madg_layout *layout,
                                madg_estimate *estimate);

#endif
