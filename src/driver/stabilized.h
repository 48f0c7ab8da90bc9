/* Explicit steps for stiff problems (Eriksson, Johnson and Logg 2003). A long
   step amplifies the stiff modes until fixed-point iteration diverges, which
   shows their rate; a few short Euler steps then damp them again. */
#ifndef MADG_STABILIZED_H
#define MADG_STABILIZED_H

#include "../slab/stepper.h"

/* Whether the solve takes its slabs this way. */
static inline bool madg_is_stabilized(const madg_stepper *st) {
  return st->settings->iteration == MADG_STABILIZED && st->adaptive &&
         st->uniform && !st->system->mass_pattern;
}

/* As madg_advance, for all components together. */
madg_status madg_stabilized_advance(madg_stepper *st, double t0, double t_end,
                                    madg_group **slab);

#endif
