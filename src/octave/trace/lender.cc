#include "lender.h"

#include "internals.h"

#include <octave/oct-fftw.h>
#include <octave/parse.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace madg {
namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

bool is_same_argument(const octave_value &a, const octave_value &b) {
  return !a.isstruct() && !a.iscell() && !a.is_function_handle() &&
         a.class_name() == b.class_name() && a.dims() == b.dims() &&
         (a.isempty() ||
          octave::binary_op(octave_value::op_eq, a, b).is_true());
}

bool is_like(const Opaque &a, const Opaque &b) {
  bool same = a.name == b.name && a.varying == b.varying &&
              a.nargout == b.nargout && a.args.length() == b.args.length();
  for (Index k = 0; same && k < a.args.length(); k++)
    same = is_same_argument(a.args(k), b.args(k));
  return same;
}

// All results in a row, with NaN for those that are complex.
Terms results_of(const Opaque &opaque, const octave_value_list &args,
                 Index expected) {
  const octave_value_list results =
      octave::feval(opaque.function.function_value(), args, opaque.nargout);
  Terms numbers;
  for (int k = 0; k < opaque.nargout; k++) {
    const ComplexNDArray values = results(k).complex_array_value();
    for (Index j = 0; j < values.numel(); j++)
      numbers.push_back(values(j).imag() == 0 ? values(j).real() : no_value);
  }
  if (static_cast<Index>(numbers.size()) != expected)
    error("its result changes in size");
  return numbers;
}

// The points at which all inputs are finite. The outputs stay NaN at the
// others.
std::vector<Index> finite_points(Index inputs, int count, Index width,
                                 const double *in) {
  std::vector<Index> points;
  for (Index p = 0; p < count; p++) {
    bool finite = true;
    for (Index i = 0; i < inputs; i++)
      finite &= std::isfinite(in[i * width + p]);
    if (finite)
      points.push_back(p);
  }
  return points;
}

void call_on_numbers(const Opaque &opaque, const std::vector<Index> &points,
                     Index width, const double *in, double *out) {
  const auto count = static_cast<Index>(points.size());
  octave_value_list args = opaque.args;
  for (const int k : opaque.varying) {
    ColumnVector column(count);
    std::transform(points.begin(), points.end(), column.fortran_vec(),
                   [in](Index p) { return in[p]; });
    args(k) = column;
    in += width;
  }
  const Terms results = results_of(opaque, args, opaque.outputs * count);
  auto next = results.begin();
  for (Index j = 0; j < opaque.outputs; j++)
    for (const Index p : points)
      out[j * width + p] = *next++;
}

void call_on_arrays(const Opaque &opaque, Index width, const double *in,
                    double *out) {
  const octave_value_list args =
      map_leaves(opaque.args, [&](int k, const octave_value &leaf) {
        if (!std::binary_search(opaque.varying.begin(), opaque.varying.end(),
                                k))
          return leaf;
        NDArray a(leaf.dims());
        for (Index j = 0; j < a.numel(); j++, in += width)
          a.xelem(j) = *in;
        return opaque.symmetric
                   ? octave_value(0.5 * (Matrix(a) + Matrix(a).transpose()))
                   : octave_value(a);
      });
  for (const double result : results_of(opaque, args, opaque.outputs)) {
    *out = result;
    out += width;
  }
}

void call_at_points(const Opaque &opaque, int count, Index width,
                    const double *in, double *out) {
  const std::vector<Index> points =
      finite_points(opaque.inputs, count, width, in);
  if (!opaque.by_elements)
    for (const Index p : points)
      call_on_arrays(opaque, width, in + p, out + p);
  else if (!points.empty())
    call_on_numbers(opaque, points, width, in, out);
}

octave_value edit_leaves(const octave_value &value, const LeafEdit &edit,
                         int &number) {
  const auto edit_fields = [&](octave_scalar_map fields) {
    const string_vector names = fields.fieldnames();
    for (Index k = 0; k < names.numel(); k++)
      fields.setfield(names(k),
                      edit_leaves(fields.getfield(names(k)), edit, number));
    return fields;
  };
  if (value.isstruct() && value.numel() == 1)
    return edit_fields(value.scalar_map_value());
  if (value.iscell()) {
    Cell members = value.cell_value();
    for (Index k = 0; k < members.numel(); k++)
      members(k) = edit_leaves(members(k), edit, number);
    return members;
  }
  if (!value.is_function_handle() || !value.fcn_handle_value()->is_anonymous())
    return edit(number++, value);
  const octave_value workspace =
      octave::feval("functions", value, 1)(0).scalar_map_value().getfield(
          "workspace");
  return with_variables(
      value, edit_fields(workspace.cell_value()(0).scalar_map_value()));
}

} // namespace

octave_value_list map_leaves(const octave_value_list &args,
                             const LeafEdit &edit) {
  octave_value_list edited = args;
  int number = 0;
  for (Index k = 0; k < args.length(); k++)
    edited(k) = edit_leaves(args(k), edit, number);
  return edited;
}

Routine::Routine(madg_routine_kind kind, Index inputs, Index outputs,
                 const NDArray &data)
    : m_op(kind < MADG_OF_NUMBERS ? MADG_OP_LINEAR : MADG_OP_OPAQUE),
      m_outputs(outputs) {
  const double head[MADG_ROUTINE_HEAD] = {static_cast<double>(kind),
                                          static_cast<double>(inputs),
                                          static_cast<double>(outputs)};
  m_table = madg_table_like(graph(), MADG_ROUTINE_HEAD, head, data.numel(),
                            data.data());
  check_progress();
}

Terms Routine::operator()(const Terms &inputs) const {
  madg_graph *g = graph();
  const madg_term list =
      madg_list(g, static_cast<std::ptrdiff_t>(inputs.size()), inputs.data());
  const madg_term call = madg_binary(g, m_op, list, m_table);
  Terms results;
  for (Index j = 0; j < m_outputs; j++)
    results.push_back(
        madg_binary(g, MADG_OP_RESULT, call, static_cast<double>(j)));
  check_progress();
  return results;
}

Lender::Lender(Host &host, std::function<void(const std::string &)> fail)
    : madg_lender(), m_host(host), m_fail(std::move(fail)) {
  fourier = [](madg_lender *base, int n, bool is_real, const double *in,
               double *out) {
    auto &self = *static_cast<Lender *>(base);
    self.guarded("fft", [&] { self.transform(n, is_real, in, out); });
    if (self.failed)
      std::fill_n(out, 2 * std::ptrdiff_t{n}, no_value);
  };
  call = [](madg_lender *base, int function, int count, std::ptrdiff_t width,
            const double *in, double *out) {
    auto &self = *static_cast<Lender *>(base);
    const Opaque &opaque = self.m_functions[static_cast<std::size_t>(function)];
    std::fill_n(out, opaque.outputs * width, no_value);
    self.guarded(opaque.name,
                 [&] { call_at_points(opaque, count, width, in, out); });
  };
}

Lender::~Lender() {
  if (m_threads > 1)
    octave::fftw_planner::threads(m_threads);
}

int Lender::enrol(const Opaque &opaque) {
  std::size_t k = 0;
  while (k < m_functions.size() && !is_like(m_functions[k], opaque))
    k++;
  if (k == m_functions.size())
    m_functions.push_back(opaque);
  return static_cast<int>(k);
}

// After an error f is called, and so meets it as it would in any solver.
void Lender::guarded(const std::string &name,
                     const std::function<void()> &work) {
  failed = failed || m_host.guard([&] {
    try {
      work();
      return MADG_OK;
    } catch (const octave::execution_exception &problem) {
      the_interpreter().recover_from_exception();
      m_fail("f calls " + name + ", which fails: " + problem.message());
      return MADG_ABORTED;
    }
  }) != MADG_OK;
}

// One line at a time keeps one plan, and is too short for FFTW's threads.
void Lender::transform(int n, bool is_real, const double *in, double *out) {
  if (m_threads == 0) {
    m_threads = std::max(octave::fftw_planner::threads(), 1);
    if (m_threads > 1)
      octave::fftw_planner::threads(1);
  }
  const auto points = static_cast<std::size_t>(n);
  auto *pairs = reinterpret_cast<Complex *>(out);
  if (is_real)
    octave::fftw::fft(in, pairs, points);
  else
    octave::fftw::fft(reinterpret_cast<const Complex *>(in), pairs, points);
}

} // namespace madg
