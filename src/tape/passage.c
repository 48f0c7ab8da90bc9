#include "passage.h"

/* From this length, a batch with strides is faster as it is. */
enum { LONG_BATCH = 16 };

/* A schedule has about this many statements at most, which fill half of a
   second-level cache. Batches below the short length may add to them. */
enum { MOST_STATEMENTS = 12000, SHORT_BATCH = 4 };

/* Tasks go through their instructions together while their registers take no
   more rows than this. */
enum { REGISTER_ROWS = 96 };

/* The components loaded last are remembered, by their remainders. */
enum { KEPT_LOADS = 128 };

/* How much of each kind the passages of a schedule hold, at most. */
typedef struct {
  ptrdiff_t passages, statements, constants, loads, stores;
  int register_rows;
} extent;

typedef struct {
  madg_passage *passage;
  madg_statement *statement; /* this and the next four: the next free one */
  madg_phrase *phrase;
  double *constant;
  madg_move *load, *store;
  int rows;                  /* of its own values */
  uint16_t kept[KEPT_LOADS]; /* numbers among its loads */
} writer;

static int sum_count(const madg_shape *shape) {
  int count = 0;
  for (int s = MADG_FIXED_SLOTS; s < shape->slot_count; s++)
    count += madg_slot_starts_sum(shape, s);
  return count;
}

static int tasks_together(const madg_batch *batch, int registers) {
  const int fitting = REGISTER_ROWS / (registers + 1) + 1;
  return fitting < batch->count ? fitting : batch->count;
}

/* Add a batch to the extent, unless it is better left as it is. Calls in a
   batch go to the host together. */
static bool admit(const madg_batch *batch, extent *size) {
  const madg_shape *shape = batch->shape;
  if ((batch->strides && batch->count >= LONG_BATCH) ||
      (shape->calls && batch->count > 1))
    return false;
  const ptrdiff_t count = batch->count;
  const int sums = sum_count(shape);
  const ptrdiff_t statements = count * (shape->instruction_count + sums);
  if (count >= SHORT_BATCH && size->statements + statements > MOST_STATEMENTS)
    return false;
  const int registers = shape->register_count + sums;
  const int rows = registers * tasks_together(batch, registers);
  size->statements += statements;
  size->constants += count * (shape->constant_count + sums);
  size->loads += count * 2 * shape->line_count;
  size->stores += shape->shared ? 0 : count;
  size->register_rows = rows > size->register_rows ? rows : size->register_rows;
  return true;
}

static int own_place(int row) {
  return MADG_TIME_PLACE - (row + 1) * MADG_PLACE_STEP;
}

static int loaded(writer *w, int row) {
  madg_passage *passage = w->passage;
  uint16_t *kept = &w->kept[(unsigned int)row % KEPT_LOADS];
  if (*kept < passage->load_count && passage->loads[*kept].row == row)
    return passage->loads[*kept].place;
  *kept = (uint16_t)passage->load_count++;
  *w->load = (madg_move){row, own_place(w->rows++)};
  return w->load++->place;
}

static void start_phrase(writer *w, madg_phrase phrase) {
  if (w->passage->phrase_count > 0 && w->phrase[-1].action == phrase.action &&
      w->phrase[-1].op == phrase.op) {
    w->phrase[-1].count += phrase.count;
    return;
  }
  *w->phrase++ = phrase;
  w->passage->phrase_count++;
}

/* Consecutive tasks of a batch. Their long sums follow their registers. */
typedef struct {
  const madg_batch *batch;
  int first, count;
} bunch;

static int register_place(bunch t, int task, int number) {
  return own_place(number * t.count + task);
}

static int sum_register(const madg_shape *shape, int slot) {
  int number = shape->register_count;
  for (int s = MADG_FIXED_SLOTS; s < slot; s++)
    number += madg_slot_starts_sum(shape, s);
  return number;
}

static inline int slot_at(bunch t, int task, int slot) {
  return (int)madg_batch_slot(t.batch, t.first + task, slot);
}

static inline int operand_place(writer *w, bunch t, int task, int vector) {
  const madg_shape *shape = t.batch->shape;
  if (vector >= shape->slot_count)
    return register_place(t, task, vector - shape->slot_count);
  switch (shape->origins[vector]) {
  case MADG_FROM_STATE:
    return loaded(w, slot_at(t, task, vector));
  case MADG_FROM_SHARED:
    return slot_at(t, task, vector) * MADG_PLACE_STEP;
  case MADG_FROM_TIME:
    return MADG_TIME_PLACE;
  default:
    return register_place(t, task, sum_register(shape, vector));
  }
}

static void store(writer *w, bunch t, int task, int place) {
  *w->store++ = (madg_move){slot_at(t, task, MADG_RESULT_SLOT), place};
  w->passage->store_count++;
}

static int result_place(writer *w, bunch t, int task, int vector) {
  if (vector != MADG_RESULT_SLOT || t.batch->shape->shared)
    return operand_place(w, t, task, vector);
  const int place = own_place(w->rows++);
  store(w, t, task, place);
  return place;
}

/* The value of a list is its start. */
static void write_sums(writer *w, bunch t, int slot) {
  const madg_shape *shape = t.batch->shape;
  const bool is_list = shape->origins[slot + 1] == MADG_OF_LIST;
  start_phrase(w, is_list
                      ? (madg_phrase){MADG_DO_FILL, 0, 1, t.count}
                      : (madg_phrase){MADG_DO_SUM,
                                      (uint8_t)madg_summand_origin(shape, slot),
                                      0, t.count});
  for (int task = 0; task < t.count; task++) {
    *w->statement++ =
        (madg_statement){operand_place(w, t, task, slot),
                         {slot_at(t, task, slot), slot_at(t, task, slot + 1)}};
    if (is_list)
      *w->constant++ = slot_at(t, task, slot);
  }
}

static void write_instruction(writer *w, bunch t, const madg_instruction *in) {
  const bool is_formula = in->action < MADG_DO_PICK;
  start_phrase(w, (madg_phrase){in->action, is_formula ? 0 : in->op,
                                in->constant_count, t.count});
  for (int task = 0; task < t.count; task++) {
    madg_statement *statement = w->statement++;
    for (int k = 0; k < in->vector_count; k++)
      statement->vector[k] = operand_place(w, t, task, in->vector[k]);
    statement->result = result_place(w, t, task, in->result);
    const double *constants =
        t.batch->constants + (t.first + task) * t.batch->constant_stride;
    for (int k = 0; k < in->constant_count; k++)
      *w->constant++ = constants[in->constant[k]];
  }
}

static void write_batch(writer *w, const madg_batch *batch) {
  const madg_shape *shape = batch->shape;
  const madg_instruction *first = shape->instructions;
  const int sums = sum_count(shape);
  /* An output that is a plain copy is stored from where its value lies. */
  const bool is_copy = !shape->shared && sums == 0 &&
                       shape->instruction_count == 1 &&
                       first->action == MADG_DO_COPY;
  const int together = tasks_together(batch, shape->register_count + sums);
  for (int done = 0; done < batch->count; done += together) {
    const int left = batch->count - done;
    const bunch t = {batch, done, left < together ? left : together};
    for (int task = 0; is_copy && task < t.count; task++)
      store(w, t, task, operand_place(w, t, task, first->vector[0]));
    for (int s = MADG_FIXED_SLOTS; sums > 0 && s < shape->slot_count; s++)
      if (madg_slot_starts_sum(shape, s))
        write_sums(w, t, s);
    for (int k = 0; !is_copy && k < shape->instruction_count; k++)
      write_instruction(w, t, first + k);
  }
}

/* One block, with the most strictly aligned kinds first. */
static madg_passage *furnish(madg_memory *memory, const extent *size,
                             writer *w) {
  const size_t bytes = (size_t)size->passages * sizeof(madg_passage) +
                       (size_t)size->constants * sizeof(double) +
                       (size_t)size->statements *
                           (sizeof(madg_statement) + sizeof(madg_phrase)) +
                       (size_t)(size->loads + size->stores) * sizeof(madg_move);
  madg_passage *passages = madg_allocate(memory, (ptrdiff_t)bytes, 1);
  if (!passages)
    return NULL;
  w->constant = (double *)(passages + size->passages);
  w->statement = (madg_statement *)(w->constant + size->constants);
  w->phrase = (madg_phrase *)(w->statement + size->statements);
  w->load = (madg_move *)(w->phrase + size->statements);
  w->store = w->load + size->loads;
  return passages;
}

madg_passage *madg_write_passages(madg_program *program, madg_batch *batches,
                                  int count) {
  extent size = {0};
  bool open = false;
  for (int b = 0; b < count; b++) {
    const bool admitted = admit(&batches[b], &size);
    size.passages += admitted && !open;
    open = admitted;
  }
  writer w = {0};
  madg_passage *passages =
      size.passages > 0 ? furnish(program->memory, &size, &w) : NULL;
  madg_passage *next = passages;
  extent written = {0};
  int rows = 0;
  for (int b = 0; passages && b < count; b++) {
    if (!admit(&batches[b], &written)) {
      w.passage = NULL;
      continue;
    }
    if (!w.passage) {
      batches[b].passage = w.passage = next++;
      *w.passage = (madg_passage){.loads = w.load,
                                  .stores = w.store,
                                  .phrases = w.phrase,
                                  .statements = w.statement,
                                  .constants = w.constant};
      w.rows = size.register_rows;
    }
    write_batch(&w, &batches[b]);
    w.passage->batch_count++;
    rows = w.rows > rows ? w.rows : rows;
  }
  madg_program_reserve_rows(program, rows + 1);
  return passages;
}
