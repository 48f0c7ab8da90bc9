/* The methods of base/hazards.h for a system of tapes. */
#ifndef MADG_LOOKOUT_H
#define MADG_LOOKOUT_H

#include "hazards.h"
#include "original.h"

typedef struct madg_lookout {
  madg_hazard_methods methods;
  madg_tape *const *locked; /* where the system keeps the tape in use */
  madg_original *original;
  madg_memory *memory;
  madg_outline outline; /* of this solve, with the tolerances of the first */
  int solves;

  /* These are made on first use. */
  madg_workspace work;
  bool *turned_complex; /* by row: the real f has had no value in it */
  bool has_recovered;   /* f has had a value for such a row */
  int spared;           /* calls of f for those, since the last */
  double *spare;
} madg_lookout;

/* Also sets system->hazards. NULL without memory. */
madg_lookout *madg_lookout_new(madg_system *system, madg_tape *const *locked,
                               madg_original *original);
void madg_lookout_free(madg_lookout *lookout);

/* What is watched in a selection of rows. */
typedef struct {
  bool ready; /* the next three are */
  madg_users poles, pulses;
  madg_schedule factors;
  madg_schedule continued;
  madg_jacobian_rows continued_entries;
} madg_watch;

typedef struct {
  madg_selection base;
  madg_schedule values;
  madg_jacobian_rows entries; /* of the Jacobian, built on first use */
  madg_watch *watch;          /* likewise */
} madg_tape_selection;

/* Make sure of the lookout's arrays, and of the watch of the rows. */
madg_status madg_start_watch(madg_lookout *lookout, madg_tape_selection *rows);
void madg_watch_free(madg_watch *watch, madg_memory *memory);

#endif
