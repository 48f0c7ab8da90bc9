/* Sorts the elements of a block by how finely they must be integrated: down to
   the shortest steps of the components that they read, and of their own duals.
   The work then follows the number of elements, and not the shortest step. */
#ifndef MADG_PIECES_H
#define MADG_PIECES_H

#include "element_integrals.h"

typedef struct madg_pieces madg_pieces;

/* It is not to be used if memory is exhausted. */
madg_pieces *madg_pieces_create(madg_primal *primal, const madg_path *dual,
                                const madg_layout *layout, madg_memory *memory);

void madg_pieces_begin(madg_pieces *pieces, ptrdiff_t block);

/* The next elements of the block that share their cuts. After the last,
   elements->stencil is NULL. */
madg_status madg_pieces_next(madg_pieces *pieces, madg_elements *elements);

/* Give the selections back to the system. */
void madg_pieces_forget(madg_pieces *pieces);

#endif
