/* The error of a solution is measured twice: by the error equation, and as the
   dual-weighted residual. If the two agree, each confirms the other. If not,
   independent reference solutions settle the error, and a better dual shows
   whether it can be accounted for. */
#ifndef MADG_EVIDENCE_H
#define MADG_EVIDENCE_H

#include "goal.h"
#include "weighted_residual.h"

/* Everything is optional. */
typedef struct {
  madg_measure_request measure; /* its times are those of the samples */
  /* The reversed dual for the goal's data, and its impulses. */
  madg_solution *dual;
  const double *impulses;
  bool wants_reference;            /* even if nothing is in doubt */
  madg_goal_tolerances tolerances; /* asks for weight and local_error */
} madg_estimate_request;

/* The two measurements of one goal's error. */
typedef struct {
  double size;   /* by the most accurate solution */
  double change; /* from the one before that */
  double gap;    /* from what the dual predicts */
  double noise;  /* what round-off may explain */
  double parts;  /* the sum of the sizes in the dual-weighted residual */
  bool astray;   /* that solution may have lost its way too */
} madg_comparison;

typedef struct {
  madg_layout layout;
  madg_measurement measured;
  bool has_dual;
  madg_weighted_residual residual;
  madg_comparison *goals;
  double *scales; /* see madg_estimate */

  bool visible;  /* the error is one that a plot would show */
  bool rounding; /* it is no more than the rounding of the state */
} madg_evidence;

/* memory holds the result. */
madg_status madg_gather_evidence(madg_primal *primal, const madg_goal *goal,
                                 const madg_estimate_request *request,
                                 madg_memory *memory, madg_evidence *evidence);

/* Whether both measurements are so near round-off that they cannot agree
   better. */
bool madg_is_noise(const madg_comparison *c);

/* Whether all goals pass a test. */
bool madg_all_goals(const madg_evidence *evidence,
                    bool (*test)(const madg_comparison *));

#endif
