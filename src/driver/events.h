/* Follows the signs of the user's event functions along a solution. */
#ifndef MADG_EVENTS_H
#define MADG_EVENTS_H

#include "../solution/solution.h"

/* What the functions return at one point: an array of count each. */
typedef struct {
  double *value;
  bool *terminal;
  int *direction; /* 1 or -1 for only rising or falling values, 0 for both */
} madg_event_values;

/* The caller puts this at the start of its own struct. */
typedef struct madg_event_functions madg_event_functions;
struct madg_event_functions {
  int count;
  madg_status (*evaluate)(madg_event_functions *self, double t, const double *y,
                          const madg_event_values *values);
  /* Called for each event, in the order of integration. */
  madg_status (*report)(madg_event_functions *self, int index, double t,
                        const double *y);
};

typedef struct madg_events madg_events;

/* y0 is the initial state, and slope its derivative or NULL if that is not
   known. The arguments must outlive the result, which lives in memory. */
madg_status madg_events_create(madg_event_functions *functions, int n,
                               const double *y0, const double *slope,
                               madg_memory *memory, madg_events **events);

/* Report the events of the last slab, which is blocks first_block onward. At a
   terminal one, cut the solution there and return MADG_STOPPED. An event at
   the initial time is reported but is never terminal. */
madg_status madg_events_follow(madg_events *events, madg_solution *solution,
                               ptrdiff_t first_block);

#endif
