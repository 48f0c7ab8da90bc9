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
  if (before.is_undefined() || after.is_undefined() || is_live(after) ||
      before.class_name() != after.class_name())
    return before.is_undefined() && after.is_undefined();
  try {
    return octave::feval("isequaln", ovl(before, after), 1)(0).is_true();
  } catch (const octave::execution_exception &) {
    the_interpreter().recover_from_exception();
    return false;
  }
}

std::string title_of(const Variable &variable) {
  return std::string(variable.kind) + " variable " + variable.name;
}

using Edit = std::function<octave_value(const std::string &title,
                                        const octave_value &before,
                                        const octave_value &after)>;

// The result of an edit of the value, or of each field of a struct.
octave_value by_fields(const std::string &title, const octave_value &before,
                       const octave_value &after, const Edit &edit) {
  if (!before.isstruct() || !after.isstruct() || before.numel() != 1 ||
      after.numel() != 1 || before.nfields() != after.nfields())
    return edit(title, before, after);
  const octave_scalar_map old = before.scalar_map_value();
  const octave_scalar_map now = after.scalar_map_value();
  octave_scalar_map result = old;
  for (const auto &field : old)
    result.setfield(field.first, by_fields(title + "." + field.first,
                                           old.getfield(field.first),
                                           now.getfield(field.first), edit));
  return result;
}

bool is_full_array(const octave_value &value) {
  return (value.is_double_type() || value.islogical()) && !value.issparse() &&
         !value.isempty();
}

bool is_stale(madg_term term) {
  return madg_traits(graph(), term) & MADG_STALE;
}

// Whether a traced call has left an array of the same kind, all of it new.
bool is_overwritten(const octave_value &before, const octave_value &after) {
  if (!is_full_array(before) || !is_full_array(after) ||
      before.islogical() != after.islogical() || before.dims() != after.dims())
    return false;
  const Tensor terms(after);
  for (Index k = 0; k < terms.numel(); k++)
    if (is_stale(terms(k).re) || is_stale(terms(k).im))
      return false;
  return true;
}

// A node that stands for any value. Its second operand keeps it apart from
// other copies of t.
octave_value stale_like(const octave_value &value) {
  const madg_term stale =
      madg_binary(graph(), MADG_OP_COPY, madg_term_of(graph()->n), 1);
  check_progress();
  graph()->nodes[madg_node_of(stale)].traits |= MADG_STALE;
  return wrap(NDArray(value.dims(), stale), value.islogical());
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

void SideEffects::make_stale(const std::vector<Variable> &variables) const {
  const Edit edit = [this](const std::string &title, const octave_value &value,
                           const octave_value &) {
    return m_scratch.count(title) && is_full_array(value) ? stale_like(value)
                                                          : value;
  };
  for (const Variable &variable : variables)
    if (m_holders.count(title_of(variable)))
      variable.storage() =
          by_fields(title_of(variable), variable.value, variable.value, edit);
}

std::string SideEffects::undo(const std::vector<Variable> &before,
                              bool is_traced) {
  std::string reason;
  for (const Variable &variable : before) {
    const Edit edit = [&](const std::string &title, const octave_value &old,
                          const octave_value &now) {
      const bool is_scratch = m_scratch.count(title) > 0;
      if (is_scratch && !is_traced)
        return now;
      if (is_scratch ? is_overwritten(old, now) : unchanged(old, now))
        return old;
      reason = "f changes the " + title;
      if (!is_scratch && is_traced && m_allows_scratch &&
          is_overwritten(old, now)) {
        m_scratch.insert(title);
        m_holders.emplace(title_of(variable), variable);
        m_doubt += (m_doubt.empty() ? "f changes the " : " and the ") + title;
        m_new_scratch = true;
      }
      return old;
    };
    const octave_value after = variable.storage();
    if (!after.is_copy_of(variable.value))
      variable.storage() =
          by_fields(title_of(variable), variable.value, after, edit);
  }
  return reason;
}

void SideEffects::restore_scratch() {
  for (const auto &holder : m_holders)
    holder.second.storage() = holder.second.value;
}

std::string SideEffects::run(const std::function<void()> &call,
                             bool is_traced) {
  const std::vector<Variable> before = snapshot();
  m_base = current_frame().get();
  m_last_scope.reset();
  m_found = m_new_scratch = false;
  try {
    if (is_traced)
      make_stale(before);
    call();
    return undo(before, is_traced);
  } catch (...) {
    for (const Variable &variable : before)
      variable.storage() = variable.value;
    throw;
  }
}

Quarantine::Quarantine(bool ignores_style, bool is_plain) {
  if (ignores_style)
    m_silence.ignore_style();
  if (is_plain)
    return;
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
