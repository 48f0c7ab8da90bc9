#include "leaps.h"

#include "trail.h"
#include "tuning.h"

#include <math.h>

static bool is_on(const madg_stepper *stepper) {
  const madg_slab *slab = &stepper->slab;
  const madg_system *system = slab->rhs.system;
  return !system->native && !system->partial && !system->mass_pattern &&
         (slab->setup.changes_method || slab->setup.settings->seeks_jumps) &&
         !slab->setup.settings->tolerances && !stepper->iterator.noisy &&
         slab->rhs.statistics->slabs >= stepper->leaps.resume;
}

static bool is_instant(double t, double length) {
  return fabs(length) < 4 * madg_shortest_step(t);
}

/* Bracket all of a try. A residual is weighed in tolerances per unit of time,
   which grow with what the component moves. */
static madg_status span(madg_trail *trail, double t1) {
  const madg_slab *slab = &trail->stepper->slab;
  MADG_TRY(madg_trail_bound(trail, 0, trail->t0));
  for (int j = 0; j < slab->setup.n; j++) {
    const double rate = trail->slope[j] + trail->residual[0][j];
    if (!trail->past.scheme) {
      trail->rate[j] = rate;
      trail->residual[0][j] = 0;
    }
    trail->weight[j] =
        1 / madg_tolerance_at(
                &slab->setup, j,
                madg_max(fabs(slab->u[j]), fabs(rate * (t1 - trail->t0))));
  }
  return madg_trail_bound(trail, 1, t1);
}

/* What a bridge would err by, in tolerances. */
typedef struct {
  double straying; /* from the solution, up to the near side */
  double blur;     /* since the jump is anywhere in the bracket */
} errors;

static errors errors_of(const madg_trail *trail) {
  const madg_slab *slab = &trail->stepper->slab;
  errors e = {0, 0};
  for (int j = 0; j < slab->setup.n; j++) {
    const double near = trail->residual[0][j];
    const double jump = fabs(trail->residual[1][j] - near);
    if (!isfinite(jump))
      return (errors){INFINITY, INFINITY};
    const double allowed = madg_tolerance_at(
        &slab->setup, j, madg_max(fabs(slab->u[j]), fabs(trail->y[j])));
    e.straying = madg_max(fabs(near) / allowed, e.straying);
    e.blur = madg_max(jump / allowed, e.blur);
  }
  e.straying *= fabs(trail->time[0] - trail->t0) / 2;
  e.blur *= fabs(trail->time[1] - trail->time[0]);
  return e;
}

typedef enum { NOTHING, SMOOTH, FAR, NEAR } finding;

/* A jump counts if it would matter to a step of the given length. One too high
   for the spacing of t is passed all the same, unless it grows like a pole. */
static madg_status bisect(madg_trail *trail, double length, finding *found) {
  double height = 0;
  *found = NOTHING;
  while (madg_trail_is_wide(trail) && trail->size * length > least_leap) {
    MADG_TRY(madg_trail_halve(trail));
    if (trail->smooth > 0)
      *found = SMOOTH;
    if (trail->smooth == SMOOTH_LEAP_HALVINGS)
      break;
    if (trail->sharp < SHARP_HALVINGS)
      continue;
    height = trail->sharp == SHARP_HALVINGS ? trail->size : height;
    const errors e = errors_of(trail);
    if (isinf(e.blur))
      break;
    if (e.straying > most_straying) {
      if (fabs(trail->time[1] - trail->time[0]) >
          leap_margin * fabs(trail->time[0] - trail->t0))
        continue;
      *found = FAR;
      break;
    }
    if (e.blur <= most_blur ||
        (!madg_trail_is_wide(trail) && trail->sharp > 4 * SHARP_HALVINGS &&
         trail->size < 2 * height)) {
      *found = NEAR;
      break;
    }
  }
  return MADG_OK;
}

/* Jumps that error control would pass several at a time are left to it for a
   while. So is one that the solution crosses back and forth, which may be a
   steep slope that Newton's method can follow. */
static void account(madg_leaps *leaps, const madg_trail *trail) {
  const double gap = fabs(trail->time[1] - leaps->passed_at);
  const bool crowded = leaps->count++ > 0 && gap * trail->size < passed_jump;
  leaps->crowded = crowded ? leaps->crowded + 1 : 0;
  leaps->passed_at = trail->time[1];
  leaps->reach = leaps->count > 1 && gap < close_share * leaps->natural
                     ? madg_min(leap_reach * gap, leaps->natural)
                     : 0;
  if (leaps->crowded < CROWDED_LEAPS)
    return;
  leaps->crowded = 0;
  leaps->pause = leaps->pause > 0 ? 2 * leaps->pause : FIRST_PAUSE;
  leaps->resume = trail->stepper->slab.rhs.statistics->slabs + leaps->pause;
}

static madg_status search(madg_stepper *stepper, double t0, double t1,
                          madg_approach *approach, madg_group **bridge,
                          finding *found) {
  madg_leaps *leaps = &stepper->leaps;
  madg_trail trail;
  MADG_TRY(madg_trail_open(&trail, stepper, t0));
  MADG_TRY(span(&trail, t1));
  MADG_TRY(bisect(&trail, leaps->natural, found));
  if (*found < FAR)
    return MADG_OK;
  if (is_instant(t0, trail.time[*found == NEAR] - t0)) {
    *found = NOTHING;
    return MADG_OK;
  }
  stepper->slab.rhs.system->has_jumped = true;
  madg_strategy_excuse(&stepper->iterator);
  madg_controller_resume(&stepper->controller, leaps->natural);
  if (*found == FAR) {
    /* A trail that has misled one try is not trusted again. */
    const double share =
        approach->tries++ > 0 ? unsolved_share : 1 - leap_margin;
    approach->natural = leaps->natural;
    approach->end = t0 + share * (trail.time[0] - t0);
    leaps->reach = leap_reach * fabs(trail.time[1] - approach->end);
    leaps->aimed_at = approach->end;
    return MADG_OK;
  }
  /* It ends on the very values at which f was seen to have jumped. */
  MADG_TRY(madg_trail_bridge(&trail, trail.time[1], bridge));
  (*bridge)->natural = leaps->natural;
  stepper->slab.rhs.statistics->switches++;
  madg_trail_arrive(&trail);
  account(leaps, &trail);
  leaps->aimed_at = trail.time[1];
  return MADG_OK;
}

madg_status madg_leaps_foresee(madg_stepper *stepper, double t0,
                               madg_approach *approach, madg_group **bridge) {
  madg_leaps *leaps = &stepper->leaps;
  if (!is_on(stepper))
    return MADG_OK;
  MADG_TRY(madg_trail_keep(stepper, t0));
  const double reach = leaps->aimed_at == t0 ? leaps->reach : 0;
  leaps->reach = 0;
  if (!(reach > 0))
    return MADG_OK;
  const double t1 = reach < fabs(approach->end - t0)
                        ? t0 + stepper->slab.setup.direction * reach
                        : approach->end;
  finding found = NOTHING;
  return search(stepper, t0, t1, approach, bridge, &found);
}

madg_status madg_leaps_seek(madg_stepper *stepper, double t0, double t1,
                            int failures, madg_approach *approach,
                            madg_group **bridge) {
  madg_leaps *leaps = &stepper->leaps;
  if (!is_on(stepper))
    return MADG_OK;
  if (failures <= 1 && approach->tries == 0) {
    const bool recent =
        leaps->count > 0 && fabs(t0 - leaps->passed_at) < leaps->natural;
    leaps->natural = madg_max(fabs(t1 - t0), recent ? leaps->natural : 0);
  }
  if (!stepper->iterator.trouble.sudden && leaps->count == 0 &&
      failures < SUSPECT_FAILURES)
    return MADG_OK;
  finding found = NOTHING;
  MADG_TRY(search(stepper, t0, t1, approach, bridge, &found));
  /* A kink only needs shorter steps. */
  if (found == SMOOTH && stepper->iterator.trouble.sudden &&
      !stepper->iterator.trouble.steep &&
      !is_instant(t0, kink_share * (t1 - t0))) {
    madg_strategy_excuse(&stepper->iterator);
    stepper->controller.levels[0].ceiling = kink_share * fabs(t1 - t0);
  }
  return MADG_OK;
}
