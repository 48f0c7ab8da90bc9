#include "tracer.h"

#include <octave/interpreter.h>
#include <octave/parse.h>

#include <algorithm>
#include <utility>

namespace madg {
namespace {

// The tracer, or a string that says why there is none.
octave_value load_tracer() {
  if (!octave::feval("exist", ovl("__madg_tracer__", "file"), 1)(0).is_true())
    return "it was not built";
  try {
    const octave_value_list result = octave::feval("__madg_tracer__", ovl(), 1);
    if (!result.empty() && result(0).type_name() == Tracer::type)
      return result(0);
    return "__madg_tracer__ is not the package's own";
  } catch (const octave::execution_exception &problem) {
    octave::interpreter::the_interpreter()->recover_from_exception();
    std::string message = problem.message();
    std::replace(message.begin(), message.end(), '\n', ' ');
    return message;
  }
}

std::string absence(const octave_value &cause) {
  return "the tracer is not available (" + cause.string_value() + ")";
}

const octave_value &the_tracer() {
  // Never destroyed: Octave keeps pointers to the tracer's code.
  static const octave_value *tracer = nullptr;
  if (!tracer)
    tracer = new octave_value(load_tracer());
  return *tracer;
}

} // namespace

VariableList variables_named_in(const octave_value &f) {
  const octave_value &tracer = the_tracer();
  return tracer.is_string()
             ? nullptr
             : static_cast<const Tracer &>(tracer.get_rep()).survey(f);
}

std::unique_ptr<TracedSystem>
TracedSystem::create(Host &host, const octave_value &f, int n, double t0,
                     const double *y0, const double *f0, madg_memory *memory,
                     std::string &reason, bool is_alone) {
  const octave_value *tracer = &the_tracer();
  static bool warned = false;
  if (tracer->is_string() && !std::exchange(warned, true))
    warning_with_id("madg:no-tracer",
                    "madg: %s, so every f runs through the interpreter, which "
                    "is slower",
                    absence(*tracer).c_str());
  if (tracer->is_string()) {
    reason = absence(*tracer);
    return nullptr;
  }
  return static_cast<const Tracer &>(tracer->get_rep())
      .trace(host, f, n, t0, y0, f0, memory, reason, is_alone);
}

} // namespace madg
