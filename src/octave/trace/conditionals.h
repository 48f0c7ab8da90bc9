// Records both sides of an if.
//
// An if on t or y is a guard, and each combination of outcomes needs a trace of
// its own. That is hopeless where a loop over a grid has one for each node. So
// in a function that makes many such decisions, each if that only assigns gives
// way, during a trace, to a call that runs both sides and merges the variables
// as merge (condition, yes, no) would. One that fails at that stays a guard.
#ifndef MADG_CONDITIONALS_H
#define MADG_CONDITIONALS_H

#include "detours.h"
#include "recording.h"

#include <list>
#include <map>

namespace madg {

// What the traces of one f have shown of its if statements.
class Conditionals {
public:
  // outliving lists the variables that outlive a call of f.
  explicit Conditionals(VariableList outliving)
      : m_outliving(std::move(outliving)) {}

  // Have this trace merge the chosen statements, and count its decisions.
  void merge(Recording &recording, Detours &detours);

  // Whether the last trace has changed which statements are chosen.
  bool learn();

  struct Site;

private:
  struct Function {
    octave_value code;
    int decisions = 0; // in the last trace
    bool is_searched = false;
  };

  void note_decision();
  bool search(Function &function);

  VariableList m_outliving;
  std::map<const octave_base_value *, Function> m_functions;
  std::list<Site> m_sites;
  const Site *m_failed = nullptr;
  int m_depth = 0; // of sides that f itself might not run
};

// An if that can be merged.
struct Conditionals::Site : IfStatement {
  void run(std::size_t first_clause) const;

  Conditionals *owner;
  std::set<std::string> assigned;

private:
  using Values = std::vector<octave_value>;

  Values bystanders() const;
  void speculate(const std::function<void()> &side) const;
  octave_value evaluate(Expression *condition) const;
  Values values() const;
  void assign(const Values &values) const;
  Values outcome(const std::function<void()> &side) const;
};

} // namespace madg

#endif
