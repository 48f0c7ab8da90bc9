#include "gateway.h"

#include "store_fault.h"

#include <octave/oct.h>

#include <octave/interpreter.h>

#include <cstring>

namespace madg {
namespace {

// Written only while the oct-file is being loaded.
const Command *newest_command = nullptr;

} // namespace

Command::Command(const char *name, Function function) noexcept
    : m_name(name), m_function(function), m_next(newest_command) {
  newest_command = this;
}

Command::Function Command::find(const char *name) {
  for (const Command *c = newest_command; c; c = c->m_next)
    if (std::strcmp(c->m_name, name) == 0)
      return c->m_function;
  return nullptr;
}

} // namespace madg

DEFMETHOD_DLD(__madg__, interpreter, args, nargout,
              "-*- texinfo -*-\n"
              "@deftypefn {} {} __madg__ (@var{command}, @dots{})\n"
              "Internal entry point of the madg package.\n"
              "@seealso{madg_solve}\n"
              "@end deftypefn") {
  // The code of sealed values is in this file, and they may outlive even the
  // interpreter. An octave_base_dld_value keeps the file loaded.
  interpreter.mlock();
  static const auto *const pin = new octave_base_dld_value;
  static_cast<void>(pin);

  if (args.length() < 1 || !args(0).is_string())
    error_with_id("madg:invalid-call", "__madg__: COMMAND must be a string");
  const std::string name = args(0).string_value();
  const madg::Command::Function function = madg::Command::find(name.c_str());
  if (!function)
    error_with_id("madg:invalid-call", "__madg__: unknown COMMAND \"%s\"",
                  name.c_str());
  octave_value_list results;
  try {
    results = function(interpreter, args.slice(1, args.length() - 1), nargout);
  } catch (...) {
    madg::raise_store_fault();
    throw;
  }
  madg::raise_store_fault();
  return results;
}
