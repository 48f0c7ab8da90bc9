#include "conditionals.h"

#include "tensor.h"
#include "traced.h"

namespace madg {
namespace {

// So many decisions have no more combinations than there may be traces.
constexpr int few_decisions = 8;

madg_term condition_of(const octave_value &value) {
  if (value.is_undefined())
    error("if: undefined value used in conditional expression");
  return is_live(value) ? traced(value).condition() : value.is_true();
}

bool has_fields(const octave_value &value) {
  return value.isstruct() && value.numel() == 1;
}

// An assignment to a handle object could not be undone.
bool may_hold_object(const octave_value &value) {
  if (!has_fields(value))
    return value.isobject() || value.is_classdef_object() || value.isjava() ||
           value.iscell() || value.isstruct();
  const octave_scalar_map fields = value.scalar_map_value();
  return std::any_of(fields.begin(), fields.end(), [&](const auto &field) {
    return may_hold_object(fields.getfield(field.first));
  });
}

bool holds_terms(const octave_value &value) {
  return (value.is_double_type() || value.islogical()) &&
         !terms_of(value).issparse();
}

// A variable that one side leaves undefined cannot be read after that side.
octave_value or_missing(const octave_value &value, const octave_value &other) {
  if (value.is_defined() || !holds_terms(other))
    return value;
  if (other.islogical())
    return boolNDArray(other.dims(), false);
  return NDArray(other.dims(), std::numeric_limits<double>::quiet_NaN());
}

octave_value merged(madg_term condition, const octave_value &yes,
                    const octave_value &no);

octave_value merged_fields(madg_term condition, const octave_scalar_map &yes,
                           const octave_scalar_map &no) {
  octave_scalar_map result = yes;
  for (const auto &field : yes)
    result.setfield(field.first, merged(condition, yes.getfield(field.first),
                                        no.getfield(field.first)));
  return result;
}

octave_value merged_arrays(madg_term condition, const octave_value &yes,
                           const octave_value &no) {
  if (!holds_terms(yes) || !holds_terms(no) || yes.dims() != no.dims())
    refuse("gives a variable different types or sizes on the sides of an if");
  const Tensor taken(yes);
  const Tensor other(no);
  Tensor result = taken;
  for (Index k = 0, count = taken.numel(); k < count; k++)
    if (madg_bits(taken(k).re) != madg_bits(other(k).re) ||
        madg_bits(taken(k).im) != madg_bits(other(k).im))
      result.set(k, choose(condition, taken(k), other(k)));
  if (yes.islogical() == no.islogical())
    return result.value(yes.islogical());
  refuse("makes a variable logical on one side of an if only");
}

octave_value merged(madg_term condition, const octave_value &yes,
                    const octave_value &no) {
  if (yes.is_copy_of(no) || (yes.is_undefined() && no.is_undefined()))
    return yes;
  if (has_fields(yes) && has_fields(no) && yes.nfields() == no.nfields())
    return merged_fields(condition, yes.scalar_map_value(),
                         no.scalar_map_value());
  return merged_arrays(condition, or_missing(yes, no), or_missing(no, yes));
}

} // namespace

// The variables that a side could change unseen, by calling a function.
Conditionals::Site::Values Conditionals::Site::bystanders() const {
  std::vector<Variable> variables = owner->m_outliving();
  list_lent(variables);
  Values found;
  for (const Variable &variable : variables)
    if (assigned.count(variable.name) == 0)
      found.push_back(variable.value);
  return found;
}

// A guard would be wrong here, and a loop might never end.
void Conditionals::Site::speculate(const std::function<void()> &side) const {
  Recording::active()->note_attempt(Attempt::merging);
  const int guards = graph()->guard_count;
  owner->m_depth++;
  try {
    const Values before = bystanders();
    side();
    const Values after = bystanders();
    if (graph()->guard_count > guards)
      refuse("branches within an if that is merged");
    if (!std::equal(before.begin(), before.end(), after.begin(), after.end(),
                    std::mem_fn(&octave_value::is_copy_of)))
      refuse("changes other variables within an if that is merged");
  } catch (...) {
    owner->m_depth--;
    owner->m_failed = owner->m_failed ? owner->m_failed : this;
    throw;
  }
  owner->m_depth--;
}

// In a condition, & and | too skip their right side after a scalar.
octave_value Conditionals::Site::evaluate(Expression *condition) const {
  const std::optional<Junction> junction = junction_of(condition);
  if (!junction)
    return value_of(condition);
  const octave_value left = evaluate(junction->left);
  if (junction->is_elementwise && left.numel() != 1)
    return octave::binary_op(junction->is_and ? octave_value::op_el_and
                                              : octave_value::op_el_or,
                             left, evaluate(junction->right));
  madg_term truth = condition_of(left);
  if (madg_is_node(truth))
    speculate([&] {
      const madg_term right = condition_of(evaluate(junction->right));
      truth = (junction->is_and ? both : either)(truth, right).re;
    });
  else if ((truth != 0) == junction->is_and)
    truth = condition_of(evaluate(junction->right));
  return madg_is_node(truth) ? wrap(truth, true) : octave_value(truth != 0);
}

Conditionals::Site::Values Conditionals::Site::values() const {
  Values found;
  for (const std::string &name : assigned)
    found.push_back(the_interpreter().varval(name));
  return found;
}

void Conditionals::Site::assign(const Values &values) const {
  auto value = values.begin();
  for (const std::string &name : assigned)
    the_interpreter().assign(name, *value++);
}

// What follows an early exit belongs to each side that does not take it.
Conditionals::Site::Values
Conditionals::Site::outcome(const std::function<void()> &side) const {
  side();
  execute(rest);
  set_leaving(exit, false);
  return values();
}

void Conditionals::Site::run(std::size_t first_clause) const {
  if (first_clause == clauses.size())
    return;
  const Clause &clause = clauses[first_clause];
  const madg_term condition =
      clause.condition ? condition_of(evaluate(clause.condition)) : 1;
  if (!madg_is_node(condition))
    return condition != 0 ? execute(clause.body) : run(first_clause + 1);
  speculate([&] {
    const Values before = values();
    if (std::any_of(before.begin(), before.end(), may_hold_object))
      refuse("assigns to a cell or an object within an if");
    Values yes = outcome([&] { execute(clause.body); });
    assign(before);
    const Values no = outcome([&] { run(first_clause + 1); });
    for (std::size_t k = 0; k < yes.size(); k++)
      yes[k] = merged(condition, yes[k], no[k]);
    assign(yes);
  });
  set_leaving(exit, true);
}

void Conditionals::merge(Recording &recording, Detours &detours) {
  if (!recording.allows(Attempt::merging))
    return;
  recording.on_decision = [this] { note_decision(); };
  for (const Site &site : m_sites)
    detours.add(site.statement, [&site](int) {
      site.run(0);
      return octave_value_list();
    });
}

void Conditionals::note_decision() {
  const octave_value code = running_user_function();
  if (code.is_defined()) {
    Function &function = m_functions[&code.get_rep()];
    function.code = code;
    function.decisions += m_depth > 0 ? few_decisions + 1 : 1;
  }
  if (m_depth > 0)
    refuse("branches within an if that is merged");
}

// Whether the function has statements that can be merged.
bool Conditionals::search(Function &function) {
  function.is_searched = true;
  const std::size_t known = m_sites.size();
  for (IfStatement &found : IfFinder::in(function.code)) {
    Conduct tests;
    Conduct sides;
    for (const IfStatement::Clause &clause : found.clauses) {
      if (clause.condition)
        tests.add(clause.condition);
      sides.add(clause.body);
    }
    if (!sides.continues && !sides.returns) {
      found.rest.clear();
      found.exit = Exit::none;
    }
    sides.add(found.rest);
    if (tests.only_assigns && tests.assigned.empty() && sides.only_assigns &&
        (!sides.continues || found.exit == Exit::by_continue) &&
        (!sides.returns || found.exit == Exit::by_return))
      m_sites.push_back({found, this, sides.assigned});
  }
  return m_sites.size() > known;
}

bool Conditionals::learn() {
  bool more = false;
  for (auto &[key, function] : m_functions)
    if (std::exchange(function.decisions, 0) > few_decisions &&
        !function.is_searched)
      more |= search(function);
  const Site *failed = std::exchange(m_failed, nullptr);
  if (!more)
    m_sites.remove_if([failed](const Site &site) { return &site == failed; });
  return more || failed;
}

} // namespace madg
