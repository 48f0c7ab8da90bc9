/* Iterations on the elements of a group that need no Jacobian. Each returns
   MADG_RETRY if it does not converge, and sets *rate to the rate that it saw,
   or to 0 if it ended too soon to see one. */
#ifndef MADG_FIXED_POINT_H
#define MADG_FIXED_POINT_H

#include "../slab/stepper.h"

madg_status madg_fixed_point(madg_stepper *st, madg_group *group, double *rate);

/* With scalar damping (Jansson and Logg 2004, section 3.2). */
madg_status madg_damped(madg_stepper *st, madg_group *group, double *rate);

#endif
