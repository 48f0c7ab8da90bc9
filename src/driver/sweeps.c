#include "sweeps.h"

#include "../control/error.h"
#include "../iteration/anderson.h"
#include "../iteration/balance.h"
#include "../slab/coupling.h"
#include "../slab/exchange.h"
#include "../slab/relaxation.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* One solve of a node. A new one has a builder and an effort, and is swept
   until it has settled. One without is replayed for an ancestor that will come
   again, so its sweeps need only keep ahead. */
typedef struct {
  madg_group *group;
  madg_builder *build;
  madg_effort *effort;
} visit;

static madg_status solve(madg_stepper *stepper, const visit *v, double *worst);

static madg_status replay(madg_stepper *stepper, madg_group *group) {
  stepper->slab.path[group->depth]->group = group;
  group->replayed = true;
  group->single_sweep = stepper->one_loop.on;
  madg_switches_note(&stepper->switches, group, &(madg_approach){0});
  if (group->split)
    madg_save_fast(stepper, group);
  double worst = 0;
  MADG_TRY(solve(stepper, &(visit){.group = group}, &worst));
  bool switched = false;
  MADG_TRY(madg_switches_appear(&stepper->switches, group, &switched));
  if (switched || (worst > replay_slack && group->unsettled < 1))
    return MADG_RETRY;
  return madg_accept(stepper, group, worst);
}

static madg_status replay_children(madg_stepper *stepper, madg_group *group) {
  madg_rewind_fast(stepper, group);
  for (madg_group *child = group->children; child; child = child->next)
    MADG_TRY(replay(stepper, child));
  return MADG_OK;
}

static double watched_change(const madg_slab *slab, const madg_group *group) {
  const madg_split *split = group->split;
  double moved = 0;
  for (int w = 0; w < split->watched_count; w++) {
    const double *z = madg_lanes(slab, group->increments, split->watched[w]);
    const double *read = madg_lanes(slab, group->watched, w);
    const double allowed = madg_allowed(slab, group, split->watched[w]);
    for (int m = 0; m < group->scheme->stages; m++)
      moved = madg_max(fabs(z[m] - read[m]) / allowed, moved);
  }
  return moved;
}

/* Give the children a better guess than the last solution of the group. */
static madg_status accelerate(madg_slab *slab, const madg_group *group,
                              madg_anderson *anderson) {
  const madg_split *split = group->split;
  const int width = slab->setup.width;
  const ptrdiff_t size = (ptrdiff_t)split->watched_count * width;
  if (!anderson->scale) {
    MADG_TRY(madg_anderson_open(anderson, &slab->arena, size,
                                madg_magnitude(slab, group)));
    for (ptrdiff_t i = 0; i < size; i++)
      anderson->scale[i] = madg_allowed(slab, group, split->watched[i / width]);
  }
  double *next = anderson->next;
  madg_copy_watched(slab, group, next, false);
  for (ptrdiff_t i = 0; i < size; i++)
    next[i] += group->caution * (group->watched[i] - next[i]);
  madg_anderson_step(anderson, group->watched);
  madg_copy_watched(slab, group, next, true);
  return MADG_OK;
}

/* Solve the slow elements against the children. *moved is how much that changes
   what the children read. */
static madg_status answer_children(madg_iterator *iterator, madg_group *group,
                                   bool solved, double *moved) {
  madg_slab *slab = iterator->slab;
  const madg_scheme *scheme = group->scheme;
  MADG_TRY(madg_iterator_couple(iterator, group, moved));
  MADG_TRY(madg_exchange_collect(slab, group));
  slab->not_finite = !isfinite(*moved);
  if (slab->not_finite)
    return MADG_RETRY;
  if (solved && *moved <= slab->setup.coupled)
    return MADG_OK;
  madg_copy_watched(slab, group, group->watched, false);
  MADG_TRY(madg_iterate(iterator, group));
  MADG_TRY(madg_balance_note(iterator, group));
  *moved = group->scheme == scheme ? watched_change(slab, group) : DBL_MAX;
  return MADG_OK;
}

/* Advance the fast region once more. Its steps were chosen against an earlier
   guess, so they are chosen anew, from the mark, if they no longer serve or end
   at switches. */
static madg_status sweep_children(madg_stepper *stepper, const visit *v,
                                  madg_arena_mark mark, bool *rebuilt) {
  madg_group *group = v->group;
  if (group->children || !v->build) {
    const madg_status status = madg_switches_changed(&stepper->switches, group)
                                   ? MADG_RETRY
                                   : replay_children(stepper, group);
    if (status != MADG_RETRY || !v->build || !stepper->slab.setup.adaptive)
      return status;
    madg_discard_children(&stepper->splitter, group);
    stepper->slab.arena.top = mark;
    madg_rewind_fast(stepper, group);
  }
  *rebuilt = true;
  return v->build(stepper, group);
}

static double unsettled_children(const madg_group *group) {
  double largest = 0;
  for (const madg_group *child = group->children; child; child = child->next)
    largest = madg_max(child->unsettled, largest);
  return largest;
}

/* Whether a change is noise; before is that of two sweeps ago. */
static bool has_stalled(const madg_stepper *stepper, int sweep, double moved,
                        double before) {
  if (moved <= madg_stall_level(&stepper->iterator))
    return moved > (stepper->one_loop.on ? slow_loop : stalled_sweeps) * before;
  return sweep >= MOST_SWEEPS &&
         moved <= stepper->slab.setup.lasting_round_off && moved >= before;
}

static madg_status settle(madg_stepper *stepper, const visit *v) {
  madg_slab *slab = &stepper->slab;
  const madg_setup *setup = &slab->setup;
  madg_group *group = v->group;
  const madg_arena_mark mark = slab->arena.top;
  madg_one_loop *loop = &stepper->one_loop;
  madg_anderson anderson = {0};
  const madg_group *parent =
      v->build ? NULL : slab->path[group->depth - 1]->group;
  const bool once = (parent && parent->children == group && !group->next) ||
                    (loop->on && group->depth > 0);
  const int most = setup->adaptive ? MOST_SWEEPS : MOST_FIXED_SWEEPS;
  int builds = 0;
  madg_iteration iteration = group->iteration;
  double earlier[2] = {INFINITY, INFINITY};
  for (int sweep = 0; sweep < most; sweep++) {
    const double work = slab->rhs.work;
    double moved = 0;
    bool rebuilt = false;
    MADG_TRY(sweep_children(stepper, v, mark, &rebuilt));
    if (rebuilt && ++builds > MOST_BUILDS)
      return MADG_RETRY;
    if (rebuilt)
      anderson = (madg_anderson){0};
    if (v->effort) {
      v->effort->children += slab->rhs.work - work;
      v->effort->first_sweep += sweep ? 0 : slab->rhs.work - work;
    }
    /* A stronger iteration has no factors until it has run. */
    const bool solved = sweep > 0 && !anderson.scale && group->unsettled == 0 &&
                        group->iteration == iteration;
    group->single_sweep = loop->on && (sweep > 0 || !v->build);
    group->tentative &= loop->on;
    group->unsettled = 0;
    MADG_TRY(answer_children(&stepper->iterator, group, solved, &moved));
    iteration = group->iteration;
    const double inner = madg_max(unsettled_children(group), group->unsettled);
    moved = madg_max(moved, inner);
    const bool stalled = has_stalled(stepper, sweep, moved, earlier[1]);
    if (moved <= setup->coupled ||
        (loop->on && group->depth == 0
             ? madg_one_loop_ends(loop, stalled, moved, earlier)
             : stalled))
      return MADG_OK;
    if (once) {
      group->unsettled = moved;
      return MADG_OK;
    }
    if (moved > madg_max(slow_loop * earlier[1], setup->lasting_round_off))
      madg_one_loop_leave(loop);
    if (setup->adaptive && moved > earlier[1] && sweep > GRACE_SWEEPS)
      break;
    if (setup->adaptive && moved > slow_sweeps * earlier[1])
      MADG_TRY(madg_strategy_strengthen(&stepper->iterator, group));
    /* Acceleration cannot see what unfinished iterations still move. */
    if (moved < DBL_MAX && !(loop->on && inner > 0) &&
        (anderson.scale || group->caution > 0 ||
         moved > slow_sweeps * earlier[0]))
      MADG_TRY(accelerate(slab, group, &anderson));
    else
      anderson = (madg_anderson){0};
    earlier[1] = earlier[0];
    earlier[0] = moved;
  }
  return MADG_RETRY;
}

static void guess(madg_stepper *stepper, madg_group *group) {
  const madg_setup *setup = &stepper->slab.setup;
  const madg_guide *guide = setup->settings->guide;
  madg_predict(&stepper->iterator.predictor, group,
               group->iteration != MADG_FIXED_POINT || !setup->adaptive);
  /* Children mostly read positions, which gain an order from their velocities.
   */
  if (group->split && !guide && stepper->slab.rhs.system->kinematics) {
    madg_place(&stepper->slab, group);
    madg_advance_positions(&stepper->slab, group);
  }
  if (!guide)
    return;
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, setup->width, t);
  guide->guess(guide, group->set->rows, group->set->count, group->t0, t,
               setup->width, group->start, group->increments);
}

static bool reads_guesses(const madg_group *group) {
  return group->region->input_count > 0 ||
         (group->split && group->split->border.count > 0);
}

static madg_status solve(madg_stepper *stepper, const visit *v, double *worst) {
  madg_slab *slab = &stepper->slab;
  madg_iterator *iterator = &stepper->iterator;
  madg_group *group = v->group;
  group->unsettled = 0;
  group->tentative = stepper->one_loop.on && reads_guesses(group);
  MADG_TRY(madg_begin(slab, group,
                      madg_end_rates_take(&iterator->end_rates, slab, group)));
  if (v->build && group->caution > 0)
    madg_clear_increments(slab, group);
  else if (v->build && group->iteration != MADG_EXPLICIT)
    guess(stepper, group);
  const madg_arena_mark mark = slab->arena.top;
  MADG_TRY(group->split ? settle(stepper, v) : madg_iterate(iterator, group));
  if (!group->split)
    MADG_TRY(madg_balance_leaf(iterator, group));
  else if (group->unsettled <= slab->setup.coupled)
    MADG_TRY(madg_balance_split(iterator, group));
  if (!v->build)
    slab->arena.top = mark;
  double *error = stepper->controller.error;
  *worst = 0;
  if (!slab->setup.adaptive)
    return madg_check_hazards(&stepper->hazards, group, error, worst);
  /* The border's errors were found before it was known to be stiff. */
  if (group->split && madg_is_implicit(group->iteration) &&
      !group->border_damped) {
    double defect = 0;
    MADG_TRY(madg_iterator_couple(iterator, group, &defect));
  }
  MADG_TRY(madg_judge(iterator, group, error, worst));
  MADG_TRY(madg_check_seeds(&stepper->seeds, iterator, group, worst));
  return madg_check_hazards(&stepper->hazards, group, error, worst);
}

madg_status madg_solve_group(madg_stepper *stepper, madg_group *group,
                             madg_builder *build, madg_effort *effort,
                             double *worst) {
  return solve(stepper, &(visit){group, build, effort}, worst);
}

madg_status madg_accept(madg_stepper *stepper, const madg_group *group,
                        double worst) {
  const madg_setup *setup = &stepper->slab.setup;
  madg_predictor *predictor = &stepper->iterator.predictor;
  madg_finish(&stepper->slab, group);
  if (!group->next)
    madg_remember(predictor, group);
  if (!setup->adaptive)
    return MADG_OK;
  /* A node that a switch made short shows little, unless it nearly failed. */
  if (!(group->natural > 2 * madg_length(group)) || worst > telling_error)
    madg_controller_update(&stepper->controller, group, madg_min(worst, 1));
  return group->split && setup->uniform
             ? madg_controller_promote(&stepper->controller, predictor, group)
             : MADG_OK;
}
