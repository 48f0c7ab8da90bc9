// Gives the engine the Events function, traced or by calls, and keeps the
// events found.
#ifndef MADG_EVENT_LOG_H
#define MADG_EVENT_LOG_H

#include "../host/tracer.h"
#include "../problem/problem.h"

namespace madg {

class EventLog : private madg_event_functions {
public:
  EventLog(Host &host, const Problem &problem, Memory &memory);
  EventLog(const EventLog &) = delete;
  EventLog &operator=(const EventLog &) = delete;

  ~EventLog();

  // Run the function natively from here on, if it can be traced.
  void trace();

  // Call the function from here on, for this reason.
  void untrace(const std::string &reason);

  bool traced() const {
    return m_traced != nullptr;
  }

  // Why the function is not traced, or empty.
  const std::string &note() const {
    return m_note;
  }

  // Compare the trace, if there is one, with the function at (t, y). Here and
  // in follow, a trace that fails is given up.
  void verify(double t, const double *y);

  // Forget all, for a solve that begins again.
  void restart();

  // As madg_events_follow.
  madg_status follow(madg_solution &solution, std::ptrdiff_t first_block);

  // Forget the events later than t.
  void cut(double t);

  // Set the fields xe, ye and ie.
  void add_to(octave_scalar_map &sol) const;

private:
  madg_status evaluate_at(double t, const double *y,
                          const madg_event_values &values);
  ColumnVector padded(const double *y) const;
  octave_value_list call(double t, const double *y) const;
  NDArray entries(const octave_value_list &results, int part) const;
  void fill(double t, const double *y, const madg_event_values &values) const;

  Host &m_host;
  const Problem &m_problem;
  Memory &m_memory;
  Callable m_function;
  ColumnVector m_first; // its results at the start, as rows of the trace
  std::unique_ptr<TracedSystem> m_traced;
  madg_event_rows m_rows{};
  std::string m_note;
  madg_events *m_events = nullptr;
  std::vector<double> m_times, m_indices, m_states;
};

} // namespace madg

#endif
