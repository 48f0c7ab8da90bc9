/* Fixed steps are solved to round-off, and loops within loops would then cost a
   factor for each level. So they have one loop over the whole slab, in which
   each node below the top gets one sweep at a time. Where that converges slowly
   or fails, nested loops take over for a spell, which is longer each time. */
#ifndef MADG_ONE_LOOP_H
#define MADG_ONE_LOOP_H

#include <stdbool.h>

/* Start from {0}. */
typedef struct {
  bool on;
  double wait, spell; /* in slabs */
  double noise;       /* the change at which it has stalled */
} madg_one_loop;

/* Call before each slab of fixed steps. */
void madg_one_loop_begin(madg_one_loop *loop);

void madg_one_loop_leave(madg_one_loop *loop);

/* Whether the loop is done, after a change that has stalled or not. earlier
   has the two before it, the latest first. */
bool madg_one_loop_ends(madg_one_loop *loop, bool stalled, double moved,
                        const double *earlier);

#endif
