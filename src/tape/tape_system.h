/* The engine's view of a traced f: the tapes of the branches met so far. */
#ifndef MADG_TAPE_SYSTEM_H
#define MADG_TAPE_SYSTEM_H

#include "original.h"

enum { MADG_KEPT_TAPES = 64 };

typedef struct {
  madg_system system;
  madg_original *original;
  madg_memory *memory;
  madg_tape *tapes[MADG_KEPT_TAPES]; /* the locked one, then by last use */
  int tape_count;
  bool has_run;  /* a tape, since this was cleared, and not only calls */
  double *spare; /* for values that are computed again */
  struct madg_lookout *lookout; /* see lookout.h */
} madg_tape_system;

/* The system owns its first tape from here on. */
void madg_tape_system_init(madg_tape_system *self, madg_tape *first,
                           madg_original *original);
void madg_tape_system_free(madg_tape_system *self);

/* The tape whose guards hold at (t, y), recorded if there is none. The locked
   tape stays as it is. */
madg_status madg_tape_system_find(madg_tape_system *self, double t,
                                  const double *y, madg_tape **tape);

#endif
