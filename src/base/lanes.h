/* Values at several times lie side by side: component i at point m is
   y[i * width + m], and width is a multiple of MADG_LANES. One component is
   then a whole number of SIMD vectors, so any list of rows is processed
   without gathers. */
#ifndef MADG_LANES_H
#define MADG_LANES_H

#include "kernel.h"

#include <stddef.h>
#include <stdint.h>

enum { MADG_LANES = 4 };

static inline int madg_width_for(int points) {
  return (points + MADG_LANES - 1) / MADG_LANES * MADG_LANES;
}

/* A GCC and Clang vector that may overlay any array of doubles. */
typedef double madg_vector
    __attribute__((vector_size(MADG_LANES * sizeof(double)),
                   aligned(sizeof(double)), may_alias));

/* The result of comparing two vectors: all bits set in a lane that holds. */
typedef int64_t madg_mask
    __attribute__((vector_size(MADG_LANES * sizeof(double))));

/* The vector that starts at a double, to read and to write. These are macros
   because a function's way of passing vectors depends on the instruction
   set. */
#define MADG_READ(address) (*(const madg_vector *)(address))
#define MADG_WRITE(address) (*(madg_vector *)(address))
#define MADG_SPREAD(x) ((madg_vector){(x), (x), (x), (x)})
#define MADG_ABS(v) ((madg_vector)((madg_mask)(v)&INT64_MAX))
/* b where the comparison is undecided, so a NaN in a is dropped. */
#define MADG_MAX(a, b)                                                         \
  ((madg_vector)(((madg_mask)((a) > (b)) & (madg_mask)(a)) |                   \
                 (~(madg_mask)((a) > (b)) & (madg_mask)(b))))

/* The product of two rows of lanes, of which the second is a stride apart. */
MADG_INLINE double madg_dot(int count, const double *x, const double *y,
                            ptrdiff_t stride) {
  if (count == MADG_LANES)
    return x[0] * y[0] + x[1] * y[stride] + x[2] * y[2 * stride] +
           x[3] * y[3 * stride];
  double sum = 0;
  for (int m = 0; m < count; m++)
    sum += x[m] * y[m * stride];
  return sum;
}

/* fmax and fmin without their library call; b where either is NaN. */
static inline double madg_max(double a, double b) {
  return a > b ? a : b;
}
static inline double madg_min(double a, double b) {
  return a < b ? a : b;
}

#endif
