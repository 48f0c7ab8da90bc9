// Assignment into a traced value.
#include "tensor.h"
#include "traced.h"

namespace madg {
namespace {

// Versions of Octave differ in what a number does to a logical array.
bool stays_logical() {
  octave_value sample(boolMatrix(1, 2, false));
  sample.assign(octave_value::op_asn_eq, "(", {ovl(1)}, 1.0);
  return sample.islogical();
}

} // namespace

// x(mask) = source needs no guard if the source has a value for every element.
bool Traced::assign_where(const octave_value &mask,
                          const octave_value &source) {
  const Masked from = madg::masked(source);
  if (from.mask.is_defined() ? !same_terms(from.mask, terms_of(mask))
                             : source.numel() != 1)
    return false;
  const Tensor conditions(mask);
  const Tensor values(from.whole);
  Tensor result(with_terms(m_terms));
  for (Index k = 0; k < result.numel(); k++)
    result.set(k, choose(conditions(k), values(values.numel() == 1 ? 0 : k),
                         result(k)));
  m_terms = terms_of(result.value());
  return true;
}

void Traced::assign(const octave_value_list &index,
                    const octave_value &source) {
  if (!Recording::active()) {
    octave_value target = decided();
    target.assign(octave_value::op_asn_eq, "(", {plain_index(index)},
                  plain(source));
    replace(target);
  } else if (m_logical && !source.islogical() && !source.isnull() &&
             stays_logical()) {
    place(index, map_elements(source, truth, true));
  } else {
    place(index, source);
  }
}

void Traced::place(const octave_value_list &index, const octave_value &source) {
  if (is_settled())
    enlist(Recording::active());
  if (!is_mask_for(index, terms()) || !assign_where(index(0), source)) {
    octave_value from = source.isnull() ? source : terms_of(source);
    if (from.issparse() && !m_terms.issparse())
      from = from.full_value();
    m_terms.assign(octave_value::op_asn_eq, "(", {plain_index(index)}, from);
  }
  m_logical = m_logical && (source.islogical() || source.isnull());
}

void Traced::replace(const octave_value &source) {
  if (is_settled() && is_live(source))
    enlist(Recording::active());
  m_terms = terms_of(source);
  m_mask = octave_value();
  m_logical = source.islogical();
}

octave_value Traced::subsasgn(const std::string &type,
                              const std::list<octave_value_list> &index,
                              const octave_value &source) {
  if (type != "(")
    error("in indexed assignment of matrix, last lhs index must be ()");
  assign(index.front(), source);
  return {this, true};
}

} // namespace madg
