/* Ascending lists of components. */
#ifndef MADG_ROWS_H
#define MADG_ROWS_H

/* The place of row in a list that is not empty, or -1. */
static inline int madg_place_of(int row, const int *rows, int count) {
  if (row < rows[0] || row > rows[count - 1])
    return -1;
  int low = 0;
  int high = count - 1;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (rows[middle] < row)
      low = middle + 1;
    else
      high = middle;
  }
  return rows[low] == row ? low : -1;
}

#endif
