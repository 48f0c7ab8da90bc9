/* Activity such as a front runs into components that planned long steps. The
   fast set is therefore widened by as many layers of its readers as activity
   has been seen to cross in that time. Where everything reads everything, there
   is no direction to anticipate and no margin. */
#ifndef MADG_MARGIN_H
#define MADG_MARGIN_H

#include "../slab/stepper.h"

/* The components that a slab of this length is expected to add. */
double madg_margin_size(const madg_margin *margin, double length);

/* Turn slow marks of the group's region into fast ones: the margin, and every
   component that must share its steps with a fast one. *fast_count counts the
   fast marks before and after. */
madg_status madg_margin_add(madg_stepper *st, madg_margin *margin,
                            const madg_group *group, int *fast_count);

/* Learn from a slab in which activity reached a layer, or 0 for none. */
void madg_margin_learn(madg_margin *margin, double length, int layer);

/* Learn from a slab in which activity ran past the margin. */
void madg_margin_widen(madg_margin *margin, double length);

void madg_margin_release(madg_stepper *st, madg_margin *margin);

#endif
