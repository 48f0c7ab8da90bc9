/* Vector kernels on the dense panels of a front. They touch up to MADG_LANES -
   1 numbers past the end of a column, and leave them as they were. */
#ifndef MADG_PANEL_H
#define MADG_PANEL_H

#include "number.h"

typedef struct {
  madg_vector re;
  madg_vector im;
} madg_numbers;

/* Vectors go by address, since their calling convention depends on the target.
 */
MADG_INLINE void read_lanes(madg_numbers *lanes, madg_split v, ptrdiff_t k,
                            bool paired) {
  lanes->re = *(const madg_vector *)(v.re + k);
  lanes->im = paired ? *(const madg_vector *)(v.im + k) : (madg_vector){0};
}

/* sum += x times the lanes of v from k */
MADG_INLINE void add_multiple(madg_numbers *sum, madg_split v, ptrdiff_t k,
                              madg_number x, bool paired) {
  madg_numbers a;
  read_lanes(&a, v, k, paired);
  sum->re += a.re * x.re;
  if (paired) {
    sum->re -= a.im * x.im;
    sum->im += a.re * x.im;
    sum->im += a.im * x.re;
  }
}

/* Clear the lanes from count on. */
MADG_INLINE void keep_lanes(madg_numbers *lanes, int count) {
  static const int64_t window[2 * MADG_LANES] = {-1, -1, -1, -1};
  _Static_assert(MADG_LANES == 4, "the window lists the lanes");
  madg_mask mask;
  __builtin_memcpy(&mask,
                   window + (count < MADG_LANES ? MADG_LANES - count : 0),
                   sizeof mask);
  lanes->re = (madg_vector)((madg_mask)lanes->re & mask);
  lanes->im = (madg_vector)((madg_mask)lanes->im & mask);
}

MADG_INLINE void subtract_lanes(madg_split v, ptrdiff_t k,
                                const madg_numbers *lanes, bool paired) {
  *(madg_vector *)(v.re + k) -= lanes->re;
  if (paired)
    *(madg_vector *)(v.im + k) -= lanes->im;
}

/* The first columns of a matrix whose columns lie stride apart. */
typedef struct {
  madg_split values;
  ptrdiff_t stride;
  int rows;
  int columns;
} madg_panel;

/* y -= panel x, where the entries of x lie step apart. */
MADG_INLINE void subtract_product(madg_split y, madg_panel panel, madg_split x,
                                  ptrdiff_t step, bool paired) {
  int i = 0;
  /* Four sums at a time hide the latency of their additions. */
  for (; i + 4 * MADG_LANES <= panel.rows; i += 4 * MADG_LANES) {
    madg_numbers sum[4] = {{{0}, {0}}, {{0}, {0}}, {{0}, {0}}, {{0}, {0}}};
    for (int j = 0; j < panel.columns; j++) {
      const madg_number factor = get(x, j * step, paired);
#pragma GCC unroll 4
      for (ptrdiff_t v = 0; v < 4; v++)
        add_multiple(&sum[v], panel.values,
                     j * panel.stride + i + v * MADG_LANES, factor, paired);
    }
#pragma GCC unroll 4
    for (ptrdiff_t v = 0; v < 4; v++)
      subtract_lanes(y, i + v * MADG_LANES, &sum[v], paired);
  }
  for (; i < panel.rows; i += MADG_LANES) {
    madg_numbers sum = {{0}, {0}};
    for (int j = 0; j < panel.columns; j++)
      add_multiple(&sum, panel.values, j * panel.stride + i,
                   get(x, j * step, paired), paired);
    keep_lanes(&sum, panel.rows - i);
    subtract_lanes(y, i, &sum, paired);
  }
}

/* The sum of a[i] x[i] for i < count. */
MADG_INLINE madg_number sum_products(madg_split a, madg_split x, int count,
                                     bool paired) {
  madg_numbers sum = {{0}, {0}};
  for (int i = 0; i < count; i += MADG_LANES) {
    madg_numbers p;
    madg_numbers q;
    read_lanes(&p, a, i, paired);
    read_lanes(&q, x, i, paired);
    madg_numbers product = {p.re * q.re, {0}};
    if (paired) {
      product.re -= p.im * q.im;
      product.im = p.re * q.im + p.im * q.re;
    }
    keep_lanes(&product, count - i);
    sum.re += product.re;
    sum.im += product.im;
  }
  return (madg_number){(sum.re[0] + sum.re[1]) + (sum.re[2] + sum.re[3]),
                       (sum.im[0] + sum.im[1]) + (sum.im[2] + sum.im[3])};
}

#endif
