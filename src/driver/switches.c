#include "switches.h"

#include "../base/subnormals.h"
#include "../control/rest.h"
#include "../iteration/factors.h"

#include <math.h>
#include <string.h>

madg_status madg_switches_lock(madg_stepper *st, double t) {
  madg_system *system = st->system;
  if (!system->methods->lock)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status = system->methods->lock(system, t, st->u);
  madg_swap_mode(mode);
  return status;
}

madg_status madg_switches_prepare(madg_switches *switches) {
  const madg_stepper *st = switches->st;
  if (st->system->switch_count == 0)
    return MADG_OK;
  MADG_RESERVE(st->memory, double, switches->start, 2 * (ptrdiff_t)st->n);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  const size_t bytes = (size_t)st->n * sizeof *st->u;
  memcpy(switches->start, st->u, bytes);
  switches->wanted = st->wanted ? switches->start + st->n : NULL;
  if (st->wanted)
    memcpy(switches->wanted, st->wanted, bytes);
  return MADG_OK;
}

static madg_status margins_at(madg_root_functions *self, double t,
                              double *margin) {
  const madg_switches *switches = (madg_switches *)self;
  madg_stepper *st = switches->st;
  madg_system *system = st->system;
  const int count = system->switch_input_count;
  if (count > 0)
    MADG_TRY(madg_solution_evaluate(switches->solution, t,
                                    system->switch_inputs, count, st->error,
                                    NULL, 1));
  for (int j = 0; j < count; j++)
    st->point[system->switch_inputs[j]] = st->error[j];
  st->work += 50 + 10.0 * (count + system->switch_count);
  return system->methods->margins(system, t, st->point, margin);
}

madg_status madg_switches_check(madg_switches *switches, ptrdiff_t first_block,
                                bool *flipped) {
  /* Within this share of either end, a slab is as accurate as at the end. */
  const double near = 1e-3;
  madg_stepper *st = switches->st;
  madg_solution *solution = switches->solution;
  const double t0 = solution->blocks[first_block].t0;
  const double t1 = solution->blocks[first_block].t1;
  const bool aimed = !isnan(switches->aim);
  double root = 0;
  switches->functions =
      (madg_root_functions){st->system->switch_count, margins_at};
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status = madg_first_negative(
      &switches->functions, solution, first_block, t0, flipped, &root);
  madg_swap_mode(mode);
  MADG_TRY(status);
  if (*flipped || t1 == switches->aim)
    switches->aim = NAN;
  if (!*flipped)
    return MADG_OK;
  const double share = (root - t0) / (t1 - t0);
  if (!aimed && share > near && share < 1 - near) {
    switches->aim = root + 0.2 * near * (root - t0);
    *flipped = false;
    madg_solution_truncate(solution, first_block);
    memcpy(st->u, switches->start, (size_t)st->n * sizeof *st->u);
    if (switches->wanted)
      memcpy(st->wanted, switches->wanted, (size_t)st->n * sizeof *st->u);
    madg_rest_forget(st);
    return MADG_OK;
  }
  /* These are the very values at which a margin was found negative. */
  MADG_TRY(madg_solution_evaluate(solution, root, NULL, st->n, st->u, NULL, 1));
  return madg_solution_cut(solution, root);
}

madg_status madg_switches_pass(madg_switches *switches, double t) {
  /* At this pace the interval would take a hundred million switches. */
  enum { BURST = 200 };
  const double least_progress = 2e-6;
  madg_stepper *st = switches->st;
  st->statistics->switches++;
  if (switches->burst++ == 0)
    switches->burst_start = t;
  if (switches->burst > BURST + 2 * st->system->switch_count) {
    const double scale = isfinite(st->span) ? st->span : fabs(t);
    if (fabs(t - switches->burst_start) <= least_progress * scale) {
      const madg_system *system = st->system;
      st->statistics->culprit =
          system->switch_input_count == 1 ? system->switch_inputs[0] : -1;
      return MADG_CHATTERING;
    }
    switches->burst = 0;
  }
  /* What was learnt from the old branches no longer holds. */
  memset(st->past, 0, (size_t)st->n * sizeof *st->past);
  madg_rest_forget(st);
  for (int depth = 0; depth < MADG_MAX_DEPTH && st->levels[depth]; depth++)
    if (st->levels[depth]->factors)
      st->levels[depth]->factors->evaluated = false;
  return madg_switches_lock(st, t);
}

void madg_switches_release(madg_switches *switches) {
  madg_release(switches->st->memory, switches->start);
}
