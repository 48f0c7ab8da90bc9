/* The residual M U' - f (t, U) of a solution at given times. */
#ifndef MADG_POINT_RESIDUAL_H
#define MADG_POINT_RESIDUAL_H

#include "../solution/archive.h"
#include "primal.h"

typedef struct {
  const double *times;
  ptrdiff_t time_count;
  const int *rows; /* in any order */
  int count;
  madg_polynomial polynomial;
} madg_residual_request;

/* Set residual[k * count + j] for time k and row rows[j]. The archive is that
   of the primal's solution, and the system has no further components. f follows
   the branches that it followed in the solve, and slides where that did. */
madg_status madg_point_residuals(madg_primal *primal, madg_archive *archive,
                                 const madg_residual_request *request,
                                 double *residual);

#endif
