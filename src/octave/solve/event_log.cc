#include "event_log.h"

#include <algorithm>

namespace madg {

EventLog::EventLog(Host &host, const Problem &problem, Memory &memory)
    : madg_event_functions(), m_host(host), m_problem(problem),
      m_memory(memory), m_function(problem.callable("Events")) {
  const octave_value_list first = call(problem.t0(), problem.y0.data());
  count = static_cast<int>(first(0).numel());
  m_first.resize(madg_event_system_size(problem.n, count), 0);
  for (int part = 0; part < 3; part++)
    std::copy_n(entries(first, part).data(), count,
                m_first.fortran_vec() + std::ptrdiff_t{part} * count);
  evaluate = [](madg_event_functions *self, double t, const double *y,
                const madg_event_values *values) {
    auto &log = *static_cast<EventLog *>(self);
    return log.m_host.guard([&] { return log.evaluate_at(t, y, *values); });
  };
  report = [](madg_event_functions *self, int index, double t,
              const double *y) {
    auto &log = *static_cast<EventLog *>(self);
    return log.m_host.guard([&] {
      log.m_times.push_back(t);
      log.m_indices.push_back(index + 1);
      log.m_states.insert(log.m_states.end(), y, y + log.m_problem.n);
      return MADG_OK;
    });
  };
  restart();
}

EventLog::~EventLog() {
  madg_event_rows_close(&m_rows);
}

void EventLog::restart() {
  m_times.clear();
  m_indices.clear();
  m_states.clear();
  m_memory.require(
      madg_events_create(this, m_problem.n, m_problem.y0.data(),
                         m_problem.has("Mass") ? nullptr : m_problem.f0.data(),
                         &m_memory, &m_events),
      m_problem.caller);
}

ColumnVector EventLog::padded(const double *y) const {
  ColumnVector z = column_of(y, m_problem.n);
  z.resize(madg_event_system_size(m_problem.n, count), 0);
  return z;
}

void EventLog::trace() {
  if (count == 0 || m_problem.event_rows.is_undefined())
    return untrace("it has no values");
  const octave_value rows = Callable{m_problem.event_rows, {}}.value(
      ovl(m_function.function, count, m_problem.n, m_problem.form.complex,
          Cell(m_function.parameters)));
  const ColumnVector z = padded(m_problem.y0.data());
  // The variables that the host knows of are those of f.
  const VariableList of_f = m_host.variables;
  std::string reason;
  m_traced = TracedSystem::create(m_host, rows, static_cast<int>(z.numel()),
                                  m_problem.t0(), z.data(), m_first.data(),
                                  &m_memory, reason);
  m_host.variables = of_f;
  if (!m_traced)
    return untrace(reason);
  m_memory.require(madg_event_rows_open(&m_rows, m_traced->system(),
                                        m_problem.n, count, &m_memory),
                   m_problem.caller);
}

void EventLog::untrace(const std::string &reason) {
  // The tracer calls every function f.
  m_note = reason.rfind("f ", 0) == 0 ? "it" + reason.substr(1) : reason;
  madg_event_rows_close(&m_rows);
  m_traced.reset();
}

void EventLog::verify(double t, const double *y) {
  if (m_traced && !m_traced->verify(t, padded(y).data()))
    untrace(m_traced->failure());
}

madg_status EventLog::evaluate_at(double t, const double *y,
                                  const madg_event_values &values) {
  if (m_traced) {
    const madg_status status = madg_event_rows_evaluate(&m_rows, t, y, &values);
    if (!m_traced->failure().empty())
      untrace(m_traced->failure());
    else if (status != MADG_NOT_FINITE)
      return status;
  }
  fill(t, y, values);
  return MADG_OK;
}

octave_value_list EventLog::call(double t, const double *y) const {
  // Not clipped at zero, so that a NonNegative component can cross it.
  const StateForm form{m_problem.form.complex, {}};
  const octave_value_list results =
      m_function(ovl(t, form.present(y, m_problem.n)), 3);
  for (int k = 0; k < 3; k++)
    if (k >= results.length() ||
        !(results(k).isnumeric() || results(k).islogical()))
      m_problem.fail("invalid-result",
                     "the \"Events\" function must return three numeric "
                     "arrays: VALUE, ISTERMINAL and DIRECTION");
  return results;
}

// One entry of a result for each function: an empty array is zeros, and a
// scalar is for all.
NDArray EventLog::entries(const octave_value_list &results, int part) const {
  const octave_value given =
      results(part).iscomplex() ? results(part).real() : results(part);
  if (given.numel() == count)
    return given.array_value();
  if (given.numel() > 1)
    m_problem.fail("invalid-result",
                   std::string("the \"Events\" function must return as many "
                               "entries in ") +
                       (part == 1 ? "ISTERMINAL" : "DIRECTION") +
                       " as in VALUE");
  return NDArray(dim_vector(count, 1),
                 given.isempty() ? 0 : given.double_value());
}

void EventLog::fill(double t, const double *y,
                    const madg_event_values &values) const {
  const octave_value_list results = call(t, y);
  if (results(0).numel() != count)
    m_problem.fail("invalid-result",
                   "the length of the \"Events\" function's VALUE changed at " +
                       time_text(t));
  const NDArray value = entries(results, 0);
  const NDArray terminal = entries(results, 1);
  const NDArray direction = entries(results, 2);
  for (int i = 0; i < count; i++) {
    values.value[i] = value(i);
    values.terminal[i] = terminal(i) != 0;
    values.direction[i] = (direction(i) > 0) - (direction(i) < 0);
  }
}

madg_status EventLog::follow(madg_solution &solution,
                             std::ptrdiff_t first_block) {
  return madg_events_follow(m_events, &solution, first_block);
}

void EventLog::cut(double t) {
  const bool forward = m_problem.t_end() > m_problem.t0();
  while (!m_times.empty() &&
         (forward ? m_times.back() > t : m_times.back() < t))
    m_times.pop_back();
  m_indices.resize(m_times.size());
  m_states.resize(m_times.size() * static_cast<std::size_t>(m_problem.n));
}

void EventLog::add_to(octave_scalar_map &sol) const {
  const auto found = static_cast<octave_idx_type>(m_times.size());
  const octave_idx_type rows = found > 0;
  Matrix times(rows, found), indices(rows, found);
  Matrix states(rows * m_problem.n, found);
  std::copy(m_times.begin(), m_times.end(), times.fortran_vec());
  std::copy(m_indices.begin(), m_indices.end(), indices.fortran_vec());
  std::copy(m_states.begin(), m_states.end(), states.fortran_vec());
  sol.assign("xe", times);
  sol.assign("ye", m_problem.form.present(states, 0));
  sol.assign("ie", indices);
}

} // namespace madg
