/* The Jacobian and the mass matrix, restricted to one region. */
#ifndef MADG_MATRIX_H
#define MADG_MATRIX_H

#include "../slab/stepper.h"

/* Rows and columns are places in the region. The pattern is the union of the
   diagonal and the patterns of both matrices. */
typedef struct {
  int64_t of; /* the serial of the region */
  madg_pattern pattern;
  double *jacobian;
  double *mass; /* NULL for the identity */
  double *diagonal;
} madg_matrix;

/* MADG_RETRY if the system's Jacobian is too large to hold. */
madg_status madg_matrix_shape(madg_stepper *st, const madg_region *region,
                              double t, madg_matrix *matrix);
void madg_matrix_release(madg_stepper *st, madg_matrix *matrix);

/* Evaluate at t and st->point. An entry that is not finite, as the slope of a
   square root at 0 is not, becomes 0: Newton's method needs only a fair matrix.
 */
madg_status madg_matrix_evaluate(madg_stepper *st, const madg_region *region,
                                 double t, madg_matrix *matrix);

/* Rough nanoseconds that madg_matrix_evaluate takes. */
double madg_matrix_work(const madg_stepper *st, const madg_matrix *matrix);

/* About the spectral radius of |J| on the given places. scratch holds two
   vectors of the region's size. */
double madg_matrix_radius(const madg_matrix *matrix, const int *places,
                          int count, double *scratch);

/* Over all rows of shift I - J, the largest sum of off-diagonal sizes over the
   size of the diagonal: a bound on the rate of diagonal iteration. */
double madg_matrix_coupling(const madg_matrix *matrix, double shift);

/* Subtract factor times the matrix of values, applied to x, from
   result[i * stride]. */
void madg_subtract_product(const madg_pattern *pattern, const double *values,
                           double factor, const double *x, double *result,
                           ptrdiff_t stride);

/* Subtract M U' at a share tau of a group that holds all components from
   result[i * stride]. */
madg_status madg_subtract_inertia(madg_stepper *st, const madg_group *group,
                                  double tau, double *result, ptrdiff_t stride);

#endif
