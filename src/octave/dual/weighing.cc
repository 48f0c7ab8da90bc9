#include "weighing.h"

#include <cmath>

namespace madg {
namespace {

octave_idx_type slab_count(const Analysis &analysis) {
  return madg_children(&analysis.primal.path, MADG_ROOT).count;
}

// M U' - f (U) in the rows of the state.
ColumnVector residual_at(Analysis &analysis, double t) {
  const Problem &problem = analysis.problem;
  ColumnVector y(problem.n), slope(problem.n), mass;
  analysis.attempt([&] {
    madg_system *system = analysis.primal.system;
    mass.resize(system->mass_pattern->start[problem.n]);
    MADG_TRY(madg_path_state(&analysis.primal.path, t, y.fortran_vec(),
                             slope.fortran_vec()));
    return system->methods->mass(system, t, y.data(), mass.fortran_vec());
  });
  const madg_pattern &pattern = *analysis.primal.system->mass_pattern;
  const NDArray f = problem.f.value(ovl(t, y)).array_value();
  ColumnVector residual(analysis.solution.n);
  for (int i = 0; i < analysis.solution.n; i++) {
    residual(i) = -f.checkelem(i);
    for (std::ptrdiff_t e = pattern.start[i]; e < pattern.start[i + 1]; e++)
      residual(i) += mass(e) * slope(pattern.column[e]);
  }
  return residual;
}

} // namespace

Weighing::Weighing(const Analysis &analysis, const Goal &goal)
    : goals(static_cast<std::size_t>(goal.count),
            {NAN,
             INFINITY,
             INFINITY,
             INFINITY,
             0,
             {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY}}),
      stability(analysis.solution.n, goal.count, INFINITY),
      contribution(analysis.solution.n, goal.count, NAN),
      by_slab(slab_count(analysis), goal.count, NAN) {}

Weighing::Weighing(Analysis &analysis, const Goal &goal, madg_solution &dual,
                   const NDArray &impulses, const NDArray &importance) {
  const Problem &problem = analysis.problem;
  const madg_path &primal = analysis.primal.path;
  const madg_layout layout = analysis.layout(goal.count);
  madg_path path;
  analysis.memory.require(
      madg_path_open(&path, &dual, dual.n, nullptr, dual.memory),
      problem.caller);
  if (dual.n != layout.n * layout.goals || path.t0 != primal.t0 ||
      path.t1 != primal.t1 ||
      impulses.numel() != goal.count * layout.size * goal.times.numel())
    problem.fail("invalid-dual",
                 "DUAL must have the components and the interval of SOL");
  const octave_idx_type tabled =
      importance.numel() == goal.count ? slab_count(analysis) : 0;
  analysis.memory.require_room(2.0 * layout.n * static_cast<double>(tabled),
                               problem.caller);

  const auto cleared = [](Matrix &array, octave_idx_type rows,
                          octave_idx_type columns) {
    array = Matrix(rows, columns, 0);
    return array.isempty() ? nullptr : array.fortran_vec();
  };
  const madg_status status = analysis.attempt([&] {
    goals.assign(static_cast<std::size_t>(goal.count), {});
    madg_estimate estimate = {
        goals.data(),
        cleared(stability, layout.n, goal.count),
        cleared(contribution, layout.n, goal.count),
        cleared(by_slab, slab_count(analysis), goal.count),
        cleared(weight, layout.n, tabled),
        cleared(local_error, layout.n, tabled),
        importance.data()};
    return madg_estimate_weigh(&analysis.primal, &path, &layout, &estimate);
  });
  if (status != MADG_OK)
    problem.fail("invalid-sol", "SOL does not belong to its problem");
  if (analysis.primal.system->mass_pattern)
    add_impulses(analysis, goal, impulses);
}

// A goal that reads an algebraic component feels the residual of the
// constraints at that very time.
void Weighing::add_impulses(Analysis &analysis, const Goal &goal,
                            const NDArray &impulses) {
  const madg_path &path = analysis.primal.path;
  const double *impulse = impulses.data();
  for (octave_idx_type k = 0; k < goal.times.numel(); k++) {
    const ColumnVector residual = residual_at(analysis, goal.times(k));
    const std::ptrdiff_t slab =
        madg_sibling_at(&path, madg_children(&path, MADG_ROOT), goal.times(k));
    octave_idx_type g = 0;
    for (madg_goal_estimate &sums : goals) {
      double total = 0;
      for (octave_idx_type i = 0; i < residual.numel(); i++) {
        total += impulse[i] * residual(i);
        contribution(i, g) += std::fabs(impulse[i] * residual(i));
      }
      sums.total += total;
      sums.computational += std::fabs(total);
      by_slab(slab, g++) += std::fabs(total);
      impulse += analysis.problem.n;
    }
  }
}

} // namespace madg
