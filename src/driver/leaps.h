/* Steps to the jumps of an ordinary f that is called. Error control would take
   dozens of tries to pass one, and might mistake it for stiffness. Instead it
   is bracketed along the trail, a step ends just short of it, and the trail
   from there is a bridge over it. Steps then go on at their former length. */
#ifndef MADG_LEAPS_H
#define MADG_LEAPS_H

#include "stepper.h"

/* Before the first try at a slab from t0, look for a jump that is expected.
   If it is far, the approach ends short of it. If it is near, *bridge is set to
   a node in the arena that passes it, and the state to its end. */
madg_status madg_leaps_foresee(madg_stepper *stepper, double t0,
                               madg_approach *approach, madg_group **bridge);

/* The same in a try from t0 to t1 that has failed, after so many failures. */
madg_status madg_leaps_seek(madg_stepper *stepper, double t0, double t1,
                            int failures, madg_approach *approach,
                            madg_group **bridge);

#endif
