// What the tracer takes from the interpreter's state, written so that it
// compiles on Octave 7 to 11. None of it has a public replacement, and none is
// promised to stay, so self_check.cc tries it before the first trace.
#ifndef MADG_INTERNALS_H
#define MADG_INTERNALS_H

#include "../host/variables.h"

#include <octave/interpreter.h>
#include <octave/ov-builtin.h>
#include <octave/ov-fcn-handle.h>
#include <octave/ov-typeinfo.h>
#include <octave/ov-usr-fcn.h>
#include <octave/pt-eval.h>
#include <octave/stack-frame.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace madg {

inline octave::interpreter &the_interpreter() {
  return *octave::interpreter::the_interpreter();
}

inline octave::type_info &type_table() {
  return the_interpreter().get_type_info();
}

inline const octave_function *running_function() {
  return the_interpreter().get_evaluator().current_function();
}

// What a call of this name with plain arguments would run.
inline octave_value function_named(const std::string &name) {
  return the_interpreter().get_symbol_table().find_function(name);
}

// The same, from inside a function that is written in Octave's language.
inline octave_value function_named(const std::string &name,
                                   const octave_value &caller) {
  return the_interpreter().get_symbol_table().find_function(
      name, caller.user_function_value()->scope());
}

inline octave_value function_behind(const octave_value &handle) {
  return handle.fcn_handle_value()->fcn_val();
}

inline octave_scalar_map variables_of(const octave_value &handle) {
  return function_behind(handle).is_anonymous_function()
             ? handle.fcn_handle_value()
                   ->workspace()
                   .cell_value()(0)
                   .scalar_map_value()
             : octave_scalar_map();
}

inline octave_value built_in_named(const std::string &name) {
  return the_interpreter().get_symbol_table().find_built_in_function(name);
}

inline void set_built_in(const std::string &name,
                         const octave_value &function) {
  the_interpreter().get_symbol_table().install_built_in_function(name,
                                                                 function);
}

// A function of this kind comes before those on the path. An undefined value
// takes it away.
inline void set_typed_function(const std::string &name,
                               const octave_value &function) {
  the_interpreter().get_symbol_table().install_cmdline_function(name, function);
}

inline bool has_typed_function(const std::string &name) {
  return the_interpreter()
      .get_symbol_table()
      .find_cmdline_function(name)
      .is_defined();
}

// An anonymous function, with other values for the variables that it holds.
inline octave_value with_variables(const octave_value &anonymous,
                                   const octave_scalar_map &variables) {
  octave::stack_frame::local_vars_map values;
  for (const auto &field : variables)
    values[field.first] = variables.getfield(field.first);
  return octave_value(
      new octave_fcn_handle(anonymous.fcn_handle_value()->fcn_val(), values));
}

inline bool has_method(const std::string &name, const std::string &type) {
  return the_interpreter()
      .get_symbol_table()
      .find_method(name, type)
      .is_defined();
}

// A compiled method of a class that has no folder of files.
class Method : public octave_builtin {
public:
  using Body = std::function<octave_value_list(const octave_value_list &, int)>;

  // Octave takes a built-in function that declares a class as its method, and
  // remembers it as such after the true built-in function is put back.
  static void install(const std::string &name, const std::string &type,
                      Body body) {
    const octave_value displaced = built_in_named(name);
    set_built_in(name, octave_value(new Method(name, type, std::move(body))));
    has_method(name, type);
    set_built_in(name, displaced);
  }

  // Function handles look for this.
  bool is_legacy_method(const std::string &type) const override {
    return type.empty() || type == dispatch_class();
  }

  octave_value_list execute(octave::tree_evaluator &, int nargout,
                            const octave_value_list &args) override {
    return m_body(args, nargout);
  }

private:
  Method(const std::string &name, const std::string &type, Body body)
      : octave_builtin(static_cast<fcn>(nullptr), name),
        m_body(std::move(body)) {
    push_dispatch_class(type);
    stash_dispatch_class(type);
    lock(); // against clear
  }

  Body m_body;
};

// stack_frame is not exported: only its inline and virtual members link.
using Frame = std::shared_ptr<octave::stack_frame>;

// The symbols of a function. From Octave 9 it has no default constructor, and
// from 10 its representation is private.
using Scope = octave::symbol_scope;

inline Frame current_frame() {
  return the_interpreter().get_evaluator().get_current_stack_frame();
}

inline Frame caller_of(const Frame &frame) {
  return frame->parent_link();
}

// The frame whose variables a nested function shares, or null.
inline Frame enclosing(const Frame &frame) {
  return frame->access_link();
}

// Null unless the frame is that of a function written in Octave's language.
inline const octave_function *user_function_of(const Frame &frame) {
  return frame->is_user_fcn_frame() ? frame->function() : nullptr;
}

inline Scope scope_of(const Frame &frame) {
  return frame->get_scope();
}

// The scope of the function, written in Octave's language, that has this name.
inline std::optional<Scope> scope_named(const std::string &name) {
  const octave_value function = function_named(name);
  if (!function.is_user_function())
    return std::nullopt;
  return function.user_function_value()->scope();
}

inline void list_globals(std::vector<Variable> &list) {
  octave::tree_evaluator &evaluator = the_interpreter().get_evaluator();
  for (const std::string &name : evaluator.global_variable_names())
    list.push_back({"global", name, evaluator.global_varval(name),
                    [&evaluator, name]() -> octave_value & {
                      return evaluator.global_varref(name);
                    }});
}

inline void list_persistent(Scope scope, std::vector<Variable> &list) {
  for (const auto &entry : scope.symbols()) {
    const std::size_t offset = entry.second.data_offset();
    const octave_value value = scope.persistent_varval(offset);
    if (value.is_defined())
      list.push_back({"persistent", entry.first, value,
                      [scope, offset]() mutable -> octave_value & {
                        return scope.persistent_varref(offset);
                      }});
  }
}

inline void list_shared(const Frame &frame, std::vector<Variable> &list) {
  const Scope scope = scope_of(frame);
  for (const auto &entry : scope.symbols())
    if (frame->is_defined(entry.second) && entry.first != "ans")
      list.push_back({"shared", entry.first, frame->varval(entry.second),
                      [frame, symbol = entry.second]() -> octave_value & {
                        return frame->varref(symbol);
                      }});
}

// The variables of the running functions that nested functions may change.
inline void list_lent(std::vector<Variable> &list) {
  for (Frame frame = current_frame(); frame; frame = caller_of(frame))
    if (user_function_of(frame) &&
        user_function_of(frame)->is_parent_function())
      list_shared(frame, list);
}

// The innermost running function that is written in Octave's language.
inline octave_value running_user_function() {
  Frame frame = current_frame();
  while (frame && !user_function_of(frame))
    frame = caller_of(frame);
  return frame ? octave_value(frame->function(), true) : octave_value();
}

// Where the running statement stands in its text.
inline int running_line() {
  return the_interpreter().get_evaluator().current_line();
}

// While one exists, errors and warnings are silent, start no debugger, and
// leave no mark on lasterr and lastwarn.
class Silence {
public:
  Silence()
      : m_errors(the_interpreter().get_error_system()),
        m_error(m_errors.last_error_message("")),
        m_error_id(m_errors.last_error_id()),
        m_warning(m_errors.last_warning_message("")),
        m_warning_id(m_errors.last_warning_id()),
        m_debug_on_error(m_errors.debug_on_error(false)),
        m_debug_on_caught(m_errors.debug_on_caught(false)),
        m_quiet(m_errors.quiet_warning(true)) {}
  Silence(const Silence &) = delete;
  Silence &operator=(const Silence &) = delete;

  ~Silence() {
    if (m_options)
      m_errors.set_warning_options(*m_options);
    m_errors.set_last_error_message(m_error);
    m_errors.set_last_error_id(m_error_id);
    m_errors.set_last_warning_message(m_warning);
    m_errors.set_last_warning_id(m_warning_id);
    m_errors.set_debug_on_error(m_debug_on_error);
    m_errors.set_debug_on_caught(m_debug_on_caught);
    m_errors.set_quiet_warning(m_quiet);
  }

  // The messages of the last caught error and of the last warning, or empty.
  std::string caught_error() const {
    return m_errors.last_error_message();
  }
  std::string given_warning() const {
    return is_about_style(m_errors.last_warning_id())
               ? ""
               : m_errors.last_warning_message();
  }

  bool ends_on_style() const {
    return is_about_style(m_errors.last_warning_id()) &&
           !m_errors.last_warning_message().empty();
  }

  // Keep Octave's remarks on the style of the code from hiding other warnings.
  void ignore_style() {
    m_options = m_errors.warning_options();
    for (const char *id : style_warnings)
      m_errors.disable_warning(id);
  }

private:
  static constexpr const char *style_warnings[] = {
      "Octave:possible-matlab-short-circuit-operator",
      "Octave:array-as-logical",
      "Octave:array-to-vector",
      "Octave:colon-nonscalar-argument",
      "Octave:deprecated-function",
      "Octave:language-extension",
      "Octave:legacy-function"};

  // From Octave 10 a warning that is switched off is still the last one.
  static bool is_about_style(const std::string &id) {
    return std::count(std::begin(style_warnings), std::end(style_warnings),
                      id) > 0;
  }

  octave::error_system &m_errors;
  std::optional<octave_map> m_options;
  std::string m_error, m_error_id, m_warning, m_warning_id;
  bool m_debug_on_error, m_debug_on_caught, m_quiet;
};

} // namespace madg

#endif
