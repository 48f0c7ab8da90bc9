#include "strategy.h"

#include "../slab/coupling.h"
#include "choice.h"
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
  iterator->trouble.sudden = iterator->trouble.steep = false;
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

void madg_strategy_excuse(madg_iterator *iterator) {
  madg_strategy_forget(iterator);
  if (iterator->trouble.sudden) {
    iterator->trouble.left = 0;
    iterator->trouble.spell /= SPELL_GROWTH;
    iterator->slab->rhs.statistics->failures++;
  }
}

double madg_stall_level(const madg_iterator *iterator) {
  const madg_setup *setup = &iterator->slab->setup;
  return iterator->noisy && setup->adaptive ? noisy_stall : setup->round_off;
}

static madg_iteration iteration_of(const madg_iterator *iterator,
                                   const madg_strategy *strategy) {
  const madg_slab *slab = iterator->slab;
  if (madg_steps_explicitly(iterator, strategy))
    return MADG_EXPLICIT;
  if (madg_chooses_iteration(slab))
    return strategy->implicit ? MADG_NEWTON : MADG_FIXED_POINT;
  return slab->rhs.system->mass_pattern ? MADG_NEWTON
                                        : slab->setup.settings->iteration;
}

madg_status madg_strategy_limit(madg_iterator *iterator,
                                const madg_group *group, bool split,
                                double left, double *length) {
  const madg_slab *slab = iterator->slab;
  madg_strategy *strategy = madg_strategy_at(iterator, group->depth, split);
  if (madg_chooses_iteration(slab) && !strategy->implicit &&
      *length > strategy->limit && !madg_steps_explicitly(iterator, strategy)) {
    MADG_TRY(madg_consider_newton(iterator, group, strategy, *length,
                                  strategy->limit));
    if (!strategy->implicit &&
        strategy->saving > explicit_price * madg_sweeps_work(slab, group))
      strategy->explicit_left = EXPLICIT_SPELL;
  }
  /* Error control keeps explicit steps stable. */
  if (madg_steps_explicitly(iterator, strategy))
    return MADG_OK;
  if (iteration_of(iterator, strategy) != MADG_NEWTON)
    *length = madg_min(*length, strategy->limit);
  else if (*length < left * (1 - end_rounding))
    *length = madg_factors_favoured_step(iterator->levels[group->depth].factors,
                                         group, split, *length);
  return MADG_OK;
}

bool madg_strategy_foresee(madg_iterator *iterator, const madg_group *group) {
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  if (!madg_chooses_iteration(iterator->slab) || strategy->implicit ||
      isfinite(strategy->limit) || !iterator->derivatives.pattern)
    return false;
  const madg_scheme *scheme =
      madg_scheme_for(iterator->slab, group->set->rows[0], false);
  const double rate =
      madg_length(group) * scheme->radius *
      madg_derivatives_decay(&iterator->derivatives, group->set);
  if (rate > 1)
    strategy->limit = madg_length(group) * best_rate / rate;
  return rate > 1;
}

/* Stiff modes ring under cG. dG damps them, but also drains the energy of
   oscillations and has one order less. */
void madg_strategy_choose(madg_iterator *iterator, madg_group *group) {
  madg_slab *slab = iterator->slab;
  madg_strategy *strategy = madg_strategy_of(iterator, group);
  group->iteration = iteration_of(iterator, strategy);
  group->scheme =
      group->iteration == MADG_EXPLICIT
          ? madg_scheme_of((madg_method){MADG_CG, MADG_EXPLICIT_DEGREE})
          : madg_scheme_for(slab, group->set->rows[0], false);
  if (group->iteration == MADG_FIXED_POINT ||
      group->iteration == MADG_EXPLICIT || group->iteration == MADG_STABILIZED)
    return;
  const int s = group->scheme->stages;
  strategy->ringing =
      !madg_chooses_iteration(slab) || !slab->setup.adaptive ||
      madg_length(group) * strategy->radius >
          (strategy->ringing ? ringing_end : ringing_start) * s * (s + 1);
  group->scheme = madg_scheme_for(slab, group->set->rows[0], strategy->ringing);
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

void madg_strategy_regrade(madg_iterator *iterator, const madg_group *group) {
  iterator->splitting = group->split != NULL;
  madg_slab *slab = iterator->slab;
  const madg_strategy *strategy = madg_strategy_of(iterator, group);
  if (!slab->setup.changes_method)
    return;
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
  madg_degree_review(&iterator->degree, slab, group, terms);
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
