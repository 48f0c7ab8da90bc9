/* The places where a recorded f is not smooth, and the guards of its branch. */
#ifndef MADG_TAPE_SWITCHES_H
#define MADG_TAPE_SWITCHES_H

#include "../base/switching.h"
#include "schedule.h"

typedef struct {
  madg_op op;
  int hold;     /* its entry in held, or -1 */
  double value; /* as locked */

  /* The switches of a surface form a list that starts at its slider. Each has
     one value above the surface and the other below. */
  int slider, next; /* or -1 */
  bool above;
} madg_switch;

typedef struct {
  int id;
  double value;
} madg_switch_change;

typedef struct {
  madg_switching shown;
  madg_switch *list; /* the sliders come first */
  int count;
  double *expected; /* of each guard */
  int guard_count;
  double *held;
  int *inputs; /* the components of y that are read, ascending */
  int input_count;
  int traits; /* of all the switches together */

  /* Gives the two operands of each switch, or the weight and the gap of a
     slider; then the pull and the fingerprint of each slider; then the guards.
   */
  madg_program program;
  madg_schedule schedule;
  double *outputs;

  /* For locks.h, as they are needed. */
  madg_reads reads;
  struct madg_tape_set **lent; /* for all switches, and then for each */
  madg_switch_change *changes;
} madg_tape_switches;

static inline int madg_first_guard_output(const madg_tape_switches *switches) {
  return 2 * (switches->count + switches->shown.sliders);
}

/* Find the switches that the rows or the guards depend on. The result must be
   freed even after a failure. */
madg_status madg_tape_switches_build(madg_graph *graph, const madg_term *rows,
                                     madg_tape_switches *switches);
void madg_tape_switches_free(madg_tape_switches *switches, madg_memory *memory);

/* Whether every guard holds at (t, y), with the switches held or, given NULL,
   as they truly are. */
bool madg_tape_switches_hold(madg_tape_switches *switches, double t,
                             const double *y, const double *held);

static inline bool madg_tape_switches_admit(madg_tape_switches *switches,
                                            double t, const double *y) {
  return madg_tape_switches_hold(switches, t, y, NULL);
}

#endif
