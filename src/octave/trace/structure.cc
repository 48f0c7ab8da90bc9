// Functions that move elements without computing, or ask about the type.
#include "overloads.h"

#include "internals.h"
#include "traced.h"

#include <octave/Cell.h>
#include <octave/parse.h>

namespace madg {
namespace {

octave_value wrap_all(const octave_value &terms, bool logical) {
  if (!terms.iscell())
    return wrap(terms, logical);
  Cell parts = terms.cell_value();
  for (Index k = 0; k < parts.numel(); k++)
    parts(k) = wrap(parts(k), logical);
  return parts;
}

constexpr int every = std::numeric_limits<int>::max();

// Run the original on the terms of the arguments from first to last.
template <int first, int last> octave_value_list move(const Call &call) {
  octave_value_list args = call.args;
  bool logical = true;
  for (int k = 0; k < call.count(); k++)
    if (k < first || k > last) {
      args(k) = plain(args(k));
    } else if (args(k).iscell()) {
      return call.original(call.args);
    } else {
      logical = logical && args(k).islogical();
      args(k) = terms_of(args(k));
    }
  return wrap_all(call.original(args)(0), logical);
}

octave_value_list diagonals(const Call &call) {
  call.expect(4, 4);
  return move<0, 0>(call);
}

octave_value sample_of(const octave_value &value) {
  if (!is_traced(value))
    return value;
  return value.islogical() ? octave_value(false) : octave_value(0.0);
}

octave_value_list ask_type(const Call &call) {
  octave_value_list args = call.args;
  args(0) = sample_of(args(0));
  return call.original(args);
}

// zeros (n, "like", y) and its relatives.
octave_value_list create(const Call &call) {
  octave_value_list args = call.args;
  for (int k = 0; k < call.count(); k++)
    args(k) =
        k > 0 && args(k - 1).is_string() ? sample_of(args(k)) : plain(args(k));
  return call.original(args);
}

// Functions that would inspect the storage instead of asking for numbers.
octave_value_list on_plain_values(const Call &call) {
  return call.on_plain_values();
}

octave_value_list is_equal(const Call &call) {
  call.expect(2, 2);
  const octave_value &a = call.args(0);
  const octave_value &b = call.args(1);
  const auto numeric = [](const octave_value &x) {
    return x.isnumeric() || x.islogical() || x.is_string();
  };
  if (!numeric(a) || !numeric(b) || a.dims() != b.dims())
    return octave_value(false);
  return octave_value(a.isempty() || map_elements(a, b, equal, true).is_true());
}

octave_value_list broadcast_call(const Call &call) {
  call.expect(3, 3);
  octave_value_list args = call.args.slice(1, 2);
  const dim_vector dims = broadcast_dims(args(0).dims(), args(1).dims());
  for (int k = 0; k < 2; k++)
    args(k) = broadcast(Tensor(args(k)), dims).value(args(k).islogical());
  return octave::feval(call.args(0).is_string()
                           ? octave::feval("str2func", call.args(0), 1)(0)
                           : call.args(0),
                       args, 1);
}

octave_value_list evenly_spaced(const Call &call) {
  call.expect(2, 3);
  const Index count = call.count() == 3 ? call.args(2).idx_type_value() : 100;
  const Tensor ends[] = {Tensor(call.args(0)), Tensor(call.args(1))};
  if (ends[0].numel() != 1 || ends[1].numel() != 1 || count < 2)
    refuse_function();
  check_size(static_cast<double>(count));
  const Number step =
      (ends[1](0) - ends[0](0)) / static_cast<double>(count - 1);
  Tensor result(dim_vector(1, count));
  for (Index k = 0; k + 1 < count; k++)
    result.set(k, ends[0](0) + Number(static_cast<double>(k)) * step);
  result.set(count - 1, ends[1](0));
  return result.value();
}

// Never destroyed, as Octave may be gone by then.
const octave_value *true_arrayfun = nullptr;
const octave_value *true_cellfun = nullptr;

bool holds_traced(const Cell &values) {
  return std::any_of(values.data(), values.data() + values.numel(), is_traced);
}

octave_value gathered(const Cell &results) {
  if (results.isempty())
    return NDArray(results.dims());
  const octave_value_list parts(results);
  for (Index k = 0; k < parts.length(); k++)
    if (parts(k).numel() != 1)
      error("cellfun: all values must be scalars when UniformOutput = true");
  return octave::feval("vertcat", parts, 1)(0).reshape(results.dims());
}

// Names that cellfun answers by itself, without calling a function.
bool asks_type(const octave_value &function) {
  return function.is_string() && function.string_value() == "isclass";
}

octave_value_list map_over(const octave_value &original, octave_value_list args,
                           int nargout) {
  if (!Recording::active())
    return octave::feval(original.function_value(), args, nargout);
  if (args.length() == 3 && asks_type(args(0)) && args(1).iscell() &&
      holds_traced(args(1).cell_value())) {
    Cell samples = args(1).cell_value();
    for (Index k = 0; k < samples.numel(); k++)
      samples(k) = sample_of(samples(k));
    args(1) = samples;
  }
  bool uniform =
      args.length() > 1 && args(0).is_function_handle() && nargout > 0;
  for (Index k = 2; k < args.length(); k++)
    if (args(k).is_string() && args(k).string_value() == "ErrorHandler")
      refuse("catches errors with an ErrorHandler");
    else if (args(k).is_string())
      uniform = false;
  if (uniform)
    args.append(ovl("UniformOutput", false));
  octave_value_list results =
      octave::feval(original.function_value(), args, nargout);
  for (Index k = 0; uniform && k < results.length(); k++)
    if (results(k).iscell())
      results(k) = gathered(results(k).cell_value());
  return results;
}

} // namespace

octave_value_list traced_arrayfun(const octave_value_list &args, int nargout) {
  return map_over(*true_arrayfun, args, nargout);
}

octave_value_list traced_cellfun(const octave_value_list &args, int nargout) {
  return map_over(*true_cellfun, args, nargout);
}

void remember_mapping_functions() {
  true_arrayfun = new octave_value(built_in_named("arrayfun"));
  true_cellfun = new octave_value(built_in_named("cellfun"));
}

Overloads structure_overloads() {
  return {{"horzcat", move<0, every>},
          {"vertcat", move<0, every>},
          {"cat", move<1, every>},
          {"blkdiag", move<0, every>},
          {"toeplitz", move<0, 1>},
          {"hankel", move<0, 1>},
          {"repmat", move<0, 0>},
          {"repelem", move<0, 0>},
          {"tril", move<0, 0>},
          {"triu", move<0, 0>},
          {"num2cell", move<0, 0>},
          {"mat2cell", move<0, 0>},
          {"spdiags", diagonals},
          {"class", ask_type},
          {"isa", ask_type},
          {"zeros", create},
          {"ones", create},
          {"NaN", create},
          {"nan", create},
          {"typecast", on_plain_values},
          {"typeinfo", on_plain_values},
          {"sizeof", on_plain_values},
          {"isequal", is_equal},
          {"bsxfun", broadcast_call},
          {"linspace", evenly_spaced}};
}

} // namespace madg
