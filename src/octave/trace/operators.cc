#include "overloads.h"

#include "internals.h"
#include "traced.h"

namespace madg {
namespace {

using Op = octave_value;

octave_value borrowed(const octave_base_value &value) {
  return {const_cast<octave_base_value *>(&value), true};
}

// This does not ask for the size of a masked selection.
bool is_scalar(const octave_value &value) {
  return masked(value).mask.is_undefined() && value.numel() == 1;
}

bool scales(const octave_value &sparse, const octave_value &factor) {
  return is_sparse(sparse) && factor.isreal() &&
         (is_scalar(factor) || factor.dims() == sparse.dims());
}

octave_value sum(const octave_value &a, const octave_value &b, double sign) {
  if (is_sparse(a) && is_sparse(b) && a.dims() == b.dims())
    return sparse_sum(a, b, sign);
  return map_elements(a, b, sign > 0 ? Binary(operator+) : Binary(operator-));
}

octave_value product(const octave_value &a, const octave_value &b) {
  if (scales(a, b))
    return sparse_scaling(a, b, operator*);
  if (scales(b, a))
    return sparse_scaling(b, a, operator*);
  return map_elements(a, b, operator*);
}

octave_value quotient(const octave_value &a, const octave_value &b) {
  if (is_scalar(b) && scales(a, b))
    return sparse_scaling(a, b, operator/);
  return map_elements(a, b, operator/);
}

octave_value logic(Op::binary_op op, const octave_value &a,
                   const octave_value &b) {
  switch (op) {
  case Op::op_lt:
    return map_elements(a, b, less, true);
  case Op::op_le:
    return map_elements(a, b, less_equal, true);
  case Op::op_gt:
    return map_elements(b, a, less, true);
  case Op::op_ge:
    return map_elements(b, a, less_equal, true);
  case Op::op_eq:
    return map_elements(a, b, equal, true);
  case Op::op_ne:
    return map_elements(map_elements(a, b, equal, true), untruth, true);
  case Op::op_el_and:
    return map_elements(a, b, both, true);
  default:
    return map_elements(a, b, either, true);
  }
}

octave_value binary(Op::binary_op op, const octave_value &a,
                    const octave_value &b) {
  if (!is_live(a) && !is_live(b))
    return octave::binary_op(op, plain(a), plain(b));
  Recording::active()->note_operation();
  switch (op) {
  case Op::op_add:
    return sum(a, b, 1);
  case Op::op_sub:
    return sum(a, b, -1);
  case Op::op_el_mul:
    return product(a, b);
  case Op::op_el_div:
    return quotient(a, b);
  case Op::op_el_ldiv:
    return quotient(b, a);
  case Op::op_el_pow:
    return map_elements(a, b, power);
  case Op::op_mul:
    return is_scalar(a) || is_scalar(b) ? product(a, b) : matrix_product(a, b);
  case Op::op_div:
    return is_scalar(b)
               ? quotient(a, b)
               : transposed(left_division(transposed(b), transposed(a)));
  case Op::op_ldiv:
    return is_scalar(a) ? quotient(b, a) : left_division(a, b);
  case Op::op_pow:
    return is_scalar(a) && is_scalar(b) ? map_elements(a, b, power)
                                        : matrix_power(a, b);
  default:
    return logic(op, a, b);
  }
}

octave_value unary(Op::unary_op op, const octave_value &a) {
  if (!is_live(a))
    return octave::unary_op(op, plain(a));
  Recording::active()->note_operation();
  switch (op) {
  case Op::op_not:
    return map_elements(a, untruth, true);
  case Op::op_uminus:
    return product(-1.0, a);
  case Op::op_hermitian:
    return transposed(a.iscomplex() ? map_elements(a, conjugate) : a);
  case Op::op_transpose:
    return transposed(a);
  default:
    return a.as_double();
  }
}

template <Op::binary_op op>
octave_value binary_function(const octave_base_value &a,
                             const octave_base_value &b) {
  return binary(op, borrowed(a), borrowed(b));
}

template <Op::unary_op op>
octave_value unary_function(const octave_base_value &a) {
  return unary(op, borrowed(a));
}

template <Op::binary_op op> void step_by_one(octave_base_value &a) {
  static_cast<Traced &>(a).replace(binary(op, borrowed(a), 1.0));
}

// Octave inserts the parts of a concatenation one by one into its result.
octave_value insert(const octave_base_value &whole,
                    const octave_base_value &part, const Array<Index> &offset) {
  const octave_value source = borrowed(part);
  const dim_vector dims = source.dims().redim(static_cast<int>(offset.numel()));
  octave_value_list index(offset.numel());
  for (int d = 0; d < offset.numel(); d++)
    index(d) = octave::idx_vector(offset(d), offset(d) + dims(d));
  octave_value result = borrowed(whole);
  if (!is_traced(result))
    result = octave_value(new Traced(terms_of(result), result.islogical()));
  // Nothing else refers to the result yet, so it can be changed in place.
  if (!source.isempty())
    const_cast<Traced &>(traced(result)).place(index, source);
  return result;
}

octave_value assign(octave_base_value &target, const octave_value_list &index,
                    const octave_base_value &source) {
  static_cast<Traced &>(target).assign(index, borrowed(source));
  return {};
}

octave_base_value *widen(const octave_base_value &value) {
  octave_value terms = terms_of(borrowed(value));
  if (!terms.issparse())
    terms = terms.full_value().storable_value();
  return new Traced(terms, value.islogical());
}

template <Op::binary_op... ops>
void install_binary(octave::type_info &types, int left, int right) {
  (types.install_binary_op(ops, left, right, binary_function<ops>), ...);
}

template <Op::unary_op... ops>
void install_unary(octave::type_info &types, int type) {
  (types.install_unary_op(ops, type, unary_function<ops>), ...);
}

// Single and integer types are among these, so that they are refused by name.
bool holds_numbers(const std::string &type) {
  for (const char *word : {"scalar", "matrix", "range", "bool", "string"})
    if (type.find(word) != std::string::npos)
      return type != "scalar struct";
  return false;
}

void install_pair(octave::type_info &types, int left, int right) {
  install_binary<Op::op_add, Op::op_sub, Op::op_mul, Op::op_div, Op::op_pow,
                 Op::op_ldiv, Op::op_lt, Op::op_le, Op::op_eq, Op::op_ge,
                 Op::op_gt, Op::op_ne, Op::op_el_mul, Op::op_el_div,
                 Op::op_el_pow, Op::op_el_ldiv, Op::op_el_and, Op::op_el_or>(
      types, left, right);
  types.install_cat_op(left, right, insert);
}

} // namespace

octave_value transposed(const octave_value &a) {
  return wrap(octave::unary_op(Op::op_transpose, terms_of(a)), a.islogical());
}

void install_operators() {
  octave::type_info &types = type_table();
  const int own = Traced::static_type_id();
  install_unary<Op::op_not, Op::op_uplus, Op::op_uminus, Op::op_transpose,
                Op::op_hermitian>(types, own);
  types.install_non_const_unary_op(Op::op_incr, own, step_by_one<Op::op_add>);
  types.install_non_const_unary_op(Op::op_decr, own, step_by_one<Op::op_sub>);
  install_pair(types, own, own);
  types.install_assign_op(Op::op_asn_eq, own, own, assign);

  const string_vector names = types.installed_type_names();
  for (int other = 0; other < names.numel(); other++) {
    if (!holds_numbers(names(other)))
      continue;
    install_pair(types, own, other);
    install_pair(types, other, own);
    types.install_pref_assign_conv(other, own, own);
    types.install_widening_op(other, own, widen);
  }
}

} // namespace madg
