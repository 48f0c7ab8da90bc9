#include "primal.h"

#include "../base/hazards.h"
#include "../base/lanes.h"
#include "../solution/roots.h"
#include "tuning.h"

#include <math.h>

madg_memory madg_primal_scratch(const madg_primal *primal) {
  const madg_memory *memory = primal->memory;
  return (madg_memory){.limit = memory->limit ? memory->limit - memory->used + 1
                                              : 0};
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

madg_status madg_primal_lock(madg_primal *primal, ptrdiff_t branch) {
  madg_system *system = primal->system;
  if (!system->methods->lock || primal->locked == branch)
    return MADG_OK;
  const double t = primal->branches[branch].locked_at;
  primal->locked = branch;
  MADG_TRY(madg_path_state(&primal->path, t, primal->locked_state, NULL));
  return system->methods->lock(system, t, primal->locked_state);
}

typedef struct {
  madg_root_functions base;
  madg_primal *primal;
  double *values; /* of the inputs of the switches */
  double *y;      /* the same in their places, and the constant components */
} margin_functions;

static madg_status margins_at(madg_root_functions *base, double t,
                              double *margin) {
  const margin_functions *self = (margin_functions *)base;
  madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  madg_solution *solution = primal->path.solution;
  const int count = madg_seek_row(system->switch_inputs,
                                  system->switch_input_count, 0, solution->n);
  if (count > 0)
    MADG_TRY(madg_solution_evaluate(solution, t, system->switch_inputs, count,
                                    self->values, NULL, 1));
  for (int j = 0; j < count; j++)
    self->y[system->switch_inputs[j]] = self->values[j];
  return system->methods->margins(system, t, self->y, margin);
}

static madg_status add_branch(madg_primal *primal, madg_branch branch) {
  MADG_RESERVE(primal->memory, madg_branch, primal->branches,
               primal->branch_count + 1);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  primal->branches[primal->branch_count++] = branch;
  return madg_primal_lock(primal, primal->branch_count - 1);
}

static double snapped(const madg_block *slab, double t) {
  const double near = SAME_ROOT * fabs(slab->t1 - slab->t0);
  return fabs(t - slab->t0) <= near   ? slab->t0
         : fabs(t - slab->t1) <= near ? slab->t1
                                      : t;
}

static madg_status pass_switch(margin_functions *margins,
                               const madg_block *slab, double root) {
  madg_primal *primal = margins->primal;
  double *margin = MADG_NEW(primal->memory, double, margins->base.count);
  if (!margin)
    return MADG_NO_MEMORY;
  const madg_status status = margins_at(&margins->base, root, margin);
  int flipped = 0;
  while (flipped + 1 < margins->base.count && !(margin[flipped] < 0))
    flipped++;
  madg_release(primal->memory, margin);
  MADG_TRY(status);
  return add_branch(primal, (madg_branch){snapped(slab, root), root, flipped});
}

static madg_status search_slab(margin_functions *margins, ptrdiff_t first,
                               ptrdiff_t end) {
  madg_primal *primal = margins->primal;
  madg_solution up_to_end = *primal->path.solution;
  up_to_end.block_count = end;
  const madg_block *slab = &up_to_end.blocks[first];
  const ptrdiff_t most = MOST_FLIPS + MOST_FLIPS_EACH * (end - first) *
                                          primal->system->switch_count;
  double t = slab->t0;
  for (ptrdiff_t flips = 0; flips < most; flips++) {
    bool found = false;
    margins->base.count = primal->system->switch_count;
    MADG_TRY(madg_primal_poll(primal));
    MADG_TRY(
        madg_first_negative(&margins->base, &up_to_end, first, t, &found, &t));
    if (!found || t == primal->path.t1)
      return MADG_OK;
    MADG_TRY(pass_switch(margins, slab, t));
  }
  return MADG_CHATTERING;
}

madg_status madg_primal_open(madg_primal *primal) {
  const madg_path *path = &primal->path;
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
  MADG_TRY(add_branch(primal, (madg_branch){path->t0, path->t0, 0}));
  if (!primal->system->methods->lock)
    return MADG_OK;
  margin_functions margins = {{0, margins_at},
                              primal,
                              MADG_NEW(primal->memory, double, path->size),
                              MADG_NEW(primal->memory, double, path->size)};
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_path_state(path, path->t0, margins.y, NULL));
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  for (ptrdiff_t k = 0; k < slabs.count; k++)
    MADG_TRY(search_slab(&margins, slabs.block[k],
                         k + 1 < slabs.count ? slabs.block[k + 1]
                                             : path->solution->block_count));
  return MADG_OK;
}

madg_status madg_primal_rates(madg_primal *primal, ptrdiff_t branch, double t,
                              const double *y, double *f) {
  madg_system *system = primal->system;
  MADG_TRY(madg_primal_lock(primal, branch));
  madg_memory scratch = madg_primal_scratch(primal);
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
