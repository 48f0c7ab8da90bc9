#include "dual.h"

#include "../host/gateway.h"
#include "../problem/sealed.h"
#include "../solve/tally.h"

#include <octave/oct-norm.h>

#include <algorithm>
#include <cmath>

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

// [start, dual] = (handle, times, data, tolerance), which are both empty if the
// dual cannot be solved. The tolerance is [] for a dual that is only to weigh
// residuals.
octave_value_list solve_dual(octave::interpreter &,
                             const octave_value_list &args, int nargout) {
  // A tighter one would meet round-off.
  const double tolerance =
      args(3).isempty() ? weighing_tolerance
                        : std::clamp(args(3).double_value(), 1e-12, 1e-4);
  Dual dual(Analysis::in(args(0)), args(1).array_value(), args(2).array_value(),
            tolerance);
  if (!dual.solved)
    return ovl(Matrix(), Matrix());
  return nargout > 1 ? ovl(dual.start, dual.sol()) : ovl(dual.start);
}

const Command commands[] = {
    {"solve_dual", solve_dual},
    {"direction",
     [](octave::interpreter &, const octave_value_list &args, int) {
       return ovl(direction_of(args(0).matrix_value()));
     }},
    {"seal", [](octave::interpreter &, const octave_value_list &args, int) {
       return ovl(seal(args(0)));
     }}};

} // namespace

NDArray direction_of(const Matrix &error) {
  const double size = octave::xfrobnorm(error);
  if (size > 0 && std::isfinite(size))
    return error / size;
  return Matrix(error.rows(), 1,
                1 / std::sqrt(static_cast<double>(error.rows())));
}

Dual::Dual(Analysis &analysis, const NDArray &times, const NDArray &data,
           double tolerance)
    : start(data.rows(), data.columns()), impulses(data.dims(), 0),
      m_analysis(analysis), m_memory(analysis.problem.number("MaxMemory", 0)),
      m_data(data), m_tolerance(tolerance),
      m_layout(analysis.layout(data.columns())), m_backward(), m_forward(),
      m_result() {
  const madg_dual_problem problem = {
      m_layout,    times.data(), times.numel(),
      data.data(), tolerance,    route_asked(analysis.problem)};
  const int slots = m_layout.size * m_layout.goals;
  if (times.isempty() || data.numel() != slots * times.numel())
    analysis.problem.fail("invalid-dual",
                          "DUAL must belong to the problem of SOL");
  solved = MADG_OK == analysis.attempt([&] {
    madg_solution_init(&m_backward, slots, &m_memory);
    m_result = {};
    m_result.solution = &m_backward;
    m_result.start = start.fortran_vec();
    m_result.impulses = impulses.fortran_vec();
    return madg_dual_solve(&analysis.primal, &problem, &m_result);
  });
  solved &= m_backward.block_count > 0;
}

madg_solution &Dual::reversed() {
  madg_solution_init(&m_forward, m_layout.n * m_layout.goals, &m_memory);
  m_memory.require(madg_dual_reverse(&m_backward, &m_forward),
                   m_analysis.problem.caller);
  madg_release(&m_memory, m_backward.values);
  return m_forward;
}

// With a mass matrix it holds M' phi, which is how the goal depends on the
// state, and phi itself is in the field multipliers.
octave_scalar_map Dual::sol() {
  madg_solution &dual = reversed();
  octave_value multipliers = Matrix();
  if (m_analysis.primal.system->mass_pattern) {
    multipliers = struct_of(m_analysis, dual);
    m_analysis.attempt([&] {
      return madg_dual_apply_mass(&m_analysis.primal, &m_layout, &dual);
    });
  }
  octave_scalar_map sol = struct_of(m_analysis, dual);
  octave_scalar_map stats = stats_of(m_analysis, dual, m_result);
  stats.assign("tolerance", m_tolerance);
  sol.assign("solver", "madg_dual");
  sol.assign("stats", stats);
  sol.assign("ngoals", m_layout.goals);
  sol.assign("multipliers", multipliers);
  sol.assign("data", m_data);
  sol.assign("impulses", impulses);
  return sol;
}

} // namespace madg
