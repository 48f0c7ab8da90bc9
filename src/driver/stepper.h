/* The parts that make one solve, each with its own state. */
#ifndef MADG_STEPPER_H
#define MADG_STEPPER_H

#include "../control/hazards.h"
#include "../control/partition.h"
#include "../control/seeds.h"
#include "dae.h"
#include "one_loop.h"
#include "switches.h"

/* What leaps.c knows of the jumps of an f that is called. */
typedef struct {
  int64_t count;    /* passed so far */
  double passed_at; /* the last */
  double natural;   /* the step, but for them */
  /* A slab from this time expects one within that reach, if it is not 0. */
  double aimed_at, reach;
  int crowded;           /* the last in a row that came too soon */
  int64_t pause, resume; /* slabs without a search, and the first with one */
} madg_leaps;

typedef struct {
  madg_slab slab;
  madg_splitter splitter;
  madg_iterator iterator;
  madg_controller controller;
  madg_partition partition;
  madg_hazard_check hazards;
  madg_seeds seeds;
  madg_dae dae;
  madg_switches switches;
  madg_one_loop one_loop;
  madg_leaps leaps;
  /* For trail.c, the polynomials that end where the slab starts; without a
     scheme if there are none. */
  madg_past past;
  double *increments;
  int revision;     /* of the system that they were set up for */
  double failed_at; /* where a step last underflowed */
} madg_stepper;

/* Start from t and y, with the slab's fields up to memory set. Close it even
   after a failure. */
madg_status madg_stepper_open(madg_stepper *stepper, double t, const double *y);
void madg_stepper_close(madg_stepper *stepper);

/* Start, or start afresh after the system has raised its revision. */
madg_status madg_stepper_revise(madg_stepper *stepper);

/* Go on with this step, after slabs that the controller has not seen. */
void madg_stepper_resume(madg_stepper *stepper, double step);

/* Note the state of a node's fast components at its start, and go back to it.
 */
void madg_save_fast(const madg_stepper *stepper, const madg_group *group);
void madg_rewind_fast(madg_stepper *stepper, const madg_group *group);

/* Record where and why a group cannot be solved, and return that status. */
madg_status madg_give_up(madg_stepper *stepper, const madg_group *group);

#endif
