// Calls the Events function for the engine, and keeps the events found.
#ifndef MADG_EVENT_LOG_H
#define MADG_EVENT_LOG_H

#include "../host/host.h"
#include "../problem/problem.h"

namespace madg {

class EventLog : private madg_event_functions {
public:
  EventLog(Host &host, const Problem &problem, Memory &memory);
  EventLog(const EventLog &) = delete;
  EventLog &operator=(const EventLog &) = delete;

  // As madg_events_follow.
  madg_status follow(madg_solution &solution, std::ptrdiff_t first_block);

  // Forget the events later than t.
  void cut(double t);

  // Set the fields xe, ye and ie.
  void add_to(octave_scalar_map &sol) const;

private:
  octave_value_list call(double t, const double *y) const;
  NDArray flags(const octave_value &given, const char *name) const;
  void fill(double t, const double *y, const madg_event_values &values) const;

  Host &m_host;
  const Problem &m_problem;
  Callable m_function;
  madg_events *m_events = nullptr;
  std::vector<double> m_times, m_indices, m_states;
};

} // namespace madg

#endif
