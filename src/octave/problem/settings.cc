#include "settings.h"

#include <octave/parse.h>

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <map>

namespace madg {
namespace {

template <typename T> const T *data_or_null(const std::vector<T> &values) {
  return values.empty() ? nullptr : values.data();
}

madg_family family_named(const std::string &name) {
  return name == "cG" ? MADG_CG : name == "dG" ? MADG_DG : MADG_AUTO_FAMILY;
}

// A step this short would need more than 1e14 of its kind, if time moved at
// all.
void check_resolution(const Problem &problem, const char *option, double step) {
  const double end = std::isinf(problem.t_end()) ? 0 : problem.t_end();
  if (step <
      16 * DBL_EPSILON * std::max(std::fabs(problem.t0()), std::fabs(end)))
    problem.fail("invalid-option",
                 std::string("option \"") + option +
                     "\" must be longer than the resolution of TSPAN");
}

int threads_for(const Problem &problem) {
  // Small systems never use threads, and need not pay for asking Octave.
  if (problem.has("Threads") || problem.n < 1000)
    return static_cast<int>(problem.number("Threads", 1));
  return octave::feval("nproc", ovl("overridable"), 1)(0).int_value();
}

} // namespace

const char *const iteration_names[MADG_ITERATION_COUNT] = {
    "auto",       "fixed-point", "diagonal", "damped",
    "stabilized", "newton",      "explicit"};

double relative_tolerance_of(const Problem &problem) {
  return problem.number("RelTol", 1e-3);
}

std::vector<double> absolute_tolerance_of(const Problem &problem) {
  std::vector<double> tolerance = problem.per_component("AbsTol");
  tolerance.resize(static_cast<std::size_t>(problem.n), 1e-6);
  return tolerance;
}

Settings::Settings(Host &host, const Problem &problem)
    : madg_settings(), m_sparse_lu(host),
      m_absolute_tolerance(absolute_tolerance_of(problem)) {
  relative_tolerance = relative_tolerance_of(problem);
  absolute_tolerance = m_absolute_tolerance.data();
  norm_control = problem.is("NormControl", "on");
  sparse_lu = &m_sparse_lu;
  for (int k = 0; k < MADG_ITERATION_COUNT; k++)
    if (problem.is("Iteration", iteration_names[k]))
      iteration = static_cast<madg_iteration>(k);
  threads = threads_for(problem);
  set_methods(problem);
  set_steps(problem);
}

void Settings::set_methods(const Problem &problem) {
  if (problem.has("Method")) {
    const string_vector names =
        problem.options.getfield("Method").string_vector_value();
    for (octave_idx_type i = 0; i < problem.n; i++)
      m_family.push_back(family_named(names(i % names.numel())));
  }
  for (const double q : problem.per_component("Degree")) {
    if (q == 0 && !m_family.empty() && m_family[m_degree.size()] == MADG_CG)
      problem.fail("invalid-option",
                   "option \"Degree\" must be at least 1 for the method cG");
    m_degree.push_back(static_cast<int>(q));
  }
  family = data_or_null(m_family);
  degree = data_or_null(m_degree);
}

void Settings::set_steps(const Problem &problem) {
  stepping = problem.is("MultiAdaptive", "on")    ? MADG_STEPS_INDIVIDUAL
             : problem.is("MultiAdaptive", "off") ? MADG_STEPS_SHARED
                                                  : MADG_STEPS_AUTO;
  threshold = problem.number("Threshold", 0);
  initial_step = problem.number("InitialStep", 0);
  max_step = problem.number("MaxStep", 0);
  m_fixed_step = problem.per_component("FixedStep");
  fixed_step = data_or_null(m_fixed_step);
  if (max_step > 0)
    check_resolution(problem, "MaxStep", max_step);
  if (fixed_step)
    check_resolution(problem, "FixedStep",
                     *std::min_element(fixed_step, fixed_step + problem.n));

  std::map<double, int> groups;
  for (const double label : problem.per_component("StepGroups"))
    m_step_group.push_back(
        groups.emplace(label, static_cast<int>(groups.size())).first->second);
  step_group = data_or_null(m_step_group);
}

} // namespace madg
