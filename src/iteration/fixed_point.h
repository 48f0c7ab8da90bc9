/* Iterations on the elements of a group that need no Jacobian. Each returns
   MADG_RETRY if it does not converge. */
#ifndef MADG_FIXED_POINT_H
#define MADG_FIXED_POINT_H

#include "../slab/slab.h"
#include "convergence.h"

madg_status madg_fixed_point(madg_slab *slab, madg_group *group,
                             madg_convergence *convergence);

/* With scalar damping (Jansson and Logg 2004, section 3.2). The share of its
   sweeps that it used stands for its rate. */
madg_status madg_damped(madg_slab *slab, madg_group *group,
                        madg_convergence *convergence);

#endif
