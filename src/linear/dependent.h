/* Finds the rows of a sparse matrix that are combinations of others. */
#ifndef MADG_DEPENDENT_H
#define MADG_DEPENDENT_H

#include "linear.h"
#include "sparse.h"

/* Rows that are linked by shared columns are taken as one dense block, which
   at this size takes about a second. */
enum { MADG_LARGEST_BLOCK = 1500 };

typedef struct {
  /* Times the matrix, this leaves independent rows as they are and turns the
     others to zero. */
  madg_sparse combination;
  int count;      /* of the latter */
  bool too_large; /* a block that may be singular was left as it is */
} madg_dependence;

/* A row depends on others if they give it to within a share negligible of its
   size. Empty rows are not counted. The result lives in a's memory. */
madg_status madg_dependent_rows(const madg_sparse *a, double negligible,
                                const madg_sparse_lu *sparse_lu,
                                madg_dependence *result);

#endif
