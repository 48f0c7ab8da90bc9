/* Ascending lists of components. */
#ifndef MADG_ROWS_H
#define MADG_ROWS_H

#include <stddef.h>
#include <stdint.h>

/* Sort a list and drop its repeats; returns how many are left. */
int madg_sort_rows(int *rows, ptrdiff_t count);

/* The first place from low to high - 1 that holds at least row, or high. */
static inline int madg_first_at_least(int row, const int *rows, int low,
                                      int high) {
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (rows[middle] < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

/* The place of row in a list that is not empty, or -1. */
static inline int madg_place_of(int row, const int *rows, int count) {
  if (row < rows[0] || row > rows[count - 1])
    return -1;
  /* Rows rise by at least one, so a list with few gaps leaves few places. */
  const int low = count - 1 - (rows[count - 1] - row);
  const int high = row - rows[0];
  const int place = madg_first_at_least(row, rows, low > 0 ? low : 0,
                                        high < count ? high : count - 1);
  return rows[place] == row ? place : -1;
}

/* Bits that look random, and are the same for a row every time. */
static inline uint64_t madg_scramble(int row) {
  const uint64_t golden = 0x9E3779B97F4A7C15U;
  uint64_t bits = ((uint64_t)row + 1) * golden;
  bits = (bits ^ bits >> 32) * golden;
  return (bits ^ bits >> 29) * golden;
}

#endif
