/* The matrices of the dual problem M' phi' = -A' phi along the primal solution.

   A is df/dy, and for a mass matrix that varies also dM/dt - d(M U')/dy. */
#ifndef MADG_TRANSPOSE_H
#define MADG_TRANSPOSE_H

#include "primal.h"

/* Some rows of A', and the rows of f that they need. */
typedef struct {
  int *rows;
  int count;
  madg_stencil stencil;
} madg_columns;

typedef struct madg_inertia madg_inertia;

/* Valid for one revision of the system. Others may read the fields down to
   evaluations. */
typedef struct {
  madg_primal *primal; /* NULL while it is closed */
  int revision;
  /* df/dy is too large to hold, or full. There are no patterns or entries then,
     and only madg_transpose_multiply may be used. */
  bool by_products;
  bool is_trial;        /* of products, for which the matrix may step in */
  double credit;        /* work left until the matrix would have been faster */
  madg_pattern pattern; /* of A' and M', with the diagonal */
  madg_columns all;
  double *y;           /* lanes of the primal where A' was last evaluated */
  int64_t evaluations; /* of a row of df/dy */

  madg_memory memory;
  madg_pattern forward; /* the untransposed pattern */
  /* For each entry, its place in the pattern of df/dy, in that of M and in
     forward; -1 for none. */
  ptrdiff_t *in_jacobian, *in_mass, *in_forward;
  ptrdiff_t jacobian_size;
  double *jacobian;       /* lanes */
  double *between, *half; /* lanes of y and A' for primal->toward */
  double *state, *mass;   /* U and M at one time */
  madg_inertia *inertia;  /* if M varies */
} madg_transpose;

/* n is the size of the state. It is to be closed also on failure. */
madg_status madg_transpose_open(madg_transpose *transpose, madg_primal *primal,
                                int n, double t, bool tries_products);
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

/* Set results to A' times the vectors at the first count instants, or to A
   times them if transposed. All have the lanes of at. M must be the identity.
 */
madg_status madg_transpose_multiply(madg_transpose *transpose, madg_instants at,
                                    int count, bool transposed,
                                    const double *vectors, double *results);

/* Set entries[e * stride] to M' at t. */
madg_status madg_transpose_mass(madg_transpose *transpose, double t,
                                double *entries, ptrdiff_t stride);

#endif
