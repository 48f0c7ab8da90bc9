// A view of a tape, for the tests and for finite element forms: r = __madg__
// ("trace", f, t, y, options).
//
// f is traced at the first of the times t, each with its column of y. r.note
// says why that failed, or else r has the values f, the Jacobians J and the
// margins at each point. The branches are locked at each point in turn, or at
// the first only if options.frozen is true. options.rows selects rows, and
// options.jacobian = false leaves out J. Where f looks up components, r.listed
// has the row, column and value of each listed entry. With options.vectors,
// r.product and r.transposed are the products of J and J' with each column.
#include "../host/gateway.h"
#include "../host/tracer.h"
#include "problem.h"

#include <octave/Cell.h>
#include <octave/oct-map.h>
#include <octave/parse.h>

#include <numeric>
#include <vector>

extern "C" {
#include "../../base/lanes.h"
#include "../../base/switching.h"
}

namespace madg {
namespace {

using Index = octave_idx_type;

SparseMatrix to_matrix(const madg_pattern &pattern, const double *values,
                       Index stride) {
  SparseMatrix rows(pattern.n, pattern.n,
                    static_cast<Index>(pattern.start[pattern.n]));
  for (int i = 0; i <= pattern.n; i++)
    rows.xcidx(i) = pattern.start[i];
  for (Index e = 0; e < pattern.start[pattern.n]; e++) {
    rows.xridx(e) = pattern.column[e];
    rows.xdata(e) = values[e * stride];
  }
  return SparseMatrix(rows.maybe_compress(true)).transpose();
}

class Inspection {
public:
  Inspection(madg_system *system, const RowVector &t, const Matrix &y,
             const octave_scalar_map &options)
      : m_system(system), m_t(t), m_y(y), m_f(y.dims(), 0),
        m_jacobians(1, t.numel()), m_listed(1, t.numel()),
        m_margins(1, t.numel()),
        m_differentiates(!options.isfield("jacobian") ||
                         options.getfield("jacobian").is_true()),
        m_vectors(options.isfield("vectors")
                      ? options.getfield("vectors").matrix_value()
                      : Matrix()) {
    if (!m_vectors.isempty() && m_vectors.dims() != y.dims())
      error_with_id("madg:invalid-call",
                    "__madg__: VECTORS must be as large as Y");
    const octave::idx_vector rows =
        options.isfield("rows") ? options.getfield("rows").index_vector()
                                : octave::idx_vector(0, y.rows());
    for (Index k = 0; k < rows.length(); k++) {
      if (rows(k) >= y.rows() || (k > 0 && rows(k) <= rows(k - 1)))
        error_with_id("madg:invalid-call", "__madg__: ROWS must be ascending");
      m_rows.push_back(static_cast<int>(rows(k)));
    }
  }

  // Lock at point first, and evaluate count points from there side by side.
  madg_status visit(Index first, int count) {
    const madg_system_methods &methods = *m_system->methods;
    if (methods.lock)
      MADG_TRY(methods.lock(m_system, m_t(first), state(first)));
    for (Index k = first; k < first + count; k++) {
      ColumnVector margins(m_system->switch_count);
      const madg_switch_set *all = nullptr;
      const madg_points at{1, 1, m_t.data() + k, state(k)};
      if (m_system->switch_count > 0) {
        const madg_switch_methods &switches = *m_system->switching->methods;
        MADG_TRY(switches.lend(m_system, -1, &all));
        MADG_TRY(switches.measure(m_system, all, &at, margins.fortran_vec()));
      }
      m_margins(k) = margins;
    }
    madg_selection *selection = nullptr;
    MADG_TRY(methods.select(m_system, m_rows.data(),
                            static_cast<int>(m_rows.size()), &selection));
    const madg_status status = evaluate(selection, first, count);
    methods.release(m_system, selection);
    return status;
  }

  void report(octave_scalar_map &result) const {
    result.assign("f", m_f);
    result.assign("J", m_jacobians);
    result.assign("listed", m_listed);
    result.assign("product", m_products[0]);
    result.assign("transposed", m_products[1]);
    result.assign("native", m_system->native);
    result.assign("margins", m_margins);
    result.assign("autonomous", m_system->autonomous);
    result.assign("linear", m_system->linear);
    result.assign("revision", m_system->revision);
    const double one = 1;
    result.assign("reads", m_system->reads
                               ? to_matrix(*m_system->reads, &one, 0)
                               : SparseMatrix());
  }

private:
  const double *state(Index k) const {
    return m_y.data() + k * m_y.rows();
  }

  madg_status evaluate(madg_selection *selection, Index first, int count) {
    const int width = madg_width_for(count);
    RowVector t(width);
    Matrix y(width, m_y.rows());
    for (int m = 0; m < width; m++) {
      const Index k = first + std::min(m, count - 1);
      t(m) = m_t(k);
      y.insert(m_y.column(k).transpose(), m, 0);
    }
    const madg_points at{count, width, t.data(), y.data()};
    Matrix f(width, m_y.rows(), 0);
    MADG_TRY(
        m_system->methods->evaluate(m_system, selection, &at, f.fortran_vec()));
    for (int m = 0; m < count; m++)
      m_f.insert(f.row(m).transpose(), 0, first + m);
    if (!m_vectors.isempty() && m_system->multiply)
      MADG_TRY(multiply(first, at));
    if (!m_differentiates)
      return MADG_OK;
    return differentiate(selection, first,
                         count > 1 ? at
                                   : madg_points{1, 1, t.data(), state(first)});
  }

  madg_status differentiate(madg_selection *selection, Index first,
                            const madg_points &at) {
    const madg_pattern *pattern = nullptr;
    MADG_TRY(m_system->methods->jacobian_pattern(m_system, m_t(first),
                                                 state(first), &pattern));
    if (!pattern)
      return MADG_OK;
    Matrix values(at.width, pattern->start[pattern->n], 0);
    MADG_TRY(m_system->methods->jacobian(m_system, selection, &at,
                                         values.fortran_vec()));
    for (int m = 0; m < at.count; m++)
      m_jacobians(first + m) = to_matrix(*pattern, values.data() + m, at.width);
    return m_system->list_jacobian ? list_entries(first, at) : MADG_OK;
  }

  madg_status multiply(Index first, const madg_points &at) {
    const Index n = m_y.rows();
    Matrix vectors(at.width, n, 0);
    vectors.insert(m_vectors.extract_n(0, first, n, at.count).transpose(), 0,
                   0);
    for (const bool transposed : {false, true}) {
      Matrix results(at.width, n, 0);
      MADG_TRY(m_system->multiply(m_system, &at, transposed, vectors.data(),
                                  results.fortran_vec()));
      m_products[transposed].resize(n, first + at.count, 0);
      m_products[transposed].insert(
          results.extract_n(0, 0, at.count, n).transpose(), 0, first);
    }
    return MADG_OK;
  }

  madg_status list_entries(Index first, const madg_points &at) {
    madg_entry_list list;
    MADG_TRY(m_system->list_jacobian(m_system, &at, &list));
    for (int m = 0; m < at.count; m++) {
      Matrix entries(list.count, 3);
      for (Index e = 0; e < list.count; e++) {
        entries(e, 0) = list.row[e] + 1;
        entries(e, 1) = list.column[e * at.width + m] + 1;
        entries(e, 2) = list.value[e * at.width + m];
      }
      m_listed(first + m) = entries;
    }
    return MADG_OK;
  }

  madg_system *m_system;
  const RowVector m_t;
  const Matrix m_y;
  Matrix m_f;
  Cell m_jacobians, m_listed, m_margins;
  bool m_differentiates;
  Matrix m_vectors, m_products[2];
  std::vector<int> m_rows;
};

std::string inspect_points(Host &host, TracedSystem &traced, const RowVector &t,
                           const Matrix &y, const octave_scalar_map &options,
                           octave_scalar_map &result) {
  Inspection inspection(traced.system(), t, y, options);
  const bool frozen =
      options.isfield("frozen") && options.getfield("frozen").is_true();
  const int together = frozen ? static_cast<int>(t.numel()) : 1;
  for (Index k = 0; k < t.numel(); k += together) {
    const madg_status status = inspection.visit(k, together);
    host.rethrow();
    if (status != MADG_OK && traced.failure().empty())
      error_with_id("madg:trace-failed", "__madg__: status %d", status);
    if (status != MADG_OK ||
        (k > 0 && !traced.verify(t(k), y.data() + k * y.rows())))
      return traced.failure();
  }
  inspection.report(result);
  return "";
}

octave_value_list inspect(octave::interpreter &, const octave_value_list &args,
                          int) {
  if (args.length() < 3 || args(2).isempty() ||
      args(1).numel() != args(2).columns())
    error_with_id("madg:invalid-call",
                  "__madg__: Y must have one column for each T");
  const RowVector t = args(1).row_vector_value();
  const Matrix y = args(2).matrix_value();
  const ComplexNDArray start =
      octave::feval(args(0), ovl(t(0), y.column(0)), 1)(0)
          .complex_array_value();
  if (start.numel() != y.rows())
    error_with_id("madg:invalid-call", "__madg__: F must be as long as Y");
  Memory memory;
  Host host;
  std::string note;
  octave_scalar_map result;
  if (const auto traced =
          TracedSystem::create(host, args(0), static_cast<int>(y.rows()), t(0),
                               y.data(), real(start).data(), &memory, note)) {
    result.assign("bytes", memory.used);
    result.assign("peak", memory.peak);
    note = inspect_points(host, *traced, t, y,
                          args.length() > 3 ? args(3).scalar_map_value()
                                            : octave_scalar_map(),
                          result);
  }
  result.assign("note", note);
  result.assign("leaked", memory.used);
  return ovl(result);
}

const Command trace_command("trace", inspect);

} // namespace
} // namespace madg
