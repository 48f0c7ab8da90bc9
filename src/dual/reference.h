/* The equation of the error in its full, nonlinear form: a reference solution
 * from the same start, of which only a few values are kept. */
#ifndef MADG_REFERENCE_H
#define MADG_REFERENCE_H

#include "primal.h"

typedef struct {
  double relative_tolerance;         /* the absolute ones follow it */
  const madg_tolerances *tolerances; /* may be NULL */
  bool aligned;        /* its slabs end wherever the primal's do */
  const double *times; /* in the order of integration */
  ptrdiff_t time_count;

  /* The results. */
  double *values; /* [time][component of the system] */
  /* For each component that the primal solution lacks, the integral of its rate
     along that solution up to the last time, and of the size of that rate. */
  double *integrals, *integral_sizes;
} madg_reference;

/* memory holds the results. Values past a numerical failure are NaN. */
madg_status madg_reference_solve(madg_primal *primal, madg_reference *reference,
                                 madg_memory *memory);

#endif
