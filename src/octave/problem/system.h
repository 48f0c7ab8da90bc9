// A problem's right-hand side in the fastest form that can be trusted: traced,
// else by rows through RowFcn, else whole through the interpreter.
#ifndef MADG_OCTAVE_SYSTEM_H
#define MADG_OCTAVE_SYSTEM_H

#include "../host/tracer.h"
#include "callback_system.h"
#include "mass.h"

namespace madg {

class System {
public:
  // The arguments must outlive the result.
  // Derivatives by differences would cost more than any trace.
  System(Host &host, const Problem &problem, Memory &memory,
         bool needs_derivatives = false);

  madg_system *get();

  bool traced() const {
    return m_traced != nullptr;
  }

  // Why f is not traced, or empty.
  const std::string &note() const {
    return m_note;
  }

  // Null while f is traced, as it then remembers nothing.
  Recall *recall() {
    return m_callback ? &m_callback->recall : nullptr;
  }

  // Whether the form in use agrees with f at (t, y).
  bool verify(double t, const double *y);

  // Whether a solve has used anything since then that needs it.
  bool needs_check() {
    return !m_traced || get()->mass_varies || m_traced->needs_check();
  }

  // The problem, which has a mass matrix, has been given its index.
  void take_index() {
    m_mass->lend_index(*get());
  }

  // If the form in use has failed, in verify or by MADG_ABORTED with no pending
  // exception, take the next and return true. What get returned is then void.
  bool fall_back();

private:
  void use_callback(const std::string &reason, bool by_rows);
  void attach_mass();

  Host &m_host;
  const Problem &m_problem;
  Memory &m_memory;
  std::unique_ptr<Mass> m_mass;
  std::unique_ptr<TracedSystem> m_traced;
  std::unique_ptr<CallbackSystem> m_callback;
  std::string m_note;
};

} // namespace madg

#endif
