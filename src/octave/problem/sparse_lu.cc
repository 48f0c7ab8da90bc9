#include "sparse_lu.h"

#include <octave/oct.h>

#include <octave/parse.h>

#include <algorithm>
#include <type_traits>

namespace madg {
namespace {

// Compressed rows read as compressed columns give the transpose.
template <typename Matrix, typename Value>
Matrix transpose_on(const madg_pattern &pattern, Value value) {
  const auto entries = static_cast<octave_idx_type>(pattern.start[pattern.n]);
  Matrix matrix(pattern.n, pattern.n, entries);
  std::copy_n(pattern.start, pattern.n + 1, matrix.xcidx());
  std::copy_n(pattern.column, entries, matrix.xridx());
  for (octave_idx_type e = 0; e < entries; e++)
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

// A factor of a complex matrix may have come out real.
template <typename Matrix> Matrix factor_of(const octave_value &factor) {
  if constexpr (std::is_same<Matrix, SparseComplexMatrix>::value)
    return factor.sparse_complex_matrix_value();
  else
    return factor.sparse_matrix_value();
}

// From Octave's permutation vector, which counts from 1.
void read_order(const octave_value &permutation, int *order) {
  const NDArray places = permutation.array_value();
  for (octave_idx_type k = 0; order && k < places.numel(); k++)
    order[k] = static_cast<int>(places(k)) - 1;
}

// The built-in function, whatever a user's path holds under its name.
octave_value_list built_in(const char *name, octave_value_list args,
                           int nargout) {
  return octave::feval("builtin", args.prepend(name), nargout);
}

template <typename Matrix, typename Value>
madg_status factor_as(const madg_pattern &pattern, Value value,
                      madg_memory *memory, madg_lu_factors &factors) {
  Matrix matrix = transpose_on<Matrix>(pattern, value).transpose();
  matrix.maybe_compress(true);
  const octave_value_list lu = built_in("lu", ovl(matrix, "vector"), 4);
  export_columns(factor_of<Matrix>(lu(0)), memory, factors.lower);
  export_columns(factor_of<Matrix>(lu(1)), memory, factors.upper);
  factors.row_order = MADG_NEW(memory, int, pattern.n);
  factors.column_order = MADG_NEW(memory, int, pattern.n);
  read_order(lu(2), factors.row_order);
  read_order(lu(3), factors.column_order);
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
    read_order(built_in("amd", ovl(matrix), 1)(0), order);
    return MADG_OK;
  });
}

} // namespace

SparseLu::SparseLu(Host &host)
    : madg_sparse_lu{minimum_degree, factor_matrix}, m_host(host) {}

} // namespace madg
