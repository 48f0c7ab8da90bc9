// A tape cannot repeat what f does besides returning a value.
#ifndef MADG_SIDE_EFFECTS_H
#define MADG_SIDE_EFFECTS_H

#include "internals.h"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace madg {

// Watches the variables that outlive a call of f: globals, and the persistent
// and enclosing variables of every function that has seen a traced value.
class SideEffects {
public:
  // Run call. If it changed such a variable, undo that and return why f cannot
  // be traced. The changes are also undone if it throws.
  std::string run(const std::function<void()> &call);

  // Start to watch the functions on the call stack. Refuses iterative solvers.
  void watch_callers();

  // Whether variables were found during the last run, too late to see changes.
  bool found_variables() const {
    return m_found;
  }

  std::vector<Variable> snapshot() const;

  // Without a trace: the globals, and the persistent variables of the functions
  // that the text of the handle f names.
  static VariableList named_in(const octave_value &f);

private:
  bool is_inside(const Frame &frame) const;
  void watch(const Frame &frame);
  static std::string undo(const std::vector<Variable> &before);

  std::vector<Scope> m_scopes;
  std::vector<Frame> m_frames;
  const Frame::element_type *m_base = nullptr; // of the caller of f
  std::optional<Scope> m_last_scope;
  bool m_found = false;
};

// While one exists, functions that print, draw random numbers or read the clock
// refuse the recording instead, and errors do not start the debugger.
class Quarantine {
public:
  Quarantine();
  Quarantine(const Quarantine &) = delete;
  Quarantine &operator=(const Quarantine &) = delete;
  ~Quarantine();

  // Why f cannot be traced, if it has caught an error or given a warning.
  std::string verdict() const;

private:
  std::vector<octave_value> m_displaced;
  Silence m_silence;
};

} // namespace madg

#endif
