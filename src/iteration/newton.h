/* Simplified Newton iteration on the elements of a group, with the whole
   Jacobian or with its diagonal. */
#ifndef MADG_NEWTON_H
#define MADG_NEWTON_H

#include "convergence.h"
#include "factors.h"
#include "predictor.h"

/* MADG_RETRY if it does not converge. */
madg_status madg_newton(madg_factors *factors, const madg_predictor *predictor,
                        madg_group *group, madg_convergence *convergence);

#endif
