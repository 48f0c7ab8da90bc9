/* Step control: from the errors of a group to the steps proposed next. */
#ifndef MADG_CONTROLLER_H
#define MADG_CONTROLLER_H

#include "../iteration/predictor.h"

/* The control of the leaves at one depth, whose components share a step. */
typedef struct {
  double step; /* proposed for the region whose serial is of; 0 if unknown */
  int64_t of;
  double ceiling;    /* on the next node, after a failure */
  double last_ideal; /* the step that the last leaf could have taken */
  double last_trend; /* and its ratio to the one before */
  double wariness;   /* octaves held back, as leaves have been failing */
  int64_t unsplit;   /* leaves taken since a split last looked worthwhile */
} madg_pace;

typedef struct {
  madg_slab *slab;
  double *error; /* of each element of the group last judged; see error.h */
  /* The base 2 logarithm of the step proposed for each component, or NULL while
     all are in one group. */
  double *proposed;
  madg_pace levels[MADG_MAX_DEPTH];
} madg_controller;

/* A failure shows in memory->exhausted. */
void madg_controller_open(madg_controller *controller, madg_slab *slab);
void madg_controller_close(madg_controller *controller);

/* Propose a step for each component from now on. */
madg_status madg_controller_separate(madg_controller *controller);

/* Check that f is finite at the start, and set the first step. */
madg_status madg_controller_start(madg_controller *controller,
                                  const madg_row_list *all, double t);

/* Start afresh with this step. */
void madg_controller_resume(madg_controller *controller, double step);

/* Multiply the steps that are proposed. */
void madg_controller_scale(madg_controller *controller, double factor);

/* Where no split has paid for a while, the steps of single components are not
   renewed after every slab. They are again once a split is in prospect. */
bool madg_proposals_are_stale(const madg_controller *controller, int depth);
void madg_controller_expect_split(madg_controller *controller, int depth);

/* Propose steps from the errors, whether the group passed or not. */
void madg_controller_update(madg_controller *controller,
                            const madg_group *group, double worst);

/* Make the next try at a failed group's depth at most this share as long. */
void madg_controller_shorten(madg_controller *controller,
                             const madg_group *group, double share);

/* Lift that bound for a group that has passed, after failures or not. */
void madg_controller_pass(madg_controller *controller, const madg_group *group,
                          bool after_failure);

/* Raise the step of each fast component that one element of the accepted group
   would have served as well, and let it be predicted from that element. */
madg_status madg_controller_promote(madg_controller *controller,
                                    madg_predictor *predictor,
                                    const madg_group *group);

#endif
