#include "number.h"

// Octave 11 renames this header.
#if __has_include(<octave/mappers.h>)
#include <octave/mappers.h>
#else
#include <octave/lo-mappers.h>
#endif

#include <cmath>

namespace madg {
namespace {

Number function(madg_op op, madg_term x) {
  return madg_unary(graph(), op, x);
}

Number angle(Number z) {
  return madg_atan2(graph(), z.im, z.re);
}

Number polar(Number size, Number phase) {
  return size * Number(function(MADG_OP_COS, phase.re).re,
                       function(MADG_OP_SIN, phase.re).re);
}

// a (x) b (y) + i c (x) d (y) for z = x + i y.
Number separated(Number z, madg_op a, madg_op b, madg_op c, madg_op d) {
  const Number re = function(a, z.re) * function(b, z.im);
  return {re.re, (function(c, z.re) * function(d, z.im)).re};
}

Number integer_power(Number z, int exponent) {
  Number result = 1;
  for (int k = std::abs(exponent); k > 0; k /= 2) {
    if (k % 2)
      result = result * z;
    if (k > 1)
      z = z * z;
  }
  return exponent < 0 ? Number(1) / result : result;
}

// Whether a < b, as a guard.
bool is_below(madg_term a, madg_term b) {
  return madg_decide(graph(), less(a, b).re) != 0;
}

bool is_negative(madg_term x) {
  return !(madg_traits(graph(), x) & MADG_NEVER_NEGATIVE) && is_below(x, 0);
}

// asin, acos or atanh outside of [-1, 1]. Versions of Octave differ in the side
// of the cut, so a sample tells.
Number beyond_one(madg_op op, madg_term x, double side) {
  if (op == MADG_OP_ATANH)
    return {function(op, (Number(1) / x).re).re,
            octave::math::rc_atanh(2 * side).imag()};
  const Complex sample = op == MADG_OP_ASIN ? octave::math::rc_asin(2 * side)
                                            : octave::math::rc_acos(2 * side);
  const Number depth = function(MADG_OP_ACOSH, (Number(side) * x).re);
  return {sample.real(), (Number(std::copysign(1, sample.imag())) * depth).re};
}

// A function of a real number, with a guard on whether its value is complex.
Number continued(madg_op op, madg_term x) {
  const auto of_negative = [x](madg_op real) {
    return function(real, negative(x).re).re;
  };
  switch (op) {
  case MADG_OP_SQRT:
    return is_negative(x) ? Number(0, of_negative(op)) : function(op, x);
  case MADG_OP_LOG:
  case MADG_OP_LOG2:
  case MADG_OP_LOG10:
    return is_negative(x) ? Number(of_negative(op), M_PI * function(op, M_E).re)
                          : function(op, x);
  case MADG_OP_LOG1P:
    return is_below(x, -1)
               ? Number(function(MADG_OP_LOG, (Number(-1) - x).re).re, M_PI)
               : function(op, x);
  case MADG_OP_ACOSH:
    return !is_below(x, 1)   ? function(op, x)
           : is_below(x, -1) ? Number(of_negative(op), M_PI)
                             : Number(0, function(MADG_OP_ACOS, x).re);
  case MADG_OP_ASIN:
  case MADG_OP_ACOS:
  case MADG_OP_ATANH:
    return is_below(1, x)    ? beyond_one(op, x, 1)
           : is_below(x, -1) ? beyond_one(op, x, -1)
                             : function(op, x);
  default:
    return function(op, x);
  }
}

// A negative number has complex powers, as in (-1)^t.
bool has_complex_power(madg_term x, madg_term p) {
  if (madg_traits(graph(), p) & MADG_VARIES)
    return stays_real() ? x < 0 : is_negative(x);
  return !stays_real() && !madg_is_node(p) && p != std::floor(p) &&
         is_negative(x);
}

} // namespace

bool stays_real() {
  return Recording::active()->allows(Attempt::staying_real);
}

Number operator+(Number a, Number b) {
  const madg_term re = madg_add(graph(), a.re, b.re);
  return {re, b.is_real() ? a.im : madg_add(graph(), a.im, b.im)};
}

Number operator-(Number a, Number b) {
  const madg_term re = madg_sub(graph(), a.re, b.re);
  return {re, b.is_real() ? a.im : madg_sub(graph(), a.im, b.im)};
}

Number operator*(Number a, Number b) {
  madg_graph *g = graph();
  const madg_term re = madg_mul(g, a.re, b.re);
  if (a.is_real())
    return {re, b.is_real() ? 0 : madg_mul(g, a.re, b.im)};
  if (b.is_real())
    return {re, madg_mul(g, a.im, b.re)};
  const madg_term real = madg_sub(g, re, madg_mul(g, a.im, b.im));
  const madg_term mixed = madg_mul(g, a.re, b.im);
  return {real, madg_add(g, mixed, madg_mul(g, a.im, b.re))};
}

Number operator/(Number a, Number b) {
  if (!b.is_real()) {
    a = a * conjugate(b);
    b = squared_size(b);
  }
  const madg_term re = madg_div(graph(), a.re, b.re);
  return {re, a.is_real() ? 0 : madg_div(graph(), a.im, b.re)};
}

Number power(Number a, Number b) {
  if (a.is_real() && b.is_real() && !has_complex_power(a.re, b.re))
    return madg_binary(graph(), MADG_OP_POWER, a.re, b.re);
  if (b.is_real() && std::fabs(b.re) <= 1024 && b.re == std::floor(b.re))
    return integer_power(a, static_cast<int>(b.re));
  const Number logarithm(function(MADG_OP_LOG, size_of(a).re).re, angle(a).re);
  return apply(MADG_OP_EXP, b * logarithm);
}

Number negative(Number z) {
  return Number(-1) * z;
}

Number conjugate(Number z) {
  return z.is_real() ? z : Number(z.re, madg_mul(graph(), -1, z.im));
}

Number squared_size(Number z) {
  const Number square = Number(z.re) * z.re;
  return z.is_real() ? square : square + Number(z.im) * z.im;
}

Number size_of(Number z) {
  return z.is_real() ? madg_abs(graph(), z.re)
                     : function(MADG_OP_SQRT, squared_size(z).re);
}

Number apply(madg_op op, Number z) {
  if (z.is_real())
    return stays_real() ? function(op, z.re) : continued(op, z.re);
  switch (op) {
  case MADG_OP_EXP:
    return polar(function(op, z.re), z.im);
  case MADG_OP_LOG:
    return {function(op, size_of(z).re).re, angle(z).re};
  case MADG_OP_SQRT:
    return polar(function(op, size_of(z).re), angle(z) / 2);
  case MADG_OP_SIN:
    return separated(z, op, MADG_OP_COSH, MADG_OP_COS, MADG_OP_SINH);
  case MADG_OP_COS:
    return conjugate(separated(z, op, MADG_OP_COSH, MADG_OP_SIN, MADG_OP_SINH));
  case MADG_OP_SINH:
    return separated(z, op, MADG_OP_COS, MADG_OP_COSH, MADG_OP_SIN);
  case MADG_OP_COSH:
    return separated(z, op, MADG_OP_COS, MADG_OP_SINH, MADG_OP_SIN);
  case MADG_OP_TAN:
    return apply(MADG_OP_SIN, z) / apply(MADG_OP_COS, z);
  case MADG_OP_TANH:
    return apply(MADG_OP_SINH, z) / apply(MADG_OP_COSH, z);
  default:
    return z.real();
  }
}

Number less(Number a, Number b) {
  return madg_step(graph(), MADG_OP_LESS, a.real(), b.real());
}

Number less_equal(Number a, Number b) {
  return madg_step(graph(), MADG_OP_LESS_EQUAL, a.real(), b.real());
}

Number equal(Number a, Number b) {
  const Number real_parts = madg_equal(graph(), a.re, b.re);
  return real_parts * madg_step(graph(), MADG_OP_EQUAL, a.im, b.im);
}

Number truth(Number z) {
  return z.is_real() ? madg_truth(graph(), z.re) : untruth(untruth(z));
}

Number untruth(Number z) {
  return equal(z, 0);
}

Number both(Number a, Number b) {
  a = truth(a);
  return a * truth(b);
}

Number either(Number a, Number b) {
  const madg_term first = truth(a).re;
  return madg_binary(graph(), MADG_OP_MAX, first, truth(b).re);
}

Number choose(Number condition, Number yes, Number no) {
  const madg_term re = madg_choose(graph(), condition.re, yes.re, no.re);
  return {re, madg_choose(graph(), condition.re, yes.im, no.im)};
}

Number larger(Number a, Number b) {
  return madg_maximum(graph(), a.real(), b.real());
}

Number smaller(Number a, Number b) {
  return madg_minimum(graph(), a.real(), b.real());
}

void Accumulator::Part::add(madg_term a, madg_term b) {
  if (a == 0 || b == 0)
    return;
  if (madg_is_node(a) && madg_is_node(b)) {
    b = madg_mul(graph(), a, b);
    a = 1;
  }
  const bool swap = madg_is_node(a);
  weights.push_back(swap ? b : a);
  terms.push_back(swap ? a : b);
}

madg_term Accumulator::Part::take() {
  if (terms.empty())
    return 0;
  const madg_term sum =
      madg_sum(graph(), static_cast<std::ptrdiff_t>(terms.size()),
               weights.data(), terms.data());
  weights.clear();
  terms.clear();
  return sum;
}

void Accumulator::add_complex(Number a, Number b) {
  if (!a.is_real() && !b.is_real())
    m_real.add(madg_mul(graph(), -1, a.im), b.im);
  m_imaginary.add(a.re, b.im);
  m_imaginary.add(a.im, b.re);
}

} // namespace madg
