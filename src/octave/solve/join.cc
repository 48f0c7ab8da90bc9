// The command that puts solutions end to end, in memory or in a file.
#include "../host/gateway.h"
#include "../host/store_fault.h"
#include "sol.h"

namespace madg {
namespace {

// sol = (caller, sol, parts, file): sol with the elements of the sols in the
// cell parts. They go to the file of that name, or with [] to where those of
// the first are, or else to a temporary file if any part has one. What the
// first has in that file stays where it is, so that it remains right.
octave_value_list join(octave::interpreter &, const octave_value_list &args,
                       int) {
  const std::string caller = args(0).string_value();
  const Cell parts = args(2).cell_value();
  Memory memory;
  const SolArchive first(caller, parts(0), memory);
  const SolArchive last(caller, parts(parts.numel() - 1), memory);
  madg_solution whole;
  madg_solution_init(&whole, last.n, &memory);

  bool resumed = false;
  if (!args(3).isempty() || first.store || last.store) {
    const std::string name = args(3).isempty() ? "" : full_file_name(args(3));
    madg_store_place place = {nullptr, nullptr, nullptr,
                              store_fault_for(caller)};
    if (!name.empty())
      place.name = name.c_str();
    else if (first.store)
      place = madg_store_place_of(first.store);
    const madg_store_index *kept = first.store ? &first.file.index : nullptr;
    madg_store *store = nullptr;
    first.require(madg_store_create(place, kept, &memory, &store));
    if (kept && first.n == last.n)
      first.require(madg_store_resume(store, kept, &resumed));
    madg_solution_use(&whole, store);
  }
  for (octave_idx_type k = resumed; k < parts.numel(); k++) {
    Memory own;
    const StoredSolution part(caller, parts(k), own);
    part.archive.require(part.n == whole.n || 2 * part.n == whole.n
                             ? madg_solution_append_all(&whole, &part)
                             : MADG_BAD_INPUT);
  }
  octave_scalar_map sol = args(1).scalar_map_value();
  add_elements(whole, last.form, sol);
  return ovl(sol);
}

const Command join_command("join", join);

} // namespace
} // namespace madg
