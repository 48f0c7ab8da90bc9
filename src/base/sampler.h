/* The first rows of a system at single points, on the branches that are taken
   there. A function of t and y of any length can so be traced and run as f is,
   once it is padded with zeros to as many rows as components. */
#ifndef MADG_SAMPLER_H
#define MADG_SAMPLER_H

#include "memory.h"
#include "system.h"

typedef struct {
  madg_system *system;
  int n, count; /* of the components that are read, and of the rows */
  int *rows;
  madg_selection *selection; /* or NULL */
  int revision;              /* of the system, for that selection */
  double *y, *f;             /* lanes */
} madg_sampler;

/* The result lives in memory, and must be closed before the system is freed. */
madg_status madg_sampler_open(madg_sampler *self, madg_system *system, int n,
                              int count, madg_memory *memory);
void madg_sampler_close(madg_sampler *self);

madg_status madg_sampler_evaluate(madg_sampler *self, double t,
                                  const double *y);

/* NaN may stand for a complex number, or for an error in the real function. */
double madg_sampled(const madg_sampler *self, ptrdiff_t row);

#endif
