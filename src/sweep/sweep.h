/* Many solves of one model, shared among threads.

   The threads take members in turn and never use the host. Those that need it,
   for a branch of f that is new or a value that only the real f has, are solved
   afterwards on the caller's thread. A member gets the same tapes either way,
   so its result depends on neither the threads nor the other members. */
#ifndef MADG_SWEEP_H
#define MADG_SWEEP_H

#include "batch.h"

/* Solve the members whose outcome is MADG_UNTRIED, up to MADG_NEEDS_SOLVE or
   beyond. f must know a formula. Their events are appended to a list in memory,
   each member's together and in order. The result is MADG_INACCURATE if a
   sample of the members shows that the traces are wrong. */
madg_status madg_sweep_batch(madg_sweep *sweep, const madg_members *batch,
                             madg_memory *memory, madg_event_list *events);

#endif
