// A tape cannot repeat what f does besides returning a value.
#ifndef MADG_SIDE_EFFECTS_H
#define MADG_SIDE_EFFECTS_H

#include "internals.h"

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace madg {

// Watches the variables that outlive a call of f: globals, and the persistent
// and enclosing variables of every function that has seen a traced value.
//
// A variable, or a field of one, is scratch if each call overwrites all of it
// before it reads it. That does no harm unless another function reads it.
class SideEffects {
public:
  explicit SideEffects(bool allows_scratch = false)
      : m_allows_scratch(allows_scratch) {}

  // Run call. If it changed such a variable, undo that and return why f cannot
  // be traced. The changes are also undone if it throws.
  // A traced call finds stale values in the scratch variables, and must replace
  // them. An ordinary call leaves its own there.
  std::string run(const std::function<void()> &call, bool is_traced);

  // Whether another trace might succeed where the last one failed, since more
  // variables are now watched or taken for scratch.
  bool has_learnt() const {
    return m_allows_scratch && (m_found || m_new_scratch);
  }

  // Why f cannot be traced if those are not scratch after all, or empty.
  const std::string &doubt() const {
    return m_doubt;
  }

  // Give them the values that they had before they were taken for scratch.
  void restore_scratch();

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
  void make_stale(const std::vector<Variable> &variables) const;
  std::string undo(const std::vector<Variable> &before, bool is_traced);

  std::vector<Scope> m_scopes;
  std::vector<Frame> m_frames;
  const Frame::element_type *m_base = nullptr; // of the caller of f
  std::optional<Scope> m_last_scope;
  bool m_found = false;

  bool m_allows_scratch, m_new_scratch = false;
  std::set<std::string> m_scratch; // titles, as "global variable s.force"
  std::map<std::string, Variable>
      m_holders; // of those, with their first values
  std::string m_doubt;
};

// While one exists, functions that print, draw random numbers or read the clock
// refuse the recording instead, and errors do not start the debugger.
class Quarantine {
public:
  // A function with plain text calls none of them.
  Quarantine(bool ignores_style, bool is_plain);
  Quarantine(const Quarantine &) = delete;
  Quarantine &operator=(const Quarantine &) = delete;
  ~Quarantine();

  // Why f cannot be traced, if it has caught an error or given a warning.
  std::string verdict() const;
  // Whether a remark on style may have hidden a warning from the verdict.
  bool is_in_doubt() const {
    return m_silence.ends_on_style();
  }

private:
  std::vector<octave_value> m_displaced;
  Silence m_silence;
};

} // namespace madg

#endif
