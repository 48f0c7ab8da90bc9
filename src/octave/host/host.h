// Carries Octave's exceptions past the C code, which must unwind by status.
#ifndef MADG_HOST_H
#define MADG_HOST_H

#include "engine.h"
#include "variables.h"

#include <exception>

namespace madg {

// One per gateway call, shared by everything that C code calls back.
class Host {
public:
  // Run action, which returns a status; an exception becomes MADG_ABORTED.
  template <typename Action> madg_status guard(Action action) noexcept {
    try {
      return action();
    } catch (...) {
      if (!m_pending)
        m_pending = std::current_exception();
      return MADG_ABORTED;
    }
  }

  // Throw what guard caught, if anything, once the C code has returned.
  void rethrow() {
    std::exception_ptr pending;
    std::swap(pending, m_pending);
    if (pending)
      std::rethrow_exception(pending);
  }

  // Those that tracing has come upon, also if it failed.
  VariableList variables;

  // f is traced also where calls would be a little faster in a solve.
  bool demands_trace = false;

  // Set while f has not been called. It makes that first call, which checks the
  // result and may throw, and returns f (t0, y0). A plain formula is spared it.
  std::function<ColumnVector()> first_call;

  // For a sweep: so many components at the end of y are traced as constants,
  // which may then be subscripts or bounds, and each record is shown before it
  // is compiled. Other threads replay it, so it must not need the interpreter.
  int constants = 0;
  std::function<void(const madg_graph &, const madg_term *rows)> show_record;

private:
  std::exception_ptr m_pending;
};

} // namespace madg

#endif
