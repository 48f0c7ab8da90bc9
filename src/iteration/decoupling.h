/* Turns Newton's system for s stages, of size s N, into about s / 2 complex
   systems of size N.

   The inverse of the element's table is brought to real Schur form, so that the
   stages are found by back substitution, two at a time. Eigenvectors would
   remove the substitution, but lose all digits to conditioning by degree 25. */
#ifndef MADG_DECOUPLING_H
#define MADG_DECOUPLING_H

#include "../base/status.h"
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
  /* The transformed residual: from f at the nodes, f at the start, and z / h.
   */
  madg_table from_rates;
  double from_start[MADG_MAX_WIDTH];
  madg_table from_increments;
  bool apart;          /* the shifts need no substitution */
  madg_table triangle; /* the Schur form */
  madg_table to_increments;
} madg_decoupling;

madg_status madg_decouple(const madg_scheme *scheme, madg_decoupling *result);

/* Remove the substitution from a scheme of four stages, which costs one digit.
   Others stay as they are. */
void madg_part_shifts(madg_decoupling *d);

#endif
