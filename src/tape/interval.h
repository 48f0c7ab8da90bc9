/* Bounds on the values of nodes, by interval arithmetic. They are not rounded
   outward. An infinite end stands for numbers without bound, and ends that are
   NaN for a value that may have a pole or be undefined. A function is read at
   the nearest point of its domain. */
#ifndef MADG_INTERVAL_H
#define MADG_INTERVAL_H

#include "graph.h"

/* What the nodes of a graph are bounded with. */
typedef struct {
  const madg_graph *graph;
  const double *tables;
  madg_interval *values; /* by node; the caller sets those of the inputs */
  const double *held;    /* as for madg_execute */
  bool any_lock;         /* switches may be locked at any value instead */
} madg_bounds;

static inline madg_interval madg_bound_of(const madg_bounds *bounds,
                                          madg_term term) {
  return madg_is_node(term) ? bounds->values[madg_node_of(term)]
                            : (madg_interval){term, term};
}

/* Bound node k from the bounds on its operands. An input is left as it is. */
void madg_bound(const madg_bounds *bounds, int k);

/* A polynomial in t at the middle of its bounds, and the bounds of its slope.
 */
typedef struct {
  double middle;
  madg_interval slope;
} madg_tangent;

/* The same in a graph whose only input is t, where polynomials are bounded by
   the mean value theorem as well. That is far tighter if their terms cancel.
   tangents has room for each node. */
void madg_bound_tightly(const madg_bounds *bounds, madg_tangent *tangents,
                        int k);

/* The absolute values. */
madg_interval madg_interval_size(madg_interval x);

#endif
