// The commands that measure the error: by a sharper solve, and by the dual.
#include "../gateway.h"
#include "analysis.h"

extern "C" {
#include "../../dual/estimate.h"
#include "../../dual/sharper.h"
}

namespace madg {
namespace {

// [values, integrals, sizes] = (analysis, times, RelTol, AbsTol, table,
// aligned), with a column of values for each time; they are NaN from where the
// solve fails.
octave_value_list solve_sharper(octave::interpreter &,
                                const octave_value_list &args, int) {
  Analysis &analysis = Analysis::in(args(0));
  const NDArray times = args(1).array_value();
  const NDArray absolute = args(3).array_value();
  const ToleranceTable table(args(4));
  const int size = analysis.problem.n;
  if (times.isempty() || absolute.numel() != size)
    analysis.problem.fail("invalid-call", "the arguments were not checked");
  analysis.memory.require_room(size * static_cast<double>(times.numel()),
                               analysis.problem.caller);
  Matrix values(size, times.numel());
  ColumnVector integrals(size - analysis.solution.n);
  ColumnVector sizes(integrals.numel());
  analysis.attempt([&] {
    values.fill(NAN);
    integrals.fill(0);
    sizes.fill(0);
    madg_sharper sharper = {args(2).double_value(),
                            absolute.data(),
                            table.get(),
                            args(5).is_true(),
                            times.data(),
                            times.numel(),
                            values.fortran_vec(),
                            integrals.fortran_vec(),
                            sizes.fortran_vec()};
    return madg_sharper_solve(&analysis.primal, &sharper);
  });
  return ovl(values, integrals, sizes);
}

void add_goals(const std::vector<madg_goal_estimate> &goals,
               octave_scalar_map &fields) {
  const auto count = static_cast<octave_idx_type>(goals.size());
  ColumnVector total(count), round_off(count);
  Matrix parts(count, 3), e(5, count);
  octave_idx_type g = 0;
  for (const madg_goal_estimate &goal : goals) {
    total(g) = goal.total;
    round_off(g) = goal.round_off;
    parts(g, 0) = goal.galerkin;
    parts(g, 1) = goal.computational;
    parts(g, 2) = goal.quadrature;
    std::copy_n(goal.e, 5, &e(0, g++));
  }
  fields.assign("total", total);
  fields.assign("roundoff", round_off);
  fields.assign("parts", parts);
  fields.assign("E", e);
}

// weighed = (analysis, dual, importance), a struct after madg_estimate in
// estimate.h. Its weight and local_error are empty if importance is.
octave_value_list weigh(octave::interpreter &, const octave_value_list &args,
                        int) {
  Analysis &analysis = Analysis::in(args(0));
  const Problem &problem = analysis.problem;
  const madg_path &path = analysis.primal.path;
  const int n = analysis.solution.n;
  Memory memory(problem.number("MaxMemory", 0));
  StoredSolution stored(problem.caller, args(1), memory, "DUAL");
  madg_path dual;
  memory.require(madg_path_open(&dual, &stored, stored.n, nullptr, &memory),
                 problem.caller);
  const NDArray importance = args(2).array_value();
  const int goals = stored.n / n;
  if (stored.n % n != 0 || dual.t0 != path.t0 || dual.t1 != path.t1 ||
      !(importance.isempty() || importance.numel() == goals))
    problem.fail("invalid-dual", "DUAL must have the components and the "
                                 "interval of SOL");
  const madg_layout layout = analysis.layout(goals);
  const octave_idx_type slabs = madg_children(&path, MADG_ROOT).count;
  const octave_idx_type tabled = importance.isempty() ? 0 : slabs;
  memory.require_room(2.0 * n * static_cast<double>(tabled), problem.caller);

  std::vector<madg_goal_estimate> sums;
  Matrix stability(n, goals), contribution(n, goals), by_slab(slabs, goals);
  Matrix weight(n, tabled), local_error(n, tabled);
  const madg_status status = analysis.attempt([&] {
    sums.assign(static_cast<std::size_t>(goals), {});
    const auto cleared = [](Matrix &array) {
      return array.isempty() ? nullptr : array.fill(0).fortran_vec();
    };
    madg_estimate estimate = {sums.data(),           cleared(stability),
                              cleared(contribution), cleared(by_slab),
                              cleared(weight),       cleared(local_error),
                              importance.data()};
    return madg_estimate_weigh(&analysis.primal, &dual, &layout, &estimate);
  });
  if (status != MADG_OK)
    problem.fail("invalid-sol", "SOL does not belong to its problem");
  octave_scalar_map weighed;
  add_goals(sums, weighed);
  weighed.assign("stability", stability);
  weighed.assign("contribution", contribution);
  weighed.assign("by_slab", by_slab);
  weighed.assign("weight", weight);
  weighed.assign("local_error", local_error);
  return ovl(weighed);
}

const Command commands[] = {{"solve_sharper", solve_sharper}, {"weigh", weigh}};

} // namespace
} // namespace madg
