/* The route for large systems: the duals of all goals as one system for the
   engine, which gives them individual steps and sparse solvers. Its slabs end
   where the primal's do, since a kink of the dual inside an element would spoil
   the orthogonality of the residual. */
#ifndef MADG_STEPPED_H
#define MADG_STEPPED_H

#include "sweep.h"

/* Advance phi from t to end, on one branch, and store the elements. */
madg_status madg_sweep_by_engine(madg_sweep *sweep, double t, double end);

#endif
