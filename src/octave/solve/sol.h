// A solution as the struct of doc/sol-format.md, and back.
#ifndef MADG_SOL_H
#define MADG_SOL_H

#include "../problem/problem.h"

namespace madg {

// The fields x, y, solver, format and elements. The solution starts at t0 and
// y0, which matter only when it is empty.
octave_scalar_map sol_struct(madg_solution &solution, const StateForm &form,
                             double t0, const ColumnVector &y0);

// The polynomials of a sol, checked. Anything else is refused with an error
// that calls the argument name. memory must outlive this.
class StoredSolution : public madg_solution {
public:
  StoredSolution(const std::string &caller, const octave_value &sol,
                 Memory &memory, const char *name = "SOL");
  StoredSolution(const StoredSolution &) = delete;
  StoredSolution &operator=(const StoredSolution &) = delete;

  StateForm form;

private:
  bool read(const octave_scalar_map &elements);

  std::vector<madg_block> m_blocks;
  std::vector<int> m_rows;
  NDArray m_values;
};

} // namespace madg

#endif
