// A right-hand side that is evaluated by the interpreter.
#ifndef MADG_CALLBACK_SYSTEM_H
#define MADG_CALLBACK_SYSTEM_H

#include "../host/host.h"
#include "recall.h"
#include "row_matrix.h"

extern "C" {
#include "../../linear/differences.h"
}

#include <deque>

namespace madg {

class CallbackSystem : public madg_system, private madg_function {
public:
  // With by_rows, a few rows are evaluated through the RowFcn option.
  CallbackSystem(Host &host, const Problem &problem, Memory &memory,
                 bool by_rows);
  CallbackSystem(const CallbackSystem &) = delete;
  CallbackSystem &operator=(const CallbackSystem &) = delete;

  // Whether RowFcn agrees with f at (t, y); if not, failure says so.
  bool verify(double t, const double *y);

  // Why RowFcn must be given up, or empty. When evaluate sets this, it returns
  // MADG_ABORTED with no pending exception.
  const std::string &failure() const {
    return m_failure;
  }

  Recall recall;

private:
  struct Selection;

  void call_whole(double t, const double *y, std::ptrdiff_t stride, double *f,
                  const madg_selection *selection);
  void call_for_difference(double t, const double *y, double *f);
  bool call_columns(double t, int count, const double *y, double *f);
  void call_rows(double t, const double *y, std::ptrdiff_t stride, double *f,
                 const Selection &selection);
  void prepare_rows(Selection &selection) const;
  madg_status evaluate(const Selection &selection, const madg_points &at,
                       double *f);
  madg_status pattern_at(double t, const double *y,
                         const madg_pattern **pattern);
  SparseMatrix given_jacobian(double t, const double *y, std::ptrdiff_t stride);
  madg_status jacobian(const madg_selection &selection, const madg_points &at,
                       double *values);

  static const madg_system_methods table;

  Host &m_host;
  const Problem &m_problem;
  std::vector<double> m_negligible;
  madg_differences *m_differences = nullptr; // unless Jacobian is given
  std::deque<RowPattern> m_patterns;         // the last is the largest
  const RowPattern *m_pattern = nullptr;     // the one that the engine holds
  SparseMatrix m_constant_jacobian;
  ColumnVector m_unread; // NaN, except while RowFcn is called
  std::string m_failure;
  // What the first call for a Jacobian, at its centre, did to f's memory.
  enum class Centre { none, next, kept, flipped } m_centre = Centre::none;
};

} // namespace madg

#endif
