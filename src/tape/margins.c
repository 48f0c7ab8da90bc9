#include "margins.h"

#include "../base/lanes.h"
#include "../base/rows.h"

#include <float.h>
#include <math.h>
#include <string.h>

struct madg_tape_set {
  madg_switch_set base;
  madg_schedule schedule;
  int *ids, *inputs;
};
typedef struct madg_tape_set tape_set;

void madg_margins_drop(madg_switch_set *set, madg_memory *memory) {
  tape_set *own = (tape_set *)set;
  if (!own)
    return;
  madg_schedule_free(&own->schedule, memory);
  madg_release(memory, own->ids);
  madg_release(memory, own->inputs);
  madg_release(memory, own);
}

void madg_margins_free(madg_tape_switches *s, madg_memory *memory) {
  for (int k = 0; s->lent && k <= s->count; k++)
    madg_margins_drop((madg_switch_set *)s->lent[k], memory);
  madg_release(memory, s->lent);
  madg_release(memory, s->reads.start);
  madg_release(memory, s->reads.column);
}

/* Without a pattern, the set reads all that any switch does. */
static madg_status find_inputs(madg_tape_switches *s, const int *outputs,
                               int count, tape_set *set) {
  madg_memory *memory = s->program.memory;
  if (!s->reads.start && s->reads.work == 0) {
    MADG_TRY(madg_find_reads(&s->program, true, &s->reads));
    s->reads.work = 1;
  }
  const ptrdiff_t *start = s->reads.start;
  if (!start)
    return MADG_OK;
  ptrdiff_t total = 0;
  for (int j = 0; j < count; j++)
    total += start[outputs[j] + 1] - start[outputs[j]];
  int *next = set->inputs = MADG_NEW(memory, int, total);
  if (!next)
    return MADG_NO_MEMORY;
  for (int j = 0; j < count; j++)
    for (ptrdiff_t e = start[outputs[j]]; e < start[outputs[j] + 1]; e++)
      *next++ = s->reads.column[e];
  set->base.inputs = set->inputs;
  set->base.input_count = madg_sort_rows(set->inputs, total);
  return MADG_OK;
}

static madg_status schedule_some(madg_tape_switches *s, tape_set *set) {
  int *outputs =
      MADG_NEW(s->program.memory, int, 4 * (ptrdiff_t)set->base.count);
  if (!outputs)
    return MADG_NO_MEMORY;
  int count = 0;
  for (int j = 0; j < set->base.count; j++) {
    const int id = set->ids[j];
    for (int side = 0; side < 2; side++) {
      outputs[count++] = 2 * id + side;
      if (id < s->shown.sliders)
        outputs[count++] = 2 * (s->count + id) + side;
    }
  }
  madg_status status =
      madg_schedule_build(&s->program, outputs, count, &set->schedule);
  if (status == MADG_OK)
    status = find_inputs(s, outputs, count, set);
  madg_release(s->program.memory, outputs);
  return status;
}

/* With ids NULL the set has all switches, and uses their own schedule. */
madg_status madg_margins_gather(madg_tape_switches *s, const int *ids,
                                int count, madg_switch_set **result) {
  madg_memory *memory = s->program.memory;
  tape_set *set = MADG_NEW(memory, tape_set, 1);
  if (!set)
    return MADG_NO_MEMORY;
  set->ids = MADG_NEW(memory, int, count);
  set->base = (madg_switch_set){set->ids, count, s->inputs, s->input_count};
  for (int j = 0; set->ids && j < count; j++)
    set->ids[j] = ids ? ids[j] : j;
  const madg_status status = !set->ids          ? MADG_NO_MEMORY
                             : count < s->count ? schedule_some(s, set)
                                                : MADG_OK;
  if (status == MADG_OK)
    *result = &set->base;
  else
    madg_margins_drop(&set->base, memory);
  return status;
}

madg_status madg_margins_lend(madg_tape_switches *s, int id,
                              const madg_switch_set **set) {
  if (!s->lent)
    s->lent = MADG_NEW(s->program.memory, tape_set *, (ptrdiff_t)s->count + 1);
  if (!s->lent)
    return MADG_NO_MEMORY;
  if (!s->lent[id + 1]) {
    madg_switch_set *made = NULL;
    MADG_TRY(madg_margins_gather(s, id < 0 ? NULL : &id, id < 0 ? s->count : 1,
                                 &made));
    s->lent[id + 1] = (tape_set *)made;
  }
  *set = &s->lent[id + 1]->base;
  return MADG_OK;
}

static void execute(madg_tape_switches *s, const madg_switch_set *set,
                    const madg_points *at) {
  madg_execute(&s->program,
               set->count < s->count ? &((const tape_set *)set)->schedule
                                     : &s->schedule,
               at, s->held, s->outputs);
}

madg_status madg_margins_evaluate(madg_tape_switches *s, int id,
                                  const madg_instant *at) {
  const madg_switch_set *set = NULL;
  MADG_TRY(madg_margins_lend(s, id, &set));
  execute(s, set, &(madg_points){1, 1, &at->t, at->y});
  return MADG_OK;
}

MADG_INLINE madg_tread tread_of(madg_op op, double k, double b,
                                const double *tables) {
  switch (op) {
  case MADG_OP_FLOOR:
    return (madg_tread){k, k + 1};
  case MADG_OP_FIX:
    return (madg_tread){k > 0 ? k : k - 1, k < 0 ? k : k + 1};
  case MADG_OP_ROUND:
    return (madg_tread){k - 0.5, k + 0.5};
  default:
    return madg_table_tread(tables + (ptrdiff_t)b, k);
  }
}

/* A smooth function of x, a number or a vector, that vanishes at the edges. */
#define BETWEEN(on, x)                                                         \
  (isinf((on).low) ? (on).high - (x)                                           \
   : isinf((on).high)                                                          \
       ? (x) - (on).low                                                        \
       : ((x) - (on).low) * ((on).high - (x)) / ((on).high - (on).low))

/* Up to its sign, how far the operands are from changing the locked value. */
static double distance(const madg_switch *locked, double a, double b,
                       const double *tables) {
  if (locked->op == MADG_OP_EQUAL)
    return locked->value != 0 && a != b ? a - b : 1;
  if (madg_op_is_comparison(locked->op))
    return a - b;
  const madg_tread on = tread_of(locked->op, locked->value, b, tables);
  return BETWEEN(on, a);
}

/* Each margin is finite. */
static double margin_of(const madg_tape_switches *s, int id, double a,
                        double b) {
  const madg_switch *one = &s->list[id];
  const int kind = s->shown.kinds[id];
  if (kind & MADG_SWITCH_SLIDER)
    return one->value == 0 ? 1 : isfinite(a * a) ? a * (1 - a) : -1;
  const double value = madg_apply(one->op, a, b, s->program.tables);
  if (kind & MADG_SWITCH_RELEASED && kind & MADG_SWITCH_STAIRS)
    return isfinite(value) ? value : 0;
  const double gap = distance(one, a, b, s->program.tables);
  if (kind & MADG_SWITCH_RELEASED)
    return isfinite(gap) ? gap : 1;
  const double size = isfinite(gap) ? fabs(gap) : 1;
  if (kind & MADG_SWITCH_SLIDING)
    return -size;
  return value == one->value || (isnan(value) && isnan(one->value))
             ? size
             : -fmax(size, DBL_MIN);
}

/* The sign that makes a - b the margin where it is neither zero nor infinite,
   or 0 if that takes more. */
MADG_INLINE double orientation(const madg_switch *one, int kind) {
  if (kind & (MADG_SWITCH_SLIDER | MADG_SWITCH_SLIDING | MADG_SWITCH_STAIRS) ||
      one->op == MADG_OP_EQUAL)
    return 0;
  return kind & MADG_SWITCH_RELEASED ||
                 (one->op == MADG_OP_ABOVE) == (one->value != 0)
             ? 1
             : -1;
}

/* Set the lanes of one margin in the quick way, and tell whether that is right
   for all of them. */
MADG_INLINE bool measure_lanes(const madg_tape_switches *s, int id,
                               const double *a, double *margin) {
  const double *b = a + MADG_SWITCH_LANES;
  const madg_switch *one = &s->list[id];
  const double *tables = s->program.tables;
  const int kind = s->shown.kinds[id];
  const double sign = orientation(one, kind);
  const bool stairs = kind & MADG_SWITCH_STAIRS && !(kind & MADG_SWITCH_SLIDER);
  const bool loose = stairs && kind & MADG_SWITCH_RELEASED;
  const double k = loose ? margin_of(s, id, a[0], b[0]) : one->value;
  const madg_tread on =
      stairs ? tread_of(one->op, k, b[0], tables) : (madg_tread){0, 0};
  madg_mask plain = ~(madg_mask){0};
  for (int m = 0; m < MADG_SWITCH_LANES; m += MADG_LANES) {
    const madg_vector x = MADG_READ(a + m);
    const madg_vector gap =
        stairs ? BETWEEN(on, x) : sign * (x - MADG_READ(b + m));
    const madg_vector size = loose ? gap : MADG_ABS(gap);
    MADG_WRITE(margin + m) = loose ? MADG_SPREAD(k) : gap;
    plain &= (size >= DBL_MIN) & (size <= DBL_MAX);
  }
  return plain[0] & plain[1] & plain[2] & plain[3];
}

static MADG_KERNEL(void, margins_in_lanes,
                   (const madg_tape_switches *s, const madg_switch_set *set,
                    double *margin),
                   (s, set, margin)) {
  for (int j = 0; j < set->count; j++, margin += MADG_SWITCH_LANES) {
    const int id = set->ids[j];
    const double *a = s->outputs + (ptrdiff_t)2 * MADG_SWITCH_LANES * id;
    const double *b = a + MADG_SWITCH_LANES;
    if (!measure_lanes(s, id, a, margin))
      for (int m = 0; m < MADG_SWITCH_LANES; m++)
        margin[m] = m > 0 && a[m] == a[m - 1] && b[m] == b[m - 1]
                        ? margin[m - 1]
                        : margin_of(s, id, a[m], b[m]);
  }
}

static void margins_at_point(const madg_tape_switches *s,
                             const madg_switch_set *set, double *margin) {
  for (int j = 0; j < set->count; j++) {
    const int id = set->ids[j];
    const double *a = s->outputs + 2 * (ptrdiff_t)id;
    margin[j] = orientation(&s->list[id], s->shown.kinds[id]) * (a[0] - a[1]);
    if (!(fabs(margin[j]) >= DBL_MIN && fabs(margin[j]) <= DBL_MAX))
      margin[j] = margin_of(s, id, a[0], a[1]);
  }
}

madg_status madg_margins_measure(madg_tape_switches *s,
                                 const madg_switch_set *set,
                                 const madg_points *at, double *margin) {
  MADG_RESERVE(s->program.memory, double, s->outputs,
               (ptrdiff_t)s->program.output_count * at->width);
  if (s->program.memory->exhausted)
    return MADG_NO_MEMORY;
  execute(s, set, at);
  if (at->width == 1)
    margins_at_point(s, set, margin);
  else
    margins_in_lanes(s, set, margin);
  return MADG_OK;
}
