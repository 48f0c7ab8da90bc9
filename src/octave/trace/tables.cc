// Tables looked up at t or y. The piece is a switch on the tape, so moving to
// the next one needs no new trace.
#include "tables.h"

#include "overloads.h"
#include "traced.h"

#include <octave/oct-map.h>
#include <octave/parse.h>

#include <algorithm>
#include <cmath>

namespace madg {
namespace {

// A piecewise polynomial as mkpp makes it. Its coefficients may be traced.
class Pieces {
public:
  Pieces(const octave_value &pp, bool continuous) : m_continuous(continuous) {
    const octave_scalar_map fields = pp.scalar_map_value();
    const NDArray breaks = fields.getfield("breaks").array_value();
    const octave_value coefficients = fields.getfield("coefs");
    m_count = breaks.numel() - 1;
    if (m_count < 1 || fields.getfield("dim").numel() != 1 ||
        !std::is_sorted(breaks.data(), breaks.data() + m_count + 1) ||
        coefficients.iscomplex() || coefficients.is_single_type())
      refuse_function();
    m_coefficients = terms_of(coefficients).matrix_value();
    m_outputs = m_coefficients.rows() / m_count;
    m_order = m_coefficients.columns();
    m_inner = store({breaks.data() + 1, breaks.data() + m_count});
    m_starts = {breaks.data(), breaks.data() + m_count};
    if (continuous && m_count > 64 && !is_traced(coefficients) &&
        is_smooth(breaks, m_coefficients))
      thin_out(breaks);
  }

  // The values at all points, with one column for each output if there are
  // more.
  Tensor operator()(const Tensor &points) const {
    const Index count = points.numel();
    if (m_outputs > 1 && count != std::max(points.rows(), points.columns()))
      refuse_function();
    Terms pieces;
    for (Index k = 0; k < count; k++)
      pieces.push_back(piece_at(points(k).real()));
    const Terms starts = look_up(m_starts, pieces);
    Tensor values(m_outputs == 1 ? points.dims()
                                 : dim_vector(count, m_outputs));
    for (Index d = 0; d < m_outputs; d++)
      for (Index j = 0; j < m_order; j++) {
        const Terms found = look_up(coefficients(d, j), pieces);
        for (std::size_t k = 0; k < pieces.size(); k++) {
          const auto point = static_cast<Index>(k);
          const Number local = points(point) - starts[k];
          values.set(point + d * count,
                     values(point + d * count) * local + found[k]);
        }
      }
    return values;
  }

private:
  Terms coefficients(Index output, Index power) const {
    Terms column;
    for (Index k = 0; k < m_count; k++)
      column.push_back(m_coefficients(k * m_outputs + output, power));
    return column;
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
  Index m_count, m_outputs, m_order;
  double m_inner, m_stops = -1; // offsets of tables
  Terms m_starts;
  Matrix m_coefficients;
};

octave_value_list piecewise(const Call &call) {
  call.expect(2, 2);
  const octave_scalar_map fields = call.args(0).scalar_map_value();
  const Pieces pieces(call.args(0), fields.getfield("order").int_value() > 1);
  const octave_value values = pieces(Tensor(call.args(1))).value();
  const bool by_columns =
      fields.getfield("dim").int_value() > 1 && !fields.isfield("orient");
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

octave_value_list interpolate(const Call &call) {
  const Interpolation in(call);
  if (in.length < 2)
    refuse_function();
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
  const Tensor at(mirrored ? map_elements(in.at, negative) : in.at);
  Tensor values = pieces(at);
  for (Index k = 0; k < values.numel() && !in.extrapolates; k++) {
    const Number point = at(k % at.numel());
    const Number inside =
        both(less_equal(*ends.first, point), less_equal(point, *ends.second));
    values.set(k, choose(inside, values(k), in.outside));
  }
  return values.value();
}

// The slopes are continuous where these change, so they are not switches.
Number is_positive(Number x) {
  return madg_binary(graph(), MADG_OP_LESS, 0, x.re);
}

// The slope of pchip at an end, from the chord there and the next. This and the
// next function follow Fritsch and Butland, as SLATEC's PCHIM does.
Number end_slope(Number chord, Number next, double length, double next_length) {
  const double share = length / (length + next_length);
  const Number slope = Number(1 + share) * chord - Number(share) * next;
  const Number limit = Number(3) * chord;
  const Number overshoots = is_positive(negative(chord * next)) *
                            is_positive(chord * (slope - limit));
  return choose(is_positive(slope * chord), choose(overshoots, limit, slope),
                0);
}

Number inner_slope(Number left, Number right, double left_length,
                   double right_length) {
  const double both = left_length + right_length;
  const Number mean = Number((both + left_length) / (3 * both)) * left +
                      Number((both + right_length) / (3 * both)) * right;
  return choose(is_positive(left * right), left * right / mean, 0);
}

// __pchip_deriv__ (x, v, 2), with one row of v for each output.
octave_value_list monotone_slopes(const Call &call) {
  call.expect(3, 3);
  const NDArray x = call.args(0).array_value();
  const Tensor v(call.args(1));
  const Index last = x.numel() - 1;
  if (call.args(2).int_value() != 2 || last < 1 || v.columns() != last + 1)
    refuse_function();
  Tensor slopes(v.dims());
  for (Index d = 0; d < v.rows(); d++) {
    const auto h = [&](Index k) { return x(k + 1) - x(k); };
    const auto chord = [&](Index k) {
      return (Number(v(d, k + 1).re) - v(d, k).re) / h(k);
    };
    const auto at_end = [&](Index k, Index next) {
      return last == 1 ? chord(k)
                       : end_slope(chord(k), chord(next), h(k), h(next));
    };
    slopes.set(d, 0, at_end(0, 1));
    for (Index k = 1; k < last; k++)
      slopes.set(d, k, inner_slope(chord(k - 1), chord(k), h(k - 1), h(k)));
    slopes.set(d, last, at_end(last - 1, last - 2));
  }
  return slopes.value();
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
  Tensor found(call.args(1));
  for (Index k = 0; k < found.numel(); k++)
    found.set(
        k, Number(madg_step(graph(), MADG_OP_PIECE, found(k).real(), offset)) +
               left);
  return found.value();
}

} // namespace

Overloads table_overloads() {
  return {{"interp1", interpolate},
          {"ppval", piecewise},
          {"lookup", lookup},
          {"__pchip_deriv__", monotone_slopes}};
}

} // namespace madg
