/* The places where a recorded f is not smooth, and the guards of its branch. */
#ifndef MADG_SWITCHES_H
#define MADG_SWITCHES_H

#include "schedule.h"

typedef struct {
  madg_op op;
  int hold;     /* its entry in held, or -1 */
  double value; /* as locked */

  /* A kink or a rounding in the state is given up to error control once it has
     changed too often: this counts down to 0. It is -1 for any other switch. */
  int patience;
} madg_switch;

typedef struct {
  madg_switch *list;
  int count;
  double *expected; /* of each guard */
  int guard_count;
  double *held;
  int *inputs; /* the components of y that are read, ascending */
  int input_count;
  int traits; /* of all the switches together */

  /* Gives the two operands of each switch, and then the guards. */
  madg_program program;
  madg_schedule schedule;
  double *outputs;
} madg_tape_switches;

/* Find the switches that the rows or the guards depend on. The result must be
   freed even after a failure. */
madg_status madg_tape_switches_build(madg_graph *graph, const madg_term *rows,
                                     madg_tape_switches *switches);
void madg_tape_switches_free(madg_tape_switches *switches, madg_memory *memory);

/* Whether every guard holds at (t, y). */
bool madg_tape_switches_admit(madg_tape_switches *switches, double t,
                              const double *y);

void madg_tape_switches_lock(madg_tape_switches *switches, double t,
                             const double *y);

/* Each margin is finite, and is negative exactly where its switch has left the
   locked value. */
void madg_tape_switches_margins(madg_tape_switches *switches, double t,
                                const double *y, double *margin);

#endif
