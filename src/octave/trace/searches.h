// Searches of plain numbers for one traced value, as in find (times <= t, 1).
//
// As f writes it, that is a switch for each number, and all are evaluated in
// every step. But each condition holds on an interval, so the outcome is a
// table over the pieces between their ends, with one switch.
#ifndef MADG_SEARCHES_H
#define MADG_SEARCHES_H

#include "tensor.h"

#include <optional>

namespace madg {

// The changes within a longer line than this are not each a switch.
constexpr std::size_t long_line = 64;

class Search {
public:
  // A long line of comparisons of one value with numbers, or of such joined by
  // &.
  static std::optional<Search> among(const Line &conditions);

  // A long line of distances from one value, or their squares. The condition is
  // to be the least.
  static std::optional<Search> for_nearest(const Line &distances);

  // The numbers from 1 to count.
  static Terms positions(std::size_t count);

  // How many conditions hold, and 1 or 0 for whether that is in a range.
  madg_term count() const;
  madg_term count_is(Index fewest, Index most) const;

  // The least or largest key among the conditions that hold, or NaN.
  madg_term extreme(const Terms &keys, bool largest) const;

  // A condition holds where from <= x < to.
  struct Span {
    double from, to;
  };

private:
  Search(madg_term x, std::vector<Span> spans)
      : m_x(x), m_spans(std::move(spans)) {}

  template <typename Toggle, typename Value>
  madg_term tabulate(Toggle toggle, Value value) const;

  madg_term m_x;
  std::vector<Span> m_spans;
};

} // namespace madg

#endif
