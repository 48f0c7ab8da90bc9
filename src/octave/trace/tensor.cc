#include "tensor.h"

#include "traced.h"

namespace madg {
namespace {

Number scalar_of(const octave_value &terms) {
  if (terms.isreal())
    return terms.double_value();
  const Complex z = terms.complex_value();
  return {z.real(), z.imag()};
}

octave_value value_of(Number z, bool logical) {
  return wrap(z.is_real() ? octave_value(z.re)
                          : octave_value(Complex(z.re, z.im)),
              logical);
}

// The one operation that a function is for real operands, or else INPUT.
madg_op real_operation(Binary function) {
  static const std::pair<Binary, madg_op> operations[] = {
      {operator+, MADG_OP_ADD},
      {operator-, MADG_OP_SUBTRACT},
      {operator*, MADG_OP_MULTIPLY},
      {operator/, MADG_OP_DIVIDE}};
  for (const auto &[candidate, op] : operations)
    if (candidate == function)
      return op;
  return MADG_OP_INPUT;
}

octave_value map_arrays(const octave_value &a, const octave_value &b,
                        Binary function, bool logical) {
  Tensor left(a);
  Tensor right(b);
  const dim_vector dims = broadcast_dims(left.dims(), right.dims());
  check_size(static_cast<double>(dims.safe_numel()));
  const Index left_step = left.numel() == 1 ? 0 : 1;
  const Index right_step = right.numel() == 1 ? 0 : 1;
  if (left_step)
    left = broadcast(left, dims);
  if (right_step)
    right = broadcast(right, dims);
  Tensor result(dims);
  const madg_op op = function == power && stays_real() && right.numel() == 1 &&
                             !madg_is_node(right(0).re)
                         ? MADG_OP_POWER
                         : real_operation(function);
  // Short arrays go one by one, which finds what has been computed before.
  if (op != MADG_OP_INPUT && left.is_real() && right.is_real() &&
      result.numel() > 256)
    madg_binary_many(graph(), op, result.numel(), left.real_parts(), left_step,
                     right.real_parts(), right_step,
                     result.real_parts_to_set());
  else
    for (Index k = 0, count = result.numel(); k < count; k++)
      result.set(k, function(left(k * left_step), right(k * right_step)));
  return result.value(logical);
}

} // namespace

Tensor::Tensor(const octave_value &value) {
  const octave_value terms = terms_of(value);
  check_size(static_cast<double>(terms.dims().safe_numel()));
  if (terms.iscomplex()) {
    const ComplexNDArray parts = terms.complex_array_value();
    m_real = real(parts);
    m_imaginary = imag(parts);
  } else {
    m_real = terms.array_value();
  }
}

void Tensor::set_imaginary(Index k, madg_term term) {
  if (m_imaginary.isempty())
    m_imaginary = NDArray(dims(), 0);
  m_imaginary.fortran_vec()[k] = term;
}

octave_value Tensor::value(bool logical) const {
  if (m_imaginary.isempty())
    return wrap(m_real, logical);
  ComplexNDArray parts(dims());
  for (Index k = 0; k < numel(); k++)
    parts.xelem(k) = Complex(m_real(k), m_imaginary(k));
  return wrap(parts, logical);
}

dim_vector broadcast_dims(const dim_vector &a, const dim_vector &b) {
  const int rank = static_cast<int>(std::max(a.ndims(), b.ndims()));
  dim_vector dims = a.redim(rank);
  const dim_vector other = b.redim(rank);
  for (int d = 0; d < rank; d++)
    if (dims(d) == 1)
      dims(d) = other(d);
    else if (other(d) != 1 && other(d) != dims(d))
      octave::err_nonconformant("operator", a, b);
  return dims;
}

Tensor broadcast(const Tensor &array, const dim_vector &dims) {
  if (array.dims() == dims)
    return array;
  const dim_vector own = array.dims().redim(static_cast<int>(dims.ndims()));
  Tensor result(dims);
  for (Index k = 0; k < result.numel(); k++) {
    Index source = 0;
    Index rest = k;
    Index stride = 1;
    for (int d = 0; d < dims.ndims(); d++) {
      source += own(d) == 1 ? 0 : rest % dims(d) * stride;
      rest /= dims(d);
      stride *= own(d);
    }
    result.set(k, array(source));
  }
  return result;
}

octave_value map_elements(const octave_value &a, Unary function, bool logical) {
  const Masked selection = masked(a);
  if (selection.mask.is_defined())
    return select_lazily(map_elements(selection.whole, function, logical),
                         selection.mask);
  const octave_value terms = terms_of(a);
  if (terms.is_scalar_type())
    return value_of(function(scalar_of(terms)), logical);
  const Tensor array(a);
  Tensor result(array.dims());
  for (Index k = 0, count = array.numel(); k < count; k++)
    result.set(k, function(array(k)));
  return result.value(logical);
}

octave_value map_elements(const octave_value &a, const octave_value &b,
                          Binary function, bool logical) {
  const Masked left = masked(a);
  const Masked right = masked(b);
  if (left.mask.is_defined() || right.mask.is_defined()) {
    const Masked &chosen = left.mask.is_defined() ? left : right;
    if (left.fits(chosen) && right.fits(chosen))
      return select_lazily(
          map_arrays(left.whole, right.whole, function, logical), chosen.mask);
  }
  const octave_value x = terms_of(a);
  const octave_value y = terms_of(b);
  if (x.is_scalar_type() && y.is_scalar_type())
    return value_of(function(scalar_of(x), scalar_of(y)), logical);
  return map_arrays(a, b, function, logical);
}

} // namespace madg
