#include "rows.h"

#include <stdlib.h>

static int compare_rows(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

int madg_sort_rows(int *rows, ptrdiff_t count) {
  ptrdiff_t ordered = 1;
  while (ordered < count && rows[ordered - 1] <= rows[ordered])
    ordered++;
  if (ordered < count)
    qsort(rows, (size_t)count, sizeof *rows, compare_rows);
  int kept = 0;
  for (ptrdiff_t j = 0; j < count; j++)
    if (kept == 0 || rows[j] != rows[kept - 1])
      rows[kept++] = rows[j];
  return kept;
}
