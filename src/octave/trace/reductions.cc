// Functions that work along one dimension of an array.
#include "overloads.h"

#include "searches.h"
#include "traced.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace madg {
namespace {

// The dimension in argument number position, or else the first that is not 1.
int dimension(const Call &call, int position) {
  if (position >= call.count())
    return call.args(0).dims().first_non_singleton();
  if (call.args(position).is_string() || call.args(position).int_value() < 1)
    refuse_function();
  return call.args(position).int_value() - 1;
}

using Reducer = Number (*)(const Line &);

Tensor reduced(const octave_value &value, int dim, Reducer reducer) {
  return along(Tensor(value), dim, 1,
               [reducer](Line &line) { line.assign(1, reducer(line)); });
}

Number total(const Line &line) {
  Accumulator sum;
  for (const Number &z : line)
    sum.add(1, z);
  return sum.take();
}

// Jumps in y stay apart, as the solution may slide along one.
std::optional<Search> search_in_time(const Line &line) {
  if (madg_traits(graph(), line.front().re) & MADG_READS_STATE)
    return std::nullopt;
  return Search::among(line);
}

Number sum_or_count(const Line &line) {
  const std::optional<Search> search = search_in_time(line);
  return search ? search->count() : total(line);
}

Number total_square(const Line &line) {
  Accumulator sum;
  for (const Number &z : line)
    sum.add(1, squared_size(z));
  return sum.take();
}

template <Binary function> Number folded(const Line &line) {
  return std::accumulate(line.begin() + 1, line.end(), line.front(), function);
}

// The comparison that a condition stands for, if it is an inequality.
const madg_node *inequality(Number condition) {
  if (!madg_is_node(condition.re))
    return nullptr;
  const madg_node *node = &graph()->nodes[madg_node_of(condition.re)];
  if (node->op == MADG_OP_HOLD)
    node = &graph()->nodes[madg_node_of(node->a)];
  return node->op == MADG_OP_LESS || node->op == MADG_OP_LESS_EQUAL ? node
                                                                    : nullptr;
}

Number counted(Line line, bool all) {
  const bool on_state = std::any_of(line.begin(), line.end(), [](Number z) {
    return madg_traits(graph(), z.re) & MADG_READS_STATE;
  });
  const auto length = static_cast<double>(line.size());
  if (!on_state || line.size() <= long_line)
    return std::accumulate(line.begin(), line.end(), Number(all ? 1 : 0),
                           all ? both : either);
  std::transform(line.begin(), line.end(), line.begin(), truth);
  return madg_count_exceeds(graph(), total(line).re, all ? length - 0.5 : 0.5);
}

// any (a < b) is min (a - b) < 0, which is one switch instead of many.
Number combined(const Line &line, bool all) {
  if (const std::optional<Search> search = search_in_time(line))
    return truth(search->count_is(all ? static_cast<Index>(line.size()) : 1,
                                  static_cast<Index>(line.size())));
  const madg_node *first = inequality(line.front());
  const bool alike =
      line.size() > 8 && first &&
      std::all_of(line.begin(), line.end(), [first](Number condition) {
        return inequality(condition) && inequality(condition)->op == first->op;
      });
  if (!alike)
    return counted(line, all);
  const auto op = static_cast<madg_op>(first->op);
  madg_term extreme = 0;
  for (std::size_t k = 0; k < line.size(); k++) {
    const madg_node node = *inequality(line[k]);
    const madg_term gap = madg_sub(graph(), node.a, node.b);
    extreme = k == 0 ? gap
                     : madg_binary(graph(), all ? MADG_OP_MAX : MADG_OP_MIN,
                                   extreme, gap);
  }
  return madg_step(graph(), op, extreme, 0);
}

Number any_of(const Line &line) {
  return combined(line, false);
}

template <Reducer reducer, bool logical = false>
octave_value_list reduce(const Call &call) {
  call.expect(1, 2);
  if (call.args(0).isempty())
    return call.on_plain_values();
  return reduced(call.args(0), dimension(call, 1), reducer).value(logical);
}

Number zero_unless(Number condition, Number z) {
  return choose(condition, z, 0);
}

octave_value_list sum(const Call &call) {
  // The options that name a class or a precision change nothing for doubles.
  const octave_value &last = call.args(call.count() - 1);
  const std::string option = last.is_string() ? last.string_value() : "";
  if (option == "double" || (option == "native" && !call.args(0).islogical()))
    return sum({call.name, call.args.slice(0, call.count() - 1), call.nargout});
  const Masked part = masked(call.args(0));
  if (call.count() == 1 && part.mask.is_defined()) {
    const dim_vector column(part.whole.numel(), 1);
    return reduced(map_elements(wrap(part.mask.reshape(column)),
                                part.whole.reshape(column), zero_unless),
                   0, total)
        .value();
  }
  if (call.count() == 2 && is_sparse(call.args(0)) && dimension(call, 1) < 2) {
    const octave_value &a = call.args(0);
    return dimension(call, 1) == 0
               ? matrix_product(Matrix(1, a.rows(), 1), a)
               : matrix_product(a, Matrix(a.columns(), 1, 1));
  }
  return reduce<sum_or_count>(call);
}

template <Binary function> octave_value_list running(const Call &call) {
  call.expect(1, 2);
  if (call.nargout > 1)
    refuse_function();
  const int dim = dimension(call, 1);
  const Tensor array(call.args(0));
  return along(array, dim, extent(array.dims(), dim),
               [](Line &line) {
                 std::partial_sum(line.begin(), line.end(), line.begin(),
                                  function);
               })
      .value();
}

template <Binary function, madg_op beaten> Number extreme_of(const Line &line) {
  if (line.size() <= long_line)
    return folded<function>(line);
  const madg_op op = beaten == MADG_OP_BELOW ? MADG_OP_MAX : MADG_OP_MIN;
  madg_term best = line.front().real();
  for (std::size_t k = 1; k < line.size(); k++)
    best = madg_binary(graph(), op, best, line[k].real());
  return best;
}

template <madg_op beaten> Number position_of_extreme(const Line &line) {
  if (const auto search =
          beaten == MADG_OP_ABOVE ? Search::for_nearest(line) : std::nullopt)
    return search->extreme(Search::positions(line.size()), false);
  Number best = line.front();
  Number position = 1;
  for (std::size_t k = 1; k < line.size(); k++) {
    const Number better =
        madg_step(graph(), beaten, best.real(), line[k].real());
    best = choose(better, line[k], best);
    // A sum of products, unlike a choice, is known to be piecewise constant.
    position =
        position + better * (Number(static_cast<double>(k + 1)) - position);
  }
  return position;
}

Line elements_of(const octave_value &value) {
  const Tensor array(value);
  Line line;
  for (Index k = 0; k < array.numel(); k++)
    line.push_back(array(k));
  return line;
}

// Undefined unless the value is a selection from plain numbers, by a search
// that finds some.
octave_value extreme_found(const octave_value &value, bool largest) {
  const Masked part = masked(value);
  if (part.mask.is_undefined() || is_traced(part.whole) ||
      part.whole.iscomplex() || part.whole.islogical())
    return {};
  const NDArray keys = part.whole.array_value();
  const auto search = Search::among(elements_of(part.mask));
  if (!search || keys.any_element_is_nan() ||
      decide(search->count_is(1, keys.numel())) == 0)
    return {};
  return wrap(
      search->extreme({keys.data(), keys.data() + keys.numel()}, largest));
}

template <Binary function, madg_op beaten>
octave_value_list extreme(const Call &call) {
  call.expect(1, 3);
  if (call.count() == 1 && call.nargout < 2)
    if (const octave_value found =
            extreme_found(call.args(0), beaten == MADG_OP_BELOW);
        found.is_defined())
      return found;
  if (call.count() == 2)
    return map_elements(call.args(0), call.args(1), function);
  if (call.args(0).isempty())
    return call.on_plain_values();
  const int dim = dimension(call, 2);
  octave_value_list results(
      reduced(call.args(0), dim, extreme_of<function, beaten>).value());
  if (call.nargout > 1)
    results(1) =
        reduced(call.args(0), dim, position_of_extreme<beaten>).value();
  return results;
}

octave_value_list difference(const Call &call) {
  call.expect(1, 3);
  const bool has_order = call.count() > 1 && !call.args(1).isempty();
  Tensor array(call.args(0));
  for (int k = has_order ? call.args(1).int_value() : 1; k > 0; k--) {
    const int dim = call.count() > 2 ? dimension(call, 2)
                                     : array.dims().first_non_singleton();
    const Index length = std::max<Index>(extent(array.dims(), dim) - 1, 0);
    array = along(array, dim, length, [](Line &line) {
      for (std::size_t j = 0; j + 1 < line.size(); j++)
        line[j] = line[j + 1] - line[j];
    });
  }
  return array.value();
}

Number conjugate_product(Number a, Number b) {
  return conjugate(a) * b;
}

octave_value_list dot(const Call &call) {
  call.expect(2, 3);
  octave_value a = call.args(0);
  octave_value b = call.args(1);
  if (call.count() == 2 && a.dims().isvector() && b.dims().isvector()) {
    a = a.reshape(dim_vector(1, a.numel()));
    return matrix_product(map_elements(a, conjugate),
                          b.reshape(dim_vector(b.numel(), 1)));
  }
  return reduced(map_elements(a, b, conjugate_product), dimension(call, 2),
                 total)
      .value();
}

Number vector_norm(Line line, double p) {
  if (p == 2 && line.size() > 1)
    return apply(MADG_OP_SQRT, total_square(line));
  std::transform(line.begin(), line.end(), line.begin(), size_of);
  if (std::isinf(p) || line.size() == 1)
    return p > 0 ? folded<larger>(line) : folded<smaller>(line);
  for (Number &z : line)
    z = power(z, p);
  return power(total(line), 1 / p);
}

Tensor norms(const octave_value &value, int dim, double p) {
  return along(Tensor(value), dim, 1,
               [p](Line &line) { line.assign(1, vector_norm(line, p)); });
}

octave_value_list norm(const Call &call) {
  call.expect(1, 3);
  const octave_value &a = call.args(0);
  double p = 2;
  std::string option;
  for (int k = 1; k < call.count(); k++)
    if (call.args(k).is_string())
      option = call.args(k).xtolower().string_value();
    else
      p = call.args(k).double_value();
  if (option == "inf" || option == "-inf")
    p = option == "inf" ? INFINITY : -INFINITY;
  if (a.isempty())
    return octave_value(0.0);
  if (p == 0)
    refuse_function();
  if (option == "rows" || option == "columns" || option == "cols")
    return norms(a, option == "rows" ? 1 : 0, p).value();
  if (option == "fro" || a.rows() == 1 || a.columns() == 1)
    return norms(a.reshape(dim_vector(a.numel(), 1)), 0, p).value();
  if (p != 1 && p != INFINITY)
    refuse_function();
  return reduced(norms(a, p == 1 ? 0 : 1, 1).value(), p == 1 ? 1 : 0,
                 folded<larger>)
      .value();
}

// The order at the point of the trace, with a guard on each neighbouring pair.
std::vector<std::size_t> decided_order(const Line &line, bool descending) {
  std::vector<std::size_t> order(line.size());
  std::iota(order.begin(), order.end(), 0);
  std::vector<Number> keys;
  std::vector<double> values;
  for (const Number &z : line) {
    keys.push_back(descending ? negative(z) : z);
    values.push_back(madg_value(graph(), keys.back().real()));
    if (std::isnan(values.back()))
      refuse_function();
  }
  std::stable_sort(
      order.begin(), order.end(),
      [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  for (std::size_t k = 1; k < order.size(); k++) {
    const Binary precedes = order[k - 1] < order[k] ? less_equal : less;
    madg_decide(graph(), precedes(keys[order[k - 1]], keys[order[k]]).re);
  }
  return order;
}

octave_value_list sort(const Call &call) {
  call.expect(1, 3);
  int dim = call.args(0).dims().first_non_singleton();
  bool descending = false;
  for (int k = 1; k < call.count(); k++)
    if (call.args(k).is_string())
      descending = call.args(k).xtolower().string_value() == "descend";
    else
      dim = dimension(call, k);
  const Tensor array(call.args(0));
  octave_value_list results;
  for (int output = 0; output < std::max(call.nargout, 1); output++)
    results(output) =
        along(array, dim, extent(array.dims(), dim), [&](Line &line) {
          const Line unsorted = line;
          const auto order = decided_order(unsorted, descending);
          for (std::size_t k = 0; k < order.size(); k++)
            line[k] = output == 0 ? unsorted[order[k]]
                                  : Number(static_cast<double>(order[k] + 1));
        }).value();
  return results;
}

octave_value_list nth_element(const Call &call) {
  call.expect(2, 3);
  const int dim = dimension(call, 2);
  const octave_value_list sorting = ovl(call.args(0), dim + 1);
  octave_value_list index(std::max<Index>(call.args(0).ndims(), dim + 1),
                          octave_value(octave_value::magic_colon_t));
  index(dim) = call.args(1);
  return sort({call.name, sorting, 1})(0).index_op(index);
}

octave_value_list count_nonzeros(const Call &call) {
  call.expect(1, 1);
  const octave_value all =
      call.args(0).reshape(dim_vector(call.args(0).numel(), 1));
  return reduced(map_elements(all, truth), 0, sum_or_count).value();
}

// Undefined unless find asks for one position, or for all, in a search.
octave_value positions_found(const Call &call, const octave_value &mask) {
  const bool wants_all = call.count() == 1;
  const std::string end =
      call.count() == 3 ? call.args(2).string_value() : "first";
  if (call.nargout > 1 || call.count() > 3 ||
      (end != "first" && end != "last") ||
      !(wants_all || call.args(1).double_value() == 1))
    return {};
  const auto search = Search::among(elements_of(mask));
  if (!search)
    return {};
  const Terms all = Search::positions(static_cast<std::size_t>(mask.numel()));
  if (decide(search->count_is(1, wants_all ? 1 : mask.numel())) != 0)
    return wrap(search->extreme(all, end == "last"));
  NDArray whole(mask.dims());
  std::copy(all.begin(), all.end(), whole.fortran_vec());
  return wants_all ? select_lazily(whole, terms_of(mask)) : octave_value();
}

octave_value_list find(const Call &call) {
  octave_value_list args = call.args;
  const octave_value mask = map_elements(args(0), truth, true);
  if (const octave_value found = positions_found(call, mask);
      found.is_defined())
    return found;
  args(0) = plain(mask);
  octave_value_list results = call.original(args);
  if (call.nargout > 2) {
    octave_value all = call.args(0);
    results(2) = all.index_op(Call{call.name, args, 1}.original(args)(0));
  }
  return results;
}

Number all_of(const Line &conditions) {
  return combined(conditions, true);
}

} // namespace

madg_term Traced::condition() const {
  const Line all = elements_of(with_terms(terms()));
  m_recording->note_operation();
  return all.empty() ? 0 : all_of(all).re;
}

bool Traced::is_true() const {
  return is_settled() ? decided().is_true() : decide(condition()) != 0;
}

Overloads reduction_overloads() {
  return {{"sum", sum}, {"sumsq", reduce<total_square>},
          {"prod", reduce < folded < operator*>> },
           {"any", reduce<any_of, true>}, {"all", reduce<all_of, true>},
           {"cumsum", running < operator+> },
            {"cumprod", running < operator*> },
             {"cummax", running<larger>},
             {"cummin", running<smaller>},
             {"max", extreme<larger, MADG_OP_BELOW>},
             {"min", extreme<smaller, MADG_OP_ABOVE>},
             {"diff", difference},
             {"dot", dot},
             {"norm", norm},
             {"sort", sort},
             {"nth_element", nth_element},
             {"nnz", count_nonzeros},
             {"find", find}};
}

} // namespace madg
