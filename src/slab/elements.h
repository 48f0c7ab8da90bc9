/* Operations on the elements of one group, which must be on the current path.
 */
#ifndef MADG_ELEMENTS_H
#define MADG_ELEMENTS_H

#include "../base/team.h"
#include "slab.h"

/* The size of a change to the elements, over the error allowed. */
typedef struct {
  madg_vector largest;
  madg_vector total; /* shows a NaN, which largest drops */
} madg_change;

/* Account for a change that led to value, on an element allowed an error. */
#define MADG_MEASURE(change, delta, value, allowed, relative)                  \
  do {                                                                         \
    const madg_vector madg_grown = MADG_ABS(value) * (relative);               \
    const madg_vector madg_least = MADG_SPREAD(allowed);                       \
    const madg_vector madg_size =                                              \
        MADG_ABS(delta) / MADG_MAX(madg_grown, madg_least);                    \
    (change).largest = MADG_MAX(madg_size, (change).largest);                  \
    (change).total += madg_size;                                               \
  } while (0)

/* The largest lane, or NaN. */
MADG_INLINE double madg_change_size(const madg_change *change) {
  const madg_vector size = change->largest;
  const madg_vector total = change->total;
  return madg_max(madg_max(size[0], size[1]), madg_max(size[2], size[3])) +
         0 * ((total[0] + total[1]) + (total[2] + total[3]));
}

/* A loop over the elements from first up to end, which returns the largest of
   some size, or NaN. It starts a struct with whatever else it needs. */
typedef struct madg_loop madg_loop;
struct madg_loop {
  double (*run)(const madg_loop *loop, int first, int end);
  madg_slab *slab;
  const madg_group *group;
};

/* Run a loop over all elements of its group, on the system's team. */
double madg_share_elements(const madg_loop *loop);

/* The same, with a team only if there is one and the elements are many. */
static inline double madg_over_elements(const madg_loop *loop) {
  const int count = loop->group->set->count;
  return count >= MADG_SHARED_ROWS && loop->slab->rhs.system->team
             ? madg_share_elements(loop)
             : loop->run(loop, 0, count);
}

/* The errors allowed to rows with the given values, from t0 to t1. */
void madg_allow(const madg_slab *slab, const madg_group *group,
                const madg_row_list *set, const double *values,
                double *allowed);

/* The size of the largest value in a group's region, or of what is allowed. */
double madg_magnitude(const madg_slab *slab, const madg_group *group);

/* Evaluate the group's rows into lane 0 of slab->rhs.f at one share of its
 * interval.
 */
madg_status madg_evaluate_at(madg_slab *slab, const madg_group *group,
                             double tau);

/* Take the start values from slab->u, and find the errors allowed and, unless
   rate holds it already, f there. */
madg_status madg_begin(madg_slab *slab, madg_group *group, const double *rate);

void madg_clear_increments(const madg_slab *slab, const madg_group *group);

/* Set the increments to Euler's, and place them. */
void madg_guess_euler(madg_slab *slab, const madg_group *group);

/* Put the values at the nodes, of the group and of all it reads, into
 * slab->rhs.y. */
void madg_place(madg_slab *slab, const madg_group *group);

/* Evaluate the group's rows at the nodes, as placed, with the corrections. */
madg_status madg_evaluate_nodes(madg_slab *slab, const madg_group *group);

/* residual[j] = factor h (f - U') at t0. */
void madg_start_residuals(const madg_slab *slab, const madg_group *group,
                          double factor, double *residual);

/* Set slab->u to the end values. */
void madg_finish(madg_slab *slab, const madg_group *group);

#endif
