#include "sharper.h"

#include "../host/gateway.h"

extern "C" {
#include "../../dual/sharper.h"
}

#include <octave/parse.h>

#include <algorithm>
#include <cfloat>
#include <cmath>

namespace madg {
namespace {

// Below 1e-13 the noise of a stiff f makes steps short and no more accurate.
double finest_tolerance(const Analysis &analysis) {
  return std::clamp(1e-2 * analysis.settings.relative_tolerance,
                    4 * DBL_EPSILON, 1e-13);
}

double tolerance_at(const Analysis &analysis, int level) {
  // Tight enough for the engine's elements of twice the degree.
  constexpr double loosest = 3e-8;
  const double first =
      std::min(1e-3 * analysis.settings.relative_tolerance, loosest);
  return std::max(first * std::pow(1e-3, level - 1),
                  finest_tolerance(analysis));
}

// All components of the system at some times; see madg_sharper.
struct Solve {
  Solve(Analysis &analysis, const std::vector<double> &times, double relative,
        const madg_tolerances *tolerances, bool aligned);

  Matrix values;
  ColumnVector integrals, sizes;
};

Solve::Solve(Analysis &analysis, const std::vector<double> &times,
             double relative, const madg_tolerances *tolerances, bool aligned) {
  const int size = analysis.problem.n;
  const auto count = static_cast<octave_idx_type>(times.size());
  const ColumnVector absolute =
      column_of(analysis.settings.absolute_tolerance, size) *
      (relative / analysis.settings.relative_tolerance);
  analysis.memory.require_room(size * static_cast<double>(count),
                               analysis.problem.caller);
  analysis.attempt([&] {
    values = Matrix(size, count, NAN);
    integrals = ColumnVector(size - analysis.solution.n, 0);
    sizes = ColumnVector(integrals.numel(), 0);
    madg_sharper sharper = {relative,
                            absolute.data(),
                            tolerances,
                            aligned,
                            times.data(),
                            count,
                            values.fortran_vec(),
                            integrals.fortran_vec(),
                            sizes.fortran_vec()};
    return madg_sharper_solve(&analysis.primal, &sharper);
  });
}

// z = (handle): the system's state at the end, at the tolerance of the solve.
octave_value_list solve_again(octave::interpreter &,
                              const octave_value_list &args, int) {
  Analysis &analysis = Analysis::in(args(0));
  return ovl(Solve(analysis, {analysis.primal.path.t1},
                   analysis.settings.relative_tolerance, nullptr, false)
                 .values);
}

// (analysis, times): the sharper states at the times, or if there are none, the
// errors of the state at those of the goal.
octave_value_list sharper_error(octave::interpreter &,
                                const octave_value_list &args, int) {
  const octave_scalar_map fields = args(0).scalar_map_value();
  const NDArray times = args(1).array_value();
  const Sharper sharper(Analysis::in(fields.getfield("handle")), Goal(fields),
                        1, times);
  return ovl(times.isempty() ? sharper.state_error : sharper.exact);
}

const Command commands[] = {{"solve_again", solve_again},
                            {"sharper_error", sharper_error}};

} // namespace

Goal::Goal(const octave_scalar_map &analysis)
    : error_of(analysis.getfield("error_of")),
      table(analysis.getfield("table")) {
  const octave_scalar_map goal = analysis.getfield("goal").scalar_map_value();
  times = goal.getfield("times").array_value();
  states = goal.getfield("states").matrix_value();
  is_norm = goal.getfield("is_norm").is_true();
  count = goal.getfield("count").idx_type_value();
}

Sharper::Sharper(const Analysis &analysis, const Matrix &known)
    : level(1), last(tolerance_at(analysis, 1) == finest_tolerance(analysis)),
      state_error(known), error(known.column(0)), rounding(1, 0) {}

Sharper::Sharper(Analysis &analysis, const Goal &goal, int asked,
                 const NDArray &times)
    : level(asked), rounding(goal.count, 0) {
  const double primal = analysis.settings.relative_tolerance;
  double relative = tolerance_at(analysis, level);
  last = relative == finest_tolerance(analysis);
  // Where nothing is sharper, other steps at least show the round-off.
  relative *= relative > primal / 2 ? 3 : 1;
  ToleranceTable table(goal.table);
  table.sharpen(relative / primal, std::pow(0.1, level));

  const auto precedes = [&](double a, double b) {
    return madg_precedes(&analysis.primal.path, a, b);
  };
  std::vector<double> all(goal.times.data(),
                          goal.times.data() + goal.times.numel());
  all.insert(all.end(), times.data(), times.data() + times.numel());
  std::sort(all.begin(), all.end(), precedes);
  // On the primal's own slabs, every step is surely more accurate than its.
  const Solve solve(analysis, all, relative, table.get(),
                    level > 1 || all.size() > 1);
  const auto values_at = [&](const NDArray &wanted, octave_idx_type rows) {
    Matrix values(rows, wanted.numel());
    for (octave_idx_type k = 0; k < wanted.numel(); k++) {
      const auto place =
          std::lower_bound(all.begin(), all.end(), wanted(k), precedes);
      std::copy_n(solve.values.data() +
                      (place - all.begin()) * solve.values.rows(),
                  rows, &values(0, k));
    }
    return values;
  };

  exact = values_at(times, analysis.solution.n);
  state_error = goal.states - values_at(goal.times, analysis.solution.n);
  error = ComplexColumnVector(state_error.column(0));
  if (goal.is_norm)
    return;
  const octave_value_list results =
      octave::feval(goal.error_of,
                    ovl(values_at(goal.times, analysis.problem.n),
                        solve.integrals, solve.sizes),
                    2);
  error = results(0).complex_column_vector_value();
  rounding = results(1).column_vector_value();
  if (error.numel() != goal.count || rounding.numel() != goal.count)
    analysis.problem.fail("invalid-goal", "the \"Goal\" function must always "
                                          "return as many values");
}

} // namespace madg
