/* The surfaces on which a graph jumps, and the jump of each row across them. */
#ifndef MADG_SURFACES_H
#define MADG_SURFACES_H

#include "merge.h"

/* What a row gains from below a surface to above it, while that is slid on. */
typedef struct {
  int surface, row;
  madg_term size;
} madg_jump;

typedef struct {
  madg_equality equality;
  madg_formulas formulas;
  int *of_gap;      /* by node: the surface that it is the gap of, plus 1 */
  int known;        /* the nodes that of_gap covers */
  madg_jump *jumps; /* by surface */
  int jump_count;
} madg_surface_search;

/* Merge the tapes into an empty graph as madg_merge does, give that its
   surfaces with their gaps, and find the jumps of all n + 1 rows. MADG_RETRY if
   there are too many. The search must be freed even after a failure. */
madg_status madg_find_surfaces(madg_graph *graph, madg_tape *const *tapes,
                               int count, madg_term *rows,
                               madg_surface_search *search);
void madg_surface_search_free(madg_surface_search *search);

#endif
