// Matrix products and convolutions.
#include "overloads.h"

#include "lender.h"
#include "traced.h"

#include <algorithm>

namespace madg {
namespace {

Number number(double x) {
  return x;
}

Number number(Complex z) {
  return {z.real(), z.imag()};
}

// The columns of rows are the rows of the left factor.
template <typename Sparse>
octave_value sparse_times_full(const Sparse &rows, const Tensor &right) {
  check_size(static_cast<double>(rows.nnz()) *
             static_cast<double>(right.columns()));
  Tensor result(dim_vector(rows.columns(), right.columns()));
  Accumulator sum;
  for (Index j = 0; j < right.columns(); j++) {
    for (Index i = 0; i < rows.columns(); i++) {
      for (Index e = rows.cidx(i), end = rows.cidx(i + 1); e < end; e++)
        sum.add(number(rows.data(e)), right(rows.ridx(e), j));
      result.set(i, j, sum.take());
    }
    check_progress();
  }
  return result.value();
}

// The commonest case, in which a row's weights are already side by side.
octave_value constants_times_column(const SparseMatrix &rows,
                                    const Tensor &right) {
  madg_reserve_summands(graph(), rows.nnz());
  check_progress();
  Tensor result(dim_vector(rows.columns(), 1));
  madg_term *sums = result.real_parts_to_set();
  const madg_term *column = right.real_parts();
  const Index *start = rows.cidx();
  const Index *index = rows.ridx();
  std::vector<madg_term> terms(static_cast<std::size_t>(rows.rows()));
  for (Index i = 0, count = rows.columns(); i < count; i++) {
    madg_term *next = terms.data();
    for (Index e = start[i]; e < start[i + 1]; e++)
      *next++ = column[index[e]];
    sums[i] = madg_sum(graph(), start[i + 1] - start[i], rows.data() + start[i],
                       terms.data());
  }
  return result.value();
}

Index count_nodes(const Tensor &array) {
  const madg_term *first = array.real_parts();
  return std::count_if(first, first + array.numel(), madg_is_node);
}

double share_of_nodes(const Tensor &array) {
  return static_cast<double>(count_nodes(array)) /
         static_cast<double>(std::max<Index>(array.numel(), 1));
}

octave_value full_times_full(const Tensor &rows, const Tensor &right) {
  Index entries = 0;
  for (Index k = 0; k < rows.numel(); k++)
    entries += rows(k).is_zero() ? 0 : 1;
  madg_reserve_summands(graph(), entries);
  check_progress();
  Tensor result(dim_vector(rows.columns(), right.columns()));
  Accumulator sum;
  const Index count = rows.rows();
  const madg_term *weights = rows.real_parts();
  const double rows_share = share_of_nodes(rows);
  const bool weighted = rows.is_real() && right.is_real() && rows_share == 0;
  // Each product of two nodes is a node, where BLAS has one instruction.
  if (rows_share * share_of_nodes(right) * static_cast<double>(rows.numel()) *
              static_cast<double>(right.columns()) >
          (Recording::active()->is_demanded() ? 3e5 : 2.5e4) &&
      rows.columns() > 8 && right.columns() > 8)
    refuse("multiplies matrices of t or y so large that calling it is faster");
  for (Index j = 0; j < right.columns(); j++)
    for (Index i = 0; i < rows.columns(); i++) {
      for (Index k = 0; k < count && !weighted; k++)
        sum.add(rows(i * count + k), right(j * count + k));
      result.set(i, j,
                 weighted ? madg_sum(graph(), count, weights + i * count,
                                     right.real_parts() + j * count)
                          : sum.take());
      check_progress();
    }
  return result.value();
}

// A small matrix gains nothing from a routine, and one with many zeros would
// lose its sparsity.
bool suits_routine(const octave_value &matrix, const octave_value &factor) {
  return Recording::active()->allows(Attempt::routines) && !is_traced(matrix) &&
         std::min(matrix.rows(), matrix.columns()) >= 16 &&
         matrix.numel() >= 1024 && 4 * matrix.nnz() > 3 * matrix.numel() &&
         share_of_nodes(Tensor(factor)) > 0.5;
}

// The product with each column is a call, or up to four if they are complex.
octave_value constants_times_full(const octave_value &matrix,
                                  const Tensor &right) {
  const octave_value rows = transposed(matrix);
  Tensor result(dim_vector(rows.columns(), right.columns()));
  for (int part = 0; part < (rows.iscomplex() ? 2 : 1); part++) {
    const Routine product(MADG_PRODUCT, rows.rows(), rows.columns(),
                          (part ? rows.imag() : rows.real()).array_value());
    for (Index j = 0; j < right.columns(); j++) {
      Terms re;
      Terms im;
      for (Index k = 0; k < right.rows(); k++) {
        re.push_back(right(k, j).re);
        im.push_back(right(k, j).im);
      }
      re = product(re);
      im = right.is_real() ? Terms(re.size(), 0) : product(im);
      for (std::size_t i = 0; i < re.size(); i++) {
        const auto row = static_cast<Index>(i);
        const Number z(re[i], im[i]);
        result.set(row, j, part ? result(row, j) + Number(0, 1) * z : z);
      }
    }
  }
  return result.value();
}

bool has_sparse_storage(const octave_value &value) {
  const octave_value terms = terms_of(value);
  return terms.issparse() || terms.is_diag_matrix() || terms.is_perm_matrix();
}

octave_value kronecker(const Tensor &a, const Tensor &b) {
  check_size(static_cast<double>(a.numel()) * static_cast<double>(b.numel()));
  Tensor result(dim_vector(a.rows() * b.rows(), a.columns() * b.columns()));
  for (Index j = 0; j < result.columns(); j++)
    for (Index i = 0; i < result.rows(); i++)
      result.set(i, j,
                 a(i / b.rows(), j / b.columns()) *
                     b(i % b.rows(), j % b.columns()));
  return result.value();
}

octave_value_list kron(const Call &call) {
  octave_value result = call.args(0);
  for (int k = 1; k < call.count(); k++)
    result = kronecker(Tensor(result), Tensor(call.args(k)));
  return result;
}

// The part of a full convolution that a shape keeps, along one dimension.
struct Window {
  Window(Index length, Index kernel, const std::string &shape)
      : first(shape == "full"   ? 0
              : shape == "same" ? kernel / 2
                                : kernel - 1),
        count(shape == "full"   ? length + kernel - 1
              : shape == "same" ? length
                                : std::max<Index>(length - kernel + 1, 0)) {}

  Index first, count;
};

// As in a product of matrices. Trace "on" has no such limit.
void refuse_long_convolution(const Tensor &a, const Tensor &b) {
  if (!Recording::active()->is_demanded() &&
      std::min(count_nodes(a), count_nodes(b)) > 320)
    refuse("convolves arrays of t or y so long that calling it is faster");
}

// In up to three dimensions.
octave_value convolution(const Tensor &a, const Tensor &b,
                         const std::string &shape) {
  if (a.dims().ndims() > 3 || b.dims().ndims() > 3 || !a.numel() || !b.numel())
    refuse_function();
  const Index a_pages = extent(a.dims(), 2);
  const Index b_pages = extent(b.dims(), 2);
  const Window down(a.rows(), b.rows(), shape);
  const Window across(a.columns(), b.columns(), shape);
  const Window deep(a_pages, b_pages, shape);
  refuse_long_convolution(a, b);
  Accumulator sum;
  // Page m of a with page n of b, at row i and column j of the whole.
  const auto add_pages = [&](Index m, Index n, Index i, Index j) {
    for (Index l = std::max<Index>(j - b.columns() + 1, 0);
         l <= std::min(j, a.columns() - 1); l++)
      for (Index k = std::max<Index>(i - b.rows() + 1, 0);
           k <= std::min(i, a.rows() - 1); k++)
        sum.add(b(i - k, j - l + n * b.columns()), a(k, l + m * a.columns()));
  };
  dim_vector dims(down.count, across.count, deep.count);
  dims.chop_trailing_singletons();
  Tensor result(dims);
  Index next = 0;
  for (Index page = deep.first; page < deep.first + deep.count; page++)
    for (Index j = across.first; j < across.first + across.count; j++)
      for (Index i = down.first; i < down.first + down.count; i++) {
        for (Index m = std::max<Index>(page - b_pages + 1, 0);
             m <= std::min(page, a_pages - 1); m++)
          add_pages(m, page - m, i, j);
        result.set(next++, sum.take());
        check_progress();
      }
  return result.value();
}

// conv2 may have the kernel first, as a column and a row.
octave_value_list convolve(const Call &call) {
  call.expect(2, 4);
  const octave_value &last = call.args(call.count() - 1);
  const std::string shape = last.is_string() ? last.string_value() : "full";
  const int arrays = call.count() - last.is_string();
  if (arrays == 2)
    return convolution(Tensor(call.args(0)), Tensor(call.args(1)), shape);
  if (arrays != 3 || call.name != "conv2")
    refuse_function();
  const Tensor column(
      call.args(0).reshape(dim_vector(call.args(0).numel(), 1)));
  const Tensor row(call.args(1).reshape(dim_vector(1, call.args(1).numel())));
  return convolution(Tensor(convolution(Tensor(call.args(2)), column, shape)),
                     row, shape);
}

// a(1) y(n) = sum of b(k + 1) x(n - k) - sum of a(k + 1) y(n - k), from rest.
octave_value_list filter(const Call &call) {
  call.expect(3, 5);
  const Tensor b(call.args(0));
  const Tensor a(call.args(1));
  const Tensor x(call.args(2));
  const int dim = call.count() == 5 ? call.args(4).int_value() - 1
                                    : x.dims().first_non_singleton();
  if (call.nargout > 1 || dim < 0 || dim >= x.dims().ndims() ||
      a.numel() == 0 || (call.count() > 3 && !call.args(3).isempty()))
    refuse_function();
  refuse_long_convolution(b, x);
  Accumulator sum;
  return along(x, dim, extent(x.dims(), dim),
               [&](Line &y) {
                 const Line given = y;
                 const auto at = [](Index k) {
                   return static_cast<std::size_t>(k);
                 };
                 for (Index n = 0; at(n) < y.size(); n++) {
                   for (Index k = 0; k <= n && k < b.numel(); k++)
                     sum.add(b(k), given[at(n - k)]);
                   for (Index k = 1; k <= n && k < a.numel(); k++)
                     sum.add(negative(a(k)), y[at(n - k)]);
                   y[at(n)] = sum.take() / a(0);
                   check_progress();
                 }
               })
      .value();
}

} // namespace

octave_value matrix_product(const octave_value &a, const octave_value &b) {
  if (a.ndims() > 2 || b.ndims() > 2 || a.columns() != b.rows())
    octave::err_nonconformant("operator *", a.dims(), b.dims());
  if (is_sparse(a) && is_sparse(b))
    return sparse_product(a, b);
  if (has_sparse_storage(a)) {
    const octave_value terms = terms_of(a);
    if (terms.iscomplex())
      return sparse_times_full(terms.sparse_complex_matrix_value().transpose(),
                               Tensor(b));
    const SparseMatrix rows = terms.sparse_matrix_value().transpose();
    if (!is_traced(a) && b.isreal() && b.columns() == 1)
      return constants_times_column(rows, Tensor(b));
    return sparse_times_full(rows, Tensor(b));
  }
  if (suits_routine(a, b))
    return constants_times_full(a, Tensor(b));
  if (has_sparse_storage(b) || suits_routine(b, a))
    return transposed(matrix_product(transposed(b), transposed(a)));
  return full_times_full(Tensor(transposed(a)), Tensor(b));
}

Overloads product_overloads() {
  return {{"kron", kron},
          {"conv2", convolve},
          {"convn", convolve},
          {"filter", filter}};
}

} // namespace madg
