/* What the host lends for general sparse matrices: a fill-reducing order, and
   an LU factorisation that pivots freely. */
#ifndef MADG_SPARSE_LU_H
#define MADG_SPARSE_LU_H

#include "linear.h"

/* Compressed columns with ascending rows. imaginary is NULL when real. */
typedef struct {
  ptrdiff_t *start;
  int *row;
  double *real;
  double *imaginary;
} madg_columns;

/* A (row_order, column_order) = lower * upper, with both diagonals stored. */
typedef struct {
  madg_columns lower;
  madg_columns upper;
  int *row_order;
  int *column_order;
} madg_lu_factors;

/* The host puts this at the start of its own struct. */
struct madg_sparse_lu {
  /* Set order[k] to the vertex of a symmetric graph to eliminate k-th. */
  madg_status (*order)(const madg_sparse_lu *self, const madg_pattern *graph,
                       int *order);

  /* Factor the matrix with these values on pattern; imaginary may be NULL.
     Every array of factors is taken from memory and belongs to the caller,
     whatever the status. */
  madg_status (*factor)(const madg_sparse_lu *self, const madg_pattern *pattern,
                        const double *real, const double *imaginary,
                        madg_memory *memory, madg_lu_factors *factors);
};

#endif
