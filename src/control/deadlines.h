/* The times at which components are expected to switch, and so to end their
   elements. Where many are due, a node takes the first quarter of them as its
   fast set, so that a switch costs the logarithm of their number.

   Coupled switches move each other, and in a network that set soon borders on
   all other rows. So a slab has a quota of deadlines, which seeks the least
   work for a switch, and is nil for a while if no number has paid. */
#ifndef MADG_DEADLINES_H
#define MADG_DEADLINES_H

#include "../slab/slab.h"

typedef struct {
  double times; /* different deadlines that a slab may isolate */
  double best;  /* the least work lately, over that of steps of all */
  int64_t wait,
      pause;    /* slabs left without a quota, and their number at first */
  int isolated; /* times, in the last plan of the slab that had any */
  double work;  /* at the start of the slab */
} madg_quota;

typedef struct {
  const madg_setup *setup;
  madg_memory *memory;
  double *due; /* by component, once any is set; NaN for none */
  double latest;
  double *waits; /* from the start of the group in hand */
  madg_quota quota;
} madg_deadlines;

void madg_deadlines_open(madg_deadlines *deadlines, const madg_slab *slab);
void madg_deadlines_close(madg_deadlines *deadlines);

/* Give components the deadline t. */
madg_status madg_deadlines_set(madg_deadlines *deadlines, const int *rows,
                               ptrdiff_t count, double t);

/* Whether any may come after t. */
bool madg_deadlines_pending(const madg_deadlines *deadlines, double t);

/* Whether a component has one inside a group. */
static inline bool madg_is_due(const madg_deadlines *deadlines,
                               const madg_group *group, int row) {
  return madg_before(deadlines->setup, group->t0, deadlines->due[row]) &&
         madg_before(deadlines->setup, deadlines->due[row], group->t1);
}

/* The end for a node from t0 that is to hold a switch expected at t. */
double madg_aim(double t0, double t);

/* Shorten a group for the deadlines of the components that propose a step of at
   least 2^least. *isolating says whether they may be made fast instead, and
   then whether some must be. */
madg_status madg_deadlines_heed(madg_deadlines *deadlines, madg_group *group,
                                const double *proposed, double least,
                                bool *isolating);

/* Learn from an accepted slab. */
void madg_deadlines_learn(madg_deadlines *deadlines, const madg_slab *slab,
                          const madg_group *top);

#endif
