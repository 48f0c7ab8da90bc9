/* One member of a sweep, solved by the engine as it would be on its own. */
#ifndef MADG_MEMBER_H
#define MADG_MEMBER_H

#include "batch.h"

/* What a thread keeps from one member to the next. Start from the first five
   fields, and release the memory at the end. */
typedef struct {
  const madg_sweep *sweep;
  const madg_members *batch;
  madg_observer *interrupts; /* only its poll is set */
  size_t max_memory;         /* of one member */
  bool hosted;               /* as in madg_instance */

  madg_memory memory;
  madg_event_list events;
} madg_member_solver;

/* Solve member k, or find what it needs, and set its outcome. The status is
   that of an interrupt, or of an error in the host. */
madg_status madg_member_solve(madg_member_solver *solver, ptrdiff_t k);

/* Whether the tapes of a solved member agree with the real functions at a few
   of its outputs, and at these events. The host must be free. */
madg_status madg_member_verify(const madg_sweep *sweep,
                               const madg_members *batch, ptrdiff_t k,
                               const madg_event_list *events, bool *agrees);

#endif
