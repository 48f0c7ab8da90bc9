/* What is controlled is the largest error inside an element, which for s stages
   is of order s + 1. The values at its ends are more accurate still. */
#include "control.h"

#include "../iteration/newton.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "rough.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The share of the ideal step that is taken, to make rejections rare. */
static const double safety = 0.82;
/* The base 2 logarithms of the most that a wanted step grows and shrinks by. */
static const double growth = 2;
static const double shrinkage = -3.3;

/* log2 (x) to within 0.09, from the bits of x. A step depends on it through a
   root of order s + 1, so that is enough, and it vectorises. */
static inline double rough_log2(double x) {
  int64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  return (double)(int)(bits >> 32) * 0x1p-20 - 1023;
}

/* The time in which the quickest component would change by its own size, or by
   the size at which its absolute tolerance takes over. It has the unit of time,
   and does not depend on the number of components. */
static double time_scale(const madg_stepper *st) {
  const madg_settings *settings = st->settings;
  double rate = 0;
  for (int i = 0; i < st->n; i++) {
    const double size =
        madg_max(fabs(st->u[i]), settings->absolute_tolerance[i] /
                                     settings->relative_tolerance);
    rate = madg_max(fabs(*madg_lanes(st, st->f, i)) / size, rate);
  }
  return 1 / rate;
}

madg_status madg_control_start(madg_stepper *st, double t) {
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < st->width; m++)
    times[m] = t;
  for (int i = 0; i < st->n; i++)
    for (int v = 0; v < st->width; v += MADG_LANES)
      MADG_WRITE(madg_lanes(st, st->y, i) + v) = MADG_SPREAD(st->u[i]);
  MADG_TRY(madg_evaluate(st, &st->whole.set, times, 1));
  for (int i = 0; i < st->n; i++) {
    if (!isfinite(*madg_lanes(st, st->f, i))) {
      st->statistics->culprit = i;
      return MADG_BAD_START;
    }
  }
  const madg_scheme *scheme = madg_scheme_for(st, 0, false);
  if (!scheme)
    return MADG_NO_MEMORY;
  const int order = scheme->stages + 1;
  double step = st->settings->initial_step;
  if (!(step > 0)) {
    step = madg_min(time_scale(st) *
                        pow(st->settings->relative_tolerance, 1.0 / order),
                    st->max_step / 2);
    /* With nothing moving and no end to the interval, there is no scale. */
    step = isfinite(step) ? madg_max(step, 1e3 * DBL_EPSILON * fabs(t)) : 1e-3;
  }
  st->levels[0]->leaf_step = madg_max(step, DBL_MIN);
  const double wanted = log2(st->levels[0]->leaf_step);
  for (int i = 0; st->wanted && i < st->n; i++)
    st->wanted[i] = wanted;
  return MADG_OK;
}

/* The rows that read fast components were checked piece by piece. */
static void judge_border(madg_stepper *st, const madg_group *group) {
  const madg_split *split = group->split;
  for (int b = 0; b < split->border.count; b++) {
    const int place = split->border_places[b];
    const double own =
        madg_border_is_sampled(group) ? fabs(st->error[place]) : 0;
    st->error[place] =
        madg_max(own, group->border_error[b] * madg_allowed(st, group, place));
  }
}

madg_status madg_control_judge(madg_stepper *st, madg_group *group,
                               double *worst) {
  if (madg_is_implicit(group->iteration))
    MADG_TRY(madg_newton_errors(st, group));
  else
    madg_start_residuals(st, group, group->scheme->error_constant);
  if (!madg_is_implicit(group->iteration))
    madg_rough_errors(st, group);
  if (group->split)
    judge_border(st, group);
  double largest = 0;
  double total = 0;
  double *error = st->error;
  for (int j = 0; j < group->set->count; j++) {
    error[j] = fabs(error[j]) / madg_allowed(st, group, j);
    largest = madg_max(error[j], largest);
    total += error[j] * error[j];
  }
  if (st->settings->norm_control)
    largest = sqrt(total / group->set->count);
  st->not_finite = isnan(total);
  *worst = st->not_finite ? INFINITY : largest;
  return MADG_OK;
}

/* One step for all. The ideal step follows a trend only when the last two steps
   agree on it: a fall is then expected to go on (Gustafsson 1994), which avoids
   a rejection at every other step. A single rise is mostly an error passing
   through zero, and is smoothed away, as by the papers' harmonic mean. */
static double next_step(madg_level *level, double length, double worst,
                        int order) {
  level->wariness = worst > 1
                        ? madg_min(level->wariness + 0.2 / order, 2.0 / order)
                        : 0.97 * level->wariness;
  const double change =
      log2(safety) - log2(madg_max(worst, DBL_MIN)) / order - level->wariness;
  if (worst > 1)
    return length * exp2(madg_max(change, shrinkage));
  if (level->last_ideal == 0 && change > growth)
    /* The first step was a guess, and an error this small shows a timid one. */
    return length * exp2(madg_min(0.85 * change, 3 * growth));
  const double ideal = length * exp2(madg_min(change, growth));
  const double trend = level->last_ideal > 0 ? ideal / level->last_ideal : 1;
  const double earlier = level->last_ideal > 0 ? level->last_trend : 1;
  level->last_ideal = ideal;
  level->last_trend = trend;
  if (trend <= 1)
    return ideal * madg_max(madg_min(madg_max(trend, earlier), 1), 0.55);
  return earlier > 1.2 || change > 1 ? ideal : ideal / pow(trend, 0.7);
}

/* Each component's wish may run far ahead of the step that it is given, but by
   a bounded factor at a time, since an error can vanish by chance. */
static void update_each(madg_stepper *st, const madg_group *group,
                        bool passed) {
  const madg_set set = *group->set;
  const double per_order = 1.0 / (group->scheme->stages + 1);
  const double taken = log2(madg_length(group));
  const double ideal = taken + log2(safety);
  const double rise = (st->statistics->slabs == 0 ? 1.5 : 0.8) * growth;
  const double longest = madg_min(log2(st->max_step) + growth, taken + 40);
  for (int j = 0; j < set.count; j++) {
    double *wanted = &st->wanted[set.rows[j]];
    const double own = madg_max(ideal - per_order * rough_log2(st->error[j]),
                                taken + shrinkage);
    *wanted = madg_min(
        own,
        passed ? madg_min(madg_max(*wanted, taken) + rise, longest) : *wanted);
  }
}

void madg_control_update(madg_stepper *st, const madg_group *group,
                         double worst) {
  madg_level *level = st->levels[group->depth];
  const double length = madg_length(group);
  level->unsplit = group->split ? 0 : level->unsplit + (worst <= 1);
  if (st->wanted && !madg_wishes_skipped(st, group->depth))
    update_each(st, group, worst <= 1);
  if (group->split) {
    level->leaf_step = level->last_ideal = 0;
    return;
  }
  const double next =
      next_step(level, length, worst, group->scheme->stages + 1);
  /* A step that was cut short to land on a given time has shown little. */
  const bool cut_short =
      worst <= 1 && 2 * length < level->leaf_step && next > 2 * length;
  level->leaf_of = group->region->serial;
  level->leaf_step = cut_short ? madg_max(next, level->leaf_step) : next;
}

/* A short element cannot show that a far longer one would do: its error is lost
   in round-off. So the fast solution is sampled at the nodes of the slow group,
   and its interpolant is compared with it at a few points between them. */
void madg_control_promote(madg_stepper *st, const madg_group *group) {
  enum { PROBES = 3 };
  const madg_scheme *scheme = group->scheme;
  const madg_set *fast = &group->split->fast.set;
  const int s = scheme->stages;
  const double h = group->t1 - group->t0;
  const double probe[PROBES] = {0.4 * scheme->node[0], scheme->probe,
                                0.6 +
                                    (s > 1 ? 0.4 * scheme->node[s - 2] : 0.2)};
  double t[MADG_MAX_WIDTH];
  double basis[PROBES][MADG_MAX_WIDTH];
  madg_node_times(st, group, t);
  for (int m = 0; m < s; m++)
    madg_sample_children(st, group, t[m], st->y, m);
  for (int p = 0; p < PROBES; p++) {
    madg_sample_children(st, group, group->t0 + probe[p] * h, st->f, p);
    madg_scheme_basis(scheme, probe[p], basis[p], NULL);
  }
  double *allowed = st->error;
  madg_allow(st, group, fast, group->fast_start, allowed);
  const double ideal = log2(safety * fabs(h));
  for (int j = 0; j < fast->count; j++) {
    const int row = fast->rows[j];
    double *z = madg_lanes(st, st->y, row);
    for (int m = 0; m < s; m++)
      z[m] -= group->fast_start[j];
    double largest = 0;
    for (int p = 0; p < PROBES; p++) {
      double miss = madg_lanes(st, st->f, row)[p] - group->fast_start[j];
      for (int m = 0; m < s; m++)
        miss -= basis[p][m] * z[m];
      largest = madg_max(fabs(miss), largest);
    }
    /* The probes miss the peak, and the group's own estimate is cautious. */
    const double error =
        2 * largest / madg_max(allowed[j], st->relative * fabs(st->u[row]));
    if (!(error <= 1))
      continue;
    st->wanted[row] =
        madg_max(st->wanted[row],
                 ideal + madg_min(-rough_log2(error) / (s + 1), growth));
    st->past[row] = (madg_past){scheme, group->t0, group->t1};
    memcpy(madg_lanes(st, st->past_increments, row), z, (size_t)s * sizeof *z);
  }
  st->work += 4.0 * (s + PROBES) * fast->count;
}
