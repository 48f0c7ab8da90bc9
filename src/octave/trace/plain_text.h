// Tells from the text of a function that it computes the same smooth formula in
// every call, so that its tape cannot be right at first and wrong later.
#ifndef MADG_PLAIN_TEXT_H
#define MADG_PLAIN_TEXT_H

#include <octave/oct.h>

namespace madg {

// True if the handle, and all that it calls or holds, consists of operators,
// subscripts, local variables and a few of Octave's own functions.
bool is_plain_text(const octave_value &handle);

} // namespace madg

#endif
