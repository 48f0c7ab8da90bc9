#include "restart.h"

#include "../base/subnormals.h"
#include "../iteration/constraints.h"
#include "consistent.h"
#include "trail.h"

#include <math.h>
#include <string.h>

/* With index 1, a move of fewer tolerances than this is not made. It would only
   undo the error of interpolation, and might undo the switch with it. */
static const double least_move = 0.1;

static madg_mass *mass_of(madg_stepper *stepper) {
  return &stepper->iterator.derivatives.mass;
}

static madg_status adopt_index(madg_stepper *stepper) {
  int *highest = stepper->slab.rhs.statistics->index;
  const int *index = stepper->dae.index;
  for (int j = 0; j < stepper->slab.setup.n; j++)
    highest[j] = index[j] > highest[j] ? index[j] : highest[j];
  return madg_constraints_start(mass_of(stepper), index);
}

madg_status madg_restart_open(madg_stepper *stepper) {
  const madg_slab *slab = &stepper->slab;
  const madg_setup *setup = &slab->setup;
  const int *index = slab->rhs.system->index;
  madg_dae *dae = &stepper->dae;
  if (!index)
    return MADG_OK;
  dae->index = MADG_NEW(slab->memory, int, setup->n);
  slab->rhs.statistics->index = MADG_NEW(slab->memory, int, setup->n);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  memcpy(dae->index, index, (size_t)setup->n * sizeof *index);
  MADG_TRY(adopt_index(stepper));
  /* A timid first step would be spoilt by rounding. */
  if (mass_of(stepper)->constraints.highest > 1 &&
      !(setup->settings->initial_step > 0) && isfinite(setup->max_step))
    stepper->controller.levels[0].step = setup->max_step / 2;
  return MADG_OK;
}

void madg_restart_close(madg_stepper *stepper) {
  madg_release(stepper->slab.memory, stepper->dae.index);
}

static madg_status project(madg_stepper *stepper, double t, double *y,
                           double *moved) {
  madg_slab *slab = &stepper->slab;
  madg_system *system = slab->rhs.system;
  const size_t bytes = (size_t)slab->setup.n * sizeof *y;
  const madg_consistent_task task = {system, slab->setup.settings, t,
                                     slab->setup.t_end, false};
  madg_consistent_report report;
  memcpy(moved, y, bytes);
  MADG_TRY(madg_make_consistent(&task, slab->memory, moved, stepper->dae.index,
                                &report));
  slab->rhs.statistics->row_evaluations += report.evaluations * slab->setup.n;
  if (report.verdict == MADG_REGULAR_MASS)
    return MADG_OK;
  if (report.verdict != MADG_CONSISTENT)
    return MADG_INCONSISTENT;
  MADG_TRY(adopt_index(stepper));
  if (report.highest_index > 1 || report.moved > least_move)
    memcpy(y, moved, bytes);
  return system->methods->lock ? system->methods->lock(system, t, y) : MADG_OK;
}

madg_status madg_restart_project(madg_stepper *stepper, double t, double *y) {
  madg_slab *slab = &stepper->slab;
  double *moved = MADG_NEW(slab->memory, double, slab->setup.n);
  if (!moved)
    return MADG_NO_MEMORY;
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
  const madg_status status = project(stepper, t, y, moved);
  madg_swap_mode(mode);
  madg_release(slab->memory, moved);
  return status;
}

madg_status madg_restart_prepare(madg_stepper *stepper, double t, double end) {
  const madg_slab *slab = &stepper->slab;
  madg_dae *dae = &stepper->dae;
  dae->failures = 0;
  dae->stranded = false;
  if (dae->jumped) {
    dae->jumped = false;
    stepper->past = (madg_past){0};
    /* A mere kink may lie at a singular point, which steps can leave. Error
       control keeps them from another branch. */
    const madg_status status = madg_restart_project(stepper, t, slab->u);
    dae->stranded = status == MADG_INCONSISTENT && slab->setup.adaptive;
    return dae->stranded ? MADG_OK : status;
  }
  MADG_TRY(madg_trail_keep(stepper, t));
  /* A very short slab would magnify the errors in the hidden constraints. */
  if (mass_of(stepper)->constraints.highest == 1 ||
      fabs(end - t) >=
          MADG_SHORT_SHARE * fabs(stepper->past.t1 - stepper->past.t0))
    return MADG_OK;
  const madg_status status = madg_restart_project(stepper, t, slab->u);
  return status == MADG_INCONSISTENT ? MADG_OK : status;
}
