#include "analysis.h"

#include "../host/gateway.h"

#include <algorithm>
#include <climits>

namespace madg {
namespace {

class Holder : public octave_base_value {
public:
  Holder(const octave_scalar_map &problem, const octave_value &sol)
      : analysis(problem, sol) {}

  bool is_defined() const override {
    return true;
  }

  dim_vector dims() const override {
    return dim_vector(1, 1);
  }

  mutable Analysis analysis;
};

// (problem, sol)
octave_value_list open_analysis(octave::interpreter &,
                                const octave_value_list &args, int) {
  return ovl(octave_value(new Holder(args(0).scalar_map_value(), args(1))));
}

// The nonzeros of the last rows of a traced system's Jacobian at y.
madg_status last_rows(madg_system &system, const ColumnVector &y,
                      Matrix &rows) {
  const double t = 0;
  const madg_pattern *pattern = nullptr;
  if (system.methods->lock)
    MADG_TRY(system.methods->lock(&system, t, y.data()));
  MADG_TRY(system.methods->jacobian_pattern(&system, t, y.data(), &pattern));
  if (!pattern)
    return MADG_NO_MEMORY;
  std::vector<int> last;
  for (octave_idx_type i = rows.rows(); i < system.n; i++)
    last.push_back(static_cast<int>(i));
  ColumnVector values(pattern->start[system.n] + 1);
  madg_selection *selection = nullptr;
  MADG_TRY(system.methods->select(&system, last.data(),
                                  static_cast<int>(last.size()), &selection));
  const madg_points at = {1, 1, &t, y.data()};
  const madg_status status =
      system.methods->jacobian(&system, selection, &at, values.fortran_vec());
  system.methods->release(&system, selection);
  for (const int i : last)
    for (std::ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      rows(pattern->column[e], i - rows.rows()) = values(e);
  return status;
}

// gradients = (f, z, f0, count), where the last count values of f (t, z) read
// only the other components of z. It is empty if f cannot be traced.
octave_value_list traced_gradients(octave::interpreter &,
                                   const octave_value_list &args, int) {
  const ColumnVector z = args(1).column_vector_value();
  const ColumnVector f0 = args(2).column_vector_value();
  const octave_idx_type count = args(3).idx_type_value();
  Host host;
  Memory memory;
  std::string reason;
  const std::unique_ptr<TracedSystem> traced =
      TracedSystem::create(host, args(0), static_cast<int>(z.numel()), 0,
                           z.data(), f0.data(), &memory, reason);
  Matrix gradients(z.numel() - count, count, 0.0);
  const bool found =
      traced && last_rows(*traced->system(), z, gradients) == MADG_OK;
  host.rethrow();
  return ovl(found ? gradients : Matrix());
}

const Command analysis_commands[] = {{"open_analysis", open_analysis},
                                     {"traced_gradients", traced_gradients}};

} // namespace

Analysis::Analysis(const octave_scalar_map &description,
                   const octave_value &sol)
    : problem(description), memory(cap()), settings(host, problem),
      system(host, problem, memory, true),
      solution(problem.caller, sol, memory), primal(), m_interrupts() {
  if (solution.n > problem.n)
    problem.fail("invalid-sol", "SOL does not belong to the problem");
  m_interrupts.host = &host;
  m_interrupts.poll = [](madg_observer *self) {
    return static_cast<Interrupts *>(self)->host->guard([] {
      octave_quit();
      return MADG_OK;
    });
  };
  primal.is_complex = solution.form.complex;
  const octave_value finer =
      sol.scalar_map_value().getfield("stats").scalar_map_value().getfield(
          "finer_rule");
  settings.finer_rule = finer.is_bool_scalar() && finer.bool_value();
  primal.settings = &settings;
  primal.route = problem.is("DualSolver", "direct")   ? MADG_DENSE_ROUTE
                 : problem.is("DualSolver", "engine") ? MADG_ENGINE_ROUTE
                                                      : MADG_AUTO_ROUTE;
  primal.observer = &m_interrupts;
  primal.memory = &memory;
  memory.require(madg_path_open(&primal.path, &solution, problem.n,
                                problem.y0.data(), &memory),
                 problem.caller);
}

Analysis &Analysis::in(const octave_value &value) {
  const auto *holder = dynamic_cast<const Holder *>(&value.get_rep());
  if (!holder)
    error_with_id("madg:invalid-call", "__madg__: expected an open analysis");
  return holder->analysis;
}

madg_layout Analysis::layout(octave_idx_type goals) const {
  if (goals < 1 || goals > INT_MAX / 64 / problem.n)
    problem.fail("invalid-option", "there are too many goals, or none");
  return madg_layout_of(&primal, static_cast<int>(goals));
}

// The solve has compared f with its trace along the way, so the trace needs to
// be checked here only for what the goal adds to it.
madg_status Analysis::open() {
  primal.system = system.get();
  MADG_TRY(madg_find_stretches(&primal));
  const madg_path &path = primal.path;
  ColumnVector y(problem.n);
  for (const double share : {0.382, 1.0}) {
    const double t = path.t0 + share * (path.t1 - path.t0);
    MADG_TRY(madg_path_state(&path, t, y.fortran_vec(), nullptr));
    if (!system.verify(t, y.data()))
      return MADG_ABORTED;
  }
  m_open = true;
  return MADG_OK;
}

madg_status Analysis::attempt(const std::function<madg_status()> &work) {
  for (;;) {
    madg_status status = m_open ? MADG_OK : open();
    if (status == MADG_OK)
      status = work();
    host.rethrow();
    if (status != MADG_OK && system.fall_back()) {
      m_open = false;
      continue;
    }
    if (status == MADG_NO_MEMORY)
      problem.fail("out-of-memory",
                   "the dual problem or df/dy does not fit in \"MaxMemory\"");
    return status;
  }
}

void Analysis::require(const std::function<madg_status()> &work) {
  if (attempt(work) != MADG_OK)
    problem.fail("invalid-sol", "SOL does not belong to its problem");
}

Matrix matrix_of(const double *values, octave_idx_type rows,
                 octave_idx_type columns) {
  Matrix matrix(rows, columns);
  std::copy_n(values, matrix.numel(), matrix.fortran_vec());
  return matrix;
}

} // namespace madg
