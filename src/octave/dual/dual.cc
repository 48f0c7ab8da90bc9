// The command that solves a dual problem.
#include "../gateway.h"
#include "../sealed.h"
#include "../tally.h"
#include "analysis.h"

extern "C" {
#include "../../dual/dual.h"
}

namespace madg {
namespace {

madg_route route_asked(const Problem &problem) {
  return problem.is("DualSolver", "direct")   ? MADG_DENSE_ROUTE
         : problem.is("DualSolver", "engine") ? MADG_ENGINE_ROUTE
                                              : MADG_AUTO_ROUTE;
}

octave_scalar_map stats_of(Analysis &analysis, const madg_solution &dual,
                           const madg_dual_result &result) {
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
    const madg_block &block = dual.blocks[b];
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

// The dual as a sol. With a mass matrix it holds M' phi, which is how the goal
// depends on the state, and phi itself is in the field multipliers.
octave_scalar_map publish(Analysis &analysis, const madg_layout &layout,
                          const madg_dual_result &result) {
  Memory &memory = *static_cast<Memory *>(result.solution->memory);
  madg_solution dual;
  madg_solution_init(&dual, layout.n * layout.goals, &memory);
  memory.require(madg_dual_reverse(result.solution, &dual),
                 analysis.problem.caller);
  octave_value multipliers = Matrix();
  if (analysis.primal.system->mass_pattern) {
    multipliers = struct_of(analysis, dual);
    analysis.attempt(
        [&] { return madg_dual_apply_mass(&analysis.primal, &layout, &dual); });
  }
  octave_scalar_map sol = struct_of(analysis, dual);
  sol.assign("solver", "madg_dual");
  sol.assign("stats", stats_of(analysis, dual, result));
  sol.assign("ngoals", layout.goals);
  sol.assign("multipliers", multipliers);
  return sol;
}

// [start, impulses, dual] = (analysis, times, data, tolerance), where data has
// a row for each component, a column for each goal and a page for each time.
// If the dual cannot be solved, start is empty.
octave_value_list solve_dual(octave::interpreter &,
                             const octave_value_list &args, int nargout) {
  Analysis &analysis = Analysis::in(args(0));
  const NDArray times = args(1).array_value();
  const NDArray data = args(2).array_value();
  const madg_dual_problem problem = {analysis.layout(data.columns()),
                                     times.data(),
                                     times.numel(),
                                     data.data(),
                                     args(3).double_value(),
                                     route_asked(analysis.problem)};
  const int slots = problem.layout.size * problem.layout.goals;
  if (times.isempty() || data.numel() != slots * times.numel())
    analysis.problem.fail("invalid-call", "the dual data were not checked");

  Memory memory(analysis.problem.number("MaxMemory", 0));
  madg_solution backward;
  Matrix start(data.rows(), data.columns());
  NDArray impulses(data.dims(), 0);
  madg_dual_result result{};
  const madg_status status = analysis.attempt([&] {
    madg_solution_init(&backward, slots, &memory);
    result = {&backward, start.fortran_vec(), impulses.fortran_vec(), {}, 0, 0,
              0};
    return madg_dual_solve(&analysis.primal, &problem, &result);
  });
  if (status != MADG_OK)
    return ovl(Matrix(), Matrix(), Matrix());
  if (nargout < 3 || backward.block_count == 0)
    return ovl(start, impulses, Matrix());
  return ovl(start, impulses, publish(analysis, problem.layout, result));
}

const Command commands[] = {
    {"solve_dual", solve_dual},
    {"seal", [](octave::interpreter &, const octave_value_list &args, int) {
       return ovl(seal(args(0)));
     }}};

} // namespace
} // namespace madg
