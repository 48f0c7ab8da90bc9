/* The loop over slabs. */
#include "solve.h"

#include "../base/subnormals.h"
#include "../control/control.h"
#include "../control/rough.h"
#include "../slab/group.h"
#include "slab.h"
#include "stabilized.h"
#include "switches.h"

#include <math.h>
#include <string.h>

static madg_status store(const madg_stepper *st, const madg_group *group,
                         madg_solution *solution) {
  const madg_set set = *group->set;
  const int stages = group->scheme->stages;
  double *values = NULL;
  MADG_TRY(madg_solution_append(solution, group->t0, group->t1, group->depth,
                                group->scheme->method, set.rows, set.count,
                                &values));
  for (int j = 0; stages == 0 && j < set.count; j++)
    values[j] = st->u[set.rows[j]];
  for (int j = 0; stages > 0 && j < set.count; j++, values += stages + 1) {
    const double *z = madg_lanes(st, group->increments, j);
    values[0] = group->start[j];
    int m = 0;
    for (; m + MADG_LANES <= stages; m += MADG_LANES)
      MADG_WRITE(values + 1 + m) = MADG_READ(z + m);
    for (; m < stages; m++)
      values[1 + m] = z[m];
  }
  for (const madg_group *child = group->children; child; child = child->next)
    MADG_TRY(store(st, child, solution));
  return MADG_OK;
}

/* Count the nodes that start before t, where the slab now ends. */
static void tally(const madg_stepper *st, const madg_group *group, double t) {
  madg_statistics *statistics = st->statistics;
  const madg_set set = *group->set;
  int64_t *restrict steps = statistics->steps;
  statistics->elements += set.count;
  statistics->shortest_steps += !group->children;
  for (int j = 0; j < set.count; j++)
    steps[set.rows[j]]++;
  if (!madg_is_resting(group))
    statistics->blocks_by_iteration[group->iteration]++;
  if (madg_is_implicit(group->iteration))
    statistics->blocks_by_linear[group->linear]++;
  for (const madg_group *child = group->children;
       child && st->direction * (t - child->t0) > 0; child = child->next)
    tally(st, child, t);
}

static madg_status observe(madg_stepper *st, madg_solution *solution,
                           ptrdiff_t first_block, double *t) {
  madg_observer *observer = st->observer;
  if (!observer || !observer->slab)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status =
      observer->slab(observer, solution, first_block, *t, st->u);
  madg_swap_mode(mode);
  if (status == MADG_STOPPED && solution->block_count > 0) {
    *t = solution->blocks[solution->block_count - 1].t1;
    MADG_TRY(madg_solution_evaluate(solution, *t, NULL, st->n, st->u, NULL, 1));
  }
  return status;
}

/* Put a slab into the solution and move *t to its end, unless a switch calls
   for another try. */
static madg_status commit(madg_switches *switches, const madg_group *slab,
                          double *t) {
  madg_stepper *st = switches->st;
  madg_solution *solution = switches->solution;
  const ptrdiff_t first_block = solution->block_count;
  bool flipped = false;
  madg_status status = store(st, slab, solution);
  if (status == MADG_OK && st->system->switch_count > 0)
    status = madg_switches_check(switches, first_block, &flipped);
  if (status != MADG_OK)
    madg_solution_truncate(solution, first_block);
  if (solution->block_count == first_block)
    return status;
  *t = solution->blocks[first_block].t1;
  st->last_slab = madg_length(slab);
  st->statistics->slabs++;
  st->statistics->next_step =
      st->levels[0]->leaf_step > 0 ? st->levels[0]->leaf_step : 0;
  tally(st, slab, *t);
  MADG_TRY(observe(st, solution, first_block, t));
  MADG_TRY(madg_rough_check_progress(st, slab));
  return flipped && *t != st->t_end ? madg_switches_pass(switches, *t)
                                    : MADG_OK;
}

static madg_status take_slab(madg_switches *switches, double *t, double end) {
  madg_stepper *st = switches->st;
  if (st->revision != st->system->revision)
    MADG_TRY(madg_stepper_revise(st));
  MADG_TRY(madg_switches_prepare(switches));
  if (st->direction * (switches->aim - end) < 0)
    end = switches->aim;
  const madg_arena_mark mark = st->arena.top;
  madg_group *slab = NULL;
  madg_status status = madg_is_stabilized(st)
                           ? madg_stabilized_advance(st, *t, end, &slab)
                           : madg_advance(st, &st->whole, 0, *t, end, &slab);
  if (status == MADG_OK) {
    status = commit(switches, slab, t);
    madg_discard(st, slab);
  }
  st->arena.top = mark;
  return status;
}

static madg_status integrate(madg_switches *switches, double *t) {
  madg_stepper *st = switches->st;
  const madg_settings *settings = st->settings;
  MADG_TRY(madg_switches_lock(st, *t));
  MADG_TRY(madg_stepper_revise(st));
  MADG_TRY(madg_control_start(st, *t));
  ptrdiff_t stop = 0;
  while (*t != st->t_end) {
    while (stop < settings->stop_count &&
           st->direction * (settings->stops[stop] - *t) <= 0)
      stop++;
    const bool stopping =
        stop < settings->stop_count &&
        st->direction * (settings->stops[stop] - st->t_end) < 0;
    if (fabs(*t) > 1e300)
      return MADG_STEP_UNDERFLOW;
    MADG_TRY(
        take_slab(switches, t, stopping ? settings->stops[stop] : st->t_end));
  }
  return MADG_OK;
}

madg_status madg_solve(madg_system *system, const madg_settings *settings,
                       double *t, double t_end, double *y,
                       madg_observer *observer, madg_solution *solution,
                       madg_statistics *statistics) {
  *statistics = (madg_statistics){.culprit = -1};
  madg_stepper st = {.system = system,
                     .settings = settings,
                     .observer = observer,
                     .statistics = statistics,
                     .memory = solution->memory,
                     .schemes = &solution->schemes,
                     .mode = madg_flush_subnormals()};
  madg_switches switches = {.st = &st, .solution = solution, .aim = NAN};
  madg_status status = madg_stepper_open(&st, *t, t_end, y);
  if (status == MADG_OK) {
    status = integrate(&switches, t);
    memcpy(y, st.u, (size_t)st.n * sizeof *y);
  }
  if (status == MADG_OK || status == MADG_STOPPED)
    statistics->culprit = -1;
  madg_switches_release(&switches);
  madg_stepper_close(&st);
  madg_swap_mode(st.mode);
  return status;
}
