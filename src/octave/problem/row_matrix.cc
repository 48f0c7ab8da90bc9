#include "row_matrix.h"

#include <algorithm>
#include <cmath>

namespace madg {

SparseMatrix rows_of(const Problem &problem, const octave_value &matrix,
                     const char *source) {
  if (!(matrix.isnumeric() || matrix.islogical()) ||
      matrix.dims() != dim_vector(problem.n, problem.n))
    problem.fail("invalid-result",
                 std::string("the \"") + source + "\" function must return a " +
                     dim_vector(problem.n, problem.n).str() + " matrix");
  if (!matrix.iscomplex())
    return matrix.as_double().sparse_matrix_value().transpose();
  const SparseComplexMatrix z = matrix.sparse_complex_matrix_value();
  return (real(z) + NAN * imag(z)).transpose();
}

RowPattern::RowPattern(const SparseMatrix &rows) : madg_pattern(), m_start(1) {
  n = static_cast<int>(rows.cols());
  for (int i = 0; i < n; i++) {
    const octave_idx_type *first = rows.ridx() + rows.cidx(i);
    const octave_idx_type *last = rows.ridx() + rows.cidx(i + 1);
    for (; first < last && *first < i; first++)
      m_column.push_back(static_cast<int>(*first));
    if (first == last || *first != i)
      m_column.push_back(i);
    for (; first < last; first++)
      m_column.push_back(static_cast<int>(*first));
    m_start.push_back(static_cast<std::ptrdiff_t>(m_column.size()));
  }
  start = m_start.data();
  column = m_column.data();
}

SparseMatrix RowPattern::joined_with(const SparseMatrix &rows) const {
  SparseMatrix ones(n, n, static_cast<octave_idx_type>(start[n]));
  std::copy(m_start.begin(), m_start.end(), ones.cidx());
  std::copy(m_column.begin(), m_column.end(), ones.ridx());
  std::fill_n(ones.data(), start[n], 1.0);
  return ones + rows.abs();
}

bool RowPattern::copy_row(const SparseMatrix &rows, int i, double *values,
                          std::ptrdiff_t stride) const {
  octave_idx_type k = rows.cidx(i);
  const octave_idx_type end = rows.cidx(i + 1);
  octave_idx_type copied = 0;
  for (std::ptrdiff_t e = start[i]; e < start[i + 1]; e++) {
    while (k < end && rows.ridx(k) < column[e])
      k++;
    const bool present = k < end && rows.ridx(k) == column[e];
    values[e * stride] = present ? rows.data(k) : 0;
    copied += present;
  }
  return copied == end - rows.cidx(i);
}

} // namespace madg
