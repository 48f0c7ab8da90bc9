/* The direct route. The dual is linear, so a dG element of it is one linear
   system, whose factors serve all goals. Its steps are the primal's shortest
   ones, divided where the dual has a faster life of its own and joined where it
   is smooth. Only the state is in the system: the dual of an integral is
   constant, and that of a parameter is a quadrature. */
#ifndef MADG_DIRECT_H
#define MADG_DIRECT_H

#include "sweep.h"

/* The direct route that is cheapest, and whether it beats the engine. */
madg_route madg_direct_route(const madg_sweep *sweep, bool *affordable);

/* Advance phi from t to end, on one branch, and store the elements. */
madg_status madg_sweep_directly(madg_sweep *sweep, bool banded, double t,
                                double end);

#endif
