/* A system from a C function that gives all rates at one point. */
#ifndef MADG_PLAIN_SYSTEM_H
#define MADG_PLAIN_SYSTEM_H

#include "../base/system.h"

typedef void madg_plain_rates(double t, const double *y,
                              const double *parameters, double *rates);

/* negligible is as for madg_differences_create. memory holds the result. */
madg_status madg_plain_system_create(int n, madg_plain_rates *f,
                                     const double *parameters,
                                     const double *negligible,
                                     madg_memory *memory, madg_system **system);

#endif
