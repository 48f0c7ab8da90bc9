#include "arguments.h"

#include "../host/gateway.h"
#include "options.h"
#include "problem.h"

#include <octave/ov-fcn-handle.h>
#include <octave/parse.h>

#include <cmath>
#include <utility>

namespace madg {
namespace {

bool is_number_vector(const octave_value &value) {
  return (value.isnumeric() || value.islogical()) && value.dims().isvector() &&
         !value.isempty();
}

octave_value double_column(const octave_value &vector) {
  if (vector.iscomplex())
    return vector.complex_array_value().as_column();
  return vector.array_value().as_column();
}

// The position of the first NaN or Inf, counted from 1, or 0.
long first_not_finite(const octave_value &column) {
  const NDArray x = (column.iscomplex() ? column.abs() : column).array_value();
  for (octave_idx_type i = 0; i < x.numel(); i++)
    if (!std::isfinite(x(i)))
      return static_cast<long>(i + 1);
  return 0;
}

octave_value checked_tspan(const char *caller, const octave_value &tspan) {
  if (!is_number_vector(tspan) || tspan.iscomplex() || tspan.numel() < 2)
    error_with_id("madg:invalid-input",
                  "%s: TSPAN must be a real vector of at least 2 times",
                  caller);
  const NDArray t = tspan.array_value();
  const double direction = t(1) > t(0) ? 1 : -1;
  bool ordered = std::isfinite(t(0)) && t(1) != t(0);
  // Later times may repeat, as those of measurements do.
  for (octave_idx_type k = 1; k < t.numel(); k++)
    ordered = ordered && direction * (t(k) - t(k - 1)) >= 0;
  if (!ordered)
    error_with_id("madg:invalid-input",
                  "%s: TSPAN must start at a finite time, and increase or "
                  "decrease from there",
                  caller);
  return t.as_column();
}

octave_value checked_y0(const char *caller, const octave_value &y0) {
  if (!is_number_vector(y0))
    error_with_id("madg:invalid-input", "%s: Y0 must be a numeric vector",
                  caller);
  octave_value column = double_column(y0);
  if (const long i = first_not_finite(column))
    error_with_id("madg:invalid-input",
                  "%s: Y0 must be finite, but Y0(%ld) is not", caller, i);
  return column;
}

void check_argument_count(const char *caller, const Callable &f) {
  // From Octave 9, function_value throws for a subfunction that was loaded.
  if (!f.function.fcn_handle_value()->fcn_val().is_user_function())
    return;
  // Negative with varargin.
  const long takes = octave::feval("nargin", f.function, 1)(0).long_value();
  const auto parameters = static_cast<long>(f.parameters.length());
  if (takes >= 0 && takes < 2 + parameters)
    error_with_id("madg:invalid-input",
                  "%s: F takes %ld arguments, but is called with t, y and %ld "
                  "parameters; options go in a struct from madg_set",
                  caller, takes, parameters);
}

// [problem, ready, count] = (caller, f, tspan, y0, rest), as in
// problem_check.m. ready tells that nothing has to be folded into f, and count
// is the number of parameters.
octave_value_list check_arguments(octave::interpreter &,
                                  const octave_value_list &args, int) {
  const Arguments call(args(0).string_value(), args.slice(1, 4));
  octave_scalar_map problem = call.problem();
  const octave_value f0 = first_slope(problem);
  const bool is_complex = call.y0.iscomplex() || f0.iscomplex();
  problem.assign("f0", f0);
  problem.assign("complex", is_complex);
  return ovl(problem,
             !is_complex && !call.options.isfield("Mass") &&
                 !call.options.isfield("NonNegative"),
             call.parameters.length());
}

const Command argument_commands[] = {
    {"arguments", check_arguments},
    {"first_slope",
     [](octave::interpreter &, const octave_value_list &args, int) {
       return ovl(first_slope(args(0).scalar_map_value()));
     }}};

} // namespace

octave_value first_slope(const octave_scalar_map &problem) {
  const std::string caller = problem.getfield("caller").string_value();
  const Callable f{problem.getfield("f"),
                   problem.getfield("parameters").cell_value()};
  const double t0 = problem.getfield("tspan").array_value()(0);
  const octave_value y0 = problem.getfield("y0");
  check_argument_count(caller.c_str(), f);
  const octave_value result = f.value(ovl(t0, y0));
  if (!is_number_vector(result) || result.numel() != y0.numel())
    error_with_id("madg:invalid-result",
                  "%s: F must return a vector as long as Y0 (%ld), but it "
                  "returned %s",
                  caller.c_str(), static_cast<long>(y0.numel()),
                  value_text(result).c_str());
  octave_value f0 = double_column(result);
  if (const long i = first_not_finite(f0))
    error_with_id("madg:not-finite",
                  "%s: F is NaN or Inf in component %ld at the initial time %s",
                  caller.c_str(), i, time_text(t0).c_str());
  return f0;
}

Arguments::Arguments(std::string name, const octave_value_list &call)
    : caller(std::move(name)), f(call(0)),
      tspan(checked_tspan(caller.c_str(), call(1))),
      y0(checked_y0(caller.c_str(), call(2))),
      parameters(call(3).cell_value()) {
  if (parameters.empty())
    return;
  const octave_value opts = parameters(0);
  if (opts.isstruct())
    options = checked_options(caller, opts, y0.numel());
  if (opts.isstruct() || (opts.isnumeric() && opts.isempty()))
    parameters = parameters.slice(1, parameters.length() - 1);
}

octave_scalar_map Arguments::problem() const {
  octave_scalar_map given;
  given.assign("f", f);
  given.assign("options", options);
  given.assign("parameters", Cell(parameters));
  octave_scalar_map problem = given;
  problem.assign("given", given);
  problem.assign("caller", caller);
  problem.assign("tspan", tspan);
  problem.assign("y0", y0);
  problem.assign("f0", Matrix(0, 1));
  problem.assign("complex", y0.iscomplex());
  problem.assign("rhs", f);
  return problem;
}

} // namespace madg
