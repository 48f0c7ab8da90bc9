/* What the nodes of a step do not show. A system that knows the formula of f
   can find a pole or a narrow pulse between them, an edge of its domain that
   the solution rests on, and the components that cannot change sign. */
#ifndef MADG_HAZARDS_H
#define MADG_HAZARDS_H

#include "system.h"

/* The solve that is about to begin. */
typedef struct {
  double t0, t_end;
  double relative_tolerance;
  const double *absolute_tolerance;
} madg_outline;

enum { MADG_MOST_NODES = 28 };

/* A solved step of the selected rows, with all the components that they read.
 */
typedef struct {
  double t0;
  const double *start; /* a plain vector */
  int stages, width;
  const double *share; /* of the step, at each node; the last is 1 */
  const double *t;
  double *y;             /* lanes, which an inspection may change */
  const double *allowed; /* the error, by place in the selection */
  bool fixed;            /* the step cannot be shortened */
} madg_trial;

/* The element at this place in the selection should go straight to this end
   value, which is within the error allowed of its own. NaN means that its step
   is too long. */
typedef struct {
  int place;
  double end;
} madg_finding;

typedef struct madg_hazard_methods {
  /* From the first call on, a value of f that is missing only because y lies
     past an edge of its domain, by less than the tolerances of that call, is
     taken from the edge. */
  madg_status (*begin)(madg_system *system, const madg_outline *outline);

  /* Whether the step just solved needs an inspection. */
  bool (*suspects)(madg_system *system, madg_selection *selection);

  /* Costs in proportion to the selected rows. The findings last until the next
     call. */
  madg_status (*inspect)(madg_system *system, madg_selection *selection,
                         const madg_trial *trial, const madg_finding **findings,
                         int *count);

  /* On entry sign[i] is that of component i at some time. It is set to -1
     unless the component provably stays at or above zero from then on. */
  madg_status (*prove_positive)(madg_system *system, signed char *sign);
} madg_hazard_methods;

#endif
