/* Fixed-point iteration is cheapest but limits the step. The automatic choice
   keeps an account of the work that the other iteration would have saved, and
   changes over when that exceeds the price of trying. Work is counted and never
   timed, so results repeat exactly. */
#include "strategy.h"

#include "../control/rough.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "factors.h"
#include "fixed_point.h"
#include "newton.h"

#include <math.h>

/* Sweeps per unit of time are fewest at the rate 1/e; the overhead of a step
   moves the best rate a little higher. */
static const double best_rate = 0.45;

static bool automatic(const madg_stepper *st) {
  return st->settings->iteration == MADG_AUTO_ITERATION &&
         !st->system->mass_pattern;
}

static madg_iteration iteration_of(const madg_stepper *st,
                                   const madg_strategy *strategy) {
  if (automatic(st))
    return strategy->implicit ? MADG_NEWTON : MADG_FIXED_POINT;
  return st->system->mass_pattern ? MADG_NEWTON : st->settings->iteration;
}

/* Typical steps: ten sweeps of fixed-point iteration at its best rate, or three
   Newton iterations, two more evaluations and half a factorisation. */
static double explicit_work(const madg_stepper *st, const madg_group *group) {
  return 10 * madg_evaluation_work(st, group->region->set.count, st->width);
}

static madg_status implicit_work(madg_stepper *st, const madg_group *group,
                                 double *work) {
  madg_linear_cost cost;
  MADG_TRY(madg_factors_work(st, group, &cost));
  *work = 0.5 * cost.factor + 3.5 * cost.solve + 0.5 * explicit_work(st, group);
  return MADG_OK;
}

/* Without Newton's method a step is taken that is shorter than the one wanted.
 */
static madg_status consider_newton(madg_stepper *st, const madg_group *group,
                                   madg_strategy *strategy, double wanted,
                                   double taken) {
  const double gain = wanted / taken;
  const double step_work = explicit_work(st, group);
  strategy->regret =
      madg_max(strategy->regret + step_work * (1 - 1.5 / gain), 0);
  /* Once a few steps have agreed, a sixth of what is still to be saved counts.
   */
  const double steps_left =
      isfinite(st->t_end) ? fabs(st->t_end - group->t0) / taken : 0;
  const double prospect = strategy->regret > 3 * step_work
                              ? step_work * (1 - 1.5 / gain) * steps_left / 6
                              : 0;
  const double saving = madg_max(madg_max(strategy->regret, prospect),
                                 step_work * (gain / 2 - 1)) /
                        strategy->patience;
  /* Even asking for the price has one: the pattern must be found. */
  if (!(saving > step_work) || st->noisy)
    return MADG_OK;
  double price = 0;
  const madg_status status = implicit_work(st, group, &price);
  if (status == MADG_RETRY) {
    strategy->patience = INFINITY;
    return MADG_OK;
  }
  if (status == MADG_OK && saving > 2 * price) {
    strategy->implicit = true;
    strategy->regret = 0;
    strategy->radius = INFINITY; /* until a Jacobian tells */
  }
  return status;
}

madg_status madg_strategy_limit(madg_stepper *st, const madg_group *group,
                                bool split, double *length) {
  madg_strategy *strategy = &st->levels[group->depth]->strategies[split];
  if (automatic(st) && !strategy->implicit && *length > strategy->limit)
    MADG_TRY(consider_newton(st, group, strategy, *length, strategy->limit));
  *length = iteration_of(st, strategy) == MADG_NEWTON
                ? madg_factors_favoured_step(st, group, split, *length)
                : madg_min(*length, strategy->limit);
  return MADG_OK;
}

madg_status madg_strategy_forgo(madg_stepper *st, const madg_group *group,
                                double wanted, double taken) {
  return automatic(st) ? consider_newton(
                             st, group,
                             &st->levels[group->depth]->strategies[MADG_PARENT],
                             wanted, taken)
                       : MADG_OK;
}

/* A step h of cG(q) keeps about exp (-2 q (q + 1) / (h r)) of a mode that
   should decay at the rate r, so stiff modes ring. dG damps them, but also
   drains the energy of oscillations and has one order less. */
madg_status madg_strategy_choose(madg_stepper *st, madg_group *group) {
  madg_strategy *strategy = madg_strategy_of(st, group);
  const int row = group->set->rows[0];
  group->iteration = iteration_of(st, strategy);
  group->scheme = madg_scheme_for(st, row, false);
  if (!group->scheme)
    return MADG_NO_MEMORY;
  if (group->iteration == MADG_FIXED_POINT ||
      group->iteration == MADG_STABILIZED)
    return MADG_OK;
  const int s = group->scheme->stages;
  strategy->ringing = !automatic(st) || !st->adaptive ||
                      madg_length(group) * strategy->radius >
                          (strategy->ringing ? 0.3 : 0.6) * s * (s + 1);
  group->scheme = madg_scheme_for(st, row, strategy->ringing);
  return group->scheme ? MADG_OK : MADG_NO_MEMORY;
}

static void learn_limit(madg_strategy *strategy, double length, double rate,
                        bool converged) {
  if (!converged)
    strategy->limit = length * madg_min(best_rate / rate, 0.5);
  else if (rate > best_rate / 3)
    strategy->limit = length * best_rate / rate;
  else
    strategy->limit = madg_max(strategy->limit, (rate > 0 ? 3 : 1.5) * length);
  /* The rate looks good for as long as the stiffest modes are absent. */
  strategy->wall = converged
                       ? (rate < best_rate / 4 ? 1.06 : 1.008) * strategy->wall
                       : 0.55 * length;
  strategy->limit = madg_min(strategy->limit, strategy->wall);
}

static madg_status iterate_once(madg_stepper *st, madg_group *group) {
  double rate = 0;
  const madg_status status =
      madg_is_implicit(group->iteration) ? madg_newton(st, group, &rate)
      : group->iteration == MADG_DAMPED  ? madg_damped(st, group, &rate)
                                         : madg_fixed_point(st, group, &rate);
  const bool limited = !madg_is_implicit(group->iteration) ||
                       st->settings->iteration == MADG_DIAGONAL;
  /* Leaving the domain of f says nothing about stiffness. */
  if (limited && (status == MADG_OK ||
                  (status == MADG_RETRY && (!st->not_finite || rate > 1))))
    learn_limit(madg_strategy_of(st, group), madg_length(group), rate,
                status == MADG_OK);
  return status;
}

madg_status madg_strategy_strengthen(madg_stepper *st, madg_group *group) {
  if (!automatic(st) || madg_is_implicit(group->iteration))
    return MADG_OK;
  madg_linear_cost cost;
  const madg_status status = madg_factors_work(st, group, &cost);
  if (status != MADG_OK)
    return status == MADG_RETRY ? MADG_OK : status;
  madg_strategy_of(st, group)->implicit = true;
  group->iteration = MADG_NEWTON;
  return MADG_OK;
}

madg_status madg_iterate(madg_stepper *st, madg_group *group) {
  const madg_status status = iterate_once(st, group);
  if (status != MADG_RETRY || !automatic(st) ||
      madg_is_implicit(group->iteration))
    return status;
  madg_strategy *strategy = madg_strategy_of(st, group);
  MADG_TRY(madg_rough_check_noise(st, group));
  if (!st->adaptive)
    MADG_TRY(madg_strategy_strengthen(st, group));
  else if (madg_length(group) > strategy->limit)
    MADG_TRY(consider_newton(st, group, strategy, madg_length(group),
                             strategy->limit));
  if (!strategy->implicit)
    return MADG_RETRY;
  MADG_TRY(madg_strategy_choose(st, group));
  madg_predict(st, group, true);
  if (group->split) {
    double defect = 0;
    MADG_TRY(madg_couple(st, group, &defect));
  }
  return iterate_once(st, group);
}

madg_status madg_strategy_review(madg_stepper *st, const madg_group *group,
                                 double work) {
  madg_strategy *strategy = madg_strategy_of(st, group);
  if (!automatic(st) || !st->adaptive || !madg_is_implicit(group->iteration))
    return MADG_OK;
  const double limit = best_rate / (strategy->radius * group->scheme->radius);
  const double steps = madg_length(group) / limit;
  const bool stiff = steps > 0.5;
  double price = 0;
  MADG_TRY(implicit_work(st, group, &price));
  const double saving =
      stiff ? work - madg_max(steps, 1) * explicit_work(st, group) : price;
  strategy->regret = madg_max(strategy->regret + saving, 0);
  if (strategy->regret > 6 * price) {
    strategy->implicit = false;
    strategy->regret = 0;
    strategy->limit = limit;
    strategy->wall = 2 * limit;
    strategy->patience = stiff ? 3 * strategy->patience : 1;
  }
  return MADG_OK;
}
