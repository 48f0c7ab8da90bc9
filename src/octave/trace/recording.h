// One call of f with traced values.
#ifndef MADG_RECORDING_H
#define MADG_RECORDING_H

#include "tape.h"

#include <octave/oct.h>

#include <functional>
#include <map>
#include <set>
#include <string>

namespace madg {

using Index = octave_idx_type;

class Recording;

// Ways of recording that usually pay, and are given up for an f where they
// fail.
enum class Attempt {
  routines, // operations on whole arrays stay single ones; see lender.h
  lookups,  // a computed subscript reads any element, instead of being a branch
  merging,  // both sides of an if are recorded; see conditionals.h
  staying_real, // roots and logarithms have no guard on their domains
};
using Attempts = std::set<Attempt>;

// A value that holds terms of a recording, which knows of all such values.
class Recorded {
public:
  Recorded() = default;
  Recorded(const Recorded &) = delete;
  Recorded &operator=(const Recorded &) = delete;

  // A value that outlives its recording becomes the numbers that it stood for.
  virtual void settle() = 0;
  bool is_settled() const {
    return m_recording == nullptr;
  }

protected:
  ~Recorded() {
    delist();
  }

  void enlist(Recording *recording); // or nullptr
  void delist();

  Recording *m_recording = nullptr;

private:
  Recorded *m_previous = nullptr, *m_next = nullptr;
};

// Octave's operators take no context, so they find the innermost recording
// through active. Recordings nest when f itself solves an equation.
class Recording {
public:
  // watch is called at each operation on traced values.
  Recording(int n, double t, const double *y, madg_memory *memory,
            Attempts barred, std::function<void()> watch);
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

  // See Host::demands_trace.
  void demand() {
    m_demanded = true;
  }
  bool is_demanded() const {
    return m_demanded;
  }

  bool allows(Attempt attempt) const {
    return m_barred.count(attempt) == 0;
  }
  void note_attempt(Attempt attempt) {
    m_attempts.insert(attempt);
  }
  const Attempts &attempts() const {
    return m_attempts;
  }

  // The offset of a table of all the numbers in an array, which is stored only
  // once however often it is read; or -1 if it holds nodes.
  double table_of(const NDArray &terms);

  // Called before the trace relies on a value. It may refuse.
  std::function<void()> on_decision = [] {};

  // Called before a subscript of a plain array makes it do so.
  std::function<void()> on_subscript = [] {};

  // Called for each operation on traced values.
  void note_operation();

  // Turn the traced values that still exist into their numbers at the point of
  // the trace, and tell whether there were any.
  bool settle_survivors();

private:
  friend class Recorded;

  static Recording *s_active;

  madg_graph m_graph;
  Recording *m_outer;
  Attempts m_barred, m_attempts;
  std::function<void()> m_watch;
  // By where the numbers lie. The copy keeps them there, and unchanged.
  std::map<const double *, std::pair<NDArray, double>> m_tables;
  std::string m_refusal;
  bool m_demanded = false;
  Recorded *m_values = nullptr; // a list through all that exist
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
