// Lets the tape read the user's own arrays, as in u(floor (t / dt) + 1).
//
// A plain array asks its subscript for a number, which makes that a guard and
// each sample a new trace. So a statement in which that has happened finds its
// subscripted arrays wrapped as traced values from then on.
#ifndef MADG_PLAIN_DATA_H
#define MADG_PLAIN_DATA_H

#include "detours.h"
#include "recording.h"

#include <map>

namespace madg {

class PlainData {
public:
  // Have this trace wrap the arrays that are known, and look for more.
  void expose(Recording &recording, Detours &detours);

  // Whether the last trace has found more.
  bool learn();

private:
  // The functions, by where they have used a subscript: their code and a line.
  std::map<std::pair<const octave_base_value *, int>, octave_value> m_places;
  std::list<Formula> m_formulas;
  std::vector<std::pair<octave_value, int>> m_unsearched;
};

} // namespace madg

#endif
