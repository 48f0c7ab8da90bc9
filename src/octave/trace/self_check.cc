// The tracer's oct-file function. It hands out the tracer only if what
// internals.h relies on works in this Octave.
#include "internals.h"
#include "overloads.h"
#include "side_effects.h"
#include "traced_system.h"

#include <octave/parse.h>

namespace madg {
namespace {

// Only a named function has statements and persistent variables. Each task
// returns 2 * y at y = [1; 2].
const char *const sample_name = "__madg_sample__";
const char *const sample_text = "function f = __madg_sample__ (t, y, task)\n"
                                "  persistent calls;\n"
                                "  f = zeros (2, 1);\n"
                                "  total = @sumsq;\n"
                                "  if (y(1) > 0)\n"
                                "    f(1) = sumsq ([y; 1]) - 4 * exp (t);\n"
                                "  end\n"
                                "  f(2) = total (y) - 1;\n"
                                "  if (task == 1)\n"
                                "    calls = [calls, 1];\n"
                                "  elseif (task == 2)\n"
                                "    getrusage ();\n"
                                "  end\n"
                                "end\n";

// Why the sample is not traced, or empty if its tape holds at a second point.
std::string refusal_of(int task) {
  const octave_value f =
      octave::feval("str2func",
                    ovl(std::string("@(t, y) ") + sample_name + " (t, y, " +
                        std::to_string(task) + ")"),
                    1)(0);
  const double y0[] = {1, 2};
  const double f0[] = {2, 4};
  const double elsewhere[] = {3, -5};
  octave::feval(f, ovl(0.0, ColumnVector(2, 1.0)), 1); // as a solve does first
  Host host;
  madg_memory memory{};
  const std::unique_ptr<madg_memory, void (*)(madg_memory *)> owner(
      &memory, madg_release_all);
  std::string reason;
  const auto system =
      trace_system(host, f, 2, 0, y0, f0, &memory, reason, false);
  return system && !system->verify(0.5, elsewhere) ? system->failure() : reason;
}

void expect_refusal(int task, const std::string &expected) {
  const std::string found = refusal_of(task);
  if (found != expected)
    error_with_id("madg:no-tracer", "its self-check gave \"%s\" for \"%s\"",
                  found.c_str(), expected.c_str());
}

// Defines the sample function for as long as it exists.
struct Sample {
  Sample() {
    octave::feval("eval", ovl(sample_text));
  }
  Sample(const Sample &) = delete;
  Sample &operator=(const Sample &) = delete;
  ~Sample() {
    the_interpreter().clear_function(sample_name);
  }
};

} // namespace
} // namespace madg

DEFMETHOD_DLD(__madg_tracer__, interpreter, , ,
              "-*- texinfo -*-\n"
              "@deftypefn {} {} __madg_tracer__ ()\n"
              "Internal entry point of the madg package's tracer.\n"
              "@seealso{madg_solve}\n"
              "@end deftypefn") {
  // Octave keeps pointers to this code from here on, whatever the check finds.
  interpreter.mlock();
  static const auto *const tracer = new octave_value(
      new madg::Tracer(madg::trace_system, madg::SideEffects::named_in));
  madg::install_tracing();
  const madg::Sample sample;
  madg::expect_refusal(0, "");
  madg::expect_refusal(1, "f changes the persistent variable calls");
  madg::expect_refusal(2, "f reads the clock");
  return ovl(*tracer);
}
