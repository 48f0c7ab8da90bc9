// The part of a sol that leads to its store, and the choice of a store.
#ifndef MADG_SOL_FILE_H
#define MADG_SOL_FILE_H

#include "../problem/problem.h"

#include <array>

namespace madg {

// Give the new solution of a problem the store that the options ask for, or let
// it spill if the user gets more from the call than that solution.
void choose_store(const Problem &problem, Memory &memory,
                  madg_solution &solution);

// A name as it will still hold after a change of folder.
std::string full_file_name(const octave_value &name);

// Add the fields of format 2 for a finished store.
void describe_store(const madg_store &store, octave_scalar_map &elements);

// Those fields, read back.
class SolFile {
public:
  // False if they are damaged.
  bool read(const octave_scalar_map &elements);

  // Valid as long as this is. A temporary file that is gone is an error.
  madg_store_place place(const std::string &caller, const char *name) const;

  madg_store_index index{};

private:
  std::string m_name;
  octave_value m_temporary;
  std::array<int64NDArray, MADG_SEQUENCES> m_pages;
};

} // namespace madg

#endif
