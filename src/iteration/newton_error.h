/* The errors of stiff elements. */
#ifndef MADG_NEWTON_ERROR_H
#define MADG_NEWTON_ERROR_H

#include "factors.h"

/* Set error[j] to the size of the error inside element j of a group that has
   just been solved with these factors. */
madg_status madg_newton_errors(madg_factors *factors, const madg_group *group,
                               double *error);

#endif
