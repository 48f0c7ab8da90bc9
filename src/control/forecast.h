/* Predicts which split of a region costs least, and learns from what splits
   have cost. */
#ifndef MADG_FORECAST_H
#define MADG_FORECAST_H

#include "../slab/setup.h"
#include "buffer.h"

/* What splits at one depth have cost. */
typedef struct {
  double own_cost[2]; /* of an explicit and an implicit slow element, in leaf
                         elements */
  double fast_cost;   /* of all sweeps over the children, over the first */
  double fading;      /* the share of a bad experience that each leaf forgets */
  bool splitting;     /* the last group was split */
  madg_buffer buffer;
} madg_experience;

void madg_experience_start(madg_experience *experience);

/* A region whose proposed steps are to be divided. Steps are base 2 logarithms.
 */
typedef struct {
  const madg_region *region;
  const double *proposed; /* by component */
  double least, most;     /* the shortest proposed, and the longest allowed */
  double reserve;    /* how far below its proposal a slow element is kept */
  bool asked;        /* any saving in elements will do */
  double leaf_limit; /* the length to which iteration holds the leaves */
} madg_prospect;

/* The best length for a split that is implicit or not; 0 if one
   step for all is better. */
double madg_forecast_length(const madg_experience *experience,
                            const madg_prospect *prospect, bool implicit);

/* The work of an accepted group. */
typedef struct {
  double own;
  double children;    /* in all sweeps */
  double first_sweep; /* of the children */
} madg_effort;

/* *leaf_work is the average for one element of a leaf, or at first 0. */
void madg_forecast_learn(madg_experience *experience, double *leaf_work,
                         const madg_group *group, const madg_effort *effort);

#endif
