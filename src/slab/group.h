/* The life of one node of a slab. */
#ifndef MADG_GROUP_H
#define MADG_GROUP_H

#include "stepper.h"

/* A node with only its place in the tree set, or NULL without memory. */
madg_group *madg_group_new(madg_stepper *st, const madg_region *region,
                           int depth, double t0);

/* Give a planned node its arrays. */
madg_status madg_group_furnish(madg_stepper *st, madg_group *group);

int madg_child_count(const madg_group *group);

/* Let go of what a node, or only its descendants, hold outside the arena. */
void madg_discard(madg_stepper *st, madg_group *group);
void madg_discard_children(madg_stepper *st, madg_group *group);

/* Note the state of a node's fast components at its start, and go back to it.
 */
void madg_save_fast(const madg_stepper *st, const madg_group *group);
void madg_rewind_fast(madg_stepper *st, const madg_group *group);

#endif
