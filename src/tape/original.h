/* The real f, as its tapes need it. */
#ifndef MADG_ORIGINAL_H
#define MADG_ORIGINAL_H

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
  /* The operations on whole arrays in its last trace, or 0 if a call is no
     faster than the tape. */
  double operations;
};

#endif
