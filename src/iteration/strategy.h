/* Chooses how the equations of each group are solved. */
#ifndef MADG_STRATEGY_H
#define MADG_STRATEGY_H

#include "../slab/stepper.h"

/* Shorten *length, which accuracy allows for a group that is being planned, to
   what its iteration can take, unless a stronger iteration now pays. */
madg_status madg_strategy_limit(madg_stepper *st, const madg_group *group,
                                bool split, double *length);

/* Note that a leaf is taken because the limit on a split left it no gain. */
madg_status madg_strategy_forgo(madg_stepper *st, const madg_group *group,
                                double wanted, double taken);

/* Set the iteration and the scheme of a planned group. */
madg_status madg_strategy_choose(madg_stepper *st, madg_group *group);

/* Solve the group's equations, climbing to Newton's method if that is needed
   and pays. MADG_RETRY asks for a shorter step. */
madg_status madg_iterate(madg_stepper *st, madg_group *group);

/* Move a group whose sweeps converge slowly to Newton's method, if allowed. */
madg_status madg_strategy_strengthen(madg_stepper *st, madg_group *group);

/* Learn from an accepted group and the work that it took, less its children's.
 */
madg_status madg_strategy_review(madg_stepper *st, const madg_group *group,
                                 double work);

#endif
