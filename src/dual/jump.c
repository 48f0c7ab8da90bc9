#include "jump.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* Set gain to (f_after - f_before) . phi, or to 0 where f is continuous to
   within the accuracy of the root. */
static bool jump_gains(const madg_layout *layout, const double *before,
                       const double *after, const double *phi, double *gain) {
  bool jumps = false;
  for (int g = 0; g < layout->goals; g++) {
    double size = 0;
    for (int i = 0; i < layout->size; i++) {
      const double weight = phi[madg_slot(layout, g, i)];
      gain[g] += weight * (after[i] - before[i]);
      size += fabs(weight * before[i]);
    }
    gain[g] = fabs(gain[g]) > LEAST_JUMP * size ? gain[g] : 0;
    jumps |= gain[g] != 0;
  }
  return jumps;
}

/* The start of a branch, seen from the branch before. */
typedef struct {
  madg_primal *primal;
  const madg_layout *layout;
  const double *phi;
  double *momentum;
  double t, length; /* of the shortest element there */
  double *y, *yp;
  double *gain, *gradient;
} crossing;

static madg_status margin_slope(crossing *at, const madg_switch_set *one,
                                double *variable, double step, double *slope) {
  madg_system *system = at->primal->system;
  const double centre = *variable;
  double value[2];
  double place[2];
  for (int side = 0; side < 2; side++) {
    *variable = place[side] = side ? centre + step : centre - step;
    MADG_TRY(system->switching->methods->measure(
        system, one, &(madg_points){1, 1, &at->t, at->y}, &value[side]));
  }
  *variable = centre;
  *slope = (value[1] - value[0]) / (place[1] - place[0]);
  return MADG_OK;
}

/* Add the term of one switch, across which f goes from before to after. */
static madg_status add_term(crossing *at, int id, const double *before,
                            const double *after) {
  madg_system *system = at->primal->system;
  const madg_layout *layout = at->layout;
  memset(at->gain, 0, (size_t)layout->goals * sizeof *at->gain);
  if (system->switching->kinds[id] & MADG_SWITCH_SLIDER ||
      !jump_gains(layout, before, after, at->phi, at->gain))
    return MADG_OK;
  const madg_switch_set *one = NULL;
  double pace = 0;
  MADG_TRY(system->switching->methods->lend(system, id, &one));
  MADG_TRY(margin_slope(
      at, one, &at->t,
      CENTRAL_STEP * fmax(at->length, LEAST_TIME_SCALE * fabs(at->t)), &pace));
  for (int j = 0; j < one->input_count; j++) {
    const int i = one->inputs[j];
    const double size = fmax(fabs(at->y[i]), at->length * fabs(at->yp[i]));
    MADG_TRY(margin_slope(at, one, &at->y[i],
                          CENTRAL_STEP * (size > 0 ? size : 1),
                          &at->gradient[j]));
    pace += at->gradient[j] * at->yp[i];
  }
  for (int j = 0; j < one->input_count; j++)
    for (int g = 0; g < layout->goals && isfinite(at->gradient[j] / pace); g++)
      at->momentum[madg_slot(layout, g, one->inputs[j])] +=
          at->gain[g] * at->gradient[j] / pace;
  return MADG_OK;
}

/* List the switches of the locked branch that have ended it: those whose margin
   has all but vanished since its middle, or else the one that fell most. */
static madg_status list_crossed(const crossing *at, const madg_branch *locked,
                                madg_memory *memory, int **ids, int *count) {
  madg_primal *primal = at->primal;
  madg_system *system = primal->system;
  const madg_switch_methods *methods = system->switching->methods;
  const madg_switch_set *all = NULL;
  double *inside = MADG_NEW(memory, double, system->switch_count);
  double *here = MADG_NEW(memory, double, system->switch_count);
  *ids = MADG_NEW(memory, int, system->switch_count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(methods->lend(system, -1, &all));
  MADG_TRY(methods->measure(
      system, all,
      &(madg_points){1, 1, &locked->locked_at, primal->locked_state}, inside));
  MADG_TRY(
      methods->measure(system, all, &(madg_points){1, 1, &at->t, at->y}, here));
  double least = MOST_CROSSED_SHARE;
  *count = 0;
  for (int id = 0; id < all->count; id++) {
    const int kind = system->switching->kinds[id];
    const double share = here[id] / inside[id];
    if (kind & (MADG_SWITCH_RELEASED | MADG_SWITCH_SLIDING) ||
        !(share < madg_max(least, CROSSED_SHARE)))
      continue;
    *count = least < CROSSED_SHARE ? *count : 0;
    (*ids)[(*count)++] = id;
    least = madg_min(share, least);
  }
  if (least < CROSSED_SHARE)
    return MADG_OK;
  /* In a very short branch, a margin may have been at zero throughout. */
  double *scale = inside;
  int near = 0;
  MADG_TRY(madg_gauge_scales(&primal->gauge, all, at->t, at->length, at->y, 1,
                             scale));
  for (int id = 0; id < all->count; id++)
    if (!(system->switching->kinds[id] &
          (MADG_SWITCH_RELEASED | MADG_SWITCH_SLIDING | MADG_SWITCH_SLIDER)) &&
        fabs(here[id]) <= SLIDING_REACH * scale[id])
      (*ids)[near++] = id;
  *count = near > 0 ? near : *count;
  return MADG_OK;
}

/* Switches at one instant are flipped one by one, to find the share of each in
   the jump. What is left goes to the last, as a change of formula must. */
static madg_status cross(crossing *at, ptrdiff_t branch, madg_memory *memory) {
  madg_primal *primal = at->primal;
  madg_system *system = primal->system;
  const madg_branch *next = &primal->branches[branch];
  double *after = MADG_NEW(memory, double, system->n);
  double *before = MADG_NEW(memory, double, system->n);
  double *between = MADG_NEW(memory, double, system->n);
  double *beyond = MADG_NEW(memory, double, system->n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_path_state(&primal->path, at->t, at->y, at->yp));
  MADG_TRY(madg_branch_state(primal, next, beyond));
  MADG_TRY(madg_primal_rates(primal, branch, at->t, at->y, after));
  MADG_TRY(madg_primal_rates(primal, branch - 1, at->t, at->y, before));
  if (!jump_gains(at->layout, before, after, at->phi, at->gain))
    return MADG_OK;
  for (int i = 0; !system->mass_pattern && i < at->layout->n; i++)
    at->yp[i] = before[i];
  int *ids = NULL;
  int count = 0;
  MADG_TRY(list_crossed(at, next - 1, memory, &ids, &count));
  const madg_switch_methods *methods = system->switching->methods;
  const ptrdiff_t changes = system->switching->changes;
  double *rest = MADG_NEW(memory, double, system->n);
  if (!rest)
    return MADG_NO_MEMORY;
  memcpy(rest, before, (size_t)system->n * sizeof *rest);
  int last = 0;
  for (int j = 1; j < count; j++)
    if (system->switching->kinds[ids[j]] & MADG_SWITCH_GUARD)
      last = j;
  for (int j = 0; j < count; j++) {
    if (j == last)
      continue;
    MADG_TRY(methods->flip(
        system, ids[j],
        &(madg_instant){next->locked_at, beyond, primal->path.direction}));
    MADG_TRY(madg_primal_rates(primal, branch - 1, at->t, at->y, between));
    methods->rewind(system, changes);
    MADG_TRY(add_term(at, ids[j], before, between));
    for (int i = 0; i < system->n; i++)
      rest[i] += between[i] - before[i];
  }
  return count > 0 ? add_term(at, ids[last], rest, after) : MADG_OK;
}

madg_status madg_dual_jump(madg_primal *primal, ptrdiff_t branch,
                           const madg_layout *layout, const double *phi,
                           double *momentum) {
  madg_memory scratch = madg_memory_within(primal->memory);
  const int n = primal->system->n;
  const double t = primal->branches[branch].start;
  const madg_block *leaf = madg_leaf_at(&primal->path, t);
  crossing at = {primal,
                 layout,
                 phi,
                 momentum,
                 t,
                 fabs(leaf->t1 - leaf->t0),
                 MADG_NEW(&scratch, double, n),
                 MADG_NEW(&scratch, double, n),
                 MADG_NEW(&scratch, double, layout->goals),
                 MADG_NEW(&scratch, double, n)};
  const madg_status status = cross(&at, branch, &scratch);
  madg_release_all(&scratch);
  return status;
}
