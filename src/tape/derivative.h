/* Exact Jacobians, by reverse differentiation of each row. */
#ifndef MADG_DERIVATIVE_H
#define MADG_DERIVATIVE_H

#include "program.h"

/* Compile a program whose outputs are the entries of d outputs / dy on the
   pattern, which holds all that the outputs read. Where a derivative is
   infinite at a single point, as that of a norm at zero, it is given as 0.
   MADG_RETRY means that the result would pass the size limit of a graph. */
madg_status madg_differentiate(const madg_program *program,
                               const madg_pattern *pattern,
                               madg_program *jacobian);

#endif
