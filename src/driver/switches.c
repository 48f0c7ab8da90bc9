#include "switches.h"

#include "../base/subnormals.h"

#include <math.h>
#include <string.h>

madg_status madg_switches_lock(madg_slab *slab, double t) {
  madg_system *system = slab->rhs.system;
  if (!system->methods->lock)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
  const madg_status status = system->methods->lock(system, t, slab->u);
  madg_swap_mode(mode);
  return status;
}

madg_status madg_switches_prepare(madg_switches *switches) {
  const madg_slab *slab = &switches->stepper->slab;
  if (slab->rhs.system->switch_count == 0)
    return MADG_OK;
  MADG_RESERVE(slab->memory, double, switches->start,
               4 * (ptrdiff_t)slab->setup.n);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  const size_t bytes = (size_t)slab->setup.n * sizeof *slab->u;
  memcpy(switches->start, slab->u, bytes);
  switches->inputs = switches->start + 2 * (ptrdiff_t)slab->setup.n;
  switches->point = switches->inputs + slab->setup.n;
  switches->proposed = switches->stepper->controller.proposed
                           ? switches->start + slab->setup.n
                           : NULL;
  if (switches->stepper->controller.proposed)
    memcpy(switches->proposed, switches->stepper->controller.proposed, bytes);
  return MADG_OK;
}

static madg_status margins_at(madg_root_functions *self, double t,
                              double *margin) {
  const madg_switches *switches = (madg_switches *)self;
  madg_slab *slab = &switches->stepper->slab;
  madg_system *system = slab->rhs.system;
  const int count = system->switch_input_count;
  if (count > 0)
    MADG_TRY(madg_solution_evaluate(switches->solution, t,
                                    system->switch_inputs, count,
                                    switches->inputs, NULL, 1));
  for (int j = 0; j < count; j++)
    switches->point[system->switch_inputs[j]] = switches->inputs[j];
  slab->rhs.work += 50 + 10.0 * (count + system->switch_count);
  return system->methods->margins(system, t, switches->point, margin);
}

madg_status madg_switches_check(madg_switches *switches, ptrdiff_t first_block,
                                bool *flipped) {
  /* Within this share of either end, a slab is as accurate as at the end. */
  const double near = 1e-3;
  madg_slab *slab = &switches->stepper->slab;
  madg_solution *solution = switches->solution;
  const double t0 = solution->blocks[first_block].t0;
  const double t1 = solution->blocks[first_block].t1;
  const bool aimed = !isnan(switches->aim);
  double root = 0;
  switches->functions =
      (madg_root_functions){slab->rhs.system->switch_count, margins_at};
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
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
    memcpy(slab->u, switches->start, (size_t)slab->setup.n * sizeof *slab->u);
    if (switches->proposed)
      memcpy(switches->stepper->controller.proposed, switches->proposed,
             (size_t)slab->setup.n * sizeof *slab->u);
    madg_rest_forget(&switches->stepper->partition.rest);
    return MADG_OK;
  }
  /* These are the very values at which a margin was found negative. */
  MADG_TRY(madg_solution_evaluate(solution, root, NULL, slab->setup.n, slab->u,
                                  NULL, 1));
  return madg_solution_cut(solution, root);
}

madg_status madg_switches_pass(madg_switches *switches, double t) {
  /* At this pace the interval would take a hundred million switches. */
  enum { BURST = 200 };
  const double least_progress = 2e-6;
  madg_slab *slab = &switches->stepper->slab;
  slab->rhs.statistics->switches++;
  if (switches->burst++ == 0)
    switches->burst_start = t;
  if (switches->burst > BURST + 2 * slab->rhs.system->switch_count) {
    const double scale =
        isfinite(slab->setup.span) ? slab->setup.span : fabs(t);
    if (fabs(t - switches->burst_start) <= least_progress * scale) {
      const madg_system *system = slab->rhs.system;
      slab->rhs.statistics->culprit =
          system->switch_input_count == 1 ? system->switch_inputs[0] : -1;
      return MADG_CHATTERING;
    }
    switches->burst = 0;
  }
  /* What was learnt from the old branches no longer holds. */
  madg_iterator_restart(&switches->stepper->iterator,
                        &switches->stepper->splitter.whole);
  madg_rest_forget(&switches->stepper->partition.rest);
  switches->stepper->dae.jumped = true;
  return madg_switches_lock(slab, t);
}

void madg_switches_release(madg_switches *switches) {
  madg_release(switches->stepper->slab.memory, switches->start);
}
