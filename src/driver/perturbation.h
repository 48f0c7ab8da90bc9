/* Tests whether errors grow where control/instability.h cannot rule that out.
   A random perturbation is followed to the end of the interval, by a rough
   solve of v' = (df/dy) v with the Jacobian frozen. */
#ifndef MADG_PERTURBATION_H
#define MADG_PERTURBATION_H

#include "stepper.h"

/* The driver itself, as solve.h declares it. */
typedef madg_status
madg_solver(madg_system *system, const madg_settings *settings, double *t,
            double t_end, double *y, madg_observer *observer,
            madg_solution *solution, madg_statistics *statistics);

/* Make the test between two slabs at t, if it is due. */
madg_status madg_perturbation_test(madg_stepper *stepper, double t,
                                   madg_solver *solve);

#endif
