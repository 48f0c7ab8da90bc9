/* Bisects for a jump of f that no switch reports, at one call for each halving.
   The trail continues the last polynomials, and f is compared with its slope.
   A smooth change of that residual halves with its interval, and a jump does
   not. */
#ifndef MADG_TRAIL_H
#define MADG_TRAIL_H

#include "stepper.h"

typedef struct {
  madg_stepper *stepper;
  double t0;
  madg_past past;                /* without a scheme, the trail is straight */
  double origin[MADG_MAX_WIDTH]; /* its basis at t0 */
  double *rate;                  /* of a straight trail; at first zero */
  double *y, *slope;             /* at the last time followed */
  double *weight;                /* of each residual, for the caller to set */

  /* The bracket: its near and far side, with room for a third residual. */
  double time[2];
  double *residual[3];
  double latest; /* the largest magnitude of a time in it at first */
  double size;   /* of the weighted change over it */
  /* The last halvings in a row that made it fall, or that did not. */
  int smooth, sharp;
} madg_trail;

/* Keep the polynomials that end at t, which failed tries would overwrite. */
madg_status madg_trail_keep(madg_stepper *stepper, double t);

/* Start from the state at t0. The vectors are taken from the arena. */
madg_status madg_trail_open(madg_trail *trail, madg_stepper *stepper,
                            double t0);

/* Set the near side of the bracket to a time, and then the far one. */
madg_status madg_trail_bound(madg_trail *trail, int side, double t);

/* Keep the half that changes more, or in doubt the near one. */
madg_status madg_trail_halve(madg_trail *trail);

/* Whether the resolution of time allows another halving. */
bool madg_trail_is_wide(const madg_trail *trail);

/* A node in the arena that follows the trail to t1. */
madg_status madg_trail_bridge(const madg_trail *trail, double t1,
                              madg_group **bridge);

/* Go on from the state in trail->y, with nothing that was learnt from f. */
void madg_trail_arrive(const madg_trail *trail);

#endif
