#include "plain_data.h"

#include "traced.h"

namespace madg {
namespace {

bool is_plain_table(const octave_value &value) {
  return !is_traced(value) && (value.is_double_type() || value.islogical()) &&
         value.numel() > 1 && !value.issparse() && !value.is_diag_matrix() &&
         !value.is_perm_matrix();
}

// The value with the array at the end of the path wrapped, if there is one.
octave_value exposed(const octave_value &value, Path::const_iterator field,
                     Path::const_iterator end) {
  if (field == end)
    return is_plain_table(value)
               ? octave_value(new Traced(terms_of(value).full_value(),
                                         value.islogical()))
               : value;
  if (!value.isstruct() || value.numel() != 1)
    return value;
  octave_scalar_map fields = value.scalar_map_value();
  if (!fields.isfield(*field))
    return value;
  fields.setfield(*field, exposed(fields.getfield(*field), field + 1, end));
  return fields;
}

// While one exists, the arrays are wrapped in the running function.
class Exposure {
public:
  explicit Exposure(const std::set<Path> &paths) {
    for (const Path &path : paths) {
      const octave_value value = the_interpreter().varval(path.front());
      const octave_value lent = exposed(value, path.begin() + 1, path.end());
      if (value.is_undefined() || lent.is_copy_of(value))
        continue;
      the_interpreter().assign(path.front(), lent);
      m_changes.push_front({path.front(), value, lent});
    }
  }
  Exposure(const Exposure &) = delete;
  Exposure &operator=(const Exposure &) = delete;

  ~Exposure() {
    for (const Change &change : m_changes)
      if (the_interpreter().varval(change.name).is_copy_of(change.lent))
        the_interpreter().assign(change.name, change.before);
  }

private:
  struct Change {
    std::string name;
    octave_value before, lent;
  };

  std::list<Change> m_changes; // the last first
};

} // namespace

void PlainData::expose(Recording &recording, Detours &detours) {
  if (!recording.allows(Attempt::lookups))
    return;
  recording.on_subscript = [this] {
    const octave_value code = running_user_function();
    const int line = running_line();
    if (code.is_defined() &&
        m_places.try_emplace({&code.get_rep(), line}, code).second)
      m_unsearched.emplace_back(code, line);
  };
  for (const Formula &formula : m_formulas)
    detours.add(formula.statement, [&formula](int nargout) {
      Recording::active()->note_attempt(Attempt::lookups);
      const Exposure exposure(formula.subscripted);
      const octave_value_list values = values_of(formula.expression, nargout);
      return formula.expression->is_assignment_expression()
                 ? octave_value_list()
                 : values;
    });
}

bool PlainData::learn() {
  const std::size_t known = m_formulas.size();
  for (const auto &[code, line] : std::exchange(m_unsearched, {}))
    for (const Formula &formula : FormulaFinder::in(code, line))
      m_formulas.push_back(formula);
  return m_formulas.size() > known;
}

} // namespace madg
