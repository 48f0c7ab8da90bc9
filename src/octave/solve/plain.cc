// Finishes a plain call of madg_solve in one visit. Scripts solve in loops, and
// the way through the m-files costs as much as a small solve.
#include "../host/gateway.h"
#include "../problem/arguments.h"
#include "../problem/start.h"
#include "run.h"

namespace madg {
namespace {

// A constant matrix that problem_fold_mass.m leaves as it is: a singular one.
bool has_zero_row(const octave_value &mass) {
  return mass.isnumeric() && mass.isreal() &&
         !mass.sparse_matrix_value().any(1).all(0).checkelem(0);
}

// Whether the m-files would do nothing but hand the problem over.
bool is_plain(const Arguments &call) {
  const octave_scalar_map &options = call.options;
  for (const char *name :
       {"Events", "GlobalTol", "NonNegative", "OutputFcn", "Stats"})
    if (options.isfield(name))
      return false;
  return call.parameters.empty() && call.y0.isreal() &&
         (!options.isfield("Mass") ||
          (has_zero_row(options.getfield("Mass")) &&
           !options.isfield("Method") && !options.isfield("Degree")));
}

octave_value_list unfinished(const octave_value &problem = Matrix()) {
  return ovl(false, Matrix(), Matrix(), problem);
}

struct ComplexSlope {};

octave_value_list solve_real(octave_scalar_map checked, int outputs) {
  Problem problem(checked);
  problem.first_call = [&checked] {
    const octave_value f0 = first_slope(checked);
    if (f0.iscomplex())
      throw ComplexSlope();
    checked.assign("f0", f0);
    return f0.column_vector_value();
  };
  Run run(problem, outputs == 1 ? Run::Form::sol : Run::Form::arrays);
  if (problem.has("Mass")) {
    start_consistently(problem, run.host, run.memory, run.settings, run.system);
    run.take_start();
  }
  run.settings.changes_method = true;
  const madg_status status = run.solve();
  const octave_value_list arrays =
      outputs == 2 ? run.arrays() : ovl(Matrix(), Matrix());
  if (status == MADG_OK)
    return ovl(true, outputs == 1 ? octave_value(run.sol()) : arrays(0),
               arrays(1), Matrix());

  if (problem.has("Mass")) {
    checked.assign("y0", problem.y0);
    checked.assign("index", NDArray(problem.index));
  }
  if (problem.has("Mass") || checked.getfield("f0").isempty())
    checked.assign("f0", first_slope(checked));
  checked.assign("outcome", Cell(ovl(run.sol()).append(arrays)));
  return unfinished(checked);
}

// [finished, t, y, problem] = (outputs, f, tspan, y0, rest), where t is the sol
// if one output is wanted. problem is empty unless the solve has failed; its
// field "outcome" then holds what the command "solve" would have given.
octave_value_list solve_plainly(octave::interpreter &,
                                const octave_value_list &args, int) {
  const int outputs = args(0).int_value();
  if (outputs < 1 || outputs > 2 || !args(1).is_function_handle() ||
      args(4).numel() > 1)
    return unfinished();
  const Arguments call("madg_solve", args.slice(1, 4));
  if (!is_plain(call))
    return unfinished();
  try {
    return solve_real(call.problem(), outputs);
  } catch (const ComplexSlope &) {
    return unfinished();
  }
}

const Command plain_command("solve_plainly", solve_plainly);

} // namespace
} // namespace madg
