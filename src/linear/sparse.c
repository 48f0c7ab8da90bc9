#include "sparse.h"

#include <math.h>
#include <stdlib.h>

madg_sparse madg_sparse_open(int n, madg_memory *memory) {
  return (madg_sparse){.n = n,
                       .start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)n + 1),
                       .entry = MADG_NEW(memory, madg_entry, n),
                       .place = MADG_NEW(memory, ptrdiff_t, n),
                       .memory = memory};
}

void madg_sparse_add(madg_sparse *a, int column, double value) {
  if (a->memory->exhausted)
    return;
  if (a->place[column] == 0) {
    MADG_RESERVE(a->memory, madg_entry, a->entry, a->count + 1);
    if (a->memory->exhausted)
      return;
    a->entry[a->count++] = (madg_entry){column, 0, 0};
    a->place[column] = a->count;
  }
  madg_entry *entry = &a->entry[a->place[column] - 1];
  entry->value += value;
  entry->terms += fabs(value);
}

static int by_column(const void *a, const void *b) {
  return ((const madg_entry *)a)->column - ((const madg_entry *)b)->column;
}

void madg_sparse_end_row(madg_sparse *a, double cancelled) {
  if (a->memory->exhausted)
    return;
  const ptrdiff_t first = a->start[a->rows];
  ptrdiff_t kept = first;
  for (ptrdiff_t e = first; e < a->count; e++) {
    const madg_entry entry = a->entry[e];
    a->place[entry.column] = 0;
    if (cancelled < 0 || fabs(entry.value) > cancelled * entry.terms)
      a->entry[kept++] = entry;
  }
  qsort(a->entry + first, (size_t)(kept - first), sizeof *a->entry, by_column);
  a->start[++a->rows] = a->count = kept;
}

madg_status madg_sparse_status(const madg_sparse *a) {
  return a->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

madg_status madg_sparse_from(const madg_pattern *pattern, const double *values,
                             madg_memory *memory, madg_sparse *a) {
  *a = madg_sparse_open(pattern->n, memory);
  for (int i = 0; i < pattern->n; i++) {
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      if (values[e] != 0 && isfinite(values[e]))
        madg_sparse_add(a, pattern->column[e], values[e]);
    madg_sparse_end_row(a, 0);
  }
  return madg_sparse_status(a);
}

madg_status madg_sparse_product(const madg_sparse *a, const madg_sparse *b,
                                double cancelled, madg_memory *memory,
                                madg_sparse *product) {
  madg_sparse c = madg_sparse_open(a->n, memory);
  for (int i = 0; i < a->n; i++) {
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int k = a->entry[e].column;
      for (ptrdiff_t g = b->start[k]; g < b->start[k + 1]; g++)
        madg_sparse_add(&c, b->entry[g].column,
                        a->entry[e].value * b->entry[g].value);
    }
    madg_sparse_end_row(&c, cancelled);
  }
  *product = c;
  return madg_sparse_status(product);
}

double madg_sparse_row_times(const madg_sparse *a, int i, const double *x) {
  double sum = 0;
  for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
    sum += a->entry[e].value * x[a->entry[e].column];
  return sum;
}
