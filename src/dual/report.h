/* What an estimate finds. The two parts of a complex component count as one in
   stability and contribution. */
#ifndef MADG_REPORT_H
#define MADG_REPORT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  double real, imaginary;
} madg_goal_value;

typedef struct {
  madg_goal_value error; /* computed minus exact; for a norm, that norm */
  double prediction;     /* of its real part, by the dual-weighted residual */
  double uncertainty;    /* how far error may be off */
  double bound;          /* the sum of the next three */
  double galerkin, computational, quadrature;
  double round_off; /* the share of computational that no tolerance removes */
  double e[6];      /* E0, the size of the error, to E5 (Logg 2003) */
} madg_goal_estimate;

typedef enum {
  MADG_LINEAR = 0,  /* the dual accounts for the error */
  MADG_UNPREDICTED, /* it does not, but reference solutions settle it */
  MADG_UNSETTLED,   /* nor do they */
  MADG_NO_DUAL,     /* the dual overflows or cannot be solved */
  MADG_NO_REFERENCE /* the reference solution fails before the end */
} madg_verdict;

typedef struct {
  madg_verdict verdict;
  bool reliable; /* linear, or a small error that is settled */
  int worst;     /* the goal whose prediction is furthest off */

  int goal_count;
  ptrdiff_t slab_count;
  madg_goal_estimate *goals;
  double *state_error;              /* [time of the goal][component] */
  double *stability, *contribution; /* [goal][component] */
  double *by_slab;                  /* [goal][slab]: shares of the bound */

  /* If they were asked for; see madg_estimate_request. */
  double *samples;              /* [time][component] */
  double *weight, *local_error; /* see madg_weighted_residual */
} madg_estimate;

#endif
