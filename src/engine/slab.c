/* A node predicts its slow elements, lets its children advance the fast region
   against that prediction, and then solves the slow elements against the
   children. These sweeps repeat until the coupling has settled, with the
   children keeping their steps and starting from their last solution. Work on
   a child depends on its own region only. */
#include "slab.h"

#include "control.h"
#include "coupling.h"
#include "elements.h"
#include "margin.h"
#include "mixing.h"
#include "partition.h"
#include "rest.h"
#include "split.h"
#include "strategy.h"

#include <float.h>
#include <math.h>
#include <string.h>

madg_group *madg_group_new(madg_stepper *st, const madg_region *region,
                           int depth, double t0) {
  madg_level *level = madg_level_at(st, depth);
  madg_group *group = level ? MADG_TAKE(&st->arena, madg_group, 1) : NULL;
  if (!group)
    return NULL;
  *group = (madg_group){
      .t0 = t0, .depth = depth, .region = region, .set = &region->set};
  return level->group = group;
}

madg_status madg_group_furnish(madg_stepper *st, madg_group *group) {
  madg_arena *arena = &st->arena;
  const ptrdiff_t count = madg_is_resting(group) ? 0 : group->set->count;
  group->increments = MADG_TAKE(arena, double, count *(st->width + 3));
  if (!group->increments)
    return MADG_NO_MEMORY;
  group->start = group->increments + count * st->width;
  group->start_rate = group->start + count;
  group->allowed = group->start_rate + count;
  if (group->split) {
    const madg_split *split = group->split;
    const ptrdiff_t border = split->border.count;
    group->correction = MADG_TAKE(arena, double, border * st->width);
    group->border_error = MADG_TAKE(arena, double, border);
    group->fast_start = MADG_TAKE(arena, double, split->fast.set.count);
    group->fast_wanted = MADG_TAKE(arena, double, split->fast.set.count);
    group->watched =
        MADG_TAKE(arena, double, (ptrdiff_t)split->watched_count * st->width);
  }
  return st->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static void discard_children(madg_stepper *st, madg_group *group) {
  for (madg_group *child = group->children; child; child = child->next)
    madg_discard(st, child);
  group->children = NULL;
}

void madg_discard(madg_stepper *st, madg_group *group) {
  discard_children(st, group);
  madg_split_drop(st, group->split);
  group->split = NULL;
}

static void save_fast(const madg_stepper *st, const madg_group *group) {
  const madg_set *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    group->fast_start[j] = st->u[fast->rows[j]];
    group->fast_wanted[j] = st->wanted[fast->rows[j]];
  }
}

static void rewind_fast(madg_stepper *st, const madg_group *group) {
  const madg_set *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    st->u[fast->rows[j]] = group->fast_start[j];
    st->wanted[fast->rows[j]] = group->fast_wanted[j];
  }
}

static madg_status build_children(madg_stepper *st, madg_group *group) {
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
  rewind_fast(st, group);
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
    discard_children(st, group);
    st->arena.top = *rebuild_at;
    rewind_fast(st, group);
    *unsettled = 0;
  }
  *rebuilt = true;
  return build_children(st, group);
}

/* With effort, the node is new and is swept until it has settled. Without, an
   ancestor is sweeping and will come again, so nested sweeps need only keep
   ahead of it: *unsettled is raised to what they leave. */
static madg_status settle(madg_stepper *st, madg_group *group,
                          madg_effort *effort, double *unsettled) {
  const madg_arena_mark mark = st->arena.top;
  madg_mixing mixing = {0};
  const madg_group *parent =
      effort ? NULL : st->levels[group->depth - 1]->group;
  const bool alone = parent && parent->children == group && !group->next;
  const int most = st->adaptive ? 12 : 400;
  double target = st->coupled;
  double earlier[2] = {INFINITY, INFINITY};
  for (int sweep = 0; sweep < most; sweep++) {
    const double work = st->work;
    double inner = 0;
    double moved = 0;
    bool rebuilt = false;
    MADG_TRY(
        sweep_children(st, group, effort ? &mark : NULL, &inner, &rebuilt));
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
    if (st->adaptive && moved > earlier[1] && sweep > 4)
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

static madg_status solve(madg_stepper *st, madg_group *group,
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

static void accept(madg_stepper *st, const madg_group *group, double worst) {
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
  if (group->split)
    save_fast(st, group);
  double worst = 0;
  MADG_TRY(solve(st, group, NULL, unsettled, &worst));
  if (worst > slack && *unsettled < 1)
    return MADG_RETRY;
  accept(st, group, worst);
  return MADG_OK;
}

/* Returns MADG_OK with *worst > 1 if the group is solved but too inaccurate. */
static madg_status try_group(madg_stepper *st, madg_group *group,
                             madg_effort *effort, double *worst) {
  if (!madg_is_resting(group)) {
    double unsettled = 0;
    return solve(st, group, effort, &unsettled, worst);
  }
  const double work = st->work;
  MADG_TRY(build_children(st, group));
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
  accept(st, group, worst);
  if (st->individual && st->adaptive)
    madg_partition_learn(st, group, effort);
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
    save_fast(st, group);
  return MADG_OK;
}

madg_status madg_advance(madg_stepper *st, const madg_region *region, int depth,
                         double t0, double t_end, madg_group **result) {
  const madg_arena_mark mark = st->arena.top;
  const double work = st->work;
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
    double worst = 0;
    group->caution = st->adaptive ? 0 : 1 - pow(0.1, failures);
    effort.first_sweep = 0;
    status = try_group(st, group, &effort, &worst);
    if (status == MADG_OK && worst <= 1) {
      effort.own = st->work - work - effort.children;
      st->levels[depth]->ceiling =
          failures > 0 && !group->split ? 1.2 * madg_length(group) : INFINITY;
      status = conclude(st, group, &effort, worst);
      if (status == MADG_OK) {
        *result = group;
        return MADG_OK;
      }
    }
    if (group->split)
      rewind_fast(st, group);
    status = recover(st, group, status, worst, failures);
    madg_discard(st, group);
    MADG_TRY(status);
  }
}
