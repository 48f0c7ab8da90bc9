#include "run.h"

#include "../host/gateway.h"
#include "../problem/sealed.h"
#include "sol.h"

#include <cmath>

namespace madg {
namespace {

// [sol, t, y] = (problem, form), where form is "sol", "arrays" or "slab".
octave_value_list solve(octave::interpreter &, const octave_value_list &args,
                        int) {
  const Problem problem(args(0).scalar_map_value());
  const std::string form = args(1).string_value();
  Run run(problem, form == "arrays" ? Run::Form::arrays
                   : form == "slab" ? Run::Form::one_slab
                                    : Run::Form::sol);
  run.settings.changes_method = true;
  run.solve();
  octave_value_list results = ovl(run.sol());
  return results.append(form == "arrays" ? run.arrays()
                                         : ovl(Matrix(), Matrix()));
}

const Command run_command("solve", solve);

std::string component_text(const Problem &problem, int row) {
  const int n = problem.form.complex ? problem.n / 2 : problem.n;
  return row < 0 ? "" : " in component " + std::to_string(row % n + 1);
}

} // namespace

Run::Run(const Problem &problem, Form form)
    : madg_observer(), memory(problem.number("MaxMemory", 0)),
      settings(host, problem), system(host, problem, memory), solution(),
      m_problem(problem), m_form(form),
      m_output(problem, memory, form == Form::arrays), m_progress(problem),
      m_tally(problem.n), m_cautions(problem), m_trusted_t(problem.t0()),
      m_trusted_y(problem.y0) {
  if (std::isinf(problem.t_end()) && !problem.has("Events") &&
      !problem.has("OutputFcn") && form != Form::one_slab)
    problem.fail("invalid-input",
                 "TSPAN may end at infinity only with an \"Events\" or "
                 "\"OutputFcn\" option that stops the solve");
  settings.crowds = form == Form::arrays ? MADG_ALL_CROWDS : MADG_KINK_CROWDS;
  madg_solution_init(&solution, problem.n, &memory);
  choose_store(problem, memory, solution);
  if (problem.has("Events"))
    m_events.emplace(host, problem, memory);
  if (m_events && system.traced())
    m_events->trace();
  update_watch();
  slab = [](madg_observer *self, madg_solution *, std::ptrdiff_t first_block,
            double t, const double *y) {
    Run &run = *static_cast<Run *>(self);
    return run.host.guard([&] { return run.follow(first_block, t, y); });
  };
  poll = [](madg_observer *self) {
    return static_cast<Run *>(self)->host.guard([] {
      octave_quit();
      return MADG_OK;
    });
  };
}

void Run::take_start() {
  m_trusted_y = m_problem.y0;
  m_output.restart();
}

// An f that is called may change what the Events function reads.
void Run::update_watch() {
  if (m_events && !system.traced())
    m_events->untrace("F is not traced");
  m_watched = m_problem.has("OutputFcn") || (m_events && !m_events->traced());
}

// Compare the traces with their functions; false if the solve must go back.
bool Run::verify(double t, const double *y) {
  if (system.needs_check() && !system.verify(t, y))
    return false;
  if (m_events)
    m_events->verify(t, y);
  return !has_lost_events();
}

// Whether the Events function has just turned out to need calls, after slabs
// that it has not seen.
bool Run::has_lost_events() const {
  return m_events && !m_events->traced() && !m_watched;
}

// The traces are verified in each quarter of the interval, and after 16, 256,
// 4096, ... slabs for problems that live on a logarithmic time scale. Functions
// that are called may change what f reads, so with them it is every slab.
bool Run::is_time_to_verify(double t) {
  const int quarters = static_cast<int>(
      4 * ((t - m_problem.t0()) / (m_problem.t_end() - m_problem.t0())));
  std::int64_t slabs = m_tally.slabs() + 1;
  while (slabs > 16 && slabs % 16 == 0)
    slabs /= 16;
  const bool due = quarters > m_quarters_verified || slabs == 16;
  m_quarters_verified = quarters;
  return due || m_watched || m_form == Form::one_slab;
}

madg_status Run::watch(std::ptrdiff_t first_block) {
  madg_status status =
      m_events ? m_events->follow(solution, first_block) : MADG_OK;
  if (status == MADG_STOPPED)
    m_termination = "event";
  else if (status != MADG_OK)
    return status;
  if (const auto stop =
          m_output.follow(solution, first_block, status == MADG_STOPPED)) {
    MADG_TRY(madg_solution_cut(&solution, *stop));
    if (m_events)
      m_events->cut(*stop);
    m_termination = "output";
    status = MADG_STOPPED;
  }
  return status;
}

madg_status Run::follow(std::ptrdiff_t first_block, double t, const double *y) {
  const bool due = is_time_to_verify(t);
  if (due && !verify(t, y))
    return MADG_ABORTED;
  m_tally.add_slab(solution, first_block);
  m_progress.reach(t);
  const madg_status status = watch(first_block);
  if (has_lost_events() || (status == MADG_STOPPED && !due && !verify(t, y)))
    return MADG_ABORTED;
  if (status == MADG_OK)
    m_cautions.follow(t, y);
  if (system.recall() && (status == MADG_OK || status == MADG_STOPPED))
    system.recall()->follow(solution, first_block);
  MADG_TRY(status);
  if (m_form == Form::arrays && !m_output.needs_solution())
    madg_solution_truncate(&solution, 0);
  if (m_watched) {
    m_trusted_t = t;
    m_trusted_y = column_of(y, m_problem.n);
    m_trusted_blocks = solution.block_count;
  }
  return m_form == Form::one_slab ? MADG_STOPPED : MADG_OK;
}

void Run::rewind() {
  madg_solution_truncate(&solution, m_trusted_blocks);
  m_quarters_verified = 0;
  update_watch();
  if (m_trusted_t == m_problem.t0()) {
    m_tally = Tally(m_problem.n);
    m_output.restart();
    m_termination = "tspan";
    if (m_events)
      m_events->restart();
  } else if (settings.max_step == 0) {
    settings.max_step = std::fabs(m_problem.t_end() - m_problem.t0()) / 10;
  }
}

// Products can stand in for it, but only with one step for all.
void Run::do_without_jacobian() {
  if (settings.stepping != MADG_STEPS_INDIVIDUAL)
    m_problem.fail(
        "out-of-memory",
        "the Jacobian of F is too large to hold, and these options "
        "need it; leave out \"FixedStep\", \"Iteration\" and \"Mass\", "
        "and give all components one method");
  settings.stepping = MADG_STEPS_SHARED;
  rewind();
}

madg_status Run::solve() {
  for (;;) {
    double t = m_trusted_t;
    ColumnVector y = m_trusted_y;
    madg_statistics work{};
    const madg_status status =
        madg_solve(system.get(), &settings, &t, m_problem.t_end(),
                   y.fortran_vec(), this, &solution, &work);
    host.rethrow();
    m_tally.add_work(work);
    if (status == MADG_OK || status == MADG_STOPPED) {
      m_cautions.warn(work, system.recall());
      return MADG_OK;
    }
    if (work.lacks_jacobian) {
      do_without_jacobian();
      continue;
    }
    if (status != MADG_NO_MEMORY && status != MADG_ABORTED)
      verify(t, y.data());
    madg_statistics lost{};
    lost.unlocated = system.get()->switch_count;
    if (!system.fall_back()) {
      if (has_lost_events()) {
        rewind();
        continue;
      }
      m_trusted_t = t;
      m_trusted_y = y;
      describe_ending(status, t, work.culprit);
      m_cautions.warn(work, system.recall());
      return status;
    }
    rewind();
    if (!system.traced())
      m_tally.add_work(lost);
  }
}

void Run::describe_ending(madg_status status, double t, int culprit) {
  const std::string where = component_text(m_problem, culprit);
  const auto end = [&](const char *termination, const std::string &cause) {
    m_termination = termination;
    m_message =
        m_problem.caller + ": stopped at " + time_text(t) + ": " + cause;
  };
  switch (status) {
  case MADG_NOT_FINITE:
    return end("not-finite", "F or the solution is NaN or Inf" + where +
                                 ", however short the step");
  case MADG_STEP_UNDERFLOW:
    if (std::isinf(m_problem.t_end()) && std::fabs(t) > 1e299)
      return end("step-underflow",
                 "no terminal event came before time overflowed");
    if (!m_problem.index.isempty())
      return end(
          "step-underflow",
          "the step needed is below the resolution of time; the solution "
          "may blow up, or the algebraic equations cease to determine it");
    return end("step-underflow", "the step needed" + where +
                                     " is below the resolution of time; the "
                                     "solution may blow up, or F chatter");
  case MADG_NO_CONVERGENCE:
    return end("no-convergence", "the equations of a step were not solved" +
                                     where + "; try a shorter \"FixedStep\" " +
                                     "or another \"Iteration\"");
  case MADG_CHATTERING:
    return end("chattering",
               "a switch in F flips back and forth with time hardly advancing" +
                   where + "; smooth it, for instance with tanh");
  case MADG_INCONSISTENT:
    return end("inconsistent",
               "after a jump in F, the algebraic equations have no solution "
               "on the branch that was being followed");
  case MADG_BAD_START:
    m_problem.fail("not-finite",
                   "F is NaN or Inf" + where + " at " + time_text(t));
  case MADG_NO_MEMORY:
    return memory.require(status, m_problem.caller);
  default:
    m_problem.fail(
        "invalid-option",
        "the options cannot be combined; with \"Mass\", for instance, all "
        "components need the same \"Method\" and \"Degree\"");
  }
}

octave_scalar_map Run::sol() {
  octave_scalar_map sol;
  if (m_form != Form::arrays) {
    if (!solution.store)
      memory.require_room(static_cast<double>(solution.value_count) +
                              static_cast<double>(m_tally.slabs()) *
                                  m_problem.n,
                          m_problem.caller);
    sol = sol_struct(solution, m_problem.form, m_problem.t0(), m_problem.y0);
    sol.assign("problem", seal(m_problem.given));
    sol.assign("restarts", Matrix(1, 0));
  }
  if (m_events)
    m_events->add_to(sol);
  octave_scalar_map stats = m_tally.stats(m_problem.form.complex);
  m_cautions.add_to(stats);
  stats.assign("traced", system.traced());
  stats.assign("note", system.note());
  if (m_events)
    stats.assign("eventsnote", m_events->note());
  sol.assign("stats", stats);
  sol.assign("termination", m_termination);
  sol.assign("message", m_message);
  if (!m_message.empty() && m_form == Form::arrays) {
    sol.assign("x", m_trusted_t);
    sol.assign("y", m_problem.form.present(Matrix(m_trusted_y), 0));
  }
  return sol;
}

octave_value_list Run::arrays() {
  return m_output.arrays(solution);
}

} // namespace madg
