// Gives a system the matrix of the Mass option.
#ifndef MADG_MASS_H
#define MADG_MASS_H

#include "../host/host.h"
#include "row_matrix.h"

namespace madg {

// Stands in for the system's table of methods, which it copies.
class Mass : private madg_system_methods {
public:
  Mass(Host &host, const Problem &problem, madg_system &system);

private:
  SparseMatrix rows_at(double t, const double *y) const;
  SparseMatrix likely_entries() const;
  void copy(double t, const double *y, double *values) const;

  Host &m_host;
  const Problem &m_problem;
  Callable m_matrix;
  RowPattern m_pattern;
  Array<int> m_index;
};

} // namespace madg

#endif
