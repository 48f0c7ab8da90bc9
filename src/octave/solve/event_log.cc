#include "event_log.h"

#include <algorithm>

namespace madg {

EventLog::EventLog(Host &host, const Problem &problem, Memory &memory)
    : madg_event_functions(), m_host(host), m_problem(problem),
      m_function(problem.callable("Events")) {
  count = static_cast<int>(call(problem.t0(), problem.y0.data())(0).numel());
  evaluate = [](madg_event_functions *self, double t, const double *y,
                const madg_event_values *values) {
    const auto &log = *static_cast<EventLog *>(self);
    return log.m_host.guard([&] {
      log.fill(t, y, *values);
      return MADG_OK;
    });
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
  memory.require(
      madg_events_create(this, problem.n, problem.y0.data(),
                         problem.has("Mass") ? nullptr : problem.f0.data(),
                         &memory, &m_events),
      problem.caller);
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

// One flag for each function: an empty array is zeros, and a scalar is for all.
NDArray EventLog::flags(const octave_value &given, const char *name) const {
  if (given.numel() == count)
    return given.array_value();
  if (given.numel() > 1)
    m_problem.fail("invalid-result",
                   std::string("the \"Events\" function must return as many "
                               "entries in ") +
                       name + " as in VALUE");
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
  const NDArray value =
      (results(0).iscomplex() ? results(0).real() : results(0)).array_value();
  const NDArray terminal = flags(results(1), "ISTERMINAL");
  const NDArray direction = flags(results(2), "DIRECTION");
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
