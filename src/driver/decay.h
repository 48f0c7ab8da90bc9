/* A component that decays toward a switch at zero never gets there, but a long
   step overshoots. To flip there would put a species to rest that may grow
   again, and to aim at the root would hold every step to its rate. So such an
   element is made straight, and ends above zero. */
#ifndef MADG_DECAY_H
#define MADG_DECAY_H

#include "../base/switching.h"
#include "../slab/slab.h"

/* Whether a locked switch may be of this kind: its margin is a component of the
   group, which starts above zero and ends not far below. The margin and y are
   samples in lanes, and scale is the tolerance of the margin. */
bool madg_may_decay(const madg_slab *slab, const madg_group *group,
                    const madg_switch_set *one, const double *margin,
                    const double *y, double scale);

/* Of the switches that may be, keep those at which f does drive the component
   through zero. The others are mended, or else lower *longest, the length that
   the node may have. */
madg_status madg_sift_decays(madg_slab *slab, madg_group *group, int *ids,
                             int *count, double *longest);

#endif
