/* Newton's equations from products with df/dy, where that matrix is too full to
   hold or to factor, as with a Fourier transform or a sum over all components.
   A tridiagonal matrix that agrees with it on three vectors stands in for it
   elsewhere, and its factors precondition GMRES. */
#ifndef MADG_MATRIX_FREE_H
#define MADG_MATRIX_FREE_H

#include "../slab/slab.h"

typedef struct madg_matrix_free madg_matrix_free;

/* Whether a solve can do without the matrix, and whether it had better. A
   system that shows no pattern counts as full. */
bool madg_matrix_free_serves(const madg_slab *slab, const madg_region *region);
bool madg_matrix_free_pays(const madg_system *system);

/* NULL without memory. pattern is set to the tridiagonal one, for the caller to
   release. */
madg_matrix_free *madg_matrix_free_create(madg_slab *slab,
                                          madg_pattern *pattern);
void madg_matrix_free_destroy(madg_matrix_free *self); /* or NULL */

/* Measure residuals by the errors that a group is allowed. */
void madg_matrix_free_weigh(madg_matrix_free *self, const madg_group *group);

/* Take df/dy at (t, y) from now on, and set the stand-in's values on its
   pattern. They are zero if it is no likeness. */
madg_status madg_matrix_free_move(madg_matrix_free *self, double t,
                                  const double *y, const madg_pattern *pattern,
                                  double *values);

/* About the spectral radius of df/dy. */
madg_status madg_matrix_free_radius(madg_matrix_free *self, double *radius);

/* As madg_linear_solve, where a slot holds the stand-in's factors for a shift.
   b is the real parts, then the imaginary ones unless the shift is real. */
madg_status madg_matrix_free_solve(madg_matrix_free *self, madg_linear *linear,
                                   int slot, double real, double imaginary,
                                   double reduction, double *b);

/* The work of a solve like the last, and whether a full matrix would have been
   cheaper than the products that have failed. */
double madg_matrix_free_work(const madg_matrix_free *self);
bool madg_matrix_free_has_failed(const madg_matrix_free *self);

#endif
