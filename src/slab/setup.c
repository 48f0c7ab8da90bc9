#include "setup.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

static int stages_for(const madg_system *system, const madg_setup *setup) {
  const madg_settings *settings = setup->settings;
  const double tolerance = settings->relative_tolerance;
  for (int i = 0; system->index && i < system->n; i++)
    if (system->index[i] > 2)
      return tolerance > index_3_high_tolerance ? MADG_LOW_STAGES
                                                : MADG_HIGH_STAGES;
  if (setup->changes_method && !system->native &&
      tolerance < called_high_tolerance)
    return MADG_HIGH_STAGES;
  switch (settings->iteration) {
  case MADG_STABILIZED:
    return 1; /* cG(1), as in Eriksson, Johnson and Logg 2003 */
  case MADG_DAMPED:
    return tolerance >= damped_high_tolerance ? 2 : 3;
  default:
    return tolerance > MADG_HIGH_DEGREE_TOLERANCE ? MADG_LOW_STAGES
                                                  : MADG_HIGH_STAGES;
  }
}

madg_method madg_method_asked(const madg_setup *setup, int row) {
  const madg_settings *settings = setup->settings;
  madg_method method = {
      settings->family ? settings->family[row] : MADG_AUTO_FAMILY,
      settings->degree && settings->degree[row] >= 0 ? settings->degree[row]
                                                     : -1};
  if (method.family == MADG_AUTO_FAMILY && method.degree == 0)
    method.family = MADG_DG;
  return method;
}

madg_method madg_method_for(const madg_setup *setup, int row, bool stiff) {
  madg_method method = madg_method_asked(setup, row);
  if (method.family == MADG_AUTO_FAMILY)
    method.family = stiff ? MADG_DG : MADG_CG;
  if (method.degree < 0)
    method.degree = setup->default_stages - (method.family == MADG_DG);
  return method;
}

static madg_status choose_methods(madg_setup *setup,
                                  const madg_system *system) {
  const madg_settings *settings = setup->settings;
  const int distinct = settings->family || settings->degree ? setup->n : 1;
  int stages = 1;
  setup->default_stages =
      settings->stages > 0 ? settings->stages : stages_for(system, setup);
  setup->uniform = true;
  for (int i = 0; i < distinct; i++) {
    const madg_method widest = madg_method_for(setup, i, true);
    if (!madg_method_exists(widest) || widest.family == MADG_CONSTANT)
      return MADG_BAD_INPUT;
    if (madg_stages(widest) > stages)
      stages = madg_stages(widest);
    setup->uniform &= madg_same_method(madg_method_asked(setup, i),
                                       madg_method_asked(setup, 0));
  }
  setup->width = madg_width_for(stages);
  return MADG_OK;
}

static void set_targets(madg_setup *setup) {
  const madg_settings *settings = setup->settings;
  if (!setup->adaptive) {
    /* A fixed step promises the Galerkin solution itself, to round-off. */
    setup->relative = 1;
    setup->converged = setup->negligible = DBL_EPSILON;
    setup->coupled = FIXED_COUPLED_ROUNDINGS * DBL_EPSILON;
    setup->round_off = fixed_stall;
    setup->lasting_round_off = lasting_fixed_stall;
    return;
  }
  setup->relative =
      fmax(settings->tolerances ? 0 : settings->relative_tolerance,
           MADG_FINEST_TOLERANCE);
  const double share = settings->iteration_share > 0 ? settings->iteration_share
                                                     : MADG_ITERATION_SHARE;
  const double noise =
      DBL_EPSILON / fmax(settings->relative_tolerance, setup->relative);
  setup->converged =
      fmax(share, fmin(converged_noise * noise, loosest_converged));
  setup->converged_unstable =
      fmax(unstable_share * share, fmin(noise, setup->converged));
  setup->coupled = coupled_over_converged * setup->converged;
  setup->negligible =
      fmin(fmax(negligible_share * share, noise), setup->converged);
  setup->round_off = fmin(stall_noise * noise, loosest_stall);
}

madg_status madg_setup_init(madg_setup *setup, const madg_system *system,
                            const madg_settings *settings, double t,
                            double t_end) {
  *setup = (madg_setup){.settings = settings,
                        .n = system->n,
                        .direction = t_end < t ? -1 : 1,
                        .t_end = t_end,
                        .span = fabs(t_end - t),
                        .adaptive = !settings->fixed_step};
  setup->changes_method = settings->changes_method && setup->adaptive &&
                          settings->iteration == MADG_AUTO_ITERATION &&
                          !settings->family && !settings->degree &&
                          settings->stepping != MADG_STEPS_INDIVIDUAL &&
                          !system->mass_pattern;
  setup->max_step = settings->max_step > 0 ? settings->max_step
                    : setup->adaptive      ? setup->span / FEWEST_STEPS
                                           : INFINITY;
  MADG_TRY(choose_methods(setup, system));
  set_targets(setup);
  /* A mass matrix ties the slopes of components together, so they cannot be
     in different groups. */
  return setup->uniform || !system->mass_pattern ? MADG_OK : MADG_BAD_INPUT;
}

double madg_horizon(const madg_setup *setup, double step) {
  return isfinite(setup->span) ? setup->span : endless_steps * step;
}

double madg_shortest_step(double t) {
  return madg_max(8 * DBL_EPSILON * fabs(t), 1e10 * DBL_MIN);
}
