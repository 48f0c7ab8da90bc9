/* Batches that are too short or too irregular for loops over strides to pay are
   written out task by task, as a passage of statements. All its values then
   lie in one array, and an operation costs little more than its arithmetic. */
#ifndef MADG_PASSAGE_H
#define MADG_PASSAGE_H

#include "program.h"

/* Tasks of one shape. Slot s of task r is slots[s] + r * strides[s], or where
   strides is NULL, slots[r * slot_count + s]. */
typedef struct {
  const madg_shape *shape;
  int count;
  int level; /* batches of one level do not read each other */
  const int *slots, *strides;
  const double *constants; /* of the first task */
  ptrdiff_t constant_stride;
  const struct madg_passage *passage; /* that starts with it, or NULL */
} madg_batch;

static inline ptrdiff_t madg_batch_slot(const madg_batch *batch, ptrdiff_t task,
                                        int slot) {
  return batch->strides ? batch->slots[slot] + task * batch->strides[slot]
                        : batch->slots[task * batch->shape->slot_count + slot];
}

/* A place, times the number of lanes, is the distance in bytes from the
   program's shared values. A passage keeps its own before those, and t
   first. */
enum { MADG_PLACE_STEP = sizeof(double), MADG_TIME_PLACE = -MADG_PLACE_STEP };

/* Places. A long sum has its start and its length instead of vectors. */
typedef struct {
  int result, vector[3];
} madg_statement;

/* Statements in a row that do the same. The op of a long sum is the origin of
   its summands. */
typedef struct {
  uint8_t action, op, constant_count;
  int count;
} madg_phrase;

/* From a component of y to a place, or from a place to an output. */
typedef struct {
  int row, place;
} madg_move;

typedef struct madg_passage {
  int batch_count; /* that it stands for */
  int load_count, phrase_count, store_count;
  const madg_move *loads, *stores;
  const madg_phrase *phrases;
  const madg_statement *statements;
  const double *constants; /* in the order of their use */
} madg_passage;

/* Give passages to the batches that gain by it. They share the block that is
   returned, which may be NULL. A failure shows in memory->exhausted. */
madg_passage *madg_write_passages(madg_program *program, madg_batch *batches,
                                  int count);

#endif
