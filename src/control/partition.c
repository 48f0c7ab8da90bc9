#include "partition.h"

#include "../iteration/strategy.h"
#include "../slab/split.h"
#include "forecast.h"
#include "margin.h"
#include "rest.h"

#include <math.h>

static double shortest_wanted(const madg_stepper *st, const madg_set *all) {
  double least = INFINITY;
  for (int j = 0; j < all->count; j++)
    least = madg_min(st->wanted[all->rows[j]], least);
  return least;
}

/* Components with one label want the shortest step of any of them. */
static void share_labels(madg_stepper *st, const madg_set *all,
                         double *wanted) {
  const int *label = st->settings->step_group;
  double *least = st->error;
  for (int j = 0; j < all->count; j++)
    least[label[all->rows[j]]] = INFINITY;
  for (int j = 0; j < all->count; j++)
    least[label[all->rows[j]]] =
        madg_min(wanted[all->rows[j]], least[label[all->rows[j]]]);
  for (int j = 0; j < all->count; j++)
    wanted[all->rows[j]] = least[label[all->rows[j]]];
}

/* The papers' rule: the shortest of the steps within a factor theta of the
   longest. */
static double by_threshold(const madg_set *all, const double *wanted,
                           double most, double log_theta) {
  double top = -INFINITY;
  for (int j = 0; j < all->count; j++)
    top = madg_max(wanted[all->rows[j]], top);
  top = madg_min(top, most);
  double least = top;
  for (int j = 0; j < all->count; j++)
    if (wanted[all->rows[j]] >= top + log_theta)
      least = madg_min(wanted[all->rows[j]], least);
  return least;
}

/* The best length up to longest; *split says whether some components need less.
 */
static double best_length(madg_stepper *st, const madg_group *group,
                          double longest, bool *split) {
  madg_level *level = st->levels[group->depth];
  const madg_set *all = &group->region->set;
  *split = false;
  if (!st->wanted || madg_wishes_skipped(st, group->depth))
    return madg_min(level->leaf_step, longest);
  if (!st->individual && group->depth > 0)
    return longest;
  const double least = shortest_wanted(st, all);
  const double most = log2(longest);
  if (least < most && st->individual && group->depth < MADG_MAX_DEPTH / 2 &&
      st->direction * (group->t0 - st->shared_until) >= 0) {
    madg_rest_cap_growth(st, all, least);
    double length = 0;
    if (st->settings->threshold > 0) {
      const double chosen =
          by_threshold(all, st->wanted, most, log2(st->settings->threshold));
      length = chosen > least ? exp2(chosen) : 0;
    } else if (most > least + 1) {
      length = madg_forecast_length(st, level, all, least, most);
    }
    *split = length > 0;
    if (*split)
      return madg_min(length, longest);
  }
  /* The smoothed step of the last leaf holds if it was over this region. */
  const double length = madg_min(exp2(least), longest);
  return level->leaf_step > 0 && level->leaf_of == group->region->serial
             ? madg_min(length, level->leaf_step)
             : length;
}

/* Equal steps up to t_end, so that none is left very short. */
static void set_end(const madg_stepper *st, madg_group *group, double length,
                    double t_end) {
  const double left = fabs(t_end - group->t0);
  const double steps = ceil(left / length * (1 - 1e-10));
  group->t1 =
      steps <= 1
          ? t_end
          : group->t0 + st->direction * (steps < 1e6 ? left / steps : length);
}

/* Of the slow components, those with the fewest stages stay. The others become
   children, which may well take the same step. */
static int mark_other_methods(madg_stepper *st, const madg_set *all) {
  madg_method kept = {MADG_CONSTANT, MADG_MAX_DEGREE + 1};
  for (int j = 0; j < all->count; j++) {
    const madg_method method = madg_method_of(st, all->rows[j]);
    if (st->marks[all->rows[j]] == MADG_SLOW && method.degree < kept.degree)
      kept = method;
  }
  int count = 0;
  for (int j = 0; j < all->count; j++) {
    if (!madg_same_method(madg_method_of(st, all->rows[j]), kept))
      st->marks[all->rows[j]] = MADG_FAST;
    count += st->marks[all->rows[j]] == MADG_FAST;
  }
  return count;
}

/* Make the components that want less than the step 2^least fast. MADG_RETRY
   if that leaves none slow. */
static madg_status divide(madg_stepper *st, madg_group *group, double least) {
  const madg_set *all = &group->region->set;
  madg_margin *margin = &st->levels[group->depth]->margin;
  int fast_count = 0;
  for (int j = 0; j < all->count; j++) {
    const bool fast = st->wanted[all->rows[j]] < least - 1e-9;
    st->marks[all->rows[j]] = fast ? MADG_FAST : MADG_SLOW;
    fast_count += fast;
  }
  margin->count = margin->layers = 0;
  if (fast_count > 0)
    MADG_TRY(madg_margin_add(st, margin, group, &fast_count));
  if (!st->uniform && fast_count < all->count)
    fast_count = mark_other_methods(st, all);
  if (fast_count == 0 || fast_count == all->count) {
    madg_clear_marks(st, group->region);
    return fast_count ? MADG_RETRY : MADG_OK;
  }
  MADG_TRY(madg_split_from_marks(st, group->region, group->depth, fast_count,
                                 st->adaptive && st->uniform, &group->split));
  group->set = &group->split->slow;
  return madg_set_select(st, &group->split->slow);
}

/* Steps within a factor 2 share the shortest, unless Threshold says otherwise.
   No component takes a longer step than it was given. */
static madg_status plan_fixed(madg_stepper *st, madg_group *group,
                              double t_end) {
  const madg_set *all = &group->region->set;
  const double *fixed = st->settings->fixed_step;
  const double left = fabs(t_end - group->t0);
  double length = fixed[0];
  if (st->wanted) {
    for (int j = 0; j < all->count; j++)
      st->wanted[all->rows[j]] = log2(fixed[all->rows[j]]);
    if (st->settings->step_group)
      share_labels(st, all, st->wanted);
    const double theta =
        st->settings->threshold > 0 ? st->settings->threshold : 0.501;
    const double most =
        log2(madg_min(st->max_step, group->depth ? left : INFINITY));
    length = exp2(st->individual && group->depth < MADG_MAX_DEPTH / 2
                      ? by_threshold(all, st->wanted, most, log2(theta))
                      : shortest_wanted(st, all));
  } else {
    for (int i = 0; i < st->n; i++)
      length = madg_min(fixed[i], length);
  }
  length = madg_min(length, st->max_step);
  const double steps = left / length;
  /* At the top the step is kept as given, and only the last one is short. */
  if (group->depth > 0 || steps <= 1 || fabs(steps - round(steps)) < 1e-6)
    set_end(st, group, length * (1 + 1e-6 / madg_max(steps, 1)), t_end);
  else
    group->t1 = group->t0 + st->direction * length;
  return st->wanted
             ? divide(st, group, log2(madg_min(length, madg_length(group))))
             : MADG_OK;
}

static madg_status plan_adaptive(madg_stepper *st, madg_group *group,
                                 double longest, double t_end) {
  bool split = false;
  double length = best_length(st, group, longest, &split);
  /* Long steps must not smother growth that is still below the tolerance. */
  if (split && group->depth == 0) {
    MADG_TRY(madg_rest_survey(st, group->t0, length));
    length = best_length(st, group, longest, &split);
  }
  double allowed = length;
  if (st->individual || group->depth == 0)
    MADG_TRY(madg_strategy_limit(st, group, split, &allowed));
  if (allowed < length && split &&
      !st->levels[group->depth]->strategies[MADG_PARENT].implicit) {
    allowed = best_length(st, group, allowed, &split);
    if (!split) {
      MADG_TRY(madg_strategy_limit(st, group, false, &allowed));
      MADG_TRY(madg_strategy_forgo(st, group, length, allowed));
      st->levels[group->depth]->unsplit = 0;
    }
  }
  /* A split may stretch to fit its parent, since that only makes more
   * components fast. */
  if (split && group->depth > 0 &&
      st->levels[group->depth]->strategies[MADG_PARENT].implicit &&
      !(st->settings->threshold > 0)) {
    const double left = fabs(t_end - group->t0);
    allowed =
        madg_max(allowed, left / madg_max(floor(left / allowed + 0.3), 1));
  }
  length = madg_min(allowed, longest);
  set_end(st, group, length, t_end);
  if (!split && st->uniform)
    return MADG_OK;
  const madg_status status =
      divide(st, group,
             split ? log2(madg_length(group)) +
                         (st->settings->threshold > 0
                              ? 0
                              : madg_reserve_octaves(st, group->set->rows[0]))
                   : -INFINITY);
  return status == MADG_RETRY
             ? plan_adaptive(st, group, madg_length(group) / 2, t_end)
             : status;
}

madg_status madg_partition(madg_stepper *st, madg_group *group, double t_end) {
  madg_level *level = st->levels[group->depth];
  group->set = &group->region->set;
  if (!st->adaptive)
    return plan_fixed(st, group, t_end);
  double longest = madg_min(fabs(t_end - group->t0), st->max_step);
  if (st->individual || group->depth == 0)
    longest = madg_min(longest, level->ceiling);
  if (st->individual && group->depth == 0) {
    double length = 0;
    MADG_TRY(madg_rest_length(st, group->t0, &length));
    if (length > 0) {
      set_end(st, group, madg_min(length, longest), t_end);
      MADG_TRY(madg_rest_divide(st, group));
      if (group->split)
        return MADG_OK;
    }
  }
  if (st->individual && st->settings->step_group)
    share_labels(st, group->set, st->wanted);
  return plan_adaptive(st, group, longest, t_end);
}
