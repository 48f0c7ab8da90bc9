/* Finds which components each row of a function reads, from its values. */
#ifndef MADG_DETECTION_H
#define MADG_DETECTION_H

#include "../base/memory.h"
#include "../base/system.h"
#include "function.h"

/* A point with its values, a step for each component, and room for a trial. */
typedef struct {
  madg_function *function;
  int n;
  double t;
  double *y;
  double *f;
  double *step;
  double *trial_y;
  double *trial_f;
} madg_probe;

static inline madg_status madg_probe_try(const madg_probe *probe) {
  return probe->function->call(probe->function, probe->t, probe->trial_y,
                               probe->trial_f);
}

/* Set pattern to the entries at which a step changes f at all, and release it
   with madg_pattern_release. MADG_RETRY means that it is too large to hold. */
madg_status madg_detect(const madg_probe *probe, madg_memory *memory,
                        madg_pattern *pattern);

#endif
