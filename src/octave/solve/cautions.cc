#include "cautions.h"

#include "../problem/settings.h"

#include <algorithm>
#include <cmath>

namespace madg {
namespace {

// Errors of up to so many tolerances pass for the usual ones.
constexpr double usual_tolerances = 10;

// A variable of a higher index has lost something worth telling from this many
// tolerances, unless that leaves it seven digits, which the manual promises.
constexpr double told_tolerances = 100;
constexpr double told_share = 1e-7;

} // namespace

Cautions::Cautions(const Problem &problem) : m_problem(problem) {
  if (!problem.has("Mass") || !problem.has("NonNegative"))
    return;
  m_bounded = problem.form.nonnegative;
  m_absolute = absolute_tolerance_of(problem);
  m_peak.assign(problem.y0.data(), problem.y0.data() + problem.n);
}

void Cautions::follow(double t, const double *y) {
  for (const int row : m_bounded) {
    const auto i = static_cast<std::size_t>(row);
    m_peak[i] = std::max(y[i], m_peak[i]);
    if (y[i] < -usual_tolerances * m_absolute[i] && m_negative.empty() &&
        y[i] < -relative_tolerance_of(m_problem) * m_peak[i])
      m_negative = "component " + std::to_string(row + 1) + " negative by " +
                   time_text(t);
  }
}

void Cautions::warn_of_shortfall(const madg_shortfall &shortfall) const {
  if (shortfall.tolerances < told_tolerances ||
      shortfall.tolerances * relative_tolerance_of(m_problem) < told_share)
    return;
  warning_with_id(
      "madg:index-accuracy",
      "%s: component %d, whose index is above 1, may be wrong by %.1g near %s, "
      "as it cannot follow very short steps; these come from \"MaxStep\", a "
      "very "
      "stiff transient, or a kink in an F that is not traced",
      m_problem.caller.c_str(),
      shortfall.component % (m_problem.n / (1 + m_problem.form.complex)) + 1,
      shortfall.error, time_text(shortfall.t).c_str());
}

void Cautions::warn_of_memory(const Recall &recall) const {
  if (recall.is_erratic())
    warning_with_id("madg:memory",
                    "%s: the value of F depends on its earlier calls, through "
                    "the %s, so the solution depends on the steps; make that "
                    "variable a component of y",
                    m_problem.caller.c_str(), recall.memory().c_str());
}

void Cautions::warn(const madg_statistics &work, const Recall *recall) {
  if (work.index) {
    m_index.resize(m_problem.n / (1 + m_problem.form.complex));
    std::copy_n(work.index, m_index.numel(), m_index.fortran_vec());
    warn_of_shortfall(work.shortfall);
  }
  if (recall) {
    m_memory = recall->memory();
    warn_of_memory(*recall);
  }
  if (!m_negative.empty())
    warning_with_id("madg:negative",
                    "%s: the equations make %s, and with this \"Mass\" it "
                    "cannot be held at zero; the output shows zero there",
                    m_problem.caller.c_str(), m_negative.c_str());
}

void Cautions::add_to(octave_scalar_map &stats) const {
  stats.assign("index", m_index);
  stats.assign("memory", m_memory);
}

} // namespace madg
