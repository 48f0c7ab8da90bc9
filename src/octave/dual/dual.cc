// The commands behind madg_dual and madg_gradient.
#include "../host/gateway.h"
#include "../problem/sealed.h"
#include "../solve/tally.h"
#include "goal.h"

extern "C" {
#include "../../dual/dual.h"
#include "../../dual/reference.h"
#include "../../dual/reverse.h"
}

namespace madg {
namespace {

octave_scalar_map stats_of(Analysis &analysis, const madg_solution &dual,
                           const madg_dual_work &result) {
  static const char *const routes[] = {"", "dense", "banded", "engine"};
  std::vector<std::int64_t> steps(static_cast<std::size_t>(dual.n));
  madg_statistics work{};
  work.steps = steps.data();
  work.failures = result.failures;
  work.factorisations = result.factorisations;
  work.jacobians = result.jacobian_rows / analysis.problem.n;
  Tally tally(dual.n);
  madg_solution slab = dual;
  for (std::ptrdiff_t b = 0, first = 0; b < dual.block_count; b++) {
    const madg_block &block = *madg_block_in_pass(&dual, b);
    const int next = b + 1 < dual.block_count ? dual.blocks[b + 1].depth : 0;
    for (int j = 0; j < block.count; j++)
      work.steps[dual.rows[block.first_row + j]]++;
    work.elements += block.count;
    work.shortest_steps += next <= block.depth;
    if (next == 0) {
      slab.block_count = b + 1;
      tally.add_slab(slab, first);
      first = b + 1;
    }
  }
  tally.add_work(work);
  octave_scalar_map stats = tally.stats(analysis.solution.form.complex);
  stats.assign("traced", analysis.system.traced());
  stats.assign("note", analysis.system.note());
  stats.assign("route", routes[result.route]);
  return stats;
}

octave_scalar_map struct_of(const Analysis &analysis, madg_solution &dual) {
  return sol_struct(dual, {analysis.solution.form.complex, {}},
                    analysis.problem.t0(), ColumnVector(dual.n, 0));
}

// With a mass matrix it holds M' phi, which is how the goal depends on the
// state, and phi itself is in the field multipliers.
octave_scalar_map sol_of(Analysis &analysis, const madg_dual_problem &problem,
                         const NDArray &data, madg_dual &dual) {
  const madg_layout layout = analysis.layout(problem.goals);
  analysis.require([&] { return madg_dual_reverse(&layout, &dual.solution); });
  octave_value multipliers = Matrix();
  if (analysis.primal.system->mass_pattern) {
    multipliers = struct_of(analysis, dual.solution);
    analysis.require([&] {
      return madg_dual_apply_mass(&analysis.primal, &layout, &dual.solution);
    });
  }
  octave_scalar_map sol = struct_of(analysis, dual.solution);
  octave_scalar_map stats = stats_of(analysis, dual.solution, dual.work);
  stats.assign("tolerance", problem.tolerance);
  sol.assign("solver", "madg_dual");
  sol.assign("stats", stats);
  sol.assign("ngoals", problem.goals);
  sol.assign("multipliers", multipliers);
  sol.assign("data", data);
  sol.assign(
      "impulses",
      NDArray(column_of(dual.impulses, data.numel()).reshape(data.dims())));
  return sol;
}

// data has a row for each component of the system, a column for each goal and a
// page for each time. The tolerance is [] for a dual that is only to weight
// residuals.
madg_dual_problem dual_problem(const Analysis &analysis, const NDArray &times,
                               const NDArray &data,
                               const octave_value &tolerance) {
  const madg_layout layout = analysis.layout(data.columns());
  if (times.isempty() ||
      data.numel() != times.numel() * layout.size * layout.goals)
    analysis.problem.fail("invalid-dual",
                          "DUAL must belong to the problem of SOL");
  return {
      layout.goals, times.data(), times.numel(), data.data(),
      madg_dual_tolerance(tolerance.isempty() ? 0 : tolerance.double_value())};
}

// [start, dual] = (handle, times, data, tolerance), which are both empty if the
// dual cannot be solved.
octave_value_list solve_dual(octave::interpreter &,
                             const octave_value_list &args, int nargout) {
  Analysis &analysis = Analysis::in(args(0));
  const NDArray times = args(1).array_value();
  const NDArray data = args(2).array_value();
  const madg_dual_problem problem =
      dual_problem(analysis, times, data, args(3));
  const madg_layout layout = analysis.layout(problem.goals);
  Memory memory(analysis.cap());
  madg_dual dual{};
  if (MADG_OK != analysis.attempt([&] {
        madg_release_all(&memory);
        return madg_dual_solve(&analysis.primal, &problem, &memory, &dual);
      }))
    return ovl(Matrix(), Matrix());
  const Matrix start = matrix_of(dual.start, layout.size, layout.goals);
  return nargout > 1 ? ovl(start, sol_of(analysis, problem, data, dual))
                     : ovl(start);
}

// found = (handle, times, data, tolerance, parameters, stopped). Its fields are
// start, which is empty if the dual cannot be solved; other, the same for the
// other side of a kink at kink_time; tangled and doubtful, as in
// madg_smoothness; and traced and note, as in sol.stats.
octave_value_list gradient(octave::interpreter &, const octave_value_list &args,
                           int) {
  Analysis &analysis = Analysis::in(args(0));
  const NDArray times = args(1).array_value();
  const NDArray data = args(2).array_value();
  const madg_dual_problem problem =
      dual_problem(analysis, times, data, args(3));
  madg_gradient_request request = {args(4).int_value(), args(5).bool_value(),
                                   MADG_FIRST_SIDE};
  madg_smoothness verdict{};
  const auto solve = [&] {
    Matrix start(data.rows(), problem.goals);
    const madg_status status = analysis.attempt([&] {
      return madg_dual_gradient(&analysis.primal, &problem, &request,
                                start.fortran_vec(), &verdict);
    });
    return status == MADG_OK ? start : Matrix();
  };
  const Matrix start = solve();
  request.side = MADG_OTHER_SIDE;
  const Matrix other = verdict.kinked && !start.isempty() ? solve() : start;
  octave_scalar_map found;
  found.assign("start", start);
  found.assign("other", other);
  found.assign("kink_time", verdict.kink_time);
  found.assign("tangled", verdict.tangled);
  found.assign("doubtful", verdict.doubtful);
  found.assign("traced", analysis.system.traced());
  found.assign("note", analysis.system.note());
  return ovl(found);
}

// rates = (handle): f at the end, as the solution arrived there.
octave_value_list final_rates(octave::interpreter &,
                              const octave_value_list &args, int) {
  Analysis &analysis = Analysis::in(args(0));
  madg_primal &primal = analysis.primal;
  ColumnVector y(analysis.problem.n);
  ColumnVector rates(analysis.problem.n);
  analysis.require([&] {
    std::ptrdiff_t branch = primal.branch_count - 1;
    while (branch > 0 && primal.branches[branch].brief)
      branch--;
    const double t = primal.path.t1;
    MADG_TRY(madg_path_state(&primal.path, t, y.fortran_vec(), nullptr));
    return madg_primal_rates(&primal, branch, t, y.data(), rates.fortran_vec());
  });
  return ovl(rates);
}

// [data, error] = (analysis), whose goal is the norm of that error. The
// error is empty if an estimate must look at it again.
octave_value_list error_direction(octave::interpreter &,
                                  const octave_value_list &args, int) {
  const Goal goal(args(0).scalar_map_value());
  Analysis &analysis = goal.analysis;
  Memory memory(analysis.cap());
  double *error = nullptr;
  bool trusted = false;
  analysis.require([&] {
    return madg_state_error(&analysis.primal, &goal, &memory, &error, &trusted);
  });
  ColumnVector data(analysis.solution.n);
  madg_error_direction(error, analysis.solution.n, data.fortran_vec());
  return ovl(data, column_of(error, trusted ? analysis.solution.n : 0));
}

// z = (handle): the system's state at the end, at the tolerance of the solve.
octave_value_list solve_again(octave::interpreter &,
                              const octave_value_list &args, int) {
  Analysis &analysis = Analysis::in(args(0));
  Memory memory(analysis.cap());
  madg_reference again{};
  again.relative_tolerance = analysis.settings.relative_tolerance;
  again.end = analysis.primal.path.t1;
  madg_sampling at_end = {&again.end, 1, nullptr};
  again.samplings = &at_end;
  again.sampling_count = 1;
  analysis.require(
      [&] { return madg_reference_solve(&analysis.primal, &again, &memory); });
  return ovl(column_of(at_end.values, analysis.problem.n));
}

const Command dual_commands[] = {
    {"solve_dual", solve_dual},
    {"gradient", gradient},
    {"final_rates", final_rates},
    {"error_direction", error_direction},
    {"solve_again", solve_again},
    {"seal", [](octave::interpreter &, const octave_value_list &args, int) {
       return ovl(seal(args(0)));
     }}};

} // namespace
} // namespace madg
