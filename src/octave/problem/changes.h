// Compares the values that a variable had before and after a call of f. The
// fields of a struct count as variables of their own, named as in "s.calls".
#ifndef MADG_CHANGES_H
#define MADG_CHANGES_H

#include <octave/oct.h>

#include <functional>
#include <string>

namespace madg {

// The value after, with each part that has changed set back to what it was
// before, unless keep is true of that part's name.
octave_value set_back(const std::string &name, const octave_value &before,
                      const octave_value &after,
                      const std::function<bool(const std::string &)> &keep);

// Values of a kind that this cannot look into are equal only if they are
// shared.
bool is_same(const octave_value &a, const octave_value &b);

} // namespace madg

#endif
