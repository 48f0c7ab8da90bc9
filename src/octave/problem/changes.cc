#include "changes.h"

#include <algorithm>
#include <cmath>

namespace madg {
namespace {

bool is_record(const octave_value &value) {
  return value.isstruct() && value.numel() == 1;
}

bool same_numbers(const NDArray &a, const NDArray &b) {
  return std::equal(a.data(), a.data() + a.numel(), b.data(),
                    [](double x, double y) {
                      return x == y || (std::isnan(x) && std::isnan(y));
                    });
}

} // namespace

bool is_same(const octave_value &a, const octave_value &b) {
  if (a.is_copy_of(b))
    return true;
  if (a.is_undefined() || b.is_undefined())
    return a.is_undefined() && b.is_undefined();
  if (a.type_id() != b.type_id() || a.dims() != b.dims())
    return false;
  if (a.iscell()) {
    const Cell one = a.cell_value(), other = b.cell_value();
    return std::equal(one.data(), one.data() + one.numel(), other.data(),
                      is_same);
  }
  return a.isreal() && !a.issparse() &&
         (a.isnumeric() || a.islogical() || a.is_string()) &&
         same_numbers(a.array_value(true), b.array_value(true));
}

octave_value set_back(const std::string &name, const octave_value &before,
                      const octave_value &after,
                      const std::function<bool(const std::string &)> &keep) {
  if (is_same(before, after))
    return after;
  if (!is_record(before) || !is_record(after))
    return keep(name) ? after : before;
  const octave_scalar_map old = before.scalar_map_value();
  const octave_scalar_map fields = after.scalar_map_value();
  octave_scalar_map result = fields;
  for (auto field = fields.begin(); field != fields.end(); ++field) {
    const std::string key = fields.key(field);
    const octave_value value = set_back(name + "." + key, old.getfield(key),
                                        fields.contents(field), keep);
    if (value.is_defined())
      result.setfield(key, value);
    else
      result.rmfield(key);
  }
  return result;
}

} // namespace madg
