#include "mass.h"

#include <cmath>

namespace madg {
namespace {

// A varying matrix up to this size is taken as full.
constexpr int small_mass = 64;

} // namespace

Mass::Mass(Host &host, const Problem &problem, madg_system &system)
    : madg_system_methods(*system.methods), m_host(host), m_problem(problem),
      m_matrix(problem.callable("Mass")), m_pattern(likely_entries()) {
  mass = [](madg_system *owner, double t, const double *y, double *values) {
    const Mass &self = *static_cast<const Mass *>(owner->methods);
    return self.m_host.guard([&] {
      self.copy(t, y, values);
      return MADG_OK;
    });
  };
  system.methods = this;
  system.mass_pattern = &m_pattern;
  system.mass_varies = m_matrix.function.is_function_handle();
  if (!problem.index.isempty()) {
    // Components may have been added since, for the integrand of a goal.
    m_index = problem.index;
    m_index.resize(dim_vector(problem.n, 1), 1);
    system.index = m_index.data();
  }
}

SparseMatrix Mass::rows_at(double t, const double *y) const {
  return rows_of(m_problem,
                 m_matrix.function.is_function_handle()
                     ? m_matrix.value(ovl(t, column_of(y, m_problem.n)))
                     : m_matrix.function,
                 "Mass");
}

// Entries that vanish at the start show at a later time and a nearby state.
SparseMatrix Mass::likely_entries() const {
  const int n = m_problem.n;
  const double t0 = m_problem.t0();
  if (!m_matrix.function.is_function_handle())
    return rows_at(t0, nullptr);
  if (n <= small_mass)
    return SparseMatrix(n, n, 1.0);
  SparseMatrix entries = rows_at(t0, m_problem.y0.data()).abs();
  const double span = m_problem.t_end() - t0;
  for (const double share : {0.137, 0.618, 0.953}) {
    ColumnVector y = m_problem.y0;
    for (int i = 0; i < n; i++)
      y(i) += 1e-3 * (1 + std::fabs(y(i))) * std::fmod((i + 1) * share, 1.0);
    const double t =
        t0 + share * (std::isinf(span) ? std::copysign(1, span) : span);
    entries = entries + rows_at(t, y.data()).abs();
  }
  return entries;
}

void Mass::copy(double t, const double *y, double *values) const {
  const SparseMatrix rows = rows_at(t, y);
  for (int i = 0; i < m_problem.n; i++)
    if (!m_pattern.copy_row(rows, i, values, 1))
      m_problem.fail("mass-pattern",
                     "the \"Mass\" matrix has a new entry in row " +
                         std::to_string(i + 1) + " at " + time_text(t) +
                         "; keep such entries nonzero from the start, for "
                         "instance by adding realmin");
}

} // namespace madg
