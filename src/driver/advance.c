/* Plans a node, tries it, and learns from its failure until it passes. */
#include "advance.h"

#include "jumps.h"
#include "leaps.h"
#include "sweeps.h"
#include "tuning.h"

#include <math.h>

static madg_status build_children(madg_stepper *stepper, madg_group *group) {
  madg_group **link = &group->children;
  for (double t = group->t0; t != group->t1; link = &(*link)->next) {
    MADG_TRY(madg_advance(stepper, &group->split->fast, t, group->t1, link));
    MADG_TRY(madg_switches_pass(&stepper->switches, *link));
    t = (*link)->t1;
  }
  return MADG_OK;
}

static madg_status plan(madg_stepper *stepper, madg_group *group,
                        double t_end) {
  const madg_setup *setup = &stepper->slab.setup;
  MADG_TRY(madg_partition_plan(&stepper->partition, group, t_end));
  const double least = madg_shortest_step(group->t0);
  if (group->t1 != t_end && !(madg_length(group) >= least)) {
    if (!setup->adaptive)
      return MADG_STEP_UNDERFLOW;
    group->t1 = fabs(t_end - group->t0) > least
                    ? group->t0 + setup->direction * least
                    : t_end;
  }
  if (!madg_is_resting(group))
    madg_strategy_choose(&stepper->iterator, group);
  MADG_TRY(madg_group_furnish(&stepper->slab, group));
  if (group->split)
    madg_save_fast(stepper, group);
  return MADG_OK;
}

/* Returns MADG_OK with *worst > 1 if the group is solved but too inaccurate. */
static madg_status try_group(madg_stepper *stepper, madg_group *group,
                             madg_effort *effort, double *worst) {
  if (!madg_is_resting(group))
    return madg_solve_group(stepper, group, build_children, effort, worst);
  const double work = stepper->slab.rhs.work;
  MADG_TRY(build_children(stepper, group));
  effort->children = stepper->slab.rhs.work - work;
  MADG_TRY(madg_iterator_couple(&stepper->iterator, group, worst));
  *worst = madg_rest_held(&stepper->partition.rest, group) ? 0 : INFINITY;
  return MADG_OK;
}

static madg_status conclude(madg_stepper *stepper, const madg_group *group,
                            const madg_effort *effort, double worst) {
  if (!madg_is_resting(group)) {
    MADG_TRY(madg_strategy_review(&stepper->iterator, group, effort->own));
    MADG_TRY(madg_accept(stepper, group, worst));
  }
  return madg_partition_learn(&stepper->partition, group, effort);
}

/* Only the components that failed propose less, so the next partition adds them
   and their neighbours to the fast set. The others start from their
   solution. */
static void repair(madg_stepper *stepper, const madg_group *group, double worst,
                   int failures) {
  if (group->split && failures > REPAIRS)
    madg_controller_shorten(&stepper->controller, group, unsolved_share);
  if (madg_is_resting(group))
    return;
  if (isfinite(worst))
    madg_remember(&stepper->iterator.predictor, group);
  madg_controller_update(&stepper->controller, group, worst);
  madg_partition_learn_failure(&stepper->partition, group);
}

static bool is_unsolved(madg_status status) {
  return status == MADG_RETRY || status == MADG_NO_CONVERGENCE ||
         status == MADG_NOT_FINITE;
}

/* Learn from a failed group. MADG_OK means that another try is worthwhile. */
static madg_status recover(madg_stepper *stepper, const madg_group *group,
                           madg_status status, double worst, int failures) {
  const madg_slab *slab = &stepper->slab;
  const bool adaptive = slab->setup.adaptive;
  const bool individual = stepper->partition.individual;
  if (!adaptive && group->split && failures < CAUTIOUS_TRIES &&
      is_unsolved(status)) {
    slab->rhs.statistics->failures++;
    return MADG_OK;
  }
  if (status == MADG_STEP_UNDERFLOW || status == MADG_NOT_FINITE) {
    /* A child came to a halt. Either a bad guess of this group caused that, or
       the solution ends there and is wanted up to that time. */
    madg_partition_learn_halt(&stepper->partition, group, stepper->failed_at);
    return adaptive && individual ? MADG_OK : status;
  }
  if (status != MADG_OK && status != MADG_RETRY)
    return status;
  slab->rhs.statistics->failures++;
  madg_partition_learn_setback(&stepper->partition, group);
  if (status == MADG_OK)
    repair(stepper, group, worst, failures);
  else
    madg_controller_shorten(&stepper->controller, group,
                            slab->not_finite ? not_finite_share
                                             : unsolved_share);
  if (adaptive && madg_length(group) > 2 * madg_shortest_step(group->t0))
    return individual || group->depth == 0 ? MADG_OK : MADG_RETRY;
  return madg_give_up(stepper, group);
}

static madg_status build_none(madg_stepper *stepper, madg_group *group) {
  (void)stepper;
  (void)group;
  return MADG_OK;
}

/* Slow elements that read no fast ones can be solved alone. Finding their
   switches first keeps a new plan from costing all the children. */
static madg_status scout(madg_stepper *stepper, madg_group *group,
                         madg_approach *approach, double *worst, bool *again) {
  MADG_TRY(madg_solve_group(stepper, group, build_none, NULL, worst));
  if (*worst > 1)
    return MADG_OK;
  madg_remember(&stepper->iterator.predictor, group);
  return madg_switches_foresee(&stepper->switches, group, approach, again);
}

/* The tries at one node. */
typedef struct {
  madg_approach approach;
  madg_effort effort;
  double work; /* before the tries that count */
  int failures;
} attempt;

/* Solve a planned group and accept it, or else prepare for another try. */
static madg_status take(madg_stepper *stepper, madg_group *group, attempt *a,
                        bool *taken) {
  madg_slab *slab = &stepper->slab;
  double worst = 0;
  bool again = false;
  madg_switches_note(&stepper->switches, group, &a->approach);
  group->caution =
      slab->setup.adaptive ? 0 : 1 - pow(cautious_share, a->failures);
  a->effort.first_sweep = 0;
  madg_status status = madg_switches_loom(&stepper->switches, group)
                           ? scout(stepper, group, &a->approach, &worst, &again)
                           : MADG_OK;
  if (status == MADG_OK && worst <= 1 && !again)
    status = try_group(stepper, group, &a->effort, &worst);
  if (status == MADG_OK && worst <= 1 && !again)
    status =
        madg_switches_check(&stepper->switches, group, &a->approach, &again);
  if (status == MADG_OK && worst <= 1 && !again) {
    a->effort.own = slab->rhs.work - a->work - a->effort.children;
    if (group->depth == 0 && !group->split)
      slab->plain_work = a->effort.own;
    madg_controller_pass(&stepper->controller, group, a->failures > 0);
    status = conclude(stepper, group, &a->effort, worst);
    *taken = status == MADG_OK;
  }
  if (*taken) {
    madg_switches_cut(&stepper->switches, group, &a->approach);
    return MADG_OK;
  }
  if (stepper->iterator.trouble.sudden)
    return MADG_OK;
  if (group->split)
    madg_rewind_fast(stepper, group);
  else if (a->effort.children == 0)
    a->work = slab->rhs.work; /* a split is not to blame for this */
  if (!again && (status == MADG_OK || status == MADG_RETRY) &&
      madg_switches_blame(&stepper->switches, group, &a->approach)) {
    slab->rhs.statistics->failures++;
    madg_partition_learn_setback(&stepper->partition, group);
    return MADG_OK;
  }
  if (!again && stepper->one_loop.on && group->depth == 0 && group->split &&
      is_unsolved(status)) {
    madg_one_loop_leave(&stepper->one_loop);
    return MADG_OK;
  }
  if (!again)
    return recover(stepper, group, status, worst, a->failures++);
  if (status == MADG_OK && !madg_is_resting(group))
    madg_remember(&stepper->iterator.predictor, group);
  return status;
}

madg_status madg_advance(madg_stepper *stepper, const madg_region *region,
                         double t0, double t_end, madg_group **result) {
  madg_slab *slab = &stepper->slab;
  const madg_arena_mark mark = slab->arena.top;
  attempt a = {.approach = {.end = madg_switches_end(&stepper->switches,
                                                     region->depth, t0, t_end)},
               .work = slab->rhs.work};
  *result = NULL;
  MADG_TRY(madg_leaps_foresee(stepper, t0, &a.approach, result));
  while (!*result) {
    slab->arena.top = mark;
    madg_group *group = madg_group_new(slab, region, t0);
    if (!group)
      return MADG_NO_MEMORY;
    const int failures = a.failures;
    bool taken = false;
    madg_status status = plan(stepper, group, a.approach.end);
    if (status == MADG_OK)
      status = take(stepper, group, &a, &taken);
    if (taken) {
      *result = group;
      return MADG_OK;
    }
    madg_discard(&stepper->splitter, group);
    MADG_TRY(status);
    if (stepper->dae.index && a.failures > failures)
      MADG_TRY(
          madg_jumps_seek(stepper, t0, group->t1, &a.approach.end, result));
    else if (a.failures > failures || stepper->iterator.trouble.sudden)
      MADG_TRY(madg_leaps_seek(stepper, t0, group->t1, a.failures, &a.approach,
                               result));
    stepper->iterator.trouble.sudden = false;
  }
  return MADG_OK;
}
