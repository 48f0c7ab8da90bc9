/* Turns a solution into a table of times and values. */
#ifndef MADG_OUTPUT_H
#define MADG_OUTPUT_H

#include "solution.h"

/* How finely the shortest elements are divided. */
typedef struct {
  /* Parts for each element, or 0 for as many as make straight lines between
     the values look like the polynomials. The rest applies only then. */
  int refine;
  double relative_tolerance;
  const double *absolute_tolerance;
  ptrdiff_t limit; /* times past this many are thinned, though no slab's end */
} madg_resolution;

/* The times that show blocks first_block onward, which are whole slabs, from
   their start to their end. *t is held by the solution's memory. */
madg_status madg_output_times(madg_solution *solution, ptrdiff_t first_block,
                              const madg_resolution *resolution, double **t,
                              ptrdiff_t *count);

/* The start of a solution that is not empty, and the ends of its slabs, thinned
   evenly to about limit. The last three stay, and those of the first layer that
   is too thin for time to resolve. */
madg_status madg_slab_times(const madg_solution *solution, ptrdiff_t limit,
                            madg_memory *memory, double **t, ptrdiff_t *count);

/* Component i at time k is values[i * row_stride + k * time_stride]. */
typedef struct {
  double *values;
  ptrdiff_t row_stride, time_stride;
} madg_samples;

/* Evaluate all components at times that are in the order of integration and
   lie within blocks first_block onward, which are whole slabs. */
madg_status madg_sample(madg_solution *solution, ptrdiff_t first_block,
                        const double *t, ptrdiff_t count, madg_samples samples);

#endif
