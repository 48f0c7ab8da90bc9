#include "schedule.h"

#include <stdlib.h>

/* Consecutive tasks of one run. */
typedef struct {
  madg_place first;
  int count;
  int level, shape;
} segment;

typedef struct {
  madg_program *program;
  segment *segments;
  int count, room;
  int searched; /* the segments before this one may no longer grow */
} scheduler;

/* Below this length it is faster to copy operands than to start a batch. */
enum { SHORTEST_BATCH = 6 };

static bool reserve(scheduler *s) {
  if (s->count == s->room) {
    MADG_RESERVE(s->program->memory, segment, s->segments, 2 * s->room + 16);
    if (s->program->memory->exhausted)
      return false;
    s->room = 2 * s->room + 16;
  }
  return true;
}

/* False if there is no memory for it. */
static inline bool add_task(scheduler *s, madg_place task) {
  madg_run *run = &s->program->runs[task.run];
  if (run->segment >= s->searched && run->segment < s->count) {
    segment *open = &s->segments[run->segment];
    const int offset = task.position - open->first.position;
    if (open->first.run == task.run &&
        (offset == -1 || offset == open->count)) {
      open->first.position -= offset == -1;
      open->count++;
      return true;
    }
  }
  if (!reserve(s))
    return false;
  run->segment = s->count++;
  s->segments[run->segment] = (segment){task, 1, run->level, run->shape};
  return true;
}

static inline void need_shared(scheduler *s, int shared) {
  madg_program *program = s->program;
  if (!program->needed[shared])
    program->needed[shared] = add_task(s, program->shared_places[shared]);
}

static void need_operands(scheduler *s, segment tasks) {
  const madg_program *program = s->program;
  const madg_shape *shape = &program->shapes[tasks.shape];
  const int end = tasks.first.position + tasks.count;
  for (int slot = MADG_FIXED_SLOTS; slot < shape->slot_count; slot++)
    if (shape->origins[slot] == MADG_FROM_SHARED) {
      for (madg_place task = tasks.first; task.position < end; task.position++)
        need_shared(s, madg_slot(program, task, slot));
    } else if (madg_summand_origin(shape, slot) == MADG_FROM_SHARED) {
      for (madg_place task = tasks.first; task.position < end;
           task.position++) {
        const int *summands =
            program->summands + madg_slot(program, task, slot);
        for (int k = 0, n = madg_slot(program, task, slot + 1); k < n; k++)
          need_shared(s, summands[k]);
      }
    }
}

static void collect_some(scheduler *s, const int *outputs, int count) {
  madg_program *program = s->program;
  for (int k = 0; k < count; k++)
    add_task(s, program->output_places[outputs[k]]);
  const int first_shared = s->count;
  while (s->searched < s->count)
    if (s->segments[s->searched++].level > 0)
      need_operands(s, s->segments[s->searched - 1]);
  for (int k = first_shared; k < s->count; k++) {
    madg_place task = s->segments[k].first;
    for (int r = 0; r < s->segments[k].count; r++, task.position++)
      program->needed[madg_slot(program, task, MADG_RESULT_SLOT)] = false;
  }
}

static void collect_all(scheduler *s) {
  for (int k = 0; k < s->program->run_count && reserve(s); k++) {
    const madg_run *run = &s->program->runs[k];
    s->segments[s->count++] =
        (segment){{k, 0}, run->count, run->level, run->shape};
  }
}

static bool is_short(const segment *tasks) {
  return tasks->count < SHORTEST_BATCH;
}

/* By level and shape, with the short segments of each together. */
static int compare(const segment *a, const segment *b) {
  if (a->level != b->level)
    return a->level - b->level;
  return a->shape != b->shape ? a->shape - b->shape : is_short(a) - is_short(b);
}

static int compare_stably(const void *left, const void *right) {
  const segment *a = left;
  const segment *b = right;
  const int order = compare(a, b);
  return order                          ? order
         : a->first.run != b->first.run ? a->first.run - b->first.run
                                        : a->first.position - b->first.position;
}

/* The number of segments from k onward that form one batch, and its tasks. */
static int batch_extent(const scheduler *s, int k, int *tasks) {
  const segment *first = &s->segments[k];
  int extent = 1;
  *tasks = first->count;
  while (is_short(first) && k + extent < s->count &&
         compare(first, first + extent) == 0)
    *tasks += first[extent++].count;
  return extent;
}

static madg_batch strided_batch(const madg_program *program, segment tasks,
                                int *slots) {
  const madg_shape *shape = &program->shapes[tasks.shape];
  const int *strides =
      program->slots + program->runs[tasks.first.run].slots + shape->slot_count;
  for (int slot = 0; slot < shape->slot_count; slot++)
    slots[slot] = madg_slot(program, tasks.first, slot);
  return (madg_batch){shape,
                      tasks.count,
                      tasks.level,
                      slots,
                      strides,
                      program->constants + slots[MADG_CONSTANT_SLOT],
                      strides[MADG_CONSTANT_SLOT],
                      NULL};
}

static madg_batch listed_batch(const madg_program *program,
                               const segment *segments, int extent, int *slots,
                               double *constants) {
  const madg_shape *shape = &program->shapes[segments->shape];
  madg_batch batch = {shape, 0,         segments->level,       slots,
                      NULL,  constants, shape->constant_count, NULL};
  for (int k = 0; k < extent; k++) {
    madg_place task = segments[k].first;
    for (int r = 0; r < segments[k].count; r++, task.position++) {
      for (int slot = 0; slot < shape->slot_count; slot++)
        slots[slot] = madg_slot(program, task, slot);
      for (int c = 0; c < shape->constant_count; c++)
        *constants++ = program->constants[slots[MADG_CONSTANT_SLOT] + c];
      slots += shape->slot_count;
      batch.count++;
    }
  }
  return batch;
}

/* Count the room that the batches need, and if they have it, write them. */
static void lay_out(const scheduler *s, madg_schedule *schedule,
                    ptrdiff_t *slots, ptrdiff_t *constants) {
  *slots = *constants = schedule->batch_count = 0;
  for (int k = 0; k < s->count; schedule->batch_count++) {
    const segment *first = &s->segments[k];
    const madg_shape *shape = &s->program->shapes[first->shape];
    int tasks;
    const int extent = batch_extent(s, k, &tasks);
    if (schedule->batches)
      schedule->batches[schedule->batch_count] =
          extent == 1
              ? strided_batch(s->program, *first, schedule->slots + *slots)
              : listed_batch(s->program, first, extent,
                             schedule->slots + *slots,
                             schedule->constants + *constants);
    *slots += (ptrdiff_t)shape->slot_count * (extent == 1 ? 1 : tasks);
    *constants += (ptrdiff_t)shape->constant_count * (extent == 1 ? 0 : tasks);
    k += extent;
  }
}

madg_status madg_schedule_batches(madg_program *program, const int *outputs,
                                  int count, madg_schedule *schedule) {
  madg_memory *memory = program->memory;
  scheduler s = {.program = program};
  *schedule = (madg_schedule){0};
  if (!outputs || count == program->output_count)
    collect_all(&s);
  else
    collect_some(&s, outputs, count);
  if (s.count > 1)
    qsort(s.segments, (size_t)s.count, sizeof *s.segments, compare_stably);
  ptrdiff_t slots;
  ptrdiff_t constants;
  lay_out(&s, schedule, &slots, &constants);
  schedule->batches = MADG_NEW(memory, madg_batch, schedule->batch_count);
  schedule->slots = MADG_NEW(memory, int, slots);
  schedule->constants = MADG_NEW(memory, double, constants);
  if (memory->exhausted)
    madg_schedule_free(schedule, memory);
  else
    lay_out(&s, schedule, &slots, &constants);
  madg_release(memory, s.segments);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

madg_status madg_schedule_build(madg_program *program, const int *outputs,
                                int count, madg_schedule *schedule) {
  MADG_TRY(madg_schedule_batches(program, outputs, count, schedule));
  schedule->passages =
      madg_write_passages(program, schedule->batches, schedule->batch_count);
  if (!program->memory->exhausted)
    return MADG_OK;
  madg_schedule_free(schedule, program->memory);
  return MADG_NO_MEMORY;
}

void madg_schedule_free(madg_schedule *schedule, madg_memory *memory) {
  madg_release(memory, schedule->batches);
  madg_release(memory, schedule->slots);
  madg_release(memory, schedule->constants);
  madg_release(memory, schedule->passages);
  *schedule = (madg_schedule){0};
}
