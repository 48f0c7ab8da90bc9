#include "stabilized.h"

#include "../control/control.h"
#include "../iteration/strategy.h"
#include "../slab/elements.h"
#include "../slab/group.h"
#include "slab.h"

#include <math.h>
#include <string.h>

/* The Euler steps that are due form a ladder: 2^(repeated - j) steps, or one,
   of length 2^j / rate on each rung j from 0 to top. Simple damping has only
   rung 0, and dyadic damping, for a spectrum without a gap, has them all. */
struct madg_stabilizer {
  double rate;     /* of the mode that is being damped */
  double stiffest; /* the largest rate seen lately */
  int rung, top;
  int left;     /* steps on this rung; 0 when none are due */
  double error; /* of the last Euler step */
  int setbacks; /* divergences since a long step last succeeded */
  int64_t switches;
  double known_at; /* slope is f at this time, unless a switch came since */
  double slope[];
};

/* Rungs with repeated steps, which keep the ladder stable: table 1 there. */
static int steps_on(const madg_stabilizer *s) {
  const int repeated = (2 * s->top - 1) / 3;
  return s->rung < repeated ? 1 << (repeated - s->rung) : 1;
}

static void start_ladder(madg_stabilizer *s, int top) {
  enum { HIGHEST = 24 };
  s->rung = 0;
  s->top = top < HIGHEST ? top : HIGHEST;
  s->left = steps_on(s);
}

/* After an Euler step with the given error, over that allowed. */
static void climb(madg_stabilizer *s, double error) {
  /* Simple damping goes on while the stiff mode is seen to fall, so that the
   * steps after it can grow for long. */
  const bool falling =
      s->top == 0 && s->left == 1 && error < 0.6 * s->error && error > 1e-7;
  s->error = error;
  if (falling || --s->left > 0 || s->top == 0)
    return;
  if (s->rung < s->top) {
    s->rung++;
    s->left = steps_on(s);
  } else if (error < 0.1) {
    start_ladder(s, s->top + 1);
  }
}

/* A residual that has grown large is no longer linear, and overstates the rate,
   so the rate may only double from one estimate to the next. */
static void answer_divergence(madg_stabilizer *s, madg_level *level,
                              double length, double rate) {
  enum { SETBACKS_WITHOUT_GAP = 6 };
  if (length * rate < 4) {
    level->leaf_step = length / 2; /* cheaper than damping */
    return;
  }
  s->rate = s->stiffest > 0 ? madg_min(rate, 2 * s->stiffest) : rate;
  s->stiffest = madg_max(s->rate, 0.9 * s->stiffest);
  if (++s->setbacks < SETBACKS_WITHOUT_GAP) {
    s->rung = s->top = 0;
    s->left = (int)ceil(log(length * rate));
  } else {
    s->rate = s->stiffest;
    s->setbacks = 0;
    level->leaf_step = length / 2;
    start_ladder(s, 3);
  }
}

/* Iterate from Euler's step until the residual is at most enough, leaving f at
   the result in st->f. *first is Euler's residual; *growth is 0 on success, and
   otherwise the factor by which the residual grew. */
static madg_status iterate(madg_stepper *st, madg_group *group, double enough,
                           int most, double *first, double *growth) {
  const double h = group->t1 - group->t0;
  for (int i = 0; i < st->n; i++)
    for (int m = 0; m < st->width; m++)
      madg_lanes(st, group->increments, i)[m] =
          h * group->scheme->node[m] * group->start_rate[i];
  madg_place(st, group);
  double before = 0;
  for (int count = 1;; count++) {
    MADG_TRY(madg_evaluate_nodes(st, group));
    const double residual = madg_relax(st, group, 0);
    st->not_finite = !isfinite(residual);
    *first = count == 1 ? residual : *first;
    *growth = residual <= enough ? 0 : count == 1 ? 1 : residual / before;
    if (residual <= enough || st->not_finite || count == most ||
        (count > 1 && *growth > 0.7))
      return MADG_OK;
    before = residual;
    madg_relax(st, group, 1);
  }
}

static madg_status begin(madg_stepper *st, madg_group *group, double length,
                         double t_end) {
  madg_stabilizer *s = st->stabilizer;
  const size_t bytes = (size_t)st->n * sizeof *st->u;
  length =
      madg_max(madg_min(length, st->max_step), madg_shortest_step(group->t0));
  group->t1 = length * 1.01 < fabs(t_end - group->t0)
                  ? group->t0 + st->direction * length
                  : t_end;
  MADG_TRY(madg_strategy_choose(st, group));
  MADG_TRY(madg_group_furnish(st, group));
  if (s->known_at == group->t0 && s->switches == st->statistics->switches) {
    memcpy(group->start, st->u, bytes);
    memcpy(group->start_rate, s->slope, bytes);
    madg_allow(st, group, group->set, group->start, group->allowed);
    return MADG_OK;
  }
  MADG_TRY(madg_begin(st, group));
  memcpy(s->slope, group->start_rate, bytes);
  s->known_at = group->t0;
  s->switches = st->statistics->switches;
  return MADG_OK;
}

/* MADG_RETRY if the step failed, with the next one planned. */
static madg_status try_step(madg_stepper *st, madg_group *group, double t_end) {
  madg_stabilizer *s = st->stabilizer;
  madg_level *level = st->levels[0];
  const bool euler = s->left > 0;
  MADG_TRY(begin(st, group,
                 euler ? ldexp(1 / s->rate, s->rung) : level->leaf_step,
                 t_end));
  const double length = madg_length(group);
  double first = 0;
  double growth = 0;
  /* Growth is measured in a norm that does not grow with the iterate. */
  const double relative = st->relative;
  st->relative = 0;
  const madg_status status =
      iterate(st, group, euler ? 1 : 0.1, euler ? 1 : 30, &first, &growth);
  st->relative = relative;
  MADG_TRY(status);
  if (growth != 0) {
    s->left = 0;
    if (euler || st->not_finite)
      level->leaf_step = length / (euler ? 1 : 4);
    else
      answer_divergence(s, level, length,
                        growth / (length * group->scheme->radius));
    return MADG_RETRY;
  }
  if (euler) {
    climb(s, first);
    return MADG_OK;
  }
  double worst = 0;
  MADG_TRY(madg_control_judge(st, group, &worst));
  madg_control_update(st, group, madg_max(worst, first <= 0.1 ? first : 0));
  s->setbacks = length * s->rate > 4 ? 0 : s->setbacks;
  return worst <= 1 ? MADG_OK : MADG_RETRY;
}

madg_status madg_stabilized_advance(madg_stepper *st, double t0, double t_end,
                                    madg_group **slab) {
  if (!st->stabilizer) {
    st->stabilizer = madg_allocate(
        st->memory, 1, sizeof *st->stabilizer + (size_t)st->n * sizeof(double));
    if (!st->stabilizer)
      return MADG_NO_MEMORY;
    st->stabilizer->known_at = NAN;
  }
  const madg_arena_mark mark = st->arena.top;
  for (;; st->arena.top = mark) {
    madg_group *group = *slab = madg_group_new(st, &st->whole, 0, t0);
    if (!group)
      return MADG_NO_MEMORY;
    const madg_status status = try_step(st, group, t_end);
    if (status == MADG_OK) {
      madg_finish(st, group);
      for (int i = 0; i < st->n; i++)
        st->stabilizer->slope[i] =
            madg_lanes(st, st->f, i)[group->scheme->stages - 1];
      st->stabilizer->known_at = group->t1;
    }
    if (status != MADG_RETRY)
      return status;
    st->statistics->failures++;
    if (!(madg_length(group) > 2 * madg_shortest_step(t0)))
      return madg_give_up(st, group);
  }
}
