#include "deadlines.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>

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
  int taken =
      permitted ? (all->count + ISOLATED_PARTS - 1) / ISOLATED_PARTS : 0;
  *isolating = count > 0 && count <= taken;
  if (count <= taken)
    return MADG_OK;
  /* The group ends in a gap between two deadlines. */
  if (taken > 0)
    qsort(waits, (size_t)count, sizeof *waits, ascending);
  while (taken > 0 && waits[taken] <= madg_aim(0, waits[taken - 1]))
    taken--;
  *isolating = taken > 0;
  const double length =
      *isolating ? (waits[taken - 1] + waits[taken]) / 2 : madg_aim(0, first);
  if (length < madg_length(group))
    group->t1 = group->t0 + deadlines->setup->direction * length;
  return MADG_OK;
}
