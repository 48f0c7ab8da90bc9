/* The evaluator: each instruction runs over a batch of tasks and all lanes. */
#include "unfused.h"

#include "pass.h"
#include "schedule.h"

/* Consecutive tasks of a batch. */
typedef struct {
  const madg_batch *batch;
  int first, rows;
} chunk;

/* Where an instruction finds its operands. The constants are step apart. */
typedef struct {
  madg_view result, u, v, w;
  const double *p, *q, *r;
  ptrdiff_t step;
} operands;

/* Clang would hand a call the address of the operands themselves, and then
   reload them from memory in every loop. */
MADG_INLINE madg_view apart(const madg_view *view) {
  return (madg_view){view->at, view->stride};
}

#define U (*vector_at(x.u, r, m))
#define V (*vector_at(x.v, r, m))
#define W (*vector_at(x.w, r, m))
#define P (x.p[r * x.step])
#define Q (x.q[r * x.step])
#define R (x.r[r * x.step])
#define OVER_ROWS(action, formula)                                             \
  case MADG_DO_##action:                                                       \
    for (ptrdiff_t r = 0; r < rows; r++) {                                     \
      int m = 0;                                                               \
      const madg_vector low = (formula);                                       \
      if (lanes > MADG_LANES) {                                                \
        m = MADG_LANES;                                                        \
        *vector_at(x.result, r, m) = (formula);                                \
      }                                                                        \
      *vector_at(x.result, r, 0) = low;                                        \
    }                                                                          \
    break

MADG_INLINE void perform(const pass *on, const madg_instruction *in, operands x,
                         int rows, int lanes) {
  switch ((madg_action)in->action) {
    FORMULAS(OVER_ROWS);
  default:
    madg_delegate(on, (madg_action)in->action, (madg_op)in->op, rows, lanes,
                  apart(&x.u), apart(&x.v), apart(&x.result));
  }
}

#undef U
#undef V
#undef W
#undef P
#undef Q
#undef R

#define U MADG_READ(u + m)
#define V MADG_READ(v + m)
#define W MADG_READ(w + m)
#define P p
#define Q q
#define R r
#define OVER_ALL(action, formula)                                              \
  case MADG_DO_##action:                                                       \
    MADG_UNROLL for (ptrdiff_t m = 0; m < size; m += MADG_LANES)               \
        MADG_WRITE(result + m) = (formula);                                    \
    break

/* The same for the usual formula in a stencil, whose operands lie without gaps
   and whose tasks share their constants. */
static MADG_KERNEL(void, perform_flat,
                   (const pass *on, const madg_instruction *in,
                    const madg_view *views, const double *constants,
                    ptrdiff_t size),
                   (on, in, views, constants, size)) {
  double *result = views[in->result].at;
  const double *u = views[in->vector[0]].at;
  const double *v = views[in->vector[1]].at;
  const double *w = views[in->vector[2]].at;
  const double p = in->constant_count > 0 ? constants[in->constant[0]] : 0;
  const double q = in->constant_count > 1 ? constants[in->constant[1]] : 0;
  const double r = in->constant_count > 2 ? constants[in->constant[2]] : 0;
  switch ((madg_action)in->action) {
    FORMULAS(OVER_ALL);
  default:
    break;
  }
}

#undef U
#undef V
#undef W
#undef P
#undef Q
#undef R

MADG_INLINE bool is_flat(const madg_instruction *in, const madg_view *views,
                         int lanes) {
  bool flat = in->action < MADG_DO_RESULT && views[in->result].stride == lanes;
  for (int k = 0; k < in->vector_count; k++)
    flat &= views[in->vector[k]].stride == lanes;
  return flat;
}

MADG_INLINE ptrdiff_t slot_of(chunk c, int row, int slot) {
  return madg_batch_slot(c.batch, c.first + row, slot);
}

MADG_INLINE void load_sums(const pass *on, chunk c, int slot, int lanes,
                           madg_view into) {
  const madg_program *program = on->program;
  const madg_view array = on->arrays[madg_summand_origin(c.batch->shape, slot)];
  for (int r = 0; r < c.rows; r++) {
    const ptrdiff_t first = slot_of(c, r, slot);
    const int count = (int)slot_of(c, r, slot + 1);
    if (c.batch->shape->origins[slot + 1] == MADG_OF_LIST)
      for (int m = 0; m < lanes; m += MADG_LANES)
        *vector_at(into, r, m) = splat((double)first);
    else
      sum_into(program, array, first, count, lanes, into.at + r * into.stride);
  }
}

MADG_INLINE bool in_place(chunk c, madg_view array) {
  return c.batch->strides && array.stride != 1;
}

MADG_INLINE madg_view view_in_place(chunk c, int slot, madg_view array) {
  return (madg_view){array.at + slot_of(c, 0, slot) * array.stride,
                     c.batch->strides[slot] * array.stride};
}

/* The values of an operand slot: where they lie, or else copied to spare. */
MADG_INLINE madg_view load_slot(const pass *on, chunk c, int slot, int lanes,
                                madg_view spare) {
  const int origin = c.batch->shape->origins[slot];
  if (origin >= MADG_SUM_OF)
    load_sums(on, c, slot, lanes, spare);
  if (origin >= MADG_FROM_NUMBER)
    return spare;
  const madg_view array = on->arrays[origin];
  if (origin == MADG_FROM_TIME)
    return array;
  if (in_place(c, array))
    return view_in_place(c, slot, array);
  for (int r = 0; r < c.rows; r++)
    for (int m = 0; m < lanes; m += MADG_LANES)
      *vector_at(spare, r, m) = load(array, slot_of(c, r, slot), m,
                                     lanes == MADG_LANES && array.stride == 1);
  return spare;
}

MADG_INLINE void store_results(chunk c, madg_view results, madg_view array,
                               int lanes) {
  for (int r = 0; r < c.rows; r++) {
    const ptrdiff_t row = slot_of(c, r, MADG_RESULT_SLOT);
    if (lanes == MADG_LANES && array.stride == 1)
      array.at[row] = results.at[r * results.stride];
    else
      for (int m = 0; m < lanes; m += MADG_LANES)
        *vector_at(array, row, m) = *vector_at(results, r, m);
  }
}

MADG_INLINE void run_instructions(const pass *on, chunk c,
                                  const madg_view *views, int rows, int lanes) {
  const madg_shape *shape = c.batch->shape;
  const ptrdiff_t step = c.batch->constant_stride;
  const double *constants = c.batch->constants + c.first * step;
  const madg_instruction *end = shape->instructions + shape->instruction_count;
  for (const madg_instruction *in = shape->instructions; in < end; in++)
    if ((step == 0 || in->constant_count == 0) && is_flat(in, views, lanes))
      perform_flat(on, in, views, constants, (ptrdiff_t)rows * lanes);
    else
      perform(on, in,
              (operands){views[in->result], views[in->vector[0]],
                         views[in->vector[1]], views[in->vector[2]],
                         constants + in->constant[0],
                         constants + in->constant[1],
                         constants + in->constant[2], step},
              rows, lanes);
}

MADG_INLINE void run_chunk(const pass *on, chunk c, int thread, int lanes) {
  const ptrdiff_t own = thread * on->program->thread_rows;
  const madg_shape *shape = c.batch->shape;
  madg_view *views = on->program->views + own;
  const madg_view target = on->arrays[shape->origins[MADG_RESULT_SLOT]];
  madg_view spare = {on->program->registers + own * MADG_PASS_LANES, lanes};
  const ptrdiff_t size = (ptrdiff_t)c.rows * lanes;
  const bool direct = in_place(c, target);
  views[MADG_RESULT_SLOT] =
      direct ? view_in_place(c, MADG_RESULT_SLOT, target) : spare;
  const int slots = shape->slot_count;
  const int vectors = slots + shape->register_count;
  for (int s = MADG_FIXED_SLOTS; s < vectors; s++) {
    spare.at += size;
    views[s] = s < slots ? load_slot(on, c, s, lanes, spare) : spare;
  }
  run_instructions(on, c, views, c.rows, lanes);
  if (!direct)
    store_results(c, views[MADG_RESULT_SLOT], target, lanes);
}

MADG_INLINE void run_tasks(const pass *on, chunk all, int thread, int lanes) {
  const int most = all.batch->shape->batch;
  for (int done = 0; done < all.rows; done += most) {
    const int left = all.rows - done;
    run_chunk(on,
              (chunk){all.batch, all.first + done, left < most ? left : most},
              thread, lanes);
  }
}

/* At one point, the lanes can hold consecutive tasks instead, if those differ
   in nothing but the values that they read. */
static bool can_pack(const pass *on, const madg_batch *batch) {
  return on->arrays[MADG_FROM_STATE].stride == 1 && batch->strides &&
         batch->constant_stride == 0 && batch->shape->is_lanewise;
}

MADG_INLINE madg_view pack_slot(const pass *on, chunk c, int slot,
                                madg_view spare) {
  const int origin = c.batch->shape->origins[slot];
  const madg_view array = on->arrays[origin];
  if (origin == MADG_FROM_TIME)
    return array;
  const madg_view tasks = view_in_place(c, slot, array);
  if (tasks.stride == 1)
    return (madg_view){tasks.at, MADG_LANES};
  for (ptrdiff_t r = 0; r < c.rows; r++)
    spare.at[r] = tasks.at[r * tasks.stride];
  return spare;
}

/* The number of tasks is a multiple of the lanes. */
static MADG_KERNEL(void, run_packed, (const pass *on, chunk c), (on, c)) {
  const madg_shape *shape = c.batch->shape;
  madg_view *views = on->program->views;
  const madg_view results = views[MADG_RESULT_SLOT] =
      (madg_view){on->program->registers, MADG_LANES};
  madg_view spare = results;
  for (int s = MADG_FIXED_SLOTS; s < shape->slot_count + shape->register_count;
       s++) {
    spare.at += c.rows;
    views[s] = s < shape->slot_count ? pack_slot(on, c, s, spare) : spare;
  }
  run_instructions(on, c, views, c.rows / MADG_LANES, MADG_LANES);
  const madg_view target = view_in_place(
      c, MADG_RESULT_SLOT, on->arrays[shape->origins[MADG_RESULT_SLOT]]);
  if (shape->shared)
    for (ptrdiff_t r = 0; r < c.rows; r++)
      *vector_at(target, r, 0) = splat(results.at[r]);
  else
    for (ptrdiff_t r = 0; r < c.rows; r++)
      target.at[r * target.stride] = results.at[r];
}

/* The last vector overlaps the one before. */
static void run_batch_packed(const pass *on, const madg_batch *batch) {
  const int most = MADG_LANES * batch->shape->batch;
  const int whole = batch->count / MADG_LANES * MADG_LANES;
  for (int done = 0; done < whole; done += most)
    run_packed(on,
               (chunk){batch, done, whole - done < most ? whole - done : most});
  if (whole < batch->count)
    run_packed(on, (chunk){batch, batch->count - MADG_LANES, MADG_LANES});
}

static MADG_KERNEL(void, batch_kernel,
                   (const pass *on, chunk all, int thread, bool wide),
                   (on, all, thread, wide)) {
  if (wide)
    run_tasks(on, all, thread, MADG_PASS_LANES);
  else
    run_tasks(on, all, thread, MADG_LANES);
}

/* Batches of one level, as one list of tasks. */
typedef struct {
  madg_job job;
  const pass *on;
  const madg_batch *first, *end;
  int tasks;
  bool wide;
} batch_job;

static void run_part(madg_job *job, int part, int thread) {
  const batch_job *self = (batch_job *)job;
  int first = madg_part_start(self->tasks, part);
  int end = madg_part_start(self->tasks, part + 1);
  for (const madg_batch *batch = self->first; end > 0; batch++) {
    const int from = first > 0 ? first : 0;
    const int to = end < batch->count ? end : batch->count;
    if (from < to)
      batch_kernel(self->on, (chunk){batch, from, to - from}, thread,
                   self->wide);
    first -= batch->count;
    end -= batch->count;
  }
}

/* Run a batch, and with a team those that can go with it. Returns the next. */
static const madg_batch *run_batches(const pass *on, const madg_batch *first,
                                     const madg_batch *end, bool wide) {
  if (can_pack(on, first) && first->count >= MADG_LANES) {
    run_batch_packed(on, first);
    return first + 1;
  }
  batch_job job = {{run_part}, on, first, first, 0, wide};
  while (on->team && job.end < end && job.end->level == first->level &&
         !job.end->passage && !job.end->shape->calls)
    job.tasks += job.end++->count;
  if (job.tasks >= MADG_TEAM_TASKS) {
    madg_team_run(on->team, &job.job);
    return job.end;
  }
  do
    batch_kernel(on, (chunk){first, 0, first->count}, 0, wide);
  while (++first < job.end);
  return first;
}

static void run_schedule(const pass *on, const madg_schedule *schedule,
                         bool wide) {
  const madg_batch *end = schedule->batches + schedule->batch_count;
  for (const madg_batch *batch = schedule->batches; batch < end;)
    if (batch->passage) {
      madg_run_passage(on, batch->passage, wide);
      batch += batch->passage->batch_count;
    } else {
      batch = run_batches(on, batch, end, wide);
    }
}

/* Only the result slot is ever written through a view. */
MADG_INLINE void aim(pass *on, const madg_points *at, int lane, int lanes,
                     const double *times, double *outputs) {
  on->count = at->count - lane < lanes ? at->count - lane : lanes;
  on->results = (madg_view){on->program->results, lanes};
  on->arrays[MADG_FROM_STATE] = (madg_view){(double *)at->y + lane, at->width};
  on->arrays[MADG_FROM_TIME] = (madg_view){(double *)times + lane, 0};
  on->arrays[MADG_FROM_SHARED] = (madg_view){on->program->shared, lanes};
  on->arrays[MADG_TO_OUTPUT] = (madg_view){outputs + lane, at->width};
}

static __attribute__((noinline)) void run_passes(const pass *common,
                                                 const madg_schedule *schedule,
                                                 const madg_points *at,
                                                 double *outputs) {
  const double times[MADG_LANES] = {at->t[0], at->t[0], at->t[0], at->t[0]};
  pass on = {
      .program = common->program, .held = common->held, .team = common->team};
  for (int lane = 0; lane < at->count; lane += MADG_PASS_LANES) {
    const bool wide = at->count - lane > MADG_LANES;
    aim(&on, at, lane, wide ? MADG_PASS_LANES : MADG_LANES,
        at->width == 1 ? times : at->t, outputs);
    run_schedule(&on, schedule, wide);
  }
}

/* A small system is one passage on one vector, and takes the shortest way. */
void madg_execute_in_team(const madg_program *program,
                          const madg_schedule *schedule, const madg_points *at,
                          const double *held, madg_team *team,
                          double *outputs) {
  pass on;
  on.program = program;
  on.held = held;
  on.team = program->threads > 1 ? team : NULL;
  const madg_passage *first =
      schedule->batch_count > 0 ? schedule->batches->passage : NULL;
  if (first && first->batch_count == schedule->batch_count &&
      at->width == MADG_LANES) {
    aim(&on, at, 0, MADG_LANES, at->t, outputs);
    madg_run_passage(&on, first, false);
  } else {
    run_passes(&on, schedule, at, outputs);
  }
}

void madg_execute(const madg_program *program, const madg_schedule *schedule,
                  const madg_points *at, const double *held, double *outputs) {
  madg_execute_in_team(program, schedule, at, held, NULL, outputs);
}
