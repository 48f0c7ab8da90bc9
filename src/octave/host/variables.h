// The variables that outlive a call of f: global, persistent, or shared with
// an enclosing function.
#ifndef MADG_VARIABLES_H
#define MADG_VARIABLES_H

#include <octave/oct.h>

#include <functional>
#include <string>
#include <vector>

namespace madg {

// A variable that is defined, and its value when it was listed.
struct Variable {
  const char *kind;
  std::string name;
  octave_value value;
  std::function<octave_value &()> storage;
};

// Lists those that are known of, as they are now. It may be empty.
using VariableList = std::function<std::vector<Variable>()>;

} // namespace madg

#endif
