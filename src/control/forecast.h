/* Predicts which split of a region costs least, and learns from what splits
   have cost. */
#ifndef MADG_FORECAST_H
#define MADG_FORECAST_H

#include "../slab/stepper.h"

void madg_forecast_start(madg_level *level);

/* The best length for a split of components that want steps from 2^least up,
   no longer than 2^most; 0 if one step for all is better. */
double madg_forecast_length(const madg_stepper *st, madg_level *level,
                            const madg_set *all, double least, double most);

/* How far below its wish the slow element of a component is kept. */
double madg_reserve_octaves(const madg_stepper *st, int row);

/* The work of an accepted group, in rough nanoseconds. */
typedef struct {
  double own;
  double factoring;   /* a part of own, which later groups may not need */
  double children;    /* in all sweeps */
  double first_sweep; /* of the children */
} madg_effort;

void madg_forecast_learn(madg_stepper *st, const madg_group *group,
                         const madg_effort *effort);

#endif
