/* Event functions in the form of a system, so that they can be traced and run
   as f is. Its first rows are the values, then as many terminal flags, then as
   many directions. Rows and components that are left over are zero. */
#ifndef MADG_EVENT_ROWS_H
#define MADG_EVENT_ROWS_H

#include "../base/sampler.h"
#include "events.h"

typedef madg_sampler madg_event_rows;

/* The size of the system for count functions of n components. */
static inline int madg_event_system_size(int n, int count) {
  return n > 3 * count ? n : 3 * count;
}

/* The result lives in memory, and must be closed before the system is freed. */
madg_status madg_event_rows_open(madg_event_rows *self, madg_system *system,
                                 int n, int count, madg_memory *memory);
void madg_event_rows_close(madg_event_rows *self);

/* MADG_NOT_FINITE if a row is NaN, which may stand for a complex number or for
   an error in the real function. */
madg_status madg_event_rows_evaluate(madg_event_rows *self, double t,
                                     const double *y,
                                     const madg_event_values *values);

#endif
