/* The matrices of the dual problem M' phi' = -A' phi along the primal solution.

   A is df/dy, and for a mass matrix that varies also dM/dt - d(M U')/dy. */
#ifndef MADG_TRANSPOSE_H
#define MADG_TRANSPOSE_H

#include "../linear/differences.h"
#include "primal.h"

/* Some rows of A', and the rows of f that they need. */
typedef struct {
  int *rows;
  int count;
  madg_stencil stencil;
} madg_columns;

/* Valid for one revision of the system. */
typedef struct {
  madg_function inertia; /* y -> M (t, y) slope */
  madg_primal *primal;
  madg_memory memory;
  int revision;

  madg_pattern pattern; /* of A' and M', with the diagonal */
  madg_columns all;
  /* For each entry, its place in the pattern of df/dy, in that of M and in the
     untransposed pattern; -1 for none. */
  ptrdiff_t *in_jacobian, *in_mass, *in_forward;
  ptrdiff_t jacobian_size;
  double *y, *jacobian; /* lanes for the system */
  double *mass, *other_mass;

  madg_system inertia_owner;
  madg_differences *differences;
  madg_pattern forward;
  double *slope, *inertia_jacobian;

  int64_t evaluations; /* of a row of df/dy */
} madg_transpose;

/* n is the size of the state. It is to be closed also on failure. */
madg_status madg_transpose_open(madg_transpose *transpose, madg_primal *primal,
                                int n, double t);
void madg_transpose_close(madg_transpose *transpose);

/* The rows in the primal's collector. They are to be freed also on failure. */
madg_status madg_columns_make(madg_transpose *transpose, madg_columns *columns);
void madg_columns_free(madg_transpose *transpose, madg_columns *columns);

/* Set entries[e * at.width + m] to A' for the entries e of some rows, at the
   first count instants. The width may be 1. */
madg_status madg_transpose_jacobian(madg_transpose *transpose,
                                    const madg_columns *columns,
                                    madg_instants at, int count,
                                    double *entries);

/* Set entries[e * stride] to M' at t. */
madg_status madg_transpose_mass(madg_transpose *transpose, double t,
                                double *entries, ptrdiff_t stride);

#endif
