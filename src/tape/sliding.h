/* A tape that can slide along its jumps (Filippov).

   Let f be taken below every surface g_s = 0 that is slid on, and let d_s be
   its jump across that surface. The motion is f + sum of w_s d_s, with the
   weights that make every dg_s/dt zero. That is recorded as a formula, in which
   a switch for each surface says whether it takes part. So sliding starts and
   ends without a new tape, and has exact derivatives like any other f. */
#ifndef MADG_SLIDING_H
#define MADG_SLIDING_H

#include "tape.h"

/* Build it from the tapes of some branches, of which one holds at (t, y).
   MADG_RETRY if nothing can slide, or the formula would be too large. */
madg_status madg_sliding_tape(madg_tape *const *tapes, int count, double t,
                              const double *y, madg_tape **tape);

#endif
