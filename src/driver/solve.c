/* The loop over slabs. */
#include "solve.h"

#include "../base/subnormals.h"
#include "advance.h"
#include "perturbation.h"
#include "restart.h"
#include "rough.h"
#include "stabilized.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_stepper *stepper;
  madg_solution *solution;
  madg_stabilizer stabilizer;
  madg_rough rough;
  double t;
  int64_t passes; /* of switches, when a DAE was last restarted */
} loop;

static void tally(const madg_slab *slab, const madg_group *group) {
  madg_statistics *statistics = slab->rhs.statistics;
  const madg_row_list set = *group->set;
  int64_t *restrict steps = statistics->steps;
  statistics->elements += set.count;
  statistics->switches += group->flipped;
  statistics->shortest_steps += !group->children;
  for (int j = 0; j < set.count; j++)
    steps[set.rows[j]]++;
  if (!madg_is_resting(group))
    statistics->blocks_by_iteration[group->iteration]++;
  if (madg_is_implicit(group->iteration))
    statistics->blocks_by_linear[group->linear]++;
  for (const madg_group *child = group->children; child; child = child->next)
    tally(slab, child);
}

static madg_status observe(loop *run, ptrdiff_t first_block) {
  const madg_slab *slab = &run->stepper->slab;
  madg_solution *solution = run->solution;
  madg_observer *observer = slab->rhs.observer;
  if (!observer || !observer->slab)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
  const madg_status status =
      observer->slab(observer, solution, first_block, run->t, slab->u);
  madg_swap_mode(mode);
  if (status == MADG_STOPPED && solution->block_count > 0) {
    run->t = solution->blocks[solution->block_count - 1].t1;
    MADG_TRY(madg_solution_evaluate(solution, run->t, NULL, solution->n,
                                    slab->u, NULL, 1));
  }
  return status;
}

/* Put a slab into the solution, and move to its end. */
static madg_status commit(loop *run, madg_group *group) {
  const madg_slab *slab = &run->stepper->slab;
  const ptrdiff_t first_block = run->solution->block_count;
  const madg_status status = madg_group_store(slab, group, run->solution);
  if (status != MADG_OK) {
    madg_solution_truncate(run->solution, first_block);
    return status;
  }
  run->t = group->t1;
  slab->rhs.statistics->slabs++;
  slab->rhs.statistics->next_step = run->stepper->controller.levels[0].step;
  tally(slab, group);
  madg_strategy_regrade(&run->stepper->iterator, group);
  MADG_TRY(observe(run, first_block));
  MADG_TRY(madg_rough_follow(&run->rough, slab, group));
  return run->t != slab->setup.t_end
             ? madg_switches_pass(&run->stepper->switches, group)
             : MADG_OK;
}

static madg_status take_slab(loop *run, double end) {
  madg_stepper *stepper = run->stepper;
  madg_slab *slab = &stepper->slab;
  if (stepper->dae.index) {
    stepper->dae.jumped |= run->passes != stepper->switches.passes;
    run->passes = stepper->switches.passes;
    MADG_TRY(madg_restart_prepare(stepper, run->t, end));
  }
  double growth = 1;
  MADG_TRY(madg_iterator_change_degree(&stepper->iterator, &growth));
  if (growth != 1)
    madg_controller_scale(&stepper->controller, growth);
  MADG_TRY(madg_flips_prepare(&stepper->switches.flips, run->t));
  if (stepper->revision != slab->rhs.system->revision)
    MADG_TRY(madg_stepper_revise(stepper));
  MADG_TRY(madg_perturbation_test(stepper, run->t, madg_solve_slabs));
  if (!slab->setup.adaptive)
    madg_one_loop_begin(&stepper->one_loop);
  const madg_arena_mark mark = slab->arena.top;
  madg_group *group = NULL;
  madg_status status =
      run->rough.left > 0
          ? madg_rough_advance(&run->rough, stepper, run->t, end, &group)
      : madg_is_stabilized(slab)
          ? madg_stabilized_advance(&run->stabilizer, stepper, run->t, end,
                                    &group)
          : madg_advance(stepper, &stepper->splitter.whole, run->t, end,
                         &group);
  if (status == MADG_OK) {
    status = commit(run, group);
    madg_discard(&stepper->splitter, group);
  }
  slab->arena.top = mark;
  if (status == MADG_STEP_UNDERFLOW &&
      madg_rough_rescue(&run->rough, slab, run->t))
    return MADG_OK;
  if (status == MADG_NOT_FINITE && madg_rough_nudge(&run->rough, slab, run->t))
    return MADG_OK;
  return status == MADG_RESTART ? MADG_OK : status;
}

static madg_status integrate(loop *run) {
  madg_stepper *stepper = run->stepper;
  const madg_setup *setup = &stepper->slab.setup;
  const double *stops = setup->settings->stops;
  const ptrdiff_t stop_count = setup->settings->stop_count;
  MADG_TRY(madg_flips_start(&stepper->switches.flips, run->t));
  MADG_TRY(madg_stepper_revise(stepper));
  MADG_TRY(madg_controller_start(&stepper->controller,
                                 &stepper->splitter.whole.set, run->t));
  MADG_TRY(madg_restart_open(stepper));
  ptrdiff_t stop = 0;
  while (run->t != setup->t_end) {
    while (stop < stop_count && !madg_before(setup, run->t, stops[stop]))
      stop++;
    const bool stopping =
        stop < stop_count && madg_before(setup, stops[stop], setup->t_end);
    if (fabs(run->t) > latest_time)
      return MADG_STEP_UNDERFLOW;
    MADG_TRY(take_slab(run, stopping ? stops[stop] : setup->t_end));
  }
  return MADG_OK;
}

madg_status madg_solve_slabs(madg_system *system, const madg_settings *settings,
                             double *t, double t_end, double *y,
                             madg_observer *observer, madg_solution *solution,
                             madg_statistics *statistics) {
  madg_memory *memory = solution->memory;
  *statistics = (madg_statistics){.culprit = -1};
  madg_setup setup;
  MADG_TRY(madg_setup_init(&setup, system, settings, *t, t_end));
  statistics->steps = MADG_NEW(memory, int64_t, system->n);
  madg_stepper stepper;
  stepper.slab = (madg_slab){.setup = setup,
                             .rhs = {.system = system,
                                     .observer = observer,
                                     .statistics = statistics,
                                     .host_mode = madg_flush_subnormals()},
                             .memory = memory};
  loop run = {.stepper = &stepper, .solution = solution, .t = *t};
  madg_status status = madg_stepper_open(&stepper, *t, y);
  if (status == MADG_OK) {
    status = integrate(&run);
    *t = run.t;
    memcpy(y, stepper.slab.u, (size_t)system->n * sizeof *y);
  }
  if (status == MADG_OK || status == MADG_STOPPED)
    statistics->culprit = -1;
  madg_release(memory, run.stabilizer.slope);
  madg_restart_close(&stepper);
  madg_stepper_close(&stepper);
  madg_swap_mode(stepper.slab.rhs.host_mode);
  return status;
}
