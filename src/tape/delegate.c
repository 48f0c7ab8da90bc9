/* Calls, lookups and functions that leave the evaluator's loops. */
#include "unfused.h"

#include "pass.h"

static void apply_by_lanes(madg_op op, int rows, int lanes, madg_view a,
                           madg_view b, madg_view result,
                           const double *tables) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m++)
      result.at[r * result.stride + m] = madg_apply(
          op, a.at[r * a.stride + m], b.at[r * b.stride + m], tables);
}

static MADG_KERNEL(void, round_down,
                   (int rows, int lanes, madg_view x, madg_view result),
                   (rows, lanes, x, result)) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m++)
      result.at[r * result.stride + m] = floor(x.at[r * x.stride + m]);
}

static void find_entries(int rows, int lanes, madg_view index, madg_view offset,
                         madg_view result, const double *tables) {
  for (int r = 0; r < rows; r++)
    for (int m = 0; m < lanes; m++)
      result.at[r * result.stride + m] =
          madg_table_entry(tables + (ptrdiff_t)offset.at[r * offset.stride + m],
                           index.at[r * index.stride + m]);
}

/* The next lane is most often in the same piece. */
static void find_pieces(int rows, int lanes, madg_view x, madg_view offset,
                        madg_view result, const double *tables) {
  for (int r = 0; r < rows; r++) {
    const double *at = x.at + r * x.stride;
    const double *offsets = offset.at + r * offset.stride;
    double table = NAN;
    madg_tread on = {NAN, NAN};
    double piece = 0;
    for (int m = 0; m < lanes; m++) {
      if (!(offsets[m] == table && at[m] >= on.low && at[m] < on.high)) {
        table = offsets[m];
        piece = madg_apply(MADG_OP_PIECE, at[m], table, tables);
        on = madg_table_tread(tables + (ptrdiff_t)table, piece);
      }
      result.at[r * result.stride + m] = piece;
    }
  }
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

void madg_delegate(const pass *on, madg_action action, madg_op op, int rows,
                   int lanes, madg_view u, madg_view v, madg_view result) {
  if (action == MADG_DO_CALL)
    call(on, (int)op, rows, lanes, u, v, result);
  else if (action == MADG_DO_PICK)
    pick(on, rows, lanes, u, v, result);
  else if (action == MADG_DO_ELEMENTARY)
    madg_elementary(op, rows, lanes, u, v, result);
  else if (op == MADG_OP_PIECE)
    find_pieces(rows, lanes, u, v, result, on->program->tables);
  else if (op == MADG_OP_ENTRY)
    find_entries(rows, lanes, u, v, result, on->program->tables);
  else if (op == MADG_OP_FLOOR)
    round_down(rows, lanes, u, result);
  else
    apply_by_lanes(op, rows, lanes, u, madg_op_is_unary(op) ? u : v, result,
                   on->program->tables);
}
