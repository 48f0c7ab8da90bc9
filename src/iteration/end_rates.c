#include "end_rates.h"

#include <string.h>

void madg_end_rates_close(madg_end_rates *end, madg_memory *memory) {
  madg_release(memory, end->rates);
}

madg_status madg_end_rates_keep(madg_end_rates *end, const madg_slab *slab,
                                const madg_group *group, const double *rates,
                                ptrdiff_t stride) {
  const int n = slab->setup.n;
  if (group->set->count < n || !slab->setup.changes_method ||
      slab->rhs.system->switch_count > 0)
    return MADG_OK;
  if (!end->rates)
    end->rates = MADG_NEW(slab->memory, double, 2 * (ptrdiff_t)n);
  if (!end->rates)
    return MADG_NO_MEMORY;
  end->state = end->rates + n;
  for (int i = 0; i < n; i++) {
    end->rates[i] = rates[i * stride];
    end->state[i] = madg_end_of(slab, group, i);
  }
  const madg_kinematic *kinematics = slab->rhs.system->kinematics;
  for (int i = 0; kinematics && i < n; i++)
    if (kinematics[i].factor != 0)
      end->rates[i] = kinematics[i].factor * end->state[kinematics[i].velocity];
  end->t = group->t1;
  end->known = true;
  return MADG_OK;
}

const double *madg_end_rates_take(madg_end_rates *end, const madg_slab *slab,
                                  const madg_group *group) {
  const int n = slab->setup.n;
  const bool serves =
      end->known && end->t == group->t0 && group->set->count == n &&
      slab->rhs.system->switch_count == 0 &&
      memcmp(end->state, slab->u, (size_t)n * sizeof *slab->u) == 0;
  end->known = false;
  return serves ? end->rates : NULL;
}
