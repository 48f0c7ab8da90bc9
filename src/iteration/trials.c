#include "trials.h"

#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>

static double rate_of(const madg_slab *slab, const madg_group *group, int j) {
  return *madg_lanes(slab, slab->rhs.f, group->set->rows[j]);
}

madg_status madg_try_noise(madg_slab *slab, const madg_group *group,
                           bool *noisy) {
  MADG_TRY(madg_evaluate_at(slab, group, 0));
  for (int j = 0; j < group->set->count; j++) {
    const double rate = group->start_rate[j];
    *noisy |= fabs(rate_of(slab, group, j) - rate) >
              repeatable_share *
                  (fabs(rate) + group->allowed[j] / madg_length(group));
  }
  return MADG_OK;
}

static madg_status count_moved(madg_slab *slab, const madg_group *group,
                               double *before, int *reach) {
  const int count = group->set->count;
  MADG_TRY(madg_evaluate_at(slab, group, 1));
  for (int j = 0; j < count; j++)
    before[j] = rate_of(slab, group, j);
  /* Off the middle and the ends, where fields meet and boundaries lie. */
  const int moved = (int)(count * probed_place);
  double *y = madg_lanes(slab, slab->rhs.y, group->set->rows[moved]);
  const double step = madg_allowed(slab, group, moved);
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++) {
    t[m] = group->t0 + (group->t1 - group->t0);
    y[m] += y[m] > step ? -step : step;
  }
  MADG_TRY(madg_evaluate_rows(&slab->rhs, group->set, t, 1));
  *reach = 0;
  for (int j = 0; j < count; j++)
    *reach += rate_of(slab, group, j) != before[j];
  return MADG_OK;
}

madg_status madg_try_reach(madg_slab *slab, const madg_group *group,
                           int *reach) {
  const madg_arena_mark mark = slab->arena.top;
  double *before = MADG_TAKE(&slab->arena, double, group->set->count);
  const madg_status status =
      before ? count_moved(slab, group, before, reach) : MADG_NO_MEMORY;
  slab->arena.top = mark;
  return status;
}
