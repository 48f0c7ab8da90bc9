/* Step control: from the residuals of a group to the steps that its components
   want next. */
#ifndef MADG_CONTROL_H
#define MADG_CONTROL_H

#include "../slab/stepper.h"

/* Check that f is finite at the start, and set the first step. */
madg_status madg_control_start(madg_stepper *st, double t);

/* Set st->error for a solved group, over the errors allowed. *worst is the
   largest, and is infinite if any is NaN. */
madg_status madg_control_judge(madg_stepper *st, madg_group *group,
                               double *worst);

/* Set the steps wanted from st->error, whether the group passed or not. */
void madg_control_update(madg_stepper *st, const madg_group *group,
                         double worst);

/* Raise the step of each fast component that one element of the accepted group
   would have served as well. */
void madg_control_promote(madg_stepper *st, const madg_group *group);

#endif
