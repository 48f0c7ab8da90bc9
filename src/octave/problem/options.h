// The check of an options struct.
#ifndef MADG_OPTIONS_H
#define MADG_OPTIONS_H

#include <octave/oct.h>

namespace madg {

// The options that are set, under their proper names and with each value in one
// form. n is the number of components, or 0 while it is not known.
octave_scalar_map checked_options(const std::string &caller,
                                  const octave_value &opts, octave_idx_type n);

} // namespace madg

#endif
