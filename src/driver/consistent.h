/* Moves a state onto the constraints of a DAE, and finds the index of each of
   its variables.

   With index 1 only the algebraic part of the state moves, so that M y is
   kept. With a higher index the constraints and their derivatives bind other
   variables too, and these move as an impulse of the constraint forces would
   move them: the velocity of a mechanism or of a fluid is projected in the
   norm of its kinetic energy. The work is a few sparse factorisations. */
#ifndef MADG_CONSISTENT_H
#define MADG_CONSISTENT_H

#include "../slab/settings.h"

enum { MADG_HIGHEST_INDEX = 3 };

typedef enum {
  MADG_REGULAR_MASS = 0, /* there are no constraints */
  MADG_CONSISTENT,
  MADG_NO_STATE,      /* none near y satisfies the constraints */
  MADG_UNDETERMINED,  /* the equations leave some variables free */
  MADG_HIGH_INDEX,    /* above MADG_HIGHEST_INDEX */
  MADG_LARGE_SINGULAR /* M is singular in a block too large to analyse */
} madg_consistency;

typedef struct {
  madg_consistency verdict;
  int highest_index;
  /* The component that moved most for its tolerance, and by how many. */
  int most_moved;
  double moved;
  int64_t evaluations; /* of f */
} madg_consistent_report;

typedef struct {
  madg_system *system; /* with a mass matrix */
  const madg_settings *settings;
  double t, t_end;
  /* Whether y is a mere guess. If not, the state is sought only on the branch
     of the constraints that y lies on. */
  bool guess;
} madg_consistent_task;

/* y and index, with one entry per component, are written only if the verdict
   is MADG_CONSISTENT. The branches of f are left locked at (t, y). */
madg_status madg_make_consistent(const madg_consistent_task *task,
                                 madg_memory *memory, double *y, int *index,
                                 madg_consistent_report *report);

#endif
