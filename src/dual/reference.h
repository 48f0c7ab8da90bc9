/* A more accurate solution V of the primal's problem, of which only a few
   values are kept. It either corrects the primal U or owes nothing to it.

   A correction solves the error equation e' = f (U + e) - U' in the form
   V = U + e: on U's own slabs, with more stages, and with U as the first guess
   in each element. */
#ifndef MADG_REFERENCE_H
#define MADG_REFERENCE_H

#include "primal.h"

/* Times in the order of integration, and V at each: [time][component of the
   system]. Values past a numerical failure are NaN. */
typedef struct {
  const double *times;
  ptrdiff_t count;
  double *values;
} madg_sampling;

/* Zero selects the default of all but the tolerance and the end. */
typedef struct {
  double end;
  double relative_tolerance;
  const double *scales; /* absolute over relative tolerance; the primal's */
  const madg_tolerances *tolerances;
  double iteration_share;
  int stages;
  bool corrects;
  int stride;           /* its slabs end at every so many of the primal's */
  ptrdiff_t most_slabs; /* after which it counts as failed */
  madg_sampling *samplings;
  int sampling_count;
  madg_solution *whole; /* keeps all of V, unless it is NULL */

  /* The results. */
  ptrdiff_t slabs;
  /* For each component that the primal solution lacks, the integral of its rate
     along that solution up to the end, and of the size of that rate. */
  double *integrals, *integral_sizes;
} madg_reference;

/* memory holds the results, and the values of the samplings. */
madg_status madg_reference_solve(madg_primal *primal, madg_reference *reference,
                                 madg_memory *memory);

#endif
