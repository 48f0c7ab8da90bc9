/* Steps to the switches of f. A slab is solved with every branch locked, so it
   is smooth. If a branch should have flipped inside it, the slab is solved
   again to end just past that time, where its values are most accurate, and
   then cut at the switch itself. */
#ifndef MADG_DRIVER_SWITCHES_H
#define MADG_DRIVER_SWITCHES_H

#include "../solution/roots.h"
#include "stepper.h"

typedef struct {
  madg_root_functions functions;
  madg_stepper *stepper;
  madg_solution *solution;
  double *start, *proposed; /* the state before the slab */
  double *inputs, *point;   /* what the margins read: as a list, and in place */
  double aim;         /* where the next slab must end at the latest, or NaN */
  double burst_start; /* of the present run of switches */
  int burst;
} madg_switches;

/* Lock the branches at t and the state, if the system has any. */
madg_status madg_switches_lock(madg_slab *slab, double t);

/* Call before each slab. */
madg_status madg_switches_prepare(madg_switches *switches);

/* Call once the slab is blocks first_block onward of the solution. Afterwards
   it has been left whole, or cut at a switch with *flipped set, or removed to
   be solved again. the state is where the solution ends. */
madg_status madg_switches_check(madg_switches *switches, ptrdiff_t first_block,
                                bool *flipped);

/* Go on from a switch at t with the new branches. */
madg_status madg_switches_pass(madg_switches *switches, double t);

void madg_switches_release(madg_switches *switches);

#endif
