/* Anderson acceleration of an iteration x = g (x). It combines the last few
   results so that their changes cancel, which on a linear problem is GMRES, and
   so converges also where the plain iteration is slow or diverges. */
#ifndef MADG_ANDERSON_H
#define MADG_ANDERSON_H

#include "../base/arena.h"
#include "../base/status.h"

typedef struct {
  ptrdiff_t size;
  double magnitude; /* no step is longer than this, or than x itself */
  int count;        /* directions held; -1 before the first result */
  double *scale;    /* for the caller to fill: what counts as a unit change */
  double *next;     /* for the caller to fill: the result of g */
  double *last_change, *last_result;
  double *changes, *results; /* differences, orthonormal in the former */
} madg_anderson;

madg_status madg_anderson_open(madg_anderson *anderson, madg_arena *arena,
                               ptrdiff_t size, double magnitude);

/* Forget the past, as when g has changed. */
static inline void madg_anderson_restart(madg_anderson *anderson) {
  anderson->count = -1;
}

/* Given next = g (x), overwrite it with the next x. */
void madg_anderson_step(madg_anderson *anderson, const double *x);

#endif
