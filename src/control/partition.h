/* Decides how long a node of the slab is, and which components are too fast for
   that length. */
#ifndef MADG_PARTITION_H
#define MADG_PARTITION_H

#include "../iteration/strategy.h"
#include "controller.h"
#include "deadlines.h"
#include "forecast.h"
#include "rest.h"

typedef struct {
  const madg_setup *setup;
  madg_splitter *splitter;
  madg_controller *controller;
  madg_iterator *iterator; /* whose iteration may limit a step */

  bool individual;     /* steps may differ between components */
  double shared_until; /* a time before which no region is split */
  double last_slab;    /* its length */
  double leaf_work;    /* for one element of a leaf */
  /* The failures in a row of splits that overlap, and the end of the last. */
  struct {
    int failures;
    double until;
  } cascade;
  madg_deadlines deadlines;
  /* Chances to isolate coupled rows that are to be passed over, and how many
     were after the last failure. */
  int shunned, last_shunned;
  madg_labels labels;
  madg_instability instability;
  madg_rest rest;
  madg_experience levels[MADG_MAX_DEPTH];
  /* The last split at a depth was refused, as its buffer left no row slow. */
  bool refused[MADG_MAX_DEPTH];
} madg_partition;

/* For a solve from t. A failure shows in memory->exhausted. */
void madg_partition_open(madg_partition *partition, madg_splitter *splitter,
                         madg_controller *controller, madg_iterator *iterator,
                         double t);
void madg_partition_close(madg_partition *partition);

/* Start, or start afresh, once the splitter has. */
madg_status madg_partition_revise(madg_partition *partition);

/* Set t1, split and set of a new group, so that it ends no later than t_end. A
   resting group gets its scheme too. */
madg_status madg_partition_plan(madg_partition *partition, madg_group *group,
                                double t_end);

/* Whether a switch in a group can be met by making its readers fast. */
bool madg_partition_can_isolate(const madg_partition *partition,
                                const madg_group *group);

/* Learn from an accepted group, from one that failed with the controller's
   errors, from one that failed in any way, and from one whose child came to a
   halt at t. */
madg_status madg_partition_learn(madg_partition *partition,
                                 const madg_group *group,
                                 const madg_effort *effort);
void madg_partition_learn_failure(madg_partition *partition,
                                  const madg_group *group);
void madg_partition_learn_setback(madg_partition *partition,
                                  const madg_group *group);
void madg_partition_learn_halt(madg_partition *partition,
                               const madg_group *group, double t);

#endif
