/* A guard against a jump of f that the engine cannot see, as in an f that is
   not traced, and along which it creeps. */
#ifndef MADG_DRIVER_PROGRESS_H
#define MADG_DRIVER_PROGRESS_H

#include "../slab/slab.h"

/* The start of the present window of slabs; start from {0}. */
typedef struct {
  double t, work;
  int64_t failures;
  int creeping; /* slabs since then that barely moved */
} madg_progress;

/* Call after each slab. MADG_CHATTERING if the solve would not finish in
   reasonable time. */
madg_status madg_progress_check(madg_progress *window, const madg_slab *slab,
                                const madg_group *group);

#endif
