// Functions of Octave's that cannot be traced, as single operations that call
// them. They have no side effects and are continuous, so the tape misses no
// jump. That rules out eigenvectors and their like, whose signs are arbitrary.
#include "overloads.h"

#include "internals.h"
#include "lender.h"
#include "traced.h"

#include <octave/parse.h>

namespace madg {
namespace {

bool varies(const octave_value &value) {
  if (!is_live(value))
    return false;
  const Tensor terms(value);
  return std::any_of(
      terms.real_parts(), terms.real_parts() + terms.numel(),
      [](madg_term term) { return madg_traits(graph(), term) & MADG_VARIES; });
}

// The value at the point of the trace, with no guard.
octave_value present_value(const octave_value &value) {
  if (!is_traced(value))
    return value;
  NDArray numbers = terms_of(value).array_value();
  for (Index k = 0; k < numbers.numel(); k++)
    numbers(k) = madg_value(graph(), numbers(k));
  return numbers;
}

// Describe the call, and make it once to see its results.
Opaque describe(const Call &call, bool by_elements,
                octave_value_list &results) {
  Opaque opaque{
      call.name, function_named(call.name), call.args, {}, by_elements};
  opaque.nargout = std::max(call.nargout, 1);
  octave_value_list now = call.args;
  for (int k = 0; k < call.count(); k++) {
    const octave_value &arg = call.args(k);
    if (arg.iscomplex() ||
        !(arg.is_string() || arg.islogical() || arg.is_double_type()))
      refuse_function();
    now(k) = present_value(arg);
    if (is_traced(arg) ||
        (by_elements && !arg.is_string() && arg.numel() > 1)) {
      opaque.varying.push_back(k);
      opaque.args(k) = NDArray(by_elements ? dim_vector(1, 1) : arg.dims(), 0);
    }
  }
  results = call.original(now);
  for (int k = 0; k < opaque.nargout; k++) {
    if (!results(k).is_double_type() || results(k).iscomplex() ||
        results(k).isempty())
      refuse_function();
    opaque.outputs += by_elements ? 1 : results(k).numel();
  }
  return opaque;
}

Routine routine_for(Opaque opaque, Index inputs) {
  opaque.inputs = inputs;
  const double number = static_cast<Lender *>(graph()->lender)->enrol(opaque);
  return {opaque.by_elements ? MADG_OF_NUMBERS : MADG_OF_ARRAYS, inputs,
          opaque.outputs, NDArray(dim_vector(1, 1), number)};
}

// Steps of t or y are branches, as they are for any other function.
bool stays_plain(const Call &call, int most_outputs) {
  bool moves = false;
  for (int k = 0; k < call.count(); k++)
    moves |= varies(call.args(k));
  return !moves || call.nargout > most_outputs ||
         !Recording::active()->allows(Attempt::routines);
}

// One call for each element keeps the sparsity.
template <int most_outputs = 1> octave_value_list of_numbers(const Call &call) {
  if (stays_plain(call, most_outputs))
    return call.on_plain_values();
  octave_value_list results;
  const Opaque opaque = describe(call, true, results);
  const dim_vector dims = results(0).dims();
  std::vector<Tensor> args;
  for (const int k : opaque.varying) {
    if (broadcast_dims(dims, call.args(k).dims()) != dims)
      refuse_function();
    args.push_back(broadcast(Tensor(call.args(k)), dims));
  }
  const Routine routine = routine_for(opaque, static_cast<Index>(args.size()));
  std::vector<Tensor> values(static_cast<std::size_t>(opaque.nargout),
                             Tensor(dims));
  for (Index k = 0; k < dims.numel(); k++) {
    Terms inputs;
    for (const Tensor &arg : args)
      inputs.push_back(arg(k).re);
    const Terms outputs = routine(inputs);
    for (std::size_t j = 0; j < values.size(); j++)
      values[j].set(k, outputs[j]);
  }
  for (std::size_t j = 0; j < values.size(); j++)
    results(static_cast<Index>(j)) = values[j].value();
  return results;
}

// The eigenvalues of other matrices come in no fixed order.
void require_symmetry(const Tensor &a) {
  Number differences = 0;
  for (Index j = 0; j < a.columns(); j++)
    for (Index i = 0; i < j; i++)
      if (madg_bits(a(i, j).re) != madg_bits(a(j, i).re))
        differences = differences + untruth(equal(a(i, j), a(j, i)));
  if (decide(differences.re) != 0)
    refuse("asks for the eigenvalues of a matrix that is not symmetric");
}

template <bool symmetric = false>
octave_value_list of_matrix(const Call &call) {
  if (stays_plain(call, 1))
    return call.on_plain_values();
  octave_value_list results;
  Opaque opaque = describe(call, false, results);
  if (opaque.varying != std::vector<int>{0} || is_sparse(call.args(0)) ||
      (symmetric && call.count() > 1))
    refuse_function();
  const Tensor a(call.args(0));
  // The derivatives take two calls on all entries for each of them.
  if (a.numel() > 400)
    refuse("passes " + call.name +
           " a matrix so large that calling f is faster");
  opaque.symmetric = symmetric;
  if (symmetric)
    require_symmetry(a);
  const Terms outputs = routine_for(opaque, a.numel())(
      {a.real_parts(), a.real_parts() + a.numel()});
  Tensor value(results(0).dims());
  std::copy(outputs.begin(), outputs.end(), value.real_parts_to_set());
  return value.value();
}

// Its derivatives take two calls for each.
constexpr Index most_root_inputs = 20;

// The inputs are the traced values that the function or the bracket holds.
octave_value_list record_root(const octave_value &fzero,
                              const octave_value_list &args, int nargout) {
  Opaque opaque{"fzero", fzero, {}, {}};
  Terms inputs;
  bool moves = false;
  bool suits = nargout <= 1;
  opaque.args = map_leaves(args, [&](int k, const octave_value &leaf) {
    if (!is_live(leaf))
      return leaf;
    suits &= !leaf.iscomplex() && !leaf.islogical() && !is_sparse(leaf);
    moves |= varies(leaf);
    const Tensor terms(leaf);
    inputs.insert(inputs.end(), terms.real_parts(),
                  terms.real_parts() + terms.numel());
    opaque.varying.push_back(k);
    return octave_value(NDArray(leaf.dims(), 0));
  });
  if (!moves || !suits || static_cast<Index>(inputs.size()) > most_root_inputs)
    return octave::feval(fzero, args, nargout);
  const octave_value_list root =
      octave::feval(fzero,
                    map_leaves(args,
                               [](int, const octave_value &leaf) {
                                 return present_value(leaf);
                               }),
                    1);
  if (!root(0).is_real_scalar() || !root(0).is_double_type())
    refuse("calls fzero, which gives no real number");
  opaque.outputs = 1;
  return ovl(
      wrap(routine_for(opaque, static_cast<Index>(inputs.size()))(inputs)[0]));
}

octave_value_list traced_fzero(const octave_value_list &args, int nargout);

void stand_in_for_fzero(bool stands_in) {
  // Never destroyed, as Octave may be gone by then.
  static const octave_value &stand_in =
      *new octave_value(new octave_builtin(traced_fzero, "fzero"));
  set_typed_function("fzero", stands_in ? stand_in : octave_value());
}

// Anything else is left to fzero itself, which is refused if it meets a traced
// value.
octave_value_list traced_fzero(const octave_value_list &args, int nargout) {
  const RootFinding lifted(false);
  const octave_value fzero = function_named("fzero");
  return Recording::active() &&
                 Recording::active()->allows(Attempt::routines) &&
                 fzero.function_value()->is_system_fcn_file()
             ? record_root(fzero, args, nargout)
             : octave::feval(fzero, args, nargout);
}

bool is_finding_roots = false;

} // namespace

RootFinding::RootFinding(bool wanted)
    : m_changes(wanted != is_finding_roots &&
                !(wanted && has_typed_function("fzero"))) {
  if (m_changes)
    stand_in_for_fzero(is_finding_roots = wanted);
}

RootFinding::~RootFinding() {
  if (m_changes)
    stand_in_for_fzero(is_finding_roots = !is_finding_roots);
}

Overloads opaque_overloads() {
  Overloads list = {{"ellipke", of_numbers<2>},
                    {"ellipj", of_numbers<3>},
                    {"eig", of_matrix<true>}};
  for (const char *name :
       {"besselj", "bessely", "besseli", "besselk", "airy", "psi", "erfinv",
        "erfcinv", "erfcx", "erfi", "dawson", "expint", "sinint", "cosint",
        "gammainc", "betainc"})
    list.push_back({name, of_numbers<>});
  for (const char *name : {"svd", "chol", "pinv", "expm", "logm", "sqrtm"})
    list.push_back({name, of_matrix<>});
  return list;
}

} // namespace madg
