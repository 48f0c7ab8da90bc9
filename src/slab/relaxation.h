/* The sweeps of fixed-point iteration over the elements of one group. */
#ifndef MADG_RELAXATION_H
#define MADG_RELAXATION_H

#include "elements.h"

/* Move the increments a share of the way to what the element equations give
   for slab->rhs.f, and place them. Returns the size of the whole way, or NaN.
   The error allowed grows to the share relative of a value; 0 gives a norm that
   does not depend on the iterate. */
double madg_relax(madg_slab *slab, madg_group *group, double share,
                  double relative);

/* Solve the equations of the positions for the velocities as placed, and place
   them. That needs no f. Returns the size of the change, as madg_relax does. */
double madg_advance_positions(madg_slab *slab, madg_group *group);

/* The sweeps of one solve. A small leaf spends more on the calls that make up a
   sweep than on its rows, so it has a lean sweep, with all that they would
   look up at hand. */
typedef struct {
  madg_slab *slab;
  madg_group *group;
  bool lean;
  madg_points at;
  double t[2 * MADG_LANES];
  double work; /* of an evaluation */
} madg_sweeper;

/* Also places the group. */
void madg_sweeper_open(madg_sweeper *sweeper, madg_slab *slab,
                       madg_group *group);

/* Advance the positions, evaluate, and relax the other rows all the way.
 *change is the size of both changes, or NaN. */
madg_status madg_sweep_elements(const madg_sweeper *sweeper, double *change);

#endif
