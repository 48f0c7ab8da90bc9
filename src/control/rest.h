/* Finds the components that may be left alone. One whose slope is nil to
   round-off, in a system that does not read t, stays where it is until a
   neighbour moves. It gets a constant element, at no cost in f. */
#ifndef MADG_REST_H
#define MADG_REST_H

#include "../slab/slab.h"
#include "buffer.h"
#include "instability.h"
#include "labels.h"

/* Start with the first three fields set and the others zero. */
typedef struct {
  madg_slab *slab;
  madg_splitter *splitter;
  madg_instability *instability;
  bool *moving; /* NULL until the first survey */
  float *noise; /* the rounding error of f */
  bool current; /* the above describes the present state */
  int64_t next_survey, wait;
  double length;
  madg_buffer buffer;
} madg_rest;

/* The length for a slab from t in which most components rest, or 0. usual is
   the length of slabs lately, and without permitted none is made. */
madg_status madg_rest_length(madg_rest *rest, double t, double usual,
                             bool permitted, double *length);

/* Make the slab a resting group, unless too few components would rest. */
madg_status madg_rest_divide(madg_rest *rest, madg_labels *labels,
                             madg_group *group);

/* Whether the resting components were left undisturbed by the children. */
bool madg_rest_held(madg_rest *rest, const madg_group *group);

/* Learn from a resting group whose children took this work. */
madg_status madg_rest_learn(madg_rest *rest, const madg_group *group,
                            double work);

/* Drop what is known, when f or the state has changed from outside. */
void madg_rest_forget(madg_rest *rest);

#endif
