/* A vector as two complex numbers, each real part first: the same unknown or
   entry for two shifts. Methods that exchange no rows do the same steps for
   every shift, and so serve two for the price of one. */
#ifndef MADG_TWINS_H
#define MADG_TWINS_H

#include "method.h"

/* Elimination may make a row this many times larger, which costs three of the
   sixteen digits. */
static const double madg_growth_limit = 1e3;

MADG_INLINE madg_vector swapped(madg_vector x) {
  return (madg_vector){x[1], x[0], x[3], x[2]};
}

/* i x */
MADG_INLINE madg_vector turned(madg_vector x) {
  const madg_mask signs = {INT64_MIN, 0, INT64_MIN, 0};
  return (madg_vector)((madg_mask)swapped(x) ^ signs);
}

MADG_INLINE madg_vector real_parts(madg_vector x) {
  return (madg_vector){x[0], x[0], x[2], x[2]};
}

MADG_INLINE madg_vector imaginary_parts(madg_vector x) {
  return (madg_vector){x[1], x[1], x[3], x[3]};
}

MADG_INLINE madg_vector twin_product(madg_vector a, madg_vector x) {
  return real_parts(a) * x + imaginary_parts(a) * turned(x);
}

/* c - a x */
MADG_INLINE madg_vector less_twin_product(madg_vector c, madg_vector a,
                                          madg_vector x) {
  return c - real_parts(a) * x - imaginary_parts(a) * turned(x);
}

/* Not finite, or zero, where the square of x leaves the range of doubles. */
MADG_INLINE madg_vector twin_reciprocal(madg_vector x) {
  const madg_vector squares = x * x;
  return x * (madg_vector){1, -1, 1, -1} / (squares + swapped(squares));
}

/* Within a factor sqrt (2) of the moduli, from the sizes of the parts. */
MADG_INLINE madg_vector both_parts(madg_vector sizes) {
  return sizes + swapped(sizes);
}

/* Whether a pivot had a reciprocal, and elimination has kept the size of its
   row, by lanes. */
MADG_INLINE madg_mask is_sound(madg_vector inverse, madg_vector before,
                               madg_vector after) {
  const madg_vector size = both_parts(MADG_ABS(inverse));
  return (size > 1e-140) & (size < 1e140) &
         (both_parts(after) <= madg_growth_limit * both_parts(before));
}

MADG_INLINE bool all_hold(madg_mask mask) {
  return mask[0] & mask[1] & mask[2] & mask[3];
}

MADG_INLINE madg_vector twin_entry(const madg_twin_matrix *a, ptrdiff_t e,
                                   bool diagonal) {
  const madg_vector entry = (madg_vector){-1, 0, -1, 0} * a->jacobian[e];
  if (a->mass)
    return entry + a->shifts * a->mass[e];
  if (diagonal)
    return entry + a->shifts;
  return entry;
}

#endif
