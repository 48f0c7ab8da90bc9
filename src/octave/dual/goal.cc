#include "goal.h"

#include <algorithm>

namespace madg {
namespace {

const madg_goal_value *pairs_of(const ComplexNDArray &array) {
  return array.isempty()
             ? nullptr
             : reinterpret_cast<const madg_goal_value *>(array.data());
}

} // namespace

Goal::Goal(const octave_scalar_map &fields, const NDArray &gradients)
    : madg_goal(), analysis(Analysis::in(fields.getfield("handle"))),
      m_data(gradients) {
  const octave_scalar_map goal = fields.getfield("goal").scalar_map_value();
  m_times = goal.getfield("times").array_value();
  m_states = goal.getfield("states").array_value();
  m_weights = goal.getfield("weights").complex_array_value();
  m_integrals = goal.getfield("integrals").complex_array_value();
  m_value = goal.getfield("value");
  m_parameters =
      fields.getfield("problem").scalar_map_value().getfield("parameters");
  if (m_states.numel() != analysis.solution.n * m_times.numel())
    analysis.problem.fail("invalid-sol", "SOL does not belong to its problem");

  count = analysis.layout(goal.getfield("count").idx_type_value()).goals;
  is_norm = goal.getfield("is_norm").is_true();
  times = m_times.data();
  time_count = m_times.numel();
  states = m_states.data();
  read = goal.getfield("read").idx_type_value();
  weights = pairs_of(m_weights);
  integrals = pairs_of(m_integrals);
  data = m_data.data();
  if (m_value.is_function_handle())
    function = [](const madg_goal *base, const double *y,
                  madg_goal_value *values) {
      const Goal &self = *static_cast<const Goal *>(base);
      return self.analysis.host.guard([&] {
        self.evaluate(y, values);
        return MADG_OK;
      });
    };
}

void Goal::evaluate(const double *y, madg_goal_value *values) const {
  const octave_value at = matrix_of(y, analysis.solution.n, read);
  const ComplexNDArray result =
      Callable{m_value, {}}.value(ovl(at, m_parameters)).complex_array_value();
  if (result.numel() != count)
    analysis.problem.fail(
        "invalid-goal",
        "the \"Goal\" function must always return as many values");
  std::copy_n(pairs_of(result), count, values);
}

} // namespace madg
