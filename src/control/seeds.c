#include "seeds.h"

#include "instability.h"
#include "ritz.h"
#include "tuning.h"

#include <math.h>

static bool is_growing(const madg_seeds *seeds) {
  return seeds->size > 0;
}

/* Tolerances that come from a dual have weighed all growth already. */
static bool is_due(madg_seeds *seeds, const madg_iterator *iterator,
                   const madg_group *group) {
  const madg_slab *slab = iterator->slab;
  const madg_factors *factors = iterator->levels[0].factors;
  if (group->set->count < slab->setup.n || slab->setup.settings->tolerances ||
      slab->rhs.system->mass_pattern || !iterator->derivatives.pattern ||
      !factors || factors->matrix.products)
    return false;
  if (is_growing(seeds) || !madg_is_implicit(group->iteration))
    return is_growing(seeds);
  return ++seeds->passed >= SEED_PERIOD ||
         madg_length(group) > seed_lengthening * seeds->length ||
         (!slab->rhs.system->linear &&
          fabs(group->t1 - seeds->t) > seed_share * slab->setup.span);
}

/* How many tolerances each component moves; NaN if only by rounding. */
static void measure(const madg_slab *slab, const madg_group *group,
                    double *sizes) {
  for (int i = 0; i < slab->setup.n; i++) {
    const double *z = madg_lanes(slab, group->increments, i);
    double moved = 0;
    for (int m = 0; m < group->scheme->stages; m++)
      moved = madg_max(fabs(z[m]), moved);
    sizes[i] = moved > seed_roundings * DBL_EPSILON * fabs(group->start[i])
                   ? moved / group->allowed[i]
                   : NAN;
  }
}

/* A growing mode, and the largest movement in the set that showed it. */
typedef struct {
  double rate, size;
} finding;

/* The error estimate can overlook the more, the higher the degree. A small seed
   is lost among the movements of those components, so the search is repeated
   with ever fewer of them, and with those that showed it last. */
static madg_status search(const madg_seeds *seeds,
                          const madg_iterator *iterator,
                          const madg_group *group, const double *sizes,
                          finding *found) {
  madg_slab *slab = iterator->slab;
  bool *chosen = MADG_TAKE(&slab->arena, bool, slab->setup.n);
  if (!chosen)
    return MADG_NO_MEMORY;
  const double horizon = madg_horizon(&slab->setup, madg_length(group));
  const madg_ritz_search ritz = {&iterator->derivatives, group, chosen,
                                 harmless_growth / horizon};
  const double most = madg_min(
      pow(overlooked_per_order, group->scheme->stages + 1), most_overlooked);
  const double bounds[] = {madg_min(seed_leap * seeds->size, most), most, 1,
                           faint_share};
  int before = 0;
  found->rate = 0;
  for (size_t k = 0; k < sizeof bounds / sizeof *bounds && found->rate == 0;
       k++) {
    int count = 0;
    found->size = 0;
    for (int i = 0; i < slab->setup.n; i++) {
      chosen[i] = sizes[i] < bounds[k];
      count += chosen[i];
      found->size = chosen[i] ? madg_max(sizes[i], found->size) : found->size;
    }
    if (count > 0 && count != before)
      MADG_TRY(madg_ritz_growth(&ritz, &found->rate));
    before = count;
  }
  return MADG_OK;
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
    end[i] = madg_end_of(slab, group, i);
    if (end[i] < 0 && -end[i] < slab->setup.settings->absolute_tolerance[i])
      end[i] = 0;
  }
  return madg_derivatives_evaluate(&iterator->derivatives, group->set,
                                   group->t1, end);
}

/* Newton's method keeps an old Jacobian while nothing moves. A large one that
   is full, or that takes calls of f, is renewed only to confirm new growth. */
static madg_status look(const madg_seeds *seeds, madg_iterator *iterator,
                        const madg_group *group, finding *found) {
  madg_slab *slab = iterator->slab;
  const madg_system *system = slab->rhs.system;
  double *sizes = MADG_TAKE(&slab->arena, double, system->n);
  if (!sizes)
    return MADG_NO_MEMORY;
  measure(slab, group, sizes);
  const bool cheap =
      system->n <= RENEWED_ROWS || (system->native && !slab->dense);
  if (system->linear || !cheap ||
      (!is_growing(seeds) &&
       madg_factors_fresh(iterator->levels[0].factors, group))) {
    MADG_TRY(search(seeds, iterator, group, sizes, found));
    if (system->linear || is_growing(seeds) || found->rate == 0)
      return MADG_OK;
  }
  MADG_TRY(renew_jacobian(iterator, group));
  return search(seeds, iterator, group, sizes, found);
}

madg_status madg_check_seeds(madg_seeds *seeds, madg_iterator *iterator,
                             const madg_group *group, double *worst) {
  madg_slab *slab = iterator->slab;
  if (*worst > 1 || !is_due(seeds, iterator, group))
    return MADG_OK;
  const madg_arena_mark mark = slab->arena.top;
  finding found = {0};
  MADG_TRY(look(seeds, iterator, group, &found));
  slab->arena.top = mark;
  *seeds = (madg_seeds){found.rate > 0 ? found.size : 0, group->t1,
                        madg_length(group), 0};
  if (found.rate > 0) {
    const double excess =
        madg_length(group) * found.rate / madg_longest_turn(&slab->setup, 0);
    *worst = madg_max(pow(excess, group->scheme->stages + 1), *worst);
  }
  return MADG_OK;
}
