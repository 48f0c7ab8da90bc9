/* Finds the jumps in the f of a DAE that the system does not report, as one
   that is not traced cannot. Error control alone would never pass them: however
   short the step, an algebraic variable is wrong inside it by its jump.

   After a failed try, the trail is bisected down to the resolution of time.
   Points at which the constraints are singular are passed here too. */
#ifndef MADG_JUMPS_H
#define MADG_JUMPS_H

#include "stepper.h"

/* Look for a jump in a try from t0 to t1 that has failed. If it is far, *end
   is set just short of it. If it is near, *bridge is set to a node in the arena
   that continues the last polynomials past it, the state to its end, and
   stepper->dae.jumped. */
madg_status madg_jumps_seek(madg_stepper *stepper, double t0, double t1,
                            double *end, madg_group **bridge);

#endif
