// An Octave right-hand side, recorded once and then evaluated natively.
//
// The tracer leans on the interpreter's insides, so it is an oct-file of its
// own, and this is all that the rest of the package sees of it. Where it did
// not compile, does not load or fails its self-check, no f is traced.
#ifndef MADG_TRACER_H
#define MADG_TRACER_H

#include "host.h"

#include <octave/oct.h>

#include <memory>
#include <string>

namespace madg {

class TracedSystem {
public:
  // Trace f (t, y), where y is a real column of n values, at (t0, y0), where
  // the real f gave f0. If f cannot be traced the result is null and reason
  // says why; only an interrupt is thrown, or what host.first_call throws. host
  // and memory must outlive the result, and memory must not be released before
  // it. The first call loads the tracer, and warns if there is none. is_alone
  // says that no other function of the user's runs during the solve, to read
  // what f leaves in variables.
  static std::unique_ptr<TracedSystem>
  create(Host &host, const octave_value &f, int n, double t0, const double *y0,
         const double *f0, madg_memory *memory, std::string &reason,
         bool is_alone = false);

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

  // Whether one more check of a solve could tell anything. It cannot if all
  // values since the last came from calls of f, or f is a plain formula.
  virtual bool needs_check() = 0;

  // Why the tape must be given up, or empty. When lock cannot trace a new
  // branch it sets this and returns MADG_ABORTED with no pending exception.
  virtual const std::string &failure() const = 0;

  // After a failure, trace f anew at (t, y) if that has shown a better way. On
  // success all that system returned is void, and it is as after create.
  virtual bool start_again(double t, const double *y) = 0;
};

// The variables that f may keep, as far as they show without tracing it. Empty
// if there is no tracer.
VariableList variables_named_in(const octave_value &f);

// What the tracer's oct-file returns. Its base keeps that file loaded.
class Tracer : public octave_base_dld_value {
public:
  using Trace = decltype(&TracedSystem::create);
  using Survey = decltype(&variables_named_in);
  static constexpr const char *type = "madg tracer";

  Tracer(Trace function, Survey finder) : trace(function), survey(finder) {}

  bool is_defined() const override {
    return true;
  }
  std::string type_name() const override {
    return type;
  }

  const Trace trace;
  const Survey survey;
};

} // namespace madg

#endif
