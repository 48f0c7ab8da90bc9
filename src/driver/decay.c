#include "decay.h"

#include "../base/rows.h"
#include "../slab/elements.h"
#include "../solution/roots.h"
#include "tuning.h"

#include <float.h>
#include <math.h>

bool madg_may_decay(const madg_slab *slab, const madg_group *group,
                    const madg_switch_set *one, const double *margin,
                    const double *y, double scale) {
  if (one->input_count != 1 || !(margin[0] > least_decay) ||
      !slab->setup.adaptive || slab->rhs.system->mass_pattern ||
      madg_is_resting(group))
    return false;
  const int row = one->inputs[0];
  const double *own = y + (ptrdiff_t)row * MADG_SWITCH_LANES;
  bool near = true;
  for (int m = 0; m < MADG_ROOT_SAMPLES; m++)
    near &=
        (margin[m] == own[m] || own[m] == 0) && own[m] > -deepest_decay * scale;
  return near && madg_place_of(row, group->set->rows, group->set->count) >= 0;
}

/* Without a source, the rates near zero give the exponent of the decay. */
static double better_end(const madg_slab *slab, const madg_group *group,
                         int j) {
  const madg_scheme *scheme = group->scheme;
  const double *f = madg_lanes(slab, slab->rhs.f, group->set->rows[j]);
  const int last = scheme->stages - 1;
  double mean = scheme->start[last] * f[0];
  bool fed = false;
  for (int m = 0; m <= last; m++) {
    mean += scheme->a[m][last] * f[m];
    fed |= fabs(f[m]) > fastest_decay * near_zero;
  }
  const double exponent = (group->t1 - group->t0) * mean / near_zero;
  return fed || exponent > 0 ? fabs(madg_end_of(slab, group, j))
                             : group->start[j] * exp(exponent);
}

/* A straight line cannot dip. Its end must survive being added to the start. */
static void straighten(const madg_slab *slab, const madg_group *group, int j) {
  const double start = group->start[j];
  const double end =
      madg_max(better_end(slab, group, j), 4 * DBL_EPSILON * start);
  double *z = madg_lanes(slab, group->increments, j);
  for (int m = 0; m < slab->setup.width; m++)
    z[m] = group->scheme->node[m] * (end - start);
}

static madg_status row_of(const madg_slab *slab, int id, int *row) {
  madg_system *system = slab->rhs.system;
  const madg_switch_set *one = NULL;
  MADG_TRY(system->switching->methods->lend(system, id, &one));
  *row = one->inputs[0];
  return MADG_OK;
}

/* f at the nodes, with the components of the switches just above zero. */
static madg_status rates_near_zero(madg_slab *slab, const madg_group *group,
                                   const int *ids, int count) {
  madg_place(slab, group);
  for (int k = 0, row = 0; k < count; k++) {
    MADG_TRY(row_of(slab, ids[k], &row));
    for (int m = 0; m < slab->setup.width; m++)
      madg_lanes(slab, slab->rhs.y, row)[m] = near_zero;
  }
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  return madg_evaluate_rows(&slab->rhs, group->set, t, group->scheme->stages);
}

madg_status madg_sift_decays(madg_slab *slab, madg_group *group, int *ids,
                             int *count, double *longest) {
  if (*count > 0)
    MADG_TRY(rates_near_zero(slab, group, ids, *count));
  int kept = 0;
  for (int k = 0, row = 0; k < *count; k++) {
    MADG_TRY(row_of(slab, ids[k], &row));
    bool stays = true;
    for (int m = 0; m < group->scheme->stages; m++)
      stays &= slab->setup.direction * madg_lanes(slab, slab->rhs.f, row)[m] >=
               -fastest_decay * near_zero;
    const int j = madg_place_of(row, group->set->rows, group->set->count);
    if (!stays)
      ids[kept++] = ids[k];
    else if (madg_max(group->start[j], madg_end_of(slab, group, j)) <
             straight_decay * group->allowed[j])
      straighten(slab, group, j);
    else
      *longest = madg_min(unsolved_share * madg_length(group), *longest);
  }
  *count = kept;
  return MADG_OK;
}
