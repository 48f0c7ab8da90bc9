/* Sets of a tape's switches, and their margins. The functions are the methods
   of base/switching.h with the same names. */
#ifndef MADG_MARGINS_H
#define MADG_MARGINS_H

#include "switches.h"

madg_status madg_margins_gather(madg_tape_switches *s, const int *ids,
                                int count, madg_switch_set **set);
void madg_margins_drop(madg_switch_set *set, madg_memory *memory);
madg_status madg_margins_lend(madg_tape_switches *s, int id,
                              const madg_switch_set **set);
madg_status madg_margins_measure(madg_tape_switches *s,
                                 const madg_switch_set *set,
                                 const madg_points *at, double *margin);

/* Set the outputs of one switch, or with id -1 of all, as they are held. */
madg_status madg_margins_evaluate(madg_tape_switches *s, int id,
                                  const madg_instant *at);

/* Free the sets that were lent. */
void madg_margins_free(madg_tape_switches *s, madg_memory *memory);

#endif
