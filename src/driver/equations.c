#include "equations.h"

#include "../base/lanes.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* What is left of an exact cancellation after a few hundred roundings, and
   after differences with steps of sqrt (eps). */
static const double exact_precision = 1e-13;
static const double difference_precision = 1e-6;

madg_status madg_equations_open(madg_system *system, madg_memory *memory,
                                madg_equations *equations) {
  const int n = system->n;
  *equations = (madg_equations){
      .system = system,
      .memory = memory,
      .rows = MADG_NEW(memory, int, n),
      .lanes = MADG_NEW(memory, double, 2 * (ptrdiff_t)n * MADG_LANES),
      .mass = MADG_NEW(memory, double, system->mass_pattern->start[n]),
      .plain = MADG_NEW(memory, double, 2 * (ptrdiff_t)n)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < n; i++)
    equations->rows[i] = i;
  return MADG_OK;
}

void madg_equations_close(madg_equations *equations) {
  madg_system *system = equations->system;
  if (equations->selection)
    system->methods->release(system, equations->selection);
  equations->selection = NULL;
}

madg_status madg_equations_lock(madg_equations *equations, double t,
                                const double *y) {
  madg_system *system = equations->system;
  return system->methods->lock ? system->methods->lock(system, t, y) : MADG_OK;
}

double madg_equations_precision(const madg_equations *equations) {
  return equations->system->native ? exact_precision : difference_precision;
}

static madg_status select_all(madg_equations *self) {
  madg_system *system = self->system;
  if (self->selection && self->revision == system->revision)
    return MADG_OK;
  madg_equations_close(self);
  self->revision = system->revision;
  return system->methods->select(system, self->rows, system->n,
                                 &self->selection);
}

static madg_status find_mass(madg_equations *self, double t, const double *y) {
  if (self->mass_known && !self->system->mass_varies)
    return MADG_OK;
  self->mass_known = true;
  return self->system->methods->mass(self->system, t, y, self->mass);
}

static madg_status combine(const madg_equations *self, double cancelled,
                           madg_sparse *a) {
  return self->combination.n == 0
             ? MADG_OK
             : madg_sparse_product(&self->combination, a, cancelled, a->memory,
                                   a);
}

madg_status madg_equations_mass(madg_equations *equations, double t,
                                const double *y, madg_memory *memory,
                                madg_sparse *mass) {
  MADG_TRY(find_mass(equations, t, y));
  madg_sparse all;
  MADG_TRY(madg_sparse_from(equations->system->mass_pattern, equations->mass,
                            memory, &all));
  MADG_TRY(combine(equations, exact_precision, &all));
  *mass = madg_sparse_open(all.n, memory);
  for (int i = 0; i < all.n; i++) {
    if (!equations->algebraic || !equations->algebraic[i])
      for (ptrdiff_t e = all.start[i]; e < all.start[i + 1]; e++)
        madg_sparse_add(mass, all.entry[e].column, all.entry[e].value);
    madg_sparse_end_row(mass, 0);
  }
  return madg_sparse_status(mass);
}

madg_status madg_equations_jacobian(madg_equations *equations, double t,
                                    const double *y, madg_memory *memory,
                                    madg_sparse *jacobian) {
  madg_system *system = equations->system;
  /* Differences may find that their pattern lacks entries. */
  for (int revision = system->revision - 1; revision != system->revision;) {
    revision = system->revision;
    const madg_pattern *pattern = NULL;
    MADG_TRY(select_all(equations));
    MADG_TRY(system->methods->jacobian_pattern(system, t, y, &pattern));
    if (!pattern)
      return MADG_NO_MEMORY;
    MADG_RESERVE(equations->memory, double, equations->slopes,
                 pattern->start[system->n]);
    if (equations->memory->exhausted)
      return MADG_NO_MEMORY;
    MADG_TRY(system->methods->jacobian(system, equations->selection,
                                       &(madg_points){1, 1, &t, y},
                                       equations->slopes));
    MADG_TRY(madg_sparse_from(pattern, equations->slopes, memory, jacobian));
  }
  return combine(equations, madg_equations_precision(equations), jacobian);
}

madg_status madg_equations_residual(madg_equations *equations, double t,
                                    const double *y, const double *slope,
                                    double *residual) {
  madg_system *system = equations->system;
  const madg_pattern *pattern = system->mass_pattern;
  const ptrdiff_t n = system->n;
  double *lanes = equations->lanes;
  double *rates = lanes + n * MADG_LANES;
  double times[MADG_LANES];
  for (int m = 0; m < MADG_LANES; m++)
    times[m] = t;
  for (ptrdiff_t i = 0; i < n; i++)
    MADG_WRITE(lanes + i * MADG_LANES) = MADG_SPREAD(y[i]);
  MADG_TRY(select_all(equations));
  MADG_TRY(system->methods->evaluate(
      system, equations->selection, &(madg_points){1, MADG_LANES, times, lanes},
      rates));
  equations->evaluations++;
  MADG_TRY(find_mass(equations, t, y));
  double *f = equations->plain;
  double *whole = f + n;
  for (ptrdiff_t i = 0; i < n; i++) {
    f[i] = rates[i * MADG_LANES];
    whole[i] = -f[i];
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      whole[i] += equations->mass[e] * slope[pattern->column[e]];
  }
  const madg_sparse *combination = &equations->combination;
  for (int i = 0; i < n; i++)
    residual[i] = combination->n == 0 ? whole[i]
                  : equations->algebraic[i]
                      ? -madg_sparse_row_times(combination, i, f)
                      : madg_sparse_row_times(combination, i, whole);
  return MADG_OK;
}

/* A derivative is that of the polynomial through 0 and s, 2 s, 4 s, ... */
enum { POINTS = 6 };

/* weight[k][m] takes the change at 2^m to derivative number k at 0. */
static void find_weights(double weight[][POINTS]) {
  for (int m = 0; m < POINTS; m++) {
    const double own = ldexp(1, m);
    double power[POINTS + 1] = {0, 1 / own};
    for (int other = 0; other < POINTS; other++) {
      const double node = ldexp(1, other);
      for (int k = POINTS; other != m && k > 0; k--)
        power[k] = (power[k - 1] - node * power[k]) / (own - node);
    }
    double factorial = 1;
    for (int k = 1; k <= MADG_HIGHEST_ORDER; k++)
      weight[k][m] = (factorial *= k) * power[k];
  }
}

static void follow(const madg_jet *jet, int n, double s, double *y,
                   double *slope) {
  for (int j = 0; j < n; j++) {
    y[j] = jet->derivative[MADG_HIGHEST_ORDER][j];
    slope[j] = 0;
    for (int k = MADG_HIGHEST_ORDER; k > 0; k--) {
      slope[j] = slope[j] * s / k + jet->derivative[k][j];
      y[j] = y[j] * s / k + jet->derivative[k - 1][j];
    }
  }
}

/* Whether the state has moved by more than its size, where f may be undefined.
 */
static bool is_far(const double *y, const double *start, int n) {
  double size = 0;
  double moved = 0;
  for (int j = 0; j < n; j++) {
    size = fmax(fabs(start[j]), size);
    moved = fmax(fabs(y[j] - start[j]), moved);
  }
  return moved > fmax(size, 1);
}

typedef struct {
  double at_start;
  double change[POINTS]; /* since the start, at the last times */
  double last;           /* the estimate from the spacing before */
  double best, error;
} sequence;

/* The time scale of f is not known, so all spacings are tried, from the
   shortest up, and the one that agrees best with its neighbour is taken. One
   that contradicts a shorter one has stepped over a feature. */
static void consider(sequence *q, const double *weight, double power,
                     double noise) {
  const double contradiction = 1e6;
  double estimate = 0;
  double rounding = 0;
  for (int m = 0; m < POINTS; m++) {
    estimate += weight[m] * q->change[m] / power;
    rounding += fabs(weight[m] * noise / power);
  }
  const double error = fabs(estimate - q->last) + rounding;
  if (error < q->error &&
      !(fabs(estimate - q->best) > contradiction * q->error)) {
    q->best = estimate;
    q->error = error;
  }
  q->last = estimate;
}

madg_status madg_equations_differentiate(madg_equations *equations,
                                         const madg_jet *jet, double reach,
                                         const int *order, const double *noise,
                                         double *result) {
  enum { OCTAVES = 70 }; /* from the shortest spacing to the reach */
  madg_memory *memory = equations->memory;
  const int n = equations->system->n;
  sequence *sequences = MADG_NEW(memory, sequence, n);
  double *y = MADG_NEW(memory, double, 3 * (ptrdiff_t)n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  double *slope = y + n;
  double *residual = slope + n;
  double weight[MADG_HIGHEST_ORDER + 1][POINTS];
  find_weights(weight);
  MADG_TRY(madg_equations_residual(equations, jet->t, jet->derivative[0],
                                   jet->derivative[1], residual));
  for (int i = 0; i < n; i++)
    sequences[i] =
        (sequence){.at_start = residual[i], .last = NAN, .error = INFINITY};
  const int last = ilogb(reach);
  const int first =
      ilogb(fmax(ldexp(1, last - OCTAVES), 4 * DBL_EPSILON * fabs(jet->t)));
  for (int octave = first; octave <= last; octave++) {
    const double s = copysign(ldexp(1, octave), reach);
    follow(jet, n, s, y, slope);
    if (is_far(y, jet->derivative[0], n))
      break;
    MADG_TRY(
        madg_equations_residual(equations, jet->t + s, y, slope, residual));
    for (int i = 0; i < n; i++) {
      sequence *q = &sequences[i];
      if (order[i] <= 0)
        continue;
      memmove(q->change, q->change + 1, (POINTS - 1) * sizeof *q->change);
      q->change[POINTS - 1] = residual[i] - q->at_start;
      if (octave + 1 >= first + POINTS)
        consider(q, weight[order[i]], pow(ldexp(s, 1 - POINTS), order[i]),
                 noise[i]);
    }
  }
  for (int i = 0; i < n; i++)
    result[i] = sequences[i].best;
  madg_release(memory, sequences);
  madg_release(memory, y);
  return MADG_OK;
}
