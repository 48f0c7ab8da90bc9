/* Goes on along a jump of f that the engine cannot see, as in an f that is not
   traced. The equations of an element then have no solution, and its length
   collapses. Heun's method needs none, and crosses the jump back and forth
   within the tolerance, as ode45 does. Its steps are stored as elements of
   cG(1). */
#ifndef MADG_ROUGH_H
#define MADG_ROUGH_H

#include "stepper.h"

/* Start from {0}. */
typedef struct {
  int64_t left;  /* Heun's steps that are due */
  int64_t spell; /* how many were taken the last time */
  double step;
  bool growing; /* to a fit step; those on the way are not counted */

  /* The length of slabs lately, and the failures up to the last such one. */
  double usual;
  int64_t failures;
  double
      pace; /* tolerances per unit of time in the last one, if it collapsed */
  int64_t quiet; /* slabs since the last spell */

  /* The start of the present window of slabs, and those since that crept. */
  double window_t;
  double window_longest, longest; /* of the slabs since then, and of all */
  int64_t window_failures;        /* up to then */
  int creeping;
} madg_rough;

/* As madg_advance for all components, while rough->left > 0. */
madg_status madg_rough_advance(madg_rough *rough, madg_stepper *stepper,
                               double t0, double t_end, madg_group **result);

/* Call when the step has underflowed at t. True if Heun's are to be tried. */
bool madg_rough_rescue(madg_rough *rough, const madg_slab *slab, double t);

/* Call after each slab. MADG_CHATTERING if the solve creeps so slowly that no
   solver would finish. */
madg_status madg_rough_follow(madg_rough *rough, const madg_slab *slab,
                              const madg_group *group);

/* A jump such as v / abs (v) has no value on itself. If steps have
 * led to a state where f is NaN, move its zeros a little, and tell whether
 * there were any. */
bool madg_rough_nudge(madg_rough *rough, madg_slab *slab, double t);

#endif
