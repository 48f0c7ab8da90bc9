#include "side_effects.h"

#include "overloads.h"
#include "traced.h"

#include <octave/interpreter.h>
#include <octave/ov-builtin.h>
#include <octave/parse.h>
#include <octave/pt-eval.h>

#include <algorithm>
#include <set>

namespace madg {
namespace {

bool unchanged(const octave_value &before, const octave_value &after) {
  if (before.is_copy_of(after))
    return true;
  if (before.is_undefined() || after.is_undefined() || is_traced(after) ||
      before.class_name() != after.class_name())
    return before.is_undefined() && after.is_undefined();
  try {
    return octave::feval("isequaln", ovl(before, after), 1)(0).is_true();
  } catch (const octave::execution_exception &) {
    the_interpreter().recover_from_exception();
    return false;
  }
}

// Their branches change with every value of their arguments.
bool iterates(const std::string &name) {
  static const std::set<std::string> solvers = {
      "fzero",  "fsolve", "fminbnd", "fminsearch", "fminunc",  "sqp",
      "qp",     "quadgk", "quadl",   "quadv",      "ode45",    "ode23",
      "ode23s", "pcg",    "gmres",   "bicgstab",   "lsqnonneg"};
  return solvers.count(name) > 0;
}

octave_value_list refuse_printing(const octave_value_list &, int) {
  refuse("prints, or reads input");
}

octave_value_list refuse_chance(const octave_value_list &, int) {
  refuse("draws random numbers");
}

octave_value_list refuse_clock(const octave_value_list &, int) {
  refuse("reads the clock");
}

octave_value_list refuse_outside(const octave_value_list &, int) {
  refuse("changes variables, files or figures outside itself");
}

struct StandIn {
  std::string name;
  octave_value function;
};

const std::vector<StandIn> &stand_ins() {
  // Never destroyed, as Octave may be gone by then.
  static const std::vector<StandIn> &list = *[] {
    auto *made = new std::vector<StandIn>;
    const auto add = [&](octave_builtin::fcn function,
                         std::initializer_list<const char *> names) {
      for (const char *name : names)
        made->push_back(
            {name, octave_value(new octave_builtin(function, name))});
    };
    add(refuse_printing, {"printf", "fprintf", "puts", "fputs", "disp", "fdisp",
                          "display", "fwrite", "input", "keyboard"});
    add(refuse_chance,
        {"rand", "randn", "rande", "randg", "randp", "randperm"});
    add(refuse_clock, {"toc", "time", "gettimeofday", "getrusage"});
    add(refuse_outside, {"assignin", "save", "system", "drawnow", "set"});
    add(traced_arrayfun, {"arrayfun"});
    add(traced_cellfun, {"cellfun"});
    return made;
  }();
  return list;
}

} // namespace

octave_value &SideEffects::Variable::storage() const {
  if (frame)
    return frame->varref(symbol);
  if (scope)
    return octave::symbol_scope(scope).persistent_varref(symbol.data_offset());
  return the_interpreter().get_evaluator().global_varref(name);
}

std::string SideEffects::Variable::description() const {
  return (frame   ? "shared"
          : scope ? "persistent"
                  : "global") +
         std::string(" variable ") + name;
}

// Whether the frame belongs to this call of f, and so ends with it.
bool SideEffects::is_inside(const octave::stack_frame &frame) const {
  auto caller = the_interpreter().get_evaluator().get_current_stack_frame();
  while (caller && caller.get() != m_base && caller.get() != &frame)
    caller = caller->parent_link();
  return caller.get() == &frame && &frame != m_base;
}

void SideEffects::watch(const octave::stack_frame &frame) {
  for (auto outer = frame.access_link(); outer; outer = outer->access_link())
    if (outer->is_user_fcn_frame() && !is_inside(*outer) &&
        std::find(m_frames.begin(), m_frames.end(), outer) == m_frames.end()) {
      m_frames.push_back(outer);
      m_found = true;
    }
  const octave::symbol_scope scope = frame.get_scope();
  if (std::find(m_scopes.begin(), m_scopes.end(), scope) != m_scopes.end())
    return;
  const octave_function *function = frame.function();
  if (function->is_system_fcn_file() && iterates(function->name()))
    refuse("calls " + function->name() + ", which iterates on t or y");
  m_scopes.push_back(scope);
  for (const auto &entry : scope.symbols())
    m_found |= scope.persistent_varval(entry.second.data_offset()).is_defined();
}

void SideEffects::watch_callers() {
  std::shared_ptr<octave::stack_frame> frame =
      the_interpreter().get_evaluator().get_current_stack_frame();
  const octave::symbol_scope_rep *scope = frame->get_scope().get_rep().get();
  if (scope == m_last_scope)
    return;
  m_last_scope = scope;
  for (; frame && frame.get() != m_base; frame = frame->parent_link())
    if (frame->is_user_fcn_frame())
      watch(*frame);
}

std::vector<SideEffects::Variable> SideEffects::snapshot() const {
  std::vector<Variable> variables;
  octave::tree_evaluator &evaluator = the_interpreter().get_evaluator();
  for (const std::string &name : evaluator.global_variable_names())
    variables.push_back({name, {}, {}, {}, evaluator.global_varval(name)});
  for (const octave::symbol_scope &scope : m_scopes)
    for (const auto &[name, symbol] : scope.symbols()) {
      const octave_value value = scope.persistent_varval(symbol.data_offset());
      if (value.is_defined())
        variables.push_back({name, scope, {}, symbol, value});
    }
  for (const auto &frame : m_frames)
    for (const auto &[name, symbol] : frame->get_scope().symbols())
      if (frame->is_defined(symbol) && name != "ans")
        variables.push_back({name, {}, frame, symbol, frame->varval(symbol)});
  return variables;
}

std::string SideEffects::undo(const std::vector<Variable> &before) {
  std::string reason;
  for (const Variable &variable : before)
    if (!unchanged(variable.value, octave_value(variable.storage()))) {
      variable.storage() = variable.value;
      reason = "f changes the " + variable.description();
    }
  return reason;
}

std::string SideEffects::run(const std::function<void()> &call) {
  const std::vector<Variable> before = snapshot();
  m_base = the_interpreter().get_evaluator().get_current_stack_frame().get();
  m_last_scope = nullptr;
  m_found = false;
  try {
    call();
  } catch (...) {
    for (const Variable &variable : before)
      variable.storage() = variable.value;
    throw;
  }
  return undo(before);
}

Quarantine::Quarantine() {
  octave::error_system &errors = the_interpreter().get_error_system();
  m_error = errors.last_error_message("");
  m_error_id = errors.last_error_id();
  m_warning = errors.last_warning_message("");
  m_debug_on_error = errors.debug_on_error(false);
  m_debug_on_caught = errors.debug_on_caught(false);
  m_quiet = errors.quiet_warning(true);
  octave::symbol_table &symbols = the_interpreter().get_symbol_table();
  m_displaced.reserve(stand_ins().size());
  for (const StandIn &stand_in : stand_ins()) {
    m_displaced.push_back(symbols.find_built_in_function(stand_in.name));
    symbols.install_built_in_function(stand_in.name, stand_in.function);
  }
}

Quarantine::~Quarantine() {
  octave::symbol_table &symbols = the_interpreter().get_symbol_table();
  for (std::size_t k = 0; k < m_displaced.size(); k++)
    symbols.install_built_in_function(stand_ins()[k].name, m_displaced[k]);
  octave::error_system &errors = the_interpreter().get_error_system();
  errors.set_last_error_message(m_error);
  errors.set_last_error_id(m_error_id);
  errors.set_last_warning_message(m_warning);
  errors.set_debug_on_error(m_debug_on_error);
  errors.set_debug_on_caught(m_debug_on_caught);
  errors.set_quiet_warning(m_quiet);
}

std::string Quarantine::verdict() const {
  const octave::error_system &errors = the_interpreter().get_error_system();
  if (!errors.last_error_message().empty())
    return "f catches an error: " + errors.last_error_message();
  if (!errors.last_warning_message().empty())
    return "f gives a warning: " + errors.last_warning_message();
  return "";
}

} // namespace madg
