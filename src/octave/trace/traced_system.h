// An Octave right-hand side, recorded once and then evaluated natively.
#ifndef MADG_TRACED_SYSTEM_H
#define MADG_TRACED_SYSTEM_H

#include "../host/host.h"

#include <octave/oct.h>

#include <memory>
#include <string>

namespace madg {

class TracedSystem {
public:
  // Trace f (t, y), where y is a real column of n values, at (t0, y0), where
  // the real f gave f0. If f cannot be traced the result is null and reason
  // says why; only an interrupt is thrown. host and memory must outlive the
  // result, and memory must not be released before it.
  static std::unique_ptr<TracedSystem>
  create(Host &host, const octave_value &f, int n, double t0, const double *y0,
         const double *f0, madg_memory *memory, std::string &reason);

  TracedSystem() = default;
  TracedSystem(const TracedSystem &) = delete;
  TracedSystem &operator=(const TracedSystem &) = delete;
  virtual ~TracedSystem() = default;

  // Its mass, mass_pattern and mass_varies are empty and never written here,
  // so the caller may set them, and may replace methods by a copy.
  virtual madg_system *system() = 0;

  // Whether the tape agrees with the real f at (t, y); if not, failure says
  // so. The locked branches stay as they are, so it may be called during a
  // solve. Only an interrupt is thrown.
  virtual bool verify(double t, const double *y) = 0;

  // Why the tape must be given up, or empty. When lock cannot trace a new
  // branch it sets this and returns MADG_ABORTED with no pending exception.
  virtual const std::string &failure() const = 0;
};

} // namespace madg

#endif
