// Keeps what an f remembers, such as the state of a thermostat in a global
// variable, in step with the solution.
//
// The engine calls f at trial points and out of order. So what such a call
// changes is undone, and after each slab f is led along the solution itself.
// A variable that changes on every call, as a counter does, is left alone.
#ifndef MADG_RECALL_H
#define MADG_RECALL_H

#include "../host/variables.h"
#include "problem.h"

#include <cmath>
#include <map>
#include <set>

namespace madg {

class Recall {
public:
  // problem must outlive the result.
  Recall(const Problem &problem, VariableList list);

  // Call function, which is f or stands for it, and undo what it remembers.
  octave_value trial(const Callable &function, const octave_value_list &args);

  // Whether the last trial changed what most trials leave as it is.
  bool flipped() const {
    return m_flipped;
  }

  // Whether any trial has had to be undone.
  bool has_undone() const {
    return m_undone.size() > m_counters.size();
  }

  // Call f on several states at once, and undo whatever it changes.
  octave_value trial_of_columns(const octave_value_list &args) {
    return m_list ? glance(args, false) : m_problem.f.value(args);
  }

  // Let f remember the last slab, which is blocks first_block onward.
  void follow(madg_solution &solution, std::ptrdiff_t first_block);

  // A variable that f changes and that its value depends on, or empty.
  const std::string &memory() const {
    return m_memory;
  }

  // Whether that value also depends on how often f is called, beyond the
  // tolerance.
  bool is_erratic() const {
    return m_erratic;
  }

private:
  struct Trial {
    double t = 0;
    octave_value y;
    double away = INFINITY; // in tolerances, from the start of its slab
  };

  void relist();
  bool has_news();
  void classify(const Callable &function, const octave_value_list &args);
  void undo(const octave_value_list &args);
  octave_value glance(const octave_value_list &args, bool first_counts);
  void check_counters(const octave_value_list &args);
  double tolerances(const NDArray &gap, const octave_value &y) const;
  bool has_obeyed(madg_solution &solution, double t0, double t1, double time);
  octave_value lead(madg_solution &solution, double t0, double t1,
                    bool creeping);

  const Problem &m_problem;
  VariableList m_list;
  std::vector<Variable> m_watched; // with their values before the last trial

  // By title: the trials in which each variable that f changes was undone, the
  // counters among them, and the first values of whatever holds a counter.
  std::map<std::string, std::int64_t> m_undone;
  std::set<std::string> m_counters;
  std::map<std::string, octave_value> m_first_counts;
  std::int64_t m_trials = 0, m_slabs = 0, m_next_check = 0;
  bool m_flipped = false;

  // Of the slab in hand: its first state, and of the trials that were undone,
  // the nearest and a variable that it changed.
  octave_value m_state;
  Trial m_nearest;
  std::string m_changed;

  std::string m_memory;
  double m_drift = 0; // in tolerances
  bool m_erratic = false;
};

} // namespace madg

#endif
