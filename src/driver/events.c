/* Each function is in one of the states negative, zero and positive, and an
   event is a change of state. Zero is a state of its own because many event
   functions are conditions, whose values are 0 and 1. */
#include "events.h"

#include "../solution/roots.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Two more states, which are entered and left without an event: zero at the
   start, with no slope to say where it is going, and NaN. */
enum { ASLEEP = 2, UNDEFINED = 3 };

/* A function reaches zero where it has halved within this many instants. */
enum { EDGE_INSTANTS = 16 };

struct madg_events {
  madg_root_functions margins;
  madg_event_functions *functions;
  madg_event_values values;
  madg_solution *solution;
  const double *y0, *slope;
  double *y;
  int *state;
  double *changed; /* the time of each function's last change */
  double *spare;   /* two sets of values */
  double direction;
  double wake; /* the time at which sleeping functions take their sign */
  bool started;
};

static int sign_of(double value) {
  return isnan(value) ? UNDEFINED : (value > 0) - (value < 0);
}

/* Changes closer than this are one instant: rounding makes the sign of a
   function flicker near its root. */
static double instant(const madg_block *slab) {
  const double length = fabs(slab->t1 - slab->t0);
  const double ulp = DBL_EPSILON * fmax(fabs(slab->t0), fabs(slab->t1));
  return fmin(1e-11 * length + 256 * ulp, length / 32);
}

static madg_status state_at(madg_events *events, double t) {
  return madg_solution_evaluate(events->solution, t, NULL, events->solution->n,
                                events->y, NULL, 1);
}

static madg_status values_for(madg_events *events, double t, const double *y) {
  return events->functions->evaluate(events->functions, t, y, &events->values);
}

static madg_status values_at(madg_events *events, double t) {
  MADG_TRY(state_at(events, t));
  return values_for(events, t, events->y);
}

/* A condition that has come true wakes its function: that is no rounding. */
static int state_of(const madg_events *events, int i) {
  const int state = events->state[i];
  return state == ASLEEP && fabs(events->values.value[i]) == 1 ? 0 : state;
}

/* Negative exactly where a function has left its state. */
static madg_status margins_at(madg_root_functions *self, double t,
                              double *margin) {
  madg_events *events = (madg_events *)self;
  MADG_TRY(values_at(events, t));
  for (int i = 0; i < self->count; i++) {
    const double value = events->values.value[i];
    const int state = state_of(events, i);
    if (state == ASLEEP)
      margin[i] = events->direction * (events->wake - t);
    else if (state == UNDEFINED || isnan(value))
      margin[i] = state == sign_of(value) ? 1 : -1;
    else if (state == 0)
      margin[i] = -fabs(value);
    else
      margin[i] = value == 0 ? -DBL_MIN : state * value;
  }
  return MADG_OK;
}

/* Move function i to the state of its current value, at time t, and tell
   whether that is an event. */
static bool change_state(madg_events *events, int i, double t, double width) {
  const int before = state_of(events, i);
  const int after = sign_of(events->values.value[i]);
  if (before == ASLEEP) {
    if (events->direction * (t - events->wake) >= 0)
      events->state[i] = after;
    return false;
  }
  if (after == before)
    return false;
  /* Leaving a zero just reached completes the crossing already reported. A
     function with a large offset stays at zero for many instants. */
  const bool same_root =
      before == 0 && fabs(t - events->changed[i]) <= 1e7 * width;
  events->state[i] = after;
  events->changed[i] = t;
  return !same_root && before != UNDEFINED && after != UNDEFINED &&
         events->values.direction[i] * (after - before) >= 0;
}

/* A function may reach zero just as it turns NaN, as one does that is read from
   a table which ends there. Of the current values, which are those just after
   t, put such a one to zero. */
static madg_status find_roots_at_edges(madg_events *events, double t,
                                       double step) {
  const int count = events->functions->count;
  double *value = events->values.value;
  bool any = false;
  for (int i = 0; i < count; i++)
    any |= isnan(value[i]) && abs(events->state[i]) == 1;
  if (!any)
    return MADG_OK;
  double *after = events->spare;
  double *near = after + count;
  memcpy(after, value, (size_t)count * sizeof *value);
  MADG_TRY(values_at(events, t - step));
  memcpy(near, value, (size_t)count * sizeof *value);
  MADG_TRY(values_at(events, t - EDGE_INSTANTS * step));
  for (int i = 0; i < count; i++) {
    const bool root = isnan(after[i]) && abs(events->state[i]) == 1 &&
                      2 * fabs(near[i]) < fabs(value[i]);
    value[i] = root ? 0 : after[i];
  }
  return MADG_OK;
}

/* Report the changes that the current values show, as events at t and y. */
static madg_status report_changes(madg_events *events, double t,
                                  const double *y, double width,
                                  bool *terminal) {
  *terminal = false;
  for (int i = 0; i < events->functions->count; i++) {
    if (!change_state(events, i, t, width))
      continue;
    MADG_TRY(events->functions->report(events->functions, i, t, y));
    *terminal |= events->values.terminal[i];
  }
  return MADG_OK;
}

/* Take the first states from an instant after the start, along the true slope.
   The polynomial's slope errs, and would make a function that starts at rest
   on zero, like the height of a rocket, dip and cross. */
static madg_status start(madg_events *events, const madg_block *slab,
                         double after) {
  const int count = events->functions->count;
  events->started = true;
  events->direction = slab->t1 > slab->t0 ? 1 : -1;
  events->wake = slab->t0 + (slab->t1 - slab->t0) / 16;
  MADG_TRY(values_for(events, slab->t0, events->y0));
  for (int i = 0; i < count; i++) {
    events->state[i] = sign_of(events->values.value[i]);
    events->changed[i] = -events->direction * HUGE_VAL;
  }
  MADG_TRY(state_at(events, after));
  for (int j = 0; events->slope && j < events->solution->n; j++)
    events->y[j] = events->y0[j] + (after - slab->t0) * events->slope[j];
  MADG_TRY(values_for(events, after, events->y));
  bool terminal = false;
  MADG_TRY(
      report_changes(events, slab->t0, events->y0, instant(slab), &terminal));
  for (int i = 0; i < count; i++)
    if (events->state[i] == 0)
      events->state[i] = ASLEEP;
  return MADG_OK;
}

madg_status madg_events_follow(madg_events *events, madg_solution *solution,
                               ptrdiff_t first_block) {
  const madg_block slab = solution->blocks[first_block];
  const double width = instant(&slab);
  const double step = copysign(width, slab.t1 - slab.t0);
  double from = slab.t0;
  events->solution = solution;
  if (!events->started) {
    from += step;
    MADG_TRY(start(events, &slab, from));
  }
  while (from != slab.t1) {
    bool found = false;
    bool terminal = false;
    double t = 0;
    MADG_TRY(madg_first_negative(&events->margins, solution, first_block, from,
                                 &found, &t));
    if (!found)
      break;
    from = fabs(slab.t1 - t) > width ? t + step : slab.t1;
    MADG_TRY(values_at(events, from));
    MADG_TRY(find_roots_at_edges(events, t, step));
    MADG_TRY(state_at(events, t));
    MADG_TRY(report_changes(events, t, events->y, width, &terminal));
    if (terminal) {
      MADG_TRY(madg_solution_cut(solution, t));
      return MADG_STOPPED;
    }
  }
  return MADG_OK;
}

madg_status madg_events_create(madg_event_functions *functions, int n,
                               const double *y0, const double *slope,
                               madg_memory *memory, madg_events **events) {
  const int count = functions->count;
  *events = MADG_NEW(memory, madg_events, 1);
  if (!*events)
    return MADG_NO_MEMORY;
  **events = (madg_events){
      .margins = {.count = count, .evaluate = margins_at},
      .functions = functions,
      .values = {MADG_NEW(memory, double, count), MADG_NEW(memory, bool, count),
                 MADG_NEW(memory, int, count)},
      .y0 = y0,
      .slope = slope,
      .y = MADG_NEW(memory, double, n),
      .state = MADG_NEW(memory, int, count),
      .changed = MADG_NEW(memory, double, count),
      .spare = MADG_NEW(memory, double, 2 * (ptrdiff_t)count)};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}
