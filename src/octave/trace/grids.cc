// Linear interpolation in plain tables of several dimensions. Octave's own
// functions would make each cell a branch, and its faces jumps.
#include "overloads.h"
#include "tables.h"
#include "traced.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace madg {
namespace {

// The nodes along one dimension.
class Axis {
public:
  // From a vector, or from an array with a node for each value. The default is
  // 1, 2, ...
  Axis(const octave_value &given, Index count, Index stride) {
    const NDArray all = given.is_defined() ? given.array_value() : NDArray();
    const Index step = all.numel() == count ? 1 : stride;
    for (Index k = 0; k < count; k++)
      m_nodes.push_back(all.isempty() ? static_cast<double>(k + 1)
                                      : all(k * step));
    m_sign = m_nodes.front() < m_nodes.back() ? 1 : -1;
    for (double &node : m_nodes)
      node *= m_sign;
  }

  bool is_monotone() const {
    return std::adjacent_find(m_nodes.begin(), m_nodes.end(),
                              std::not_fn(std::less<>())) == m_nodes.end();
  }

  // The cell of each point, and the share of the way across it. inside is
  // cleared for a point beyond the ends.
  void locate(const Tensor &points, Terms &cells, Line &shares,
              Line &inside) const {
    const double inner = store({m_nodes.begin() + 1, m_nodes.end() - 1});
    Terms widths;
    for (std::size_t k = 1; k < m_nodes.size(); k++)
      widths.push_back(m_nodes[k] - m_nodes[k - 1]);
    for (std::size_t k = 0; k < inside.size(); k++) {
      const Number x = m_sign * points(static_cast<Index>(k));
      cells.push_back(m_nodes.size() > 2
                          ? madg_kink(graph(), MADG_OP_PIECE, x.real(), inner)
                          : 0);
      shares.push_back(x);
      inside[k] = both(inside[k], both(less_equal(m_nodes.front(), x),
                                       less_equal(x, m_nodes.back())));
    }
    const Terms starts = look_up(m_nodes, cells);
    widths = look_up(widths, cells);
    for (std::size_t k = 0; k < inside.size(); k++)
      shares[k] = (shares[k] - starts[k]) / widths[k];
  }

private:
  Terms m_nodes; // times the sign, so that they rise
  double m_sign;
};

Tensor multilinear(const std::vector<Axis> &axes, const NDArray &values,
                   const octave_value_list &points, double outside) {
  Tensor result(points(0).dims());
  const auto count = static_cast<std::size_t>(result.numel());
  check_size(std::ldexp(static_cast<double>(count), values.ndims()));
  Line inside(count, 1);
  std::vector<Line> shares(axes.size());
  // Of each point's corners, the points running fastest.
  Terms corners(count, 0);
  double stride = 1;
  for (int d = 0; d < values.ndims(); d++) {
    const auto dim = static_cast<std::size_t>(d);
    Terms cells;
    axes[dim].locate(Tensor(points(d)), cells, shares[dim], inside);
    const std::size_t half = corners.size();
    for (std::size_t k = 0; k < half; k++) {
      corners[k] = (corners[k] + Number(stride) * cells[k % count]).re;
      corners.push_back((corners[k] + Number(stride)).re);
    }
    stride *= static_cast<double>(values.dims()(d));
  }
  Terms found = entries_at(Recording::active()->table_of(values), corners);
  for (auto share = shares.rbegin(); share != shares.rend(); ++share) {
    const std::size_t half = found.size() / 2;
    for (std::size_t k = 0; k < half; k++)
      found[k] = (found[k] +
                  (*share)[k % count] * (Number(found[k + half]) - found[k]))
                     .re;
    found.resize(half);
  }
  for (std::size_t k = 0; k < count; k++)
    result.set(static_cast<Index>(k), choose(inside[k], found[k], outside));
  return result;
}

bool is_plain_real(const octave_value &value) {
  return !is_traced(value) && value.is_double_type() && value.isreal();
}

octave_value at_trace(const octave_value &value) {
  NDArray numbers = terms_of(value).array_value();
  for (Index k = 0; k < numbers.numel(); k++)
    numbers(k) = madg_value(graph(), numbers(k));
  return numbers;
}

// (axes..., values, points..., method, outside), of which the axes and the
// options may be left out. interp2 names the second dimension first. All other
// uses are traced through Octave's function.
template <bool is_swapped> octave_value_list on_grid(const Call &call) {
  int numbers = 0;
  while (numbers < call.count() && !call.args(numbers).is_string())
    numbers++;
  const octave_value_list options =
      call.args.slice(numbers, call.count() - numbers);
  const bool has_axes = call.args(0).ndims() + 1 != numbers;
  const int rank = has_axes ? numbers / 2 : numbers - 1;
  const int first_point = numbers - rank;
  bool suits = rank > 1 && options.length() <= 2 &&
               (options.empty() || options(0).string_value() == "linear") &&
               (options.length() < 2 || is_plain_real(options(1)));
  for (int k = 0; k < numbers && suits; k++)
    suits = k < first_point
                ? is_plain_real(call.args(k))
                : call.args(k).isreal() &&
                      call.args(k).dims() == call.args(numbers - 1).dims();
  if (!suits)
    return call.original(call.args);
  // Octave finds what is wrong with the arguments.
  octave_value_list now = call.args;
  for (int k = first_point; k < numbers; k++)
    now(k) = at_trace(now(k));
  call.original(now);

  const NDArray values = call.args(first_point - 1).array_value();
  if (values.ndims() != rank)
    return call.original(call.args);
  std::vector<Axis> axes;
  octave_value_list points;
  Index stride = 1;
  for (int d = 0; d < rank; d++) {
    const int named = is_swapped ? 1 - d : d;
    const Index count = values.dims()(d);
    axes.emplace_back(has_axes ? call.args(named) : octave_value(), count,
                      stride);
    if (count < 2 || !axes.back().is_monotone())
      return call.original(call.args);
    points(d) = call.args(first_point + named);
    stride *= count;
  }
  return multilinear(axes, values, points,
                     options.length() == 2 ? options(1).double_value() : NAN)
      .value();
}

} // namespace

Overloads grid_overloads() {
  return {{"interp2", on_grid<true>}, {"interpn", on_grid<false>}};
}

} // namespace madg
