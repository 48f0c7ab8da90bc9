// A solution as the struct of doc/sol-format.md, and back.
#ifndef MADG_SOL_H
#define MADG_SOL_H

#include "sol_file.h"

extern "C" {
#include "../../solution/archive.h"
}

namespace madg {

// The fields x, y, solver, format and elements. The solution starts at t0 and
// y0, which matter only when it is empty. Its store, if any, is finished.
octave_scalar_map sol_struct(madg_solution &solution, const StateForm &form,
                             double t0, const ColumnVector &y0);

// Only format and elements.
void add_elements(madg_solution &solution, const StateForm &form,
                  octave_scalar_map &sol);

// The polynomials of a sol, to be checked as they are read. Anything else is
// refused with an error that calls the argument name. memory must outlive this.
class SolArchive : public madg_archive {
public:
  SolArchive(const std::string &caller, const octave_value &sol, Memory &memory,
             const char *name = "SOL");
  SolArchive(const SolArchive &) = delete;
  SolArchive &operator=(const SolArchive &) = delete;

  // Raise the error for a status of a function that has read this.
  void require(madg_status status) const;

  // Refuse what is not a whole sol. Of a file this reads only the ends, since
  // the checksums guard the rest.
  void check() const;

  // Read and check all blocks. The solution must not outlive this.
  void load(madg_solution &solution) const;

  // Make ready for madg_archive_evaluate. That takes a pass only over a sol
  // that lacks the fields for a lookup.
  void index();

  // Raise an error unless t lies in the interval.
  void require_inside(const NDArray &t) const;

  // The engine's rows for the user's indices, or for all if that is a string.
  std::vector<int> rows_for(const octave_value &indices) const;

  StateForm form;
  SolFile file;

private:
  bool read(const octave_scalar_map &elements, bool on_file);
  bool read_arrays(const octave_scalar_map &elements);

  std::string m_caller;
  const char *m_name;
  Memory &m_memory;
  std::array<NDArray, MADG_RECORD_FIELDS> m_fields;
  int32NDArray m_rows;
  NDArray m_values;
};

// All of a sol, checked.
class StoredSolution : public madg_solution {
public:
  StoredSolution(const std::string &caller, const octave_value &sol,
                 Memory &memory, const char *name = "SOL");

  SolArchive archive;
  const StateForm &form;
};

} // namespace madg

#endif
