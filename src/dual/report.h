/* What an estimate finds. The two parts of a complex component count as one in
   stability, contribution and derivative. */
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
  bool raised;           /* the dual alone did not bound the error */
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

/* Where the value of the error is from. */
typedef enum {
  MADG_FROM_DUAL = 0, /* the dual-weighted residual */
  MADG_FROM_ERROR_EQUATION,
  MADG_FROM_REFERENCE
} madg_source;

/* A row for each stretch of so many slabs. */
typedef struct {
  ptrdiff_t count, stride;
  double *times;      /* the start, and the end of each */
  double *derivative; /* [goal][stretch][component]: the mean of |phi^(q)| */
  /* [stretch][component], if they were asked for; see madg_estimate_request.
     The largest mean of |phi| over an element, over all goals, each times its
     importance; and the largest error inside one. */
  double *weight, *local_error;
} madg_time_tables;

/* A component whose error below its absolute tolerance grows to matter. */
typedef struct {
  int component; /* or -1 */
  double size;   /* to which it must be resolved */
} madg_dip;

typedef struct {
  madg_verdict verdict;
  madg_source source;
  bool reliable; /* linear, or a small error that is settled */
  int worst;     /* the goal whose prediction is furthest off */

  int goal_count;
  ptrdiff_t slab_count;
  madg_goal_estimate *goals;
  double *state_error; /* [time of the goal][component] */
  /* [goal][component]: the integrals of |phi| and of |phi^(q)|, where q is the
     degree of each element, and shares of the bound. */
  double *stability, *stability_q, *contribution;
  double *by_slab; /* [goal][slab]: shares of the bound */
  madg_time_tables tables;

  double *scales;  /* by component: the size to which it must be resolved */
  madg_dip dip;    /* the deepest of those, against the solve's own */
  double noise;    /* of f; see madg_system */
  double *samples; /* [time of the request][component of the system] */
} madg_estimate;

#endif
