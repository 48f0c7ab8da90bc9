#include "sparse_lu.h"

#include <octave/oct.h>

#include <octave/builtin-defun-decls.h>
#include <octave/sparse-lu.h>

#include <algorithm>
#include <type_traits>

namespace madg {
namespace {

// Compressed rows read as compressed columns give the transpose.
template <typename Matrix, typename Value>
Matrix transpose_on(const madg_pattern &pattern, Value value) {
  const std::ptrdiff_t entries = pattern.start[pattern.n];
  Matrix matrix(pattern.n, pattern.n, entries);
  std::copy_n(pattern.start, pattern.n + 1, matrix.xcidx());
  std::copy_n(pattern.column, entries, matrix.xridx());
  for (std::ptrdiff_t e = 0; e < entries; e++)
    matrix.xdata(e) = value(e);
  return matrix;
}

template <typename Item, typename Source>
Item *exported(const Source *source, std::ptrdiff_t count,
               madg_memory *memory) {
  Item *items = MADG_NEW(memory, Item, count);
  if (items)
    std::transform(source, source + count, items,
                   [](Source x) { return static_cast<Item>(x); });
  return items;
}

template <typename Matrix>
void export_columns(const Matrix &matrix, madg_memory *memory,
                    madg_columns &columns) {
  const std::ptrdiff_t entries = matrix.nnz();
  columns.start =
      exported<std::ptrdiff_t>(matrix.cidx(), matrix.cols() + 1, memory);
  columns.row = exported<int>(matrix.ridx(), entries, memory);
  columns.real = MADG_NEW(memory, double, entries);
  if (std::is_same<Matrix, SparseComplexMatrix>::value)
    columns.imaginary = MADG_NEW(memory, double, entries);
  for (std::ptrdiff_t e = 0; columns.real && e < entries; e++)
    columns.real[e] = std::real(matrix.data(e));
  for (std::ptrdiff_t e = 0; columns.imaginary && e < entries; e++)
    columns.imaginary[e] = std::imag(matrix.data(e));
}

template <typename Matrix, typename Value>
madg_status factor_as(const madg_pattern &pattern, Value value,
                      madg_memory *memory, madg_lu_factors &factors) {
  Matrix matrix = transpose_on<Matrix>(pattern, value).transpose();
  matrix.maybe_compress(true);
  const octave::math::sparse_lu<Matrix> lu(matrix);
  export_columns(lu.L(), memory, factors.lower);
  export_columns(lu.U(), memory, factors.upper);
  factors.row_order = exported<int>(lu.row_perm(), pattern.n, memory);
  factors.column_order = exported<int>(lu.col_perm(), pattern.n, memory);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

Host &host_of(const madg_sparse_lu *self) {
  return static_cast<const SparseLu *>(self)->host();
}

madg_status factor_matrix(const madg_sparse_lu *self,
                          const madg_pattern *pattern, const double *real,
                          const double *imaginary, madg_memory *memory,
                          madg_lu_factors *factors) {
  return host_of(self).guard([&] {
    if (imaginary)
      return factor_as<SparseComplexMatrix>(
          *pattern,
          [&](std::ptrdiff_t e) { return Complex(real[e], imaginary[e]); },
          memory, *factors);
    return factor_as<SparseMatrix>(
        *pattern, [&](std::ptrdiff_t e) { return real[e]; }, memory, *factors);
  });
}

madg_status minimum_degree(const madg_sparse_lu *self,
                           const madg_pattern *graph, int *order) {
  return host_of(self).guard([&] {
    const auto matrix =
        transpose_on<SparseMatrix>(*graph, [](std::ptrdiff_t) { return 1.0; });
    const NDArray found = octave::Famd(ovl(matrix), 1)(0).array_value();
    for (int k = 0; k < graph->n; k++)
      order[k] = static_cast<int>(found(k)) - 1;
    return MADG_OK;
  });
}

} // namespace

SparseLu::SparseLu(Host &host)
    : madg_sparse_lu{minimum_degree, factor_matrix}, m_host(host) {}

} // namespace madg
