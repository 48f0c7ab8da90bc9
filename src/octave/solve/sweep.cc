// The commands behind madg_sweep: the host of its models, and its batches.
#include "../host/gateway.h"
#include "../host/tracer.h"
#include "../problem/row_matrix.h"
#include "../problem/settings.h"
#include "progress.h"

extern "C" {
#include "../../sweep/sweep.h"
}

#include <octave/interpreter.h>
#include <octave/utils.h>

#include <algorithm>
#include <cmath>
#include <optional>

namespace madg {
namespace {

// A function of t and one column, which holds the state and then the
// parameters. It returns as many rows.
class Model : public madg_model {
public:
  Model(Host &host, const octave_value &function, int size, int parameters,
        double cap)
      : madg_model(), m_host(host), m_function{function, {}}, m_cap(cap) {
    n = size;
    parameter_count = parameters;
    record = [](madg_model *base, double t, const double *y, const double *p,
                madg_formula *formula) {
      Model &self = *static_cast<Model *>(base);
      return self.m_host.guard(
          [&] { return self.trace(t, self.joined(y, p), formula); });
    };
    call = [](madg_model *base, double t, const double *y, const double *p,
              double *f) {
      Model &self = *static_cast<Model *>(base);
      return self.m_host.guard([&] {
        std::copy_n(self.rows_at(t, self.joined(y, p)).data(), self.n, f);
        return MADG_OK;
      });
    };
  }
  Model(const Model &) = delete;
  Model &operator=(const Model &) = delete;
  ~Model() {
    madg_model_free(this);
  }

  // From here on, give these parameters to a trace as plain numbers, and so
  // trace again for each of their values. pin (function, z) binds them.
  void pin(const boolNDArray &pinned, const octave_value &pin) {
    m_pinned = pinned;
    m_pin = pin;
  }

  // Why the last trace failed.
  std::string reason;

private:
  ColumnVector joined(const double *y, const double *p) const {
    return column_of(y, n).stack(column_of(p, parameter_count));
  }

  // A trial point may be one that f rejects, which only costs a shorter step.
  ColumnVector rows_at(double t, const ColumnVector &z) const {
    ColumnVector rows(z.numel(), NAN);
    try {
      const ComplexNDArray values =
          m_function.value(ovl(t, z)).complex_array_value();
      for (octave_idx_type i = 0; values.numel() == z.numel() && i < z.numel();
           i++)
        rows(i) = values(i).imag() == 0 ? values(i).real() : NAN;
    } catch (const octave::execution_exception &) {
      octave::interpreter::the_interpreter()->recover_from_exception();
    }
    return rows;
  }

  // The function with the pinned parameters in z as plain numbers.
  octave_value function_at(const ColumnVector &z) const {
    return m_pinned.isempty()
               ? m_function.function
               : Callable{m_pin, {}}.value(ovl(m_function.function, z));
  }

  madg_status note_pins(const ColumnVector &z, madg_formula &formula) const {
    if (m_pinned.isempty())
      return MADG_OK;
    formula.pinned = MADG_NEW(&formula.memory, double, parameter_count);
    for (int j = 0; formula.pinned && j < parameter_count; j++)
      formula.pinned[j] = m_pinned(j) ? z(n + j) : NAN;
    return formula.pinned ? MADG_OK : MADG_NO_MEMORY;
  }

  madg_status trace(double t, const ColumnVector &z, madg_formula *formula) {
    madg_status kept = MADG_RETRY;
    Host host;
    host.constants = parameter_count;
    host.show_record = [&](const madg_graph &graph, const madg_term *rows) {
      kept = madg_formula_keep(formula, &graph, rows, n);
    };
    Memory memory(m_cap);
    if (!TracedSystem::create(host, function_at(z), static_cast<int>(z.numel()),
                              t, z.data(), rows_at(t, z).data(), &memory,
                              reason))
      return MADG_RETRY;
    return kept == MADG_OK ? note_pins(z, *formula) : kept;
  }

  Host &m_host;
  Callable m_function;
  double m_cap;
  boolNDArray m_pinned;
  octave_value m_pin;
};

// problem is that of one member, and tells what all share.
class Sweep : public octave_base_value, private madg_sweep {
public:
  Sweep(const octave_scalar_map &problem, double members)
      : madg_sweep(), m_problem(problem), m_settings(m_host, m_problem),
        m_progress(m_problem), m_members(members) {
    settings = &m_settings;
    times = m_problem.tspan.data();
    time_count = m_problem.tspan.numel();
    max_memory = Memory(cap()).limit;
    const double bytes = members * m_problem.n * sizeof(double) *
                         static_cast<double>(time_count);
    if (!m_problem.has("Reduce") && bytes > static_cast<double>(max_memory))
      m_problem.fail(
          "out-of-memory",
          octave::asprintf("the output needs %.3g bytes, more than "
                           "\"MaxMemory\"; see the option \"Reduce\"",
                           bytes));
    poll = [](madg_sweep *base, std::ptrdiff_t done) {
      Sweep &self = *static_cast<Sweep *>(base);
      return self.m_host.guard([&] {
        octave_quit();
        self.m_progress.count(self.m_done + static_cast<double>(done),
                              self.m_members);
        return MADG_OK;
      });
    };
  }

  bool is_defined() const override {
    return true;
  }

  dim_vector dims() const override {
    return dim_vector(1, 1);
  }

  static Sweep &in(const octave_value &value) {
    auto *sweep = dynamic_cast<Sweep *>(value.internal_rep());
    if (!sweep)
      error_with_id("madg:invalid-call", "__madg__: expected an open sweep");
    return *sweep;
  }

  void report(double done) {
    m_done = done;
    m_progress.count(done, m_members);
  }

  // Trace the functions that sweep_model.m describes. The result says why that
  // cannot be done, or is empty.
  std::string trace(const octave_scalar_map &model) {
    const int count = static_cast<int>(model.getfield("p").numel());
    f = &m_f.emplace(m_host, model.getfield("f"), m_problem.n, count, cap());
    if (!learn(*m_f, model))
      return m_f->reason;
    if (model.isfield("events")) {
      event_count = model.getfield("event_count").int_value();
      events = &m_events.emplace(
          m_host, model.getfield("events"),
          madg_event_system_size(m_problem.n, event_count), count, cap());
      if (!learn(*m_events, model))
        return "as for \"Events\", " + m_events->reason;
    }
    if (m_problem.has("Mass"))
      attach_mass();
    if (model.isfield("goals"))
      ask_for_estimates(model.getfield("goals").matrix_value());
    return "";
  }

  // Y0 and P have one column, or one for each entry of outcomes. The result is
  // undefined if the traces have proved wrong.
  octave_value solve(const Matrix &y0, const Matrix &p, uint8NDArray outcomes) {
    const octave_idx_type n = m_problem.n;
    const octave_idx_type count = outcomes.numel();
    if (!f || y0.rows() != n || p.rows() != f->parameter_count ||
        (y0.cols() != 1 && y0.cols() != count) ||
        (p.cols() != 1 && p.cols() != count))
      m_problem.fail("invalid-call", "the batch was not checked");
    const octave_idx_type goals = estimate ? m_goals.cols() : 0;
    NDArray y(dim_vector(time_count, n, count));
    RowVector reached(count), steps(count);
    Matrix errors(estimate && goals == 0 ? n : goals, count);
    Matrix bounds(estimate && goals == 0 ? 1 : goals, count);
    const madg_members batch = {
        count,
        y0.data(),
        p.data(),
        y0.cols() > 1 ? n : 0,
        p.cols() > 1 ? p.rows() : 0,
        reinterpret_cast<unsigned char *>(outcomes.fortran_vec()),
        y.fortran_vec(),
        reached.fortran_vec(),
        steps.fortran_vec(),
        errors.fortran_vec(),
        bounds.fortran_vec()};
    Memory memory(cap());
    madg_event_list found{};
    const madg_status status = madg_sweep_batch(this, &batch, &memory, &found);
    m_host.rethrow();
    if (status == MADG_INACCURATE)
      return {};
    memory.require(status, m_problem.caller);
    octave_scalar_map result;
    result.assign("Y", y);
    result.assign("solved",
                  mx_el_ge(outcomes, octave_uint8(int{MADG_REACHED_END})));
    result.assign("stopped",
                  mx_el_eq(outcomes, octave_uint8(int{MADG_REACHED_EVENT})));
    result.assign("reached", reached);
    result.assign("nsteps", steps);
    result.assign("error", errors);
    result.assign("bound", bounds);
    const octave_idx_type rows = MADG_EVENT_HEAD + n;
    result.assign("events", NDArray(column_of(found.numbers, found.size))
                                .reshape(dim_vector(rows, found.size / rows)));
    return result;
  }

private:
  double cap() const {
    return m_problem.number("MaxMemory", 0);
  }

  // A range, for one, takes no traced bound. Whole numbers are the likely
  // cause.
  bool learn(Model &model, const octave_scalar_map &description) {
    const ColumnVector p = description.getfield("p").column_vector_value();
    const boolNDArray whole = description.getfield("whole").bool_array_value();
    if (learn_at(model, p))
      return true;
    if (whole.numel() != p.numel() || whole.nnz() == 0)
      return false;
    model.pin(whole, description.getfield("pin"));
    return learn_at(model, p);
  }

  bool learn_at(Model &model, const ColumnVector &p) {
    ColumnVector y = m_problem.y0;
    y.resize(model.n, 0);
    const madg_status status =
        madg_model_learn(&model, m_problem.t0(), y.data(), p.data());
    m_host.rethrow();
    if (status == MADG_NO_MEMORY)
      model.reason = "f is too large to trace";
    return status == MADG_OK;
  }

  void attach_mass() {
    const SparseMatrix rows =
        rows_of(m_problem, m_problem.options.getfield("Mass"), "Mass");
    mass_pattern = &m_mass_pattern.emplace(rows);
    m_mass.resize(mass_pattern->start[m_problem.n]);
    for (int i = 0; i < m_problem.n; i++)
      m_mass_pattern->copy_row(rows, i, m_mass.fortran_vec(), 1);
    mass = m_mass.data();
  }

  void ask_for_estimates(const Matrix &goals) {
    m_goals = goals;
    m_estimate.relative_tolerance = m_problem.number("RelTol", 0);
    m_estimate.absolute_tolerance = m_problem.number("AbsTol", 0);
    m_estimate.global_tolerance = m_problem.number("GlobalTol", 0);
    m_estimate.goals = goals.isempty() ? nullptr : m_goals.data();
    m_estimate.goal_count = static_cast<int>(goals.cols());
    estimate = &m_estimate;
  }

  Host m_host;
  Problem m_problem;
  Settings m_settings;
  Progress m_progress;
  double m_members, m_done = 0;
  std::optional<Model> m_f, m_events;
  std::optional<RowPattern> m_mass_pattern;
  ColumnVector m_mass;
  Matrix m_goals;
  madg_ode m_estimate{};
};

// handle = (problem, members)
octave_value_list open_sweep(octave::interpreter &,
                             const octave_value_list &args, int) {
  return ovl(octave_value(
      new Sweep(args(0).scalar_map_value(), args(1).double_value())));
}

// note = (handle, model)
octave_value_list trace_sweep(octave::interpreter &,
                              const octave_value_list &args, int) {
  return ovl(Sweep::in(args(0)).trace(args(1).scalar_map_value()));
}

// batch = (handle, Y0, P, skipped), or [] if the traces have proved wrong.
octave_value_list solve_batch(octave::interpreter &,
                              const octave_value_list &args, int) {
  const boolNDArray skipped = args(3).bool_array_value();
  uint8NDArray outcomes(skipped.dims());
  std::transform(
      skipped.data(), skipped.data() + skipped.numel(), outcomes.fortran_vec(),
      [](bool skip) { return int{skip ? MADG_NEEDS_SOLVE : MADG_UNTRIED}; });
  const octave_value batch = Sweep::in(args(0)).solve(
      args(1).matrix_value(), args(2).matrix_value(), outcomes);
  return ovl(batch.is_defined() ? batch : Matrix());
}

// (handle, done)
octave_value_list report_progress(octave::interpreter &,
                                  const octave_value_list &args, int) {
  Sweep::in(args(0)).report(args(1).double_value());
  return ovl();
}

const Command sweep_commands[] = {{"open_sweep", open_sweep},
                                  {"trace_sweep", trace_sweep},
                                  {"solve_batch", solve_batch},
                                  {"sweep_progress", report_progress}};

} // namespace
} // namespace madg
