// Makes the overloads methods of the traced class, without a folder of files.
#include "overloads.h"

#include "internals.h"
#include "traced.h"

#include <octave/parse.h>

namespace madg {
namespace {

bool is_octaves_own(const octave_value &function) {
  const octave_function *code = function.function_value(true);
  return !code || code->is_builtin_function() || code->is_system_fcn_file();
}

octave_value_list dispatch(const Overload &overload,
                           const octave_value_list &args, int nargout) {
  const std::string name = overload.name;
  octave_value_list settled = args;
  bool live = false;
  for (Index k = 0; k < args.length(); k++)
    if (is_live(args(k)))
      live = true;
    else if (is_traced(args(k)))
      settled(k) = plain(args(k));
  const Call call{name, settled, nargout};
  // A user's function of the same name comes first, as it does for doubles.
  if (!live || !is_octaves_own(function_named(name)))
    return call.original(settled);
  Recording::active()->note_operation();
  return overload.function(call);
}

} // namespace

void Call::expect(int fewest, int most) const {
  if (count() < fewest || count() > most)
    refuse_function();
}

octave_value_list Call::original(const octave_value_list &others) const {
  const octave_value function = function_named(name);
  if (function.is_undefined())
    error_with_id("Octave:undefined-function", "'%s' undefined", name.c_str());
  return octave::feval(function.function_value(), others, nargout);
}

octave_value_list Call::on_plain_values() const {
  octave_value_list values = args;
  for (int k = 0; k < count(); k++)
    values(k) = plain(args(k));
  return original(values);
}

void install_tracing() {
  if (Traced::static_type_id() < 0) {
    Traced::register_type(type_table());
    install_operators();
    remember_mapping_functions();
  }
  if (has_method("sum", Traced::static_class_name()))
    return;
  for (const Overloads &group :
       {elementwise_overloads(), reduction_overloads(), structure_overloads(),
        algebra_overloads(), product_overloads(), sparse_overloads(),
        table_overloads(), grid_overloads(), subscript_overloads(),
        fourier_overloads(), opaque_overloads()})
    for (const Overload &overload : group)
      Method::install(overload.name, Traced::static_class_name(),
                      [overload](const octave_value_list &args, int nargout) {
                        return dispatch(overload, args, nargout);
                      });
}

} // namespace madg
