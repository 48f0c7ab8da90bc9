/* Solves with one square sparse matrix, and tells how near to singular it is.
 */
#ifndef MADG_SQUARE_H
#define MADG_SQUARE_H

#include "linear.h"
#include "sparse.h"

/* A condition above this is taken for a singular matrix, whose last pivot is
   a few roundings. */
#define MADG_SINGULAR 1e13

typedef struct {
  madg_sparse matrix;
  madg_linear *linear;
  double *work;
} madg_square;

/* Factor a, which must outlive the result, in a's memory. MADG_RETRY means
   that it is plainly singular. */
madg_status madg_square_factor(const madg_sparse *a,
                               const madg_sparse_lu *sparse_lu,
                               madg_square *square);

/* Overwrite b with the solution. MADG_RETRY if iteration does not find it. */
madg_status madg_square_solve(madg_square *square, double *b);

/* Estimate the condition number under the best scaling of rows and columns,
   the spectral radius of |inverse of A| |A| (Bauer 1963). It does not depend
   on the units of the equations or of the variables. */
madg_status madg_square_condition(madg_square *square, double *condition);

#endif
