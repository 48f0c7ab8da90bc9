/* Between the duals phi and their momentum M' phi at one time, as slots. */
#ifndef MADG_MOMENTUM_H
#define MADG_MOMENTUM_H

#include "transpose.h"

/* impulse, unless it is NULL, gets one time of madg_dual's impulses. */
madg_status madg_divide_by_mass(madg_transpose *transpose,
                                const madg_layout *layout, double t,
                                const double *momentum, double *phi,
                                double *impulse, madg_memory *scratch);

madg_status madg_multiply_by_mass(madg_transpose *transpose,
                                  const madg_layout *layout, double t,
                                  const double *phi, double *momentum,
                                  madg_memory *scratch);

#endif
