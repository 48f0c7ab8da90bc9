/* The tasks that some outputs of a program need, in batches. */
#ifndef MADG_SCHEDULE_H
#define MADG_SCHEDULE_H

#include "passage.h"

typedef struct {
  madg_batch *batches; /* NULL until it is built */
  int batch_count;
  int *slots;
  double *constants;
  madg_passage *passages;
} madg_schedule;

/* Schedule the listed outputs, or all of them if outputs is NULL, at a cost in
   proportion to the tasks needed. */
madg_status madg_schedule_build(madg_program *program, const int *outputs,
                                int count, madg_schedule *schedule);
/* The same without passages, for a schedule that is read and not run. */
madg_status madg_schedule_batches(madg_program *program, const int *outputs,
                                  int count, madg_schedule *schedule);
void madg_schedule_free(madg_schedule *schedule, madg_memory *memory);

/* Set the scheduled outputs, in the layout of the points, whose width may be 1.
   Switch k is locked at held[k], unless that is NaN or held is NULL. */
void madg_execute(const madg_program *program, const madg_schedule *schedule,
                  const madg_points *at, const double *held, double *outputs);

/* The same, to the last bit, with long batches shared by a team, if not
   NULL. */
void madg_execute_in_team(const madg_program *program,
                          const madg_schedule *schedule, const madg_points *at,
                          const double *held, madg_team *team, double *outputs);

#endif
