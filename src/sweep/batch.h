/* What a sweep is given, and what it gives for a batch of its members. */
#ifndef MADG_BATCH_H
#define MADG_BATCH_H

#include "../madg.h"
#include "model.h"

/* What all members share. The host puts this at the start of its own struct. */
typedef struct madg_sweep madg_sweep;
struct madg_sweep {
  madg_model *f;
  madg_model *events; /* in the form of event_rows.h, or NULL */
  int event_count;
  const madg_settings *settings; /* its threads share the members */
  const double *times;           /* of the output; the first is the start */
  ptrdiff_t time_count;
  const madg_pattern *mass_pattern; /* of a constant, regular M, or NULL */
  const double *mass;
  /* For error estimates: the tolerances and the goals. Otherwise NULL. */
  const madg_ode *estimate;
  size_t max_memory;
  /* Called now and then on the caller's thread, with the members done. */
  madg_status (*poll)(madg_sweep *self, ptrdiff_t done);
};

/* Each array has a part for each member. A stride of 0 gives all the same. */
typedef struct {
  ptrdiff_t count;
  const double *y0, *p;
  ptrdiff_t y0_stride, p_stride;

  unsigned char *outcomes; /* madg_outcome */
  double *y;               /* [component][time], NaN past an event */
  double *reached;         /* the last time */
  double *steps;
  double *errors; /* of each goal, or with no goals of each component */
  double *bounds; /* for each goal, or for the norm */
} madg_members;

/* Records of a member's number, the index of a function, a time and a state. */
typedef struct {
  double *numbers;
  ptrdiff_t size;
} madg_event_list;

enum { MADG_EVENT_HEAD = 3 };

static inline double madg_sweep_end(const madg_sweep *sweep) {
  return sweep->times[sweep->time_count - 1];
}

/* The output of member k. */
static inline double *madg_output_of(const madg_sweep *sweep,
                                     const madg_members *batch, ptrdiff_t k) {
  return batch->y + k * sweep->f->n * sweep->time_count;
}

/* The number of output times up to t, of which so many are known to be. */
static inline ptrdiff_t madg_times_reached(const madg_sweep *sweep,
                                           ptrdiff_t known, double t) {
  const double direction = madg_sweep_end(sweep) > sweep->times[0] ? 1 : -1;
  while (known < sweep->time_count &&
         direction * sweep->times[known] <= direction * t)
    known++;
  return known;
}

#endif
