#include "stabilized.h"

#include "../control/error.h"
#include "../slab/relaxation.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* Rungs with repeated steps, which keep the ladder stable: table 1 there. */
static int steps_on(const madg_stabilizer *s) {
  const int repeated = (2 * s->top - 1) / 3;
  return s->rung < repeated ? 1 << (repeated - s->rung) : 1;
}

static void start_ladder(madg_stabilizer *s, int top) {
  s->rung = 0;
  s->top = top < HIGHEST_LADDER ? top : HIGHEST_LADDER;
  s->left = steps_on(s);
}

/* After an Euler step with the given error, over that allowed. */
static void climb(madg_stabilizer *s, double error) {
  const bool falling = s->top == 0 && s->left == 1 &&
                       error < falling_share * s->error &&
                       error > deepest_damping;
  s->error = error;
  if (falling || --s->left > 0 || s->top == 0)
    return;
  if (s->rung < s->top) {
    s->rung++;
    s->left = steps_on(s);
  } else if (error < stabilized_residual) {
    start_ladder(s, s->top + 1);
  }
}

/* A residual that has grown large is no longer linear, and overstates the rate,
   so the rate may only double from one estimate to the next. */
static void answer_divergence(madg_stabilizer *s, double *step, double length,
                              double rate) {
  if (length * rate < least_damped_step) {
    *step = length / 2;
    return;
  }
  s->rate = s->stiffest > 0 ? madg_min(rate, 2 * s->stiffest) : rate;
  s->stiffest = madg_max(s->rate, stiffest_kept * s->stiffest);
  if (++s->setbacks < SETBACKS_WITHOUT_GAP) {
    s->rung = s->top = 0;
    s->left = (int)ceil(log(length * rate));
  } else {
    s->rate = s->stiffest;
    s->setbacks = 0;
    *step = length / 2;
    start_ladder(s, FIRST_LADDER);
  }
}

/* Iterate from Euler's step until the residual is at most enough, leaving f at
   the result in slab->rhs.f. *first is Euler's residual; *growth is 0 on
   success, and otherwise the factor by which the residual grew, in a norm that
   does not grow with the iterate. */
static madg_status iterate(madg_slab *slab, madg_group *group, double enough,
                           int most, double *first, double *growth) {
  madg_guess_euler(slab, group);
  double before = 0;
  for (int count = 1;; count++) {
    MADG_TRY(madg_evaluate_nodes(slab, group));
    const double residual = madg_relax(slab, group, 0, 0);
    slab->not_finite = !isfinite(residual);
    *first = count == 1 ? residual : *first;
    *growth = residual <= enough ? 0 : count == 1 ? 1 : residual / before;
    if (residual <= enough || slab->not_finite || count == most ||
        (count > 1 && *growth > stabilized_rate))
      return MADG_OK;
    before = residual;
    madg_relax(slab, group, 1, 0);
  }
}

static madg_status begin(madg_stabilizer *s, madg_stepper *stepper,
                         madg_group *group, double length, double t_end) {
  madg_slab *slab = &stepper->slab;
  const size_t bytes = (size_t)slab->setup.n * sizeof *slab->u;
  length = madg_max(madg_min(length, slab->setup.max_step),
                    madg_shortest_step(group->t0));
  group->t1 = length * end_stretch < fabs(t_end - group->t0)
                  ? group->t0 + slab->setup.direction * length
                  : t_end;
  madg_strategy_choose(&stepper->iterator, group);
  MADG_TRY(madg_group_furnish(slab, group));
  if (s->known_at == group->t0 && s->switches == stepper->switches.passes) {
    memcpy(group->start, slab->u, bytes);
    memcpy(group->start_rate, s->slope, bytes);
    madg_allow(slab, group, group->set, group->start, group->allowed);
    return MADG_OK;
  }
  MADG_TRY(madg_begin(slab, group, NULL));
  memcpy(s->slope, group->start_rate, bytes);
  s->known_at = group->t0;
  s->switches = stepper->switches.passes;
  return MADG_OK;
}

/* MADG_RETRY if the step failed, with the next one planned. */
static madg_status try_step(madg_stabilizer *s, madg_stepper *stepper,
                            madg_group *group, double t_end) {
  madg_slab *slab = &stepper->slab;
  madg_controller *controller = &stepper->controller;
  double *step = &controller->levels[0].step;
  const bool euler = s->left > 0;
  MADG_TRY(begin(s, stepper, group, euler ? ldexp(1 / s->rate, s->rung) : *step,
                 t_end));
  const double length = madg_length(group);
  double first = 0;
  double growth = 0;
  MADG_TRY(iterate(slab, group, euler ? 1 : stabilized_residual,
                   euler ? 1 : STABILIZED_SWEEPS, &first, &growth));
  if (growth != 0) {
    s->left = 0;
    if (euler || slab->not_finite)
      *step = length * (euler ? 1 : not_finite_share);
    else
      answer_divergence(s, step, length,
                        growth / (length * group->scheme->radius));
    return MADG_RETRY;
  }
  double worst = 0;
  if (!euler)
    MADG_TRY(madg_judge(&stepper->iterator, group, controller->error, &worst));
  MADG_TRY(
      madg_check_hazards(&stepper->hazards, group, controller->error, &worst));
  if (euler && worst <= 1) {
    climb(s, first);
    return MADG_OK;
  }
  s->left = 0;
  madg_controller_update(
      controller, group,
      madg_max(worst, first <= stabilized_residual ? first : 0));
  s->setbacks = length * s->rate > least_damped_step ? 0 : s->setbacks;
  return worst <= 1 ? MADG_OK : MADG_RETRY;
}

madg_status madg_stabilized_advance(madg_stabilizer *stabilizer,
                                    madg_stepper *stepper, double t0,
                                    double t_end, madg_group **result) {
  madg_slab *slab = &stepper->slab;
  if (!stabilizer->slope) {
    stabilizer->slope = MADG_NEW(slab->memory, double, slab->setup.n);
    stabilizer->known_at = NAN;
  }
  const madg_arena_mark mark = slab->arena.top;
  madg_approach approach = {.end = t_end};
  for (;; slab->arena.top = mark) {
    madg_group *group = *result =
        madg_group_new(slab, &stepper->splitter.whole, t0);
    if (slab->memory->exhausted)
      return MADG_NO_MEMORY;
    madg_status status = try_step(stabilizer, stepper, group, approach.end);
    bool again = false;
    madg_switches_note(&stepper->switches, group, &approach);
    if (status == MADG_OK)
      status =
          madg_switches_check(&stepper->switches, group, &approach, &again);
    if (status == MADG_OK && again)
      continue;
    if (status == MADG_OK) {
      madg_finish(slab, group);
      for (int i = 0; i < slab->setup.n; i++)
        stabilizer->slope[i] =
            madg_lanes(slab, slab->rhs.f, i)[group->scheme->stages - 1];
      stabilizer->known_at = group->t1;
      madg_switches_cut(&stepper->switches, group, &approach);
    }
    if (status != MADG_RETRY)
      return status;
    slab->rhs.statistics->failures++;
    if (!(madg_length(group) > 2 * madg_shortest_step(t0)))
      return madg_give_up(stepper, group);
  }
}
