/* The degree of the slabs, where it is left to the solver. It starts as the
   tolerance suggests, and then follows the predicted work. A high one pays by
   long steps where the solution is smooth. Where something else keeps them
   short, such as MaxStep or the kinks of a table, a low one is cheaper.

   The Legendre series of h U' tells how long a step of the other degree could
   be. That of a high degree holds the terms that a low one lacks, and that of a
   low degree is taken to go on falling as it starts. */
#ifndef MADG_DEGREE_H
#define MADG_DEGREE_H

#include "../slab/slab.h"

/* Start with the first two fields at the default stages, and the others
   zero. */
typedef struct {
  int first, stages; /* at the start, and wanted for the next slab */
  double evidence; /* octaves of work that the other degree would have saved */
  int changes;
  /* The work of a slab at the low and the high degree, as last seen, or 0; and
     all work until the last slab. */
  double slab_work[2], work;
} madg_degree;

/* What the iteration knows of the two degrees. */
typedef struct {
  double price;     /* usual for a step of the high degree, in low ones */
  double harshness; /* how many times more than cG's the low one's error is */
  double limit;     /* on a step of the present degree */
} madg_degree_terms;

/* Learn from an accepted slab. */
void madg_degree_review(madg_degree *degree, madg_slab *slab,
                        const madg_group *group, madg_degree_terms terms);

#endif
