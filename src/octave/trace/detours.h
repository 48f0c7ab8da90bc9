// Statements of f that give way to the tracer's own code during a trace.
#ifndef MADG_DETOURS_H
#define MADG_DETOURS_H

#include "syntax.h"

#include <list>

namespace madg {

class Detours {
public:
  using Body = std::function<octave_value_list(int nargout)>;

  Detours();
  Detours(const Detours &) = delete;
  Detours &operator=(const Detours &) = delete;
  ~Detours();

  // The body sees the variables of the statement. Nothing is done if an
  // enclosing trace has taken it.
  void add(Statement *statement, Body body);

private:
  std::size_t m_outer;
  std::list<Substitution> m_substitutions;
};

} // namespace madg

#endif
