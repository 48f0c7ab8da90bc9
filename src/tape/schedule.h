/* The tasks that some outputs of a program need, in batches. */
#ifndef MADG_SCHEDULE_H
#define MADG_SCHEDULE_H

#include "program.h"

/* A row of one of the arrays, where the registers are MADG_FROM_LOCAL. */
typedef struct {
  int origin, row;
} madg_address;

/* An instruction of one particular task. */
typedef struct {
  const madg_instruction *instruction;
  madg_address result, vector[3];
  double constant[3];
} madg_statement;

/* Tasks of one shape. Slot s of task r is slots[s] + r * strides[s], or where
   strides is NULL, slots[r * slot_count + s]. */
typedef struct {
  const madg_shape *shape;
  int count;
  const int *slots, *strides;
  const double *constants; /* of the first task */
  ptrdiff_t constant_stride;
  /* Where there are too few tasks for loops to pay, their statements follow
     those of the batch before, up to this one. Otherwise NULL. */
  const madg_statement *statements_end;
} madg_batch;

static inline ptrdiff_t madg_batch_slot(const madg_batch *batch, ptrdiff_t task,
                                        int slot) {
  return batch->strides ? batch->slots[slot] + task * batch->strides[slot]
                        : batch->slots[task * batch->shape->slot_count + slot];
}

typedef struct {
  madg_batch *batches; /* NULL until it is built */
  int batch_count;
  int *slots;
  double *constants;
  madg_statement *statements;
} madg_schedule;

/* Schedule the listed outputs, or all of them if outputs is NULL, at a cost in
   proportion to the tasks needed. */
madg_status madg_schedule_build(madg_program *program, const int *outputs,
                                int count, madg_schedule *schedule);
void madg_schedule_free(madg_schedule *schedule, madg_memory *memory);

/* Set the scheduled outputs, in the layout of the points, whose width may be 1.
   Switch k is locked at held[k], unless that is NaN or held is NULL. */
void madg_execute(const madg_program *program, const madg_schedule *schedule,
                  const madg_points *at, const double *held, double *outputs);

/* The same, to the last bit, with long batches shared by a team, if not NULL.
 */
void madg_execute_in_team(const madg_program *program,
                          const madg_schedule *schedule, const madg_points *at,
                          const double *held, madg_team *team, double *outputs);

#endif
