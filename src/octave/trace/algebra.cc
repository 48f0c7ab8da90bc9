// Linear systems, inverses, determinants and powers of matrices.
#include "overloads.h"

#include "traced.h"

#include <octave/parse.h>

#include <cmath>

namespace madg {
namespace {

octave_value identity(Index n) {
  return Matrix(DiagMatrix(n, n, 1));
}

// Bring the largest entry of column k onto the diagonal, and tell whether rows
// were exchanged. A guard asks for a new trace, with a new order, when this
// pivot falls below a hundredth of the entries under it.
bool pivot(Tensor &a, Tensor &b, Index k) {
  std::vector<Number> sizes;
  std::size_t best = 0;
  for (Index i = k; i < a.rows(); i++) {
    sizes.push_back(squared_size(a(i, k)));
    if (madg_value(graph(), sizes.back().re) >
        madg_value(graph(), sizes[best].re))
      best = sizes.size() - 1;
  }
  Accumulator others;
  for (std::size_t i = 0; i < sizes.size(); i++)
    others.add(i == best ? 0 : 1e-4, sizes[i]);
  const Number threshold = others.take();
  if (!threshold.is_zero())
    madg_decide(graph(), madg_binary(graph(), MADG_OP_LESS_EQUAL, threshold.re,
                                     sizes[best].re));
  const Index row = k + static_cast<Index>(best);
  for (Tensor *matrix : {&a, &b})
    for (Index j = 0; j < matrix->columns(); j++) {
      const Number upper = (*matrix)(k, j);
      matrix->set(k, j, (*matrix)(row, j));
      matrix->set(row, j, upper);
    }
  return best != 0;
}

// Make a upper triangular, do the same to b, and return the determinant.
Number eliminate(Tensor &a, Tensor &b) {
  Number determinant = 1;
  const int first_node = graph()->node_count;
  // LAPACK beats the tape on a full matrix from order 30, which takes 2 / 3 of
  // its cube in nodes. It gains nothing from a band.
  const double most =
      std::clamp(std::pow(static_cast<double>(a.rows()), 3) / 8,
                 Recording::active()->is_demanded() ? 4e5 : 2e4, 4e5);
  for (Index k = 0; k < a.rows(); k++) {
    if (pivot(a, b, k))
      determinant = negative(determinant);
    determinant = determinant * a(k, k);
    for (Index i = k + 1; i < a.rows(); i++) {
      if (a(i, k).is_zero())
        continue;
      const Number factor = a(i, k) / a(k, k);
      for (Index j = k + 1; j < a.columns(); j++)
        a.set(i, j, a(i, j) - factor * a(k, j));
      for (Index j = 0; j < b.columns(); j++)
        b.set(i, j, b(i, j) - factor * b(k, j));
    }
    check_progress();
    if (graph()->node_count - first_node > most)
      refuse("factorises a matrix so large that calling it is faster");
  }
  return determinant;
}

Number minor(const Tensor &a, Index i, Index k, Index j, Index l) {
  const Number diagonal = a(i, j) * a(k, l);
  return diagonal - a(i, l) * a(k, j);
}

// Cramer's rule is forward stable for order 2, and needs no guard.
void solve_two(const Tensor &a, Tensor &b) {
  const Number determinant = minor(a, 0, 1, 0, 1);
  for (Index j = 0; j < b.columns(); j++) {
    const Number upper = b(0, j);
    const Number lower = b(1, j);
    b.set(0, j, (a(1, 1) * upper - a(0, 1) * lower) / determinant);
    b.set(1, j, (a(0, 0) * lower - a(1, 0) * upper) / determinant);
  }
}

octave_value solve_traced(const octave_value &matrix,
                          const octave_value &right) {
  if (matrix.rows() > 1000 || matrix.rows() != matrix.columns())
    refuse(
        "solves a large or rectangular system whose matrix depends on t or y");
  Tensor a(matrix);
  Tensor b(right);
  if (a.rows() == 2) {
    solve_two(a, b);
    return b.value();
  }
  eliminate(a, b);
  Accumulator known;
  for (Index j = 0; j < b.columns(); j++)
    for (Index i = a.rows() - 1; i >= 0; i--) {
      for (Index k = i + 1; k < a.rows(); k++)
        known.add(a(i, k), b(k, j));
      b.set(i, j, (b(i, j) - known.take()) / a(i, i));
    }
  return b.value();
}

// Solve with a triangular factor, whose rows are the columns of rows.
void substitute(const SparseMatrix &rows, bool forward, Tensor &b) {
  Accumulator known;
  for (Index j = 0; j < b.columns(); j++)
    for (Index step = 0; step < b.rows(); step++) {
      const Index i = forward ? step : b.rows() - 1 - step;
      for (Index e = rows.cidx(i); e < rows.cidx(i + 1); e++)
        if (rows.ridx(e) != i)
          known.add(rows.data(e), b(rows.ridx(e), j));
      b.set(i, j, (b(i, j) - known.take()) / rows(i, i));
    }
}

octave_value solve_sparse(const octave_value &matrix,
                          const octave_value &right) {
  const octave_value_list factors =
      octave::feval("lu", ovl(matrix.sparse_matrix_value()), 4);
  Tensor b(matrix_product(factors(2), right.full_value()));
  substitute(factors(0).sparse_matrix_value().transpose(), true, b);
  substitute(factors(1).sparse_matrix_value().transpose(), false, b);
  return matrix_product(factors(3), b.value());
}

octave_value_list inverse(const Call &call) {
  call.expect(1, 1);
  if (call.nargout > 1)
    refuse_function();
  return left_division(call.args(0), identity(call.args(0).rows()));
}

octave_value_list determinant(const Call &call) {
  call.expect(1, 1);
  Tensor a(call.args(0));
  if (call.nargout > 1 || a.rows() != a.columns())
    refuse_function();
  Tensor result(dim_vector(1, 1));
  Tensor nothing(dim_vector(a.rows(), 0));
  if (a.rows() == 2)
    result.set(0, minor(a, 0, 1, 0, 1));
  else if (a.rows() == 3)
    for (Index j = 0; j < 3; j++)
      result.set(0, result(0) +
                        a(0, j) * minor(a, 1, 2, (j + 1) % 3, (j + 2) % 3));
  else
    result.set(0, eliminate(a, nothing));
  return result.value();
}

} // namespace

octave_value left_division(const octave_value &a, const octave_value &b) {
  if (a.rows() != b.rows())
    octave::err_nonconformant("operator \\", a.dims(), b.dims());
  if (is_live(a))
    return solve_traced(a, b);
  const octave_value matrix = terms_of(a);
  if (is_sparse(matrix) && a.rows() == a.columns() && a.rows() > 32)
    return solve_sparse(matrix, b);
  check_size(static_cast<double>(a.rows()) * static_cast<double>(a.rows()));
  return matrix_product(
      octave::binary_op(octave_value::op_ldiv, matrix, identity(a.rows())), b);
}

octave_value matrix_power(const octave_value &a, const octave_value &b) {
  const double exponent = b.numel() == 1 ? plain(b).double_value() : 0.5;
  if (exponent != std::floor(exponent) || std::fabs(exponent) > 64)
    refuse("raises a matrix to a power that is not a small integer");
  octave_value result = identity(a.rows());
  for (int k = 0; k < std::fabs(exponent); k++)
    result =
        exponent > 0 ? matrix_product(result, a) : left_division(a, result);
  return result;
}

Overloads algebra_overloads() {
  return {{"inv", inverse}, {"inverse", inverse}, {"det", determinant}};
}

} // namespace madg
