// The engine's settings from a problem's options.
#ifndef MADG_SETTINGS_H
#define MADG_SETTINGS_H

#include "problem.h"
#include "sparse_lu.h"

namespace madg {

// Owns the arrays that the settings point to.
class Settings : public madg_settings {
public:
  Settings(Host &host, const Problem &problem);
  Settings(const Settings &) = delete;
  Settings &operator=(const Settings &) = delete;

private:
  void set_methods(const Problem &problem);
  void set_steps(const Problem &problem);

  SparseLu m_sparse_lu;
  std::vector<double> m_absolute_tolerance, m_fixed_step;
  std::vector<madg_family> m_family;
  std::vector<int> m_degree, m_step_group;
};

// RelTol and AbsTol, or ode45's defaults.
double relative_tolerance_of(const Problem &problem);
std::vector<double> absolute_tolerance_of(const Problem &problem);

// The words of the Iteration option, in the order of madg_iteration.
extern const char *const iteration_names[MADG_ITERATION_COUNT];

} // namespace madg

#endif
