/* The equation of the error in its full, nonlinear form: a far sharper solve
   from the same start, of which only a few values are kept. */
#ifndef MADG_SHARPER_H
#define MADG_SHARPER_H

#include "primal.h"

typedef struct {
  double relative_tolerance;
  const double *absolute_tolerance;
  const madg_tolerances *tolerances; /* may be NULL */
  bool aligned;        /* its slabs end wherever the primal's do */
  const double *times; /* in the order of integration */
  ptrdiff_t time_count;

  double *values; /* [time][component of the system] */
  /* For each component that the primal solution lacks, the integral of its rate
     along that solution up to the last time, and of the size of that rate. */
  double *integrals, *integral_sizes;
} madg_sharper;

/* The integrals start as zeros. Values past a failure are left as they are. */
madg_status madg_sharper_solve(madg_primal *primal, madg_sharper *sharper);

#endif
