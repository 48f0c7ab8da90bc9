/* The switches of a system: the conditions at which f jumps or has a kink.

   Each is locked at a value, and evaluation continues that branch smoothly. Its
   margin is smooth in t and y, and is negative exactly where the branch is no
   longer taken. Where both sides of a jump push toward its surface, the system
   can slide along it with Filippov's mean of the two. */
#ifndef MADG_SWITCHING_H
#define MADG_SWITCHING_H

#include "system.h"

/* What is known of a switch. */
enum {
  MADG_SWITCH_ON_STATE = 1, /* and not on t alone */
  MADG_SWITCH_KINK = 2,     /* f is continuous across it */
  MADG_SWITCH_STAIRS = 4,   /* it has many values, as floor has */
  MADG_SWITCH_GLOBAL = 8,   /* every row counts as reading it */
  MADG_SWITCH_GUARD = 16,   /* global, and may change the formula of f */
  /* It stands for the sliding on a surface. Its margin is negative where that
     should end, and it has no jump. */
  MADG_SWITCH_SLIDER = 32,
  /* Its surface is being slid on. Its margin is minus the distance from that.
   */
  MADG_SWITCH_SLIDING = 64,
  /* It is no longer locked. Its margin has the sign of the side, or for stairs
     is their value. */
  MADG_SWITCH_RELEASED = 128
};

/* Switches made ready for measuring, at the start of the system's own struct.
 */
typedef struct {
  const int *ids;
  int count;
  const int *inputs; /* the components that they read, ascending */
  int input_count;
} madg_switch_set;

/* A point of the solution, with a plain vector. */
typedef struct {
  double t;
  const double *y;
  double direction; /* of time */
} madg_instant;

typedef struct {
  /* A set must be dropped, and after a revision can only be. The sets of one
     switch and of all (id -1) are lent until the next revision. */
  madg_status (*gather)(madg_system *system, const int *ids, int count,
                        madg_switch_set **set);
  void (*drop)(madg_system *system, madg_switch_set *set); /* or NULL */
  madg_status (*lend)(madg_system *system, int id, const madg_switch_set **set);

  /* Set margin[j * width + m] for switch j of the set. The width is 1, with a
     plain vector, or MADG_SWITCH_LANES. */
  madg_status (*measure)(madg_system *system, const madg_switch_set *set,
                         const madg_points *at, double *margin);

  /* Lock one switch anew, or start or end the sliding on its surface. y holds
     what its readers read. */
  madg_status (*flip)(madg_system *system, int id, const madg_instant *at);

  /* Undo all but the first changes, or with a negative number keep all for
     good. */
  void (*rewind)(madg_system *system, ptrdiff_t changes);

  /* Whether the formula of f is still right. If not, lock the whole system. */
  bool (*holds)(madg_system *system, const madg_instant *at);

  /* Leave a switch to error control. Guards and sliding ones stay locked. */
  void (*release)(madg_system *system, int id);

  /* Lock the whole system in a form that can slide, if there is one, with the
     branches that lie within spread of y. This may raise the revision. */
  madg_status (*arm)(madg_system *system, const madg_instant *at,
                     const double *spread);

  /* After a lock, slide on each attracting surface that is no further away than
     reach[id], or that would be met within the time horizon. */
  madg_status (*settle)(madg_system *system, const madg_instant *at,
                        const double *reach, double horizon);
} madg_switch_methods;

enum { MADG_SWITCH_LANES = 8 };

/* More than a few switches of the same form are a crowd. The first to flip show
   what the others are like. */
enum { MADG_FEW_SWITCHES = 64, MADG_MOST_CROWDS = 16 };

typedef struct madg_switching {
  const madg_switch_methods *methods;
  unsigned char *kinds;
  /* The switches that each row reads, and the rows that read each switch. Both
     are empty if all switches are global. */
  madg_pattern of_row, readers;
  int *crowd; /* of each switch, or -1; it may be NULL if there is none */
  int crowd_count;
  int sliders;
  ptrdiff_t changes; /* that can be undone */
} madg_switching;

/* Whether only conditions depend on a switch, as on abs in the exit test of a
   loop. */
static inline bool madg_is_unread(const madg_switching *switching, int id) {
  const ptrdiff_t *start = switching->readers.start;
  return start && start[id] == start[id + 1];
}

/* Finds how far margins move when y does by its tolerance, and t by rounding.
   Start with the first four fields set and the others zero. */
typedef struct {
  madg_system *system;
  madg_memory *memory;
  double relative_tolerance;
  const double *absolute_tolerance;
  double *y, *margin; /* lanes */
} madg_gauge;

void madg_gauge_close(madg_gauge *gauge);

/* The error allowed in component i at this value. */
double madg_gauge_tolerance(const madg_gauge *gauge, int i, double value);

/* Set scale[id] for each switch of the set, at y[i * stride]. Times are known
   to the rounding of the larger of t and length. */
madg_status madg_gauge_scales(madg_gauge *gauge, const madg_switch_set *set,
                              double t, double length, const double *y,
                              ptrdiff_t stride, double *scale);

/* Set noise[id] to the rounding errors of each margin. */
madg_status madg_gauge_noise(madg_gauge *gauge, const madg_switch_set *set,
                             const madg_instant *at, double *noise);

/* Gauges the switches of a set as they are needed: one by one, until that has
   cost as much as all at once. noise may be NULL, and needs a stride of 1. */
typedef struct {
  madg_gauge *gauge;
  const madg_switch_set *set;
  double t, length;
  const double *y;
  ptrdiff_t stride;
  double *scale, *noise;
  ptrdiff_t spent; /* start from 0 */
} madg_gauging;
madg_status madg_gauge_one(madg_gauging *gauging, int id);

/* The arm method, with a spread of this many tolerances. */
madg_status madg_gauge_arm(const madg_gauge *gauge, const madg_instant *at,
                           double tolerances);

/* A number from 1/2 to 1 in size, with a sign, that follows no pattern in i or
   k. Pushes along such weights do not cancel in a difference or a sum. */
double madg_irregular(int i, int k);

#endif
