/* How groups with different steps see each other. Fast components read the
   polynomials of slow ones. Slow rows are integrated piece by piece over the
   elements of the fast components that they read, since sampling those at the
   slow nodes would alias them. */
#ifndef MADG_COUPLING_H
#define MADG_COUPLING_H

#include "slab.h"

/* Put the sources that are on the current path into slab->rhs.y, at the times
   t. */
void madg_place_sources(madg_slab *slab, const madg_source *sources, int count,
                        const double *t);

/* Put what the group's rows read from other groups into slab->rhs.y, at the
   times t. Fast components are stood in for by the chord from their start to
   slab->u. */
void madg_place_inputs(madg_slab *slab, const madg_group *group,
                       const double *t);

/* Integrate the border rows over the children, and set the group's correction
   and border_error. *defect is how far the border elements are from solving
   their equations, over the error allowed. decay[b] is the rate at which border
   row b forgets its own errors, or 0. */
madg_status madg_couple(madg_slab *slab, madg_group *group, const double *decay,
                        double *defect);

/* Set lane m of slab->rhs.y, for every fast component, to its value at t. */
void madg_sample_children(madg_slab *slab, const madg_group *group, double t,
                          int m);

/* Copy the increments of the watched elements to a vector, or back from it. */
void madg_copy_watched(const madg_slab *slab, const madg_group *group,
                       double *copy, bool back);

#endif
