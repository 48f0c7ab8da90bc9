/* Sorts the elements of a block by how finely they must be integrated: down to
   the shortest steps of the components that they read, and of their own duals.
   The work then follows the number of elements, and not the shortest step. */
#ifndef MADG_PIECES_H
#define MADG_PIECES_H

#include "element_integrals.h"

enum { MADG_KEPT_STENCILS = 16 };

/* The depths down to which a row feels the blocks of primal and dual. */
typedef struct {
  unsigned char primal, dual;
  bool done;
} madg_fineness;

/* The caller sets the fields down to memory, and the rest to zero. */
typedef struct {
  madg_primal *primal;
  const madg_path *dual;
  const madg_layout *layout;
  madg_memory *memory;

  ptrdiff_t block;
  madg_fineness *fineness; /* by place in the block */
  int first_left;
  unsigned char *depth_of; /* by component; all zero between uses */
  int *rows, *places, *slots, *place_of_slot;
  double *cuts, *primal_cuts, *dual_cuts;

  madg_stencil stencils[MADG_KEPT_STENCILS];
  int oldest, revision;
} madg_pieces;

madg_status madg_pieces_begin(madg_pieces *pieces, ptrdiff_t block);

/* The next elements of the block that share their cuts. After the last,
   elements->stencil is NULL. */
madg_status madg_pieces_next(madg_pieces *pieces, madg_elements *elements);

/* Give the selections back to the system. */
void madg_pieces_forget(madg_pieces *pieces);

#endif
