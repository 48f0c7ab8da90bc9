#include "stepper.h"

#include <math.h>

madg_status madg_stepper_open(madg_stepper *stepper, double t,
                              const double *y) {
  madg_slab *slab = &stepper->slab;
  stepper->failed_at = t;
  stepper->one_loop = (madg_one_loop){0};
  stepper->seeds = (madg_seeds){0};
  stepper->dae = (madg_dae){0};
  stepper->leaps = (madg_leaps){0};
  stepper->past = (madg_past){0};
  stepper->increments = NULL;
  madg_slab_open(slab, y);
  madg_splitter_open(&stepper->splitter, &slab->rhs, slab->memory);
  madg_iterator_open(&stepper->iterator, slab);
  madg_controller_open(&stepper->controller, slab);
  madg_partition_open(&stepper->partition, &stepper->splitter,
                      &stepper->controller, &stepper->iterator, t);
  madg_switches_open(&stepper->switches, &stepper->partition);
  madg_hazards_open(&stepper->hazards, slab, t);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_stepper_close(madg_stepper *stepper) {
  madg_release(stepper->slab.memory, stepper->increments);
  madg_switches_close(&stepper->switches);
  madg_hazards_close(&stepper->hazards);
  madg_partition_close(&stepper->partition);
  madg_controller_close(&stepper->controller);
  madg_iterator_close(&stepper->iterator);
  madg_splitter_close(&stepper->splitter);
  madg_slab_close(&stepper->slab);
}

madg_status madg_stepper_revise(madg_stepper *stepper) {
  stepper->revision = stepper->slab.rhs.system->revision;
  madg_hazards_revise(&stepper->hazards);
  madg_switches_revise(&stepper->switches);
  madg_iterator_revise(&stepper->iterator);
  MADG_TRY(madg_splitter_revise(&stepper->splitter));
  stepper->slab.dense = stepper->splitter.dense;
  return madg_partition_revise(&stepper->partition);
}

void madg_stepper_resume(madg_stepper *stepper, double step) {
  madg_iterator_restart(&stepper->iterator, &stepper->splitter.whole);
  madg_strategy_forget(&stepper->iterator);
  madg_controller_resume(&stepper->controller, step);
}

void madg_save_fast(const madg_stepper *stepper, const madg_group *group) {
  const madg_row_list *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    group->fast_start[j] = stepper->slab.u[fast->rows[j]];
    group->fast_proposed[j] = stepper->controller.proposed[fast->rows[j]];
  }
}

void madg_rewind_fast(madg_stepper *stepper, const madg_group *group) {
  madg_switches_rewind(&stepper->switches, group);
  const madg_row_list *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    stepper->slab.u[fast->rows[j]] = group->fast_start[j];
    stepper->controller.proposed[fast->rows[j]] = group->fast_proposed[j];
  }
}

/* The component that most likely made a group fail. */
static int culprit_of(const madg_slab *slab, const madg_group *group) {
  int culprit = group->set->rows[0];
  double quickest = 0;
  for (int j = 0; j < group->set->count; j++) {
    const int row = group->set->rows[j];
    bool finite = isfinite(group->start_rate[j]);
    for (int m = 0; m < group->scheme->stages; m++)
      finite &= isfinite(madg_lanes(slab, slab->rhs.f, row)[m]) != 0;
    if (!finite)
      return row;
    const double pace = fabs(group->start_rate[j]) / group->allowed[j];
    if (pace > quickest) {
      quickest = pace;
      culprit = row;
    }
  }
  return culprit;
}

madg_status madg_give_up(madg_stepper *stepper, const madg_group *group) {
  const madg_slab *slab = &stepper->slab;
  stepper->failed_at = group->t0;
  if (!madg_is_resting(group))
    slab->rhs.statistics->culprit = culprit_of(slab, group);
  return slab->not_finite       ? MADG_NOT_FINITE
         : slab->setup.adaptive ? MADG_STEP_UNDERFLOW
                                : MADG_NO_CONVERGENCE;
}
