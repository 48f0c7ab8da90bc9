// Functions that act on each element.
#include "overloads.h"

#include "traced.h"

#include <cmath>
#include <limits>

namespace madg {
namespace {

using Mapper = octave_base_value;

constexpr double infinity = std::numeric_limits<double>::infinity();

template <madg_op op> Number function(Number z) {
  return apply(op, z);
}

template <madg_op op> Number rounded(Number z) {
  const madg_term re = madg_step(graph(), op, z.re, 0);
  return {re, madg_step(graph(), op, z.im, 0)};
}

Number ceiling(Number z) {
  return negative(rounded<MADG_OP_FLOOR>(negative(z)));
}

Number real_part(Number z) {
  return z.re;
}

bool may_turn_complex(Number z) {
  return z.is_real() && madg_traits(graph(), z.re) & MADG_RESTRICTED;
}

// Where Octave has a complex value the tape has NaN, which must be passed on.
Number imaginary_part(Number z) {
  return may_turn_complex(z) ? z - z : z.im;
}

// The solver accepts only finite values of t and y.
bool is_input(Number z) {
  return z.is_real() && madg_is_node(z.re) && madg_node_of(z.re) <= graph()->n;
}

Number phase(Number z) {
  return madg_atan2(graph(), z.im, z.re);
}

Number sign(Number z) {
  return z.is_real() ? madg_sign(graph(), z.re)
                     : choose(truth(z), z / size_of(z), 0);
}

Number is_nan(Number z) {
  return is_input(z) ? 0 : untruth(equal(z, z));
}

Number is_finite(Number z) {
  return is_input(z) ? 1 : untruth(z - z);
}

Number is_infinite(Number z) {
  if (is_input(z))
    return 0;
  return either(equal(madg_unary(graph(), MADG_OP_ABS, z.re), infinity),
                equal(madg_unary(graph(), MADG_OP_ABS, z.im), infinity));
}

Unary function_of(Mapper::unary_mapper_t mapper) {
  static const std::pair<Mapper::unary_mapper_t, Unary> functions[] = {
      {Mapper::umap_exp, function<MADG_OP_EXP>},
      {Mapper::umap_sin, function<MADG_OP_SIN>},
      {Mapper::umap_cos, function<MADG_OP_COS>},
      {Mapper::umap_sqrt, function<MADG_OP_SQRT>},
      {Mapper::umap_abs, size_of},
      {Mapper::umap_log, function<MADG_OP_LOG>},
      {Mapper::umap_tanh, function<MADG_OP_TANH>},
      {Mapper::umap_acos, function<MADG_OP_ACOS>},
      {Mapper::umap_acosh, function<MADG_OP_ACOSH>},
      {Mapper::umap_angle, phase},
      {Mapper::umap_arg, phase},
      {Mapper::umap_asin, function<MADG_OP_ASIN>},
      {Mapper::umap_asinh, function<MADG_OP_ASINH>},
      {Mapper::umap_atan, function<MADG_OP_ATAN>},
      {Mapper::umap_atanh, function<MADG_OP_ATANH>},
      {Mapper::umap_cbrt, function<MADG_OP_CBRT>},
      {Mapper::umap_ceil, ceiling},
      {Mapper::umap_conj, conjugate},
      {Mapper::umap_cosh, function<MADG_OP_COSH>},
      {Mapper::umap_erf, function<MADG_OP_ERF>},
      {Mapper::umap_erfc, function<MADG_OP_ERFC>},
      {Mapper::umap_expm1, function<MADG_OP_EXPM1>},
      {Mapper::umap_fix, rounded<MADG_OP_FIX>},
      {Mapper::umap_floor, rounded<MADG_OP_FLOOR>},
      {Mapper::umap_gamma, function<MADG_OP_GAMMA>},
      {Mapper::umap_imag, imaginary_part},
      {Mapper::umap_isfinite, is_finite},
      {Mapper::umap_isinf, is_infinite},
      {Mapper::umap_isnan, is_nan},
      {Mapper::umap_lgamma, function<MADG_OP_LOG_GAMMA>},
      {Mapper::umap_log10, function<MADG_OP_LOG10>},
      {Mapper::umap_log1p, function<MADG_OP_LOG1P>},
      {Mapper::umap_log2, function<MADG_OP_LOG2>},
      {Mapper::umap_real, real_part},
      {Mapper::umap_round, rounded<MADG_OP_ROUND>},
      {Mapper::umap_signum, sign},
      {Mapper::umap_sinh, function<MADG_OP_SINH>},
      {Mapper::umap_tan, function<MADG_OP_TAN>}};
  for (const auto &[candidate, found] : functions)
    if (candidate == mapper)
      return found;
  return nullptr;
}

template <madg_term (*real)(madg_graph *, madg_term, madg_term)>
Number on_reals(Number a, Number b) {
  return real(graph(), a.real(), b.real());
}

Number hypotenuse(Number a, Number b) {
  if (!a.is_real() || !b.is_real())
    return apply(MADG_OP_SQRT, squared_size(a) + squared_size(b));
  return madg_binary(graph(), MADG_OP_HYPOT, a.re, b.re);
}

Number joined(Number re, Number im) {
  return {re.real(), im.real()};
}

// An odd root of a negative number is real.
Number root(Number x, Number n) {
  if (n.re == 3)
    return apply(MADG_OP_CBRT, x);
  if (std::fabs(std::fmod(n.re, 2)) != 1)
    return power(x.real(), Number(1) / n);
  return sign(x.real()) * power(size_of(x), Number(1) / n);
}

// The library's versions test for exact zeros, with a switch at every one.
Number radians(Number degrees) {
  return degrees / 180 * M_PI;
}

Number sine_of_degrees(Number x) {
  return apply(MADG_OP_SIN, radians(x));
}

Number cosine_of_degrees(Number x) {
  return apply(MADG_OP_COS, radians(x));
}

Number tangent_of_degrees(Number x) {
  return apply(MADG_OP_TAN, radians(x));
}

Number cardinal_sine(Number x) {
  const Number angle = Number(M_PI) * x;
  return choose(truth(x), apply(MADG_OP_SIN, angle) / angle, 1);
}

template <Unary function, bool logical = false>
octave_value_list of_one(const Call &call) {
  call.expect(1, 1);
  return map_elements(call.args(0), function, logical);
}

template <Binary function> octave_value_list of_two(const Call &call) {
  call.expect(2, 2);
  return map_elements(call.args(0), call.args(1), function);
}

template <Binary function> octave_value_list of_many(const Call &call) {
  octave_value result = call.args(0);
  for (int k = 1; k < call.count(); k++)
    result = map_elements(result, call.args(k), function);
  return result;
}

octave_value_list nth_root(const Call &call) {
  call.expect(2, 2);
  return map_elements(call.args(0), plain(call.args(1)), root);
}

// Octave 8 made pow2 (x, e) round e towards zero.
octave_value_list power_of_two(const Call &call) {
  call.expect(1, 2);
  if (call.count() == 1)
    return map_elements(2.0, call.args(0), power);
  octave_value exponent = call.args(1);
  if (call.original(ovl(1.0, 0.5))(0).double_value() == 1)
    exponent = exponent.fix();
  return map_elements(call.args(0),
                      map_elements(2.0, exponent, power), operator*);
}

octave_value_list merge(const Call &call) {
  call.expect(3, 3);
  if (!is_traced(call.args(0)) && call.args(0).numel() == 1)
    return call.args(call.args(0).is_true() ? 1 : 2);
  if (call.args(0).numel() == 1 && call.args(1).dims() != call.args(2).dims())
    return call.args(call.args(0).is_true() ? 1 : 2);
  const dim_vector dims =
      broadcast_dims(call.args(0).dims(), call.args(1).dims());
  const Tensor condition = broadcast(Tensor(call.args(0)), dims);
  const Tensor yes = broadcast(Tensor(call.args(1)), dims);
  const Tensor no = broadcast(Tensor(call.args(2)), dims);
  Tensor result(dims);
  for (Index k = 0; k < result.numel(); k++)
    result.set(k, choose(truth(condition(k)), yes(k), no(k)));
  return result.value(call.args(1).islogical() && call.args(2).islogical());
}

// A root or logarithm is real only while it is not NaN, so that is a guard.
template <bool real> octave_value_list ask_if_real(const Call &call) {
  call.expect(1, 1);
  // Whether imaginary parts cancel, as those of two roots may, is up to
  // rounding.
  if (call.args(0).iscomplex() && !stays_real())
    refuse("asks whether a value is real where it is not");
  if (call.args(0).iscomplex() || is_sparse(call.args(0)))
    return octave_value(call.args(0).isreal() == real);
  const Tensor values(call.args(0));
  Accumulator doubtful;
  for (Index k = 0; k < values.numel(); k++)
    doubtful.add(may_turn_complex(values(k)) ? 1 : 0, values(k));
  if (madg_decide(graph(), is_nan(doubtful.take()).re) != 0)
    refuse("asks whether a value is real where it is not");
  return octave_value(real);
}

octave_value_list other_class(const Call &call) {
  refuse("converts t or y to " + call.name);
}

} // namespace

octave_value Traced::map(unary_mapper_t mapper) const {
  if (is_settled())
    return decided().map(mapper);
  Recording::active()->note_operation();
  const Unary found = function_of(mapper);
  if (!found)
    return decided().map(mapper);
  return map_elements(octave_value(clone()), found,
                      mapper == umap_isnan || mapper == umap_isinf ||
                          mapper == umap_isfinite);
}

Overloads elementwise_overloads() {
  return {{"atan2", of_two<on_reals<madg_atan2>>},
          {"mod", of_two<on_reals<madg_mod>>},
          {"rem", of_two<on_reals<madg_rem>>},
          {"hypot", of_many<hypotenuse>},
          {"complex", of_many<joined>},
          {"logical", of_one<truth, true>},
          {"sind", of_one<sine_of_degrees>},
          {"cosd", of_one<cosine_of_degrees>},
          {"tand", of_one<tangent_of_degrees>},
          {"sinc", of_one<cardinal_sine>},
          {"pow2", power_of_two},
          {"nthroot", nth_root},
          {"isreal", ask_if_real<true>},
          {"iscomplex", ask_if_real<false>},
          {"merge", merge},
          {"ifelse", merge},
          {"single", other_class},
          {"int32", other_class}};
}

} // namespace madg
