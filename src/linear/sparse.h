/* Sparse matrices with their values, built row by row. They serve the analysis
   of a DAE, which combines and selects rows; steps use patterns instead. */
#ifndef MADG_SPARSE_H
#define MADG_SPARSE_H

#include "../base/pattern.h"

typedef struct {
  int column;
  double value;
  double terms; /* the sum of the sizes of what was added into value */
} madg_entry;

/* Row i is entry[start[i]] up to entry[start[i + 1] - 1], by ascending column.
   The matrix lives until its memory is released. Building it never fails, but
   may leave that memory exhausted, and then only madg_sparse_add and
   madg_sparse_end_row may be called. */
typedef struct {
  int n;
  int rows; /* that are ended */
  ptrdiff_t *start;
  madg_entry *entry;
  ptrdiff_t count;
  ptrdiff_t *place; /* one more than the last entry in each column */
  madg_memory *memory;
} madg_sparse;

/* A matrix of order n with no rows yet. */
madg_sparse madg_sparse_open(int n, madg_memory *memory);

/* Add to an entry of the row that is being built. */
void madg_sparse_add(madg_sparse *a, int column, double value);

/* Entries that have cancelled to this share of their terms are left out. With
   a negative share, zeros stay. */
void madg_sparse_end_row(madg_sparse *a, double cancelled);

madg_status madg_sparse_status(const madg_sparse *a);

/* The entries of values on pattern that are finite and not zero. */
madg_status madg_sparse_from(const madg_pattern *pattern, const double *values,
                             madg_memory *memory, madg_sparse *a);

/* product may be a or b. */
madg_status madg_sparse_product(const madg_sparse *a, const madg_sparse *b,
                                double cancelled, madg_memory *memory,
                                madg_sparse *product);

/* Row i of a, applied to x. */
double madg_sparse_row_times(const madg_sparse *a, int i, const double *x);

static inline bool madg_sparse_row_is_empty(const madg_sparse *a, int i) {
  return a->start[i] == a->start[i + 1];
}

#endif
