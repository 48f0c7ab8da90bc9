// One call of f with traced values.
#ifndef MADG_RECORDING_H
#define MADG_RECORDING_H

#include "tape.h"

#include <octave/oct.h>

#include <string>

namespace madg {

class SideEffects;
class Traced;

octave::interpreter &the_interpreter();

// Octave's operators take no context, so they find the innermost recording
// through active. Recordings nest when f itself solves an equation.
class Recording {
public:
  Recording(int n, double t, const double *y, madg_memory *memory,
            SideEffects &effects);
  Recording(const Recording &) = delete;
  Recording &operator=(const Recording &) = delete;
  ~Recording();

  static Recording *active() {
    return s_active;
  }

  madg_graph *graph() {
    return &m_graph;
  }

  // Why f cannot be traced, or empty. It stays set even if f catches the error.
  const std::string &refusal() const {
    return m_refusal;
  }
  void note_refusal(const std::string &reason);

  // Called for each operation on traced values.
  void note_operation();

  // Turn the traced values that still exist into their numbers at the point of
  // the trace, and tell whether there were any.
  bool settle_survivors();

private:
  friend class Traced;

  static Recording *s_active;

  madg_graph m_graph;
  Recording *m_outer;
  SideEffects &m_effects;
  std::string m_refusal;
  Traced *m_values = nullptr; // a list through all that exist
};

inline madg_graph *graph() {
  return Recording::active()->graph();
}

// Give up the active recording. what completes the sentence "f ...".
[[noreturn]] void refuse(const std::string &what);

// The same, naming the function that Octave is running.
[[noreturn]] void refuse_function();

// In long loops: allow an interrupt, and refuse once the graph is too large.
void check_progress();

// Refuse at once what would need more than this many operations.
void check_size(double operations);

} // namespace madg

#endif
