// The struct that problem_check.m makes, as the glue reads it.
#ifndef MADG_PROBLEM_H
#define MADG_PROBLEM_H

#include "../host/engine.h"

#include <octave/oct.h>

#include <string>
#include <vector>

namespace madg {

// A user's function, with the parameters that follow its own arguments.
struct Callable {
  octave_value function;
  octave_value_list parameters;

  octave_value_list operator()(octave_value_list args, int nargout) const;

  // Its first output, which is undefined if it gave none.
  octave_value value(const octave_value_list &args) const;
};

// How the engine's real state appears to the user.
struct StateForm {
  bool complex = false; // the state is all real parts, then all imaginary ones
  std::vector<int> nonnegative;

  // The user's values, from the engine's with components along dimension.
  octave_value present(Matrix states, int dimension) const;
  octave_value present(const double *y, int n) const;
};

// An engine memory that frees itself.
struct Memory : madg_memory {
  // By default the cap is three quarters of the machine's memory.
  explicit Memory(double cap = 0);
  Memory(const Memory &) = delete;
  Memory &operator=(const Memory &) = delete;
  ~Memory();

  // Raise the error for a status that only lack of memory can cause.
  void require(madg_status status, const std::string &caller) const;

  // Raise that error unless this many more numbers stay within the cap.
  void require_room(double numbers, const std::string &caller) const;
};

struct Problem {
  explicit Problem(const octave_scalar_map &problem);

  bool has(const char *option) const;
  bool is(const char *option, const char *word) const;
  double number(const char *option, double otherwise) const;
  Callable callable(const char *option) const;

  // One value for each of the n components, or none if the option is not set.
  std::vector<double> per_component(const char *option) const;

  // The option's components, counted from 0.
  std::vector<int> indices(const char *option) const;

  double t0() const;
  double t_end() const;

  // Raise madg:id with the caller's name before the message.
  [[noreturn]] void fail(const char *id, const std::string &message) const;

  std::string caller;
  Callable f;
  octave_value rhs; // f with its parameters bound
  ColumnVector tspan, y0, f0;
  std::function<ColumnVector()> first_call; // in place of f0; see host.h
  int n;
  octave_scalar_map options;
  StateForm form;
  octave_value event_rows; // problem_event_rows.m, if there are events
  octave_value mass_rows;  // problem_mass_rows.m, if there is a mass matrix
  Array<int> index;        // of each variable of a DAE, or empty
  octave_value given;      // f, options and parameters as the user gave them
};

ColumnVector column_of(const double *values, octave_idx_type count);

// A time as a message shows it.
std::string time_text(double t);

// The size and class of what a function returned, for a message.
std::string value_text(const octave_value &result);

} // namespace madg

#endif
