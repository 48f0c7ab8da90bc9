// The command behind GlobalTol: Octave's side of the passes.
#include "../host/gateway.h"
#include "../solve/run.h"
#include "estimate.h"

extern "C" {
#include "../../dual/global_tolerance.h"
}

namespace madg {
namespace {

class Passes : public madg_passes {
public:
  Passes(Host &host, const Problem &problem, const octave_value &open)
      : madg_passes(), m_host(host), m_problem(problem), m_open{open, {}} {
    solve = [](madg_passes *base, const madg_local_tolerances *local,
               double *elements) {
      Passes &self = *static_cast<Passes *>(base);
      return self.m_host.guard([&] { return self.run(*local, *elements); });
    };
    estimate = [](madg_passes *base, const madg_estimate_request *request,
                  madg_pass *pass) {
      Passes &self = *static_cast<Passes *>(base);
      return self.m_host.guard([&] { return self.analyse(*request, *pass); });
    };
    keep = [](madg_passes *base) {
      Passes &self = *static_cast<Passes *>(base);
      self.best = self.m_last;
    };
  }

  // Raise what Octave threw while the planner called the last pass's system.
  void rethrow() {
    if (m_goal)
      m_goal->analysis.host.rethrow();
  }

  octave_scalar_map best;

private:
  madg_status run(const madg_local_tolerances &local, double &elements) {
    m_goal.reset();
    m_memory.reset();
    m_analysis = octave_value_list();
    m_problem.options.assign("RelTol", local.relative);
    m_problem.options.assign("AbsTol", column_of(local.absolute, m_problem.n));
    Run pass(m_problem, Run::Form::sol);
    madg_apply_local(&local, &pass.settings);
    const madg_status status = pass.solve();
    m_last = pass.sol();
    octave_scalar_map stats = m_last.getfield("stats").scalar_map_value();
    elements = stats.getfield("nelements").double_value();
    stats.assign("tolerance", local.relative);
    stats.assign("finer_rule", local.finer_rule);
    m_last.assign("stats", stats);
    return status;
  }

  madg_status analyse(const madg_estimate_request &request, madg_pass &pass) {
    m_analysis = m_open(ovl(m_last), 2);
    const Goal &goal = m_goal.emplace(m_analysis(0).scalar_map_value(),
                                      m_analysis(1).array_value());
    m_found = estimate_of(goal, request, m_memory.emplace(goal.analysis.cap()));
    m_last.assign("estimate", est_struct(goal, m_found));
    pass.primal = &goal.analysis.primal;
    pass.goal = &goal;
    pass.estimate = &m_found;
    return MADG_OK;
  }

  Host &m_host;
  Problem m_problem;
  Callable m_open;
  octave_scalar_map m_last;
  octave_value_list m_analysis;
  std::optional<Goal> m_goal;
  std::optional<Memory> m_memory;
  madg_estimate m_found{};
};

// [sol, outcome] = (problem, open), where [analysis, data] = open (sol).
octave_value_list solve_to_tolerance(octave::interpreter &,
                                     const octave_value_list &args, int) {
  static const char *const obstacles[] = {"", "fixed steps", "round-off",
                                          "unreliable", "passes"};
  const Problem problem(args(0).scalar_map_value());
  const NDArray tolerances =
      problem.options.getfield("GlobalTol").array_value();
  Host host;
  Memory memory(problem.number("MaxMemory", 0));
  const Settings settings(host, problem);
  const madg_global_problem asked = {
      problem.n,
      &settings,
      {tolerances.data(), static_cast<int>(tolerances.numel())},
      problem.has("Goal") || problem.has("GoalIntegrand"),
      !problem.has("RelTol") && !problem.has("AbsTol"),
      problem.y0.data()};
  Passes passes(host, problem, args(1));
  madg_global_outcome outcome{};
  const madg_status status =
      madg_solve_to_tolerance(&passes, &asked, &memory, &outcome);
  host.rethrow();
  passes.rethrow();
  if (madg_is_fatal(status))
    memory.require(status, problem.caller);
  octave_scalar_map fields;
  fields.assign("passes", outcome.passes);
  fields.assign("obstacle", obstacles[outcome.obstacle]);
  fields.assign("worst", outcome.worst + 1);
  fields.assign("reached", outcome.reached);
  return ovl(passes.best, fields);
}

const Command global_tolerance_command("solve_to_tolerance",
                                       solve_to_tolerance);

} // namespace
} // namespace madg
