/* BiCGStab (van der Vorst 1992) with an incomplete LU factorisation that
   changes only the diagonal, which is ILU(0) on a regular grid. With the rows
   divided by its pivots, A = L + D + U and the preconditioner is (I + L)
   (I + U). Eisenstat's trick (1981) then gives the preconditioned product for
   the price of a plain one. Entries are kept undivided, as those of J and M, so
   that one pass over them serves two shifts.

   A large matrix is cut into blocks of rows, which threads can share. The
   entries C between blocks are left out of L and U. */
#ifndef MADG_BICGSTAB_H
#define MADG_BICGSTAB_H

#include "twins.h"

/* The entries of a row that lie in its block, counted from its first. */
typedef struct {
  int first, diagonal, end;
} madg_row_span;

/* The matrices of one store, with their inverse pivots and D. */
typedef struct {
  double *jacobian, *mass; /* the latter is NULL for the identity */
  madg_vector shifts;
  madg_vector *inverse, *middle;
} madg_held_twins;

typedef struct {
  madg_linear base;
  madg_row_span *spans;
  int *cursors; /* by row, to find the mirror images of entries */
  int blocks;
  madg_held_twins stores[MADG_MOST_SLOTS];
  /* What those point into. The masses come with the first mass matrix. */
  double *jacobians, *masses;
  madg_vector *vectors;
} madg_bicgstab;

/* Furnish one whose base is set. A failure shows in memory->exhausted. */
void madg_bicgstab_open(madg_bicgstab *self);

/* Keep the matrices and find their pivots; false if those are of no use. */
bool madg_bicgstab_factor(madg_bicgstab *self, int store,
                          const madg_twin_matrix *a);

/* Returns the iterations taken, or -1 and leaves b alone. */
int madg_bicgstab_solve(const madg_bicgstab *self, const madg_twin_side *b,
                        int limit);

#endif
