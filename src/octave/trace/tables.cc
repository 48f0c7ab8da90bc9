// Tables looked up at t or y. The piece is a switch on the tape, so moving to
// the next one needs no new trace.
#include "overloads.h"

#include "traced.h"

#include <octave/oct-map.h>
#include <octave/parse.h>

#include <algorithm>
#include <cmath>

namespace madg {
namespace {

double store(const std::vector<double> &entries) {
  const double offset = madg_add_table(
      graph(), static_cast<std::ptrdiff_t>(entries.size()), entries.data());
  check_progress();
  return offset;
}

// A piecewise polynomial as mkpp makes it.
class Pieces {
public:
  Pieces(const octave_value &pp, bool continuous) : m_continuous(continuous) {
    const octave_scalar_map fields = pp.scalar_map_value();
    const NDArray breaks = fields.getfield("breaks").array_value();
    const Matrix coefficients = real_matrix(fields.getfield("coefs"));
    const Index count = breaks.numel() - 1;
    if (count < 1 || fields.getfield("dim").numel() != 1 ||
        !std::is_sorted(breaks.data(), breaks.data() + count + 1))
      refuse_function();
    m_outputs = coefficients.rows() / count;
    m_order = coefficients.columns();
    m_inner = store({breaks.data() + 1, breaks.data() + count});
    m_starts = store({breaks.data(), breaks.data() + count});
    std::vector<double> column(static_cast<std::size_t>(count));
    for (Index d = 0; d < m_outputs; d++)
      for (Index j = 0; j < m_order; j++) {
        for (Index k = 0; k < count; k++)
          column[static_cast<std::size_t>(k)] =
              coefficients(k * m_outputs + d, j);
        m_coefficients.push_back(store(column));
      }
    if (continuous && count > 64 && is_smooth(breaks, coefficients))
      thin_out(breaks);
  }

  Index outputs() const {
    return m_outputs;
  }

  Number operator()(madg_term x, Index output) const {
    madg_graph *g = graph();
    const madg_term piece = piece_at(x);
    const Number local =
        Number(x) - madg_binary(g, MADG_OP_ENTRY, piece, m_starts);
    Number value = 0;
    for (Index j = 0; j < m_order; j++) {
      const double table =
          m_coefficients[static_cast<std::size_t>(output * m_order + j)];
      value = value * local;
      value = value + madg_binary(g, MADG_OP_ENTRY, piece, table);
    }
    return value;
  }

private:
  static Matrix real_matrix(const octave_value &value) {
    if (is_traced(value) || value.iscomplex() || value.is_single_type())
      refuse_function();
    return value.matrix_value();
  }

  // Whether each value lies within a thousandth of the table's range of the
  // line through its neighbours, so that the kinks are slight.
  bool is_smooth(const NDArray &x, const Matrix &coefficients) const {
    const Index count = x.numel() - 1;
    for (Index d = 0; d < m_outputs; d++) {
      const auto v = [&](Index k) {
        return coefficients(k * m_outputs + d, m_order - 1);
      };
      double low = v(0);
      double high = v(0);
      double bend = 0;
      for (Index k = 1; k + 1 < count; k++) {
        const double share = (x(k) - x(k - 1)) / (x(k + 1) - x(k - 1));
        const double line = v(k - 1) + share * (v(k + 1) - v(k - 1));
        bend = std::max(bend, std::fabs(v(k) - line));
        low = std::min(low, v(k));
        high = std::max(high, v(k));
      }
      if (!(bend <= 1e-3 * (high - low)))
        return false;
    }
    return true;
  }

  // A smooth table in time needs stops only so that no feature is stepped
  // over, and by the test above a feature spans several times 16 pieces.
  void thin_out(const NDArray &breaks) {
    std::vector<double> few;
    for (Index k = 32; k + 1 < breaks.numel(); k += 32)
      few.push_back(breaks(k));
    m_stops = store(few);
  }

  madg_term piece_at(madg_term x) const {
    madg_graph *g = graph();
    if (m_stops < 0)
      return (m_continuous ? madg_kink : madg_step)(g, MADG_OP_PIECE, x,
                                                    m_inner);
    if (!(madg_traits(g, x) & MADG_READS_STATE))
      madg_stop_at(g, MADG_OP_PIECE, x, m_stops);
    return madg_binary(g, MADG_OP_PIECE, x, m_inner);
  }

  bool m_continuous;
  Index m_outputs, m_order;
  double m_inner, m_starts, m_stops = -1; // offsets of tables
  std::vector<double> m_coefficients;
};

// The values at all points, with one column for each output if there are more.
template <typename Function>
octave_value tabulate(const Tensor &points, Index outputs, Function function) {
  if (outputs > 1 &&
      points.numel() != std::max(points.rows(), points.columns()))
    refuse_function();
  Tensor result(outputs == 1 ? points.dims()
                             : dim_vector(points.numel(), outputs));
  for (Index k = 0; k < points.numel(); k++)
    for (Index d = 0; d < outputs; d++)
      result.set(k + d * points.numel(), function(points(k).real(), d));
  return result.value();
}

octave_value_list piecewise(const Call &call) {
  call.expect(2, 2);
  const Pieces pieces(
      call.args(0),
      call.args(0).scalar_map_value().getfield("order").int_value() > 1);
  const octave_value values =
      tabulate(Tensor(call.args(1)), pieces.outputs(), pieces);
  const bool by_columns = pieces.outputs() > 1 &&
                          !call.args(0).scalar_map_value().isfield("orient");
  return by_columns ? transposed(values) : values;
}

// The arguments of interp1 (x, v, at, method, extrapolation).
struct Interpolation {
  explicit Interpolation(const Call &call) {
    int numbers = 0;
    while (numbers < std::min(call.count(), 3) &&
           !call.args(numbers).is_string())
      numbers++;
    if (numbers < 2)
      refuse_function();
    at = call.args(numbers - 1);
    v = call.args(numbers - 2);
    length = v.dims().isvector() ? v.numel() : v.rows();
    x = numbers == 3 ? call.args(0)
                     : octave_value(octave::range<double>(
                           1, 1, static_cast<double>(length)));
    for (int k = numbers; k < call.count(); k++)
      read_option(call.args(k));
  }

  void read_option(const octave_value &option) {
    const std::string word =
        option.is_string() ? option.xtolower().string_value() : "";
    if (word.empty())
      outside = plain(option).double_value();
    else if (word == "extrap")
      extrapolates = true;
    else if (word == "pp" || word == "left" || word == "right")
      refuse_function();
    else
      method = word[0] == '*' ? word.substr(1) : word;
  }

  octave_value x, v, at;
  Index length;
  std::string method = "linear";
  bool extrapolates = false;
  double outside = std::numeric_limits<double>::quiet_NaN();
};

octave_value interpolate_table(const Call &call, const Interpolation &in) {
  // The piecewise polynomial of "next" is closed on the wrong side.
  const bool mirrored = in.method == "next";
  const bool steps = mirrored || in.method == "previous";
  NDArray x = in.x.array_value();
  const bool descending = x(0) > x(x.numel() - 1);
  if (descending && steps)
    refuse_function();
  octave_value v =
      in.v.dims().isvector() ? in.v.reshape(dim_vector(in.length, 1)) : in.v;
  if (mirrored || descending) {
    std::reverse(x.fortran_vec(), x.fortran_vec() + x.numel());
    v = octave::feval("flipud", v, 1)(0);
  }
  x = mirrored ? -x : x;
  const Pieces pieces(
      call.original(ovl(x, v, mirrored ? "previous" : in.method, "pp"))(0),
      !steps && in.method != "nearest");
  const auto ends = std::minmax_element(x.data(), x.data() + x.numel());
  return tabulate(Tensor(in.at), pieces.outputs(),
                  [&](Number at, Index output) {
                    at = mirrored ? negative(at) : at;
                    const Number value = pieces(at.re, output);
                    if (in.extrapolates)
                      return value;
                    return choose(both(less_equal(*ends.first, at),
                                       less_equal(at, *ends.second)),
                                  value, in.outside);
                  });
}

// All methods but one are a matrix of weights that multiplies the values.
octave_value interpolate_values(const Call &call, const Interpolation &in) {
  if (in.method == "pchip" || in.method == "cubic" ||
      in.length > (is_traced(in.at) ? 300 : 2000))
    refuse_function();
  const auto with = [&](const Matrix &values, double outside) {
    Interpolation other = in;
    other.v = values;
    other.at = in.at.reshape(dim_vector(in.at.numel(), 1));
    other.outside = outside;
    if (is_traced(in.at))
      return interpolate_table(call, other);
    return call.original(ovl(in.x, values, other.at, in.method,
                             in.extrapolates ? octave_value("extrap")
                                             : octave_value(outside)))(0);
  };
  const bool is_vector = in.v.dims().isvector();
  const octave_value inside =
      matrix_product(with(Matrix(DiagMatrix(in.length, in.length, 1)), 0),
                     is_vector ? in.v.reshape(dim_vector(in.length, 1)) : in.v);
  const octave_value values = map_elements(
      inside, with(Matrix(in.length, 1, 0), in.outside), operator+);
  return is_vector ? values.reshape(in.at.dims()) : values;
}

octave_value_list interpolate(const Call &call) {
  const Interpolation in(call);
  if (in.length < 2)
    refuse_function();
  return is_traced(in.v) ? interpolate_values(call, in)
                         : interpolate_table(call, in);
}

octave_value_list lookup(const Call &call) {
  call.expect(2, 3);
  const NDArray table = call.args(0).array_value();
  const std::string options =
      call.count() == 3 ? call.args(2).string_value() : "";
  const double *first = table.data();
  const double *end = first + table.numel();
  if (options.find_first_not_of("lr") != std::string::npos ||
      table.numel() < 2 || !std::is_sorted(first, end))
    return call.on_plain_values();
  const int left = options.find('l') != std::string::npos;
  const int right = options.find('r') != std::string::npos;
  const double offset = store({first + left, end - right});
  return tabulate(Tensor(call.args(1)), 1, [&](madg_term x, Index) {
    return Number(madg_step(graph(), MADG_OP_PIECE, x, offset)) + left;
  });
}

} // namespace

Overloads table_overloads() {
  return {{"interp1", interpolate}, {"ppval", piecewise}, {"lookup", lookup}};
}

} // namespace madg
