#include "finer_rates.h"

#include "../method/finer_rule.h"
#include "coupling.h"

#include <string.h>

/* Evaluate at as many points from first on as the lanes hold, and add them to
   rates. */
static madg_status add_points(madg_slab *slab, const madg_group *group,
                              const madg_finer_rule *rule, int first,
                              double *rates) {
  const madg_row_list set = *group->set;
  const int width = slab->setup.width;
  const int count = rule->points - first < width ? rule->points - first : width;
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < width; m++) {
    const int g = first + (m < count ? m : count - 1);
    t[m] = group->t0 + rule->node[g] * (group->t1 - group->t0);
    for (int j = 0; j < set.count; j++) {
      const double *z = madg_lanes(slab, group->increments, j);
      double moved = 0;
      for (int n = 0; n < group->scheme->stages; n++)
        moved += rule->basis[n][g] * z[n];
      madg_lanes(slab, slab->rhs.y, set.rows[j])[m] = group->start[j] + moved;
    }
  }
  madg_place_inputs(slab, group, t);
  MADG_TRY(madg_evaluate_rows(&slab->rhs, group->set, t, count));
  for (int j = 0; j < set.count; j++) {
    const double *f = madg_lanes(slab, slab->rhs.f, set.rows[j]);
    for (int g = 0; g < count; g++)
      for (int m = 0; m < width; m++)
        madg_lanes(slab, rates, j)[m] += rule->to_rate[first + g][m] * f[g];
  }
  return MADG_OK;
}

madg_status madg_finer_rates(madg_slab *slab, const madg_group *group) {
  const madg_row_list set = *group->set;
  const int width = slab->setup.width;
  const madg_finer_rule *rule = madg_finer_rule_of(group->scheme);
  const madg_arena_mark mark = slab->arena.top;
  double *rates = MADG_TAKE(&slab->arena, double, (ptrdiff_t)set.count *width);
  if (!rates)
    return MADG_NO_MEMORY;
  for (int j = 0; j < set.count; j++)
    for (int m = 0; m < width; m++)
      madg_lanes(slab, rates, j)[m] =
          -group->scheme->start_weight[m] * group->start_rate[j];
  for (int first = 0; first < rule->points; first += width)
    MADG_TRY(add_points(slab, group, rule, first, rates));
  for (int j = 0; j < set.count; j++)
    memcpy(madg_lanes(slab, slab->rhs.f, set.rows[j]),
           madg_lanes(slab, rates, j), (size_t)width * sizeof *rates);
  slab->arena.top = mark;
  return MADG_OK;
}
