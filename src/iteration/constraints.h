/* What the constraints of a DAE mean for the accuracy of a step.

   A variable of index k is in effect derivative k - 1 of others. It is held to
   the tolerance like any other, but two parts of its error grow as the step
   shrinks, and so must not steer it: rounding, and the effect of what the last
   step left in the hidden constraints. The usual estimate sees both. For such
   a variable it is therefore replaced by two that do not: its part along the
   constraints, and the error of interpolating f over the step, to which neither
   adds while f is near to linear in them. */
#ifndef MADG_CONSTRAINTS_H
#define MADG_CONSTRAINTS_H

#include "factors.h"

/* Start, or start afresh, from a consistent state with these indices, which
   are kept. */
madg_status madg_constraints_start(madg_mass *mass, const int *index);

/* Call for each try at a group, once its factors are ready. Raises the errors
   allowed above the rounding errors, and sets *noise to the largest of those
   over the error allowed. */
madg_status madg_constraints_allow(madg_factors *factors, madg_group *group,
                                   double *noise);

/* Correct the usual estimates in error, which are the sizes of the complex
   numbers in the sides of the first shift. With an index above 1, at_start and
   at_probe are f - M U' there. */
madg_status madg_constraints_errors(madg_factors *factors,
                                    const madg_group *group,
                                    const double *at_start,
                                    const double *at_probe, double *error);

#endif
