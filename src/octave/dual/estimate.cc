// The command behind madg_estimate and GlobalTol.
//
// The error is measured twice: by a sharper solve, and as the residual weighted
// by the dual. If the two agree, each confirms the other. If not, still sharper
// solves settle the error, and a sharper dual shows whether the dual or the
// linearisation is at fault.
#include "../host/gateway.h"
#include "dual.h"
#include "weighing.h"

#include <octave/oct-norm.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <optional>

namespace madg {
namespace {

// The two measurements of one goal's error.
struct Comparison {
  double size = 0;          // by the sharper solve
  double change = INFINITY; // from the solve before that
  double gap = INFINITY;    // from what the dual predicts
  double noise = 0;         // what round-off may explain
  double weighed = 0;       // the sum of the parts of the weighted residual

  double uncertainty() const {
    return std::min(gap, change) + noise;
  }

  // An error of a fifth at right angles to the dual makes the first gap.
  bool is_settled() const {
    return gap <= 0.025 * size + noise / 4 || change <= 0.05 * size ||
           size + gap <= 4 * noise;
  }
};

double or_infinity(double x) {
  return std::isnan(x) ? HUGE_VAL : x;
}

std::string two_digits(double x) {
  char text[32];
  std::snprintf(text, sizeof text, "%.2g", x);
  return text;
}

class Estimator {
public:
  // known may have the fields dual (from madg_dual), error (of the state, that
  // gave it its data), times (for error bars) and importance (see Weighing).
  Estimator(const octave_scalar_map &analysis, const octave_scalar_map &known);

  octave_scalar_map report() const;
  octave_scalar_map details() const;

private:
  template <typename Test> bool all(Test test) const {
    return std::all_of(m_goals.begin(), m_goals.end(), test);
  }

  void use_dual(const octave_scalar_map &dual);
  void solve_dual();
  void compare();
  void sharpen();
  bool is_visible() const;
  bool is_linear() const;
  bool is_confirmed() const;
  std::string doubt() const;
  Matrix by_component(const Matrix &sizes) const;

  octave_scalar_map m_fields;
  Analysis &m_analysis;
  Goal m_goal;
  NDArray m_data, m_times, m_importance;
  double m_tolerance = weighing_tolerance;
  bool m_has_dual = false;
  std::optional<Sharper> m_sharper;
  std::optional<Weighing> m_weighing;
  std::vector<Comparison> m_goals;
};

Estimator::Estimator(const octave_scalar_map &analysis,
                     const octave_scalar_map &known)
    : m_fields(analysis), m_analysis(Analysis::in(analysis.getfield("handle"))),
      m_goal(analysis), m_goals(static_cast<std::size_t>(m_goal.count)) {
  const auto array = [&](const char *name) {
    return known.isfield(name) ? known.getfield(name).array_value() : NDArray();
  };
  m_data = array("data");
  m_times = array("times");
  m_importance = array("importance");
  const NDArray error = array("error");
  if (error.numel() == m_analysis.solution.n && m_times.isempty())
    m_sharper.emplace(m_analysis, Matrix(error.as_column()));
  else
    m_sharper.emplace(m_analysis, m_goal, 1, m_times);
  if (known.isfield("dual"))
    use_dual(known.getfield("dual").scalar_map_value());
  else
    solve_dual();

  while (!m_sharper->last && !all(std::mem_fn(&Comparison::is_settled)))
    sharpen();
  if (m_has_dual && !all([](const Comparison &c) {
        return c.gap <= 0.25 * c.size + 4 * c.noise;
      })) {
    m_tolerance = std::max(1e-3 * m_tolerance, 1e-12);
    solve_dual();
  }
}

void Estimator::use_dual(const octave_scalar_map &dual) {
  const Problem &problem = m_analysis.problem;
  const octave_value multipliers = dual.getfield("multipliers");
  const NDArray impulses = dual.getfield("impulses").array_value();
  m_data = dual.getfield("data").array_value();
  if (m_data.numel() != impulses.numel() ||
      multipliers.isstruct() != problem.has("Mass"))
    problem.fail("invalid-dual", "DUAL must belong to the problem of SOL");
  Memory memory(problem.number("MaxMemory", 0));
  StoredSolution stored(problem.caller,
                        multipliers.isstruct() ? multipliers : dual, memory,
                        "DUAL");
  m_weighing.emplace(m_analysis, m_goal, stored, impulses, m_importance);
  m_has_dual = true;
  compare();
}

void Estimator::solve_dual() {
  if (m_goal.is_norm)
    m_data = direction_of(m_sharper->state_error);
  Dual dual(m_analysis, m_goal.times, m_data, m_tolerance);
  m_has_dual = dual.solved;
  if (m_has_dual)
    m_weighing.emplace(m_analysis, m_goal, dual.reversed(), dual.impulses,
                       m_importance);
  else
    m_weighing.emplace(m_analysis, m_goal);
  compare();
}

// The dual of a complex goal is that of its real part.
void Estimator::compare() {
  for (std::size_t g = 0; g < m_goals.size(); g++) {
    const madg_goal_estimate &sums = m_weighing->goals[g];
    const auto k = static_cast<octave_idx_type>(g);
    const Complex error =
        m_goal.is_norm ? octave::xnorm(m_sharper->error) : m_sharper->error(k);
    Comparison &c = m_goals[g];
    c.size = std::abs(error);
    c.gap = or_infinity(std::fabs(sums.total - error.real()));
    c.noise = sums.round_off + m_sharper->rounding(k);
    c.weighed = sums.galerkin + sums.computational + sums.quadrature;
  }
}

void Estimator::sharpen() {
  const Sharper next(m_analysis, m_goal, m_sharper->level + 1, m_times);
  if (!std::isfinite(octave::xnorm(next.error))) {
    m_sharper->last = true;
    return;
  }
  const ComplexColumnVector change = next.error - m_sharper->error;
  octave_idx_type k = 0;
  for (Comparison &c : m_goals)
    c.change = or_infinity(m_goal.is_norm ? octave::xnorm(change)
                                          : std::abs(change(k++)));
  m_sharper = next;
  compare();
  if (m_goal.is_norm && m_goals[0].change > 0.05 * m_goals[0].size)
    solve_dual();
}

// Whether the error is a visible part of the solution. Components that a goal
// does not feel may be as wrong as they like.
bool Estimator::is_visible() const {
  const auto largest_of = [](const NDArray &x) {
    return octave::xnorm(ColumnVector(x.as_column()), HUGE_VAL);
  };
  const double largest = largest_of(m_fields.getfield("sol")
                                        .scalar_map_value()
                                        .getfield("y")
                                        .abs()
                                        .array_value());
  if (largest_of(m_sharper->state_error) <= 1e-2 * largest)
    return false;
  const NDArray reach = m_data.abs().max(0).sum(2);
  octave_idx_type k = 0;
  return m_goal.is_norm || !all([&](const Comparison &c) {
           return c.size + c.gap + c.noise <= 1e-3 * largest * reach(k++);
         });
}

// Where the errors of the elements cancel, the dual may miss their small sum
// and still weigh each of them well. That is no excuse for a visible error.
bool Estimator::is_linear() const {
  return all([](const Comparison &c) {
           return c.gap <= 0.25 * c.size && c.noise <= c.size;
         }) ||
         (all([](const Comparison &c) {
            return std::isfinite(c.gap) &&
                   c.gap <= 0.25 * c.size + c.noise + 0.5 * c.weighed;
          }) &&
          !is_visible());
}

// A small error on which two sharper solves agree needs no dual.
bool Estimator::is_confirmed() const {
  return all([](const Comparison &c) {
           return c.change <= 0.1 * c.size && std::isfinite(c.gap);
         }) &&
         !is_visible();
}

std::string Estimator::doubt() const {
  if (!all([](const Comparison &c) { return std::isfinite(c.size); }))
    return "a sharper solve fails before the end, so the true solution may "
           "blow up, and the error is unknown";
  if (!m_has_dual)
    return "the dual problem overflows or cannot be solved, so the error has "
           "no bound";
  const std::string cause =
      "the error is too large for the linearisation to hold";
  const auto worst = std::max_element(m_goals.begin(), m_goals.end(),
                                      [](const auto &a, const auto &b) {
                                        return a.gap * b.size < b.gap * a.size;
                                      });
  if (worst->uncertainty() > 0.25 * worst->size)
    return cause + ", and sharper solves cannot settle it; it is perhaps " +
           two_digits(worst->size);
  const auto g = static_cast<std::size_t>(worst - m_goals.begin());
  return cause + ", or F jumps where it is not traced: the dual predicts " +
         two_digits(std::fabs(m_weighing->goals[g].total)) +
         ", but sharper solves show " + two_digits(worst->size);
}

Matrix Estimator::by_component(const Matrix &sizes) const {
  return StateForm{m_analysis.solution.form.complex, {}}
      .present(sizes, 0)
      .abs()
      .matrix_value();
}

// Scale each column to the sum that is wanted.
Matrix shares_of(Matrix parts, const ColumnVector &sums) {
  const Matrix found = parts.sum(0);
  for (octave_idx_type g = 0; g < parts.columns(); g++)
    for (octave_idx_type i = 0; i < parts.rows(); i++)
      parts(i, g) =
          sums(g) * (found(g) == 0 ? 1 / static_cast<double>(parts.rows())
                                   : parts(i, g) / found(g));
  return parts;
}

// The parts are those of the linearised error, so they are raised where the
// error itself, with a margin, is larger.
madg_goal_estimate raised(madg_goal_estimate sums, const Comparison &c) {
  const double found = c.weighed + c.noise;
  const double least =
      or_infinity(1.05 * c.size + 2 * c.uncertainty() - c.noise);
  sums.computational += c.noise;
  const double factor = least / found;
  if (factor > 1 && std::isfinite(factor)) {
    for (double *part : {&sums.galerkin, &sums.computational, &sums.quadrature})
      *part *= factor;
    for (double &e : sums.e)
      e *= factor;
  } else if (!(least <= found)) {
    sums.computational = least;
  }
  return sums;
}

octave_scalar_map Estimator::report() const {
  const octave_idx_type count = m_goal.count;
  ColumnVector galerkin(count), computational(count), quadrature(count);
  ColumnVector noise(count), prediction(count), uncertainty(count);
  Matrix e(6, count);
  for (octave_idx_type g = 0; g < count; g++) {
    const Comparison &c = m_goals[static_cast<std::size_t>(g)];
    const madg_goal_estimate sums =
        raised(m_weighing->goals[static_cast<std::size_t>(g)], c);
    galerkin(g) = or_infinity(sums.galerkin);
    computational(g) = or_infinity(sums.computational);
    quadrature(g) = or_infinity(sums.quadrature);
    noise(g) = c.noise;
    prediction(g) = sums.total;
    uncertainty(g) = c.uncertainty();
    e(0, g) = c.size;
    for (int k = 0; k < 5; k++)
      e(k + 1, g) = sums.e[k] + computational(g) + quadrature(g);
  }
  const ColumnVector bound = galerkin + computational + quadrature;
  const bool linear = is_linear();

  octave_scalar_map est;
  est.assign("error",
             m_goal.is_norm
                 ? StateForm{m_analysis.solution.form.complex, {}}.present(
                       m_sharper->state_error, 0)
                 : octave_value(m_sharper->error));
  est.assign("bound", bound);
  est.assign("galerkin", galerkin);
  est.assign("computational", computational);
  est.assign("quadrature", quadrature);
  est.assign("roundoff", noise);
  est.assign("E", e);
  est.assign("stability", by_component(m_weighing->stability));
  est.assign("contribution",
             shares_of(by_component(m_weighing->contribution), bound));
  est.assign("x", m_fields.getfield("sol").scalar_map_value().getfield("x"));
  est.assign("slab_contribution", shares_of(m_weighing->by_slab, bound));
  est.assign("prediction", prediction);
  est.assign("uncertainty", uncertainty);
  est.assign("linear", linear);
  est.assign("reliable", linear || is_confirmed());
  est.assign("message", linear ? "" : doubt());
  return est;
}

octave_scalar_map Estimator::details() const {
  octave_scalar_map details;
  details.assign("weight", m_weighing->weight);
  details.assign("local_error", m_weighing->local_error);
  details.assign("data", m_data);
  details.assign("exact", m_sharper->exact);
  return details;
}

// [est, details] = (analysis, known). Unless the goal is a norm or the
// dual is known, known.data holds the data of the dual.
octave_value_list estimate(octave::interpreter &, const octave_value_list &args,
                           int) {
  const Estimator estimator(args(0).scalar_map_value(),
                            args(1).scalar_map_value());
  return ovl(estimator.report(), estimator.details());
}

const Command command("estimate", estimate);

} // namespace
} // namespace madg
