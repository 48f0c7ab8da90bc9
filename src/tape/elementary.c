#include "elementary.h"

#include "../base/lanes.h"

#include <float.h>
#include <math.h>

typedef uint64_t word_vector
    __attribute__((vector_size(MADG_LANES * sizeof(double))));

/* Adding this leaves the nearest integer in the low bits of a double. */
static const double rounder = 0x1.8p52;

/* log (2), split so that its head times an exponent is exact. */
static const double log2_head = 0x1.62e42fefa3800p-1;
static const double log2_tail = 0x1.ef35793c76730p-45;

MADG_INLINE madg_vector blend(madg_mask mask, madg_vector yes, madg_vector no) {
  return (madg_vector)((mask & (madg_mask)yes) | (~mask & (madg_mask)no));
}

MADG_INLINE madg_vector magnitude(madg_vector x) {
  return (madg_vector)((madg_mask)x & INT64_MAX);
}

MADG_INLINE madg_vector splat(double x) {
  return (madg_vector){x, x, x, x};
}

/* exp (x + tail) = 2^k (1 + result) with *scale = 2^k, for |x| < 708. The
   Taylor series to degree 13 leaves 4e-18 on |r| <= log (2) / 2. */
MADG_INLINE madg_vector exp_parts(madg_vector x, madg_vector tail,
                                  madg_vector *scale) {
  const madg_vector shifted = x * 0x1.71547652b82fep0 + rounder;
  const madg_vector k = shifted - rounder;
  const madg_vector r = (x - k * log2_head) + (tail - k * log2_tail);
  const madg_vector r2 = r * r;
  const madg_vector r4 = r2 * r2;
  const madg_vector low =
      (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const madg_vector middle =
      (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const madg_vector high = (1.0 / 3628800 + r * (1.0 / 39916800)) +
                           r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  *scale = (madg_vector)(((word_vector)shifted + 1023) << 52);
  return r + r2 * (low + r4 * (middle + r4 * high));
}

MADG_INLINE madg_vector vector_exp(madg_vector x, madg_vector tail) {
  madg_vector scale;
  const madg_vector excess = exp_parts(x, tail, &scale);
  return scale * (1 + excess);
}

/* tanh (x) = e / (e + 2) with e = exp (2 x) - 1; it rounds to 1 past 20. */
MADG_INLINE madg_vector vector_tanh(madg_vector x) {
  const madg_vector size = blend(magnitude(x) > 20, splat(20), magnitude(x));
  madg_vector scale;
  const madg_vector excess = exp_parts(2 * size, splat(0), &scale);
  const madg_vector e = (scale - 1) + scale * excess;
  return (madg_vector)((madg_mask)(e / (e + 2)) | ((madg_mask)x & INT64_MIN));
}

/* x = 2^k (1 + f) with 1 + f between sqrt (1/2) and sqrt (2), for normal x. */
MADG_INLINE madg_vector split_exponent(madg_vector x, madg_vector *k) {
  const uint64_t one = 0x3ff0000000000000;
  const uint64_t root_half = 0x3fe6a09e667f3bcd;
  const word_vector biased = ((word_vector)x + (one - root_half)) >> 52;
  *k = (madg_vector)(biased | (word_vector)splat(0x1p52)) - (0x1p52 + 1023);
  return (madg_vector)((word_vector)x - (biased << 52) + one) - 1;
}

/* 2 atanh (s) = 2 s + s times this, with z = s^2 < 0.03, to 3e-20. */
MADG_INLINE madg_vector atanh_series(madg_vector z) {
  const madg_vector z2 = z * z;
  const madg_vector z4 = z2 * z2;
  const madg_vector low =
      (2.0 / 5 + z * (2.0 / 7)) + z2 * (2.0 / 9 + z * (2.0 / 11));
  const madg_vector middle =
      (2.0 / 13 + z * (2.0 / 15)) + z2 * (2.0 / 17 + z * (2.0 / 19));
  const madg_vector high = 2.0 / 21 + z * (2.0 / 23);
  return z * (2.0 / 3 + z * (low + z4 * (middle + z4 * high)));
}

/* log (1 + f) = 2 atanh (s) with s = f / (2 + f), and 2 s = f - s f. */
MADG_INLINE madg_vector vector_log(madg_vector x) {
  madg_vector k;
  const madg_vector f = split_exponent(x, &k);
  const madg_vector s = f / (2 + f);
  return k * log2_head + (f - (s * (f - atanh_series(s * s)) - k * log2_tail));
}

/* The leading 26 bits, so that a product of two such numbers is exact. */
MADG_INLINE madg_vector head_of(madg_vector x) {
  return (madg_vector)((madg_mask)x & -((int64_t)1 << 27));
}

/* p log (x) as a sum of two doubles, since exp magnifies its error. */
MADG_INLINE madg_vector scaled_log(madg_vector x, madg_vector p,
                                   madg_vector *tail) {
  madg_vector k;
  const madg_vector f = split_exponent(x, &k);
  const madg_vector inverse = 1 / (2 + f);
  const madg_vector s_head = head_of(f * inverse);
  const madg_vector f_head = head_of(f);
  const madg_vector s_tail =
      ((f - 2 * s_head) - s_head * f_head - s_head * (f - f_head)) * inverse;
  const madg_vector s = s_head + s_tail;
  const madg_vector rest = 2 * s_tail + s * atanh_series(s * s);
  const madg_vector log_head = head_of(k * log2_head + 2 * s_head + rest);
  const madg_vector log_tail =
      ((k * log2_head - log_head) + 2 * s_head) + (rest + k * log2_tail);
  const madg_vector p_head = head_of(p);
  const madg_vector large = p_head * log_head;
  const madg_vector small = (p - p_head) * log_head + p * log_tail;
  const madg_vector sum = large + small;
  *tail = small - (sum - large);
  return sum;
}

/* sin (x + quarters pi / 2) for |x| < 1e6. pi / 2 is split in parts of 33
   bits, and the Taylor series leave under 1e-18 on |r| <= pi / 4. */
MADG_INLINE madg_vector vector_sine(madg_vector x, uint64_t quarters) {
  const madg_vector shifted = x * 0x1.45f306dc9c883p-1 + rounder;
  const madg_vector k = shifted - rounder;
  const madg_vector r = ((x - k * 0x1.921fb544p0) - k * 0x1.0b4611a6p-34) -
                        k * 0x1.3198a2e037073p-69;
  const madg_vector z = r * r;
  const madg_vector z2 = z * z;
  const madg_vector odd =
      (-1.0 / 6 + z * (1.0 / 120)) +
      z2 * ((-1.0 / 5040 + z * (1.0 / 362880)) +
            z2 * ((-1.0 / 39916800 + z * (1.0 / 6227020800)) +
                  z2 * (-1.0 / 1307674368000 + z * (1.0 / 355687428096000))));
  const madg_vector even =
      (-1.0 / 2 + z * (1.0 / 24)) +
      z2 * ((-1.0 / 720 + z * (1.0 / 40320)) +
            z2 * ((-1.0 / 3628800 + z * (1.0 / 479001600)) +
                  z2 * (-1.0 / 87178291200 + z * (1.0 / 20922789888000))));
  const word_vector quadrant = (word_vector)shifted + quarters;
  const madg_vector value =
      blend(-(madg_mask)(quadrant & 1), 1 + z * even, r + r * z * odd);
  return (madg_vector)((word_vector)value ^ ((quadrant & 2) << 62));
}

static double library_value(madg_op op, double a, double b) {
  switch (op) {
  case MADG_OP_EXP:
    return exp(a);
  case MADG_OP_LOG:
    return log(a);
  case MADG_OP_SIN:
    return sin(a);
  case MADG_OP_COS:
    return cos(a);
  default:
    return pow(a, b);
  }
}

/* *valid marks the lanes that lie in the range of the formula. */
MADG_INLINE madg_vector by_formula(madg_op op, madg_vector a, madg_vector b,
                                   madg_mask *valid) {
  switch (op) {
  case MADG_OP_EXP:
    *valid = (magnitude(a) < 708) | (a < -746);
    return blend(a < -746, splat(0), vector_exp(a, splat(0)));
  case MADG_OP_LOG:
    *valid = (a >= DBL_MIN) & (a <= DBL_MAX);
    return vector_log(a);
  case MADG_OP_SIN:
  case MADG_OP_COS:
    *valid = magnitude(a) < 1e6;
    return vector_sine(a, op == MADG_OP_COS);
  case MADG_OP_TANH:
    *valid = ~(madg_mask){0};
    return vector_tanh(a);
  default: {
    madg_vector tail;
    const madg_vector exponent = scaled_log(a, b, &tail);
    /* The error of the logarithm grows to two ulps at a power of 100. */
    *valid = (a >= DBL_MIN) & (a <= DBL_MAX) & (magnitude(exponent) < 708) &
             (magnitude(b) < 100);
    return vector_exp(exponent, tail);
  }
  }
}

MADG_INLINE void map(madg_op op, int rows, int lanes, madg_view a, madg_view b,
                     madg_view result) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m += MADG_LANES) {
      const double *x = a.at + r * a.stride + m;
      const double *p = op == MADG_OP_POWER ? b.at + r * b.stride + m : x;
      madg_mask valid;
      madg_vector value = by_formula(op, *(const madg_vector *)x,
                                     *(const madg_vector *)p, &valid);
      if (!(valid[0] & valid[1] & valid[2] & valid[3]))
        for (int l = 0; l < MADG_LANES; l++)
          if (!valid[l])
            value[l] = library_value(op, x[l], p[l]);
      *(madg_vector *)(result.at + r * result.stride + m) = value;
    }
}

static MADG_KERNEL(void, map_any,
                   (madg_op op, int rows, int lanes, madg_view a, madg_view b,
                    madg_view result),
                   (op, rows, lanes, a, b, result)) {
  switch (op) {
  case MADG_OP_EXP:
    map(MADG_OP_EXP, rows, lanes, a, b, result);
    break;
  case MADG_OP_LOG:
    map(MADG_OP_LOG, rows, lanes, a, b, result);
    break;
  case MADG_OP_SIN:
    map(MADG_OP_SIN, rows, lanes, a, b, result);
    break;
  case MADG_OP_COS:
    map(MADG_OP_COS, rows, lanes, a, b, result);
    break;
  case MADG_OP_TANH:
    map(MADG_OP_TANH, rows, lanes, a, b, result);
    break;
  default:
    map(MADG_OP_POWER, rows, lanes, a, b, result);
  }
}

void madg_elementary(madg_op op, int rows, int lanes, madg_view a, madg_view b,
                     madg_view result) {
  map_any(op, rows, lanes, a, b, result);
}

double madg_elementary_value(madg_op op, double a, double b) {
  double x[MADG_LANES] = {a, a, a, a};
  double p[MADG_LANES] = {b, b, b, b};
  map_any(op, 1, MADG_LANES, (madg_view){x, 0}, (madg_view){p, 0},
          (madg_view){x, 0});
  return x[0];
}
