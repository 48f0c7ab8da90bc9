/* Turns Newton's system for s stages, of size s N, into about s / 2 complex
   systems of size N.

   The inverse of the element's table is brought to real Schur form, so that the
   stages are found by back substitution, two at a time. Eigenvectors remove the
   substitution, but lose all digits to conditioning by degree 25. So they serve
   up to eight stages, where they cost the correction four digits. */
#ifndef MADG_DECOUPLING_H
#define MADG_DECOUPLING_H

#include "../method/scheme.h"

/* Transformed stages first and first + 1 are the real and imaginary parts of
   the solution for one shift; a real shift has the first only. */
typedef struct {
  int first;
  double real, imaginary; /* times the length of the step */
} madg_shift;

/* Tables are [input][output], as in the scheme. */
typedef struct {
  const madg_scheme *scheme;
  int shift_count;
  madg_shift shifts[MADG_MAX_WIDTH];
  bool apart; /* the shifts need no substitution, and a real one is the last */
  madg_table from_residuals; /* at the nodes */
  madg_table triangle;       /* the Schur form */
  madg_table to_increments;
} madg_decoupling;

/* The shifts are apart if that is allowed and safe. NULL if LAPACK fails. */
const madg_decoupling *madg_decoupling_of(const madg_scheme *scheme,
                                          bool may_part);

#endif
