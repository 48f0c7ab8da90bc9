#include "traced_system.h"

#include "conditionals.h"
#include "internals.h"
#include "lender.h"
#include "overloads.h"
#include "plain_data.h"
#include "plain_text.h"
#include "side_effects.h"
#include "traced.h"

#include <octave/parse.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>

namespace madg {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

// Up to here a subscript of a plain array stays a branch. It may only choose
// among a few matrices, which a tape uses best as constants.
constexpr int few_traces = 4;

// A new trace costs a few calls of f, which is less than the callbacks spend on
// one jump. But where each component of a long loop has a branch, or f
// iterates, the branches change faster than error control would notice them.
// The same goes for sort and find, and a trace of operations on long arrays
// costs many calls: ten nodes take as long to record as one operation to call.
int trace_budget(const madg_tape &tape, double operations, bool demanded) {
  if (!(tape.switches.traits & MADG_READS_STATE))
    return std::numeric_limits<int>::max();
  if (tape.switches.guard_count <= 64)
    return 256;
  return static_cast<int>(std::clamp(32 * 10 * operations / tape.node_count,
                                     demanded ? 32.0 : 4.0, 32.0));
}

std::string at_time(const std::string &text, double t) {
  std::ostringstream out;
  out << text << " at t = " << t;
  return out.str();
}

// Whether rows read so many components that do not stand still, as parameters
// do, that the sparsity is of little use.
bool is_crowded(const madg_tape &tape) {
  const madg_pattern &reads = tape.reads;
  if (!tape.jacobian.pattern)
    return true;
  const auto moves = [&](int j) { return reads.start[j] < reads.start[j + 1]; };
  return std::count_if(reads.column, reads.column + reads.start[reads.n],
                       moves) > 10000 + 32 * std::ptrdiff_t{reads.n};
}

// Also where the tape will drop the result, as in 0 / (t < 1).
bool decides(const madg_graph &g) {
  return g.guard_count > 0 || std::any_of(g.nodes, g.nodes + g.node_count,
                                          [](const madg_node &node) {
                                            return node.traits & MADG_BOOLEAN;
                                          });
}

bool reads_stale(const NDArray &rows) {
  const madg_graph *g = graph();
  int traits = 0;
  for (Index i = 0; i < rows.numel(); i++)
    traits |= madg_traits(g, rows(i));
  for (int k = 0; k < g->guard_count; k++)
    traits |= g->nodes[g->guards[k].node].traits;
  return traits & MADG_STALE;
}

class TapedFunction : public TracedSystem {
public:
  TapedFunction(Host &host, const octave_value &f, int n, madg_memory *memory,
                bool is_alone)
      : m_host(host), m_f(f), m_n(n), m_memory(memory),
        m_effects(std::make_shared<SideEffects>(is_alone)),
        m_conditionals([this] { return m_effects->snapshot(); }) {
    if (host.show_record)
      give_up(Attempt::routines);
    host.variables = [effects = m_effects] { return effects->snapshot(); };
  }

  ~TapedFunction() override {
    drop_tapes();
  }

  // f is the value at that point, if it is known.
  bool start(double t, const double *y, const double *f) {
    ColumnVector called;
    const auto call_first = [&] {
      called = std::exchange(m_host.first_call, nullptr)();
      f = called.data();
    };
    if (m_host.first_call && !has_plain_text())
      call_first();
    madg_tape *first = trace(t, y);
    if (!first) {
      if (!m_effects->doubt().empty())
        m_failure = m_effects->doubt();
      return false;
    }
    madg_tape_system_init(&m_tapes, first, &m_original.base);
    if (m_host.first_call) {
      if (!m_decides && m_gives_vector && is_finite_at(first, t, y))
        return true;
      call_first();
    }
    // A second call shows whether the variables just found keep changing.
    return (!f || m_effects->found_variables() ? agrees_with_call(first, t, y)
                                               : agrees(first, t, y, f)) ||
           start_again(t, y);
  }

  bool start_again(double t, const double *y) override {
    if (!std::exchange(m_has_learnt, false) || m_lender.failed)
      return false;
    drop_tapes();
    m_failure.clear();
    m_retraces = m_checks = 0;
    return start(t, y, nullptr);
  }

  madg_system *system() override {
    return &m_tapes.system;
  }

  bool verify(double t, const double *y) override {
    m_tapes.has_run = false;
    madg_tape *tape = nullptr;
    if (!m_failure.empty() ||
        madg_tape_system_find(&m_tapes, t, y, &tape) != MADG_OK) {
      if (m_failure.empty())
        m_host.rethrow();
      return false;
    }
    m_checks++;
    return agrees_with_call(tape, t, y);
  }

  // The start is often a special point, so a formula is checked at another.
  bool needs_check() override {
    return !m_failure.empty() ||
           !((m_checks > 0 && !m_decides && has_plain_text()) ||
             (m_tapes.system.takes_plain && !m_tapes.has_run));
  }

  const std::string &failure() const override {
    return m_failure;
  }

private:
  struct Original {
    madg_original base;
    TapedFunction *owner;
  };

  static TapedFunction &owner(madg_original *original) {
    return *reinterpret_cast<Original *>(original)->owner;
  }

  static madg_status record(madg_original *original, double t, const double *y,
                            madg_tape **tape) {
    TapedFunction &self = owner(original);
    return self.m_host.guard([&] {
      *tape = self.retrace(t, y);
      return *tape ? MADG_OK : MADG_ABORTED;
    });
  }

  // A trial point may be one that f rejects, which only costs a shorter step.
  static madg_status call(madg_original *original, double t, const double *y,
                          double *f) {
    TapedFunction &self = owner(original);
    return self.m_host.guard([&] {
      const Quarantine quarantine(false, self.m_has_plain_text == true);
      self.call_f(t, y, f);
      return self.m_failure.empty() ? MADG_OK : MADG_ABORTED;
    });
  }

  bool has_plain_text() {
    if (!m_has_plain_text)
      m_has_plain_text = is_plain_text(m_f);
    return *m_has_plain_text;
  }

  bool is_finite_at(madg_tape *tape, double t, const double *y) const {
    ColumnVector f(m_n);
    const madg_points at{1, 1, &t, y};
    madg_execute(&tape->program, &tape->whole, &at, nullptr, f.fortran_vec());
    return std::all_of(f.data(), f.data() + m_n,
                       [](double x) { return std::isfinite(x); });
  }

  void drop_tapes() {
    if (m_tapes.tape_count)
      madg_tape_system_free(&m_tapes);
    if (!m_failure.empty())
      m_effects->restore_scratch();
  }

  // Whether the attempt was still allowed.
  bool give_up(Attempt attempt) {
    return m_barred.insert(attempt).second;
  }

  bool fail(const std::string &reason) {
    if (m_failure.empty())
      m_failure = reason;
    return reason.empty();
  }

  // Returns the message of an error in f, which leaves the values missing. On
  // a branch that has been traced it needs no quarantine, which is dear.
  std::string call_f(double t, const double *y, double *f) {
    ColumnVector state(m_n);
    std::copy_n(y, m_n, state.fortran_vec());
    std::fill_n(f, m_n, missing);
    const Silence silence;
    try {
      fail(m_effects->run(
          [&] {
            const octave_value_list result =
                octave::feval(m_f, ovl(t, state), 1);
            if (result.empty() || result(0).numel() != m_n)
              error("F returned the wrong number of values");
            read_values(result(0), f);
          },
          false));
    } catch (const octave::execution_exception &problem) {
      the_interpreter().recover_from_exception();
      return problem.message();
    }
    return "";
  }

  void read_values(const octave_value &result, double *f) const {
    if (!result.iscomplex()) {
      std::copy_n(result.array_value().data(), m_n, f);
      return;
    }
    const ComplexNDArray values = result.complex_array_value();
    for (int i = 0; i < m_n; i++)
      f[i] = values(i).imag() == 0 ? values(i).real() : missing;
  }

  int differing_row(madg_tape *tape, double t, const double *y,
                    const double *f) {
    int row = -1;
    if (madg_tape_compare(tape, t, y, f, &row) != MADG_OK)
      fail_for_size();
    return row;
  }

  // Right at a switch, rounding may send f and its tape different ways.
  bool agrees_nearby(madg_tape *tape, double t, const double *y, double shift) {
    std::vector<double> state(y, y + m_n);
    std::vector<double> f(state.size());
    // Unequal shifts also part components that are equal.
    for (std::size_t i = 0; i < state.size(); i++)
      state[i] *= 1 + shift * (1 + std::sin(static_cast<double>(i)) / 2);
    t *= 1 + shift;
    return madg_tape_switches_admit(&tape->switches, t, state.data()) &&
           call_f(t, state.data(), f.data()).empty() &&
           differing_row(tape, t, state.data(), f.data()) < 0;
  }

  bool agrees(madg_tape *tape, double t, const double *y, const double *f) {
    const int row = differing_row(tape, t, y, f);
    if (row >= 0 && !agrees_nearby(tape, t, y, -1e-11) &&
        !agrees_nearby(tape, t, y, 1e-11)) {
      fail(at_time(
          "f and its trace differ in component " + std::to_string(row + 1), t));
      m_has_learnt = (tape->traits | tape->switches.traits) & MADG_RESTRICTED &&
                     give_up(Attempt::staying_real);
    }
    return m_failure.empty();
  }

  bool agrees_with_call(madg_tape *tape, double t, const double *y) {
    std::vector<double> f(static_cast<std::size_t>(m_n));
    const std::string problem = call_f(t, y, f.data());
    if (!problem.empty())
      fail(at_time("f fails", t) + ": " + problem);
    return m_failure.empty() && agrees(tape, t, y, f.data());
  }

  // All that the trace took is given back, so the callbacks may still fit.
  bool fail_for_size() {
    m_memory->exhausted = false;
    return fail("f is too large to trace");
  }

  octave_value traced_state() const {
    NDArray terms(dim_vector(m_n, 1));
    for (int i = 0; i < m_n; i++)
      terms.xelem(i) = madg_term_of(i);
    return wrap(terms);
  }

  // A row that is not real is NaN.
  void record_rows(NDArray &rows) {
    for (int i = m_n - m_host.constants; i < m_n; i++)
      graph()->nodes[i].traits = 0;
    const octave_value_list result =
        octave::feval(m_f, ovl(wrap(madg_term_of(m_n)), traced_state()), 1);
    if (result.empty() || result(0).numel() != m_n)
      refuse("returns the wrong number of values when it is traced");
    m_gives_vector = result(0).dims().isvector() && !result(0).is_string();
    const octave_value terms = terms_of(result(0));
    rows = terms.real().array_value();
    if (terms.iscomplex()) {
      const NDArray imaginary = terms.imag().array_value();
      for (int i = 0; i < m_n; i++)
        rows(i) = choose(imaginary(i), missing, rows(i)).re;
    }
    if (reads_stale(rows))
      refuse("reads what its last call has left in a variable");
    if (m_host.show_record && madg_graph_fits(graph()))
      m_host.show_record(*graph(), rows.data());
  }

  std::string run_traced(Recording &recording, NDArray &rows) {
    const Quarantine quarantine(m_ignores_style, m_has_plain_text == true);
    const RootFinding roots(true);
    try {
      check_progress();
      Detours detours;
      m_conditionals.merge(recording, detours);
      // A sweep starts anew for each branch.
      if (m_retraces >= few_traces || m_host.show_record)
        m_data.expose(recording, detours);
      const std::string changed =
          m_effects->run([&] { record_rows(rows); }, true);
      recording.note_refusal(changed);
      recording.note_refusal(quarantine.verdict());
      m_has_style = quarantine.is_in_doubt();
    } catch (const octave::execution_exception &problem) {
      the_interpreter().recover_from_exception();
      recording.note_refusal("f cannot be traced: " + problem.message());
    } catch (const std::bad_alloc &) {
      recording.note_refusal("f is too large to trace");
    }
    if (recording.settle_survivors())
      recording.note_refusal("f keeps t or y from one call to the next");
    return recording.refusal();
  }

  // Whether the trace just made, or failed, shows how to make a better one.
  bool learn(const madg_tape *tape, const Attempts &made) {
    if (m_barred.count(Attempt::merging) == 0 && m_conditionals.learn())
      return true;
    if (m_data.learn())
      return true;
    if (tape && m_has_style && !std::exchange(m_ignores_style, true))
      return true;
    if (tape)
      return made.count(Attempt::lookups) && is_crowded(*tape) &&
             give_up(Attempt::lookups);
    // The tapes so far know nothing of a variable that is found only now.
    if (m_effects->has_learnt()) {
      m_has_learnt = m_tapes.tape_count > 0;
      return !m_has_learnt;
    }
    return !made.empty() && !m_lender.failed && give_up(*made.rbegin());
  }

  madg_tape *trace(double t, const double *y) {
    for (;;) {
      Attempts made;
      madg_tape *tape = trace_once(t, y, made);
      if (!learn(tape, made))
        return tape;
      madg_tape_free(tape);
      m_failure.clear();
    }
  }

  madg_tape *trace_once(double t, const double *y, Attempts &made) {
    install_tracing();
    m_original.base.operations = 0;
    Recording recording(m_n, t, y, m_memory, m_barred, [this] {
      m_effects->watch_callers();
      m_original.base.operations++;
    });
    recording.graph()->lender = &m_lender;
    if (m_host.demands_trace)
      recording.demand();
    NDArray rows;
    madg_tape *tape = nullptr;
    const bool recorded = fail(run_traced(recording, rows));
    m_decides |= decides(*recording.graph());
    const madg_status status =
        recorded ? madg_tape_build(recording.graph(), rows.data(), &tape)
                 : MADG_OK;
    made = recording.attempts();
    if (status == MADG_NOT_FINITE) {
      fail(at_time("f branches on a value that is complex", t));
      made.insert(Attempt::staying_real);
    } else if (status != MADG_OK) {
      fail_for_size();
    }
    if (m_memory->exhausted)
      fail_for_size();
    return tape;
  }

  madg_tape *retrace(double t, const double *y) {
    if (++m_retraces > trace_budget(*m_tapes.tapes[0],
                                    m_original.base.operations,
                                    m_host.demands_trace)) {
      fail("the branches of f change too often to trace each");
      return nullptr;
    }
    std::unique_ptr<madg_tape, void (*)(madg_tape *)> tape(trace(t, y),
                                                           madg_tape_free);
    return tape && agrees_with_call(tape.get(), t, y) ? tape.release()
                                                      : nullptr;
  }

  Host &m_host;
  octave_value m_f;
  int m_n;
  madg_memory *m_memory;
  Original m_original{{record, call, 0}, this};
  Lender m_lender{m_host, [this](const std::string &reason) { fail(reason); }};
  madg_tape_system m_tapes{};
  std::shared_ptr<SideEffects> m_effects;
  Conditionals m_conditionals;
  PlainData m_data;
  bool m_has_learnt = false; // what may let a new start succeed
  // Switching remarks off costs as much as a small trace, so it waits for one.
  bool m_has_style = false, m_ignores_style = false;
  Attempts m_barred;
  std::string m_failure;
  int m_retraces = 0, m_checks = 0;
  bool m_decides = false;      // in any trace
  bool m_gives_vector = false; // of numbers, in the last trace
  std::optional<bool> m_has_plain_text;
};

} // namespace

std::unique_ptr<TracedSystem> trace_system(Host &host, const octave_value &f,
                                           int n, double t0, const double *y0,
                                           const double *f0,
                                           madg_memory *memory,
                                           std::string &reason, bool is_alone) {
  auto tracer = std::make_unique<TapedFunction>(host, f, n, memory, is_alone);
  if (tracer->start(t0, y0, f0))
    return tracer;
  reason = tracer->failure();
  return nullptr;
}

} // namespace madg
