#include "degree.h"

#include "tuning.h"

#include <math.h>

static bool may_change(const madg_slab *slab, const madg_group *group) {
  return slab->setup.changes_method && group->depth == 0 && !group->split &&
         slab->setup.default_stages > LOWERED_STAGES;
}

static const madg_scheme *low_scheme(madg_slab *slab, bool stiff) {
  const madg_method method = {stiff ? MADG_DG : MADG_CG,
                              LOWERED_STAGES - stiff};
  return madg_scheme_get(slab->schemes, method, slab->memory);
}

const madg_scheme *madg_degree_scheme(const madg_degree *degree,
                                      madg_slab *slab, const madg_group *group,
                                      bool stiff) {
  return degree->low && may_change(slab, group)
             ? low_scheme(slab, stiff)
             : madg_scheme_for(slab, group->set->rows[0], stiff);
}

/* Whether the first two Legendre terms of h U' that the low degree lacks are,
   in every element, below a share of the error allowed. */
static bool lacks_little(const madg_slab *slab, const madg_group *group,
                         double share) {
  const madg_scheme *scheme = group->scheme;
  for (int j = 0; j < group->set->count; j++) {
    const double *z = madg_lanes(slab, group->increments, j);
    double terms[2] = {0, 0};
    for (int m = 0; m < scheme->stages; m++)
      for (int k = 0; k < 2; k++)
        terms[k] += scheme->legendre_slope[m][LOWERED_STAGES + k] * z[m];
    if (!(fabs(terms[0]) + fabs(terms[1]) <
          share * madg_allowed(slab, group, j)))
      return false;
  }
  return true;
}

madg_status madg_degree_review(madg_degree *degree, madg_slab *slab,
                               const madg_group *group, double worst,
                               double harshness) {
  if (!may_change(slab, group))
    return MADG_OK;
  if (degree->low && !(worst < raising_error))
    *degree = (madg_degree){.patience = 2 * degree->patience + EASY_STEPS};
  if (group->scheme->stages <= LOWERED_STAGES)
    return MADG_OK;
  bool easy = worst < lowering_error;
  if (easy) {
    const madg_scheme *low = low_scheme(slab, false);
    if (!low)
      return MADG_NO_MEMORY;
    easy = lacks_little(slab, group,
                        lowering_error / (harshness * low->error_constant));
  }
  degree->easy = easy ? degree->easy + 1 : 0;
  degree->low = degree->easy > EASY_STEPS + degree->patience;
  return MADG_OK;
}
