#include "rough.h"

#include "../slab/elements.h"

#include <math.h>

/* The smooth estimate is the last Legendre coefficient of f on the element,
   which at high degree may be small by chance beside a large error. Where the
   last pair has not fallen well below the pair before, the whole pair counts
   (after the null rules of Berntsen and Espelid). */
void madg_rough_errors(madg_stepper *st, const madg_group *group) {
  const madg_scheme *scheme = group->scheme;
  const int s = scheme->stages;
  if (st->system->native || s < 6)
    return;
  for (int j = 0; j < group->set->count; j++) {
    const double *z = madg_lanes(st, group->increments, j);
    double c[3] = {0};
    for (int n = 0; n < s; n++)
      for (int back = 0; back < 3; back++)
        c[back] += scheme->error_constant *
                   scheme->legendre_slope[n][s - 1 - back] * z[n];
    const double last = fabs(st->error[j]) + fabs(c[0]);
    if (last > 0.2 * (fabs(c[1]) + fabs(c[2])))
      st->error[j] = last;
  }
}

madg_status madg_rough_check_noise(madg_stepper *st, const madg_group *group) {
  if (st->system->native || st->noise_checked || group->split)
    return MADG_OK;
  st->noise_checked = true;
  MADG_TRY(madg_evaluate_at(st, group, 0));
  for (int j = 0; j < group->set->count; j++) {
    const double rate = group->start_rate[j];
    /* A solver inside f may start from its last result, and differ a little. */
    st->noisy |=
        fabs(*madg_lanes(st, st->f, group->set->rows[j]) - rate) >
        1e-6 * fabs(rate) + 1e-6 * group->allowed[j] / madg_length(group);
  }
  if (st->noisy && st->adaptive)
    st->round_off = 2;
  return MADG_OK;
}

/* On a smooth solution a step moves something by very many tolerances. Across a
   jump that pushes back from both sides it moves by a few, and often fails. */
madg_status madg_rough_check_progress(madg_stepper *st,
                                      const madg_group *slab) {
  enum { WINDOW = 300, FEW_TOLERANCES = 20 };
  const double patience = 3e10; /* half a minute of work */
  madg_progress *window = &st->progress;
  const madg_statistics *statistics = st->statistics;
  bool creeping =
      st->adaptive && !slab->split && slab->iteration != MADG_STABILIZED;
  int quickest = 0;
  for (int i = 0; creeping && i < st->n; i++) {
    creeping = fabs(slab->start_rate[i]) * madg_length(slab) <
               FEW_TOLERANCES * slab->allowed[i];
    if (fabs(slab->start_rate[i]) * slab->allowed[quickest] >
        fabs(slab->start_rate[quickest]) * slab->allowed[i])
      quickest = i;
  }
  window->creeping += creeping;
  if (statistics->slabs % WINDOW != 0)
    return MADG_OK;
  const double left =
      fabs(isfinite(st->t_end) ? st->t_end - slab->t1 : slab->t1);
  const bool stuck =
      window->creeping > 0.8 * WINDOW &&
      (double)(statistics->failures - window->failures) > 0.15 * WINDOW &&
      statistics->slabs > WINDOW &&
      (st->work - window->work) * left > patience * fabs(slab->t1 - window->t);
  *window = (madg_progress){slab->t1, st->work, statistics->failures, 0};
  if (!stuck)
    return MADG_OK;
  st->statistics->culprit = creeping ? quickest : -1;
  return MADG_CHATTERING;
}
