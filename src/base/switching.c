#include "switching.h"

#include "lanes.h"

#include <float.h>
#include <math.h>

/* Roots are located to a few roundings of t; this leaves room to spare. */
enum { TIME_ROUNDINGS = 64 };
/* Enough to round every operation another way. */
enum { ROUNDINGS = 4 };
/* One switch alone costs as much as this many of a large set. */
enum { LONE_COST = 128 };

double madg_irregular(int i, int k) {
  const uint64_t golden = 0x9e3779b97f4a7c15; /* Fibonacci hashing */
  uint64_t hash = ((uint64_t)i * 64 + (uint64_t)k + 1) * golden;
  hash = (hash ^ hash >> 29) * golden;
  const double size = 0.5 + (double)(int)(hash >> 48) * 0x1p-17;
  return hash >> 47 & 1 ? size : -size;
}

void madg_gauge_close(madg_gauge *gauge) {
  madg_release(gauge->memory, gauge->y);
  madg_release(gauge->memory, gauge->margin);
  gauge->y = gauge->margin = NULL;
}

double madg_gauge_tolerance(const madg_gauge *gauge, int i, double value) {
  const double relative = madg_max(gauge->relative_tolerance, 16 * DBL_EPSILON);
  return madg_max(relative * fabs(value), gauge->absolute_tolerance[i]);
}

/* After the point itself, the lanes push to both sides in turn. */
static double push_of(int i, int lane) {
  return (lane % 2 ? 1 : -1) * madg_irregular(i, (lane + 1) / 2);
}

static madg_status push_margins(madg_gauge *gauge, const madg_switch_set *set,
                                double t, double tick, const double *y,
                                ptrdiff_t stride, bool by_rounding,
                                double *scale) {
  enum { WIDTH = MADG_SWITCH_LANES };
  madg_system *system = gauge->system;
  MADG_RESERVE(gauge->memory, double, gauge->y, (ptrdiff_t)system->n *WIDTH);
  MADG_RESERVE(gauge->memory, double, gauge->margin,
               (ptrdiff_t)set->count *WIDTH);
  if (gauge->memory->exhausted)
    return MADG_NO_MEMORY;
  double times[WIDTH] = {t};
  for (int m = 1; m < WIDTH; m++)
    times[m] = t + tick * push_of(system->n, m);
  for (int j = 0; j < set->input_count; j++) {
    const int i = set->inputs[j];
    const double value = y[i * stride];
    const double push = by_rounding ? ROUNDINGS * DBL_EPSILON * value
                                    : madg_gauge_tolerance(gauge, i, value);
    double *lanes = gauge->y + (ptrdiff_t)i * WIDTH;
    lanes[0] = value;
    for (int m = 1; m < WIDTH; m++)
      lanes[m] = value + push * push_of(i, m);
  }
  MADG_TRY(system->switching->methods->measure(
      system, set, &(madg_points){WIDTH, WIDTH, times, gauge->y},
      gauge->margin));
  for (int j = 0; j < set->count; j++) {
    const double *margin = gauge->margin + (ptrdiff_t)j * WIDTH;
    double largest = 0;
    /* On one side, the margin may jump with a released switch, or be NaN. */
    for (int m = 1; m + 1 < WIDTH; m += 2)
      largest = madg_max(madg_min(fabs(margin[m] - margin[0]),
                                  fabs(margin[m + 1] - margin[0])),
                         largest);
    scale[set->ids[j]] = largest;
  }
  return MADG_OK;
}

madg_status madg_gauge_scales(madg_gauge *gauge, const madg_switch_set *set,
                              double t, double length, const double *y,
                              ptrdiff_t stride, double *scale) {
  const double tick = TIME_ROUNDINGS * DBL_EPSILON * madg_max(fabs(t), length);
  return push_margins(gauge, set, t, tick, y, stride, false, scale);
}

madg_status madg_gauge_noise(madg_gauge *gauge, const madg_switch_set *set,
                             const madg_instant *at, double *noise) {
  return push_margins(gauge, set, at->t, DBL_EPSILON * at->t, at->y, 1, true,
                      noise);
}

madg_status madg_gauge_one(madg_gauging *g, int id) {
  madg_system *system = g->gauge->system;
  const madg_switch_set *set = g->set;
  if (g->spent > set->count)
    return MADG_OK;
  g->spent += LONE_COST;
  if (g->spent <= g->set->count) {
    MADG_TRY(system->switching->methods->lend(system, id, &set));
    g->spent += set->input_count;
  }
  set = g->spent > g->set->count ? g->set : set;
  if (g->noise)
    MADG_TRY(madg_gauge_noise(g->gauge, set, &(madg_instant){g->t, g->y, 0},
                              g->noise));
  return madg_gauge_scales(g->gauge, set, g->t, g->length, g->y, g->stride,
                           g->scale);
}

madg_status madg_gauge_arm(const madg_gauge *gauge, const madg_instant *at,
                           double tolerances) {
  madg_system *system = gauge->system;
  double *spread = MADG_NEW(gauge->memory, double, system->n);
  if (!spread)
    return MADG_NO_MEMORY;
  for (int i = 0; i < system->n; i++)
    spread[i] = tolerances * madg_gauge_tolerance(gauge, i, at->y[i]);
  const madg_status status =
      system->switching->methods->arm(system, at, spread);
  madg_release(gauge->memory, spread);
  return status;
}
