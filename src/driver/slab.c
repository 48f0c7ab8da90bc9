/* Plans a node, tries it, and learns from its failure until it passes. */
#include "slab.h"

#include "../control/control.h"
#include "../control/margin.h"
#include "../control/partition.h"
#include "../control/rest.h"
#include "../iteration/strategy.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "../slab/group.h"
#include "sweeps.h"

#include <float.h>
#include <math.h>

/* Returns MADG_OK with *worst > 1 if the group is solved but too inaccurate. */
static madg_status try_group(madg_stepper *st, madg_group *group,
                             madg_effort *effort, double *worst) {
  if (!madg_is_resting(group)) {
    double unsettled = 0;
    return madg_solve_group(st, group, effort, &unsettled, worst);
  }
  const double work = st->work;
  MADG_TRY(madg_build_children(st, group));
  effort->children = st->work - work;
  MADG_TRY(madg_couple(st, group, worst));
  *worst = madg_rest_held(st, group) ? 0 : 2;
  return MADG_OK;
}

static madg_status conclude(madg_stepper *st, const madg_group *group,
                            const madg_effort *effort, double worst) {
  if (madg_is_resting(group))
    return madg_rest_learn(st, group, effort);
  MADG_TRY(madg_strategy_review(st, group, effort->own));
  madg_accept(st, group, worst);
  if (st->individual && st->adaptive)
    madg_forecast_learn(st, group, effort);
  return MADG_OK;
}

/* Only the components that failed ask for less, so the next partition adds them
   and their neighbours to the fast set. The others start from their solution.
 */
static void repair(madg_stepper *st, const madg_group *group, double worst,
                   int failures) {
  madg_level *level = st->levels[group->depth];
  const madg_split *split = group->split;
  if (split && failures > 2)
    level->ceiling = madg_length(group) / 2;
  if (madg_is_resting(group))
    return;
  if (isfinite(worst))
    madg_remember(st, group);
  madg_control_update(st, group, worst);
  for (int b = 0; split && b < split->border.count; b++) {
    if (st->error[split->border_places[b]] > 1) {
      madg_margin_widen(&level->margin, madg_length(group));
      break;
    }
  }
}

/* The component that most likely made a group fail. */
static int culprit_of(const madg_stepper *st, const madg_group *group) {
  int culprit = group->set->rows[0];
  double quickest = 0;
  for (int j = 0; j < group->set->count; j++) {
    const int row = group->set->rows[j];
    bool finite = isfinite(group->start_rate[j]);
    for (int m = 0; m < group->scheme->stages; m++)
      finite &= isfinite(madg_lanes(st, st->f, row)[m]) != 0;
    if (!finite)
      return row;
    const double pace = fabs(group->start_rate[j]) / group->allowed[j];
    if (pace > quickest) {
      quickest = pace;
      culprit = row;
    }
  }
  return culprit;
}

madg_status madg_give_up(madg_stepper *st, const madg_group *group) {
  st->failed_at = group->t0;
  if (!madg_is_resting(group))
    st->statistics->culprit = culprit_of(st, group);
  return st->not_finite ? MADG_NOT_FINITE
         : st->adaptive ? MADG_STEP_UNDERFLOW
                        : MADG_NO_CONVERGENCE;
}

/* A few units in the last place of t; near 0, short of the subnormal numbers.
 */
double madg_shortest_step(double t) {
  return madg_max(8 * DBL_EPSILON * fabs(t), 1e10 * DBL_MIN);
}

/* Learn from a failed group. MADG_OK means that another try is worthwhile. */
static madg_status recover(madg_stepper *st, const madg_group *group,
                           madg_status status, double worst, int failures) {
  madg_level *level = st->levels[group->depth];
  const double length = madg_length(group);
  /* A fixed step cannot shrink, but its sweeps can be more cautious. */
  if (!st->adaptive && group->split && failures < 2 &&
      (status == MADG_RETRY || status == MADG_NO_CONVERGENCE ||
       status == MADG_NOT_FINITE)) {
    st->statistics->failures++;
    return MADG_OK;
  }
  if (status == MADG_STEP_UNDERFLOW || status == MADG_NOT_FINITE) {
    /* A child came to a halt. Either a bad guess of this group caused that, or
       the solution ends there and is wanted up to that time. */
    st->shared_until = st->failed_at + st->direction * length * 1e-3;
    return st->adaptive && st->individual ? MADG_OK : status;
  }
  if (status != MADG_OK && status != MADG_RETRY)
    return status;
  st->statistics->failures++;
  if (status == MADG_OK)
    repair(st, group, worst, failures);
  else
    level->ceiling = length / (st->not_finite ? 4 : 2);
  if (st->adaptive && length > 2 * madg_shortest_step(group->t0))
    return st->individual || group->depth == 0 ? MADG_OK : MADG_RETRY;
  return madg_give_up(st, group);
}

static madg_status plan(madg_stepper *st, madg_group *group, double t_end) {
  MADG_TRY(madg_partition(st, group, t_end));
  const double least = madg_shortest_step(group->t0);
  if (group->t1 != t_end && !(madg_length(group) >= least)) {
    if (!st->adaptive)
      return MADG_STEP_UNDERFLOW;

    group->t1 = fabs(t_end - group->t0) > least
                    ? group->t0 + st->direction * least
                    : t_end;
  }
  if (!madg_is_resting(group))
    MADG_TRY(madg_strategy_choose(st, group));
  MADG_TRY(madg_group_furnish(st, group));
  if (group->split)
    madg_save_fast(st, group);
  return MADG_OK;
}

madg_status madg_advance(madg_stepper *st, const madg_region *region, int depth,
                         double t0, double t_end, madg_group **result) {
  const madg_arena_mark mark = st->arena.top;
  double work = st->work;
  madg_effort effort = {0};
  for (int failures = 0;; failures++) {
    st->arena.top = mark;
    madg_group *group = madg_group_new(st, region, depth, t0);
    if (!group)
      return MADG_NO_MEMORY;
    madg_status status = plan(st, group, t_end);
    if (status != MADG_OK) {
      madg_discard(st, group);
      return status;
    }
    const double factor_work = st->levels[depth]->factor_work;
    double worst = 0;
    group->caution = st->adaptive ? 0 : 1 - pow(0.1, failures);
    effort.first_sweep = 0;
    status = try_group(st, group, &effort, &worst);
    if (status == MADG_OK && worst <= 1) {
      effort.own = st->work - work - effort.children;
      effort.factoring = st->levels[depth]->factor_work - factor_work;
      st->levels[depth]->ceiling =
          failures > 0 && !group->split ? 1.2 * madg_length(group) : INFINITY;
      status = conclude(st, group, &effort, worst);
      if (status == MADG_OK) {
        *result = group;
        return MADG_OK;
      }
    }
    if (group->split)
      madg_rewind_fast(st, group);
    else if (effort.children == 0)
      work = st->work; /* a split is not to blame for this */
    status = recover(st, group, status, worst, failures);
    madg_discard(st, group);
    MADG_TRY(status);
  }
}
