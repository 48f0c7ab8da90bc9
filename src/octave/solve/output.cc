#include "output.h"

#include "../host/gateway.h"
#include "../problem/settings.h"
#include "sol.h"

#include <algorithm>

namespace madg {
namespace {

// The default output is thinned to about this many values, which is 256 MB.
constexpr double value_budget = 1 << 25;

// An OutputFcn sees one slab at a time and so cannot be given times that suit
// the whole plot. This is MATLAB's default for ode45.
constexpr int watched_refine = 4;

// [t, y] = (problem, sol): the output of a finished solve.
octave_value_list replay(octave::interpreter &, const octave_value_list &args,
                         int nargout) {
  const Problem problem(args(0).scalar_map_value());
  Memory memory(problem.number("MaxMemory", 0));
  StoredSolution solution(problem.caller, args(1), memory);
  if (solution.n != problem.n)
    problem.fail("invalid-sol", "SOL does not belong to the problem");
  const octave_value ending =
      args(1).scalar_map_value().getfield("termination");
  Output output(problem, memory, nargout > 0);
  output.follow(solution, 0, ending.string_value() == "event");
  return nargout > 0 ? output.arrays(solution) : ovl();
}

const Command output_command("output", replay);

} // namespace

Output::Output(const Problem &problem, Memory &memory, bool wanted)
    : m_problem(problem), m_memory(memory), m_watched(problem.has("OutputFcn")),
      m_on_grid(problem.tspan.numel() > 2 &&
                (wanted || problem.has("OutputFcn"))) {
  if (m_on_grid)
    memory.require_room(static_cast<double>(problem.tspan.numel()) * problem.n,
                        problem.caller);
  m_y.resize(m_on_grid ? problem.tspan.numel() : 1, problem.n);
  restart();
}

void Output::restart() {
  m_t = m_problem.tspan;
  for (int i = 0; i < m_problem.n; i++)
    m_y(0, i) = m_problem.y0(i);
  m_filled = 1;
}

void Output::sample(madg_solution &solution, std::ptrdiff_t first_block,
                    octave_idx_type first, octave_idx_type end) {
  if (first < end)
    m_memory.require(madg_sample(&solution, first_block, m_t.data() + first,
                                 end - first, {&m_y(first, 0), m_y.rows(), 1}),
                     m_problem.caller);
  m_filled = end;
}

void Output::fill_grid(madg_solution &solution, std::ptrdiff_t first_block,
                       bool at_event) {
  const madg_block &last = solution.blocks[solution.block_count - 1];
  const double *t = m_t.data();
  octave_idx_type end = m_filled;
  while (end < m_t.numel() &&
         (last.t1 > last.t0 ? t[end] <= last.t1 : t[end] >= last.t1))
    end++;
  if (at_event && end < m_t.numel() && t[end - 1] != last.t1)
    m_t(end++) = last.t1;
  sample(solution, first_block, m_filled, end);
}

void Output::fill_refined(madg_solution &solution, std::ptrdiff_t first_block) {
  const std::vector<double> absolute = absolute_tolerance_of(m_problem);
  const double budget = std::min(
      value_budget, static_cast<double>(m_memory.limit) / sizeof(double) / 4);
  const madg_resolution resolution = {
      static_cast<int>(m_problem.number(
          "Refine", m_problem.has("OutputFcn") ? watched_refine : 0)),
      relative_tolerance_of(m_problem), absolute.data(),
      static_cast<std::ptrdiff_t>(budget / m_problem.n)};
  double *times = nullptr;
  std::ptrdiff_t count = 0;
  m_memory.require(
      madg_output_times(&solution, first_block, &resolution, &times, &count),
      m_problem.caller);
  m_t = column_of(times, count);
  madg_release(&m_memory, times);
  m_memory.require_room(static_cast<double>(count) * m_problem.n,
                        m_problem.caller);
  m_y = Matrix(count, m_problem.n);
  sample(solution, first_block, 0, count);
}

bool Output::asks_to_stop(octave_idx_type k) const {
  octave_value y = m_problem.form.present(Matrix(m_y.row(k).transpose()), 0);
  if (m_problem.has("OutputSel"))
    y = y.index_op(ovl(m_problem.options.getfield("OutputSel")));
  const octave_value stop =
      m_problem.callable("OutputFcn").value(ovl(m_t(k), y, Matrix()));
  return stop.is_defined() && !stop.isempty() && stop.is_true();
}

std::optional<double> Output::follow(madg_solution &solution,
                                     std::ptrdiff_t first_block,
                                     bool at_event) {
  const octave_idx_type first = m_on_grid ? m_filled : 1;
  if (m_on_grid)
    fill_grid(solution, first_block, at_event);
  else if (m_watched)
    fill_refined(solution, first_block);
  for (octave_idx_type k = first; m_watched && k < m_filled; k++)
    if (asks_to_stop(k)) {
      m_stop = m_t(k);
      m_filled = k + 1;
    }
  return m_stop;
}

octave_value_list Output::arrays(madg_solution &solution) {
  if (!m_on_grid && solution.block_count > 0) {
    fill_refined(solution, 0);
    const double *t = m_t.data();
    while (m_stop && (t[1] > t[0] ? t[m_filled - 1] > *m_stop
                                  : t[m_filled - 1] < *m_stop))
      m_filled--;
  }
  m_t.resize(m_filled);
  m_y.resize(m_filled, m_problem.n);
  return ovl(m_t, m_problem.form.present(std::move(m_y), 1));
}

} // namespace madg
