#include "locks.h"

#include "margins.h"

#include <math.h>

/* Two jumps add up if one changes the other by less than this share. */
static const double additive_share = 1e-6;
/* A side whose rate is this share of the jump does not move the solution. */
static const double resting_weight = 1e-9;

static void assign(madg_tape_switches *s, int id, double value) {
  madg_switch *one = &s->list[id];
  unsigned char *kinds = s->shown.kinds;
  one->value = value;
  if (one->hold >= 0)
    s->held[one->hold] = kinds[id] & MADG_SWITCH_RELEASED ? NAN : value;
  for (int k = one->next; one->slider == id && k >= 0; k = s->list[k].next)
    kinds[k] = (unsigned char)(value != 0 ? kinds[k] | MADG_SWITCH_SLIDING
                                          : kinds[k] & ~MADG_SWITCH_SLIDING);
}

/* A failure shows in memory->exhausted. */
static void change(madg_tape_switches *s, int id, double value) {
  if (s->list[id].value == value)
    return;
  madg_memory *memory = s->program.memory;
  MADG_RESERVE(memory, madg_switch_change, s->changes, s->shown.changes + 1);
  if (memory->exhausted)
    return;
  s->changes[s->shown.changes++] = (madg_switch_change){id, s->list[id].value};
  assign(s, id, value);
}

void madg_locks_rewind(madg_tape_switches *s, ptrdiff_t changes) {
  if (changes < 0)
    s->shown.changes = 0;
  while (changes >= 0 && s->shown.changes > changes) {
    const madg_switch_change last = s->changes[--s->shown.changes];
    assign(s, last.id, last.value);
  }
}

static double present_value(const madg_tape_switches *s, ptrdiff_t id) {
  return madg_apply(s->list[id].op, s->outputs[2 * id], s->outputs[2 * id + 1],
                    s->program.tables);
}

void madg_locks_reset(madg_tape_switches *s, double t, const double *y) {
  if (s->count == 0)
    return;
  madg_execute(&s->program, &s->schedule, &(madg_points){1, 1, &t, y}, NULL,
               s->outputs);
  for (int id = 0; id < s->count; id++)
    assign(s, id, id < s->shown.sliders ? 0 : present_value(s, id));
  s->shown.changes = 0;
}

void madg_locks_release(madg_tape_switches *s, int id) {
  if (s->shown.kinds[id] &
      (MADG_SWITCH_GUARD | MADG_SWITCH_SLIDER | MADG_SWITCH_SLIDING))
    return;
  s->shown.kinds[id] |= MADG_SWITCH_RELEASED;
  assign(s, id, s->list[id].value);
}

/* Sliding starts from the side below, and adds a share of the jump. */
static void take_side(madg_tape_switches *s, int slider, bool above,
                      bool sliding) {
  for (int k = s->list[slider].next; k >= 0; k = s->list[k].next)
    change(s, k, s->list[k].above == above);
  change(s, slider, sliding);
}

static bool may_slide(const madg_tape_switches *s, int slider) {
  bool locked = s->list[slider].next >= 0;
  for (int k = s->list[slider].next; k >= 0; k = s->list[k].next)
    locked &= !(s->shown.kinds[k] & MADG_SWITCH_RELEASED);
  return locked;
}

/* The outputs of a slider; see madg_surface. */
typedef struct {
  double weight, gap, pull, fingerprint;
} reading;

static reading reading_of(const madg_tape_switches *s, ptrdiff_t slider) {
  const double *own = s->outputs + 2 * slider;
  const double *more = own + 2 * (ptrdiff_t)s->count;
  return (reading){own[0], own[1], more[0], more[1]};
}

/* Whether both sides push toward a surface that is near. */
static bool attracts(reading r, double direction, double reach,
                     double horizon) {
  const double speed = fabs(r.pull) * (r.gap > 0 ? 1 - r.weight : r.weight);
  return direction * r.pull < 0 && r.weight > 0 && r.weight < 1 &&
         fabs(r.gap) <= reach + horizon * speed;
}

static void lift_other(madg_tape_switches *s, int slider, int other) {
  if (other != slider && other < s->shown.sliders && s->list[other].value != 0)
    take_side(s, other, true, true);
}

/* On several surfaces the jumps are added, which is Filippov's motion only if
   none depends on the side of another. */
static madg_status adds_up(madg_tape_switches *s, int slider,
                           const madg_instant *at, bool *additive) {
  const madg_pattern *readers = &s->shown.readers;
  const madg_pattern *of_row = &s->shown.of_row;
  const double alone = reading_of(s, slider).fingerprint;
  const ptrdiff_t before = s->shown.changes;
  for (int other = 0; !readers->start && other < s->shown.sliders; other++)
    lift_other(s, slider, other);
  for (ptrdiff_t e = readers->start ? readers->start[slider] : 0;
       readers->start && e < readers->start[slider + 1]; e++) {
    const int row = readers->column[e];
    for (ptrdiff_t k = of_row->start[row]; k < of_row->start[row + 1]; k++)
      lift_other(s, slider, of_row->column[k]);
  }
  *additive = true;
  if (s->shown.changes == before)
    return MADG_OK;
  MADG_TRY(madg_margins_evaluate(s, slider, at));
  *additive = fabs(reading_of(s, slider).fingerprint - alone) <=
              additive_share * fabs(alone);
  madg_locks_rewind(s, before);
  return MADG_OK;
}

/* Whether the sliding that has been turned on for a surface can go on. */
static madg_status confirm(madg_tape_switches *s, int slider,
                           const madg_instant *at, double reach, double horizon,
                           bool *slides) {
  MADG_TRY(madg_margins_evaluate(s, slider, at));
  *slides = attracts(reading_of(s, slider), at->direction, reach, horizon);
  if (*slides)
    MADG_TRY(adds_up(s, slider, at, slides));
  if (*slides && s->shown.kinds[slider] & MADG_SWITCH_GUARD)
    *slides = madg_tape_switches_hold(s, at->t, at->y, s->held);
  return MADG_OK;
}

static madg_status try_sliding(madg_tape_switches *s, int slider,
                               const madg_instant *at, double reach,
                               double horizon) {
  const ptrdiff_t before = s->shown.changes;
  bool slides = false;
  take_side(s, slider, false, true);
  MADG_TRY(confirm(s, slider, at, reach, horizon, &slides));
  if (!slides)
    madg_locks_rewind(s, before);
  return MADG_OK;
}

madg_status madg_locks_flip(madg_tape_switches *s, int id,
                            const madg_instant *at) {
  const int slider = s->list[id].slider;
  if (slider >= 0 && s->list[slider].value != 0) {
    /* The weight has left its range, or else the solution has drifted off. */
    MADG_TRY(madg_margins_evaluate(s, slider, at));
    const reading r = reading_of(s, slider);
    take_side(s, slider, id == slider ? r.weight > 0.5 : r.gap > 0, false);
  } else if (slider != id) {
    MADG_TRY(madg_margins_evaluate(s, id, at));
    change(s, id, present_value(s, id));
    if (slider >= 0 && may_slide(s, slider))
      MADG_TRY(try_sliding(s, slider, at, INFINITY, 0));
  }
  return s->program.memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* Slide on the chosen surfaces alone, and evaluate. */
static madg_status slide_on(madg_tape_switches *s, const bool *chosen,
                            const madg_instant *at) {
  madg_locks_rewind(s, 0);
  for (int k = 0; k < s->shown.sliders; k++)
    if (chosen[k])
      take_side(s, k, false, true);
  return madg_margins_evaluate(s, -1, at);
}

static double reach_of(const madg_tape_switches *s, int slider,
                       const double *reach) {
  return reach && s->list[slider].next >= 0 ? reach[s->list[slider].next] : 0;
}

/* A solution that rests on a surface is on the side that does not move it,
   wherever round-off has left it. */
static madg_status try_resting(madg_tape_switches *s, int slider,
                               const madg_instant *at, double reach) {
  const ptrdiff_t before = s->shown.changes;
  take_side(s, slider, false, true);
  MADG_TRY(madg_margins_evaluate(s, slider, at));
  const reading r = reading_of(s, slider);
  const bool above = r.weight > 0.5;
  madg_locks_rewind(s, before);
  if (fabs(r.gap) <= reach && fabs(r.weight - above) <= resting_weight)
    take_side(s, slider, above, false);
  return MADG_OK;
}

/* Coupled surfaces may hold only together, so all that are near are tried at
   once. Those that fail are then tried one by one. */
static madg_status settle(madg_tape_switches *s, const madg_instant *at,
                          const double *reach, double horizon, bool *near,
                          bool *chosen) {
  const int count = s->shown.sliders;
  MADG_TRY(slide_on(s, chosen, at));
  for (int k = 0; k < count; k++) {
    near[k] = may_slide(s, k);
    chosen[k] = fabs(reading_of(s, k).gap) <= reach_of(s, k, reach);
  }
  /* The side that is taken of a far surface may hide the gap and the pull of a
     near one. So those are first set aside. */
  for (int pass = 0; pass < 2; pass++) {
    MADG_TRY(slide_on(s, near, at));
    for (int k = 0; k < count; k++) {
      const reading r = reading_of(s, k);
      const double pull = isfinite(r.pull) ? r.pull : 0;
      const bool close =
          fabs(r.gap) <= reach_of(s, k, reach) + horizon * fabs(pull);
      chosen[k] = near[k] =
          near[k] &&
          (pass == 0 ? close || chosen[k] : close && at->direction * pull < 0);
    }
  }
  for (bool dropped = true; dropped;) {
    dropped = false;
    MADG_TRY(slide_on(s, chosen, at));
    for (int k = 0; k < count; k++) {
      if (!chosen[k])
        continue;
      MADG_TRY(confirm(s, k, at, reach_of(s, k, reach), horizon, &chosen[k]));
      dropped |= !chosen[k];
    }
  }
  for (int k = 0; k < count; k++)
    if (near[k] && !chosen[k])
      MADG_TRY(try_sliding(s, k, at, reach_of(s, k, reach), horizon));
  for (int k = 0; k < count; k++)
    if (near[k] && s->list[k].value == 0)
      MADG_TRY(try_resting(s, k, at, reach_of(s, k, reach)));
  return MADG_OK;
}

madg_status madg_locks_settle(madg_tape_switches *s, const madg_instant *at,
                              const double *reach, double horizon) {
  if (s->shown.sliders == 0)
    return MADG_OK;
  madg_memory *memory = s->program.memory;
  bool *flags = MADG_NEW(memory, bool, 2 * (ptrdiff_t)s->shown.sliders);
  const madg_status status =
      flags ? settle(s, at, reach, horizon, flags, flags + s->shown.sliders)
            : MADG_NO_MEMORY;
  madg_release(memory, flags);
  return memory->exhausted ? MADG_NO_MEMORY : status;
}
