/* One branch of f, compiled: its values, sparsity, Jacobian and switches. */
#ifndef MADG_TAPE_H
#define MADG_TAPE_H

#include "jacobian.h"
#include "listed.h"
#include "switches.h"

typedef struct {
  madg_program program;
  madg_schedule whole; /* of all its rows */
  madg_tape_switches switches;
  int traits; /* of all the rows together */
  int node_count;
  madg_kinematic *kinematics; /* or NULL */

  madg_reads found;
  madg_pattern reads;     /* with start NULL if it is too large, or owed */
  bool owes_pattern;      /* a full one, which most solves never need */
  bool by_rows;           /* its rows can be gone through at a bearable cost */
  madg_jacobian jacobian; /* with no pattern if it is too large */
  madg_listed_jacobian listed;

  struct madg_tape_hazards *hazards; /* see hazards.h */
} madg_tape;

/* Compile the graph, which is freed, for these n rows. The switches are locked
   at the point of the trace. MADG_NOT_FINITE if a branch was chosen there by a
   value that is complex. */
madg_status madg_tape_build(madg_graph *graph, const madg_term *rows,
                            madg_tape **tape);
void madg_tape_free(madg_tape *tape);

/* Find the pattern if it is owed, and the Jacobian's. Until then by_rows is a
 * guess. */
madg_status madg_tape_need_pattern(madg_tape *tape);

/* Set *row to a row in which the tape and f differ at (t, y) by more than
   rounding errors explain, or to -1. */
madg_status madg_tape_compare(madg_tape *tape, double t, const double *y,
                              const double *f, int *row);

#endif
