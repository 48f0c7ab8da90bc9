// Checks the arguments of a call like ode45's. Interpreted, these checks would
// cost three times as much as a small solve.
#ifndef MADG_ARGUMENTS_H
#define MADG_ARGUMENTS_H

#include <octave/oct.h>

#include <string>

namespace madg {

// The arguments, checked as far as that takes no call of f.
struct Arguments {
  // call holds f, tspan, y0 and a cell of all that follows them.
  Arguments(std::string name, const octave_value_list &call);

  // The struct of problem_check.m, before f is called.
  octave_scalar_map problem() const;

  std::string caller;
  octave_value f, tspan, y0;
  octave_scalar_map options;
  octave_value_list parameters;
};

// f (t0, y0) of that struct, as a finite column.
octave_value first_slope(const octave_scalar_map &problem);

} // namespace madg

#endif
