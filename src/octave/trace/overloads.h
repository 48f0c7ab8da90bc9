// Octave's operators and functions for traced values.
#ifndef MADG_OVERLOADS_H
#define MADG_OVERLOADS_H

#include "tensor.h"

#include <string>
#include <vector>

namespace madg {

// Register the type, its operators and its overloads, unless that is done.
void install_tracing();
void install_operators();

// A call of an overloaded function, with at least one traced argument.
struct Call {
  const std::string &name;
  const octave_value_list &args;
  int nargout;

  int count() const {
    return static_cast<int>(args.length());
  }

  // Refuse unless the number of arguments is in this range.
  void expect(int fewest, int most) const;

  // Octave's own function of this name, on any arguments.
  octave_value_list original(const octave_value_list &others) const;

  // The same on these arguments, which must be piecewise constant.
  octave_value_list on_plain_values() const;
};

struct Overload {
  const char *name;
  octave_value_list (*function)(const Call &call);
};

using Overloads = std::vector<Overload>;

Overloads elementwise_overloads();
Overloads reduction_overloads();
Overloads structure_overloads();
Overloads algebra_overloads();
Overloads product_overloads();
Overloads sparse_overloads();
Overloads table_overloads();
Overloads grid_overloads();
Overloads subscript_overloads();
Overloads fourier_overloads();
Overloads opaque_overloads();

octave_value matrix_product(const octave_value &a, const octave_value &b);
octave_value left_division(const octave_value &a, const octave_value &b);
octave_value matrix_power(const octave_value &a, const octave_value &b);
octave_value transposed(const octave_value &a);

// Whether a value is a real sparse or diagonal matrix of more than one element.
bool is_sparse(const octave_value &value);
octave_value sparse_product(const octave_value &a, const octave_value &b);

// For + and -, where both are sparse.
octave_value sparse_sum(const octave_value &a, const octave_value &b,
                        double sign);

// For .* and ./, which leave the zeros of a. b is a scalar or as large as a.
octave_value sparse_scaling(const octave_value &a, const octave_value &b,
                            Binary function);

// These stand in for arrayfun and cellfun during a trace, which gather results
// of one class only, whatever their arguments are.
octave_value_list traced_arrayfun(const octave_value_list &args, int nargout);
octave_value_list traced_cellfun(const octave_value_list &args, int nargout);
void remember_mapping_functions();

// No method can catch fzero, since its traced values are inside a function. So
// while one of these is wanted, a stand-in takes its name.
class RootFinding {
public:
  explicit RootFinding(bool wanted);
  RootFinding(const RootFinding &) = delete;
  RootFinding &operator=(const RootFinding &) = delete;
  ~RootFinding();

private:
  bool m_changes;
};

} // namespace madg

#endif
