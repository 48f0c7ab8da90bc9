#include "progress.h"

#include <math.h>

/* On a smooth solution a step moves something by very many tolerances. Across a
   jump that pushes back from both sides it moves by a few, and often fails. */
madg_status madg_progress_check(madg_progress *window, const madg_slab *slab,
                                const madg_group *group) {
  enum { WINDOW = 300, FEW_TOLERANCES = 20 };
  const double patience = 3e10; /* half a minute of work */
  const madg_statistics *statistics = slab->rhs.statistics;
  bool creeping = slab->setup.adaptive && !group->split &&
                  group->iteration != MADG_STABILIZED;
  int quickest = 0;
  for (int i = 0; creeping && i < slab->setup.n; i++) {
    creeping = fabs(group->start_rate[i]) * madg_length(group) <
               FEW_TOLERANCES * group->allowed[i];
    if (fabs(group->start_rate[i]) * group->allowed[quickest] >
        fabs(group->start_rate[quickest]) * group->allowed[i])
      quickest = i;
  }
  window->creeping += creeping;
  if (statistics->slabs % WINDOW != 0)
    return MADG_OK;
  const double left = fabs(
      isfinite(slab->setup.t_end) ? slab->setup.t_end - group->t1 : group->t1);
  const bool stuck =
      window->creeping > 0.8 * WINDOW &&
      (double)(statistics->failures - window->failures) > 0.15 * WINDOW &&
      statistics->slabs > WINDOW &&
      (slab->rhs.work - window->work) * left >
          patience * fabs(group->t1 - window->t);
  *window = (madg_progress){group->t1, slab->rhs.work, statistics->failures, 0};
  if (!stuck)
    return MADG_OK;
  slab->rhs.statistics->culprit = creeping ? quickest : -1;
  return MADG_CHATTERING;
}
