/* What a dual solve is given, and what it finds out about the goal. */
#ifndef MADG_DUAL_PROBLEM_H
#define MADG_DUAL_PROBLEM_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  int goals;
  const double *times; /* in the order of integration; the dual starts last */
  ptrdiff_t time_count;
  const double *data; /* [time][goal][component of the system] */
  double tolerance;   /* relative to the size of the dual */
} madg_dual_problem;

/* Where the goal has a kink, the gradient is that of one side. */
typedef enum {
  MADG_ANY_SIDE = 0, /* kinks are not looked for */
  MADG_FIRST_SIDE,
  MADG_OTHER_SIDE
} madg_side;

typedef struct {
  int parameters; /* the last components of the system, whose rates are 0 */
  bool stopped;   /* the end is an event, whose shift is in the data */
  madg_side side;
} madg_gradient_request;

typedef struct {
  bool kinked; /* the sides may differ, because of switches at that time */
  double kink_time;
  bool tangled;  /* switches at one instant could not be told apart */
  bool doubtful; /* some switch could not be followed */
} madg_smoothness;

#endif
