/* Fixed-point iteration is cheapest but limits the step. The automatic choice
   keeps an account of the work that the other iteration would have saved, and
   changes over when that exceeds the price of trying. */
#include "choice.h"
#include "strategy.h"
#include "trials.h"
#include "tuning.h"

#include <math.h>

static double calls_work(const madg_slab *slab, const madg_group *group,
                         double calls) {
  return calls * madg_evaluation_work(&slab->rhs, group->region->set.count, 1);
}

double madg_sweeps_work(const madg_slab *slab, const madg_group *group) {
  return typical_sweeps * madg_evaluation_work(&slab->rhs,
                                               group->region->set.count,
                                               slab->setup.width);
}

/* Of a step with so many factorisations. MADG_RETRY if the Jacobian is too
   large to hold. */
static madg_status implicit_work(madg_iterator *iterator,
                                 const madg_group *group, double factorings,
                                 double *work) {
  madg_factors *factors = madg_factors_of(iterator, group);
  if (!factors)
    return MADG_NO_MEMORY;
  madg_linear_cost cost;
  MADG_TRY(madg_factors_work(factors, group, &cost));
  *work = factorings * cost.factor + implicit_solves * cost.solve +
          implicit_share * madg_sweeps_work(iterator->slab, group) +
          implicit_overhead + implicit_row_overhead * group->region->set.count;
  return MADG_OK;
}

static double ordering_work(const madg_slab *slab, const madg_group *group) {
  const madg_pattern *reads = slab->rhs.system->reads;
  const double entries =
      reads && !slab->dense ? (double)reads->start[reads->n] / reads->n : 0;
  const double ordered = (entries - NARROW_ENTRIES) * group->region->set.count;
  return ordered_entry_work * madg_max(ordered - FREELY_ORDERED, 0);
}

static void turn_implicit(madg_strategy *strategy) {
  strategy->implicit = true;
  strategy->saving = strategy->earned = 0;
  strategy->radius = INFINITY; /* until a Jacobian tells */
}

madg_status madg_consider_newton(madg_iterator *iterator,
                                 const madg_group *group,
                                 madg_strategy *strategy, double proposed,
                                 double taken) {
  const double t_end = iterator->slab->setup.t_end;
  const double gain = proposed / taken;
  const double step_work =
      madg_steps_explicitly(iterator, strategy)
          ? calls_work(iterator->slab, group, MADG_EXPLICIT_CALLS)
          : madg_sweeps_work(iterator->slab, group);
  const double saved = step_work * (1 - presumed_price / gain);
  strategy->saving = madg_max(strategy->saving + saved, 0);
  const double steps_left =
      isfinite(t_end) ? fabs(t_end - group->t0) / taken : 0;
  const double prospect = strategy->saving > agreeing_steps * step_work
                              ? saved * steps_left / prospect_parts
                              : 0;
  const double saving = madg_max(madg_max(strategy->saving, prospect),
                                 step_work * (gain / entering_price - 1)) /
                        strategy->hysteresis;
  /* Even asking for the price has one: to find the pattern and order it. */
  if (!(saving > step_work + ordering_work(iterator->slab, group)) ||
      iterator->noisy ||
      saving <
          calls_work(iterator->slab, group, entering_price * iterator->reach))
    return MADG_OK;
  double price = 0;
  const madg_status status =
      implicit_work(iterator, group, implicit_factorings, &price);
  if (status == MADG_RETRY) {
    strategy->hysteresis = INFINITY;
    return MADG_OK;
  }
  MADG_TRY(status);
  /* The steps that MaxStep holds keep their factors. A longer split saves work
     on its children too, which is not counted here. */
  double held_price = 0;
  MADG_TRY(implicit_work(iterator, group, 0, &held_price));
  const double least_work =
      starting_steps * price +
      held_price * fabs(t_end - group->t0) / iterator->slab->setup.max_step;
  const bool too_late = isfinite(t_end) &&
                        (!iterator->splitting ||
                         strategy == &iterator->levels[group->depth].leaf) &&
                        late_share * least_work > steps_left * step_work;
  if (saving > entering_price * price && !too_late)
    turn_implicit(strategy);
  return MADG_OK;
}

bool madg_strategy_free_leaf(madg_iterator *iterator, double wish) {
  madg_strategy *leaf = &iterator->levels[0].leaf;
  if (!iterator->levels[0].parent.implicit || leaf->implicit ||
      leaf->hysteresis > 1 || !(wish > held_wish * leaf->limit))
    return false;
  turn_implicit(leaf);
  return true;
}

madg_status madg_strategy_forgo(madg_iterator *iterator,
                                const madg_group *group, double proposed,
                                double taken) {
  if (!madg_chooses_iteration(iterator->slab))
    return MADG_OK;
  return madg_consider_newton(iterator, group,
                              madg_strategy_at(iterator, group->depth, true),
                              proposed, taken);
}

madg_status madg_strategy_strengthen(madg_iterator *iterator,
                                     madg_group *group) {
  if (!madg_chooses_iteration(iterator->slab) ||
      madg_is_implicit(group->iteration))
    return MADG_OK;
  double price = 0;
  const madg_status status =
      implicit_work(iterator, group, implicit_factorings, &price);
  if (status != MADG_OK)
    return status == MADG_RETRY ? MADG_OK : status;
  madg_strategy_of(iterator, group)->implicit = true;
  group->iteration = MADG_NEWTON;
  return MADG_OK;
}

/* Stiffness shortens explicit steps without showing how long accuracy would let
   them be, so Newton's method gets a try once there have been enough of
   them. */
static madg_status review_explicit(madg_iterator *iterator,
                                   const madg_group *group) {
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  const double stiffness = iterator->last_explicit.stiffness;
  if (strategy->explicit_left > 0)
    strategy->explicit_left = stiffness > explicit_stiffness
                                  ? EXPLICIT_SPELL
                                  : strategy->explicit_left - 1;
  if (!(stiffness > explicit_stability ||
        stiffness > madg_max(stiff_ratio * iterator->last_explicit.turn,
                             least_stiffness))) {
    strategy->saving *= unstiff_share;
    return MADG_OK;
  }
  MADG_TRY(madg_check_noise(iterator, group));
  return madg_consider_newton(iterator, group, strategy,
                              presumed_gain * madg_length(group),
                              madg_length(group));
}

/* The work that an implicit group would have taken otherwise, in steps of the
   given limit or in explicit ones. */
static double work_without_newton(madg_iterator *iterator,
                                  const madg_group *group, double limit) {
  const madg_slab *slab = iterator->slab;
  const madg_strategy *strategy = madg_strategy_of(iterator, group);
  const double length = madg_length(group);
  const double work =
      madg_max(length / limit, 1) * madg_sweeps_work(slab, group);
  if (!madg_may_be_explicit(iterator, strategy))
    return work;
  const int stages = group->scheme->stages;
  const double steps = madg_max(length * strategy->radius / explicit_stability,
                                explicit_steps_share * stages * stages);
  return madg_min(calls_work(slab, group, steps * MADG_EXPLICIT_CALLS), work);
}

madg_status madg_strategy_review(madg_iterator *iterator,
                                 const madg_group *group, double work) {
  madg_slab *slab = iterator->slab;
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  if (!madg_chooses_iteration(slab) || !slab->setup.adaptive)
    return MADG_OK;
  if (iterator->reach < 0 && !slab->rhs.system->native &&
      !slab->rhs.system->reads && group->set->count == slab->setup.n &&
      slab->setup.n > PROBED_ROWS)
    MADG_TRY(madg_try_reach(slab, group, &iterator->reach));
  if (group->iteration == MADG_EXPLICIT)
    return review_explicit(iterator, group);
  if (iterator->trouble.left > 0 && group->depth == 0 &&
      !madg_before(&slab->setup, group->t0, iterator->trouble.until))
    iterator->trouble.left--;
  if (!madg_is_implicit(group->iteration))
    return MADG_OK;
  const double limit = best_rate / (strategy->radius * group->scheme->radius);
  const bool stiff = madg_length(group) / limit > stiff_share;
  double price = 0;
  MADG_TRY(implicit_work(iterator, group, implicit_factorings, &price));
  /* The first factors are the price of trying, which has been weighed. */
  const double sunk = strategy->earned == 0 ? group->factoring : 0;
  const double saved =
      stiff ? work - sunk - work_without_newton(iterator, group, limit) : price;
  strategy->saving = madg_max(strategy->saving + saved, 0);
  strategy->earned -= saved;
  if (strategy->saving >
      madg_min(leaving_price * price,
               madg_max(leaving_share * slab->rhs.work, price))) {
    /* Stiffness may come in spells, each of which repays the change. */
    const bool paid = !stiff || strategy->earned > entering_price * price;
    strategy->implicit = false;
    strategy->saving = strategy->earned = 0;
    strategy->limit = limit;
    strategy->wall = 2 * limit;
    strategy->hysteresis = paid ? 1 : hysteresis_growth * strategy->hysteresis;
  }
  return MADG_OK;
}
