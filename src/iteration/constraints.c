#include "constraints.h"

#include "../slab/elements.h"

#include <math.h>
#include <string.h>

/* An error is allowed this many roundings of the equations. */
static const double roundings = 10;

/* That takes no more than this share of its peak from a variable of index 1,
   whose equation may be turning singular. Nor is a consistent state known
   better than this in the others. */
static const double coarsest_share = 1e-7;

/* Variables of a higher index do not push the step below this share of the
   longest, as a kink in a constraint would. When they try to, rounding may be
   the cause: it is then taken to be so many times larger, up to a bound, and
   that fades by the last factor on each step. */
static const double least_share = 1e-4;
static const double distrust_growth = 4;
static const double most_distrust = 1e5;
static const double distrust_kept = 0.95;

madg_status madg_constraints_start(madg_mass *mass, const int *index) {
  madg_constraints *constraints = &mass->constraints;
  const ptrdiff_t n = mass->slab->setup.n;
  MADG_RESERVE(mass->slab->memory, double, constraints->peak, 3 * n);
  if (!constraints->peak)
    return MADG_NO_MEMORY;
  constraints->in_row = constraints->peak + n;
  constraints->rounding = constraints->in_row + n;
  constraints->index = index;
  constraints->distrust = 1;
  constraints->from = NAN;
  constraints->highest = 1;
  for (ptrdiff_t j = 0; j < n; j++)
    if (index[j] > constraints->highest)
      constraints->highest = index[j];
  return MADG_OK;
}

static double size_at(const madg_factors *factors, int j) {
  return hypot(factors->sides[j],
               factors->sides[factors->matrix.pattern.n + j]);
}

static double shift_size(const madg_factors *factors) {
  const madg_shift *shift = &factors->decoupling->shifts[0];
  return hypot(shift->real, shift->imaginary) / factors->step;
}

/* A solve with the first shift differentiates too weakly: on the error of a
   polynomial each derivative gives about this much more. */
static double magnified(const madg_constraints *constraints,
                        const madg_group *group, int j) {
  return pow(1 + 0.3 * group->scheme->stages, constraints->index[j] - 1);
}

/* The rounding of each equation: of its terms and of the time. A constraint
   that passes through zero may hide constants as large as its variables have
   been. */
static void round_rows(madg_factors *factors, const madg_group *group) {
  const madg_constraints *constraints = &factors->source->mass.constraints;
  const madg_matrix *matrix = &factors->matrix;
  const madg_pattern *pattern = &matrix->pattern;
  const double steps = 1 + fabs(group->t0) / madg_length(group);
  for (int i = 0; i < pattern->n; i++) {
    double terms = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      const double moved =
          madg_lanes(factors->source->slab, group->increments, j + 1)[-1];
      terms += fabs(matrix->jacobian[e]) *
               (fabs(constraints->highest > 1 ? constraints->peak[j]
                                              : group->start[j]) +
                fabs(moved) * (constraints->index[j] == 1 ? steps : 1));
    }
    constraints->in_row[i] =
        roundings * constraints->distrust * DBL_EPSILON * terms;
  }
}

/* Solve for the effect of those roundings, with irregular signs. */
static madg_status spread_roundings(madg_factors *factors) {
  const double *in_row = factors->source->mass.constraints.in_row;
  const int n = factors->matrix.pattern.n;
  const bool paired = factors->decoupling->shifts[0].imaginary != 0;
  for (int i = 0; i < n; i++) {
    const double angle = 2.4 * i * i;
    factors->sides[i] = in_row[i] * cos(angle);
    factors->sides[n + i] = paired ? in_row[i] * sin(angle) : 0;
  }
  return madg_factors_solve(factors, 0);
}

static void begin_step(madg_constraints *constraints, const madg_group *group) {
  constraints->inherits = !isnan(constraints->from);
  constraints->from = group->t0;
  constraints->distrust = madg_max(distrust_kept * constraints->distrust, 1);
  for (int j = 0; j < group->set->count; j++) {
    constraints->peak[j] =
        madg_max(fabs(group->start[j]), constraints->peak[j]);
    constraints->rounding[j] = 0;
  }
}

madg_status madg_constraints_allow(madg_factors *factors, madg_group *group,
                                   double *noise) {
  madg_constraints *constraints = &factors->source->mass.constraints;
  const bool again = constraints->from == group->t0;
  if (!again)
    begin_step(constraints, group);
  *noise = 0;
  /* With index 1 rounding seldom matters, and is looked at when a try fails. */
  if (constraints->highest == 1 && !again && !constraints->rounding_seen)
    return MADG_OK;
  round_rows(factors, group);
  MADG_TRY(spread_roundings(factors));
  for (int j = 0; j < group->set->count; j++) {
    const double own = size_at(factors, j) * magnified(constraints, group, j);
    constraints->rounding[j] =
        !isfinite(own) ? 0
        : constraints->index[j] > 1
            ? own
            : madg_min(own, coarsest_share * constraints->peak[j]);
    if (constraints->rounding[j] > group->allowed[j]) {
      constraints->rounding_seen = true;
      group->allowed[j] = constraints->rounding[j];
    }
    *noise = madg_max(constraints->rounding[j] / roundings / group->allowed[j],
                      *noise);
  }
  return MADG_OK;
}

/* Left as it is, rounding would keep the step from growing out of it. */
static double without_rounding(double value, double rounding) {
  return fabs(value) < rounding ? value * (fabs(value) / rounding) : value;
}

/* Apply shift (shift M - J)^-1 M to the sides. That keeps a slow motion along
   the constraints, and as many times as the index remove all else. */
static madg_status filter(madg_factors *factors, double *spare) {
  const madg_matrix *matrix = &factors->matrix;
  const ptrdiff_t n = matrix->pattern.n;
  memset(spare, 0, 2 * (size_t)n * sizeof *spare);
  for (ptrdiff_t part = 0; part < 2; part++)
    madg_subtract_product(&matrix->pattern, matrix->mass, -shift_size(factors),
                          factors->sides + part * n, spare + part * n, 1);
  memcpy(factors->sides, spare, 2 * (size_t)n * sizeof *spare);
  return madg_factors_solve(factors, 0);
}

static bool is_least(const madg_constraints *constraints,
                     const madg_group *group) {
  return madg_length(group) < least_share * constraints->longest;
}

static madg_status keep_along(madg_factors *factors, const madg_group *group,
                              double *error) {
  madg_slab *slab = factors->source->slab;
  const madg_constraints *constraints = &factors->source->mass.constraints;
  double *spare = MADG_TAKE(&slab->arena, double, 2 * (ptrdiff_t)slab->setup.n);
  if (!spare)
    return MADG_NO_MEMORY;
  for (int k = 0; k < constraints->highest; k++)
    MADG_TRY(filter(factors, spare));
  const double magnitude = madg_magnitude(slab, group);
  for (int j = 0; j < slab->setup.n; j++) {
    if (constraints->index[j] == 1)
      continue;
    const double rounding = constraints->rounding[j];
    const double along =
        without_rounding(madg_min(size_at(factors, j), error[j]), rounding);
    /* The filter also removes a stiff transient. One starts where the state is
       consistent, and there the usual estimate holds. */
    const bool usual =
        !constraints->inherits && !is_least(constraints, group) &&
        error[j] > madg_max(coarsest_share * magnitude, rounding);
    error[j] = usual ? error[j] : along;
  }
  return MADG_OK;
}

/* The residual vanishes at the nodes. So less the polynomial through its value
   at the start, it is the error of interpolating f. */
static madg_status solve_interpolation(madg_factors *factors,
                                       const madg_group *group,
                                       const double *at_start,
                                       const double *at_probe) {
  const double *in_row = factors->source->mass.constraints.in_row;
  const madg_scheme *scheme = group->scheme;
  const int n = group->set->count;
  double start_weight = 1;
  for (int m = 0; m < scheme->stages; m++)
    start_weight *= 1 - scheme->probe / scheme->node[m];
  for (int i = 0; i < n; i++) {
    factors->sides[i] =
        without_rounding(at_probe[i] - start_weight * at_start[i], in_row[i]);
    factors->sides[n + i] = 0;
  }
  return madg_factors_solve(factors, 0);
}

/* The largest error of a variable of a higher index, against its peak. */
static madg_shortfall shortfall_of(const madg_mass *mass,
                                   const madg_group *group,
                                   const double *error) {
  const madg_constraints *constraints = &mass->constraints;
  const madg_setup *setup = &mass->slab->setup;
  madg_shortfall largest = {0};
  for (int j = 0; j < setup->n; j++) {
    const double end = madg_end_of(mass->slab, group, j);
    const double tolerances =
        error[j] /
        madg_tolerance_at(setup, j, madg_max(fabs(end), constraints->peak[j]));
    if (constraints->index[j] > 1 && tolerances > largest.tolerances)
      largest = (madg_shortfall){tolerances, error[j], group->t0, j};
  }
  return largest;
}

/* Add the errors of interpolation in the sides, and tell if the try passes. */
static bool add_interpolation(madg_factors *factors, const madg_group *group,
                              double *error) {
  madg_constraints *constraints = &factors->source->mass.constraints;
  const bool least = is_least(constraints, group);
  bool passes = true;
  bool others_pass = true;
  bool pushing = false;
  for (int j = 0; j < group->set->count; j++) {
    const double allowed = madg_allowed(factors->source->slab, group, j);
    const double own = size_at(factors, j) * magnified(constraints, group, j);
    if (constraints->index[j] > 1 && !least)
      error[j] = madg_max(own, error[j]);
    pushing |= constraints->index[j] > 1 && own > allowed;
    passes &= error[j] <= allowed;
    others_pass &= constraints->index[j] > 1 || error[j] <= allowed;
  }
  if (least && pushing)
    constraints->distrust =
        madg_min(distrust_growth * constraints->distrust, most_distrust);
  if (others_pass)
    constraints->longest = madg_max(madg_length(group), constraints->longest);
  return passes;
}

madg_status madg_constraints_errors(madg_factors *factors,
                                    const madg_group *group,
                                    const double *at_start,
                                    const double *at_probe, double *error) {
  madg_mass *mass = &factors->source->mass;
  const madg_constraints *constraints = &mass->constraints;
  for (int j = 0; j < group->set->count; j++)
    if (constraints->index[j] == 1)
      error[j] = without_rounding(error[j], constraints->rounding[j]);
  if (constraints->highest == 1)
    return MADG_OK;
  const madg_shortfall shortfall = shortfall_of(mass, group, error);
  MADG_TRY(keep_along(factors, group, error));
  MADG_TRY(solve_interpolation(factors, group, at_start, at_probe));
  madg_shortfall *largest = &mass->slab->rhs.statistics->shortfall;
  if (add_interpolation(factors, group, error) &&
      shortfall.tolerances > largest->tolerances)
    *largest = shortfall;
  return MADG_OK;
}
