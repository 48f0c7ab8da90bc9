/* Simplified Newton iteration on the elements of a group, with the whole
   Jacobian or with its diagonal. */
#ifndef MADG_NEWTON_H
#define MADG_NEWTON_H

#include "../slab/stepper.h"

/* MADG_RETRY if it does not converge. *rate is the rate of convergence seen, or
 * 0. */
madg_status madg_newton(madg_stepper *st, madg_group *group, double *rate);

/* Set st->error to the size of the error inside each element of a group that
   madg_newton has just solved. */
madg_status madg_newton_errors(madg_stepper *st, const madg_group *group);

#endif
