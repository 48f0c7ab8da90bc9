#include "error.h"

#include "../iteration/newton_error.h"
#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>

/* An f that is not traced may have a kink or a jump inside an element. The
   smooth estimate is the last Legendre coefficient of f on the element, which
   at high degree may be small by chance beside a large error. Where the last
   pair has not fallen well below the pair before, the whole pair counts (after
   the null rules of Berntsen and Espelid). */
static void raise_rough(const madg_slab *slab, const madg_group *group,
                        double *error) {
  const madg_scheme *scheme = group->scheme;
  const int s = scheme->stages;
  if (slab->rhs.system->native || s < ROUGH_STAGES)
    return;
  for (int j = 0; j < group->set->count; j++) {
    const double *z = madg_lanes(slab, group->increments, j);
    double c[3] = {0};
    for (int n = 0; n < s; n++)
      for (int back = 0; back < 3; back++)
        c[back] += scheme->error_constant *
                   scheme->legendre_slope[n][s - 1 - back] * z[n];
    const double last = fabs(error[j]) + fabs(c[0]);
    if (last > rough_share * (fabs(c[1]) + fabs(c[2])))
      error[j] = last;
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
  } else {
    madg_start_residuals(slab, group, group->scheme->error_constant, error);
    raise_rough(slab, group, error);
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
