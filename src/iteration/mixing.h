/* Anderson's acceleration of an iteration x = g (x). It combines the last few
   results so that their changes cancel, which on a linear problem is GMRES, and
   so converges also where the plain iteration is slow or diverges. */
#ifndef MADG_MIXING_H
#define MADG_MIXING_H

#include "../base/arena.h"
#include "../base/status.h"

typedef struct {
  ptrdiff_t size;
  double magnitude; /* no step is longer than this, or than x itself */
  int count;        /* directions held; -1 before the first result */
  double *scale;    /* for the caller to fill: what counts as a unit change */
  double *last_change, *last_result;
  double *changes, *results; /* differences, orthonormal in the former */
} madg_mixing;

madg_status madg_mixing_open(madg_mixing *mixing, madg_arena *arena,
                             ptrdiff_t size, double magnitude);

/* Forget the past, as when g has changed. */
static inline void madg_mixing_restart(madg_mixing *mixing) {
  mixing->count = -1;
}

/* Given result = g (x), overwrite it with the next x. */
void madg_mix(madg_mixing *mixing, const double *x, double *result);

#endif
