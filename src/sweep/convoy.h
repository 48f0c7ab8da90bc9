/* Members side by side in the vector lanes, each with its own time and step.

   On a small system the engine spends most of a step on what it might have to
   do. A convoy does only the usual thing: cG(q) elements by fixed-point
   iteration, with the engine's tolerances and error estimate. It drops a member
   at the first sign of anything else, such as stiffness, a pole or an edge of
   the domain, and the engine then solves that one from the start. No lane reads
   another, so a member's result does not depend on its company. */
#ifndef MADG_CONVOY_H
#define MADG_CONVOY_H

#include "batch.h"

typedef struct madg_convoy madg_convoy;

/* The result lives in memory. It is NULL if the sweep does not suit a convoy,
   which depends on its formula and its settings alone. */
madg_status madg_convoy_create(const madg_sweep *sweep,
                               const madg_members *batch, madg_memory *memory,
                               madg_convoy **convoy);

/* How many members are on their way, and whether there is room for more. */
int madg_convoy_size(const madg_convoy *convoy);
bool madg_convoy_has_room(const madg_convoy *convoy);

void madg_convoy_admit(madg_convoy *convoy, ptrdiff_t k);

/* Try a step of each member. List those that leave, at most MADG_PASS_LANES,
   and return how many. The outcome of one that was dropped is not set. */
int madg_convoy_step(madg_convoy *convoy, ptrdiff_t *leaving);

#endif
