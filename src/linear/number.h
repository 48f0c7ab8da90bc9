/* Arithmetic that is real or complex. A kernel takes the flag paired and is
   inlined once for each value, so that the real case pays for no second part.
   C's own complex type would add a call to every product and quotient. */
#ifndef MADG_NUMBER_H
#define MADG_NUMBER_H

#include "../base/lanes.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
  double re;
  double im;
} madg_number;

/* A vector with its parts in two arrays; im is NULL when it is real. */
typedef struct {
  double *re;
  double *im;
} madg_split;

/* load and store address an array that interleaves the parts. */
MADG_INLINE madg_number load(const double *a, ptrdiff_t k, bool paired) {
  return paired ? (madg_number){a[2 * k], a[2 * k + 1]}
                : (madg_number){a[k], 0};
}

MADG_INLINE void store(double *a, ptrdiff_t k, madg_number x, bool paired) {
  if (paired) {
    a[2 * k] = x.re;
    a[2 * k + 1] = x.im;
  } else {
    a[k] = x.re;
  }
}

MADG_INLINE madg_number get(madg_split v, ptrdiff_t k, bool paired) {
  return (madg_number){v.re[k], paired ? v.im[k] : 0};
}

MADG_INLINE void put(madg_split v, ptrdiff_t k, madg_number x, bool paired) {
  v.re[k] = x.re;
  if (paired)
    v.im[k] = x.im;
}

MADG_INLINE madg_split from(madg_split v, ptrdiff_t k, bool paired) {
  return (madg_split){v.re + k, paired ? v.im + k : NULL};
}

MADG_INLINE madg_number plus(madg_number a, madg_number b) {
  return (madg_number){a.re + b.re, a.im + b.im};
}

MADG_INLINE madg_number scaled(madg_number a, double factor) {
  return (madg_number){a.re * factor, a.im * factor};
}

MADG_INLINE madg_number times(madg_number a, madg_number b, bool paired) {
  if (!paired)
    return (madg_number){a.re * b.re, 0};
  return (madg_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* c - a b */
MADG_INLINE madg_number less_product(madg_number c, madg_number a,
                                     madg_number b, bool paired) {
  if (!paired)
    return (madg_number){c.re - a.re * b.re, 0};
  return (madg_number){c.re - a.re * b.re + a.im * b.im,
                       c.im - a.re * b.im - a.im * b.re};
}

/* Within a factor sqrt (2) of the modulus. */
MADG_INLINE double magnitude(madg_number a, bool paired) {
  return paired ? fabs(a.re) + fabs(a.im) : fabs(a.re);
}

/* Not finite for zero. */
MADG_INLINE madg_number reciprocal(madg_number a, bool paired) {
  if (!paired)
    return (madg_number){1 / a.re, 0};
  const double square = a.re * a.re + a.im * a.im;
  if (__builtin_expect(square > 1e-290 && square < 1e290, 1))
    return scaled((madg_number){a.re, -a.im}, 1 / square);
  /* The square has left the range of doubles, or is about to. */
  const double shrink = 1 / magnitude(a, true);
  const madg_number b = scaled(a, shrink);
  return scaled((madg_number){b.re, -b.im},
                shrink / (b.re * b.re + b.im * b.im));
}

/* Whether the reciprocal of a pivot came from a finite, non-zero number. */
MADG_INLINE bool usable(madg_number inverse, bool paired) {
  const double size = magnitude(inverse, paired);
  return size > 0 && size < INFINITY;
}

#endif
