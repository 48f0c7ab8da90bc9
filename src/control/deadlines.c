#include "deadlines.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>

void madg_deadlines_open(madg_deadlines *deadlines, const madg_slab *slab) {
  *deadlines =
      (madg_deadlines){.setup = &slab->setup,
                       .memory = slab->memory,
                       .quota = {.times = least_quota, .best = INFINITY}};
}

void madg_deadlines_close(madg_deadlines *deadlines) {
  madg_release(deadlines->memory, deadlines->due);
  madg_release(deadlines->memory, deadlines->waits);
}

madg_status madg_deadlines_set(madg_deadlines *deadlines, const int *rows,
                               ptrdiff_t count, double t) {
  const int n = deadlines->setup->n;
  if (!deadlines->due) {
    deadlines->due = MADG_NEW(deadlines->memory, double, n);
    if (!deadlines->due)
      return MADG_NO_MEMORY;
    for (int i = 0; i < n; i++)
      deadlines->due[i] = NAN;
    deadlines->latest = -deadlines->setup->direction * INFINITY;
  }
  for (ptrdiff_t j = 0; j < count; j++)
    deadlines->due[rows[j]] = t;
  if (madg_before(deadlines->setup, deadlines->latest, t))
    deadlines->latest = t;
  return MADG_OK;
}

bool madg_deadlines_pending(const madg_deadlines *deadlines, double t) {
  return deadlines->due && madg_before(deadlines->setup, t, deadlines->latest);
}

double madg_aim(double t0, double t) {
  return t + overshoot * (t - t0);
}

static int ascending(const void *a, const void *b) {
  const double x = *(const double *)a;
  const double y = *(const double *)b;
  return (x > y) - (x < y);
}

/* How many of the shortest waits make up at most so many rows and different
   times. They are sorted, and end in a gap. */
static int take_first(double *waits, int count, int most, double most_times,
                      int *times) {
  int taken = 0;
  if (most > 0)
    qsort(waits, (size_t)count, sizeof *waits, ascending);
  for (int k = 1; k <= count && k <= most && *times < most_times; k++)
    if (k == count || waits[k] > madg_aim(0, waits[k - 1])) {
      taken = k;
      ++*times;
    }
  return taken;
}

madg_status madg_deadlines_heed(madg_deadlines *deadlines, madg_group *group,
                                const double *proposed, double least,
                                bool *isolating) {
  const madg_row_list *all = &group->region->set;
  const bool permitted = *isolating;
  *isolating = false;
  if (!madg_deadlines_pending(deadlines, group->t0))
    return MADG_OK;
  MADG_RESERVE(deadlines->memory, double, deadlines->waits, all->count);
  if (deadlines->memory->exhausted)
    return MADG_NO_MEMORY;
  double *waits = deadlines->waits;
  double first = INFINITY;
  int count = 0;
  for (int j = 0; j < all->count; j++) {
    const int row = all->rows[j];
    if (madg_is_due(deadlines, group, row) && !(proposed[row] < least)) {
      waits[count] = fabs(deadlines->due[row] - group->t0);
      first = madg_min(waits[count++], first);
    }
  }
  if (count == 0)
    return MADG_OK;
  const bool top = group->depth == 0;
  const double most_times = top ? deadlines->quota.times : INFINITY;
  const int most = permitted && most_times > 0
                       ? (all->count + ISOLATED_PARTS - 1) / ISOLATED_PARTS
                       : 0;
  int taken = count;
  int times = 0;
  if (top || count > most)
    taken = take_first(waits, count, most, most_times, &times);
  if (top && times > 0)
    deadlines->quota.isolated = times;
  *isolating = taken > 0;
  if (taken == count)
    return MADG_OK;
  const double length =
      *isolating ? (waits[taken - 1] + waits[taken]) / 2 : madg_aim(0, first);
  if (length < madg_length(group))
    group->t1 = group->t0 + deadlines->setup->direction * length;
  return MADG_OK;
}

/* The steps of all rows that would take the place of a node. */
static double rival_steps(const madg_group *group) {
  double steps = group->children ? 0 : 1;
  for (const madg_group *child = group->children; child; child = child->next)
    steps += rival_steps(child);
  return steps + (group->flipped ? locating_steps : 0);
}

void madg_deadlines_learn(madg_deadlines *deadlines, const madg_slab *slab,
                          const madg_group *top) {
  madg_quota *quota = &deadlines->quota;
  const double work = slab->rhs.work - quota->work;
  const int isolated = quota->isolated;
  quota->work = slab->rhs.work;
  quota->isolated = 0;
  if (quota->wait > 0 && --quota->wait == 0)
    quota->times = least_quota;
  if (isolated == 0)
    return;
  if (top->split && top->split->border.count == 0) {
    quota->times = madg_max(free_quota_growth * isolated, quota->times);
    return;
  }
  const double rival = rival_steps(top);
  const double spent = (work + isolating_work * rival) / madg_plain_work(slab);
  if (spent < quota->best * rival)
    quota->times = madg_max(quota_growth * isolated, least_quota);
  else if (spent > quota_growth * quota->best * rival)
    quota->times = madg_max(quota->times / quota_growth, least_quota);
  quota->best = madg_min(best_fading * quota->best, spent / rival);
  if (spent < slow_steps + isolating_worth * rival) {
    quota->pause /= 2;
  } else if (quota->best >= isolating_worth) {
    const int64_t pause = PAUSE_GROWTH * (quota->pause + 1);
    *quota = (madg_quota){
        .best = INFINITY, .wait = pause, .pause = pause, .work = quota->work};
  }
}
