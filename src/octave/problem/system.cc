#include "system.h"

#include <utility>

namespace madg {

System::System(Host &host, const Problem &problem, Memory &memory,
               bool needs_derivatives)
    : m_host(host), m_problem(problem), m_memory(memory) {
  std::string reason = "option \"Trace\" is \"off\"";
  const bool is_alone =
      !problem.has("Events") && !problem.has("OutputFcn") &&
      !(problem.has("Mass") &&
        problem.callable("Mass").function.is_function_handle());
  host.demands_trace = needs_derivatives || problem.is("Trace", "on");
  host.first_call = problem.first_call;
  if (!problem.is("Trace", "off"))
    m_traced = TracedSystem::create(
        host, problem.rhs, problem.n, problem.t0(), problem.y0.data(),
        problem.first_call ? nullptr : problem.f0.data(), &memory, reason,
        is_alone);
  if (const auto pending = std::exchange(host.first_call, nullptr);
      pending && !m_traced)
    pending();
  if (!m_traced)
    use_callback(reason, problem.has("RowFcn"));
  attach_mass();
}

madg_system *System::get() {
  return m_traced ? m_traced->system() : m_callback.get();
}

bool System::verify(double t, const double *y) {
  return (m_traced ? m_traced->verify(t, y) : m_callback->verify(t, y)) &&
         (!m_mass || m_mass->verify(t, y));
}

bool System::fall_back() {
  const std::string reason =
      m_traced ? m_traced->failure() : m_callback->failure();
  if (reason.empty())
    return m_mass && m_mass->has_failed();
  if (!m_traced || !m_traced->start_again(m_problem.t0(), m_problem.y0.data()))
    use_callback(reason, m_traced && m_problem.has("RowFcn"));
  attach_mass();
  return true;
}

void System::use_callback(const std::string &reason, bool by_rows) {
  if (m_problem.is("Trace", "on"))
    m_problem.fail("not-traceable", "F cannot be traced: " + reason);
  if (m_callback)
    warning_with_id("madg:row-function", "%s: %s; using F alone",
                    m_problem.caller.c_str(), reason.c_str());
  else
    m_note = reason;
  m_traced.reset();
  // A tape that reached the cap has been given back.
  m_memory.exhausted = false;
  m_callback =
      std::make_unique<CallbackSystem>(m_host, m_problem, m_memory, by_rows);
  if (!m_callback->verify(m_problem.t0(), m_problem.y0.data()))
    use_callback(std::string(m_callback->failure()), false);
}

void System::attach_mass() {
  if (!m_problem.has("Mass"))
    return;
  m_mass = std::make_unique<Mass>(m_host, m_problem, *get());
  // An f that is called may change what the function for the matrix reads.
  if (m_traced)
    m_mass->trace(m_memory);
}

} // namespace madg
