// Sparse matrices whose entries depend on t and y.
#include "overloads.h"

#include "traced.h"

#include <algorithm>

namespace madg {
namespace {

// Builds a matrix from entries in any order, adding those in one place.
class Assembly {
public:
  void add(Index row, Index column, Number a, Number b = 1) {
    m_entries.push_back({row, column, a.real(), b.real()});
  }

  void add(const SparseMatrix &matrix, double weight) {
    for (Index j = 0; j < matrix.columns(); j++)
      for (Index e = matrix.cidx(j); e < matrix.cidx(j + 1); e++)
        add(matrix.ridx(e), j, weight, matrix.data(e));
  }

  SparseMatrix terms(Index rows, Index columns) {
    std::stable_sort(m_entries.begin(), m_entries.end());
    SparseMatrix matrix(rows, columns, static_cast<Index>(m_entries.size()));
    Accumulator sum;
    Index count = 0;
    for (auto entry = m_entries.begin(); entry != m_entries.end(); ++entry) {
      if (entry->row >= rows || entry->column >= columns)
        error("sparse: index out of bound");
      sum.add(entry->a, entry->b);
      if (entry + 1 != m_entries.end() && !(entry[0] < entry[1]))
        continue;
      matrix.xridx(count) = entry->row;
      matrix.xdata(count++) = sum.take().re;
      matrix.xcidx(entry->column + 1) = count;
    }
    for (Index j = 0; j < columns; j++)
      matrix.xcidx(j + 1) = std::max(matrix.xcidx(j + 1), matrix.xcidx(j));
    return matrix.maybe_compress(true);
  }

private:
  struct Entry {
    Index row, column;
    madg_term a, b;

    bool operator<(const Entry &other) const {
      return column != other.column ? column < other.column : row < other.row;
    }
  };

  std::vector<Entry> m_entries;
};

SparseMatrix sparse_terms(const octave_value &value) {
  return terms_of(value).sparse_matrix_value();
}

// Subscripts and values may be scalars, which are repeated.
SparseMatrix assembled(const octave_value &rows, const octave_value &columns,
                       const octave_value &values, dim_vector dims) {
  const octave::idx_vector i = rows.index_vector();
  const octave::idx_vector j = columns.index_vector();
  const Tensor entries(values);
  const Index count = std::max({i.length(), j.length(), entries.numel()});
  const auto at = [count](Index length, Index k) {
    if (length != 1 && length != count)
      error("sparse: dimension mismatch");
    return length == 1 ? 0 : k;
  };
  Assembly assembly;
  for (Index k = 0; k < count; k++)
    assembly.add(i(at(i.length(), k)), j(at(j.length(), k)),
                 entries(at(entries.numel(), k)));
  if (dims.any_zero())
    dims = dim_vector(i.extent(0), j.extent(0));
  return assembly.terms(dims(0), dims(1));
}

octave_value_list sparse(const Call &call) {
  const octave_value_list &args = call.args;
  if (call.count() == 1)
    return args(0).iscomplex() ? args(0) : wrap(sparse_terms(args(0)));
  if (call.count() != 3 &&
      (call.count() < 5 || args(call.count() - 1).is_string()))
    refuse_function();
  const dim_vector dims =
      call.count() == 3
          ? dim_vector()
          : dim_vector(args(3).idx_type_value(), args(4).idx_type_value());
  return wrap(assembled(args(0), args(1), args(2), dims));
}

octave_value_list accumulate(const Call &call) {
  call.expect(2, 3);
  octave_value subscripts = plain(call.args(0));
  if (subscripts.iscell() || subscripts.columns() > 2)
    refuse_function();
  octave_value_list shape_only = call.args;
  shape_only(0) = subscripts;
  shape_only(1) = 0.0;
  const dim_vector dims = call.original(shape_only)(0).dims();
  const octave_value colon(octave_value::magic_colon_t);
  const bool is_list = subscripts.columns() == 1;
  const SparseMatrix sums =
      assembled(subscripts.index_op(ovl(colon, 1)),
                is_list ? octave_value(1) : subscripts.index_op(ovl(colon, 2)),
                call.args(1), is_list ? dim_vector(dims.numel(), 1) : dims);
  return wrap(sums.matrix_value().reshape(dims));
}

} // namespace

bool is_sparse(const octave_value &value) {
  if (is_traced(value) && traced(value).masked().mask.is_defined())
    return false;
  const octave_value &terms = is_traced(value) ? traced(value).terms() : value;
  return (terms.issparse() || terms.is_diag_matrix() ||
          terms.is_perm_matrix()) &&
         terms.isreal() && !terms.is_single_type() &&
         (terms.rows() > 1 || terms.columns() > 1);
}

octave_value sparse_sum(const octave_value &a, const octave_value &b,
                        double sign) {
  Assembly assembly;
  assembly.add(sparse_terms(a), 1);
  assembly.add(sparse_terms(b), sign);
  return wrap(assembly.terms(a.rows(), a.columns()));
}

octave_value sparse_scaling(const octave_value &a, const octave_value &b,
                            Binary function) {
  const SparseMatrix matrix = sparse_terms(a);
  const SparseMatrix other = sparse_terms(b);
  const bool is_scalar = other.rows() == 1 && other.columns() == 1;
  SparseMatrix result = matrix;
  for (Index j = 0; j < matrix.columns(); j++)
    for (Index e = matrix.cidx(j); e < matrix.cidx(j + 1); e++)
      result.data(e) =
          function(matrix.data(e),
                   is_scalar ? other(0, 0) : other(matrix.ridx(e), j))
              .re;
  return wrap(SparseMatrix(result.maybe_compress(true)));
}

octave_value sparse_product(const octave_value &a, const octave_value &b) {
  const SparseMatrix left = sparse_terms(a);
  const SparseMatrix right = sparse_terms(b);
  double products = 0;
  for (Index e = 0; e < right.nnz(); e++)
    products += static_cast<double>(left.cidx(right.ridx(e) + 1) -
                                    left.cidx(right.ridx(e)));
  check_size(4 * products); // an entry takes the room of four summands
  Assembly assembly;
  for (Index j = 0; j < right.columns(); j++)
    for (Index e = right.cidx(j); e < right.cidx(j + 1); e++)
      for (Index k = left.cidx(right.ridx(e)); k < left.cidx(right.ridx(e) + 1);
           k++)
        assembly.add(left.ridx(k), j, left.data(k), right.data(e));
  return wrap(assembly.terms(left.rows(), right.columns()));
}

Overloads sparse_overloads() {
  return {{"sparse", sparse}, {"accumarray", accumulate}};
}

} // namespace madg
