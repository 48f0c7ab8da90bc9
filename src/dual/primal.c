#include "primal.h"

#include "../base/hazards.h"
#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

int madg_slabs_per_step(const madg_primal *primal) {
  const double tolerance = primal->settings->relative_tolerance;
  if (madg_most_stages(primal->path.solution) > JOINABLE_STAGES ||
      primal->path.deepest > 0)
    return 1;
  return 1 + (tolerance <= JOIN_TWO_TOLERANCE) +
         (tolerance <= JOIN_THREE_TOLERANCE);
}

ptrdiff_t madg_branch_at(const madg_primal *primal, double t) {
  ptrdiff_t low = 0;
  ptrdiff_t high = primal->branch_count - 1;
  while (low < high) {
    const ptrdiff_t middle = high - (high - low) / 2;
    if (madg_precedes(&primal->path, primal->branches[middle].start, t))
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

madg_status madg_branch_state(const madg_primal *primal,
                              const madg_branch *branch, double *y) {
  MADG_TRY(madg_path_state(&primal->path, branch->locked_at, y, NULL));
  for (int i = 0; branch->horizon < 0 && i < primal->path.solution->n; i++)
    y[i] +=
        madg_gauge_tolerance(&primal->gauge, i, y[i]) * madg_irregular(i, 0);
  return MADG_OK;
}

static madg_status lock_as(madg_primal *primal, const madg_branch *branch) {
  madg_system *system = primal->system;
  const madg_instant at = {branch->locked_at, primal->locked_state,
                           primal->path.direction};
  MADG_TRY(madg_branch_state(primal, branch, primal->locked_state));
  MADG_TRY(system->methods->lock(system, at.t, at.y));
  if (system->switch_count == 0 || system->switching->sliders == 0 ||
      branch->horizon < 0)
    return MADG_OK;
  const madg_switch_methods *methods = system->switching->methods;
  const madg_switch_set *all = NULL;
  MADG_TRY(methods->lend(system, -1, &all));
  MADG_RESERVE(primal->memory, double, primal->reach,
               2 * (ptrdiff_t)all->count);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  double *margin = primal->reach + all->count;
  MADG_TRY(
      methods->measure(system, all, &(madg_points){1, 1, &at.t, at.y}, margin));
  MADG_TRY(madg_gauge_scales(&primal->gauge, all, at.t, branch->horizon, at.y,
                             1, primal->reach));
  for (int id = 0; id < all->count; id++)
    primal->reach[id] = fabs(margin[id]) <= SLIDING_DRIFT * primal->reach[id]
                            ? SLIDING_REACH * primal->reach[id]
                            : -INFINITY;
  return methods->settle(system, &at, primal->reach, branch->horizon);
}

madg_status madg_primal_lock(madg_primal *primal, ptrdiff_t branch) {
  if (!primal->system->methods->lock || primal->locked == branch)
    return MADG_OK;
  primal->locked = branch;
  return lock_as(primal, &primal->branches[branch]);
}

madg_status madg_primal_add(madg_primal *primal, madg_branch branch) {
  MADG_RESERVE(primal->memory, madg_branch, primal->branches,
               primal->branch_count + 1);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  primal->branches[primal->branch_count++] = branch;
  return madg_primal_lock(primal, primal->branch_count - 1);
}

madg_status madg_primal_open(madg_primal *primal) {
  const madg_path *path = &primal->path;
  /* The dual of a higher index would hold derivatives of delta functions. */
  for (int i = 0; primal->system->index && i < primal->system->n; i++)
    if (primal->system->index[i] > 1)
      return MADG_BAD_INPUT;
  primal->branches = NULL;
  primal->branch_count = 0;
  primal->locked = -1;
  primal->locked_state = MADG_NEW(primal->memory, double, path->size);
  MADG_TRY(madg_collector_open(&primal->collector, path->size, primal->memory));
  if (primal->system->hazards)
    MADG_TRY(primal->system->hazards->begin(
        primal->system, &(madg_outline){path->t0, path->t1,
                                        primal->settings->relative_tolerance,
                                        primal->settings->absolute_tolerance}));
  primal->gauge = (madg_gauge){primal->system,
                               primal->memory,
                               primal->settings->relative_tolerance,
                               primal->settings->absolute_tolerance,
                               NULL,
                               NULL};
  primal->reach = NULL;
  return madg_primal_add(primal, (madg_branch){path->t0, path->t0, 0});
}

madg_status madg_primal_rates(madg_primal *primal, ptrdiff_t branch, double t,
                              const double *y, double *f) {
  madg_system *system = primal->system;
  MADG_TRY(madg_primal_lock(primal, branch));
  madg_memory scratch = madg_memory_within(primal->memory);
  const ptrdiff_t lanes = (ptrdiff_t)system->n * MADG_LANES;
  double *y_lanes = MADG_NEW(&scratch, double, lanes);
  double *f_lanes = MADG_NEW(&scratch, double, lanes);
  for (int i = 0; i < system->n; i++)
    madg_collect(&primal->collector, i);
  madg_stencil all;
  madg_status status =
      madg_stencil_make(&all, system, &primal->collector, &scratch);
  status = scratch.exhausted ? MADG_NO_MEMORY : status;
  for (ptrdiff_t k = 0; status == MADG_OK && k < lanes; k++)
    y_lanes[k] = y[k / MADG_LANES];
  const double times[MADG_LANES] = {t, t, t, t};
  if (status == MADG_OK)
    status = system->methods->evaluate(
        system, all.selection, &(madg_points){1, MADG_LANES, times, y_lanes},
        f_lanes);
  for (ptrdiff_t i = 0; status == MADG_OK && i < system->n; i++)
    f[i] = f_lanes[i * MADG_LANES];
  madg_stencil_free(&all, system, &scratch);
  madg_release_all(&scratch);
  return status;
}
