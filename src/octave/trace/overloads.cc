// Makes the overloads methods of the traced class, without a folder of files.
#include "overloads.h"

#include "traced.h"

#include <octave/defun-int.h>
#include <octave/interpreter.h>
#include <octave/ov-builtin.h>
#include <octave/parse.h>

namespace madg {
namespace {

octave::symbol_table &symbols() {
  return the_interpreter().get_symbol_table();
}

bool is_octaves_own(const octave_value &function) {
  const octave_function *code = function.function_value(true);
  return !code || code->is_builtin_function() || code->is_system_fcn_file();
}

class Method : public octave_builtin {
public:
  explicit Method(const Overload &overload)
      : octave_builtin(static_cast<fcn>(nullptr), overload.name),
        m_overload(overload) {
    push_dispatch_class(Traced::static_class_name());
    stash_dispatch_class(Traced::static_class_name());
    lock(); // against clear
  }

  // Function handles look for this.
  bool is_legacy_method(const std::string &type) const override {
    return type.empty() || type == dispatch_class();
  }

  octave_value_list execute(octave::tree_evaluator &, int nargout,
                            const octave_value_list &args) override {
    const std::string own_name = name();
    const Call call{own_name, args, nargout};
    octave_value_list settled = args;
    bool live = false;
    for (Index k = 0; k < args.length(); k++)
      if (is_live(args(k)))
        live = true;
      else if (is_traced(args(k)))
        settled(k) = plain(args(k));
    // A user's function of the same name comes first, as it does for doubles.
    if (!live || !is_octaves_own(symbols().find_function(own_name)))
      return call.original(settled);
    Recording::active()->note_operation();
    return m_overload.function({own_name, settled, nargout});
  }

private:
  Overload m_overload;
};

// Octave takes a built-in function that declares a class as its method, and
// remembers it as such after the true built-in function is put back.
void install(const Overload &overload) {
  const octave_value displaced =
      symbols().find_built_in_function(overload.name);
  symbols().install_built_in_function(overload.name,
                                      octave_value(new Method(overload)));
  symbols().find_method(overload.name, Traced::static_class_name());
  symbols().install_built_in_function(overload.name, displaced);
}

} // namespace

void Call::expect(int fewest, int most) const {
  if (count() < fewest || count() > most)
    refuse_function();
}

octave_value_list Call::original(const octave_value_list &others) const {
  const octave_value function = symbols().find_function(name);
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
    // Octave keeps pointers to this code from here on, so it must stay loaded.
    static const auto *const library =
        new octave::dynamic_library(octave::get_current_shlib());
    static_cast<void>(library);
    Traced::register_type(the_interpreter().get_type_info());
    install_operators();
    remember_mapping_functions();
  }
  if (symbols().find_method("sum", Traced::static_class_name()).is_defined())
    return;
  for (const Overloads &group :
       {elementwise_overloads(), reduction_overloads(), structure_overloads(),
        algebra_overloads(), product_overloads(), sparse_overloads(),
        table_overloads()})
    for (const Overload &overload : group)
      install(overload);
}

} // namespace madg
