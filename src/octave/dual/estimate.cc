// The commands behind madg_estimate.
#include "estimate.h"

#include "../host/gateway.h"

extern "C" {
#include "../../dual/growth.h"
}

#include <octave/utils.h>

#include <cmath>
#include <optional>

namespace madg {
namespace {

std::string doubt_of(const madg_estimate &estimate) {
  const madg_goal_estimate &worst = estimate.goals[estimate.worst];
  const std::string cause =
      "the error is too large for the linearisation to hold";
  switch (estimate.verdict) {
  case MADG_NO_REFERENCE:
    return "a reference solution fails before the end, so the true solution "
           "may "
           "blow up or F chatter, and the error is unknown";
  case MADG_NO_DUAL:
    return "the dual problem overflows or cannot be solved, so the error has "
           "no bound";
  case MADG_UNSETTLED:
    return cause +
           octave::asprintf(
               ", and reference solutions cannot settle it; it is perhaps %.2g",
               worst.e[0]);
  case MADG_UNPREDICTED:
    return cause +
           octave::asprintf(", or F jumps where it is not traced: the dual "
                            "predicts %.2g, but reference solutions show %.2g",
                            std::fabs(worst.prediction), worst.e[0]);
  default:
    return "";
  }
}

std::string cause_of(const madg_estimate &estimate) {
  if (estimate.verdict == MADG_LINEAR)
    return "";
  if (estimate.noise > 0)
    return octave::asprintf("; F has a relative noise of about %.0e",
                            estimate.noise);
  if (estimate.dip.component < 0)
    return "";
  return octave::asprintf("; component %d falls below \"AbsTol\" and grows "
                          "again, so that needs to be below %.0e",
                          estimate.dip.component + 1, estimate.dip.size);
}

octave_scalar_map weights_of(const madg_estimate &estimate,
                             const madg_layout &layout) {
  const madg_time_tables &tables = estimate.tables;
  const NDArray means(
      matrix_of(tables.derivative, layout.part, tables.count * layout.goals));
  octave_scalar_map weights;
  weights.assign("x", matrix_of(tables.times, 1, tables.count + 1));
  weights.assign(
      "s", means.reshape(dim_vector(layout.part, tables.count, layout.goals)));
  return weights;
}

RowVector slab_ends_of(const madg_path &path) {
  const madg_siblings slabs = madg_children(&path, MADG_ROOT);
  RowVector x(slabs.count + 1, path.t0);
  for (std::ptrdiff_t k = 0; k < slabs.count; k++)
    x(k + 1) = madg_block_of(&path, slabs.block[k])->t1;
  return x;
}

// The result of madg_dual, checked against the goal and the solution.
struct GivenDual {
  GivenDual(const Goal &goal, const octave_scalar_map &dual, Memory &memory)
      : multipliers(dual.getfield("multipliers")),
        impulses(dual.getfield("impulses").array_value()),
        phi(goal.analysis.problem.caller,
            multipliers.isstruct() ? multipliers : dual, memory, "DUAL") {
    const Problem &problem = goal.analysis.problem;
    const madg_path &path = goal.analysis.primal.path;
    if (dual.getfield("data").numel() != impulses.numel() ||
        multipliers.isstruct() != problem.has("Mass"))
      problem.fail("invalid-dual", "DUAL must belong to the problem of SOL");
    if (phi.n != path.solution->n * goal.count || phi.blocks[0].t0 != path.t0 ||
        phi.blocks[phi.block_count - 1].t1 != path.t1 ||
        impulses.numel() != goal.time_count * goal.count * path.size)
      problem.fail("invalid-dual",
                   "DUAL must have the components and the interval of SOL");
  }

  octave_value multipliers;
  NDArray impulses;
  StoredSolution phi;
};

// [est, exact] = (analysis, data, times, dual, error), where exact is the
// most accurate solution at the times. dual is from madg_dual, and error is
// that of the state, which gave it its data. The last three may be empty.
octave_value_list estimate(octave::interpreter &, const octave_value_list &args,
                           int) {
  const octave_scalar_map fields = args(0).scalar_map_value();
  const Goal goal(fields, args(1).array_value());
  const NDArray times = args(2).array_value();
  const NDArray error = args(4).array_value();
  const int n = goal.analysis.solution.n;
  Memory memory(goal.analysis.cap()), dual_memory(goal.analysis.cap());
  madg_estimate_request request{};
  request.measure = {nullptr, times.data(), times.numel(),
                     goal.is_norm && error.numel() == n ? error.data()
                                                        : nullptr};
  request.wants_reference = goal.analysis.problem.is("ReferenceSolve", "on");
  std::optional<GivenDual> given;
  if (args(3).isstruct()) {
    request.dual =
        &given.emplace(goal, args(3).scalar_map_value(), dual_memory).phi;
    request.impulses = given->impulses.data();
  }
  const madg_estimate found = estimate_of(goal, request, memory);
  return ovl(est_struct(goal, found),
             matrix_of(found.samples, goal.analysis.problem.n, times.numel())
                 .extract_n(0, 0, n, times.numel()));
}

// [T, S] = (analysis, data)
octave_value_list stability_growth(octave::interpreter &,
                                   const octave_value_list &args, int) {
  const Goal goal(args(0).scalar_map_value(), args(1).array_value());
  Memory memory(goal.analysis.cap());
  madg_growth growth{};
  goal.analysis.require([&] {
    return madg_stability_growth(&goal.analysis.primal, &goal, &memory,
                                 &growth);
  });
  return ovl(matrix_of(growth.times, 1, growth.count),
             matrix_of(growth.factors, 1, growth.count));
}

const Command estimate_commands[] = {{"estimate", estimate},
                                     {"stability_growth", stability_growth}};

} // namespace

madg_estimate estimate_of(const Goal &goal,
                          const madg_estimate_request &request,
                          Memory &memory) {
  madg_estimate found{};
  goal.analysis.require([&] {
    return madg_estimate_error(&goal.analysis.primal, &goal, &request, &memory,
                               &found);
  });
  return found;
}

octave_scalar_map est_struct(const Goal &goal, const madg_estimate &estimate) {
  static const char *const sources[] = {"dual", "error equation",
                                        "reference solution"};
  const madg_layout layout = goal.analysis.layout(goal.count);
  ComplexColumnVector errors(goal.count);
  Matrix e(6, goal.count);
  boolMatrix raised(goal.count, 1);
  for (int g = 0; g < goal.count; g++) {
    errors(g) = {estimate.goals[g].error.real,
                 estimate.goals[g].error.imaginary};
    raised(g) = estimate.goals[g].raised;
    e.insert(column_of(estimate.goals[g].e, 6), 0, g);
  }
  octave_scalar_map est;
  const auto add = [&](const char *name, double madg_goal_estimate::*field) {
    ColumnVector column(goal.count);
    for (int g = 0; g < goal.count; g++)
      column(g) = estimate.goals[g].*field;
    est.assign(name, column);
  };
  est.assign("error",
             goal.is_norm
                 ? StateForm{goal.analysis.primal.is_complex, {}}.present(
                       estimate.state_error, layout.n)
                 : octave_value(errors));
  est.assign("source", sources[estimate.source]);
  add("bound", &madg_goal_estimate::bound);
  est.assign("raised", raised);
  add("galerkin", &madg_goal_estimate::galerkin);
  add("computational", &madg_goal_estimate::computational);
  add("quadrature", &madg_goal_estimate::quadrature);
  add("roundoff", &madg_goal_estimate::round_off);
  est.assign("E", e);
  est.assign("stability",
             matrix_of(estimate.stability, layout.part, goal.count));
  est.assign("stability_q",
             matrix_of(estimate.stability_q, layout.part, goal.count));
  est.assign("weights", weights_of(estimate, layout));
  est.assign("contribution",
             matrix_of(estimate.contribution, layout.part, goal.count));
  est.assign("x", slab_ends_of(goal.analysis.primal.path));
  est.assign("slab_contribution",
             matrix_of(estimate.by_slab, estimate.slab_count, goal.count));
  add("prediction", &madg_goal_estimate::prediction);
  add("uncertainty", &madg_goal_estimate::uncertainty);
  est.assign("noise", estimate.noise);
  est.assign("linear", estimate.verdict == MADG_LINEAR);
  est.assign("reliable", estimate.reliable);
  est.assign("message", doubt_of(estimate) + cause_of(estimate));
  return est;
}

} // namespace madg
