/* Builds and solves the tree of one slab. */
#ifndef MADG_SLAB_H
#define MADG_SLAB_H

#include "../slab/stepper.h"

/* Advance st->u over a region by one node, from t0 to no later than t_end. The
   node lives in the arena. On failure st->u is as it was. */
madg_status madg_advance(madg_stepper *st, const madg_region *region, int depth,
                         double t0, double t_end, madg_group **group);

/* The shortest step that can be taken from t. */
double madg_shortest_step(double t);

/* Record where and why a group cannot be solved, and return that status. */
madg_status madg_give_up(madg_stepper *st, const madg_group *group);

#endif
