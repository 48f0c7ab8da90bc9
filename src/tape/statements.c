/* Runs the statements of a passage. */
#include "unfused.h"

#include "pass.h"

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
    madg_delegate(on, (madg_action)phrase->action, (madg_op)phrase->op, rows,
                  lanes, view_from(on, s->vector[0], next->vector[0], lanes),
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

MADG_KERNEL(void, madg_run_passage,
            (const pass *on, const madg_passage *passage, bool wide),
            (on, passage, wide)) {
  if (wide)
    run_passage(on, passage, MADG_PASS_LANES);
  else
    run_passage(on, passage, MADG_LANES);
}
