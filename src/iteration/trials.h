/* What a few extra calls tell of an f that is not traced. Each takes a leaf
   that has begun. */
#ifndef MADG_TRIALS_H
#define MADG_TRIALS_H

#include "../slab/slab.h"

/* Whether f fails to repeat its values at the start. If so, differences of it
   are no Jacobian, and iteration can only stall. */
madg_status madg_try_noise(madg_slab *slab, const madg_group *group,
                           bool *noisy);

/* The number of rows that one component moves at the end of a solved group. A
   Jacobian by differences takes about as many calls, and so does its pattern.
 */
madg_status madg_try_reach(madg_slab *slab, const madg_group *group,
                           int *reach);

#endif
