// Tables on the tape, for all that reads one.
#ifndef MADG_TABLES_H
#define MADG_TABLES_H

#include "number.h"

namespace madg {

// The entries at these indices, which count from 0.
inline Terms look_up(const Terms &table, const Terms &indices) {
  Terms found(indices.size());
  madg_look_up(graph(), table.data(), static_cast<std::ptrdiff_t>(table.size()),
               indices.data(), static_cast<std::ptrdiff_t>(indices.size()),
               found.data());
  check_progress();
  return found;
}

// The same from a table that is stored already.
inline Terms entries_at(double table, Terms indices) {
  for (madg_term &index : indices)
    index = madg_binary(graph(), MADG_OP_ENTRY, index, table);
  return indices;
}

// The offset of a table of these numbers.
inline double store(const Terms &entries) {
  const double offset = madg_add_table(
      graph(), static_cast<std::ptrdiff_t>(entries.size()), entries.data());
  check_progress();
  return offset;
}

} // namespace madg

#endif
