#include "side_effects.h"

#include "overloads.h"
#include "traced.h"

#include <octave/parse.h>

#include <algorithm>
#include <cctype>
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
    add(refuse_clock, {"toc", "time", "getrusage"});
    add(refuse_outside, {"assignin", "save", "system", "drawnow", "set"});
    add(traced_arrayfun, {"arrayfun"});
    add(traced_cellfun, {"cellfun"});
    return made;
  }();
  return list;
}

} // namespace

// Whether the frame belongs to this call of f, and so ends with it.
bool SideEffects::is_inside(const Frame &frame) const {
  Frame caller = current_frame();
  while (caller && caller.get() != m_base && caller != frame)
    caller = caller_of(caller);
  return caller == frame && frame.get() != m_base;
}

void SideEffects::watch(const Frame &frame) {
  for (Frame outer = enclosing(frame); outer; outer = enclosing(outer))
    if (user_function_of(outer) && !is_inside(outer) &&
        std::find(m_frames.begin(), m_frames.end(), outer) == m_frames.end()) {
      m_frames.push_back(outer);
      m_found = true;
    }
  const Scope scope = scope_of(frame);
  if (std::find(m_scopes.begin(), m_scopes.end(), scope) != m_scopes.end())
    return;
  const octave_function *function = user_function_of(frame);
  if (function->is_system_fcn_file() && iterates(function->name()))
    refuse("calls " + function->name() + ", which iterates on t or y");
  m_scopes.push_back(scope);
  std::vector<Variable> persistent;
  list_persistent(scope, persistent);
  m_found |= !persistent.empty();
}

void SideEffects::watch_callers() {
  Frame frame = current_frame();
  Scope scope = scope_of(frame);
  if (m_last_scope == scope)
    return;
  m_last_scope = std::move(scope);
  for (; frame && frame.get() != m_base; frame = caller_of(frame))
    if (user_function_of(frame))
      watch(frame);
}

std::vector<Variable> SideEffects::snapshot() const {
  std::vector<Variable> variables;
  list_globals(variables);
  for (const Scope &scope : m_scopes)
    list_persistent(scope, variables);
  for (const Frame &frame : m_frames)
    list_shared(frame, variables);
  return variables;
}

// Looking for a name that is no function searches the whole path, which takes
// milliseconds. So numbers, fields, arguments and captured values are left out.
VariableList SideEffects::named_in(const octave_value &f) {
  const std::string text =
      octave::feval("func2str", f, 1)(0).string_value() + " ";
  const std::size_t body = text.rfind("@(", 0) == 0 ? text.find(')') : 0;
  std::set<std::string> seen;
  if (body > 0) {
    const octave_value workspace =
        octave::feval("functions", f, 1)(0).scalar_map_value().getfield(
            "workspace");
    if (workspace.iscell() && !workspace.isempty())
      for (const auto &field : workspace.cell_value()(0).scalar_map_value())
        seen.insert(field.first);
  }
  SideEffects effects;
  std::string name;
  for (std::size_t k = 0; k < text.size(); k++) {
    if (std::isalnum(static_cast<unsigned char>(text[k])) || text[k] == '_') {
      name += text[k];
      continue;
    }
    const bool word = !name.empty() &&
                      !std::isdigit(static_cast<unsigned char>(name[0])) &&
                      (k == name.size() || text[k - name.size() - 1] != '.');
    if (word && seen.insert(name).second && k > body)
      if (const std::optional<Scope> scope = scope_named(name))
        effects.m_scopes.push_back(*scope);
    name.clear();
  }
  return [effects] { return effects.snapshot(); };
}

std::string SideEffects::undo(const std::vector<Variable> &before) {
  std::string reason;
  for (const Variable &variable : before)
    if (!unchanged(variable.value, octave_value(variable.storage()))) {
      variable.storage() = variable.value;
      reason = std::string("f changes the ") + variable.kind + " variable " +
               variable.name;
    }
  return reason;
}

std::string SideEffects::run(const std::function<void()> &call) {
  const std::vector<Variable> before = snapshot();
  m_base = current_frame().get();
  m_last_scope.reset();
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
  m_displaced.reserve(stand_ins().size());
  for (const StandIn &stand_in : stand_ins()) {
    m_displaced.push_back(built_in_named(stand_in.name));
    set_built_in(stand_in.name, stand_in.function);
  }
}

Quarantine::~Quarantine() {
  for (std::size_t k = 0; k < m_displaced.size(); k++)
    set_built_in(stand_ins()[k].name, m_displaced[k]);
}

std::string Quarantine::verdict() const {
  if (!m_silence.caught_error().empty())
    return "f catches an error: " + m_silence.caught_error();
  if (!m_silence.given_warning().empty())
    return "f gives a warning: " + m_silence.given_warning();
  return "";
}

} // namespace madg
