/* Decides how long a node of the slab is, and which components are too fast for
   that length. */
#ifndef MADG_PARTITION_H
#define MADG_PARTITION_H

#include "stepper.h"

/* Set t1, split and set of a group that has its region, depth and t0, so that
   it ends no later than t_end. A resting group gets its scheme too. */
madg_status madg_partition(madg_stepper *st, madg_group *group, double t_end);

/* The work of an accepted group, in rough nanoseconds. */
typedef struct {
  double own;
  double factoring;   /* a part of own, which later groups may not need */
  double children;    /* in all sweeps */
  double first_sweep; /* of the children */
} madg_effort;

void madg_partition_learn(madg_stepper *st, const madg_group *group,
                          const madg_effort *effort);

#endif
