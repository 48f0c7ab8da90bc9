/* The outcome of every operation that can fail. */
#ifndef MADG_STATUS_H
#define MADG_STATUS_H

typedef enum {
  MADG_OK = 0,
  MADG_RETRY,          /* this trial failed; a shorter step may succeed */
  MADG_RESTART,        /* the system has changed; take the slab again */
  MADG_STOPPED,        /* an observer ended the solve, as at a terminal event */
  MADG_ABORTED,        /* the host holds an error or interrupt to raise */
  MADG_NO_MEMORY,      /* the cap was reached, or the system refused */
  MADG_BAD_START,      /* f is not finite at the initial point */
  MADG_NOT_FINITE,     /* no step, however short, keeps f finite */
  MADG_STEP_UNDERFLOW, /* the step needed is below the resolution of time */
  MADG_NO_CONVERGENCE, /* the equations of a fixed step were not solved */
  MADG_CHATTERING,     /* a switch in f flips without time advancing */
  MADG_INCONSISTENT,   /* after a jump, no state satisfies the constraints */
  MADG_BAD_INPUT,      /* an argument breaks the contract of its function */
  MADG_INACCURATE      /* a whole result, not known to be as good as asked */
} madg_status;

/* Return from the calling function unless the call succeeds. */
#define MADG_TRY(call)                                                         \
  do {                                                                         \
    const madg_status madg_tried = (call);                                     \
    if (madg_tried != MADG_OK)                                                 \
      return madg_tried;                                                       \
  } while (0)

#endif
