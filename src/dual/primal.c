#include "primal.h"

#include "../base/lanes.h"
#include "../solution/roots.h"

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
  MADG_TRY(madg_path_state(&primal->path, t, primal->state, NULL));
  return system->methods->lock(system, t, primal->state);
}

typedef struct {
  madg_root_functions base;
  madg_primal *primal;
  double *values; /* of the inputs of the switches */
} margin_functions;

static madg_status margins_at(madg_root_functions *base, double t,
                              double *margin) {
  const margin_functions *self = (margin_functions *)base;
  madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  madg_solution *solution = primal->path.solution;
  /* Locking has put the constant components into the state. */
  const int count = madg_seek_row(system->switch_inputs,
                                  system->switch_input_count, 0, solution->n);
  if (count > 0)
    MADG_TRY(madg_solution_evaluate(solution, t, system->switch_inputs, count,
                                    self->values, NULL, 1));
  for (int j = 0; j < count; j++)
    primal->state[system->switch_inputs[j]] = self->values[j];
  return system->methods->margins(system, t, primal->state, margin);
}

static madg_status add_branch(madg_primal *primal, madg_branch branch) {
  MADG_RESERVE(primal->memory, madg_branch, primal->branches,
               primal->branch_count + 1);
  if (primal->memory->exhausted)
    return MADG_NO_MEMORY;
  primal->branches[primal->branch_count++] = branch;
  return madg_primal_lock(primal, primal->branch_count - 1);
}

/* The solve ended a slab at each switch of f, so a root this close to the end
   of a slab is that end. */
static double snapped(const madg_block *slab, double t) {
  const double near = 1e-10 * fabs(slab->t1 - slab->t0);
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
  /* Far more flips than the polynomials of one slab can cause. */
  const ptrdiff_t most =
      1000 + 100 * (end - first) * primal->system->switch_count;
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
  primal->state = MADG_NEW(primal->memory, double, 2 * (ptrdiff_t)path->size);
  MADG_TRY(madg_collector_open(&primal->collector, path->size, primal->memory));
  MADG_TRY(add_branch(primal, (madg_branch){path->t0, path->t0, 0}));
  if (!primal->system->methods->lock)
    return MADG_OK;
  margin_functions margins = {
      {0, margins_at}, primal, primal->state + path->size};
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  for (ptrdiff_t k = 0; k < slabs.count; k++)
    MADG_TRY(search_slab(&margins, slabs.block[k],
                         k + 1 < slabs.count ? slabs.block[k + 1]
                                             : path->solution->block_count));
  return MADG_OK;
}

/* All of f on one branch at t, in the first lane of f. */
static madg_status rates_on(madg_primal *primal, ptrdiff_t branch, double t,
                            madg_memory *memory, double **f) {
  madg_system *system = primal->system;
  MADG_TRY(madg_primal_lock(primal, branch));
  double *y = MADG_NEW(memory, double, (ptrdiff_t)system->n *MADG_LANES);
  *f = MADG_NEW(memory, double, (ptrdiff_t)system->n *MADG_LANES);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < system->n; i++)
    madg_collect(&primal->collector, i);
  madg_stencil all;
  madg_status status =
      madg_stencil_make(&all, system, &primal->collector, memory);
  if (status == MADG_OK) {
    const double offset[MADG_LANES] = {0};
    double times[MADG_LANES];
    const madg_points at = madg_stencil_points(
        &all, &primal->path, (madg_instants){t, offset, MADG_LANES}, 1, times,
        y);
    status = system->methods->evaluate(system, all.selection, &at, *f);
  }
  madg_stencil_free(&all, system, memory);
  return status;
}

/* Set gain to (f_after - f_before) . phi, or to 0 where f is continuous to
   within the accuracy of the root. */
static bool jump_gains(const madg_layout *layout, const double *before,
                       const double *after, const double *phi, double *gain) {
  bool jumps = false;
  for (int g = 0; g < layout->goals; g++) {
    double size = 0;
    for (ptrdiff_t i = 0; i < layout->size; i++) {
      const double weight = phi[madg_slot(layout, g, (int)i)];
      gain[g] += weight * (after[i * MADG_LANES] - before[i * MADG_LANES]);
      size += fabs(weight * before[i * MADG_LANES]);
    }
    gain[g] = fabs(gain[g]) > 1e-12 * size ? gain[g] : 0;
    jumps |= gain[g] != 0;
  }
  return jumps;
}

/* One switch at one point, for central differences. */
typedef struct {
  madg_system *system;
  int which;
  double t;
  double *y, *margin;
} switch_point;

static madg_status margin_slope(switch_point *at, double *variable, double step,
                                double *slope) {
  madg_system *system = at->system;
  const double centre = *variable;
  double value[2];
  double place[2];
  for (int side = 0; side < 2; side++) {
    *variable = place[side] = side ? centre + step : centre - step;
    MADG_TRY(system->methods->margins(system, at->t, at->y, at->margin));
    value[side] = at->margin[at->which];
  }
  *variable = centre;
  *slope = (value[1] - value[0]) / (place[1] - place[0]);
  return MADG_OK;
}

/* Set gradient[j] to the slope of the margin in input j of the switches, and
 *pace to its slope along the solution, whose own slope is yp. */
static madg_status margin_gradient(switch_point *at, const double *yp,
                                   double length, double *gradient,
                                   double *pace) {
  /* About the cube root of the rounding unit. */
  const double share = 1e-5;
  MADG_TRY(
      margin_slope(at, &at->t, share * fmax(length, 1e-6 * fabs(at->t)), pace));
  for (int j = 0; j < at->system->switch_input_count; j++) {
    const int i = at->system->switch_inputs[j];
    const double size = fmax(fabs(at->y[i]), length * fabs(yp[i]));
    MADG_TRY(margin_slope(at, &at->y[i], share * (size > 0 ? size : 1),
                          &gradient[j]));
    *pace += gradient[j] * yp[i];
  }
  return MADG_OK;
}

static madg_status cross(madg_primal *primal, ptrdiff_t branch,
                         const madg_layout *layout, const double *phi,
                         double *momentum, madg_memory *memory) {
  madg_system *system = primal->system;
  const double t = primal->branches[branch].start;
  double *after = NULL;
  double *before = NULL;
  MADG_TRY(rates_on(primal, branch, t, memory, &after));
  MADG_TRY(rates_on(primal, branch - 1, t, memory, &before));
  double *gain = MADG_NEW(memory, double, layout->goals);
  double *yp = MADG_NEW(memory, double, system->n);
  double *gradient = MADG_NEW(memory, double, system->switch_input_count);
  switch_point at = {system, primal->branches[branch].flipped, t, primal->state,
                     MADG_NEW(memory, double, system->switch_count)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  if (!jump_gains(layout, before, after, phi, gain))
    return MADG_OK;
  MADG_TRY(madg_path_state(&primal->path, t, at.y, yp));
  for (ptrdiff_t i = 0; !system->mass_pattern && i < layout->n; i++)
    yp[i] = before[i * MADG_LANES];
  const madg_block *leaf = madg_leaf_at(&primal->path, t);
  double pace = 0;
  MADG_TRY(
      margin_gradient(&at, yp, fabs(leaf->t1 - leaf->t0), gradient, &pace));
  for (int j = 0; j < system->switch_input_count; j++)
    for (int g = 0; g < layout->goals && isfinite(gradient[j] / pace); g++)
      momentum[madg_slot(layout, g, system->switch_inputs[j])] +=
          gain[g] * gradient[j] / pace;
  return MADG_OK;
}

madg_status madg_cross_switch(madg_primal *primal, ptrdiff_t branch,
                              const madg_layout *layout, const double *phi,
                              double *momentum) {
  madg_memory scratch = madg_primal_scratch(primal);
  const madg_status status =
      cross(primal, branch, layout, phi, momentum, &scratch);
  madg_release_all(&scratch);
  return status;
}
