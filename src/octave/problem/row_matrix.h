// Octave matrices in the engine's compressed rows.
#ifndef MADG_ROW_MATRIX_H
#define MADG_ROW_MATRIX_H

#include "problem.h"

namespace madg {

// The transpose of an n-by-n matrix, whose columns are then the rows. source
// names the option that gave it. An entry that is not real becomes NaN.
SparseMatrix rows_of(const Problem &problem, const octave_value &matrix,
                     const char *source);

// The entries of a matrix from rows_of, and the diagonal.
class RowPattern : public madg_pattern {
public:
  explicit RowPattern(const SparseMatrix &rows);
  RowPattern(const RowPattern &) = delete;
  RowPattern &operator=(const RowPattern &) = delete;

  // Ones on this pattern and on the entries of rows, in the form of rows_of.
  SparseMatrix joined_with(const SparseMatrix &rows) const;

  // Set values[e * stride] for the entries e of row i. The result is false if
  // the matrix has entries in that row which the pattern lacks.
  bool copy_row(const SparseMatrix &rows, int i, double *values,
                std::ptrdiff_t stride) const;

private:
  std::vector<std::ptrdiff_t> m_start;
  std::vector<int> m_column;
};

} // namespace madg

#endif
