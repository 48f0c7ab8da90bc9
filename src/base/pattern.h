/* The places of the entries of a sparse matrix. */
#ifndef MADG_PATTERN_H
#define MADG_PATTERN_H

#include "memory.h"
#include "status.h"

/* Compressed rows: row i holds column[start[i]] up to column[start[i + 1] - 1],
   ascending. Values, where there are any, are an array in the same order. */
typedef struct {
  int n;
  const ptrdiff_t *start;
  const int *column;
} madg_pattern;

/* The results of these two are released with madg_pattern_release. */
madg_status madg_pattern_transpose(const madg_pattern *pattern,
                                   madg_memory *memory,
                                   madg_pattern *transpose);
madg_status madg_pattern_union(const madg_pattern *a, const madg_pattern *b,
                               madg_memory *memory, madg_pattern *both);

/* The transpose of a pattern that has this many columns. */
madg_status madg_pattern_turn(const madg_pattern *pattern, int columns,
                              madg_memory *memory, madg_pattern *transpose);

/* The union of pattern and its transpose. */
madg_status madg_pattern_symmetric(const madg_pattern *pattern,
                                   madg_memory *memory, madg_pattern *graph);

/* Leaves an empty pattern, which may be released again. */
void madg_pattern_release(madg_pattern *pattern, madg_memory *memory);

#endif
