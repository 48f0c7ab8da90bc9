// A tape cannot repeat what f does besides returning a value.
#ifndef MADG_SIDE_EFFECTS_H
#define MADG_SIDE_EFFECTS_H

#include <octave/oct.h>
#include <octave/stack-frame.h>

#include <functional>
#include <memory>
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

private:
  struct Variable {
    std::string name;
    octave::symbol_scope scope;                 // of a persistent variable
    std::shared_ptr<octave::stack_frame> frame; // of an enclosing function
    octave::symbol_record symbol;
    octave_value value;

    octave_value &storage() const;
    std::string description() const;
  };

  bool is_inside(const octave::stack_frame &frame) const;
  void watch(const octave::stack_frame &frame);
  std::vector<Variable> snapshot() const;
  static std::string undo(const std::vector<Variable> &before);

  std::vector<octave::symbol_scope> m_scopes;
  std::vector<std::shared_ptr<octave::stack_frame>> m_frames;
  const octave::stack_frame *m_base = nullptr;
  const octave::symbol_scope_rep *m_last_scope = nullptr;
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
  std::string m_error, m_error_id, m_warning;
  bool m_debug_on_error, m_debug_on_caught, m_quiet;
};

} // namespace madg

#endif
