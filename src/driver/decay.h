/* A component that decays toward a switch at zero never gets there, but a long
   step overshoots. To flip there would put a species to rest that may grow
   again, and to aim at the root would hold every step to its rate. So such an
   element is made straight, and ends above zero. */
#ifndef MADG_DECAY_H
#define MADG_DECAY_H

#include "crossings.h"

/* Whether a switch may be of this kind: its sampled margin is a component of
   the group, which starts above zero and has once been above its tolerance. */
bool madg_may_decay(const madg_crossings *crossings, const madg_group *group,
                    const madg_switch_set *one, const double *margin);

/* Of the switches that may be, keep those at which f does drive the component
   through zero. The others are mended, or ask for a shorter node. */
madg_status madg_sift_decays(madg_crossings *crossings, madg_group *group,
                             int *ids, int *count);

#endif
