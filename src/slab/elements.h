/* Operations on the elements of one group, which must be on the current path.
 */
#ifndef MADG_ELEMENTS_H
#define MADG_ELEMENTS_H

#include "stepper.h"

/* Kernels take the stages and the width as arguments of an inlined body. This
   calls the body with constants for the default schemes, so that its loops
   unroll. */
#define MADG_SPECIALISE(body, stages, width, ...)                              \
  ((stages) == 4 && (width) == 4   ? body(4, 4, __VA_ARGS__)                   \
   : (stages) == 8 && (width) == 8 ? body(8, 8, __VA_ARGS__)                   \
                                   : body((stages), (width), __VA_ARGS__))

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
  double largest = 0;
  double total = 0;
  for (int m = 0; m < MADG_LANES; m++) {
    largest = madg_max(change->largest[m], largest);
    total += change->total[m];
  }
  return largest + 0 * total;
}

/* A loop over the elements from first up to end, which returns the largest of
   some size, or NaN. It starts a struct with whatever else it needs. */
typedef struct madg_loop madg_loop;
struct madg_loop {
  double (*run)(const madg_loop *loop, int first, int end);
  madg_stepper *st;
  const madg_group *group;
};

/* Run a loop over all elements of its group, on several threads if they are
 * many. */
double madg_over_elements(const madg_loop *loop);

/* The error allowed on element j, now that its end value is known. */
static inline double madg_allowed(const madg_stepper *st,
                                  const madg_group *group, int j) {
  const double end =
      group->start[j] + group->increments[(ptrdiff_t)(j + 1) * st->width - 1];
  return madg_max(st->relative * (end < 0 ? -end : end), group->allowed[j]);
}

/* The errors allowed to rows with the given values, from t0 to t1. */
void madg_allow(const madg_stepper *st, const madg_group *group,
                const madg_set *set, const double *values, double *allowed);

/* The size of the largest value in a group's region, or of what is allowed. */
double madg_magnitude(const madg_stepper *st, const madg_group *group);

/* The times of the nodes, in all lanes. */
void madg_node_times(const madg_stepper *st, const madg_group *group,
                     double *t);

/* Evaluate the group's rows into lane 0 of st->f at one share of its interval.
 */
madg_status madg_evaluate_at(madg_stepper *st, const madg_group *group,
                             double tau);

/* Take the start values from st->u, and find f there and the errors allowed. */
madg_status madg_begin(madg_stepper *st, madg_group *group);

/* Guess the increments from each component's past, or failing that from its
   slope, or as zero if the group is stiff. */
void madg_predict(madg_stepper *st, madg_group *group, bool stiff);

/* Put the values at the nodes, of the group and of all it reads, into st->y. */
void madg_place(madg_stepper *st, const madg_group *group);

/* Evaluate the group's rows at the nodes, as placed, with the corrections. */
madg_status madg_evaluate_nodes(madg_stepper *st, const madg_group *group);

/* Move the increments a share of the way to what the element equations give
   for st->f, and place them. Returns the size of the whole way, or NaN. */
double madg_relax(madg_stepper *st, madg_group *group, double share);

/* st->error[j] = factor h (f - U') at t0. */
void madg_start_residuals(madg_stepper *st, const madg_group *group,
                          double factor);

/* Keep the polynomials for the next prediction. */
void madg_remember(madg_stepper *st, const madg_group *group);

/* Set st->u to the end values. */
void madg_finish(madg_stepper *st, const madg_group *group);

#endif
