/* Finds a growing mode of df/dy among the movements of an implicit step.

   The increments to its nodes are the start's rate times rational functions of
   df/dy, so they span the slow modes that are excited, and little of the stiff
   ones. The eigenvalues of df/dy on that space are its Ritz values. One counts
   if its vector leaves a small residual in all rows, or if df/dy is symmetric
   on it, for then a true eigenvalue is at least as large. */
#ifndef MADG_RITZ_H
#define MADG_RITZ_H

#include "../iteration/matrix.h"

typedef struct {
  const madg_derivatives *source; /* with all of its Jacobian evaluated */
  const madg_group *group;        /* of all components */
  const bool *chosen;             /* those whose increments count */
  double harmless;                /* a rate of growth that does not count */
} madg_ritz_search;

/* Set *rate to the size of the quickest mode found that grows, or to 0. */
madg_status madg_ritz_growth(const madg_ritz_search *search, double *rate);

#endif
