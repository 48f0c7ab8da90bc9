/* The values at which the switches of one tape are locked, and the rules by
   which sliding starts and ends. But for the first, the functions are the
   methods of base/switching.h with the same names. */
#ifndef MADG_LOCKS_H
#define MADG_LOCKS_H

#include "switches.h"

/* Lock every switch as it is at (t, y), with no sliding. */
void madg_locks_reset(madg_tape_switches *s, double t, const double *y);

madg_status madg_locks_flip(madg_tape_switches *s, int id,
                            const madg_instant *at);
void madg_locks_rewind(madg_tape_switches *s, ptrdiff_t changes);
void madg_locks_release(madg_tape_switches *s, int id);
madg_status madg_locks_settle(madg_tape_switches *s, const madg_instant *at,
                              const double *reach, double horizon);

#endif
