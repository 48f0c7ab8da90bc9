/* Decides how long a node of the slab is, and which components are too fast for
   that length. */
#ifndef MADG_PARTITION_H
#define MADG_PARTITION_H

#include "../slab/stepper.h"

/* Set t1, split and set of a group that has its region, depth and t0, so that
   it ends no later than t_end. A resting group gets its scheme too. */
madg_status madg_partition(madg_stepper *st, madg_group *group, double t_end);

#endif
