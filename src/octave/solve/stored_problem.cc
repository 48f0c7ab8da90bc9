// The command that finds the problem of a sol. It is not an m-file because that
// would take longer than the estimate of a small solve.
#include "../host/gateway.h"
#include "../problem/sealed.h"
#include "sol.h"

namespace madg {
namespace {

bool is_double_row(const octave_value &value) {
  return value.is_double_type() && value.ndims() == 2 && value.rows() == 1;
}

bool table_fits(const octave_scalar_map &sol, const SolArchive &archive) {
  for (const char *name :
       {"x", "y", "problem", "restarts", "termination", "stats"})
    if (!sol.isfield(name))
      return false;
  const octave_value x = sol.getfield("x"), y = sol.getfield("y");
  if (!is_double_row(x) || x.numel() < 2 || x.iscomplex())
    return false;
  const NDArray times = x.array_value();
  double span[2];
  archive.require(madg_archive_span(&archive, span));
  return times(0) == span[0] && times(times.numel() - 1) == span[1] &&
         y.is_double_type() && y.ndims() == 2 && y.columns() == x.numel() &&
         y.rows() * (archive.form.complex ? 2 : 1) == archive.n &&
         is_double_row(sol.getfield("restarts"));
}

bool was_not_saved(const octave_value &value) {
  return value.is_string() && value.rows() == 1 &&
         value.string_value() == "not saved";
}

std::string lost_field(const octave_scalar_map &given) {
  const octave_value f = given.getfield("f");
  if (!f.is_function_handle() && (!f.is_string() || was_not_saved(f)))
    return "f";
  if (!given.getfield("options").isstruct() ||
      given.getfield("options").numel() != 1)
    return "options";
  if (!given.getfield("parameters").iscell())
    return "parameters";
  const octave_scalar_map options =
      given.getfield("options").scalar_map_value();
  for (auto option = options.begin(); option != options.end(); option++)
    if (was_not_saved(options.contents(option)))
      return "options." + options.key(option);
  return "";
}

// [given, is_split] = (caller, sol, instead): the f, options and parameters
// that it was solved with, or those of the optional struct instead, and whether
// it ends in individual steps.
octave_value_list stored_problem(octave::interpreter &,
                                 const octave_value_list &args, int) {
  const std::string caller = args(0).string_value();
  Memory memory;
  const SolArchive archive(caller, args(1), memory);
  archive.check();
  const octave_scalar_map sol = args(1).scalar_map_value();
  if (!table_fits(sol, archive))
    error_with_id("madg:invalid-sol",
                  "%s: SOL is damaged: it lacks fields, or they do not fit "
                  "together",
                  caller.c_str());
  octave_scalar_map given;
  for (const char *name : {"f", "options", "parameters"}) {
    given.assign(name, Matrix());
    for (const octave_value &source :
         {unseal(sol.getfield("problem")),
          args.length() > 2 ? args(2) : octave_value()})
      if (source.isstruct() && source.numel() == 1 &&
          source.scalar_map_value().isfield(name))
        given.assign(name, source.scalar_map_value().getfield(name));
  }
  const std::string lost = lost_field(given);
  if (!lost.empty())
    error_with_id("madg:not-saved",
                  "%s: SOL has lost its %s, which the file that it came from "
                  "could not hold; set SOL.problem.%s again",
                  caller.c_str(), lost.c_str(), lost.c_str());
  return ovl(given, madg_archive_ends_split(&archive));
}

const Command stored_problem_command("stored_problem", stored_problem);

} // namespace
} // namespace madg
