#include "operations.h"

#include "elementary.h"

#include <math.h>

enum { SHORT_TABLE = 8 };

/* Most tables are evenly spaced, so the search starts with that guess. */
static double piece(const double *table, double x) {
  ptrdiff_t low = 0;
  ptrdiff_t high = (ptrdiff_t)table[0];
  if (high > SHORT_TABLE) {
    const double guess =
        1 + (x - table[1]) / (table[high] - table[1]) * (table[0] - 1);
    if (guess >= 1 && guess < table[0] && table[(ptrdiff_t)guess] <= x &&
        x < table[(ptrdiff_t)guess + 1])
      return (double)(ptrdiff_t)guess;
  }
  while (low < high) {
    const ptrdiff_t middle = low + (high - low) / 2;
    if (table[1 + middle] <= x)
      low = middle + 1;
    else
      high = middle;
  }
  return (double)low;
}

/* Reflection, recurrence and the asymptotic series: DLMF 5.5.4, 5.5.2 and
   5.11.2. From 16 onward the first term left out is below 1e-16. */
static double digamma(double x) {
  const double pi = 3.14159265358979323846;
  double sum = 0;
  if (x < 0) {
    sum = -pi / tan(pi * x);
    x = 1 - x;
  }
  while (x < 16) {
    sum -= 1 / x;
    x += 1;
  }
  const double r = 1 / (x * x);
  const double tail = 1.0 / 252 - r * (1.0 / 240 - r / 132);
  return sum + log(x) - 0.5 / x - r * (1.0 / 12 - r * (1.0 / 120 - r * tail));
}

static double apply_function(madg_op op, double a) {
  static double (*const functions[])(double) = {
      [MADG_OP_ABS] = fabs,        [MADG_OP_SQRT] = sqrt,
      [MADG_OP_CBRT] = cbrt,       [MADG_OP_EXPM1] = expm1,
      [MADG_OP_LOG1P] = log1p,     [MADG_OP_LOG2] = log2,
      [MADG_OP_LOG10] = log10,     [MADG_OP_TAN] = tan,
      [MADG_OP_ASIN] = asin,       [MADG_OP_ACOS] = acos,
      [MADG_OP_ATAN] = atan,       [MADG_OP_SINH] = sinh,
      [MADG_OP_COSH] = cosh,       [MADG_OP_ASINH] = asinh,
      [MADG_OP_ACOSH] = acosh,     [MADG_OP_ATANH] = atanh,
      [MADG_OP_ERF] = erf,         [MADG_OP_ERFC] = erfc,
      [MADG_OP_GAMMA] = tgamma,    [MADG_OP_LOG_GAMMA] = lgamma,
      [MADG_OP_DIGAMMA] = digamma, [MADG_OP_FLOOR] = floor,
      [MADG_OP_FIX] = trunc,       [MADG_OP_ROUND] = round};
  return functions[op](a);
}

double madg_apply(madg_op op, double a, double b, const double *tables) {
  switch (op) {
  case MADG_OP_COPY:
  case MADG_OP_HOLD:
    return a;
  case MADG_OP_ADD:
    return a + b;
  case MADG_OP_SUBTRACT:
    return a - b;
  case MADG_OP_MULTIPLY:
    return a * b;
  case MADG_OP_DIVIDE:
    return a / b;
  case MADG_OP_WHEN:
    return a != 0 ? b : 0;
  case MADG_OP_UNLESS:
    return a == 0 ? b : 0;
  case MADG_OP_ENTRY:
    return madg_table_entry(tables + (ptrdiff_t)b, a);
  case MADG_OP_MAX:
    return a < b || isnan(a) ? b : a;
  case MADG_OP_MIN:
    return a > b || isnan(a) ? b : a;
  case MADG_OP_ATAN2:
    return atan2(a, b);
  case MADG_OP_HYPOT:
    return hypot(a, b);
  case MADG_OP_LESS:
    return a < b;
  case MADG_OP_LESS_EQUAL:
    return a <= b;
  case MADG_OP_EQUAL:
    return a == b;
  case MADG_OP_BELOW:
    return a < b || isnan(a);
  case MADG_OP_ABOVE:
    return a > b || isnan(a);
  case MADG_OP_PIECE:
    return piece(tables + (ptrdiff_t)b, a);
  default:
    return madg_is_elementary(op) ? madg_elementary_value(op, a, b)
                                  : apply_function(op, a);
  }
}
