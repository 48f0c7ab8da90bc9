#include "rough.h"

#include "../slab/relaxation.h"
#include "tuning.h"

#include <math.h>

/* *error is the difference from Euler's step, over that which is allowed. */
static madg_status heun(madg_slab *slab, madg_group *group, double *error) {
  group->scheme = madg_scheme_of((madg_method){MADG_CG, 1});
  group->iteration = MADG_FIXED_POINT;
  MADG_TRY(madg_group_furnish(slab, group));
  MADG_TRY(madg_begin(slab, group, NULL));
  madg_guess_euler(slab, group);
  MADG_TRY(madg_evaluate_nodes(slab, group));
  *error = madg_relax(slab, group, 1, slab->setup.relative) / heun_tolerances;
  slab->not_finite = !isfinite(*error);
  return MADG_OK;
}

madg_status madg_rough_advance(madg_rough *rough, madg_stepper *stepper,
                               double t0, double t_end, madg_group **result) {
  madg_slab *slab = &stepper->slab;
  const madg_arena_mark mark = slab->arena.top;
  madg_approach approach = {.end = t_end};
  for (;; slab->arena.top = mark) {
    madg_group *group = *result =
        madg_group_new(slab, &stepper->splitter.whole, t0);
    if (!group)
      return MADG_NO_MEMORY;
    const double length = madg_max(madg_min(rough->step, slab->setup.max_step),
                                   madg_shortest_step(t0));
    group->t1 = length < fabs(approach.end - t0)
                    ? t0 + slab->setup.direction * length
                    : approach.end;
    double error = 0;
    bool again = false;
    MADG_TRY(heun(slab, group, &error));
    madg_switches_note(&stepper->switches, group, &approach);
    if (!(error <= 1)) {
      slab->rhs.statistics->failures++;
      rough->growing = false;
      rough->step =
          madg_length(group) * madg_max(heun_safety / error, not_finite_share);
      if (!(madg_length(group) > 2 * madg_shortest_step(t0)))
        return madg_give_up(stepper, group);
      continue;
    }
    MADG_TRY(madg_switches_check(&stepper->switches, group, &approach, &again));
    if (again)
      continue;
    madg_finish(slab, group);
    madg_switches_cut(&stepper->switches, group, &approach);
    rough->growing &= error * heun_climb < 1 && length < slab->setup.max_step;
    rough->step = length * madg_min(heun_safety / error,
                                    rough->growing ? heun_climb : heun_growth);
    if (!rough->growing && --rough->left == 0)
      madg_stepper_resume(stepper, rough->step);
    return MADG_OK;
  }
}

/* The component that moves most, and by how many tolerances. */
static double movement(const madg_group *group, int *quickest) {
  double largest = 0;
  for (int j = 0; j < group->set->count; j++) {
    const double moved =
        fabs(group->start_rate[j]) * madg_length(group) / group->allowed[j];
    if (moved > largest) {
      largest = moved;
      *quickest = group->set->rows[j];
    }
  }
  return largest;
}

/* Whether f may jump where the engine does not know of it. */
static bool may_hide_jumps(const madg_rough *rough, const madg_slab *slab) {
  return !slab->rhs.system->native || slab->rhs.statistics->unlocated > 0 ||
         rough->spell > 0;
}

static bool suits_heun(const madg_slab *slab) {
  return slab->setup.adaptive && slab->setup.uniform &&
         !slab->rhs.system->mass_pattern;
}

/* Each spell that soon follows another is longer. */
static void begin_spell(madg_rough *rough, const madg_slab *slab,
                        double length) {
  madg_statistics *statistics = slab->rhs.statistics;
  const bool again = rough->spell > 0 && rough->quiet < QUIET_SLABS;
  rough->spell =
      !again ? FIRST_SPELL
             : rough->spell * (rough->spell < LONGEST_SPELL ? SPELL_GROWTH : 1);
  rough->left = rough->spell;
  slab->rhs.system->has_jumped = true;
  rough->step = heun_climb * length;
  rough->growing = true;
  if (rough->spell >= CHATTERING_SPELL && statistics->chattering == 0) {
    statistics->chattering++;
    statistics->unlocated++;
  }
}

/* A formula may jump with no switch, as v / norm (v) does. Unlike a pole, that
 * leaves the solution slow. */
bool madg_rough_rescue(madg_rough *rough, const madg_slab *slab, double t) {
  const bool slow =
      rough->pace > 0 && rough->pace * madg_shortest_step(t) < bounded_movement;
  if (rough->left > 0 || !suits_heun(slab) ||
      !(slow || may_hide_jumps(rough, slab)))
    return false;
  begin_spell(rough, slab, madg_shortest_step(t));
  return true;
}

bool madg_rough_nudge(madg_rough *rough, madg_slab *slab, double t) {
  const double *absolute = slab->setup.settings->absolute_tolerance;
  bool nudged = false;
  for (int i = 0; suits_heun(slab) && slab->rhs.statistics->slabs > 0 &&
                  i < slab->rhs.system->n;
       i++)
    if (slab->u[i] == 0 && absolute[i] > 0) {
      slab->u[i] = nudge_share * absolute[i];
      nudged = true;
    }
  if (nudged && rough->left == 0)
    begin_spell(rough, slab, madg_shortest_step(t));
  return nudged;
}

static madg_status check_window(madg_rough *rough, const madg_slab *slab,
                                const madg_group *group) {
  const madg_setup *setup = &slab->setup;
  const double left =
      fabs(isfinite(setup->t_end) ? setup->t_end - group->t1 : group->t1);
  const bool stuck =
      slab->rhs.statistics->slabs > CREEPING_WINDOW &&
      rough->creeping > creeping_share * CREEPING_WINDOW &&
      CREEPING_WINDOW * left >
          most_creeping_slabs * fabs(group->t1 - rough->window_t);
  /* So many failures, for steps that are all short and move nothing, show a
   * jump in a formula. */
  int quickest = 0;
  const int64_t failures = slab->rhs.statistics->failures;
  if (!may_hide_jumps(rough, slab) && suits_heun(slab) && !group->split &&
      (double)(failures - rough->window_failures) >
          creeping_share * CREEPING_WINDOW &&
      rough->window_longest < collapse_share * rough->longest &&
      movement(group, &quickest) < 1)
    begin_spell(rough, slab, madg_length(group));
  rough->window_failures = failures;
  rough->window_longest = 0;
  rough->window_t = group->t1;
  rough->creeping = 0;
  if (stuck && !group->split)
    movement(group, &slab->rhs.statistics->culprit);
  return stuck ? MADG_CHATTERING : MADG_OK;
}

/* On a smooth solution a step moves something by very many tolerances. Along a
   jump it fails again and again, far below the usual length. */
madg_status madg_rough_follow(madg_rough *rough, const madg_slab *slab,
                              const madg_group *group) {
  const madg_statistics *statistics = slab->rhs.statistics;
  if (!slab->setup.adaptive || group->iteration == MADG_STABILIZED)
    return MADG_OK;
  if (statistics->chattering > 0 && slab->setup.settings->no_chattering)
    return MADG_CHATTERING;
  int quickest = 0;
  const bool heun_step = rough->left > 0;
  const bool shrunk = !heun_step && !group->split &&
                      madg_length(group) < collapse_share * rough->usual;
  const double moved = shrunk ? movement(group, &quickest) : 0;
  const bool collapsed =
      shrunk && !group->flipped && group->natural == 0 && moved < 1;
  rough->window_longest = madg_max(madg_length(group), rough->window_longest);
  rough->longest = madg_max(madg_length(group), rough->longest);
  rough->pace = moved / madg_length(group);
  const bool failing =
      collapsed && statistics->failures - rough->failures >= COLLAPSE_FAILURES;
  rough->quiet = heun_step ? 0 : rough->quiet + 1;
  if (heun_step || madg_length(group) > rough->usual * sqrt(collapse_share) ||
      (!collapsed && rough->quiet % QUIET_SLABS == 0)) {
    rough->usual = heun_step ? rough->step / sqrt(collapse_share)
                             : madg_max(madg_length(group), rough->usual / 2);
    rough->failures = statistics->failures;
  }
  if (failing && may_hide_jumps(rough, slab) && suits_heun(slab))
    begin_spell(rough, slab, madg_length(group));
  rough->creeping += heun_step || (failing && may_hide_jumps(rough, slab)) ||
                     (statistics->chattering > 0 && group->flipped);
  return statistics->slabs % CREEPING_WINDOW == 0
             ? check_window(rough, slab, group)
             : MADG_OK;
}
