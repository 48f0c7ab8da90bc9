// Weak definitions that keep the oct-file loadable until the real ones exist.
#include "trace/traced_system.h"

extern "C" __attribute__((weak)) madg_status
madg_solve(madg_system *, const madg_settings *, double *, double, double *,
           madg_observer *, madg_solution *, madg_statistics *) {
  return MADG_BAD_INPUT;
}

__attribute__((weak)) std::unique_ptr<madg::TracedSystem>
madg::TracedSystem::create(Host &, const octave_value &, int, double,
                           const double *, const double *, madg_memory *,
                           std::string &reason) {
  reason = "the tracer is not built";
  return nullptr;
}
