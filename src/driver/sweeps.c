#include "sweeps.h"

#include "../control/control.h"
#include "../iteration/mixing.h"
#include "../iteration/strategy.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "../slab/group.h"
#include "slab.h"

#include <float.h>
#include <math.h>
#include <string.h>

madg_status madg_build_children(madg_stepper *st, madg_group *group) {
  madg_group **link = &group->children;
  for (double t = group->t0; t != group->t1; link = &(*link)->next) {
    MADG_TRY(madg_advance(st, &group->split->fast, group->depth + 1, t,
                          group->t1, link));
    t = (*link)->t1;
  }
  return MADG_OK;
}

static madg_status replay(madg_stepper *st, madg_group *group,
                          double *unsettled);

static madg_status replay_children(madg_stepper *st, madg_group *group,
                                   double *unsettled) {
  madg_rewind_fast(st, group);
  for (madg_group *child = group->children; child; child = child->next)
    MADG_TRY(replay(st, child, unsettled));
  return MADG_OK;
}

static double watched_change(const madg_stepper *st, const madg_group *group) {
  const madg_split *split = group->split;
  double moved = 0;
  for (int w = 0; w < split->watched_count; w++) {
    const double *z = madg_lanes(st, group->increments, split->watched[w]);
    const double *read = madg_lanes(st, group->watched, w);
    const double allowed = madg_allowed(st, group, split->watched[w]);
    for (int m = 0; m < group->scheme->stages; m++)
      moved = madg_max(fabs(z[m] - read[m]) / allowed, moved);
  }
  return moved;
}

/* Give the children a better guess than the last solution of the group. */
static madg_status mix_watched(madg_stepper *st, const madg_group *group,
                               madg_mixing *mixing) {
  const madg_split *split = group->split;
  const ptrdiff_t size = (ptrdiff_t)split->watched_count * st->width;
  if (!mixing->scale) {
    MADG_TRY(
        madg_mixing_open(mixing, &st->arena, size, madg_magnitude(st, group)));
    for (ptrdiff_t i = 0; i < size; i++)
      mixing->scale[i] = madg_allowed(st, group, split->watched[i / st->width]);
  }
  madg_copy_watched(st, group, st->f, false);
  for (ptrdiff_t i = 0; i < size; i++)
    st->f[i] += group->caution * (group->watched[i] - st->f[i]);
  madg_mix(mixing, group->watched, st->f);

  madg_copy_watched(st, group, st->f, true);
  return MADG_OK;
}

/* Solve the slow elements against the children. *moved is how much that changes
   what the children read. */
static madg_status answer_children(madg_stepper *st, madg_group *group,
                                   bool solved, double *moved) {
  const madg_scheme *scheme = group->scheme;
  MADG_TRY(madg_couple(st, group, moved));
  st->not_finite = !isfinite(*moved);
  if (st->not_finite)
    return MADG_RETRY;
  if (solved && *moved <= st->coupled)
    return MADG_OK;
  madg_copy_watched(st, group, group->watched, false);
  MADG_TRY(madg_iterate(st, group));
  *moved = group->scheme == scheme ? watched_change(st, group) : DBL_MAX;
  return MADG_OK;
}

/* Advance the fast region once more. Its steps were chosen against an earlier
   guess, so they are chosen anew if they no longer serve. */
static madg_status sweep_children(madg_stepper *st, madg_group *group,
                                  const madg_arena_mark *rebuild_at,
                                  double *unsettled, bool *rebuilt) {
  if (group->children) {
    const madg_status status = replay_children(st, group, unsettled);
    if (status != MADG_RETRY || !rebuild_at || !st->adaptive)
      return status;
    madg_discard_children(st, group);
    st->arena.top = *rebuild_at;
    madg_rewind_fast(st, group);
    *unsettled = 0;
  }
  *rebuilt = true;
  return madg_build_children(st, group);
}

static madg_status settle(madg_stepper *st, madg_group *group,
                          madg_effort *effort, double *unsettled) {
  const madg_arena_mark mark = st->arena.top;
  madg_mixing mixing = {0};
  const madg_group *parent =
      effort ? NULL : st->levels[group->depth - 1]->group;
  const bool alone = parent && parent->children == group && !group->next;
  const int most = st->adaptive ? 12 : 400;
  int builds = 0;
  double target = st->coupled;
  double earlier[2] = {INFINITY, INFINITY};
  for (int sweep = 0; sweep < most; sweep++) {
    const double work = st->work;
    double inner = 0;
    double moved = 0;
    bool rebuilt = false;
    MADG_TRY(
        sweep_children(st, group, effort ? &mark : NULL, &inner, &rebuilt));
    if (rebuilt && ++builds > 5)
      return MADG_RETRY;
    if (rebuilt)
      mixing = (madg_mixing){0};
    if (effort) {
      effort->children += st->work - work;
      effort->first_sweep += sweep ? 0 : st->work - work;
    }
    MADG_TRY(answer_children(st, group, sweep > 0 && !mixing.scale, &moved));
    moved = madg_max(moved, inner);
    if (moved <= st->coupled ||
        (moved <= st->round_off && moved > 0.9 * earlier[1]))
      return MADG_OK;
    if (alone || moved <= target) {
      *unsettled = madg_max(moved, *unsettled);
      return MADG_OK;
    }
    if (sweep == 0 && parent)
      target = madg_max(target, 0.01 * madg_min(moved, 1e6));
    if (st->adaptive && moved > earlier[1] && (sweep > 4 || moved > 30))
      break;
    if (st->adaptive && moved > 0.1 * earlier[1])
      MADG_TRY(madg_strategy_strengthen(st, group));
    if (moved < DBL_MAX &&
        (mixing.scale || group->caution > 0 || moved > 0.1 * earlier[0]))
      MADG_TRY(mix_watched(st, group, &mixing));
    else
      mixing = (madg_mixing){0};

    earlier[1] = earlier[0];
    earlier[0] = moved;
  }
  return MADG_RETRY;
}

madg_status madg_solve_group(madg_stepper *st, madg_group *group,
                             madg_effort *effort, double *unsettled,
                             double *worst) {
  MADG_TRY(madg_begin(st, group));
  if (effort && group->caution > 0)
    memset(group->increments, 0,
           (size_t)group->set->count * (size_t)st->width * sizeof(double));
  else if (effort)
    madg_predict(st, group,
                 group->iteration != MADG_FIXED_POINT || !st->adaptive);
  const madg_arena_mark mark = st->arena.top;
  MADG_TRY(group->split ? settle(st, group, effort, unsettled)
                        : madg_iterate(st, group));
  if (!effort)
    st->arena.top = mark;
  *worst = 0;
  if (!st->adaptive)
    return MADG_OK;
  /* The border's errors were found before it was known to be stiff. */
  if (group->split && madg_is_implicit(group->iteration) &&
      !group->border_damped) {
    double defect = 0;
    MADG_TRY(madg_couple(st, group, &defect));
  }
  return madg_control_judge(st, group, worst);
}

void madg_accept(madg_stepper *st, const madg_group *group, double worst) {
  madg_finish(st, group);
  madg_remember(st, group);
  if (!st->adaptive)
    return;
  madg_control_update(st, group, madg_min(worst, 1));
  if (group->split && st->uniform)
    madg_control_promote(st, group);
}

static madg_status replay(madg_stepper *st, madg_group *group,
                          double *unsettled) {
  /* An estimate is not so exact that passing it narrowly should cost a sweep.
   */
  const double slack = 2;
  st->levels[group->depth]->group = group;
  group->replayed = true;
  if (group->split)
    madg_save_fast(st, group);
  double worst = 0;
  MADG_TRY(madg_solve_group(st, group, NULL, unsettled, &worst));
  if (worst > slack && *unsettled < 1)
    return MADG_RETRY;
  madg_accept(st, group, worst);
  return MADG_OK;
}
