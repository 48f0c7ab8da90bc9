// Adds up the work of a solve, for sol.stats.
#ifndef MADG_TALLY_H
#define MADG_TALLY_H

#include "../problem/problem.h"

namespace madg {

class Tally {
public:
  explicit Tally(int n) : m_steps(n, 0) {}

  // Count the last slab, which is blocks first_block onward.
  void add_slab(const madg_solution &solution, std::ptrdiff_t first_block);

  // Count the work of one call of the engine.
  void add_work(const madg_statistics &work);

  std::int64_t slabs() const {
    return m_slabs;
  }

  // All of sol.stats but traced and note.
  octave_scalar_map stats(bool complex) const;

private:
  std::string method_text() const;

  madg_statistics m_work{};
  ColumnVector m_steps;
  std::int64_t m_slabs = 0;
  std::uint32_t m_degrees[MADG_CONSTANT + 1] = {}; // a bit each, by family
};

} // namespace madg

#endif
