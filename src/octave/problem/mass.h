// Gives a system the matrix of the Mass option.
#ifndef MADG_MASS_H
#define MADG_MASS_H

#include "../host/tracer.h"
#include "row_matrix.h"

#include <utility>

namespace madg {

// Stands in for the system's table of methods, which it copies.
class Mass : private madg_system_methods {
public:
  Mass(Host &host, const Problem &problem, madg_system &system);
  Mass(const Mass &) = delete;
  Mass &operator=(const Mass &) = delete;
  ~Mass();

  // Give the system the index that the problem has now.
  void lend_index(madg_system &system);

  // Run a function natively from here on, if it can be traced.
  void trace(Memory &memory);

  // Whether the trace, if any, agrees with the function. If not it is dropped.
  bool verify(double t, const double *y);

  // Whether verify has failed since this was last asked.
  bool has_failed() {
    return std::exchange(m_failed, false);
  }

private:
  ColumnVector padded(const double *y) const;
  void untrace();
  madg_status evaluate(double t, const double *y, double *values);
  SparseMatrix rows_at(double t, const double *y) const;
  SparseMatrix likely_entries() const;
  void copy(double t, const double *y, double *values) const;

  Host &m_host;
  const Problem &m_problem;
  Callable m_matrix;
  RowPattern m_pattern;
  Array<int> m_index;
  std::unique_ptr<TracedSystem> m_traced;
  madg_sampler m_entries{};
  bool m_failed = false;
};

} // namespace madg

#endif
