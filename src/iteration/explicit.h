/* Explicit steps, for an f whose every call is dear, and where stability keeps
   steps short but Newton's method does not pay. Iteration calls f at all nodes
   in each sweep; Dormand and Prince's pair of orders 5 and 4 needs six calls in
   all, and a seventh checks it. Its continuous extension is a quartic, so a
   step is stored as an element of cG(4). That element does not solve the
   Galerkin equations, which the dual and the estimate do not assume: they
   measure its residual. */
#ifndef MADG_EXPLICIT_H
#define MADG_EXPLICIT_H

#include "../slab/slab.h"

enum { MADG_EXPLICIT_DEGREE = 4, MADG_EXPLICIT_CALLS = 7 };

/* What the last step left. Start from {0}. */
typedef struct {
  double *vectors; /* f at each of its seven stages, and more */
  ptrdiff_t room;  /* for each */
  const double *error, *end_rate;
  bool fails;       /* its residual is beyond the tolerance */
  bool rough;       /* f seems to jump */
  bool resolved;    /* but it changed by far more than the residual */
  double stiffness; /* about its length times the spectral radius of df/dy */
  double turn; /* and times the rate at which the solution itself changes */
} madg_explicit;

void madg_explicit_close(madg_explicit *last, madg_memory *memory);

/* Set the increments of a group of all components that has begun, which need no
   guess, and place them. MADG_RETRY if f is not finite on the way. The residual
   of a noisy f is not looked at. */
madg_status madg_explicit_step(madg_explicit *last, madg_slab *slab,
                               madg_group *group, bool noisy);

#endif
