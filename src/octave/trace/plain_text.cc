#include "plain_text.h"

#include "syntax.h"

#include <octave/parse.h>

namespace madg {
namespace {

// None of them keeps a state, calls a handle, or asks what type a value has.
bool is_plain_built_in(const std::string &name) {
  static const std::set<std::string> names = {
      "atan", "columns", "cos",    "cosh", "cumsum", "diff", "dot",
      "e",    "exp",     "length", "log",  "numel",  "ones", "pi",
      "prod", "reshape", "rows",   "sin",  "sinh",   "size", "sqrt",
      "sum",  "tan",     "tanh",   "zeros"};
  return names.count(name) > 0;
}

class Reading {
public:
  bool is_plain_value(const octave_value &value) {
    if (--m_left < 0)
      return false;
    if (value.is_function_handle())
      return is_plain_function(function_behind(value), variables_of(value));
    if (value.iscell() || value.isstruct())
      return are_plain(value.iscell() ? value.cell_value() : fields_of(value));
    return value.isnumeric() || value.islogical() || value.is_string();
  }

private:
  static Cell fields_of(const octave_value &value) {
    return octave::feval("struct2cell", value, 1)(0).cell_value();
  }

  bool are_plain(const Cell &values) {
    return std::all_of(
        values.data(), values.data() + values.numel(),
        [this](const octave_value &value) { return is_plain_value(value); });
  }

  bool is_plain_function(const octave_value &function,
                         const octave_scalar_map &held) {
    if (--m_left < 0 || !function.is_user_function() ||
        function.user_function_value()->is_system_fcn_file())
      return false;
    const OuterNames outer(*function.user_function_value());
    return outer.is_straight &&
           std::all_of(outer.names.begin(), outer.names.end(),
                       [&](const std::string &name) {
                         return held.isfield(name)
                                    ? is_plain_value(held.getfield(name))
                                    : is_plain_call(name, function);
                       });
  }

  // The search for a name that is no function takes milliseconds. But
  // straight code that names one is about to fail.
  bool is_plain_call(const std::string &name, const octave_value &caller) {
    const octave_value function = function_named(name, caller);
    return function.is_builtin_function() ? is_plain_built_in(name)
                                          : is_plain_function(function, {});
  }

  // Values and functions. More take longer to read than f takes to call.
  int m_left = 64;
};

} // namespace

bool is_plain_text(const octave_value &handle) {
  const Silence silence;
  try {
    return Reading().is_plain_value(handle);
  } catch (const octave::execution_exception &) {
    // A file that only an empty loop names may not parse.
    the_interpreter().recover_from_exception();
    return false;
  }
}

} // namespace madg
