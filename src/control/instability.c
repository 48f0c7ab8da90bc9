#include "instability.h"

#include "tuning.h"

static madg_status open_limits(madg_instability *instability) {
  const madg_slab *slab = instability->derivatives->slab;
  if (instability->limit)
    return MADG_OK;
  instability->limit = MADG_NEW(slab->memory, float, slab->setup.n);
  instability->held = MADG_NEW(slab->memory, bool, slab->setup.n);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < slab->setup.n; i++)
    instability->limit[i] = INFINITY;
  return MADG_OK;
}

void madg_instability_forget(madg_instability *instability) {
  madg_memory *memory = instability->derivatives->slab->memory;
  madg_release(memory, instability->limit);
  madg_release(memory, instability->held);
  madg_release(memory, instability->stable);
  *instability = (madg_instability){.derivatives = instability->derivatives,
                                    .tests = instability->tests};
}

/* From the error of the diagonal Pade approximation. */
double madg_longest_turn(const madg_setup *setup, int row) {
  const int s = madg_stages(madg_method_for(setup, row, false));
  double constant = 1.0 / (2 * s + 1);
  for (int k = s + 1; k <= 2 * s; k++)
    constant /= k * k;
  return madg_min(
      pow(mode_share * setup->settings->relative_tolerance / constant,
          1.0 / (2 * s + 1)),
      widest_turn);
}

/* Set the limits of rows that the derivatives hold. */
static madg_status set_limits(madg_instability *instability,
                              const madg_row_list *set, double horizon) {
  madg_slab *slab = instability->derivatives->slab;
  const madg_arena_mark mark = slab->arena.top;
  double *rate = MADG_TAKE(&slab->arena, double, set->count);
  if (!rate)
    return MADG_NO_MEMORY;
  madg_ovals_bound(&(madg_ovals){instability->derivatives, set,
                                 instability->stable,
                                 harmless_growth / horizon},
                   rate);
  const double turn = madg_longest_turn(&slab->setup, set->rows[0]);
  for (int j = 0; j < set->count; j++)
    instability->limit[set->rows[j]] =
        rate[j] > 0 ? (float)log2(turn / rate[j]) : INFINITY;
  instability->final = slab->rhs.system->linear &&
                       set->count == slab->setup.n &&
                       isfinite(slab->setup.span);
  slab->arena.top = mark;
  return MADG_OK;
}

madg_status madg_instability_survey(madg_instability *instability,
                                    const madg_row_list *set, double t,
                                    double length) {
  const madg_slab *slab = instability->derivatives->slab;
  instability->plans = 0;
  if (instability->final)
    return MADG_OK;
  MADG_TRY(open_limits(instability));
  const madg_status status =
      madg_derivatives_evaluate(instability->derivatives, set, t, slab->u);
  if (status != MADG_OK)
    return status == MADG_RETRY ? MADG_OK : status;
  return set_limits(instability, set, madg_horizon(&slab->setup, length));
}

bool madg_instability_is_stale(const madg_instability *instability) {
  return instability->plans > LIMIT_LIFE;
}

bool madg_instability_limit(madg_instability *instability, madg_group *group,
                            double least, double reserve, double *proposed) {
  const madg_setup *setup = &instability->derivatives->slab->setup;
  const madg_row_list *set = &group->region->set;
  bool changed = false;
  int held = 0;
  double total = 0;
  for (int j = 0; instability->limit && j < set->count; j++) {
    const int i = set->rows[j];
    if (!isfinite(instability->limit[i]))
      continue;
    const double limit = madg_max(instability->limit[i] + reserve, least);
    const double excess = proposed[i] - limit;
    /* One that is at its limit has been lowered before. */
    if (fabs(excess) > limit_rounding)
      instability->held[i] = excess > held_octaves;
    if (excess > held_octaves) {
      held++;
      total += limit;
    }
    if (excess > 0) {
      proposed[i] = limit;
      changed = true;
    }
  }
  instability->plans += changed;
  /* With dense coupling, the reserve leaves little to iteration anyway. */
  group->unstable |= held > 0 && !instability->derivatives->slab->dense;
  if (held > 0) {
    instability->waited++;
    instability->added += held;
    instability->prospect =
        isfinite(setup->t_end)
            ? held * fabs(setup->t_end - group->t0) / exp2(total / held)
            : 0;
  }
  return changed;
}

double madg_instability_budget(const madg_instability *instability) {
  const double steps =
      madg_max(instability->tests == 0 ? instability->prospect : 0,
               instability->added) /
      instability->derivatives->slab->setup.n * test_share;
  return instability->waited > LIMIT_LIFE &&
                 steps > ldexp(least_test_steps, instability->tests)
             ? steps
             : 0;
}

madg_status madg_instability_learn(madg_instability *instability,
                                   const madg_row_list *all, double horizon,
                                   bool stable) {
  const madg_slab *slab = instability->derivatives->slab;
  instability->tests++;
  instability->added = instability->waited = 0;
  if (!stable)
    return MADG_OK;
  MADG_RESERVE(slab->memory, madg_stable_row, instability->stable, all->count);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  madg_ovals_describe(&(madg_ovals){instability->derivatives, all, NULL, 0},
                      instability->stable);
  for (int i = 0; i < all->count; i++)
    if (!madg_is_tested(instability, i))
      instability->stable[i] = (madg_stable_row){NAN, NAN, NAN};
  return set_limits(instability, all, horizon);
}
