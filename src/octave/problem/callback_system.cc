#include "callback_system.h"

#include "../host/tracer.h"
#include "settings.h"

#include <octave/interpreter.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace madg {
namespace {

// Up to this size a Jacobian is taken as full: its zeros may be accidents of
// one state, and dense factors are as cheap as any.
constexpr int small_system = 16;

// The numbers that a function returned, with NaN for those that are not real.
NDArray real_values(const Problem &problem, const octave_value &result,
                    octave_idx_type count, const char *name, double t) {
  if (!(result.isnumeric() || result.islogical()) || result.numel() != count ||
      !result.dims().isvector())
    problem.fail("invalid-result",
                 name +
                     (" must return a vector of length " +
                      std::to_string(count) + ", but at " + time_text(t)) +
                     " it returned " + value_text(result));
  if (!result.iscomplex())
    return result.array_value();
  const ComplexNDArray z = result.complex_array_value();
  NDArray x(z.dims());
  for (octave_idx_type i = 0; i < count; i++)
    x(i) = z(i).imag() == 0 ? z(i).real() : NAN;
  return x;
}

ColumnVector gather(const double *y, int n, std::ptrdiff_t stride) {
  if (stride == 1)
    return column_of(y, n);
  ColumnVector column(n);
  double *to = column.fortran_vec();
  for (int i = 0; i < n; i++)
    to[i] = y[i * stride];
  return column;
}

CallbackSystem &self(madg_system *system) {
  return *static_cast<CallbackSystem *>(system);
}

} // namespace

struct CallbackSystem::Selection : madg_selection {
  octave_value indices;    // as RowFcn takes them; undefined where f is called
  std::vector<int> inputs; // the components that the rows read
};

const madg_system_methods CallbackSystem::table = {
    [](madg_system *system, const int *rows, int count,
       madg_selection **selection) {
      return self(system).m_host.guard([&] {
        auto made =
            std::make_unique<Selection>(Selection{{rows, count}, {}, {}});
        if (system->partial && count < system->n)
          self(system).prepare_rows(*made);
        *selection = made.release();
        return MADG_OK;
      });
    },
    [](madg_system *, madg_selection *selection) {
      delete static_cast<Selection *>(selection);
    },
    [](madg_system *system, madg_selection *selection, const madg_points *at,
       double *f) {
      return self(system).m_host.guard([&] {
        return self(system).evaluate(*static_cast<Selection *>(selection), *at,
                                     f);
      });
    },
    [](madg_system *system, double t, const double *y,
       const madg_pattern **pattern) {
      return self(system).m_host.guard(
          [&] { return self(system).pattern_at(t, y, pattern); });
    },
    [](madg_system *system, madg_selection *selection, const madg_points *at,
       double *values) {
      return self(system).m_host.guard(
          [&] { return self(system).jacobian(*selection, *at, values); });
    },
    nullptr,
    nullptr};

CallbackSystem::CallbackSystem(Host &host, const Problem &problem,
                               Memory &memory, bool by_rows)
    : madg_system(), madg_function(),
      recall(problem,
             host.variables
                 ? host.variables
                 : variables_named_in(
                       problem.given.scalar_map_value().getfield("f"))),
      m_host(host), m_problem(problem),
      m_negligible(absolute_tolerance_of(problem)) {
  methods = &table;
  n = problem.n;
  takes_plain = true;
  point_cost = 15000; // one interpreted call of a short function
  row_cost = 30;      // a sparse product and a few vectorised operations
  call = [](madg_function *function, double t, const double *y, double *f) {
    auto &system = *static_cast<CallbackSystem *>(function);
    return system.m_host.guard([&] {
      system.call_for_difference(t, y, f);
      return MADG_OK;
    });
  };
  const octave_value vectorized = problem.options.getfield("Vectorized");
  if (vectorized.is_string() && vectorized.rows() == 1 &&
      vectorized.string_value() == "on")
    call_many = [](madg_function *function, double t, int count,
                   const double *y, double *f) {
      auto &system = *static_cast<CallbackSystem *>(function);
      return system.m_host.guard([&] {
        return system.call_columns(t, count, y, f) ? MADG_OK : MADG_RETRY;
      });
    };

  const octave_value jacobian = problem.options.getfield("Jacobian");
  if (problem.has("JPattern"))
    m_patterns.emplace_back(
        rows_of(problem, problem.options.getfield("JPattern"), "JPattern"));
  if (jacobian.is_undefined())
    memory.require(madg_differences_create(
                       this, this,
                       m_patterns.empty() ? nullptr : &m_patterns.back(),
                       m_negligible.data(), &memory, &m_differences),
                   problem.caller);
  else if (!jacobian.is_function_handle())
    m_constant_jacobian = rows_of(problem, jacobian, "Jacobian");

  if (by_rows) {
    const madg_status status =
        pattern_at(problem.t0(), problem.y0.data(), &reads);
    host.rethrow();
    memory.require(status, problem.caller);
    partial = reads != nullptr;
    row_cost = 200; // such an f is slow, or it would need no RowFcn
    m_unread = ColumnVector(n, NAN);
  }
}

void CallbackSystem::call_whole(double t, const double *y,
                                std::ptrdiff_t stride, double *f,
                                const madg_selection *selection) {
  const NDArray values = real_values(
      m_problem, recall.trial(m_problem.f, ovl(t, gather(y, n, stride))), n,
      "F", t);
  const double *from = values.data();
  const int count = selection ? selection->count : n;
  if (count == n && stride == 1)
    std::copy_n(from, n, f);
  else
    for (int j = 0; j < count; j++) {
      const int i = selection ? selection->rows[j] : j;
      f[i * stride] = from[i];
    }
}

// A difference across a threshold of f's memory would show a stiffness that
// holds the solution there. As NaN it is taken on the other side.
void CallbackSystem::call_for_difference(double t, const double *y, double *f) {
  call_whole(t, y, 1, f, nullptr);
  if (m_centre == Centre::next)
    m_centre = recall.flipped() ? Centre::flipped : Centre::kept;
  else if (m_centre == (recall.flipped() ? Centre::kept : Centre::flipped))
    std::fill_n(f, n, NAN);
}

// The option may be wrong, so a column of each call is compared with f itself.
bool CallbackSystem::call_columns(double t, int count, const double *y,
                                  double *f) {
  Matrix states(n, count);
  std::copy_n(y, states.numel(), states.fortran_vec());
  octave_value result;
  try {
    if (!recall.has_undone())
      result = recall.trial_of_columns(ovl(t, states));
  } catch (const octave::execution_exception &) {
    octave::interpreter::the_interpreter()->recover_from_exception();
  }
  bool agrees = result.is_double_type() && result.dims() == states.dims();
  if (agrees && result.iscomplex())
    return false;
  if (agrees) {
    const Matrix values = result.matrix_value();
    std::copy_n(values.data(), values.numel(), f);
    ColumnVector last(n);
    call_whole(t, states.data() + states.numel() - n, 1, last.fortran_vec(),
               nullptr);
    // Mixed-up columns differ by no more than the differences themselves.
    const double gap = (values.column(count - 1) - last).abs().max();
    agrees = gap <= 1e-3 * (values.column(0) - last).abs().max();
  }
  if (!agrees)
    call_many = nullptr;
  return agrees;
}

void CallbackSystem::prepare_rows(Selection &selection) const {
  ColumnVector indices(selection.count);
  std::vector<int> &inputs = selection.inputs;
  for (int j = 0; j < selection.count; j++) {
    const int i = selection.rows[j];
    indices(j) = i + 1;
    inputs.insert(inputs.end(), reads->column + reads->start[i],
                  reads->column + reads->start[i + 1]);
  }
  std::sort(inputs.begin(), inputs.end());
  inputs.erase(std::unique(inputs.begin(), inputs.end()), inputs.end());
  selection.indices = indices;
}

// The components outside the pattern are NaN, so that reading one shows.
void CallbackSystem::call_rows(double t, const double *y, std::ptrdiff_t stride,
                               double *f, const Selection &selection) {
  for (const int i : selection.inputs)
    m_unread(i) = y[i * stride];
  const NDArray values =
      real_values(m_problem,
                  recall.trial(m_problem.callable("RowFcn"),
                               ovl(t, m_unread, selection.indices)),
                  selection.count, "the \"RowFcn\" function", t);
  const bool finite =
      std::all_of(selection.inputs.begin(), selection.inputs.end(),
                  [&](int i) { return std::fabs(y[i * stride]) < 1e100; });
  if (finite && values.any_element_is_nan())
    m_failure = "\"RowFcn\" gave NaN at " + time_text(t) +
                ", so it may read components outside the pattern of df/dy";
  for (int j = 0; j < selection.count; j++)
    f[selection.rows[j] * stride] = values(j);
  for (const int i : selection.inputs)
    m_unread(i) = NAN;
}

madg_status CallbackSystem::evaluate(const Selection &selection,
                                     const madg_points &at, double *f) {
  for (int m = 0; m < at.count; m++)
    if (selection.indices.is_defined())
      call_rows(at.t[m], at.y + m, at.width, f + m, selection);
    else
      call_whole(at.t[m], at.y + m, at.width, f + m, &selection);
  return m_failure.empty() ? MADG_OK : MADG_ABORTED;
}

bool CallbackSystem::verify(double t, const double *y) {
  if (!partial)
    return true;
  ColumnVector whole(n), by_rows(n);
  call_whole(t, y, 1, whole.fortran_vec(), nullptr);
  // Rows far apart go together, so that nearly all they must not read is NaN.
  constexpr int classes = 61;
  for (int first = 0; first < std::min(classes, n); first++) {
    std::vector<int> rows;
    for (int i = first; i < n; i += classes)
      rows.push_back(i);
    Selection selection{{rows.data(), static_cast<int>(rows.size())}, {}, {}};
    prepare_rows(selection);
    call_rows(t, y, 1, by_rows.fortran_vec(), selection);
  }
  // The two may round differently, in terms as large as the largest row.
  const double allowed = 1e-9 * whole.abs().max();
  for (int i = 0; i < n && m_failure.empty(); i++)
    if (std::fabs(whole(i) - by_rows(i)) > allowed)
      m_failure = "\"RowFcn\" differs from F in row " + std::to_string(i + 1) +
                  " at " + time_text(t);
  return m_failure.empty();
}

SparseMatrix CallbackSystem::given_jacobian(double t, const double *y,
                                            std::ptrdiff_t stride) {
  if (!m_constant_jacobian.isempty())
    return m_constant_jacobian;
  return rows_of(
      m_problem,
      m_problem.callable("Jacobian").value(ovl(t, gather(y, n, stride))),
      "Jacobian");
}

madg_status CallbackSystem::pattern_at(double t, const double *y,
                                       const madg_pattern **pattern) {
  if (m_differences)
    return madg_differences_pattern(m_differences, t, y, pattern);
  if (m_patterns.empty())
    m_patterns.emplace_back(n <= small_system ? SparseMatrix(n, n, 1.0)
                                              : given_jacobian(t, y, 1));
  *pattern = m_pattern = &m_patterns.back();
  return MADG_OK;
}

madg_status CallbackSystem::jacobian(const madg_selection &selection,
                                     const madg_points &at, double *values) {
  if (m_differences) {
    m_centre = at.count == 1 ? Centre::next : Centre::none;
    const madg_status status =
        madg_differences_jacobian(m_differences, &selection, &at, values);
    m_centre = Centre::none;
    return status;
  }
  for (int m = 0; m < at.count; m++) {
    const SparseMatrix rows = given_jacobian(at.t[m], at.y + m, at.width);
    bool complete = true;
    for (int j = 0; j < selection.count; j++)
      complete &=
          m_pattern->copy_row(rows, selection.rows[j], values + m, at.width);
    if (!complete && m_pattern == &m_patterns.back()) {
      m_patterns.emplace_back(m_pattern->joined_with(rows));
      revision++;
    }
  }
  return MADG_OK;
}

} // namespace madg
