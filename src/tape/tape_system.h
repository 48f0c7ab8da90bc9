/* The engine's view of a traced f: the tapes of the branches met so far. */
#ifndef MADG_TAPE_SYSTEM_H
#define MADG_TAPE_SYSTEM_H

#include "tape.h"

/* The function that is traced, in a struct that starts with this one. */
typedef struct madg_original madg_original;
struct madg_original {
  /* The tape of the branch that is taken at (t, y). */
  madg_status (*record)(madg_original *self, double t, const double *y,
                        madg_tape **tape);
  /* The real f, with NaN for whatever is not a real number. */
  madg_status (*call)(madg_original *self, double t, const double *y,
                      double *f);
};

typedef struct {
  madg_selection base;
  madg_schedule values;
  madg_jacobian_rows entries; /* of the Jacobian, built on first use */
  struct madg_watch *watch;   /* for hazards.h, built on first use */
} madg_tape_selection;

enum { MADG_KEPT_TAPES = 64 };

typedef struct {
  madg_system system;
  madg_original *original;
  madg_memory *memory;
  madg_tape *tapes[MADG_KEPT_TAPES]; /* the locked one, then by last use */
  int tape_count;
  double *spare;                /* for values that are computed again */
  struct madg_lookout *lookout; /* for hazards.h, once a solve has begun */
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
