/* Weighs locating the switches of a crowd against leaving them to error
   control.

   The work of locating is counted, in plain steps of all rows. The steps that
   error control would need follow from the heights of the jumps and kinks,
   which are sampled at the flips. A crowd is too dear once the first has outrun
   the second for long. */
#ifndef MADG_DRIVER_CROWDS_H
#define MADG_DRIVER_CROWDS_H

#include "heights.h"

typedef struct {
  /* In the present slab: its flips, the most work that they can account for,
     and the steps in unit time that the highest would ask for. */
  int flips;
  double work, pace;
  double since; /* the end of the last slab with a flip */
  /* Since it last owed nothing: the debt in plain steps, the time, and the
     steps at those paces. */
  double debt, time, steps;
} madg_crowd;

/* Start with the first field set and the others zero. */
typedef struct {
  const madg_slab *slab;
  madg_crowd each[MADG_MOST_CROWDS];
  double work;    /* at the end of the last slab */
  double savings; /* by locating high jumps; they pay for any crowd */
} madg_crowds;

/* Start afresh at t, for the switches that the system has now. */
void madg_crowds_restart(madg_crowds *crowds, double t);

/* Count the flips at one end of a group. If their height is wanted, returns a
   bit for each of their crowds, to be given to the next function. */
unsigned int madg_crowds_count(madg_crowds *crowds, const madg_group *group,
                               const int *ids, int count);
void madg_crowds_weigh(madg_crowds *crowds, unsigned int bits,
                       const madg_height *height);

/* Call after each slab and its flips. Returns a bit for each crowd that is to
   be released, and sets its mean pace. */
unsigned int madg_crowds_settle(madg_crowds *crowds, const madg_group *top,
                                double paces[MADG_MOST_CROWDS]);

#endif
