// The arrays t and y of a solve, and the calls of its OutputFcn.
#ifndef MADG_OCTAVE_OUTPUT_H
#define MADG_OCTAVE_OUTPUT_H

#include "../problem/problem.h"

#include <optional>

namespace madg {

class Output {
public:
  // wanted tells whether arrays will be asked for.
  Output(const Problem &problem, Memory &memory, bool wanted);

  // Whether arrays needs the slabs that follow has seen.
  bool needs_solution() const {
    return !m_on_grid;
  }

  // Take the slabs from first_block on; at_event tells that they end at a
  // terminal event. The result is the time at which OutputFcn asked to stop.
  std::optional<double> follow(madg_solution &solution,
                               std::ptrdiff_t first_block, bool at_event);

  void restart();

  // t and y.
  octave_value_list arrays(madg_solution &solution);

private:
  void fill_grid(madg_solution &solution, std::ptrdiff_t first_block,
                 bool at_event);
  void fill_refined(madg_solution &solution, std::ptrdiff_t first_block);
  void sample(madg_solution &solution, std::ptrdiff_t first_block,
              octave_idx_type first, octave_idx_type end);
  bool asks_to_stop(octave_idx_type k) const;

  const Problem &m_problem;
  Memory &m_memory;
  bool m_watched, m_on_grid;
  ColumnVector m_t;
  Matrix m_y;
  octave_idx_type m_filled = 0;
  std::optional<double> m_stop;
};

} // namespace madg

#endif
