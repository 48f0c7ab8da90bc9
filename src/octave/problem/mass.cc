#include "mass.h"

#include <cmath>

namespace madg {
namespace {

// A varying matrix up to this size is taken as full.
constexpr int small_mass = 64;

// With more entries than this, the interpreter's share of a call is slight.
constexpr std::ptrdiff_t most_traced = 100000;

} // namespace

Mass::Mass(Host &host, const Problem &problem, madg_system &system)
    : madg_system_methods(*system.methods), m_host(host), m_problem(problem),
      m_matrix(problem.callable("Mass")), m_pattern(likely_entries()) {
  mass = [](madg_system *owner, double t, const double *y, double *values) {
    auto &self = const_cast<Mass &>(*static_cast<const Mass *>(owner->methods));
    return self.m_host.guard([&] { return self.evaluate(t, y, values); });
  };
  system.methods = this;
  system.mass_pattern = &m_pattern;
  system.mass_varies = m_matrix.function.is_function_handle();
  lend_index(system);
}

void Mass::lend_index(madg_system &system) {
  m_index = m_problem.index;
  // Components may have been added since, for the integrand of a goal.
  if (!m_index.isempty())
    m_index.resize(dim_vector(m_problem.n, 1), 1);
  system.index = m_index.isempty() ? nullptr : m_index.data();
}

Mass::~Mass() {
  untrace();
}

ColumnVector Mass::padded(const double *y) const {
  ColumnVector z = column_of(y, m_problem.n);
  z.resize(m_pattern.start[m_problem.n], 0); // which holds the diagonal
  return z;
}

void Mass::trace(Memory &memory) {
  const int n = m_problem.n;
  const std::ptrdiff_t count = m_pattern.start[n];
  if (!m_matrix.function.is_function_handle() ||
      m_problem.mass_rows.is_undefined() || count > most_traced)
    return;
  ColumnVector places(count);
  ColumnVector first(count);
  for (int i = 0; i < n; i++)
    for (std::ptrdiff_t e = m_pattern.start[i]; e < m_pattern.start[i + 1]; e++)
      places(e) = 1 + i + static_cast<double>(n) * m_pattern.column[e];
  copy(m_problem.t0(), m_problem.y0.data(), first.fortran_vec());
  const octave_value rows = Callable{m_problem.mass_rows, {}}.value(
      ovl(m_matrix.function, places, n, Cell(m_matrix.parameters)));
  // The variables that the host knows of are those of f.
  const VariableList of_f = m_host.variables;
  std::string reason;
  m_traced = TracedSystem::create(
      m_host, rows, static_cast<int>(count), m_problem.t0(),
      padded(m_problem.y0.data()).data(), first.data(), &memory, reason);
  m_host.variables = of_f;
  if (m_traced)
    memory.require(madg_sampler_open(&m_entries, m_traced->system(), n,
                                     static_cast<int>(count), &memory),
                   m_problem.caller);
}

void Mass::untrace() {
  madg_sampler_close(&m_entries);
  m_traced.reset();
}

bool Mass::verify(double t, const double *y) {
  if (!m_traced || m_traced->verify(t, padded(y).data()))
    return true;
  untrace();
  m_failed = true;
  return false;
}

// The function itself decides what a value that is not finite stands for.
madg_status Mass::evaluate(double t, const double *y, double *values) {
  bool known = false;
  if (m_traced) {
    const madg_status status = madg_sampler_evaluate(&m_entries, t, y);
    known = m_traced->failure().empty();
    if (!known)
      untrace();
    else
      MADG_TRY(status);
  }
  for (int e = 0; known && e < m_entries.count; e++) {
    values[e] = madg_sampled(&m_entries, e);
    known = std::isfinite(values[e]);
  }
  if (!known)
    copy(t, y, values);
  return MADG_OK;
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
