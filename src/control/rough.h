/* Guards against a right-hand side that is rough in ways the engine cannot see,
   as an f that is not traced may be. */
#ifndef MADG_ROUGH_H
#define MADG_ROUGH_H

#include "../slab/stepper.h"

/* Raise st->error, which holds the smooth estimate, on elements with a kink or
   a jump of f inside. */
void madg_rough_errors(madg_stepper *st, const madg_group *group);

/* After an iteration has failed, see once whether f even repeats its values. If
   not, differences of it are no Jacobian, and iteration can only stall. */
madg_status madg_rough_check_noise(madg_stepper *st, const madg_group *group);

/* Call after each slab. MADG_CHATTERING if the solve is creeping along a jump
   of f and would not finish in reasonable time. */
madg_status madg_rough_check_progress(madg_stepper *st, const madg_group *slab);

#endif
