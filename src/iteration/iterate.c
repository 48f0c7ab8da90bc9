/* Solves a group's equations in the way chosen, and in a stronger one if that
   fails. */
#include "choice.h"
#include "fixed_point.h"
#include "newton.h"
#include "strategy.h"
#include "trials.h"
#include "tuning.h"

#include "../slab/elements.h"

#include <math.h>

static void learn_limit(madg_strategy *strategy, double length, double rate,
                        bool converged) {
  if (!converged)
    strategy->limit = length * madg_min(best_rate / rate, failed_limit);
  else if (rate > best_rate / limit_growth)
    strategy->limit = length * best_rate / rate;
  else
    strategy->limit =
        madg_max(strategy->limit,
                 (rate > 0 ? limit_growth : blind_limit_growth) * length);
  strategy->wall =
      converged
          ? (rate < best_rate / 4 ? wall_retreat : wall_drift) * strategy->wall
          : wall_share * length;
  strategy->limit = madg_min(strategy->limit, strategy->wall);
}

static madg_status run(madg_iterator *iterator, madg_group *group,
                       madg_convergence *seen) {
  if (group->iteration == MADG_DAMPED)
    return madg_damped(iterator->slab, group, seen);
  if (!madg_is_implicit(group->iteration))
    return madg_fixed_point(iterator->slab, group, seen);
  madg_factors *factors = madg_factors_of(iterator, group);
  return factors ? madg_newton(factors, &iterator->predictor, group, seen)
                 : MADG_NO_MEMORY;
}

static madg_status iterate_once(madg_iterator *iterator, madg_group *group) {
  const madg_slab *slab = iterator->slab;
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  madg_convergence seen = {madg_stall_level(iterator), 0, strategy->radius};
  const madg_status status = run(iterator, group, &seen);
  strategy->radius = seen.radius;
  const bool limited = !madg_is_implicit(group->iteration) ||
                       slab->setup.settings->iteration == MADG_DIAGONAL;
  /* Leaving the domain of f says nothing about stiffness. */
  if (limited && (status == MADG_OK || (status == MADG_RETRY &&
                                        (!slab->not_finite || seen.rate > 1))))
    learn_limit(strategy, madg_length(group), seen.rate, status == MADG_OK);
  return status;
}

madg_status madg_check_noise(madg_iterator *iterator, const madg_group *group) {
  madg_slab *slab = iterator->slab;
  if (slab->rhs.system->native || iterator->noise_checked || group->split)
    return MADG_OK;
  iterator->noise_checked = true;
  return madg_try_noise(slab, group, &iterator->noisy);
}

/* Whether the last explicit step may have met a jump, or growth or stiffness
   that is far beyond it. Kinks are no reason to doubt it, nor is the limit of
   stability where the solution moves on, as a wave does. */
static bool is_suspect(const madg_iterator *iterator,
                       const madg_strategy *strategy) {
  const madg_explicit *last = &iterator->last_explicit;
  if (last->stiffness <=
      (last->resolved ? resolved_stability : explicit_stability))
    return last->rough && !last->resolved;
  const bool native = iterator->slab->rhs.system->native;
  const bool overshot =
      last->stiffness < most_overshoot &&
      ((last->fails && (native || !iterator->trouble.steep)) ||
       (last->turn < most_overshot_turn && (native || last->resolved)));
  return strategy->explicit_left == 0 && !overshot;
}

/* MADG_RETRY if the group is better left to iteration, which can tell stiffness
   from a jump that is crossed back and forth. */
static madg_status step_explicitly(madg_iterator *iterator, madg_group *group) {
  madg_explicit *last = &iterator->last_explicit;
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  const madg_status status =
      madg_explicit_step(last, iterator->slab, group, iterator->noisy);
  const bool troubled =
      status == MADG_OK ? is_suspect(iterator, strategy) : status == MADG_RETRY;
  iterator->trouble.steep = !(last->stiffness <= explicit_stability);
  if (!troubled)
    return status;
  MADG_TRY(madg_check_noise(iterator, group));
  if (iterator->noisy)
    return status;
  iterator->slab->rhs.system->has_jumped |=
      status == MADG_OK && !iterator->trouble.steep;
  strategy->explicit_left = 0;
  strategy->saving = 0;
  iterator->trouble.sudden = true;
  iterator->trouble.until = group->t1;
  iterator->trouble.left = iterator->trouble.spell =
      madg_max(SPELL_GROWTH * iterator->trouble.spell, FIRST_SPELL);
  return MADG_RETRY;
}

madg_status madg_iterate(madg_iterator *iterator, madg_group *group) {
  const madg_slab *slab = iterator->slab;
  if (group->iteration == MADG_EXPLICIT) {
    const madg_status status = step_explicitly(iterator, group);
    return status == MADG_OK
               ? madg_end_rates_keep(&iterator->end_rates, slab, group,
                                     iterator->last_explicit.end_rate, 1)
               : status;
  }
  const madg_status status = iterate_once(iterator, group);
  /* An f that is called may jump between two iterates. */
  if (status == MADG_OK && group->iteration == MADG_FIXED_POINT &&
      slab->rhs.system->native)
    return madg_end_rates_keep(&iterator->end_rates, slab, group,
                               slab->rhs.f + group->scheme->stages - 1,
                               slab->setup.width);
  if (status != MADG_RETRY || !madg_chooses_iteration(iterator->slab) ||
      madg_is_implicit(group->iteration))
    return status;
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  MADG_TRY(madg_check_noise(iterator, group));
  if (!iterator->slab->setup.adaptive)
    MADG_TRY(madg_strategy_strengthen(iterator, group));
  else if (!slab->rhs.system->native && slab->rhs.system->has_jumped)
    return MADG_RETRY; /* the driver looks for another jump first */
  else if (madg_length(group) > strategy->limit)
    MADG_TRY(madg_consider_newton(iterator, group, strategy, madg_length(group),
                                  strategy->limit));
  if (!strategy->implicit)
    return MADG_RETRY;
  madg_strategy_choose(iterator, group);
  madg_predict(&iterator->predictor, group, true);
  if (group->split) {
    double defect = 0;
    MADG_TRY(madg_iterator_couple(iterator, group, &defect));
  }
  return iterate_once(iterator, group);
}
