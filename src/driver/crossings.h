/* Finds the switches that should have flipped inside a solved node.

   All margins are sampled together, and only those that may be negative
   somewhere are then searched one by one. A switch that has just flipped has a
   band around its surface, which it must leave before it counts as crossed. */
#ifndef MADG_CROSSINGS_H
#define MADG_CROSSINGS_H

#include "../base/switching.h"
#include "../slab/slab.h"

typedef struct {
  int id;
  double t;
  /* The switch is released, and went over and back unseen. t is in between. */
  bool hidden;
} madg_crossing;

/* Start with the first two fields set and the others zero. */
typedef struct {
  madg_slab *slab;
  madg_gauge gauge;

  /* By switch, in units of its margin. */
  double *scale; /* what the tolerances amount to, as last gauged */
  double *band;
  double *noise;  /* its rounding errors, at the last flip of any */
  double *unit;   /* the scale at its recent flips */
  double *banded; /* the time at which it got its band */
  double *swing;  /* how far each margin last moved in a step */
  double *peak;   /* the largest that it has been */
  /* While it has a band: the time at which it was well clear of that, or NaN.
   */
  double *cleared;

  /* The state: at the samples, at one time, and a little before that. */
  double *lanes, *point, *earlier;
  madg_crossing *found; /* from the last to the first */
  int count;

  double pace;    /* steps in unit time, where released jumps are crossed */
  double fitting; /* the length that its switches allowed the last node */
} madg_crossings;

/* Start, or start afresh after the system has raised its revision. */
madg_status madg_crossings_revise(madg_crossings *crossings);
void madg_crossings_close(madg_crossings *crossings);

/* How far below zero the margin of a switch may be. */
double madg_band_of(const madg_crossings *crossings, int id);

/* Whether the margin of a switch comes much nearer to its band over a group. */
madg_status madg_margin_falls(madg_crossings *crossings, madg_group *group,
                              int id, bool *falls);

/* Find the first crossing of each switch of the set in a group on the current
   path. Without every, only the earliest of them is sure to be found. */
madg_status madg_find_crossings(madg_crossings *crossings, madg_group *group,
                                const madg_switch_set *set, bool every);

#endif
