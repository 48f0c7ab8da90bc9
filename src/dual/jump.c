#include "jump.h"

#include "tuning.h"

#include <math.h>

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
  MADG_TRY(margin_slope(
      at, &at->t, CENTRAL_STEP * fmax(length, LEAST_TIME_SCALE * fabs(at->t)),
      pace));
  for (int j = 0; j < at->system->switch_input_count; j++) {
    const int i = at->system->switch_inputs[j];
    const double size = fmax(fabs(at->y[i]), length * fabs(yp[i]));
    MADG_TRY(margin_slope(at, &at->y[i], CENTRAL_STEP * (size > 0 ? size : 1),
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
  double *after = MADG_NEW(memory, double, system->n);
  double *before = MADG_NEW(memory, double, system->n);
  double *gain = MADG_NEW(memory, double, layout->goals);
  double *yp = MADG_NEW(memory, double, system->n);
  double *gradient = MADG_NEW(memory, double, system->switch_input_count);
  switch_point at = {system, primal->branches[branch].flipped, t,
                     MADG_NEW(memory, double, system->n),
                     MADG_NEW(memory, double, system->switch_count)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_path_state(&primal->path, t, at.y, yp));
  MADG_TRY(madg_primal_rates(primal, branch, t, at.y, after));
  MADG_TRY(madg_primal_rates(primal, branch - 1, t, at.y, before));
  if (!jump_gains(layout, before, after, phi, gain))
    return MADG_OK;
  for (int i = 0; !system->mass_pattern && i < layout->n; i++)
    yp[i] = before[i];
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

madg_status madg_dual_jump(madg_primal *primal, ptrdiff_t branch,
                           const madg_layout *layout, const double *phi,
                           double *momentum) {
  madg_memory scratch = madg_primal_scratch(primal);
  const madg_status status =
      cross(primal, branch, layout, phi, momentum, &scratch);
  madg_release_all(&scratch);
  return status;
}
