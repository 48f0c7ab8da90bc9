/* Fixed-point iteration is cheapest but limits the step. The automatic choice
   keeps an account of the work that the other iteration would have saved, and
   changes over when that exceeds the price of trying. */
#include "strategy.h"

#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "fixed_point.h"
#include "newton.h"
#include "trials.h"
#include "tuning.h"

#include <math.h>

void madg_iterator_open(madg_iterator *iterator, madg_slab *slab) {
  const madg_strategy first = {
      .limit = INFINITY, .wall = INFINITY, .hysteresis = 1};
  iterator->slab = slab;
  iterator->derivatives = (madg_derivatives){.slab = slab, .mass.slab = slab};
  iterator->noise_checked = iterator->noisy = false;
  iterator->reach = -1;
  iterator->splitting = false;
  iterator->degree = (madg_degree){.first = slab->setup.default_stages,
                                   .stages = slab->setup.default_stages};
  iterator->trouble.until = iterator->trouble.left = iterator->trouble.spell =
      0;
  iterator->trouble.steep = false;
  iterator->last_explicit = (madg_explicit){0};
  iterator->end_rates = (madg_end_rates){0};
  for (int depth = 0; depth < MADG_MAX_DEPTH; depth++) {
    iterator->levels[depth].leaf = iterator->levels[depth].parent = first;
    iterator->levels[depth].factors = NULL;
  }
  madg_predictor_open(&iterator->predictor, slab);
}

void madg_iterator_revise(madg_iterator *iterator) {
  for (int depth = 0; depth < iterator->slab->depths; depth++) {
    madg_factors_destroy(iterator->levels[depth].factors);
    iterator->levels[depth].factors = NULL;
  }
  iterator->derivatives.pattern = NULL;
}

void madg_iterator_close(madg_iterator *iterator) {
  madg_iterator_revise(iterator);
  madg_derivatives_close(&iterator->derivatives);
  madg_explicit_close(&iterator->last_explicit, iterator->slab->memory);
  madg_end_rates_close(&iterator->end_rates, iterator->slab->memory);
  madg_predictor_close(&iterator->predictor, iterator->slab->memory);
}

void madg_iterator_restart(madg_iterator *iterator, const madg_region *region) {
  madg_predictor_forget(&iterator->predictor, &region->set);
  for (int depth = region->depth; depth < iterator->slab->depths; depth++)
    if (iterator->levels[depth].factors)
      iterator->levels[depth].factors->evaluated = false;
}

void madg_strategy_forget(madg_iterator *iterator) {
  iterator->levels[0].leaf.limit = iterator->levels[0].leaf.wall = INFINITY;
}

double madg_stall_level(const madg_iterator *iterator) {
  const madg_setup *setup = &iterator->slab->setup;
  return iterator->noisy && setup->adaptive ? noisy_stall : setup->round_off;
}

static madg_strategy *strategy_at(madg_iterator *iterator, int depth,
                                  bool split) {
  return split ? &iterator->levels[depth].parent
               : &iterator->levels[depth].leaf;
}

static madg_strategy *strategy_of(madg_iterator *iterator,
                                  const madg_group *group) {
  return strategy_at(iterator, group->depth, group->split != NULL);
}

/* NULL without memory. */
static madg_factors *factors_of(madg_iterator *iterator,
                                const madg_group *group) {
  madg_factors **factors = &iterator->levels[group->depth].factors;
  if (!*factors)
    *factors = madg_factors_create(&iterator->derivatives);
  return *factors;
}

static bool automatic(const madg_slab *slab) {
  return slab->setup.settings->iteration == MADG_AUTO_ITERATION &&
         !slab->rhs.system->mass_pattern;
}

/* Whether a strategy has the choice of explicit steps. A native f has it where
   its Jacobian is dear, as they are less accurate. */
static bool may_be_explicit(const madg_iterator *iterator,
                            const madg_strategy *strategy) {
  const madg_system *system = iterator->slab->rhs.system;
  return iterator->slab->setup.changes_method &&
         (!system->native || ((system->jacobian_calls > 0 || !system->reads) &&
                              system->switch_count == 0)) &&
         strategy == &iterator->levels[0].leaf;
}

/* Iteration takes fewer calls at a high degree, and less work in lanes, unless
   stability or noise keeps its steps short. */
static bool is_explicit(const madg_iterator *iterator,
                        const madg_strategy *strategy) {
  return may_be_explicit(iterator, strategy) && !strategy->implicit &&
         (iterator->noisy || strategy->explicit_left > 0 ||
          (iterator->trouble.left == 0 &&
           madg_pays_by_points(iterator->slab->rhs.system) &&
           iterator->slab->setup.default_stages <= MADG_EXPLICIT_DEGREE));
}

static madg_iteration iteration_of(const madg_iterator *iterator,
                                   const madg_strategy *strategy) {
  const madg_slab *slab = iterator->slab;
  if (is_explicit(iterator, strategy))
    return MADG_EXPLICIT;
  if (automatic(slab))
    return strategy->implicit ? MADG_NEWTON : MADG_FIXED_POINT;
  return slab->rhs.system->mass_pattern ? MADG_NEWTON
                                        : slab->setup.settings->iteration;
}

static double calls_work(const madg_slab *slab, const madg_group *group,
                         double calls) {
  return calls * madg_evaluation_work(&slab->rhs, group->region->set.count, 1);
}

static double sweeps_work(const madg_slab *slab, const madg_group *group) {
  return typical_sweeps * madg_evaluation_work(&slab->rhs,
                                               group->region->set.count,
                                               slab->setup.width);
}

/* Of a step with so many factorisations. MADG_RETRY if the Jacobian is too
   large to hold. */
static madg_status implicit_work(madg_iterator *iterator,
                                 const madg_group *group, double factorings,
                                 double *work) {
  madg_factors *factors = factors_of(iterator, group);
  if (!factors)
    return MADG_NO_MEMORY;
  madg_linear_cost cost;
  MADG_TRY(madg_factors_work(factors, group, &cost));
  *work = factorings * cost.factor + implicit_solves * cost.solve +
          implicit_share * sweeps_work(iterator->slab, group) +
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

/* Without Newton's method a step is taken that is shorter than proposed. */
static madg_status consider_newton(madg_iterator *iterator,
                                   const madg_group *group,
                                   madg_strategy *strategy, double proposed,
                                   double taken) {
  const double t_end = iterator->slab->setup.t_end;
  const double gain = proposed / taken;
  const double step_work =
      is_explicit(iterator, strategy)
          ? calls_work(iterator->slab, group, MADG_EXPLICIT_CALLS)
          : sweeps_work(iterator->slab, group);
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

madg_status madg_strategy_limit(madg_iterator *iterator,
                                const madg_group *group, bool split,
                                double *length) {
  const madg_slab *slab = iterator->slab;
  madg_strategy *strategy = strategy_at(iterator, group->depth, split);
  if (automatic(slab) && !strategy->implicit && *length > strategy->limit &&
      !is_explicit(iterator, strategy)) {
    MADG_TRY(
        consider_newton(iterator, group, strategy, *length, strategy->limit));
    if (!strategy->implicit &&
        strategy->saving > explicit_price * sweeps_work(slab, group))
      strategy->explicit_left = EXPLICIT_SPELL;
  }
  /* Error control keeps explicit steps stable. */
  if (is_explicit(iterator, strategy))
    return MADG_OK;
  *length =
      iteration_of(iterator, strategy) == MADG_NEWTON
          ? madg_factors_favoured_step(iterator->levels[group->depth].factors,
                                       group, split, *length)
          : madg_min(*length, strategy->limit);
  return MADG_OK;
}

madg_status madg_strategy_foresee(madg_iterator *iterator,
                                  const madg_group *group, bool *too_long) {
  madg_strategy *strategy = strategy_of(iterator, group);
  *too_long = false;
  if (!automatic(iterator->slab) || strategy->implicit ||
      isfinite(strategy->limit) || !iterator->derivatives.pattern)
    return MADG_OK;
  const madg_scheme *scheme =
      madg_scheme_for(iterator->slab, group->set->rows[0], false);
  if (!scheme)
    return MADG_NO_MEMORY;
  const double rate =
      madg_length(group) * scheme->radius *
      madg_derivatives_decay(&iterator->derivatives, group->set);
  *too_long = rate > 1;
  if (*too_long)
    strategy->limit = madg_length(group) * best_rate / rate;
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
  if (!automatic(iterator->slab))
    return MADG_OK;
  return consider_newton(iterator, group,
                         strategy_at(iterator, group->depth, true), proposed,
                         taken);
}

madg_status madg_strategy_strengthen(madg_iterator *iterator,
                                     madg_group *group) {
  if (!automatic(iterator->slab) || madg_is_implicit(group->iteration))
    return MADG_OK;
  double price = 0;
  const madg_status status =
      implicit_work(iterator, group, implicit_factorings, &price);
  if (status != MADG_OK)
    return status == MADG_RETRY ? MADG_OK : status;
  strategy_of(iterator, group)->implicit = true;
  group->iteration = MADG_NEWTON;
  return MADG_OK;
}

/* Stiff modes ring under cG. dG damps them, but also drains the energy of
   oscillations and has one order less. */
madg_status madg_strategy_choose(madg_iterator *iterator, madg_group *group) {
  madg_slab *slab = iterator->slab;
  madg_strategy *strategy = strategy_of(iterator, group);
  group->iteration = iteration_of(iterator, strategy);
  group->scheme =
      group->iteration == MADG_EXPLICIT
          ? madg_scheme_get(slab->schemes,
                            (madg_method){MADG_CG, MADG_EXPLICIT_DEGREE},
                            slab->memory)
          : madg_scheme_for(slab, group->set->rows[0], false);
  if (!group->scheme)
    return MADG_NO_MEMORY;
  if (group->iteration == MADG_FIXED_POINT ||
      group->iteration == MADG_EXPLICIT || group->iteration == MADG_STABILIZED)
    return MADG_OK;
  const int s = group->scheme->stages;
  strategy->ringing =
      !automatic(slab) || !slab->setup.adaptive ||
      madg_length(group) * strategy->radius >
          (strategy->ringing ? ringing_end : ringing_start) * s * (s + 1);
  group->scheme = madg_scheme_for(slab, group->set->rows[0], strategy->ringing);
  return group->scheme ? MADG_OK : MADG_NO_MEMORY;
}

madg_status madg_iterator_couple(madg_iterator *iterator, madg_group *group,
                                 double *defect) {
  madg_slab *slab = iterator->slab;
  const madg_row_list *border = &group->split->border;
  const madg_arena_mark mark = slab->arena.top;
  double *decay = MADG_TAKE(&slab->arena, double, border->count);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int b = 0; b < border->count; b++)
    decay[b] = madg_factors_decay(iterator->levels[group->depth].factors, group,
                                  border->rows[b]);
  const madg_status status = madg_couple(slab, group, decay, defect);
  slab->arena.top = mark;
  return status;
}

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
  madg_factors *factors = factors_of(iterator, group);
  return factors ? madg_newton(factors, &iterator->predictor, group, seen)
                 : MADG_NO_MEMORY;
}

static madg_status iterate_once(madg_iterator *iterator, madg_group *group) {
  const madg_slab *slab = iterator->slab;
  madg_strategy *strategy = strategy_of(iterator, group);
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

static madg_status check_noise(madg_iterator *iterator,
                               const madg_group *group) {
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
  if (last->stiffness <= explicit_stability)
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
  madg_strategy *strategy = strategy_of(iterator, group);
  const madg_status status =
      madg_explicit_step(last, iterator->slab, group, iterator->noisy);
  const bool troubled =
      status == MADG_OK ? is_suspect(iterator, strategy) : status == MADG_RETRY;
  iterator->trouble.steep = !(last->stiffness <= explicit_stability);
  if (!troubled)
    return status;
  MADG_TRY(check_noise(iterator, group));
  if (iterator->noisy)
    return status;
  iterator->slab->rhs.system->has_jumped |=
      status == MADG_OK && !iterator->trouble.steep;
  strategy->explicit_left = 0;
  strategy->saving = 0;
  iterator->trouble.until = group->t1;
  iterator->trouble.left = iterator->trouble.spell =
      madg_max(SPELL_GROWTH * iterator->trouble.spell, FIRST_SPELL);
  return MADG_RETRY;
}

madg_status madg_iterate(madg_iterator *iterator, madg_group *group) {
  const madg_slab *slab = iterator->slab;
  if (group->iteration == MADG_EXPLICIT) {
    const madg_status status = step_explicitly(iterator, group);
    if (status == MADG_OK)
      return madg_end_rates_keep(&iterator->end_rates, slab, group,
                                 iterator->last_explicit.end_rate, 1);
    if (status != MADG_RETRY || iterator->noisy)
      return status;
    MADG_TRY(madg_strategy_choose(iterator, group));
    madg_predict(&iterator->predictor, group, false);
  }
  const madg_status status = iterate_once(iterator, group);
  /* An f that is called may jump between two iterates. */
  if (status == MADG_OK && group->iteration == MADG_FIXED_POINT &&
      slab->rhs.system->native)
    return madg_end_rates_keep(&iterator->end_rates, slab, group,
                               slab->rhs.f + group->scheme->stages - 1,
                               slab->setup.width);
  if (status != MADG_RETRY || !automatic(iterator->slab) ||
      madg_is_implicit(group->iteration))
    return status;
  madg_strategy *strategy = strategy_of(iterator, group);
  MADG_TRY(check_noise(iterator, group));
  if (!iterator->slab->setup.adaptive)
    MADG_TRY(madg_strategy_strengthen(iterator, group));
  else if (madg_length(group) > strategy->limit)
    MADG_TRY(consider_newton(iterator, group, strategy, madg_length(group),
                             strategy->limit));
  if (!strategy->implicit)
    return MADG_RETRY;
  MADG_TRY(madg_strategy_choose(iterator, group));
  madg_predict(&iterator->predictor, group, true);
  if (group->split) {
    double defect = 0;
    MADG_TRY(madg_iterator_couple(iterator, group, &defect));
  }
  return iterate_once(iterator, group);
}

madg_status madg_strategy_regrade(madg_iterator *iterator,
                                  const madg_group *group) {
  iterator->splitting = group->split != NULL;
  madg_slab *slab = iterator->slab;
  const madg_strategy *strategy = strategy_of(iterator, group);
  if (!slab->setup.changes_method)
    return MADG_OK;
  const bool by_calls = madg_pays_by_points(slab->rhs.system) &&
                        !strategy->implicit && iterator->trouble.left == 0;
  const madg_degree_terms terms = {
      by_calls ? called_degree_price : high_degree_price,
      by_calls ? explicit_harshness : 1,
      strategy->implicit ? INFINITY
      : group->iteration != MADG_EXPLICIT
          ? strategy->limit
          : best_rate * madg_length(group) /
                (iterator->last_explicit.stiffness * group->scheme->radius)};
  return madg_degree_review(&iterator->degree, slab, group, terms);
}

madg_status madg_iterator_change_degree(madg_iterator *iterator,
                                        double *growth) {
  madg_slab *slab = iterator->slab;
  madg_strategy *leaf = &iterator->levels[0].leaf;
  *growth = (double)iterator->degree.stages / slab->setup.default_stages;
  if (iterator->degree.stages == slab->setup.default_stages)
    return MADG_OK;
  leaf->limit *= *growth;
  leaf->wall *= *growth;
  madg_iterator_revise(iterator);
  MADG_TRY(madg_slab_set_stages(slab, iterator->degree.stages));
  madg_predictor_fit(&iterator->predictor, slab);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* Stiffness shortens explicit steps without showing how long accuracy would let
   them be, so Newton's method gets a try once there have been enough of
   them. */
static madg_status review_explicit(madg_iterator *iterator,
                                   const madg_group *group) {
  madg_strategy *strategy = strategy_of(iterator, group);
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
  MADG_TRY(check_noise(iterator, group));
  return consider_newton(iterator, group, strategy,
                         presumed_gain * madg_length(group),
                         madg_length(group));
}

/* The work that an implicit group would have taken otherwise, in steps of the
   given limit or in explicit ones. */
static double work_without_newton(madg_iterator *iterator,
                                  const madg_group *group, double limit) {
  const madg_slab *slab = iterator->slab;
  const madg_strategy *strategy = strategy_of(iterator, group);
  const double length = madg_length(group);
  const double work = madg_max(length / limit, 1) * sweeps_work(slab, group);
  if (!may_be_explicit(iterator, strategy))
    return work;
  const int stages = group->scheme->stages;
  const double steps = madg_max(length * strategy->radius / explicit_stability,
                                explicit_steps_share * stages * stages);
  return madg_min(calls_work(slab, group, steps * MADG_EXPLICIT_CALLS), work);
}

madg_status madg_strategy_review(madg_iterator *iterator,
                                 const madg_group *group, double work) {
  madg_slab *slab = iterator->slab;
  madg_strategy *strategy = strategy_of(iterator, group);
  if (!automatic(slab) || !slab->setup.adaptive)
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
