/* The evaluator: each instruction runs over a batch of tasks and all lanes. */
#include "unfused.h"

#include "../base/lanes.h"
#include "schedule.h"

#include <math.h>

/* One pass over a schedule, for at most MADG_PASS_LANES lanes. */
typedef struct {
  const madg_program *program;
  const double *held;
  madg_team *team;
  int count;                            /* of the lanes that are not spare */
  madg_view results;                    /* of calls */
  madg_view arrays[MADG_TO_OUTPUT + 1]; /* by origin */
} pass;

/* Consecutive tasks of a batch. */
typedef struct {
  const madg_batch *batch;
  int first, rows;
} chunk;

MADG_INLINE madg_vector *vector_at(madg_view view, ptrdiff_t row, int lane) {
  return (madg_vector *)(view.at + row * view.stride + lane);
}

MADG_INLINE madg_vector splat(double x) {
  return (madg_vector){x, x, x, x};
}

MADG_INLINE madg_vector masked(madg_mask mask, madg_vector x) {
  return (madg_vector)(mask & (madg_mask)x);
}

MADG_INLINE madg_vector blend(madg_mask mask, madg_vector yes, madg_vector no) {
  return (madg_vector)((mask & (madg_mask)yes) | (~mask & (madg_mask)no));
}

MADG_INLINE madg_mask not_a_number(madg_vector x) {
  return ~(x <= INFINITY);
}

MADG_INLINE madg_vector square_root(madg_vector x) {
  return (madg_vector){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}

MADG_INLINE madg_vector held_value(const double *held, double k,
                                   madg_vector live) {
  return held && !isnan(held[(int)k]) ? splat(held[(int)k]) : live;
}

static void apply_by_lanes(madg_op op, int rows, int lanes, madg_view a,
                           madg_view b, madg_view result,
                           const double *tables) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m++)
      result.at[r * result.stride + m] = madg_apply(
          op, a.at[r * a.stride + m], b.at[r * b.stride + m], tables);
}

/* A plain vector, which has stride 1, has one value for all lanes. */
static double member(const pass *on, double start, double index, int lane) {
  const int *list = on->program->summands + (ptrdiff_t)start;
  if (!(index >= 0 && index < list[MADG_LIST_LENGTH]))
    return NAN;
  const madg_view array = on->arrays[list[MADG_LIST_ORIGIN]];
  return array
      .at[list[(int)index] * array.stride + (array.stride == 1 ? 0 : lane)];
}

static void pick(const pass *on, int rows, int lanes, madg_view index,
                 madg_view start, madg_view result) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m++)
      result.at[r * result.stride + m] =
          member(on, start.at[r * start.stride + m],
                 index.at[r * index.stride + m], m);
}

static const madg_call *call_at(const pass *on, madg_view numbers, int row) {
  return &on->program->calls[(ptrdiff_t)numbers.at[row * numbers.stride]];
}

/* A plain vector, which has stride 1, is spread over the lanes. */
MADG_INLINE madg_vector load(madg_view array, ptrdiff_t row, int lane,
                             bool plain) {
  return plain ? splat(array.at[row]) : *vector_at(array, row, lane);
}

/* Copy the members of a list to rows that are width apart. */
MADG_INLINE void gather(const pass *on, double start, int lanes,
                        ptrdiff_t width, double *to) {
  const int *list = on->program->summands + (ptrdiff_t)start;
  const madg_view array = on->arrays[list[MADG_LIST_ORIGIN]];
  const bool plain = array.stride == 1;
  for (ptrdiff_t i = 0, count = list[MADG_LIST_LENGTH]; i < count; i++)
    for (int m = 0; m < lanes; m += MADG_LANES)
      MADG_WRITE(to + i * width + m) = load(array, list[i], m, plain);
}

/* Make the call of the first row, and of the next few if they can share it.
   Returns their number. */
MADG_INLINE int call_some(const pass *on, int op, int rows, int lanes,
                          madg_view lists, madg_view numbers,
                          madg_view result) {
  const madg_program *program = on->program;
  const int table = call_at(on, numbers, 0)->table;
  const madg_routine routine = madg_routine_of(op, program->tables + table);
  int together = 1;
  while (routine.kind == MADG_OF_NUMBERS && together < rows &&
         together < MADG_CALLS_TOGETHER &&
         call_at(on, numbers, together)->table == table)
    together++;
  const int width = together * lanes;
  for (ptrdiff_t r = 0; r < together; r++)
    gather(on, lists.at[r * lists.stride], lanes, width,
           program->routine_room + r * lanes);
  /* The outputs of a single call go straight to their rows. */
  double *out =
      together == 1
          ? on->results.at + call_at(on, numbers, 0)->results * lanes
          : program->routine_room + madg_routine_room(&routine, width);
  madg_routine_run(&routine, program->lender, width - lanes + on->count, width,
                   program->routine_room, out);
  for (int r = 0; r < together; r++, out += lanes) {
    const ptrdiff_t first = call_at(on, numbers, r)->results;
    for (int m = 0; m < lanes; m += MADG_LANES) {
      for (ptrdiff_t j = 0; together > 1 && j < routine.outputs; j++)
        *vector_at(on->results, first + j, m) = MADG_READ(out + j * width + m);
      *vector_at(result, r, m) = splat((double)first);
    }
  }
  return together;
}

static madg_view from_row(madg_view view, int row) {
  return (madg_view){view.at + row * view.stride, view.stride};
}

static MADG_KERNEL(void, call,
                   (const pass *on, int op, int rows, int lanes,
                    madg_view lists, madg_view numbers, madg_view result),
                   (on, op, rows, lanes, lists, numbers, result)) {
  for (int r = 0; r < rows;)
    r += lanes == MADG_LANES
             ? call_some(on, op, rows - r, MADG_LANES, from_row(lists, r),
                         from_row(numbers, r), from_row(result, r))
             : call_some(on, op, rows - r, MADG_PASS_LANES, from_row(lists, r),
                         from_row(numbers, r), from_row(result, r));
}

/* The actions that are one formula on vectors. */
#define FORMULAS(DO)                                                           \
  DO(FILL, splat(P));                                                          \
  DO(COPY, U);                                                                 \
  DO(ADD, U + V);                                                              \
  DO(SUBTRACT, U - V);                                                         \
  DO(MULTIPLY, U *V);                                                          \
  DO(DIVIDE, U / V);                                                           \
  DO(SHIFT, P + U);                                                            \
  DO(REFLECT, P - U);                                                          \
  DO(SCALE, P *U);                                                             \
  DO(INVERT, P / U);                                                           \
  DO(SHRINK, U / P);                                                           \
  DO(AFFINE, P *U + Q);                                                        \
  DO(SCALE_ADD, P *U + V);                                                     \
  DO(SCALE_SUBTRACT, P *U - V);                                                \
  DO(SUBTRACT_SCALED, V - P * U);                                              \
  DO(SCALE_MULTIPLY, P *U *V);                                                 \
  DO(SCALE_DIFFERENCE, P *(U - V));                                            \
  DO(COMBINE_TWO, P *U + Q * V);                                               \
  DO(CONTRAST, Q *V - P * U);                                                  \
  DO(COMBINE_THREE, P *U + Q * V + R * W);                                     \
  DO(STENCIL, V - P * U + W);                                                  \
  DO(ADD_THREE, U + V + W);                                                    \
  DO(MULTIPLY_ADD, U *V + W);                                                  \
  DO(MULTIPLY_SUBTRACT, U *V - W);                                             \
  DO(SUBTRACT_PRODUCT, W - U * V);                                             \
  DO(REACT, P *U *V + W);                                                      \
  DO(WHEN, masked(U != 0, V));                                                 \
  DO(UNLESS, masked(U == 0, V));                                               \
  DO(HOLD, held_value(on->held, P, U));                                        \
  DO(ABS, (madg_vector)((madg_mask)U & INT64_MAX));                            \
  DO(MAX, blend((U < V) | not_a_number(U), V, U));                             \
  DO(MIN, blend((U > V) | not_a_number(U), V, U));                             \
  DO(LESS, masked(U < V, splat(1)));                                           \
  DO(LESS_EQUAL, masked(U <= V, splat(1)));                                    \
  DO(EQUAL, masked(U == V, splat(1)));                                         \
  DO(BELOW, masked((U < V) | not_a_number(U), splat(1)));                      \
  DO(ABOVE, masked((U > V) | not_a_number(U), splat(1)));                      \
  DO(SQRT, square_root(U));                                                    \
  DO(RESULT, *vector_at(on->results, (ptrdiff_t)(U[0] + P), m))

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

/* The actions that are no formula. */
static void delegate(const pass *on, madg_action action, madg_op op, int rows,
                     int lanes, madg_view u, madg_view v, madg_view result) {
  if (action == MADG_DO_CALL)
    call(on, (int)op, rows, lanes, u, v, result);
  else if (action == MADG_DO_PICK)
    pick(on, rows, lanes, u, v, result);
  else if (action == MADG_DO_ELEMENTARY)
    madg_elementary(op, rows, lanes, u, v, result);
  else
    apply_by_lanes(op, rows, lanes, u, madg_op_is_unary(op) ? u : v, result,
                   on->program->tables);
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
    delegate(on, (madg_action)in->action, (madg_op)in->op, rows, lanes,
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
 * and whose tasks share their constants. */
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

/* In the order of operations that the graph's own values have. */
MADG_INLINE void long_sum(const int *index, const double *weight, int count,
                          madg_view array, bool plain, int lanes, double *sum) {
  madg_vector part[4][MADG_PASS_LANES / MADG_LANES] = {{{0}}};
  int k = 0;
  for (; k + 4 <= count; k += 4)
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++)
#pragma GCC unroll 2
      for (int m = 0; m < lanes / MADG_LANES; m++)
        part[j][m] +=
            weight[k + j] * load(array, index[k + j], m * MADG_LANES, plain);
  for (; k < count; k++)
#pragma GCC unroll 2
    for (int m = 0; m < lanes / MADG_LANES; m++)
      part[0][m] += weight[k] * load(array, index[k], m * MADG_LANES, plain);
#pragma GCC unroll 2
  for (int m = 0; m < lanes / MADG_LANES; m++)
    ((madg_vector *)sum)[m] =
        (part[0][m] + part[1][m]) + (part[2][m] + part[3][m]);
}

MADG_INLINE void sum_into(const madg_program *program, madg_view array,
                          ptrdiff_t first, int count, int lanes, double *sum) {
  const int *index = program->summands + first;
  if (lanes == MADG_LANES && array.stride == 1)
    long_sum(index, program->weights + first, count, array, true, lanes, sum);
  else
    long_sum(index, program->weights + first, count, array, false, lanes, sum);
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

/* The lanes of a value, which a statement names by its place. */
MADG_INLINE double *value_at(double *values, int place, int lanes) {
  return (double *)((char *)values + (ptrdiff_t)place * lanes);
}

#define U MADG_READ(value_at(values, s->vector[0], lanes) + m)
#define V MADG_READ(value_at(values, s->vector[1], lanes) + m)
#define W MADG_READ(value_at(values, s->vector[2], lanes) + m)
#define P (constants[0])
#define Q (constants[1])
#define R (constants[2])
#define EACH_STATEMENT(formula)                                                \
  do {                                                                         \
    double *result = value_at(values, s->result, lanes);                       \
    int m = 0;                                                                 \
    const madg_vector low = (formula);                                         \
    if (lanes > MADG_LANES) {                                                  \
      m = MADG_LANES;                                                          \
      MADG_WRITE(result + m) = (formula);                                      \
    }                                                                          \
    MADG_WRITE(result) = low;                                                  \
    constants += step;                                                         \
  } while (++s < end)
#define OVER_STATEMENTS(action, formula)                                       \
  case MADG_DO_##action:                                                       \
    EACH_STATEMENT(formula);                                                   \
    break

MADG_INLINE void sum_each(const pass *on, madg_view array,
                          const madg_statement *s, const madg_statement *end,
                          int lanes) {
  const madg_program *program = on->program;
  for (; s < end; s++)
    sum_into(program, array, s->vector[0], s->vector[1], lanes,
             value_at(program->shared, s->result, lanes));
}

static bool continues(const madg_statement *s, int k) {
  return s[k].result - s[k - 1].result == s[1].result - s->result &&
         s[k].vector[0] - s[k - 1].vector[0] == s[1].vector[0] - s->vector[0] &&
         s[k].vector[1] - s[k - 1].vector[1] == s[1].vector[1] - s->vector[1];
}

static madg_view view_from(const pass *on, int place, int next, int lanes) {
  return (madg_view){value_at(on->program->shared, place, lanes),
                     (ptrdiff_t)(next - place) / MADG_PLACE_STEP * lanes};
}

/* Statements whose places advance evenly go together. A call never does. */
static void delegate_each(const pass *on, const madg_phrase *phrase,
                          const madg_statement *s, int lanes) {
  for (int left = phrase->count; left > 0;) {
    int rows = 1;
    while (rows < left && phrase->action != MADG_DO_CALL && continues(s, rows))
      rows++;
    const madg_statement *next = s + (rows > 1);
    delegate(on, (madg_action)phrase->action, (madg_op)phrase->op, rows, lanes,
             view_from(on, s->vector[0], next->vector[0], lanes),
             view_from(on, s->vector[1], next->vector[1], lanes),
             view_from(on, s->result, next->result, lanes));
    s += rows;
    left -= rows;
  }
}

MADG_INLINE void run_phrases(const pass *on, const madg_passage *passage,
                             int lanes) {
  double *values = on->program->shared;
  const madg_statement *s = passage->statements;
  const double *constants = passage->constants;
  const madg_phrase *last = passage->phrases + passage->phrase_count;
  for (const madg_phrase *phrase = passage->phrases; phrase < last; phrase++) {
    const madg_statement *end = s + phrase->count;
    const ptrdiff_t step = phrase->constant_count;
    const double *later = constants + step * phrase->count;
    switch ((madg_action)phrase->action) {
      FORMULAS(OVER_STATEMENTS);
    case MADG_DO_SUM:
      sum_each(on, on->arrays[phrase->op], s, end, lanes);
      break;
    default:
      delegate_each(on, phrase, s, lanes);
    }
    s = end;
    constants = later;
  }
}

MADG_INLINE void run_passage(const pass *on, const madg_passage *passage,
                             int lanes) {
  double *values = on->program->shared;
  const madg_view state = on->arrays[MADG_FROM_STATE];
  const bool plain = lanes == MADG_LANES && state.stride == 1;
  const madg_view outputs = on->arrays[MADG_TO_OUTPUT];
  const madg_move *move = passage->loads;
  for (int m = 0; m < lanes; m += MADG_LANES)
    MADG_WRITE(value_at(values, MADG_TIME_PLACE, lanes) + m) =
        MADG_READ(on->arrays[MADG_FROM_TIME].at + m);
  for (const madg_move *end = move + passage->load_count; move < end; move++)
    for (int m = 0; m < lanes; m += MADG_LANES)
      MADG_WRITE(value_at(values, move->place, lanes) + m) =
          load(state, move->row, m, plain);
  run_phrases(on, passage, lanes);
  move = passage->stores;
  for (const madg_move *end = move + passage->store_count; move < end; move++)
    if (plain)
      outputs.at[move->row] = *value_at(values, move->place, lanes);
    else
      for (int m = 0; m < lanes; m += MADG_LANES)
        *vector_at(outputs, move->row, m) =
            MADG_READ(value_at(values, move->place, lanes) + m);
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

static MADG_KERNEL(void, passage_kernel,
                   (const pass *on, const madg_passage *passage, bool wide),
                   (on, passage, wide)) {
  if (wide)
    run_passage(on, passage, MADG_PASS_LANES);
  else
    run_passage(on, passage, MADG_LANES);
}

static void run_schedule(const pass *on, const madg_schedule *schedule,
                         bool wide) {
  const madg_batch *end = schedule->batches + schedule->batch_count;
  for (const madg_batch *batch = schedule->batches; batch < end;)
    if (batch->passage) {
      passage_kernel(on, batch->passage, wide);
      batch += batch->passage->batch_count;
    } else {
      batch = run_batches(on, batch, end, wide);
    }
}

void madg_execute_in_team(const madg_program *program,
                          const madg_schedule *schedule, const madg_points *at,
                          const double *held, madg_team *team,
                          double *outputs) {
  const int width = at->width;
  double times[MADG_LANES] = {at->t[0], at->t[0], at->t[0], at->t[0]};
  pass on;
  on.program = program;
  on.held = held;
  on.team = program->threads > 1 ? team : NULL;
  for (int lane = 0; lane < at->count; lane += MADG_PASS_LANES) {
    const bool wide = at->count - lane > MADG_LANES;
    on.count =
        at->count - lane < MADG_PASS_LANES ? at->count - lane : MADG_PASS_LANES;
    on.results =
        (madg_view){program->results, wide ? MADG_PASS_LANES : MADG_LANES};
    /* Only the result slot is ever written through a view. */
    on.arrays[MADG_FROM_STATE] = (madg_view){(double *)at->y + lane, width};
    on.arrays[MADG_FROM_TIME] =
        (madg_view){width == 1 ? times : (double *)at->t + lane, 0};
    on.arrays[MADG_FROM_SHARED] =
        (madg_view){program->shared, wide ? MADG_PASS_LANES : MADG_LANES};
    on.arrays[MADG_TO_OUTPUT] = (madg_view){outputs + lane, width};
    run_schedule(&on, schedule, wide);
  }
}

void madg_execute(const madg_program *program, const madg_schedule *schedule,
                  const madg_points *at, const double *held, double *outputs) {
  madg_execute_in_team(program, schedule, at, held, NULL, outputs);
}
