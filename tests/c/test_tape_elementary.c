/* The tape's vector functions, against the library's in long double. */
#include "tape/elementary.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>

static double uniform(uint64_t *state, double low, double high) {
  /* Knuth's MMIX generator. */
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * (double)(*state >> 11) * 0x1p-53;
}

/* sin (a + quarters pi / 2). MinGW's library reduces its argument with too few
   bits of pi, so this does it first. */
static long double sine(long double a, int quarters) {
#ifdef __MINGW32__
  if (fabsl(a) < 1e6) {
    const long double k = roundl(a / 0x1.921fb54442d18p0);
    a = a - k * 0x1.921fb544p0 - k * 0x1.0b4611a6p-34 -
        k * 0x1.3198a2e037073p-69;
    quarters += (int)k;
  }
#endif
  return (quarters & 2 ? -1 : 1) * (quarters & 1 ? cosl(a) : sinl(a));
}

static long double exact(madg_op op, long double a, long double b) {
  switch (op) {
  case MADG_OP_EXP:
    return expl(a);
  case MADG_OP_LOG:
    return logl(a);
  case MADG_OP_SIN:
    return sine(a, 0);
  case MADG_OP_COS:
    return sine(a, 1);
  case MADG_OP_TANH:
    return tanhl(a);
  default:
    return powl(a, b);
  }
}

static double ulps_off(madg_op op, double a, double b) {
  const double value = madg_elementary_value(op, a, b);
  const long double truth = exact(op, a, b);
  const double rounded = (double)truth;
  if (!isfinite(rounded) || !isfinite(value))
    return value == rounded || (isnan(value) && isnan(rounded)) ? 0 : INFINITY;
  const double size = fabs(rounded);
  const double ulp = size < DBL_MIN ? DBL_TRUE_MIN : size - nextafter(size, 0);
  return (double)(fabsl(value - truth) / ulp);
}

typedef struct {
  const char *name;
  madg_op op;
  bool logarithmic; /* a is the exponential of the sample */
  double low, high, largest_power, allowed;
} trial;

static double worst_of(const trial *t) {
  static const double edges[] = {0,
                                 1,
                                 -1,
                                 DBL_MIN,
                                 DBL_TRUE_MIN,
                                 DBL_MAX,
                                 709,
                                 -745,
                                 1e6,
                                 1e22,
                                 INFINITY,
                                 -INFINITY,
                                 NAN,
                                 -2,
                                 0.5,
                                 3.141592653589793};
  enum { EDGES = sizeof edges / sizeof *edges };
  double worst = 0;
  for (int k = 0; k < EDGES * EDGES; k++)
    worst = fmax(worst, ulps_off(t->op, edges[k % EDGES], edges[k / EDGES]));
  uint64_t state = 1;
  for (int k = 0; k < 50000; k++) {
    const double x = uniform(&state, t->low, t->high);
    const double p = uniform(&state, -t->largest_power, t->largest_power);
    worst = fmax(worst, ulps_off(t->op, t->logarithmic ? exp(x) : x, p));
  }
  return worst;
}

int main(void) {
  static const trial trials[] = {
      {"exp", MADG_OP_EXP, false, -760, 720, 0, 2},
      {"exp", MADG_OP_EXP, false, -1, 1, 0, 2},
      {"log", MADG_OP_LOG, true, -740, 709, 0, 2},
      {"log", MADG_OP_LOG, false, 0.5, 2, 0, 2},
      {"sin", MADG_OP_SIN, false, -10, 10, 0, 2},
      {"sin", MADG_OP_SIN, true, -30, 15, 0, 2.5},
      {"cos", MADG_OP_COS, false, -10, 10, 0, 2},
      {"cos", MADG_OP_COS, true, -30, 15, 0, 2.5},
      {"tanh", MADG_OP_TANH, false, -25, 25, 0, 3},
      {"tanh", MADG_OP_TANH, true, -40, 1, 0, 3},
      {"pow", MADG_OP_POWER, true, -100, 100, 7, 2},
      {"pow", MADG_OP_POWER, false, 0.5, 2, 120, 2.5}};
  /* Where long double is only double, the reference is off by an ulp too. */
  const double slack = LDBL_MANT_DIG > DBL_MANT_DIG ? 0 : 1;
  int failures = 0;
  for (size_t k = 0; k < sizeof trials / sizeof *trials; k++) {
    const double worst = worst_of(&trials[k]);
    if (!(worst <= trials[k].allowed + slack)) {
      printf("%s in trial %zu is off by %.2f ulps\n", trials[k].name, k, worst);
      failures++;
    }
  }
  return failures;
}
