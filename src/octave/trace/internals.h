// All that the tracer takes from the interpreter's insides, written so that it
// compiles on Octave 7 to 11. None of it has a public replacement, and none is
// promised to stay, so self_check.cc tries it before the first trace. The
// syntax trees serve only an attempt that is given up where it fails.
#ifndef MADG_INTERNALS_H
#define MADG_INTERNALS_H

#include "../host/variables.h"

#include <octave/interpreter.h>
#include <octave/ov-builtin.h>
#include <octave/ov-fcn-handle.h>
#include <octave/ov-typeinfo.h>
#include <octave/ov-usr-fcn.h>
#include <octave/pt-all.h>
#include <octave/pt-eval.h>
#include <octave/pt-walk.h>
#include <octave/stack-frame.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <set>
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

using Expression = octave::tree_expression;
using Statement = octave::tree_statement;
using Statements = std::vector<Statement *>;

inline octave_value value_of(Expression *expression) {
  return expression->evaluate(the_interpreter().get_evaluator(), 1);
}

inline octave_value_list values_of(Expression *expression, int nargout) {
  return expression->evaluate_n(the_interpreter().get_evaluator(), nargout);
}

// Two conditions that are joined by &&, ||, & or |.
struct Junction {
  Expression *left, *right;
  bool is_and, is_elementwise;
};

inline std::optional<Junction> junction_of(Expression *expression) {
  if (!expression->is_binary_expression())
    return std::nullopt;
  auto *binary = static_cast<octave::tree_binary_expression *>(expression);
  if (expression->is_boolean_expression()) {
    using Boolean = octave::tree_boolean_expression;
    const auto type = static_cast<Boolean *>(expression)->op_type();
    return {{binary->lhs(), binary->rhs(), type == Boolean::bool_and, false}};
  }
  const bool both = binary->op_type() == octave_value::op_el_and;
  if (!both && binary->op_type() != octave_value::op_el_or)
    return std::nullopt;
  return {{binary->lhs(), binary->rhs(), both, true}};
}

// How a list of statements can be left early: a loop's body by continue, and a
// function's by return.
enum class Exit { none, by_continue, by_return };

// Set whether the interpreter is on its way out, and tell whether it was.
inline bool set_leaving(Exit exit, bool leaving) {
  octave::tree_evaluator &evaluator = the_interpreter().get_evaluator();
  return exit == Exit::by_continue ? evaluator.continuing(leaving) != 0
         : exit == Exit::by_return ? evaluator.returning(leaving) != 0
                                   : false;
}

inline void execute(const Statements &statements) {
  octave::tree_evaluator &evaluator = the_interpreter().get_evaluator();
  for (Statement *statement : statements)
    if (!evaluator.continuing() && !evaluator.returning())
      statement->accept(evaluator);
}

// What some statements may do, as far as their text shows.
class Conduct : public octave::tree_walker {
public:
  std::set<std::string> assigned;
  bool only_assigns = true, continues = false, returns = false;

  void add(const Statements &statements) {
    for (Statement *statement : statements)
      statement->accept(*this);
  }
  void add(Expression *expression) {
    expression->accept(*this);
  }

private:
  void visit_statement(Statement &statement) override {
    const Expression *expression = statement.expression();
    only_assigns &= !expression || expression->is_assignment_expression() ||
                    expression->is_unary_expression();
    tree_walker::visit_statement(statement);
  }
  void visit_identifier(octave::tree_identifier &identifier) override {
    only_assigns &= identifier.name().rfind("eval", 0) != 0;
  }
  void visit_simple_assignment(octave::tree_simple_assignment &to) override {
    assigned.insert(to.left_hand_side()->name());
    tree_walker::visit_simple_assignment(to);
  }
  void visit_multi_assignment(octave::tree_multi_assignment &to) override {
    for (Expression *target : *to.left_hand_side())
      if (target->name() != "~")
        assigned.insert(target->name());
    tree_walker::visit_multi_assignment(to);
  }
  void visit_unary(octave::tree_unary_expression &unary) {
    if (unary.op_type() == octave_value::op_incr ||
        unary.op_type() == octave_value::op_decr)
      assigned.insert(unary.operand()->name());
    add(unary.operand());
  }
  void visit_prefix_expression(octave::tree_prefix_expression &e) override {
    visit_unary(e);
  }
  void visit_postfix_expression(octave::tree_postfix_expression &e) override {
    visit_unary(e);
  }
  void visit_simple_for_command(octave::tree_simple_for_command &c) override {
    assigned.insert(c.left_hand_side()->name());
    m_loops++;
    tree_walker::visit_simple_for_command(c);
    m_loops--;
  }
  void visit_while_command(octave::tree_while_command &c) override {
    m_loops++;
    tree_walker::visit_while_command(c);
    m_loops--;
  }
  void visit_continue_command(octave::tree_continue_command &) override {
    continues |= m_loops == 0;
  }
  void visit_break_command(octave::tree_break_command &) override {
    only_assigns &= m_loops > 0;
  }
  void visit_return_command(octave::tree_return_command &) override {
    returns = true;
  }
  void visit_complex_for_command(octave::tree_complex_for_command &) override {
    only_assigns = false;
  }
  void visit_decl_command(octave::tree_decl_command &) override {
    only_assigns = false;
  }
  void visit_try_catch_command(octave::tree_try_catch_command &) override {
    only_assigns = false;
  }
  void
  visit_unwind_protect_command(octave::tree_unwind_protect_command &) override {
    only_assigns = false;
  }

  int m_loops = 0;
};

// The names in a function's text that are not its own variables, in order.
class OuterNames : public octave::tree_walker {
public:
  explicit OuterNames(octave_user_function &code)
      : is_straight(!code.is_nested_function() && !code.is_parent_function()) {
    if (code.parameter_list())
      for (octave::tree_decl_elt *parameter : *code.parameter_list()) {
        m_own.insert(parameter->name());
        is_straight &= !parameter->expression();
      }
    if (code.body())
      code.body()->accept(*this);
  }

  std::vector<std::string> names;
  // Whether it shares no variable, makes no handle, and has no command but for.
  bool is_straight;

private:
  void assign(Expression *target) {
    m_own.insert(target->name());
    target->accept(*this);
  }

  void visit_statement(Statement &statement) override {
    is_straight &=
        !statement.is_command() || statement.is_end_of_fcn_or_script() ||
        dynamic_cast<octave::tree_simple_for_command *>(statement.command());
    if (is_straight)
      tree_walker::visit_statement(statement);
  }
  void visit_identifier(octave::tree_identifier &identifier) override {
    if (m_own.insert(identifier.name()).second)
      names.push_back(identifier.name());
  }
  void visit_simple_assignment(octave::tree_simple_assignment &to) override {
    to.right_hand_side()->accept(*this);
    assign(to.left_hand_side());
  }
  void visit_multi_assignment(octave::tree_multi_assignment &to) override {
    to.right_hand_side()->accept(*this);
    for (Expression *target : *to.left_hand_side())
      assign(target);
  }
  void visit_simple_for_command(octave::tree_simple_for_command &c) override {
    c.control_expr()->accept(*this);
    assign(c.left_hand_side());
    if (c.body())
      c.body()->accept(*this);
  }
  void visit_fcn_handle(octave::tree_fcn_handle &) override {
    is_straight = false;
  }
  void visit_anon_fcn_handle(octave::tree_anon_fcn_handle &) override {
    is_straight = false;
  }

  std::set<std::string> m_own{"end", "varargin", "~"};
};

struct IfStatement {
  struct Clause {
    Expression *condition; // null for else
    Statements body;
  };

  Statement *statement;
  std::vector<Clause> clauses;
  Statements rest; // of the list that holds it
  Exit exit;       // from that list
};

class IfFinder : public octave::tree_walker {
public:
  static std::vector<IfStatement> in(const octave_value &function) {
    IfFinder finder;
    finder.search(function.user_function_value()->body(), Exit::by_return);
    return finder.m_found;
  }

private:
  static Statements listed(octave::tree_statement_list *list) {
    return list ? Statements(list->begin(), list->end()) : Statements();
  }

  void search(octave::tree_statement_list *list, Exit exit) {
    const Statements all = listed(list);
    for (auto next = all.begin(); next != all.end(); ++next)
      if ((*next)->is_command()) {
        m_next = {*next, {}, {next + 1, all.end()}, exit};
        (*next)->accept(*this);
      }
  }

  void visit_statement_list(octave::tree_statement_list &list) override {
    search(&list, Exit::none);
  }
  void visit_simple_for_command(octave::tree_simple_for_command &c) override {
    search(c.body(), Exit::by_continue);
  }
  void visit_while_command(octave::tree_while_command &c) override {
    search(c.body(), Exit::by_continue);
  }
  void visit_if_command(octave::tree_if_command &command) override {
    for (octave::tree_if_clause *clause : *command.cmd_list())
      m_next.clauses.push_back(
          {clause->condition(), listed(clause->commands())});
    m_found.push_back(m_next);
    tree_walker::visit_if_command(command);
  }

  IfStatement m_next{};
  std::vector<IfStatement> m_found;
};

// A variable, and then the fields that lead to an array within it.
using Path = std::vector<std::string>;

// An assignment, or the body of an anonymous function.
struct Formula {
  Statement *statement;
  Expression *expression;
  std::set<Path> subscripted; // apart from what it assigns a part of
};

class FormulaFinder : public octave::tree_walker {
public:
  static std::vector<Formula> in(const octave_value &function, int line) {
    FormulaFinder finder(function.is_anonymous_function() ? 0 : line);
    function.user_function_value()->body()->accept(finder);
    return finder.m_found;
  }

private:
  explicit FormulaFinder(int line) : m_line(line) {}

  void visit_statement(Statement &statement) override {
    Expression *expression = statement.expression();
    m_paths.clear();
    m_targets.clear();
    tree_walker::visit_statement(statement);
    if (!expression ||
        (m_line != 0 && (m_line != statement.line() ||
                         !expression->is_assignment_expression())))
      return;
    for (auto path = m_paths.begin(); path != m_paths.end();)
      path = m_targets.count(path->front()) ? m_paths.erase(path) : ++path;
    if (!m_paths.empty())
      m_found.push_back({&statement, expression, m_paths});
  }
  void visit_simple_assignment(octave::tree_simple_assignment &to) override {
    if (to.left_hand_side()->is_index_expression())
      m_targets.insert(to.left_hand_side()->name());
    tree_walker::visit_simple_assignment(to);
  }
  void visit_index_expression(octave::tree_index_expression &index) override {
    const std::string tags = index.type_tags();
    const std::size_t fields = tags.find_first_not_of('.');
    if (index.expression()->is_identifier() && fields < tags.size() &&
        tags[fields] == '(') {
      Path path{index.name()};
      for (const string_vector &names : index.arg_names())
        if (path.size() <= fields)
          path.push_back(names.empty() ? "" : names(0));
      m_paths.insert(path);
    }
    tree_walker::visit_index_expression(index);
  }
  void visit_anon_fcn_handle(octave::tree_anon_fcn_handle &) override {}

  int m_line; // 0 for any
  std::set<Path> m_paths;
  std::set<std::string> m_targets;
  std::vector<Formula> m_found;
};

// While one exists, a statement gives way to the body of an anonymous function,
// which must name no variable. Octave's parser makes the stand-in, because the
// constructors of its trees change from version to version.
class Substitution {
public:
  Substitution(Statement *statement, const octave_value &anonymous)
      : m_statement(statement), m_command(statement->command()),
        m_expression(statement->expression()), m_owner(anonymous) {
    statement->set_expression(
        anonymous.user_function_value()->body()->front()->expression());
    statement->set_command(nullptr);
  }
  Substitution(const Substitution &) = delete;
  Substitution &operator=(const Substitution &) = delete;
  ~Substitution() {
    m_statement->set_expression(m_expression);
    m_statement->set_command(m_command);
  }

private:
  Statement *m_statement;
  octave::tree_command *m_command;
  Expression *m_expression;
  octave_value m_owner;
};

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
