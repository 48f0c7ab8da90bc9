#include "recall.h"

#include "changes.h"
#include "settings.h"

#include <algorithm>
#include <cmath>

namespace madg {
namespace {

// A machine that passes a few states at one point has come to rest by then.
constexpr int repeated_calls = 3;

// A solver inside f may start from its last result, and differ by this share.
constexpr double repeatable_share = 1e-6;

// The calls that lead f along a slab, which is more than ode45 makes in a step.
constexpr int leading_calls = 8;

// A trial within this many tolerances is as good as on the solution, or
// within that many if the slab has moved less than the share of what f asked.
constexpr double crossing_tolerances = 0.1;
constexpr double creeping_tolerances = 2;
constexpr double creeping_share = 0.5;

// The tolerances by which a step may have missed what f came to remember in it,
// as any step across a jump does, and the most that all others may add up to.
constexpr double usual_drift = 1;
constexpr double most_drift = 10;

// Counters are looked at after each slab at first, and then whenever the slabs
// have grown by one part in so many.
constexpr int checking_parts = 8;

std::string title_of(const Variable &variable) {
  return std::string(variable.kind) + " variable " + variable.name;
}

// Empty unless both are results of f of one size.
NDArray distance(const octave_value &a, const octave_value &b) {
  if (!a.isnumeric() || !b.isnumeric() || a.numel() != b.numel())
    return NDArray();
  const ComplexNDArray one = a.complex_array_value().as_column();
  const ComplexNDArray other = b.complex_array_value().as_column();
  return ComplexNDArray(one - other).abs();
}

bool differ(const octave_value &a, const octave_value &b) {
  const NDArray gap = distance(a, b);
  if (gap.isempty())
    return false;
  const NDArray size = a.complex_array_value().abs();
  double largest = 0;
  for (octave_idx_type i = 0; i < size.numel(); i++)
    largest = std::fmax(size(i), largest);
  for (octave_idx_type i = 0; i < gap.numel(); i++)
    if (gap(i) > repeatable_share * std::fmax(size(i), 1e-3 * largest))
      return true;
  return false;
}

// The arguments of f on a solution.
octave_value_list point_of(madg_solution &solution, double t) {
  ColumnVector y(solution.n);
  if (madg_solution_evaluate(&solution, t, nullptr, solution.n, y.fortran_vec(),
                             nullptr, 1) != MADG_OK)
    throw std::bad_alloc();
  return ovl(t, y);
}

octave_value mean_slope(madg_solution &solution, double t0, double t1) {
  return (point_of(solution, t1)(1) - point_of(solution, t0)(1)) /
         octave_value(t1 - t0);
}

} // namespace

Recall::Recall(const Problem &problem, VariableList list)
    : m_problem(problem), m_list(std::move(list)), m_state(problem.y0) {
  relist();
}

void Recall::relist() {
  m_watched.clear();
  for (Variable &variable : m_list ? m_list() : std::vector<Variable>()) {
    // A value that is held would be copied when f next writes to it.
    variable.value = octave_value();
    if (m_counters.empty() || !m_counters.count(title_of(variable)))
      m_watched.push_back(std::move(variable));
  }
}

// Whether the last call changed a variable that none before it did.
bool Recall::has_news() {
  bool news = false;
  for (const Variable &variable : m_watched)
    if (!variable.value.is_copy_of(variable.storage()))
      set_back(title_of(variable), variable.value, variable.storage(),
               [&](const std::string &title) {
                 news |= m_undone.emplace(title, 0).second;
                 return true;
               });
  return news;
}

// Repeat a call to see which variables keep changing. All are then set back.
void Recall::classify(const Callable &function, const octave_value_list &args) {
  const std::vector<Variable> before = m_list();
  for (int call = 1; call < repeated_calls; call++)
    function.value(args);
  const std::vector<Variable> late = m_list();
  function.value(args);
  for (const Variable &variable : late)
    set_back(title_of(variable), variable.value, variable.storage(),
             [&](const std::string &title) {
               m_counters.insert(title);
               m_first_counts.emplace(title_of(variable), variable.value);
               return true;
             });
  for (const Variable &variable : before)
    variable.storage() = variable.value;
}

void Recall::undo(const octave_value_list &args) {
  std::string changed;
  const auto keep = [&](const std::string &title) {
    if (m_counters.count(title))
      return true;
    const bool seldom = 2 * ++m_undone[title] < m_trials;
    if (!m_flipped)
      changed = title;
    m_flipped |= seldom;
    return false;
  };
  for (const Variable &variable : m_watched) {
    octave_value &stored = variable.storage();
    if (!variable.value.is_copy_of(stored))
      stored = set_back(title_of(variable), variable.value, stored, keep);
  }
  if (changed.empty())
    return;
  // A variable that changes on most calls must not hide a threshold.
  const double away =
      m_flipped ? tolerances(distance(args(1), m_state), m_state) : INFINITY;
  if (away < m_nearest.away)
    m_nearest = {args(0).double_value(), args(1), away};
  if (m_flipped || m_changed.empty())
    m_changed = changed;
}

octave_value Recall::trial(const Callable &function,
                           const octave_value_list &args) {
  for (Variable &variable : m_watched)
    variable.value = variable.storage();
  octave_value result = function.value(args);
  m_trials++;
  m_flipped = false;
  const bool news = has_news();
  if (news)
    classify(function, args);
  undo(args);
  if (news)
    relist();
  return result;
}

// Call f and leave no trace, with the counters as they are or as they were.
octave_value Recall::glance(const octave_value_list &args, bool first_counts) {
  const std::vector<Variable> before = m_list();
  for (const Variable &variable : before) {
    const auto first = m_first_counts.find(title_of(variable));
    if (first_counts && first != m_first_counts.end())
      variable.storage() = set_back(
          first->first, first->second, variable.value,
          [&](const std::string &title) { return !m_counters.count(title); });
  }
  octave_value result = m_problem.f.value(args);
  for (const Variable &variable : before)
    variable.storage() = variable.value;
  return result;
}

// What changes on every call cannot be kept in step, and had better not matter.
void Recall::check_counters(const octave_value_list &args) {
  m_next_check = m_slabs + 1 + m_slabs / checking_parts;
  const octave_value value = glance(args, false);
  // Random numbers differ whatever the counters are.
  if (differ(value, glance(args, true)) &&
      !differ(value, glance(args, false))) {
    m_memory.clear();
    for (const std::string &title : m_counters)
      m_memory += (m_memory.empty() ? "" : " or the ") + title;
    m_erratic = true;
  }
}

// The largest entry of gap, in the tolerances of a state y.
double Recall::tolerances(const NDArray &gap, const octave_value &y) const {
  const NDArray state = y.array_value();
  const std::vector<double> absolute = absolute_tolerance_of(m_problem);
  const double relative = relative_tolerance_of(m_problem);
  double worst = 0;
  for (octave_idx_type i = 0; i < gap.numel(); i++) {
    const double own = gap(i) / (absolute[static_cast<std::size_t>(i)] +
                                 relative * std::fabs(state(i)));
    worst = std::isnan(own) ? INFINITY : std::max(own, worst);
  }
  return worst;
}

// Whether the slab has moved as f would once it remembers the nearest trial, as
// when the last iterate lay beyond a threshold and the result does not.
bool Recall::has_obeyed(madg_solution &solution, double t0, double t1,
                        double time) {
  const octave_value_list middle = point_of(solution, (t0 + t1) / 2);
  const octave_value slope = mean_slope(solution, t0, t1);
  const auto miss = [&] {
    return tolerances(distance(glance(middle, false), slope), middle(1));
  };
  const double without = miss();
  const std::vector<Variable> before = m_list();
  m_problem.f.value(ovl(time, m_nearest.y));
  const double with = miss();
  for (const Variable &variable : before)
    variable.storage() = variable.value;
  return with < without / 2;
}

// Until it is remembered, a threshold pushes back from both sides, and the
// steps may creep along just short of it. So a trial that crossed it counts, if
// it is as good as on the solution. The result is the last value but one.
octave_value Recall::lead(madg_solution &solution, double t0, double t1,
                          bool creeping) {
  const double time =
      std::clamp(m_nearest.t, std::min(t0, t1), std::max(t0, t1));
  const double share = (time - t0) / (t1 - t0);
  bool counts = m_nearest.y.is_defined() &&
                (tolerances(distance(m_nearest.y, point_of(solution, time)(1)),
                            m_nearest.y) <=
                     (creeping ? creeping_tolerances : crossing_tolerances) ||
                 (m_nearest.away <= creeping_tolerances &&
                  has_obeyed(solution, t0, t1, time)));
  octave_value value;
  for (int k = 1; k <= leading_calls; k++) {
    if (counts && share * leading_calls <= k) {
      m_problem.f.value(ovl(time, m_nearest.y));
      counts = false;
    }
    if (k < leading_calls)
      value = m_problem.f.value(
          point_of(solution, t0 + (t1 - t0) * k / leading_calls));
  }
  m_problem.f.value(point_of(solution, t1));
  return value;
}

void Recall::follow(madg_solution &solution, std::ptrdiff_t first_block) {
  relist();
  if (first_block >= solution.block_count ||
      (m_watched.empty() && m_counters.empty()))
    return;
  const double t0 = solution.blocks[first_block].t0;
  const double t1 = solution.blocks[first_block].t1;
  if (!m_changed.empty()) {
    const octave_value_list start = point_of(solution, t0);
    const octave_value_list late = point_of(
        solution, t0 + (t1 - t0) * (leading_calls - 1) / leading_calls);
    const octave_value old_start = glance(start, false);
    const octave_value old_late = glance(late, false);
    const double moved =
        tolerances(distance(point_of(solution, t1)(1), start(1)), start(1));
    const double asked =
        std::fabs(t1 - t0) *
        tolerances(old_start.complex_array_value().abs(), start(1));
    const octave_value new_late =
        lead(solution, t0, t1, moved < creeping_share * asked);
    const bool missed = differ(old_late, new_late);
    if (m_memory.empty() &&
        (missed || differ(old_start, glance(start, false))) &&
        !differ(glance(start, false), glance(start, false)))
      m_memory = m_changed;
    const double drift =
        std::fabs(t1 - t0) *
        std::min(tolerances(distance(old_late, new_late), late(1)),
                 tolerances(distance(mean_slope(solution, t0, t1), new_late),
                            late(1)));
    if (missed && !m_memory.empty() && drift > usual_drift)
      m_drift += drift;
    m_erratic |= m_drift > most_drift;
  }
  const octave_value_list end = point_of(solution, t1);
  if (!m_counters.empty() && !m_erratic && ++m_slabs >= m_next_check)
    check_counters(end);
  m_changed.clear();
  m_nearest = {};
  m_state = end(1);
}

} // namespace madg
