#include "error.h"

#include "../iteration/newton_error.h"
#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>

/* The size of the error that the Legendre coefficient of f would cause which
   comes so many places before the one of the smooth estimate. */
MADG_INLINE double earlier_term(const madg_scheme *scheme, const double *z,
                                int back) {
  const int s = scheme->stages;
  if (back > s)
    return 0;
  return scheme->error_constant *
         fabs(madg_dot(s, z, &scheme->legendre_slope[0][s - back],
                       MADG_MAX_WIDTH));
}

/* The smooth estimate is the last Legendre coefficient of f on the element,
   which may be small beside a large error. It vanishes by symmetry for a sine
   over whole periods, however many. So a share of what the earlier ones
   foretell counts too.

   An f that is not traced, or whose jumps are left to error control, may also
   have a kink or a jump inside an element.
   Where the last pair has not fallen well below the pair before, the whole pair
   counts (after the null rules of Berntsen and Espelid). */
static MADG_KERNEL(void, raise_by_chance,
                   (const madg_slab *slab, const madg_group *group,
                    double *error),
                   (slab, group, error)) {
  const madg_scheme *scheme = group->scheme;
  const bool rough =
      madg_may_jump(slab->rhs.system) && scheme->stages >= ROUGH_STAGES;
  for (int j = 0; scheme->stages >= FORETOLD_STAGES && j < group->set->count;
       j++) {
    const double *z = madg_lanes(slab, group->increments, j);
    const double last = fabs(error[j]);
    const double near = earlier_term(scheme, z, 1);
    if (!rough && !(foretold_share * near > madg_max(last, group->allowed[j])))
      continue;
    const double far = earlier_term(scheme, z, 2) + earlier_term(scheme, z, 3);
    error[j] =
        rough && last + near > rough_share * far
            ? last + near
            : madg_max(foretold_share * near * sqrt(madg_min(near / far, 1)),
                       last);
  }
}

/* The rows that read fast components were checked piece by piece. */
static void judge_border(const madg_slab *slab, const madg_group *group,
                         double *error) {
  const madg_split *split = group->split;
  for (int b = 0; b < split->border.count; b++) {
    const int place = split->border_places[b];
    const double own = madg_border_is_sampled(group) ? fabs(error[place]) : 0;
    error[place] = madg_max(own, group->border_error[b] *
                                     madg_allowed(slab, group, place));
  }
}

madg_status madg_judge(madg_iterator *iterator, const madg_group *group,
                       double *error, double *worst) {
  madg_slab *slab = iterator->slab;
  if (madg_is_implicit(group->iteration)) {
    MADG_TRY(madg_newton_errors(iterator->levels[group->depth].factors, group,
                                error));
  } else if (group->iteration == MADG_EXPLICIT) {
    for (int j = 0; j < group->set->count; j++)
      error[j] = iterator->last_explicit.error[j];
  } else {
    madg_start_residuals(slab, group, group->scheme->error_constant, error);
    raise_by_chance(slab, group, error);
  }
  if (group->split)
    judge_border(slab, group, error);
  double largest = 0;
  double total = 0;
  for (int j = 0; j < group->set->count; j++) {
    error[j] = fabs(error[j]) / madg_allowed(slab, group, j);
    largest = madg_max(error[j], largest);
    total += error[j] * error[j];
  }
  if (slab->setup.settings->norm_control)
    largest = sqrt(total / group->set->count);
  slab->not_finite = isnan(total);
  *worst = slab->not_finite ? INFINITY : largest;
  return MADG_OK;
}
