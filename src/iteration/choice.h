/* What the parts of the iterator share: strategy.c makes its choices, iterate.c
   carries them out, and account.c weighs Newton's method against the rest. */
#ifndef MADG_CHOICE_H
#define MADG_CHOICE_H

#include "iterator.h"

static inline madg_strategy *madg_strategy_at(madg_iterator *iterator,
                                              int depth, bool split) {
  return split ? &iterator->levels[depth].parent
               : &iterator->levels[depth].leaf;
}

static inline madg_strategy *madg_strategy_of(madg_iterator *iterator,
                                              const madg_group *group) {
  return madg_strategy_at(iterator, group->depth, group->split != NULL);
}

/* NULL without memory. */
static inline madg_factors *madg_factors_of(madg_iterator *iterator,
                                            const madg_group *group) {
  madg_factors **factors = &iterator->levels[group->depth].factors;
  if (!*factors)
    *factors = madg_factors_create(&iterator->derivatives);
  return *factors;
}

static inline bool madg_chooses_iteration(const madg_slab *slab) {
  return slab->setup.settings->iteration == MADG_AUTO_ITERATION &&
         !slab->rhs.system->mass_pattern;
}

/* Whether a strategy has the choice of explicit steps. A native f has it where
   its Jacobian is dear, as they are less accurate. */
static inline bool madg_may_be_explicit(const madg_iterator *iterator,
                                        const madg_strategy *strategy) {
  const madg_system *system = iterator->slab->rhs.system;
  return iterator->slab->setup.changes_method &&
         (!system->native || ((system->jacobian_calls > 0 || !system->reads) &&
                              system->switch_count == 0)) &&
         strategy == &iterator->levels[0].leaf;
}

/* Iteration takes fewer calls at a high degree, and less work in lanes, unless
   stability or noise keeps its steps short. */
static inline bool madg_steps_explicitly(const madg_iterator *iterator,
                                         const madg_strategy *strategy) {
  return madg_may_be_explicit(iterator, strategy) && !strategy->implicit &&
         (iterator->noisy || strategy->explicit_left > 0 ||
          (iterator->trouble.left == 0 &&
           madg_pays_by_points(iterator->slab->rhs.system) &&
           iterator->slab->setup.default_stages <= MADG_EXPLICIT_DEGREE));
}

/* Of a step by fixed-point iteration. */
double madg_sweeps_work(const madg_slab *slab, const madg_group *group);

/* Without Newton's method a step is taken that is shorter than proposed. */
madg_status madg_consider_newton(madg_iterator *iterator,
                                 const madg_group *group,
                                 madg_strategy *strategy, double proposed,
                                 double taken);

/* Find out, once, whether an f that is called is noisy. */
madg_status madg_check_noise(madg_iterator *iterator, const madg_group *group);

#endif
