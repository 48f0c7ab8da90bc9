#include "problem.h"

#include <octave/parse.h>
#include <octave/utils.h>

#include <algorithm>
#include <climits>

namespace madg {
namespace {

double default_cap() {
  // The rest is for Octave and the system.
  constexpr double share = 0.75;
  static const double bytes = share * madg_machine_memory();
  return bytes;
}

} // namespace

octave_value_list Callable::operator()(octave_value_list args,
                                       int nargout) const {
  if (!parameters.empty())
    args.append(parameters);
  return octave::feval(function, args, nargout);
}

octave_value Callable::value(const octave_value_list &args) const {
  const octave_value_list results = (*this)(args, 1);
  return results.empty() ? octave_value() : results(0);
}

octave_value StateForm::present(Matrix states, int dimension) const {
  const bool by_rows = dimension == 0;
  const octave_idx_type times = by_rows ? states.cols() : states.rows();
  for (const int i : nonnegative)
    for (octave_idx_type k = 0; k < times; k++) {
      double &value = by_rows ? states(i, k) : states(k, i);
      value = std::max(value, 0.0);
    }
  if (!complex)
    return states;
  const octave_idx_type n = states.dims()(dimension) / 2;
  if (by_rows)
    return ComplexMatrix(states.extract_n(0, 0, n, times),
                         states.extract_n(n, 0, n, times));
  return ComplexMatrix(states.extract_n(0, 0, times, n),
                       states.extract_n(0, n, times, n));
}

octave_value StateForm::present(const double *y, int n) const {
  return present(Matrix(column_of(y, n)), 0);
}

Memory::Memory(double cap) : madg_memory() {
  limit = static_cast<std::size_t>(
      std::clamp(cap > 0 ? cap : default_cap(), 1.0,
                 static_cast<double>(PTRDIFF_MAX / 2)));
}

Memory::~Memory() {
  madg_release_all(this);
}

void Memory::require(madg_status status, const std::string &caller) const {
  if (status != MADG_OK)
    error_with_id("madg:out-of-memory",
                  "%s: out of memory, with \"MaxMemory\" at %.3g bytes; [t, y] "
                  "at a few times in TSPAN needs the least",
                  caller.c_str(), static_cast<double>(limit));
}

void Memory::require_room(double numbers, const std::string &caller) const {
  if (numbers * sizeof(double) + static_cast<double>(used) >
      static_cast<double>(limit))
    require(MADG_NO_MEMORY, caller);
}

Problem::Problem(const octave_scalar_map &problem)
    : caller(problem.getfield("caller").string_value()),
      f{problem.getfield("f"), problem.getfield("parameters").cell_value()},
      rhs(problem.getfield("rhs")),
      tspan(problem.getfield("tspan").column_vector_value()),
      y0(problem.getfield("y0").column_vector_value()),
      f0(problem.getfield("f0").column_vector_value()),
      n(static_cast<int>(y0.numel())),
      options(problem.getfield("options").scalar_map_value()),
      given(problem.getfield("given")) {
  if (y0.numel() > INT_MAX / 64)
    fail("invalid-input",
         "Y0 may have at most " + std::to_string(INT_MAX / 64) + " components");
  if (n == 0 || (f0.numel() != n && !f0.isempty()) || tspan.numel() < 2)
    fail("invalid-call", "the problem was not checked");
  form.complex = problem.getfield("complex").is_true();
  if (problem.isfield("index"))
    index = problem.getfield("index").int_vector_value();
  event_rows = problem.getfield("event_rows");
  mass_rows = problem.getfield("mass_rows");
  form.nonnegative = indices("NonNegative");
}

bool Problem::has(const char *option) const {
  return options.isfield(option);
}

bool Problem::is(const char *option, const char *word) const {
  return has(option) && options.getfield(option).string_value() == word;
}

double Problem::number(const char *option, double otherwise) const {
  return has(option) ? options.getfield(option).double_value() : otherwise;
}

Callable Problem::callable(const char *option) const {
  return {options.getfield(option), f.parameters};
}

std::vector<double> Problem::per_component(const char *option) const {
  if (!has(option))
    return {};
  const NDArray set = options.getfield(option).array_value();
  std::vector<double> values(static_cast<std::size_t>(n));
  // Values repeat: a scalar for all, or a vector for the imaginary parts.
  for (octave_idx_type i = 0; i < n; i += set.numel())
    std::copy_n(set.data(), std::min(set.numel(), n - i), values.begin() + i);
  return values;
}

std::vector<int> Problem::indices(const char *option) const {
  std::vector<int> rows;
  if (has(option)) {
    const Array<int> set = options.getfield(option).int_vector_value();
    for (octave_idx_type k = 0; k < set.numel(); k++)
      rows.push_back(set(k) - 1);
  }
  return rows;
}

double Problem::t0() const {
  return tspan(0);
}

double Problem::t_end() const {
  return tspan(tspan.numel() - 1);
}

void Problem::fail(const char *id, const std::string &message) const {
  error_with_id((std::string("madg:") + id).c_str(), "%s: %s", caller.c_str(),
                message.c_str());
}

ColumnVector column_of(const double *values, octave_idx_type count) {
  ColumnVector column(count);
  std::copy_n(values, count, column.fortran_vec());
  return column;
}

std::string value_text(const octave_value &result) {
  return result.is_defined()
             ? "a " + result.dims().str() + " " + result.class_name()
             : "nothing";
}

std::string time_text(double t) {
  return octave::asprintf("t = %.10g", t);
}

} // namespace madg
