#include "colouring.h"

/* Columns further apart than any row reaches can share a colour. Return the
   period, or 0 if it is over twice the longest row, which bounds the best. */
static int short_period(const madg_pattern *pattern) {
  ptrdiff_t longest = 1;
  int period = 1;
  for (int i = 0; i < pattern->n; i++) {
    const ptrdiff_t length = pattern->start[i + 1] - pattern->start[i];
    const int *column = pattern->column + pattern->start[i];
    if (length > longest)
      longest = length;
    if (length > 0 && column[length - 1] - column[0] >= period)
      period = column[length - 1] - column[0] + 1;
  }
  /* Short rows are cheap to colour greedily, so only the best period will do.
   */
  return period <= (longest > 32 ? 2 * longest : longest) ? period : 0;
}

static madg_status colour_greedily(const madg_pattern *pattern, int columns,
                                   madg_memory *memory,
                                   madg_colouring *colouring) {
  madg_pattern readers;
  MADG_TRY(madg_pattern_transpose(pattern, memory, &readers));
  int *barred_for =
      MADG_NEW(memory, int, columns); /* a column, counted from 1 */
  for (int j = 0; barred_for && j < columns; j++) {
    for (ptrdiff_t r = readers.start[j]; r < readers.start[j + 1]; r++)
      for (ptrdiff_t e = pattern->start[readers.column[r]];
           pattern->column[e] < j; e++)
        barred_for[colouring->colour[pattern->column[e]]] = j + 1;
    int colour = 0;
    while (barred_for[colour] == j + 1)
      colour++;
    colouring->colour[j] = colour;
    if (colour >= colouring->count)
      colouring->count = colour + 1;
  }
  const madg_status status = barred_for ? MADG_OK : MADG_NO_MEMORY;
  madg_release(memory, barred_for);
  madg_pattern_release(&readers, memory);
  return status;
}

static void sort_entries(const madg_pattern *pattern,
                         madg_colouring *colouring) {
  ptrdiff_t *start = colouring->start;
  for (ptrdiff_t e = 0; e < pattern->start[pattern->n]; e++)
    start[colouring->colour[pattern->column[e]] + 2]++;
  for (int c = 0; c < colouring->count; c++)
    start[c + 2] += start[c + 1];
  for (int i = 0; i < pattern->n; i++) {
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const ptrdiff_t k = start[colouring->colour[pattern->column[e]] + 1]++;
      colouring->entry[k] = e;
      colouring->row[k] = i;
    }
  }
}

madg_status madg_colour(const madg_pattern *pattern, int columns,
                        madg_memory *memory, madg_colouring *colouring) {
  const ptrdiff_t entries = pattern->start[pattern->n];
  *colouring = (madg_colouring){
      short_period(pattern), MADG_NEW(memory, int, columns),
      MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)columns + 2),
      MADG_NEW(memory, ptrdiff_t, entries), MADG_NEW(memory, int, entries)};
  madg_status status = MADG_OK;
  if (!colouring->colour || !colouring->start || !colouring->entry ||
      !colouring->row)
    status = MADG_NO_MEMORY;
  else if (colouring->count == 0)
    status = colour_greedily(pattern, columns, memory, colouring);
  else
    for (int j = 0; j < columns; j++)
      colouring->colour[j] = j % colouring->count;
  if (status == MADG_OK)
    sort_entries(pattern, colouring);
  else
    madg_colouring_release(colouring, memory);
  return status;
}

void madg_colouring_release(madg_colouring *colouring, madg_memory *memory) {
  madg_release(memory, colouring->colour);
  madg_release(memory, colouring->start);
  madg_release(memory, colouring->entry);
  madg_release(memory, colouring->row);
  *colouring = (madg_colouring){0};
}
