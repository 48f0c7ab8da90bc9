/* Explicit steps for stiff problems (Eriksson, Johnson and Logg 2003). A long
   step amplifies the stiff modes until fixed-point iteration diverges, which
   shows their rate; a few short Euler steps then damp them again. */
#ifndef MADG_STABILIZED_H
#define MADG_STABILIZED_H

#include "stepper.h"

/* The Euler steps that are due form a ladder: 2^(repeated - j) steps, or one,
   of length 2^j / rate on each rung j from 0 to top. Simple damping has only
   rung 0, and dyadic damping, for a spectrum without a gap, has them all.
   Start from {0}. */
typedef struct {
  double rate;     /* of the mode that is being damped */
  double stiffest; /* the largest rate seen lately */
  int rung, top;
  int left;     /* steps on this rung; 0 when none are due */
  double error; /* of the last Euler step */
  int setbacks; /* divergences since a long step last succeeded */
  int64_t switches;
  double known_at; /* slope is f at this time, unless a switch came since */
  double *slope;   /* for the caller to release */
} madg_stabilizer;

/* Whether the solve takes its slabs this way. */
static inline bool madg_is_stabilized(const madg_slab *slab) {
  return slab->setup.settings->iteration == MADG_STABILIZED &&
         slab->setup.adaptive && slab->setup.uniform &&
         !slab->rhs.system->mass_pattern;
}

/* As madg_advance, for all components together. */
madg_status madg_stabilized_advance(madg_stabilizer *stabilizer,
                                    madg_stepper *stepper, double t0,
                                    double t_end, madg_group **result);

#endif
