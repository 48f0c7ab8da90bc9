// Reading and running the interpreter's syntax trees, on Octave 7 to 11. They
// are no more promised to stay than what internals.h uses, and serve only an
// attempt that is given up where it fails.
#ifndef MADG_SYNTAX_H
#define MADG_SYNTAX_H

#include "internals.h"

#include <octave/pt-all.h>
#include <octave/pt-walk.h>

#include <optional>
#include <set>
#include <string>
#include <vector>

namespace madg {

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

} // namespace madg

#endif
