#include "pattern.h"

void madg_pattern_release(madg_pattern *pattern, madg_memory *memory) {
  madg_release(memory, (ptrdiff_t *)pattern->start);
  madg_release(memory, (int *)pattern->column);
  *pattern = (madg_pattern){0, NULL, NULL};
}

madg_status madg_pattern_turn(const madg_pattern *pattern, int columns,
                              madg_memory *memory, madg_pattern *transpose) {
  const int n = pattern->n;
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)columns + 2);
  int *column = MADG_NEW(memory, int, pattern->start[n]);
  *transpose = (madg_pattern){columns, start, column};
  if (!start || !column) {
    madg_pattern_release(transpose, memory);
    return MADG_NO_MEMORY;
  }
  /* Counted two places up, start[j + 1] is the cursor of row j, and ends as the
     start of the next row. */
  for (ptrdiff_t e = 0; e < pattern->start[n]; e++)
    start[pattern->column[e] + 2]++;
  for (int j = 0; j < columns; j++)
    start[j + 2] += start[j + 1];
  for (int i = 0; i < n; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      column[start[pattern->column[e] + 1]++] = i;
  return MADG_OK;
}

madg_status madg_pattern_transpose(const madg_pattern *pattern,
                                   madg_memory *memory,
                                   madg_pattern *transpose) {
  return madg_pattern_turn(pattern, pattern->n, memory, transpose);
}

/* Merge row i of a and b into column, unless that is NULL; return its length.
 */
static int merge_row(const madg_pattern *a, const madg_pattern *b, int i,
                     int *column) {
  int count = 0;
  for (ptrdiff_t p = a->start[i], q = b->start[i];
       p < a->start[i + 1] || q < b->start[i + 1]; count++) {
    const int in_a = p < a->start[i + 1] ? a->column[p] : a->n;
    const int in_b = q < b->start[i + 1] ? b->column[q] : a->n;
    if (column)
      column[count] = in_a < in_b ? in_a : in_b;
    p += in_a <= in_b;
    q += in_b <= in_a;
  }
  return count;
}

madg_status madg_pattern_union(const madg_pattern *a, const madg_pattern *b,
                               madg_memory *memory, madg_pattern *both) {
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)a->n + 1);
  if (!start)
    return MADG_NO_MEMORY;
  for (int i = 0; i < a->n; i++)
    start[i + 1] = start[i] + merge_row(a, b, i, NULL);
  int *column = MADG_NEW(memory, int, start[a->n]);
  if (!column) {
    madg_release(memory, start);
    return MADG_NO_MEMORY;
  }
  for (int i = 0; i < a->n; i++)
    merge_row(a, b, i, column + start[i]);
  *both = (madg_pattern){a->n, start, column};
  return MADG_OK;
}

madg_status madg_pattern_symmetric(const madg_pattern *pattern,
                                   madg_memory *memory, madg_pattern *graph) {
  madg_pattern transpose;
  MADG_TRY(madg_pattern_transpose(pattern, memory, &transpose));
  const madg_status status =
      madg_pattern_union(pattern, &transpose, memory, graph);
  madg_pattern_release(&transpose, memory);
  return status;
}
