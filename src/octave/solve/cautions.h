// Warns of what a solve could not hold to the tolerance.
#ifndef MADG_CAUTIONS_H
#define MADG_CAUTIONS_H

#include "../problem/problem.h"
#include "../problem/recall.h"

namespace madg {

class Cautions {
public:
  // problem must outlive the result.
  explicit Cautions(const Problem &problem);

  // Call with the state after each slab.
  void follow(double t, const double *y);

  // Call once, after the engine's last run; recall may be null.
  void warn(const madg_statistics &work, const Recall *recall);

  // Add the fields index and memory.
  void add_to(octave_scalar_map &stats) const;

private:
  void warn_of_shortfall(const madg_shortfall &shortfall) const;
  void warn_of_memory(const Recall &recall) const;

  const Problem &m_problem;
  // With a mass matrix, the NonNegative components and their sizes so far.
  std::vector<int> m_bounded;
  std::vector<double> m_peak, m_absolute;
  std::string m_negative; // where the first of them fell below zero
  ColumnVector m_index;
  std::string m_memory;
};

} // namespace madg

#endif
