// Records f, checks the record against f, and records again at a new branch.
#ifndef MADG_TRACED_SYSTEM_H
#define MADG_TRACED_SYSTEM_H

#include "../host/tracer.h"

namespace madg {

// What TracedSystem::create does once the tracer is loaded.
std::unique_ptr<TracedSystem> trace_system(Host &host, const octave_value &f,
                                           int n, double t0, const double *y0,
                                           const double *f0,
                                           madg_memory *memory,
                                           std::string &reason, bool is_alone);

} // namespace madg

#endif
