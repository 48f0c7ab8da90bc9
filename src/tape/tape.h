/* One branch of f, compiled: its values, sparsity, Jacobian and switches. */
#ifndef MADG_TAPE_H
#define MADG_TAPE_H

#include "switches.h"

typedef enum {
  MADG_JACOBIAN_UNBUILT,
  MADG_JACOBIAN_BUILT,
  MADG_JACOBIAN_TOO_LARGE
} madg_jacobian_state;

typedef struct {
  madg_program program;
  madg_tape_switches switches;
  int traits; /* of all the rows together */
  int node_count;

  ptrdiff_t *read_start; /* NULL if the pattern is too large */
  int *read_column;
  madg_pattern reads;

  madg_jacobian_state jacobian_state;
  madg_program jacobian; /* on reads */
} madg_tape;

/* Compile the graph, which is freed, for these n rows. The switches are locked
   at the point of the trace. */
madg_status madg_tape_build(madg_graph *graph, const madg_term *rows,
                            madg_tape **tape);
void madg_tape_free(madg_tape *tape);

/* Leave jacobian_state at something other than unbuilt. */
madg_status madg_tape_differentiate(madg_tape *tape);

/* Set *row to a row in which the tape and f differ at (t, y) by more than
   rounding errors explain, or to -1. */
madg_status madg_tape_compare(madg_tape *tape, double t, const double *y,
                              const double *f, int *row);

#endif
