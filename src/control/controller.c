#include "controller.h"

#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

void madg_controller_open(madg_controller *controller, madg_slab *slab) {
  controller->slab = slab;
  controller->error = MADG_NEW(slab->memory, double, slab->setup.n);
  controller->proposed = NULL;
  for (int depth = 0; depth < MADG_MAX_DEPTH; depth++)
    controller->levels[depth] = (madg_pace){.ceiling = INFINITY};
}

void madg_controller_close(madg_controller *controller) {
  madg_release(controller->slab->memory, controller->error);
  madg_release(controller->slab->memory, controller->proposed);
}

static void propose_for_all(madg_controller *controller) {
  const double step = log2(controller->levels[0].step);
  for (int i = 0; controller->proposed && i < controller->slab->setup.n; i++)
    controller->proposed[i] = step;
}

madg_status madg_controller_separate(madg_controller *controller) {
  if (controller->proposed)
    return MADG_OK;
  controller->proposed =
      MADG_NEW(controller->slab->memory, double, controller->slab->setup.n);
  propose_for_all(controller);
  return controller->proposed ? MADG_OK : MADG_NO_MEMORY;
}

void madg_controller_resume(madg_controller *controller, double step) {
  controller->levels[0] = (madg_pace){.step = step, .ceiling = INFINITY};
  propose_for_all(controller);
}

void madg_controller_scale(madg_controller *controller, double factor) {
  const double octaves = log2(factor);
  controller->levels[0].step *= factor;
  controller->levels[0].last_ideal *= factor;
  for (int i = 0; controller->proposed && i < controller->slab->setup.n; i++)
    controller->proposed[i] += octaves;
}

bool madg_proposals_are_stale(const madg_controller *controller, int depth) {
  const madg_setup *setup = &controller->slab->setup;
  const int64_t unsplit = controller->levels[depth].unsplit;
  return depth == 0 && setup->uniform &&
         setup->settings->stepping == MADG_STEPS_AUTO &&
         unsplit > IDLE_LEAVES && unsplit % IDLE_PERIOD != 0;
}

void madg_controller_expect_split(madg_controller *controller, int depth) {
  controller->levels[depth].unsplit = 0;
}

void madg_controller_shorten(madg_controller *controller,
                             const madg_group *group, double share) {
  controller->levels[group->depth].ceiling = share * madg_length(group);
}

void madg_controller_pass(madg_controller *controller, const madg_group *group,
                          bool after_failure) {
  controller->levels[group->depth].ceiling =
      after_failure && !group->split && group->natural == 0
          ? growth_after_failure * madg_length(group)
          : INFINITY;
}

/* log2 (x) to within 0.09, from the bits of x. A step depends on it through a
   root of order s + 1, so that is enough, and it vectorises. */
static inline double rough_log2(double x) {
  int64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  return (double)(int)(bits >> 32) * 0x1p-20 - 1023;
}

/* The time in which the quickest component would change by its own size, or by
   the size at which its absolute tolerance takes over. One that is running out
   counts by what is left, as f may have no value below zero. The result has the
   unit of time, and does not depend on the number of components. */
static double time_scale(const madg_slab *slab) {
  const madg_settings *settings = slab->setup.settings;
  double rate = 0;
  for (int i = 0; i < slab->setup.n; i++) {
    const double u = slab->u[i];
    const double f = *madg_lanes(slab, slab->rhs.f, i);
    const double least = settings->absolute_tolerance[i];
    const bool runs_out = u > least && f * slab->setup.direction < 0;
    const double size =
        runs_out ? u : madg_max(fabs(u), least / settings->relative_tolerance);
    rate = madg_max(fabs(f) / size, rate);
  }
  return 1 / rate;
}

madg_status madg_controller_start(madg_controller *controller,
                                  const madg_row_list *all, double t) {
  madg_slab *slab = controller->slab;
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    times[m] = t;
  for (int i = 0; i < slab->setup.n; i++)
    for (int v = 0; v < slab->setup.width; v += MADG_LANES)
      MADG_WRITE(madg_lanes(slab, slab->rhs.y, i) + v) =
          MADG_SPREAD(slab->u[i]);
  MADG_TRY(madg_evaluate_rows(&slab->rhs, all, times, 1));
  for (int i = 0; i < slab->setup.n; i++) {
    if (!isfinite(*madg_lanes(slab, slab->rhs.f, i))) {
      slab->rhs.statistics->culprit = i;
      return MADG_BAD_START;
    }
  }
  const madg_scheme *scheme = madg_scheme_for(slab, 0, false);
  const int order = scheme->stages + 1;
  double step = slab->setup.settings->initial_step;
  if (!(step > 0)) {
    step =
        madg_min(time_scale(slab) *
                     pow(slab->setup.settings->relative_tolerance, 1.0 / order),
                 slab->setup.max_step / 2);
    step = isfinite(step)
               ? madg_max(step, first_step_roundings * DBL_EPSILON * fabs(t))
               : unscaled_step;
  }
  controller->levels[0].step = madg_max(step, DBL_MIN);
  propose_for_all(controller);
  return MADG_OK;
}

/* One step for all. The ideal step follows a trend only when the last two steps
   agree on it: a fall is then expected to go on (Gustafsson 1994), which avoids
   a rejection at every other step. A single rise is mostly an error passing
   through zero, and is smoothed away, as by the papers' harmonic mean. */
static double next_step(madg_pace *pace, double length, double worst,
                        int order) {
  pace->wariness = worst > 1 ? madg_min(pace->wariness + wariness_step / order,
                                        most_wariness / order)
                             : wariness_kept * pace->wariness;
  const double change =
      log2(safety) - log2(madg_max(worst, DBL_MIN)) / order - pace->wariness;
  if (worst > 1)
    return length * exp2(madg_max(change, -most_shrinkage));
  if (pace->last_ideal == 0 && change > most_growth)
    return length * exp2(madg_min(first_trust * change, first_growth));
  const double ideal = length * exp2(madg_min(change, most_growth));
  const double trend = pace->last_ideal > 0 ? ideal / pace->last_ideal : 1;
  const double earlier = pace->last_ideal > 0 ? pace->last_trend : 1;
  pace->last_ideal = ideal;
  pace->last_trend = trend;
  if (trend <= 1)
    return ideal *
           madg_max(madg_min(madg_max(trend, earlier), 1), steepest_fall);
  return earlier > trusted_rise || change > 1
             ? ideal
             : ideal / pow(trend, rise_smoothing);
}

/* A component's proposed step may run far ahead of the one that it is given. */
static void update_each(madg_controller *controller, const madg_group *group,
                        bool passed) {
  const madg_slab *slab = controller->slab;
  const madg_row_list set = *group->set;
  const double per_order = 1.0 / (group->scheme->stages + 1);
  const double taken = log2(madg_length(group));
  const double ideal = taken + log2(safety);
  const double rise =
      slab->rhs.statistics->slabs == 0 ? first_own_growth : own_growth;
  const double longest =
      madg_min(log2(slab->setup.max_step) + most_growth, taken + most_lead);
  for (int j = 0; j < set.count; j++) {
    double *proposed = &controller->proposed[set.rows[j]];
    const double own =
        madg_max(ideal - per_order * rough_log2(controller->error[j]),
                 taken - most_shrinkage);
    *proposed = madg_min(
        own, passed ? madg_min(madg_max(*proposed, taken) + rise, longest)
                    : *proposed);
  }
}

void madg_controller_update(madg_controller *controller,
                            const madg_group *group, double worst) {
  madg_pace *pace = &controller->levels[group->depth];
  const double length = madg_length(group);
  pace->unsplit = group->split ? 0 : pace->unsplit + (worst <= 1);
  if (controller->proposed &&
      !madg_proposals_are_stale(controller, group->depth))
    update_each(controller, group, worst <= 1);
  if (group->split) {
    pace->step = pace->last_ideal = 0;
    return;
  }
  const double next = next_step(pace, length, worst, group->scheme->stages + 1);
  /* A step that was cut short to land on a given time has shown little. */
  const bool cut_short =
      worst <= 1 && 2 * length < pace->step && next > 2 * length;
  pace->of = group->region->serial;
  pace->step = cut_short ? madg_max(next, pace->step) : next;
}

/* A short element cannot show that a far longer one would do: its error is lost
   in round-off. So the fast solution is sampled at the nodes of the slow group,
   and its interpolant is compared with it at a few points between them. */
madg_status madg_controller_promote(madg_controller *controller,
                                    madg_predictor *predictor,
                                    const madg_group *group) {
  enum { PROBES = 3 };
  madg_slab *slab = controller->slab;
  const madg_scheme *scheme = group->scheme;
  const madg_row_list *fast = &group->split->fast.set;
  const int s = scheme->stages;
  const double h = group->t1 - group->t0;
  const double probe[PROBES] = {
      promotion_probe * scheme->node[0], scheme->probe,
      (1 - promotion_probe) +
          promotion_probe * (s > 1 ? scheme->node[s - 2] : 0.5)};
  const madg_arena_mark mark = slab->arena.top;
  double *allowed = MADG_TAKE(&slab->arena, double, fast->count);
  double *probed =
      MADG_TAKE(&slab->arena, double, (ptrdiff_t)PROBES * fast->count);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  double basis[PROBES][MADG_MAX_WIDTH];
  for (int p = 0; p < PROBES; p++) {
    madg_sample_children(slab, group, group->t0 + probe[p] * h, p);
    madg_scheme_basis(scheme, probe[p], basis[p], NULL);
  }
  for (ptrdiff_t j = 0; j < fast->count; j++)
    memcpy(probed + PROBES * j, madg_lanes(slab, slab->rhs.y, fast->rows[j]),
           PROBES * sizeof *probed);
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  for (int m = 0; m < s; m++)
    madg_sample_children(slab, group, t[m], m);
  madg_allow(slab, group, fast, group->fast_start, allowed);
  const double ideal = log2(safety * fabs(h));
  for (ptrdiff_t j = 0; j < fast->count; j++) {
    const int row = fast->rows[j];
    double z[MADG_MAX_WIDTH];
    for (int m = 0; m < s; m++)
      z[m] = madg_lanes(slab, slab->rhs.y, row)[m] - group->fast_start[j];
    double largest = 0;
    for (int p = 0; p < PROBES; p++) {
      double miss = probed[PROBES * j + p] - group->fast_start[j];
      for (int m = 0; m < s; m++)
        miss -= basis[p][m] * z[m];
      largest = madg_max(fabs(miss), largest);
    }
    const double error =
        promotion_caution * largest /
        madg_max(allowed[j], slab->setup.relative * fabs(slab->u[row]));
    if (!(error <= 1))
      continue;
    controller->proposed[row] =
        madg_max(controller->proposed[row],
                 ideal + madg_min(-rough_log2(error) / (s + 1), most_growth));
    madg_remember_row(predictor, row, group, z);
  }
  slab->rhs.work += promotion_work * (s + PROBES) * fast->count;
  slab->arena.top = mark;
  return MADG_OK;
}
