#include "seeds.h"

#include "instability.h"
#include "ritz.h"
#include "tuning.h"

#include <math.h>

/* Tolerances that come from a dual have weighed all growth already. */
static bool is_due(madg_seeds *seeds, const madg_iterator *iterator,
                   const madg_group *group) {
  const madg_slab *slab = iterator->slab;
  const madg_factors *factors = iterator->levels[0].factors;
  if (group->set->count < slab->setup.n || slab->setup.settings->tolerances ||
      slab->rhs.system->mass_pattern || !iterator->derivatives.pattern ||
      !factors || factors->matrix.products)
    return false;
  const double length = madg_length(group);
  return seeds->growing || (madg_is_implicit(group->iteration) &&
                            (++seeds->passed >= SEED_PERIOD ||
                             length > seed_lengthening * seeds->length ||
                             length > seed_share * slab->setup.span));
}

/* Choose the components that move, but too little for error control. Returns
   whether there are any. */
static bool choose_quiet(const madg_slab *slab, const madg_group *group,
                         bool *quiet) {
  bool any = false;
  for (int i = 0; i < slab->setup.n; i++) {
    const double *z = madg_lanes(slab, group->increments, i);
    double moved = 0;
    for (int m = 0; m < group->scheme->stages; m++)
      moved = madg_max(fabs(z[m]), moved);
    quiet[i] = moved > seed_roundings * DBL_EPSILON * fabs(group->start[i]) &&
               moved < quiet_tolerances * group->allowed[i];
    any |= quiet[i];
  }
  return any;
}

/* The Jacobian at the end of a group. A value that is negative by less than
   AbsTol is read as zero: many kinetic models are unstable just below it, where
   only an error has put them. */
static madg_status renew_jacobian(madg_iterator *iterator,
                                  const madg_group *group) {
  madg_slab *slab = iterator->slab;
  double *end = MADG_TAKE(&slab->arena, double, slab->setup.n);
  if (!end)
    return MADG_NO_MEMORY;
  for (int i = 0; i < slab->setup.n; i++) {
    end[i] = group->start[i] + madg_lanes(slab, group->increments, i + 1)[-1];
    if (end[i] < 0 && -end[i] < slab->setup.settings->absolute_tolerance[i])
      end[i] = 0;
  }
  return madg_derivatives_evaluate(&iterator->derivatives, group->set,
                                   group->t1, end);
}

/* Newton's method keeps an old Jacobian while nothing moves. A large one that
   is full, or that takes calls of f, is renewed only to confirm new growth. */
static madg_status find_rate(const madg_seeds *seeds, madg_iterator *iterator,
                             const madg_group *group, double *rate) {
  madg_slab *slab = iterator->slab;
  const madg_system *system = slab->rhs.system;
  bool *quiet = MADG_TAKE(&slab->arena, bool, system->n);
  if (!quiet)
    return MADG_NO_MEMORY;
  if (!choose_quiet(slab, group, quiet))
    return MADG_OK;
  const double horizon = madg_horizon(&slab->setup, madg_length(group));
  const madg_ritz_search search = {&iterator->derivatives, group, quiet,
                                   harmless_growth / horizon};
  const bool cheap =
      system->n <= RENEWED_ROWS || (system->native && !slab->dense);
  if (system->linear || !cheap ||
      (!seeds->growing &&
       madg_factors_fresh(iterator->levels[0].factors, group))) {
    MADG_TRY(madg_ritz_growth(&search, rate));
    if (system->linear || seeds->growing || *rate == 0)
      return MADG_OK;
  }
  MADG_TRY(renew_jacobian(iterator, group));
  return madg_ritz_growth(&search, rate);
}

madg_status madg_check_seeds(madg_seeds *seeds, madg_iterator *iterator,
                             const madg_group *group, double *worst) {
  madg_slab *slab = iterator->slab;
  if (*worst > 1 || !is_due(seeds, iterator, group))
    return MADG_OK;
  const madg_arena_mark mark = slab->arena.top;
  double rate = 0;
  MADG_TRY(find_rate(seeds, iterator, group, &rate));
  slab->arena.top = mark;
  *seeds = (madg_seeds){rate > 0, madg_length(group), 0};
  if (rate > 0) {
    const double excess =
        madg_length(group) * rate / madg_longest_turn(&slab->setup, 0);
    *worst = madg_max(pow(excess, group->scheme->stages + 1), *worst);
  }
  return MADG_OK;
}
