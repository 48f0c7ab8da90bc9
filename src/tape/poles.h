/* Poles of f between the nodes of a step. The factors of the denominators are
   watched for a change of sign. That alone proves nothing, since the
   singularity may be removable or in a branch that is not taken, so the rows
   themselves are then looked at close to it. */
#ifndef MADG_POLES_H
#define MADG_POLES_H

#include "probe.h"

typedef struct {
  madg_program program; /* gives each factor */
  madg_pattern uses;    /* by row */
  signed char *side;    /* its sign along the solution, or 0 if unknown */
  bool *real;           /* it was a pole when last seen from close enough */
  double *values;
} madg_poles;

/* The result must be freed even after a failure. */
madg_status madg_poles_build(madg_graph *graph, const madg_term *rows,
                             madg_poles *poles);
void madg_poles_free(madg_poles *poles, madg_memory *memory);

/* Drop what an earlier solve has found. */
void madg_poles_restart(madg_poles *poles);

/* factors is the schedule of the features of users. */
madg_status madg_poles_inspect(madg_poles *poles, const madg_users *users,
                               const madg_schedule *factors,
                               const madg_inspection *in);

#endif
