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
         2 * (tolerance <= JOIN_FOUR_TOLERANCE);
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

double *madg_primal_vector(const madg_primal *primal, madg_memory *memory) {
  const madg_path *path = &primal->path;
  double *y = MADG_NEW(memory, double, path->size);
  for (int i = path->solution->n; y && i < path->size; i++)
    y[i] = path->constants[i];
  return y;
}

madg_status madg_primal_sample(const madg_primal *primal, double t, double *y,
                               double *yp) {
  madg_solution *solution = primal->path.solution;
  return madg_solution_evaluate(solution, t, NULL, solution->n, y, yp, 1);
}

madg_status madg_branch_state(const madg_primal *primal,
                              const madg_branch *branch, double *y) {
  MADG_TRY(madg_primal_sample(primal, branch->locked_at, y, NULL));
  for (int i = 0; branch->beside && i < primal->path.solution->n; i++)
    y[i] += branch->beside * madg_gauge_tolerance(&primal->gauge, i, y[i]) *
            madg_irregular(i, 0);
  return MADG_OK;
}

madg_status madg_primal_lock_at(madg_primal *primal, const madg_instant *at,
                                double horizon, const madg_instant *ahead) {
  madg_system *system = primal->system;
  madg_primal_forget_lock(primal);
  MADG_TRY(system->methods->lock(system, at->t, at->y));
  if (system->switch_count == 0 || system->switching->sliders == 0)
    return MADG_OK;
  const madg_switch_methods *methods = system->switching->methods;
  const madg_switch_set *all = NULL;
  MADG_TRY(methods->lend(system, -1, &all));
  MADG_RESERVE(primal->memory, double, primal->reach,
               3 * (ptrdiff_t)all->count);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  double *margin = primal->reach + all->count;
  double *later = margin + all->count;
  MADG_TRY(methods->measure(system, all, &(madg_points){1, 1, &at->t, at->y},
                            margin));
  if (ahead)
    MADG_TRY(methods->measure(
        system, all, &(madg_points){1, 1, &ahead->t, ahead->y}, later));
  MADG_TRY(madg_gauge_scales(&primal->gauge, all, at->t, horizon, at->y, 1,
                             primal->reach));
  for (int id = 0; id < all->count; id++) {
    const bool near = fabs(margin[id]) <= SLIDING_DRIFT * primal->reach[id];
    primal->reach[id] = near && !(ahead && later[id] < 0)
                            ? SLIDING_REACH * primal->reach[id]
                            : -INFINITY;
  }
  return methods->settle(system, at, primal->reach, horizon);
}

madg_status madg_primal_lock_as(madg_primal *primal,
                                const madg_branch *branch) {
  const madg_instant at = {branch->locked_at, primal->locked_state,
                           primal->path.direction};
  madg_primal_forget_lock(primal);
  MADG_TRY(madg_branch_state(primal, branch, primal->locked_state));
  return branch->beside
             ? primal->system->methods->lock(primal->system, at.t, at.y)
             : madg_primal_lock_at(primal, &at, branch->horizon, NULL);
}

madg_status madg_primal_lock(madg_primal *primal, ptrdiff_t branch) {
  if (!primal->system->methods->lock || primal->locked == branch)
    return MADG_OK;
  MADG_TRY(madg_primal_lock_as(primal, &primal->branches[branch]));
  primal->locked = branch;
  return MADG_OK;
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
  primal->doubtful = false;
  primal->locked_state = madg_primal_vector(primal, primal->memory);
  primal->rows = NULL;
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
  return madg_primal_add(
      primal, (madg_branch){.start = path->t0, .locked_at = path->t0});
}

static madg_status prepare_lanes(madg_primal *primal) {
  const madg_path *path = &primal->path;
  const ptrdiff_t lanes = (ptrdiff_t)path->size * MADG_LANES;
  primal->lanes = MADG_NEW(primal->memory, double, lanes);
  primal->rates = MADG_NEW(primal->memory, double, lanes);
  int *rows = MADG_NEW(primal->memory, int, path->size);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < path->size; i++)
    rows[i] = i;
  for (ptrdiff_t k = (ptrdiff_t)path->solution->n * MADG_LANES; k < lanes; k++)
    primal->lanes[k] = path->constants[k / MADG_LANES];
  primal->rows = rows;
  return MADG_OK;
}

madg_status madg_primal_evaluate(madg_primal *primal, int count, double t,
                                 const double *y, double *f) {
  madg_system *system = primal->system;
  if (!primal->rows)
    MADG_TRY(prepare_lanes(primal));
  for (ptrdiff_t k = 0; k < (ptrdiff_t)count * MADG_LANES; k++)
    primal->lanes[k] = y[k / MADG_LANES];
  const double times[MADG_LANES] = {t, t, t, t};
  madg_selection *selection = NULL;
  MADG_TRY(system->methods->select(system, primal->rows, count, &selection));
  const madg_status status = system->methods->evaluate(
      system, selection, &(madg_points){1, MADG_LANES, times, primal->lanes},
      primal->rates);
  system->methods->release(system, selection);
  for (ptrdiff_t i = 0; i < count; i++)
    f[i] = primal->rates[i * MADG_LANES];
  return status;
}

madg_status madg_primal_rates(madg_primal *primal, ptrdiff_t branch, double t,
                              const double *y, double *f) {
  MADG_TRY(madg_primal_lock(primal, branch));
  return madg_primal_evaluate(primal, primal->system->n, t, y, f);
}
