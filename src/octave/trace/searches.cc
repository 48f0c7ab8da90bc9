#include "searches.h"

#include "tables.h"

#include <cmath>
#include <numeric>
#include <set>

namespace madg {
namespace {

using Span = Search::Span;

// The node of a term, or of the step that it holds. A number is an input.
madg_node unheld(madg_term term) {
  if (!madg_is_node(term))
    return madg_node{};
  const madg_node node = graph()->nodes[madg_node_of(term)];
  return node.op == MADG_OP_HOLD ? unheld(node.a) : node;
}

bool is_same(madg_term a, madg_term b) {
  return madg_bits(a) == madg_bits(b);
}

bool is_shift(const madg_node &node) {
  return (node.op == MADG_OP_ADD || node.op == MADG_OP_SUBTRACT) &&
         std::isfinite(node.a);
}

// The term as x - centre, or as the negative of that.
struct Offset {
  double centre;
  bool is_negated;
};

std::optional<Offset> offset_from(madg_term x, madg_term term) {
  if (is_same(term, x))
    return Offset{0, false};
  const madg_node node = unheld(term);
  if (!is_shift(node) || !is_same(node.b, x))
    return std::nullopt;
  return node.op == MADG_OP_ADD ? Offset{-node.a, false} : Offset{node.a, true};
}

// A difference is compared exactly only with zero.
std::optional<Span> span_on(madg_term x, madg_term condition) {
  const madg_node node = unheld(condition);
  if (node.op == MADG_OP_MULTIPLY) {
    const auto a = span_on(x, node.a);
    const auto b = a ? span_on(x, node.b) : a;
    if (!a || !b)
      return std::nullopt;
    return Span{std::max(a->from, b->from), std::min(a->to, b->to)};
  }
  const bool equates =
      node.op == MADG_OP_EQUAL && !(madg_traits(graph(), x) & MADG_VARIES);
  if (node.op != MADG_OP_LESS && node.op != MADG_OP_LESS_EQUAL && !equates)
    return std::nullopt;
  const bool is_left = madg_is_node(node.a);
  const double bound = is_left ? node.b : node.a;
  const auto offset = offset_from(x, is_left ? node.a : node.b);
  if (!offset || !std::isfinite(bound) || (bound != 0 && offset->centre != 0))
    return std::nullopt;
  const double at = offset->centre + (offset->is_negated ? -bound : bound);
  const double past = std::nextafter(at, INFINITY);
  const bool is_strict = node.op == MADG_OP_LESS;
  if (equates)
    return Span{at, past};
  if (is_left != offset->is_negated)
    return Span{-INFINITY, is_strict ? at : past};
  return Span{is_strict ? past : at, INFINITY};
}

// The value that a condition compares with a number.
madg_term compared_in(madg_term condition) {
  const madg_node node = unheld(condition);
  if (node.op == MADG_OP_MULTIPLY)
    return compared_in(node.a);
  return !madg_op_is_comparison(static_cast<madg_op>(node.op)) ? 0
         : madg_is_node(node.a)                                ? node.a
                                                               : node.b;
}

// The d of abs (d) or d^2, or else 0. See madg_abs for the form of the first.
madg_term inside_distance(madg_term distance) {
  const madg_node node = unheld(distance);
  if (node.op == MADG_OP_ABS)
    return node.a;
  if (node.op != MADG_OP_MULTIPLY)
    return 0;
  const madg_node sign = unheld(node.a);
  const madg_node twice = unheld(sign.op == MADG_OP_ADD ? sign.b : 0);
  const madg_node below = unheld(twice.op == MADG_OP_MULTIPLY ? twice.b : 0);
  const bool is_abs = below.op == MADG_OP_LESS && is_same(below.a, node.b) &&
                      below.b == 0 && twice.a == -2 && sign.a == 1;
  return is_abs || is_same(node.a, node.b) ? node.b : 0;
}

// What read gives for each element, with an x that suits all. That is the term
// which inner finds in the first, with or without its shift.
template <typename Result, typename Inner, typename Read>
std::optional<madg_term> read_all(const Line &line, Inner inner, Read read,
                                  std::vector<Result> &results) {
  if (line.size() <= long_line)
    return std::nullopt;
  const madg_term first = inner(line[0].re);
  const madg_node shift = unheld(first);
  for (const madg_term x : {first, is_shift(shift) ? shift.b : 0}) {
    results.clear();
    for (std::size_t k = 0; k < line.size() && madg_is_node(x); k++) {
      const std::optional<Result> result = read(x, line[k].re);
      if (!result || !line[k].is_real())
        break;
      results.push_back(*result);
    }
    if (results.size() == line.size())
      return x;
  }
  return std::nullopt;
}

} // namespace

std::optional<Search> Search::among(const Line &conditions) {
  std::vector<Span> spans;
  const auto x = read_all(conditions, compared_in, span_on, spans);
  return x ? std::optional(Search(*x, spans)) : std::nullopt;
}

std::optional<Search> Search::for_nearest(const Line &distances) {
  std::vector<Offset> offsets;
  const auto x = read_all(
      distances, inside_distance,
      [](madg_term value, madg_term distance) {
        return offset_from(value, inside_distance(distance));
      },
      offsets);
  if (!x)
    return std::nullopt;
  // Squares and absolute values, mixed, have other borders.
  const auto is_square = [](Number z) {
    return is_same(unheld(z.re).a, unheld(z.re).b);
  };
  if (std::any_of(distances.begin(), distances.end(), is_square) &&
      !std::all_of(distances.begin(), distances.end(), is_square))
    return std::nullopt;
  std::vector<std::size_t> order(offsets.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) {
    return offsets[a].centre < offsets[b].centre;
  });
  // Of equally near ones, min takes the first.
  std::vector<Span> spans(offsets.size(), Span{0, 0});
  std::size_t last = order.front();
  spans[last] = {-INFINITY, INFINITY};
  for (const std::size_t k : order)
    if (offsets[k].centre > offsets[last].centre) {
      const double middle = offsets[k].centre / 2 + offsets[last].centre / 2;
      spans[last].to = last < k ? std::nextafter(middle, INFINITY) : middle;
      spans[k] = {spans[last].to, INFINITY};
      last = k;
    }
  return Search(*x, spans);
}

Terms Search::positions(std::size_t count) {
  Terms all(count);
  std::iota(all.begin(), all.end(), 1);
  return all;
}

// Going along x, toggle (k, opens) is told of each end of a span, and value
// () is asked for each piece.
template <typename Toggle, typename Value>
madg_term Search::tabulate(Toggle toggle, Value value) const {
  std::vector<std::pair<double, std::size_t>> ends;
  for (std::size_t k = 0; k < m_spans.size(); k++)
    if (m_spans[k].from < m_spans[k].to) {
      ends.emplace_back(m_spans[k].from, k);
      ends.emplace_back(m_spans[k].to, k);
    }
  std::sort(ends.begin(), ends.end());
  Terms breaks;
  Terms values;
  auto end = ends.begin();
  for (double at = -INFINITY; at < INFINITY;
       at = end == ends.end() ? INFINITY : end->first) {
    for (; end != ends.end() && end->first == at; ++end)
      toggle(end->second, m_spans[end->second].from == at);
    if (!values.empty() && is_same(values.back(), value()))
      continue;
    if (!values.empty())
      breaks.push_back(at);
    values.push_back(value());
  }
  if (breaks.empty())
    return values.front();
  return look_up(values,
                 {madg_step(graph(), MADG_OP_PIECE, m_x, store(breaks))})[0];
}

madg_term Search::count() const {
  double open = 0;
  return tabulate([&](std::size_t, bool opens) { open += opens ? 1 : -1; },
                  [&] { return open; });
}

madg_term Search::count_is(Index fewest, Index most) const {
  Index open = 0;
  return tabulate([&](std::size_t, bool opens) { open += opens ? 1 : -1; },
                  [&] { return open >= fewest && open <= most ? 1.0 : 0.0; });
}

madg_term Search::extreme(const Terms &keys, bool largest) const {
  std::multiset<double> open;
  return tabulate(
      [&](std::size_t k, bool opens) {
        if (opens)
          open.insert(keys[k]);
        else
          open.erase(open.find(keys[k]));
      },
      [&] {
        return open.empty() ? NAN : largest ? *open.rbegin() : *open.begin();
      });
}

} // namespace madg
