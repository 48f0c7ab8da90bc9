// A full array of numbers and nodes, for computing with.
#ifndef MADG_TENSOR_H
#define MADG_TENSOR_H

#include "number.h"

#include <algorithm>

namespace madg {

using Unary = Number (*)(Number);
using Binary = Number (*)(Number, Number);

class Tensor {
public:
  explicit Tensor(const dim_vector &dims) : m_real(dims, 0) {}

  // From a traced or a plain value.
  explicit Tensor(const octave_value &value);

  const dim_vector &dims() const {
    return m_real.dims();
  }
  Index numel() const {
    return m_real.numel();
  }
  Index rows() const {
    return m_real.rows();
  }
  Index columns() const {
    return m_real.columns();
  }

  Number operator()(Index k) const {
    return {m_real.data()[k],
            m_imaginary.isempty() ? 0 : m_imaginary.data()[k]};
  }
  Number operator()(Index row, Index column) const {
    return (*this)(row + column * rows());
  }

  void set(Index k, Number z) {
    m_real.fortran_vec()[k] = z.re;
    if (!z.is_real() || !m_imaginary.isempty())
      set_imaginary(k, z.im);
  }
  void set(Index row, Index column, Number z) {
    set(row + column * rows(), z);
  }

  bool is_real() const {
    return m_imaginary.isempty();
  }
  const madg_term *real_parts() const {
    return m_real.data();
  }
  madg_term *real_parts_to_set() {
    return m_real.fortran_vec();
  }

  // A traced value, or a plain one if there are no nodes.
  octave_value value(bool logical = false) const;

private:
  void set_imaginary(Index k, madg_term term);

  NDArray m_real, m_imaginary; // the latter is empty while all are real
};

// Apply a function to each element, with broadcasting.
octave_value map_elements(const octave_value &a, Unary function,
                          bool logical = false);
octave_value map_elements(const octave_value &a, const octave_value &b,
                          Binary function, bool logical = false);

// The size that arrays of these sizes broadcast to.
dim_vector broadcast_dims(const dim_vector &a, const dim_vector &b);

// The array repeated along its dimensions of length 1.
Tensor broadcast(const Tensor &array, const dim_vector &dims);

using Line = std::vector<Number>;

inline Index extent(const dim_vector &dims, int dim) {
  return dim < dims.ndims() ? dims(dim) : 1;
}

// Replace each line along dim by function (line), which has length elements.
template <typename Function>
Tensor along(const Tensor &array, int dim, Index length, Function function) {
  dim_vector dims = array.dims().redim(
      std::max(dim + 1, static_cast<int>(array.dims().ndims())));
  const Index count = dims(dim);
  Index stride = 1;
  for (int d = 0; d < dim; d++)
    stride *= dims(d);
  dims(dim) = 1;
  const Index lines = dims.numel();
  dims(dim) = length;
  Tensor result(dims);
  Line line;
  for (Index l = 0; l < lines; l++) {
    const Index before = l % stride;
    const Index after = l / stride;
    line.clear();
    for (Index k = 0; k < count; k++)
      line.push_back(array(before + (k + after * count) * stride));
    function(line);
    for (Index k = 0; k < length; k++)
      result.set(before + (k + after * length) * stride,
                 line[static_cast<std::size_t>(k)]);
  }
  return result;
}

} // namespace madg

#endif
