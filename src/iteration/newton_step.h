/* The arithmetic of one step of Newton's method. */
#ifndef MADG_NEWTON_STEP_H
#define MADG_NEWTON_STEP_H

#include "factors.h"

/* Correct a placed group with prepared factors, and place it again. *residual
   is the size of its residual before, and *change that of the correction, both
   over the error allowed. MADG_RETRY if the latter is not finite. */
madg_status madg_newton_step(madg_factors *factors, madg_group *group,
                             double *residual, double *change);

#endif
