#include "traced.h"

#include "internals.h"

#include <algorithm>

namespace madg {

namespace {

// Types cannot be removed, so another copy of this oct-file in the same
// session, as after an update, needs names of its own.
std::string numbered(const std::string &name) {
  const string_vector types = type_table().installed_type_names();
  return name + std::to_string(types.numel());
}

} // namespace

DEFINE_OV_TYPEID_FUNCTIONS_AND_DATA(Traced, numbered("traced value "),
                                    numbered("madg_traced_"));

namespace {

bool any_node(const double *terms, Index count) {
  return std::any_of(terms, terms + count, madg_is_node);
}

bool has_nodes(const octave_value &terms) {
  if (terms.is_real_scalar())
    return madg_is_node(terms.double_value());
  if (terms.iscomplex())
    return has_nodes(terms.real()) || has_nodes(terms.imag());
  if (terms.issparse()) {
    const SparseMatrix matrix = terms.sparse_matrix_value();
    return any_node(matrix.data(), matrix.nnz());
  }
  const NDArray array = terms.array_value();
  return any_node(array.data(), array.numel());
}

template <typename Function>
octave_value to_numbers(const octave_value &terms, bool logical,
                        Function number) {
  if (terms.iscomplex()) {
    ComplexNDArray array = terms.complex_array_value();
    for (Index k = 0; k < array.numel(); k++)
      array(k) = Complex(number(array(k).real()), number(array(k).imag()));
    return array;
  }
  if (terms.issparse()) {
    SparseMatrix matrix = terms.sparse_matrix_value();
    for (Index k = 0; k < matrix.nnz(); k++)
      matrix.data(k) = number(matrix.data(k));
    return SparseMatrix(matrix.maybe_compress(true));
  }
  NDArray array = terms.array_value();
  for (Index k = 0; k < array.numel(); k++)
    array(k) = number(array(k));
  return logical ? octave_value(mx_el_ne(array, 0.0)) : octave_value(array);
}

} // namespace

double decide(madg_term term) {
  if (madg_traits(graph(), term) & MADG_VARIES)
    refuse_function();
  if (madg_is_node(term))
    Recording::active()->on_decision();
  if (madg_traits(graph(), term) & MADG_STALE)
    refuse("branches on what its last call has left in a variable");
  return madg_decide(graph(), term);
}

bool same_terms(const octave_value &a, const octave_value &b) {
  const NDArray x = a.array_value();
  const NDArray y = b.array_value();
  return x.numel() == y.numel() &&
         std::equal(x.data(), x.data() + x.numel(), y.data(),
                    [](madg_term p, madg_term q) {
                      return madg_same_formula(graph(), p, q);
                    });
}

bool is_mask_for(const octave_value_list &index, const octave_value &terms) {
  return index.length() == 1 && is_live(index(0)) && index(0).islogical() &&
         index(0).numel() == terms.numel() && !terms.issparse();
}

octave_value_list plain_index(octave_value_list index) {
  for (Index k = 0; k < index.length(); k++)
    if (is_traced(index.xelem(k)))
      index(k) = plain(index(k));
  return index;
}

bool Masked::fits(const Masked &other) const {
  if (mask.is_undefined())
    return whole.numel() == 1;
  return whole.dims() == other.whole.dims() && same_terms(mask, other.mask);
}

Traced::Traced(const octave_value &terms, bool logical,
               const octave_value &mask)
    : m_terms(terms), m_mask(mask), m_logical(logical) {
  enlist(Recording::active());
}

Traced::Traced(const Traced &other)
    : octave_base_value(other), Recorded(), m_terms(other.m_terms),
      m_mask(other.m_mask), m_logical(other.m_logical) {
  enlist(other.m_recording);
}

void Traced::settle() {
  madg_graph *own = m_recording->graph();
  const auto value = [own](madg_term term) { return madg_value(own, term); };
  delist();
  m_terms = to_numbers(m_terms, false, value);
  if (m_mask.is_defined())
    m_terms = m_terms.index_op(to_numbers(m_mask, true, value));
  m_mask = octave_value();
}

const octave_value &Traced::terms() const {
  if (m_recording && m_recording != Recording::active()) {
    m_recording->note_refusal("f solves an equation that depends on t or y");
    refuse("uses values from an enclosing trace");
  }
  if (m_mask.is_defined()) {
    m_terms = m_terms.index_op(to_numbers(m_mask, true, decide));
    m_mask = octave_value();
  }
  return m_terms;
}

Masked Traced::masked() const {
  if (m_mask.is_undefined() || m_recording != Recording::active())
    return {};
  return {wrap(m_terms, m_logical), m_mask};
}

octave_value Traced::decided() const {
  if (is_settled())
    return to_numbers(m_terms, m_logical, [](double x) { return x; });
  return to_numbers(terms(), m_logical, decide);
}

octave::idx_vector Traced::index_vector(bool require_integers) const {
  if (m_recording)
    m_recording->on_subscript();
  return decided().index_vector(require_integers);
}

octave_base_value *Traced::empty_clone() const {
  return new Traced(Matrix(), m_logical);
}

octave_base_value *Traced::try_narrowing_conversion() {
  return is_settled() ? decided().get_rep().clone() : nullptr;
}

octave_value Traced::with_terms(const octave_value &terms) const {
  return wrap(terms, m_logical);
}

octave_value Traced::subsref(const std::string &type,
                             const std::list<octave_value_list> &index) {
  if (type[0] != '(')
    error("matrix cannot be indexed with %c", type[0]);
  return do_index_op(index.front()).next_subsref(type, index);
}

octave_value Traced::do_index_op(const octave_value_list &index,
                                 bool resize_ok) {
  if (m_recording)
    m_recording->note_operation();
  octave_value all = terms();
  if (is_mask_for(index, all) &&
      (all.dims().isvector() || index(0).dims() == all.dims()))
    return select_lazily(with_terms(all), terms_of(index(0)));
  const octave_value found =
      m_recording && !resize_ok && m_recording->allows(Attempt::lookups)
          ? read_at_computed(all, index)
          : octave_value();
  return with_terms(
      found.is_defined() ? found : all.index_op(plain_index(index), resize_ok));
}

octave_value Traced::reshape(const dim_vector &dims) const {
  return with_terms(terms().reshape(dims));
}

// Concatenation picks its operator by the type of this result.
octave_value Traced::resize(const dim_vector &dims, bool) const {
  return {new Traced(terms().resize(dims, true), m_logical)};
}

octave_value Traced::permute(const Array<int> &order, bool inverse) const {
  return with_terms(terms().permute(order, inverse));
}

octave_value Traced::squeeze() const {
  return with_terms(terms().squeeze());
}

octave_value Traced::full_value() const {
  return with_terms(terms().full_value());
}

octave_value Traced::as_double() const {
  return wrap(terms());
}

// A long diagonal is kept sparse.
octave_value Traced::diag(octave_idx_type k) const {
  if (terms().dims().isvector() && numel() > 64 && isreal())
    return with_terms(octave_value(terms().sparse_matrix_value()).diag(k));
  return with_terms(terms().diag(k).full_value());
}

octave_value Traced::diag(octave_idx_type m, octave_idx_type n) const {
  return with_terms(terms().diag(m, n).full_value());
}

octave_value Traced::all(int dim) const {
  return decided().all(dim);
}

octave_value Traced::any(int dim) const {
  return decided().any(dim);
}

octave_value terms_of(const octave_value &value) {
  if (is_traced(value))
    return traced(value).terms();
  if (value.is_double_type())
    return value;
  if (value.islogical())
    return value.as_double();
  if (value.is_string())
    return value.array_value(true);
  refuse("combines t or y with " + value.class_name() + " values");
}

octave_value wrap(const octave_value &terms, bool logical) {
  if (has_nodes(terms))
    return {new Traced(terms, logical)};
  return logical ? octave_value(terms.bool_array_value()) : terms;
}

octave_value plain(const octave_value &value) {
  return is_traced(value) ? traced(value).decided() : value;
}

Masked masked(const octave_value &value) {
  const Masked selection = is_traced(value) ? traced(value).masked() : Masked();
  return selection.mask.is_defined() ? selection : Masked{value, {}};
}

octave_value select_lazily(const octave_value &whole,
                           const octave_value &mask) {
  return {new Traced(terms_of(whole), whole.islogical(), mask)};
}

} // namespace madg
