// Subscripts that move in steps with t or y. They are read on the tape, so a
// new value needs no new trace.
#include "overloads.h"
#include "tables.h"
#include "traced.h"

#include <algorithm>
#include <numeric>

namespace madg {
namespace {

// Whether a subscript is a number that moves in steps with t or y.
bool is_computed(const octave_value &subscript) {
  if (!is_live(subscript) || subscript.islogical() || subscript.iscomplex())
    return false;
  const Tensor terms(subscript);
  return std::none_of(
      terms.real_parts(), terms.real_parts() + terms.numel(),
      [](madg_term term) { return madg_traits(graph(), term) & MADG_VARIES; });
}

// Count from 0, and guard against what Octave would reject. Returns the
// subscript at the point of the trace.
NDArray check_subscript(const Tensor &subscript, Index extent, Terms &indices) {
  madg_graph *g = graph();
  NDArray now(subscript.dims());
  madg_term faults = 0;
  for (Index k = 0; k < now.numel(); k++) {
    const madg_term term = subscript(k).re;
    const madg_term whole = madg_unary(g, MADG_OP_FLOOR, term);
    const madg_term nearest =
        madg_binary(g, MADG_OP_MIN, madg_binary(g, MADG_OP_MAX, whole, 1),
                    static_cast<double>(extent));
    faults = madg_add(
        g, faults, madg_not(g, madg_binary(g, MADG_OP_EQUAL, term, nearest)));
    now(k) = madg_value(g, term);
    indices.push_back(madg_sub(g, term, 1));
  }
  madg_decide(g, faults);
  return now;
}

// Replace a line by its elements at these indices.
void pick(Line &line, const Terms &indices) {
  Terms re;
  Terms im;
  for (const Number &z : line) {
    re.push_back(z.re);
    im.push_back(z.im);
  }
  re = look_up(re, indices);
  im = look_up(im, indices);
  line.clear();
  for (std::size_t j = 0; j < indices.size(); j++)
    line.emplace_back(re[j], im[j]);
}

// Every combination of the offsets so far with these indices.
Terms combined_with(const Terms &offsets, const Terms &indices, Index stride) {
  check_size(static_cast<double>(offsets.size() * indices.size()));
  Terms all;
  for (const madg_term index : indices)
    for (const madg_term offset : offsets)
      all.push_back((offset + Number(static_cast<double>(stride)) * index).re);
  return all;
}

octave_value_list linear_index(const Call &call) {
  call.expect(2, call.count());
  octave_value_list now = call.args;
  now(0) = plain(now(0));
  const Array<Index> sizes = now(0).octave_idx_type_vector_value();
  const int rank = call.count() - 1;
  if (sizes.numel() != rank || !Recording::active()->allows(Attempt::lookups))
    return call.on_plain_values();
  Recording::active()->note_attempt(Attempt::lookups);
  std::vector<Terms> indices(static_cast<std::size_t>(rank));
  for (int d = 0; d < rank; d++)
    now(d + 1) = check_subscript(
        Tensor(is_computed(now(d + 1)) ? now(d + 1) : plain(now(d + 1))),
        sizes(d), indices[static_cast<std::size_t>(d)]);
  Tensor result(call.original(now)(0).dims());
  for (Index k = 0; k < result.numel(); k++) {
    Number index = 0;
    for (int d = rank - 1; d >= 0; d--)
      index = index * static_cast<double>(sizes(d)) +
              indices[static_cast<std::size_t>(d)][static_cast<std::size_t>(k)];
    result.set(k, index + 1);
  }
  return result.value();
}

// The indices along each dimension, from 0; none for a plain subscript.
using Indices = std::vector<Terms>;

// A long table of numbers is stored whole, since a loop may read it many times.
// The result is undefined for any other, and unless each plain subscript is one
// number.
octave_value read_whole(const octave_value &terms, const octave_value_list &now,
                        const Indices &indices, const dim_vector &shape) {
  constexpr Index long_table = 4096;
  if (terms.numel() < long_table || terms.iscomplex())
    return {};
  const dim_vector extents = terms.dims().redim(static_cast<int>(now.length()));
  Terms offsets{0};
  Index stride = 1;
  for (int d = 0; d < now.length(); stride *= extents(d++)) {
    Terms own = indices[static_cast<std::size_t>(d)];
    if (own.empty() && !(now(d).isnumeric() && now(d).numel() == 1))
      return {};
    if (own.empty())
      own.push_back(now(d).double_value() - 1);
    offsets = combined_with(offsets, own, stride);
  }
  const double table = Recording::active()->table_of(terms.array_value());
  if (table < 0)
    return {};
  NDArray found(shape);
  std::copy_n(entries_at(table, offsets).data(), found.numel(),
              found.fortran_vec());
  return found;
}

// Each line is a table of its own, so one that is all zero stays a constant.
// The dimensions with computed subscripts count as one, in front of the others.
octave_value read_by_lines(const octave_value &terms, octave_value_list now,
                           const Indices &indices, const dim_vector &shape) {
  const auto rank = static_cast<int>(now.length());
  const dim_vector extents = terms.dims().redim(rank);
  Array<int> order(dim_vector(1, std::max(rank, 2)));
  std::iota(order.fortran_vec(), order.fortran_vec() + order.numel(), 0);
  Terms offsets{0};
  Index length = 1;
  std::vector<Index> counts;
  for (int d = 0; d < rank; d++)
    if (const Terms &own = indices[static_cast<std::size_t>(d)]; !own.empty()) {
      now(d) = octave_value(octave_value::magic_colon_t);
      offsets = combined_with(offsets, own, length);
      length *= extents(d);
      std::swap(order(static_cast<Index>(counts.size())), order(d));
      counts.push_back(static_cast<Index>(own.size()));
    }
  const octave_value part = octave_value(terms).index_op(now).permute(order);
  dim_vector picked = part.dims().redim(std::max(rank, 2));
  for (std::size_t d = 0; d < counts.size(); d++)
    picked(static_cast<int>(d)) = counts[d];
  const Tensor lines(part.reshape(dim_vector(length, part.numel() / length)));
  const Tensor found = along(lines, 0, static_cast<Index>(offsets.size()),
                             [&offsets](Line &line) { pick(line, offsets); });
  return terms_of(found.value()).reshape(picked).ipermute(order).reshape(shape);
}

} // namespace

octave_value read_at_computed(const octave_value &terms,
                              const octave_value_list &index) {
  const auto rank = static_cast<int>(index.length());
  bool any = false;
  for (int d = 0; d < rank; d++)
    any |= is_computed(index(d));
  if (!any || terms.issparse() || terms.isempty())
    return {};
  Recording::active()->note_attempt(Attempt::lookups);
  Indices indices(static_cast<std::size_t>(rank));
  octave_value_list now = index;
  const dim_vector extents = terms.dims().redim(rank);
  for (int d = 0; d < rank; d++)
    now(d) = is_computed(index(d)) ? octave_value(check_subscript(
                                         Tensor(index(d)), extents(d),
                                         indices[static_cast<std::size_t>(d)]))
                                   : plain(index(d));
  // Octave knows the shape of the result, and what is wrong with a subscript.
  const dim_vector shape = octave_value(terms).index_op(now).dims();
  if (shape.numel() == 0)
    return NDArray(shape);
  const octave_value whole = read_whole(terms, now, indices, shape);
  return whole.is_defined() ? whole : read_by_lines(terms, now, indices, shape);
}

Overloads subscript_overloads() {
  return {{"sub2ind", linear_index}};
}

} // namespace madg
