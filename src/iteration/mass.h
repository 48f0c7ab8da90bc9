/* The mass matrix of a system that has one. A group then holds all components.
 */
#ifndef MADG_ITERATION_MASS_H
#define MADG_ITERATION_MASS_H

#include "../slab/slab.h"

/* A step below this share of the last is short enough to magnify what that left
   in the hidden constraints of a DAE. */
#define MADG_SHORT_SHARE 0.3

/* The state of constraints.h; index is NULL unless M is singular. */
typedef struct {
  const int *index;
  int highest;
  double from;    /* where the last try began */
  bool inherits;  /* from a step, and not from a consistent state */
  double longest; /* of the tries that the variables of index 1 passed */
  double *peak;   /* the largest size of each component so far */

  /* Bounds on rounding in the last try, by equation and by component. */
  double *in_row, *rounding;
  double distrust;    /* by how much they have been seen to fall short */
  bool rounding_seen; /* above a tolerance */
} madg_constraints;

/* Start from {slab}. */
typedef struct {
  madg_slab *slab;
  double *values;         /* on system->mass_pattern */
  double *state, *slopes; /* U and h U' where the inertia is wanted */
  madg_constraints constraints;
} madg_mass;

void madg_mass_close(madg_mass *mass);

/* Make mass->values hold M (t, y). */
madg_status madg_mass_evaluate(madg_mass *mass, double t, const double *y);

/* Subtract M U' at a share tau of a group from result[i * stride]. */
madg_status madg_subtract_inertia(madg_mass *mass, const madg_group *group,
                                  double tau, double *result, ptrdiff_t stride);

/* Subtract factor times the matrix of values, applied to x, from
   result[i * stride]. */
void madg_subtract_product(const madg_pattern *pattern, const double *values,
                           double factor, const double *x, double *result,
                           ptrdiff_t stride);

#endif
