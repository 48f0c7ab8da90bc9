/* Integrates a flux alike for the rows that share it, whatever their steps.

   If c' f = 0 at every point, c' annuls any sum of values of f in which all
   rows have the same points and weights. With Q the quadrature of a group,
   such a sum for a split is

       Q f (V) + the sum over its children of Q (f (U) - f (V)),

   where V is U with the fast components frozen at their start. Away from the
   seam this is what each row gets anyway: for a slow row the children's terms
   vanish, and for a fast row f (V) is constant. So only the rows of the seam
   need be evaluated, and V has t frozen as well. With dense coupling every slow
   row is in the seam, so all of V can be frozen and its terms cancel. */
#ifndef MADG_EXCHANGE_H
#define MADG_EXCHANGE_H

#include "slab.h"

/* Set the integrals of both exchanges of a group, from the values at which its
   iteration last evaluated f. This overwrites slab->rhs. */
madg_status madg_exchange_integrate(madg_slab *slab, const madg_group *group);

/* Set from_children, while the group is still as its children read it. */
madg_status madg_exchange_collect(madg_slab *slab, const madg_group *group);

/* The integral over a group of f, which is given at t0 and at the nodes. */
static inline double madg_quadrature(const madg_group *group, int node,
                                     double at_start, const double *f) {
  const madg_scheme *scheme = group->scheme;
  return (group->t1 - group->t0) *
         (scheme->start[node] * at_start +
          madg_dot(scheme->stages, f, &scheme->a[0][node], MADG_MAX_WIDTH));
}

#endif
