// Keeps functions in a sol without making it impossible to save.
//
// Octave writes no handle to a MAT-file, and in its own formats it writes a
// handle to a nested function, or one that holds a containers.Map, so that the
// whole file cannot be read back. A sealed struct is a string to everything,
// MAT-files included, except that Octave's own formats receive the struct, with
// the string "not saved" for each value that they cannot hold.
#ifndef MADG_SEALED_H
#define MADG_SEALED_H

class octave_value;

namespace madg {

// label is the string that it shows, and must be a constant.
octave_value seal(const octave_value &contents,
                  const char *label = "f, options and parameters");

// The contents of a sealed value; any other value is returned as it is.
octave_value unseal(const octave_value &value);

} // namespace madg

#endif
