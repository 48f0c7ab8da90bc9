/* Keeps the state of a DAE on its constraints when f changes abruptly. Its
   algebraic variables then jump, which no polynomial can follow, so they start
   anew from the jump and the solution is discontinuous there. */
#ifndef MADG_RESTART_H
#define MADG_RESTART_H

#include "stepper.h"

/* Call once the controller has started. This sets stepper->dae.index exactly
   if the system has one. */
madg_status madg_restart_open(madg_stepper *stepper);
void madg_restart_close(madg_stepper *stepper);

/* Move y to a consistent state at t on its own branch, and lock f there. With
   index 1 a move well within the tolerance is not made. MADG_INCONSISTENT if
   the branch has ended. */
madg_status madg_restart_project(madg_stepper *stepper, double t, double *y);

/* Call before a slab from t that must end by end. After a jump, this makes the
   state consistent with f as it is from t on, which may raise the system's
   revision. */
madg_status madg_restart_prepare(madg_stepper *stepper, double t, double end);

#endif
