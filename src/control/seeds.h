/* Keeps one step for all from damping a seed: a disturbance that is still below
   the tolerance, but grows. Error control does not see it. Fixed-point
   iteration would, by failing on too long a step, but Newton's method solves
   any step, and a long one damps a growing mode like a stiff one. */
#ifndef MADG_SEEDS_H
#define MADG_SEEDS_H

#include "../iteration/strategy.h"

/* Start from {0}. */
typedef struct {
  double size;      /* in tolerances, of what grew at the last look; or 0 */
  double t, length; /* the end and the length of the step then */
  int passed;       /* steps since */
} madg_seeds;

/* Raise *worst, the error of a solved group over that allowed, to what its
   length is for the seeds in it. */
madg_status madg_check_seeds(madg_seeds *seeds, madg_iterator *iterator,
                             const madg_group *group, double *worst);

#endif
