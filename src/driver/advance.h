/* Builds and solves the tree of one slab. */
#ifndef MADG_ADVANCE_H
#define MADG_ADVANCE_H

#include "stepper.h"

/* Advance the state over a region by one node, from t0 to no later than t_end.
   The node lives in the arena. On failure the state is as it was. */
madg_status madg_advance(madg_stepper *stepper, const madg_region *region,
                         double t0, double t_end, madg_group **group);

#endif
