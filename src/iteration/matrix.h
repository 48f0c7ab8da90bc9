/* The Jacobian and the mass matrix, restricted to one region. */
#ifndef MADG_MATRIX_H
#define MADG_MATRIX_H

#include "mass.h"
#include "matrix_free.h"

#include <math.h>

/* What the matrices of all regions are taken from. Start with the two slabs set
   and the rest zero. */
typedef struct {
  madg_slab *slab;
  madg_mass mass;
  const madg_pattern *pattern; /* of the Jacobian, once needed */
  double *jacobian;            /* on that pattern */
  double *point;               /* the state at which it is evaluated */
  int *places;                 /* in a region, plus 1; all zero between uses */
  bool products_failed; /* so that a matrix is used wherever it can be held */
} madg_derivatives;

void madg_derivatives_close(madg_derivatives *source);

/* Set some rows of source->jacobian to df/dy at (t, y). MADG_RETRY if it is too
   large to hold. */
madg_status madg_derivatives_evaluate(madg_derivatives *source,
                                      const madg_row_list *set, double t,
                                      const double *y);

/* Entry e of that Jacobian with the sign of time, or 0 if it is not finite. */
static inline double madg_forward_entry(const madg_derivatives *source,
                                        ptrdiff_t e) {
  const double value = source->slab->setup.direction * source->jacobian[e];
  return isfinite(value) ? value : 0;
}

/* About the quickest decay in some rows of that Jacobian. */
double madg_derivatives_decay(const madg_derivatives *source,
                              const madg_row_list *set);

/* Rows and columns are places in the region. The pattern is the union of the
   diagonal and the patterns of both matrices. */
typedef struct {
  int64_t of; /* the serial of the region */
  madg_pattern pattern;
  double *jacobian;
  double *mass; /* NULL for the identity */
  double *diagonal;
  madg_matrix_free *products; /* if the values are only its stand-in */
  /* How the rows of the seam around the region read it, where they lie outside.
     The values are there if the last evaluation was for a group with an outer
     exchange. */
  madg_pattern outer_pattern;
  double *outer;
} madg_matrix;

/* MADG_RETRY if the system's Jacobian is too large to hold, and products cannot
 * serve. */
madg_status madg_matrix_shape(madg_derivatives *source,
                              const madg_region *region, double t,
                              madg_matrix *matrix);
void madg_matrix_release(madg_matrix *matrix, madg_memory *memory);

/* Evaluate in the middle of a placed group, or at its start. An entry that is
   not finite, as the slope of a square root at 0 is not, becomes 0: Newton's
   method needs only a fair matrix. */
madg_status madg_matrix_evaluate(madg_derivatives *source,
                                 const madg_group *group, bool at_start,
                                 madg_matrix *matrix);

/* The work that madg_matrix_evaluate takes. */
double madg_matrix_work(const madg_system *system, const madg_matrix *matrix);

/* About the spectral radius of |J| on the given places. */
madg_status madg_matrix_radius(const madg_matrix *matrix, const int *places,
                               int count, madg_arena *arena, double *radius);

/* Over all rows of shift I - J, the largest sum of off-diagonal sizes over the
   size of the diagonal: a bound on the rate of diagonal iteration. The search
   ends at 1. */
double madg_matrix_coupling(const madg_matrix *matrix, double shift);

#endif
