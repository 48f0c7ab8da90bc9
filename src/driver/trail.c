#include "trail.h"

#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

madg_status madg_trail_keep(madg_stepper *stepper, double t) {
  const madg_predictor *predictor = &stepper->iterator.predictor;
  const madg_slab *slab = &stepper->slab;
  const ptrdiff_t size = (ptrdiff_t)slab->setup.n * slab->setup.width;
  if (!predictor->past[0].scheme || predictor->past[0].t1 != t) {
    if (stepper->past.t1 != t)
      stepper->past = (madg_past){0};
    return MADG_OK;
  }
  stepper->increments =
      madg_reserve(slab->memory, stepper->increments, size, sizeof(double));
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  stepper->past = predictor->past[0];
  memcpy(stepper->increments, predictor->increments,
         (size_t)size * sizeof(double));
  return MADG_OK;
}

madg_status madg_trail_open(madg_trail *trail, madg_stepper *stepper,
                            double t0) {
  const ptrdiff_t n = stepper->slab.setup.n;
  double *store = MADG_TAKE(&stepper->slab.arena, double, 7 * n);
  if (!store)
    return MADG_NO_MEMORY;
  memset(store, 0, (size_t)n * sizeof *store);
  *trail =
      (madg_trail){.stepper = stepper,
                   .t0 = t0,
                   .past = stepper->past,
                   .rate = store,
                   .y = store + n,
                   .slope = store + 2 * n,
                   .weight = store + 3 * n,
                   .residual = {store + 4 * n, store + 5 * n, store + 6 * n}};
  if (trail->past.scheme)
    madg_scheme_basis(trail->past.scheme, 1, trail->origin, NULL);
  return MADG_OK;
}

static void follow(const madg_trail *trail, double t) {
  const madg_slab *slab = &trail->stepper->slab;
  const madg_past *past = &trail->past;
  const double length = past->t1 - past->t0;
  const int stages = past->scheme ? past->scheme->stages : 0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  if (stages > 0)
    madg_scheme_basis(past->scheme, (t - past->t0) / length, value, slope);
  for (int j = 0; j < slab->setup.n; j++) {
    double moved = (t - trail->t0) * trail->rate[j];
    trail->slope[j] = trail->rate[j];
    for (int m = 0; m < stages; m++) {
      const double z = madg_lanes(slab, trail->stepper->increments, j)[m];
      moved += (value[m] - trail->origin[m]) * z;
      trail->slope[j] += slope[m] * z / length;
    }
    trail->y[j] = slab->u[j] + moved;
  }
}

static madg_status residual_at(const madg_trail *trail, double t,
                               double *residual) {
  madg_slab *slab = &trail->stepper->slab;
  const madg_pattern *pattern = slab->rhs.system->mass_pattern;
  follow(trail, t);
  MADG_TRY(madg_evaluate_point(&slab->rhs, &trail->stepper->splitter.whole.set,
                               t, trail->y, residual));
  if (!pattern) {
    for (int i = 0; i < slab->setup.n; i++)
      residual[i] -= trail->slope[i];
    return MADG_OK;
  }
  madg_mass *mass = &trail->stepper->iterator.derivatives.mass;
  MADG_TRY(madg_mass_evaluate(mass, t, trail->y));
  madg_subtract_product(pattern, mass->values, 1, trail->slope, residual, 1);
  return MADG_OK;
}

/* Between two of the residuals. NaN counts as no change. */
static double change(const madg_trail *trail, int a, int b) {
  double largest = 0;
  for (int i = 0; i < trail->stepper->slab.setup.n; i++)
    largest = fmax(fabs(trail->residual[a][i] - trail->residual[b][i]) *
                       trail->weight[i],
                   largest);
  return largest;
}

madg_status madg_trail_bound(madg_trail *trail, int side, double t) {
  trail->time[side] = t;
  trail->latest = madg_max(fabs(t), trail->latest);
  MADG_TRY(residual_at(trail, t, trail->residual[side]));
  trail->size = side == 1 ? change(trail, 0, 1) : 0;
  return MADG_OK;
}

madg_status madg_trail_halve(madg_trail *trail) {
  const double middle = trail->time[0] + (trail->time[1] - trail->time[0]) / 2;
  MADG_TRY(residual_at(trail, middle, trail->residual[2]));
  const double early = change(trail, 0, 2);
  const double late = change(trail, 2, 1);
  const int side = early >= late / 2;
  double *spare = trail->residual[side];
  trail->residual[side] = trail->residual[2];
  trail->residual[2] = spare;
  trail->time[side] = middle;
  const bool falls = (side ? early : late) < smooth_share * trail->size;
  trail->smooth = falls ? trail->smooth + 1 : 0;
  trail->sharp = falls ? 0 : trail->sharp + 1;
  trail->size = side ? early : late;
  return MADG_OK;
}

bool madg_trail_is_wide(const madg_trail *trail) {
  return fabs(trail->time[1] - trail->time[0]) >
         2 * DBL_EPSILON * trail->latest;
}

madg_status madg_trail_bridge(const madg_trail *trail, double t1,
                              madg_group **bridge) {
  madg_stepper *stepper = trail->stepper;
  madg_slab *slab = &stepper->slab;
  madg_group *group = madg_group_new(slab, &stepper->splitter.whole, trail->t0);
  if (!group)
    return MADG_NO_MEMORY;
  group->t1 = t1;
  madg_strategy_choose(&stepper->iterator, group);
  MADG_TRY(madg_group_furnish(slab, group));
  follow(trail, trail->t0);
  MADG_TRY(madg_begin(slab, group,
                      slab->rhs.system->mass_pattern ? NULL : trail->slope));
  const madg_factors *factors = stepper->iterator.levels[0].factors;
  if (factors && factors->linear)
    group->linear = madg_linear_kind_of(factors->linear);
  double times[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, times);
  for (int m = 0; m < slab->setup.width; m++) {
    follow(trail, times[m]);
    for (int j = 0; j < slab->setup.n; j++)
      madg_lanes(slab, group->increments, j)[m] = trail->y[j] - slab->u[j];
  }
  *bridge = group;
  return MADG_OK;
}

void madg_trail_arrive(const madg_trail *trail) {
  madg_stepper *stepper = trail->stepper;
  memcpy(stepper->slab.u, trail->y,
         (size_t)stepper->slab.setup.n * sizeof *trail->y);
  madg_iterator_restart(&stepper->iterator, &stepper->splitter.whole);
}
