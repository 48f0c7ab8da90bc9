#include "explicit.h"

#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

enum { STAGES = 7, LAST = STAGES - 1 };

/* Dormand and Prince 1980. The last row gives the end of the step. */
static const double times[STAGES] = {0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};
static const double tableau[STAGES][LAST] = {
    {0},
    {0.2},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
static const double error_weights[STAGES] = {
    71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
    -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
/* The multiple of tau^2 (1 - tau)^2 that lifts Hermite's cubic to order 4
   (Shampine 1986). */
static const double quartic_weights[STAGES] = {
    -12715105075.0 / 11282082432,  0,
    87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
    701980252875.0 / 199316789632, -1453857185.0 / 822651844,
    69997945.0 / 29380423};

void madg_explicit_close(madg_explicit *last, madg_memory *memory) {
  madg_release(memory, last->rates);
}

static madg_status furnish(madg_explicit *last, const madg_slab *slab) {
  const ptrdiff_t n = slab->setup.n;
  if (last->rates)
    return MADG_OK;
  last->rates = MADG_NEW(slab->memory, double, (STAGES + 2) * n);
  if (!last->rates)
    return MADG_NO_MEMORY;
  last->end = last->rates + STAGES * n;
  last->error = last->end + n;
  return MADG_OK;
}

/* It serves one try only, in case f has a memory that has since moved on. */
const double *madg_explicit_start_rate(madg_explicit *last,
                                       const madg_slab *slab,
                                       const madg_group *group) {
  const ptrdiff_t n = slab->setup.n;
  bool known = last->rates && last->t == group->t0 && group->set->count == n &&
               slab->rhs.system->switch_count == 0;
  for (ptrdiff_t i = 0; known && i < n; i++)
    known = last->end[i] == slab->u[i];
  last->t = NAN;
  return known ? last->rates + LAST * n : NULL;
}

/* h times a weighted sum of the rates of component i at the first stages. */
static double combine(const madg_explicit *last, ptrdiff_t n, ptrdiff_t i,
                      const double *weights, int stages, double h) {
  double sum = 0;
  for (int s = 0; s < stages; s++)
    sum += weights[s] * last->rates[s * n + i];
  return h * sum;
}

/* Evaluate f, into rates, for the state last->end at a share tau of a step. */
static madg_status evaluate(const madg_explicit *last, madg_slab *slab,
                            const madg_group *group, double tau,
                            double *rates) {
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    t[m] = tau < 1 ? group->t0 + tau * (group->t1 - group->t0) : group->t1;
  for (int i = 0; i < slab->setup.n; i++)
    for (int v = 0; v < slab->setup.width; v += MADG_LANES)
      MADG_WRITE(madg_lanes(slab, slab->rhs.y, i) + v) =
          MADG_SPREAD(last->end[i]);
  MADG_TRY(madg_evaluate_rows(&slab->rhs, group->set, t, 1));
  slab->not_finite = false;
  for (int i = 0; i < slab->setup.n; i++) {
    rates[i] = *madg_lanes(slab, slab->rhs.f, i);
    slab->not_finite |= !isfinite(rates[i]);
  }
  return slab->not_finite ? MADG_RETRY : MADG_OK;
}

/* The step times the difference quotient of f from a stage to the last one. */
static double quotient_from(const madg_explicit *last, const madg_slab *slab,
                            const madg_group *group, int stage) {
  const ptrdiff_t n = slab->setup.n;
  double between[LAST];
  for (int s = 0; s < LAST; s++)
    between[s] = tableau[LAST][s] - tableau[stage][s];
  double rates = 0;
  double states = 0;
  for (int i = 0; i < n; i++) {
    const double scale = 1 / madg_allowed(slab, group, i);
    const double rate =
        scale * (last->rates[LAST * n + i] - last->rates[stage * n + i]);
    const double state = combine(last, n, i, between, LAST, scale);
    rates += rate * rate;
    states += state * state;
  }
  return states > 0 ? sqrt(rates / states) : 0;
}

static void set_increments(const madg_explicit *last, const madg_slab *slab,
                           const madg_group *group) {
  const ptrdiff_t n = slab->setup.n;
  const double h = group->t1 - group->t0;
  for (int i = 0; i < n; i++) {
    const double whole = combine(last, n, i, tableau[LAST], LAST, h);
    const double early = h * last->rates[i] - whole;
    const double late = whole - h * last->rates[LAST * n + i];
    const double quartic = combine(last, n, i, quartic_weights, STAGES, h);
    double *z = madg_lanes(slab, group->increments, i);
    for (int m = 0; m < slab->setup.width; m++) {
      const double tau = group->scheme->node[m];
      const double rest = 1 - tau;
      z[m] =
          tau * (whole + rest * (rest * early + tau * (late + rest * quartic)));
    }
  }
}

static double dot(const double *basis, const double *z) {
  double sum = 0;
  for (int m = 0; m < MADG_EXPLICIT_DEGREE; m++)
    sum += basis[m] * z[m];
  return sum;
}

/* The pair's own estimate may show a hundredth of the error at a jump of f. So
   the residual at a point inside counts too, which on a smooth f says about the
   same. */
static madg_status set_errors(madg_explicit *last, madg_slab *slab,
                              const madg_group *group) {
  const int n = slab->setup.n;
  const double h = group->t1 - group->t0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(group->scheme, residual_place, value, slope);
  for (int i = 0; i < n; i++)
    last->end[i] =
        group->start[i] + dot(value, madg_lanes(slab, group->increments, i));
  MADG_TRY(evaluate(last, slab, group, residual_place, last->error));
  double by_pair = 0;
  double by_residual = 0;
  for (int i = 0; i < n; i++) {
    const double *z = madg_lanes(slab, group->increments, i);
    const double residual =
        residual_weight * fabs(h * last->error[i] - dot(slope, z));
    const double pair =
        pair_weight * fabs(combine(last, n, i, error_weights, STAGES, h));
    const double allowed = madg_allowed(slab, group, i);
    by_residual = madg_max(residual / allowed, by_residual);
    by_pair = madg_max(pair / allowed, by_pair);
    last->error[i] = madg_max(residual, pair);
    last->end[i] = group->start[i] + z[MADG_EXPLICIT_DEGREE - 1];
  }
  last->rough = by_residual > madg_max(rough_ratio * by_pair, least_rough);
  return MADG_OK;
}

madg_status madg_explicit_step(madg_explicit *last, madg_slab *slab,
                               madg_group *group, bool noisy) {
  const ptrdiff_t n = slab->setup.n;
  const double h = group->t1 - group->t0;
  MADG_TRY(furnish(last, slab));
  last->t = NAN;
  memcpy(last->rates, group->start_rate, (size_t)n * sizeof *last->rates);
  for (int s = 1; s < STAGES; s++) {
    for (int i = 0; i < n; i++)
      last->end[i] = group->start[i] + combine(last, n, i, tableau[s], s, h);
    MADG_TRY(evaluate(last, slab, group, times[s], last->rates + s * n));
  }
  set_increments(last, slab, group);
  for (int i = 0; noisy && i < n; i++)
    last->error[i] =
        noisy_weight * combine(last, n, i, error_weights, STAGES, h);
  if (!noisy)
    MADG_TRY(set_errors(last, slab, group));
  last->t = group->t1;
  /* The last two stages are at one time, and differ in a direction that the
     stiffest modes dominate (Hairer and Wanner, section IV.2). */
  last->stiffness = quotient_from(last, slab, group, LAST - 1);
  last->turn = quotient_from(last, slab, group, 0);
  madg_place(slab, group);
  return MADG_OK;
}
