/* The numbers whose error matters, and that error by a more accurate solution.
 */
#ifndef MADG_GOAL_H
#define MADG_GOAL_H

#include "course.h"
#include "report.h"
#include "tolerance_table.h"

/* Each goal is the sum of the terms that are not NULL. Factors are conjugated,
   as in psi' * y. */
typedef struct madg_goal madg_goal;
struct madg_goal {
  int count;
  bool is_norm;        /* no terms: the one goal is the norm of the error */
  const double *times; /* in the order of integration; the last is the end */
  ptrdiff_t time_count;
  const double *states; /* of the primal, [time][component] */

  ptrdiff_t read; /* the next two terms see only so many of those times */
  const madg_goal_value *weights; /* [goal][component], summed over the times */
  madg_status (*function)(const madg_goal *self, const double *states,
                          madg_goal_value *values);
  const madg_goal_value *integrals; /* [goal][component past the state] */

  const double *data; /* the gradients of their real parts, as a dual's data */
};

/* One tolerance for all goals, or one for each. */
typedef struct {
  const double *values;
  int count;
} madg_goal_tolerances;

static inline double madg_tolerance_of(madg_goal_tolerances tolerances, int g) {
  return tolerances.values[tolerances.count > 1 ? g : 0];
}

double madg_least_tolerance(madg_goal_tolerances tolerances);

/* Everything is optional. */
typedef struct {
  const madg_tolerance_table *table; /* of the solve */
  const double *times; /* at which to keep the accurate solution, in order */
  ptrdiff_t time_count;
  const double *known; /* state_error by the error equation, for a norm */
} madg_measure_request;

/* Level 0 is the error equation. The others are reference solutions, each
   tighter than the one before. The pointers may be NULL. */
typedef struct {
  int level;
  const madg_course *course;
  const double *scales; /* this and the rest as in madg_reference */
  ptrdiff_t most_slabs;
  madg_solution *whole;
} madg_measure_plan;

/* Errors are NaN if the accurate solution fails. */
typedef struct {
  int level;
  bool finest;             /* no tighter relative tolerance is possible */
  double relative;         /* the tolerance that its accuracy amounts to */
  ptrdiff_t slabs;         /* that it took */
  double *state_error;     /* like the goal's states */
  madg_goal_value *errors; /* of each goal */
  double *rounding;        /* in each goal's own evaluation */
  double *samples;         /* [time of the request][component of the system] */
  double *course;          /* like the course's own values, or NULL */
} madg_measurement;

/* memory holds the result. */
madg_status madg_measure_error(madg_primal *primal, const madg_goal *goal,
                               const madg_measure_request *request,
                               const madg_measure_plan *plan,
                               madg_memory *memory, madg_measurement *result);

/* The error of the state by the error equation, for a goal that is its norm.
 *trusted says whether it may be passed on as known. */
madg_status madg_state_error(madg_primal *primal, const madg_goal *goal,
                             madg_memory *memory, double **error,
                             bool *trusted);

/* The Euclidean norm of a - b, without overflow; b may be NULL. */
double madg_distance(const double *a, const double *b, int n);

/* Set the data of a goal that is the norm of an error: its direction. */
void madg_error_direction(const double *error, int n, double *data);

#endif
