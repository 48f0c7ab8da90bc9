#include "newton_error.h"

#include "../slab/elements.h"
#include "constraints.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* Set error to h times at_start (f - M U') at t0 plus at_probe times the
   same at the probe. With a mass matrix, both are also kept in residuals. */
static madg_status weigh_residuals(madg_derivatives *source,
                                   const madg_group *group, double at_start,
                                   double at_probe, double *residuals,
                                   double *error) {
  madg_slab *slab = source->slab;
  const madg_scheme *scheme = group->scheme;
  const madg_row_list set = *group->set;
  const double h = group->t1 - group->t0;
  MADG_TRY(madg_evaluate_at(slab, group, scheme->probe));
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH] = {0};
  if (slab->rhs.system->mass_pattern) {
    memcpy(error, group->start_rate, (size_t)slab->setup.n * sizeof *error);
    MADG_TRY(madg_subtract_inertia(&source->mass, group, 0, error, 1));
    MADG_TRY(madg_subtract_inertia(&source->mass, group, scheme->probe,
                                   slab->rhs.f, slab->setup.width));
    for (int i = 0; i < slab->setup.n; i++) {
      residuals[i] = error[i];
      residuals[slab->setup.n + i] = *madg_lanes(slab, slab->rhs.f, i);
      error[i] *= at_start * h;
    }
  } else {
    madg_start_residuals(slab, group, at_start, error);
    madg_scheme_basis(scheme, scheme->probe, value, slope);
  }
  const madg_split *split = group->split;
  const madg_system *system = slab->rhs.system;
  const bool may_jump = madg_may_jump(system) && !system->index;
  for (int j = 0, b = 0; j < set.count; j++) {
    if (split && b < split->border.count && split->border_places[b] == j) {
      error[j] *= madg_border_is_sampled(group) ? 2 : 0;
      b++;
      continue;
    }
    const double *z = madg_lanes(slab, group->increments, j);
    const double inside =
        at_probe * (h * *madg_lanes(slab, slab->rhs.f, set.rows[j]) -
                    madg_dot(scheme->stages, slope, z, 1));
    error[j] += may_jump && inside * error[j] < 0 ? -inside : inside;
  }
  return MADG_OK;
}

/* Residuals are filtered through the factors, which leaves smooth modes as they
   are and divides stiff ones by their stiffness. The residual at the start
   alone, as in RADAU5, would then miss that a stiff component is interpolated
   badly between its nodes. The one at the probe sees exactly that, but would
   miss a jump of f early in the step. So their sum is taken, with signs that
   agree on a smooth solution. Where f may jump unseen they are made to agree,
   or they would cancel at some places of the jump. */
madg_status madg_newton_errors(madg_factors *factors, const madg_group *group,
                               double *error) {
  const madg_scheme *scheme = group->scheme;
  if (factors->hidden > most_hidden) {
    madg_start_residuals(factors->source->slab, group, scheme->error_constant,
                         error);
    return MADG_OK;
  }
  const madg_shift *shift = &factors->decoupling->shifts[0];
  const double size =
      sqrt(shift->real * shift->real + shift->imaginary * shift->imaginary);
  const double at_start =
      madg_max(scheme->error_constant - fabs(scheme->probe_residual) / size,
               scheme->error_constant / 2);
  const ptrdiff_t n = factors->matrix.pattern.n;
  madg_arena *arena = &factors->source->slab->arena;
  const madg_arena_mark mark = arena->top;
  double *residuals =
      factors->matrix.mass ? MADG_TAKE(arena, double, 2 * n) : NULL;
  if (factors->matrix.mass && !residuals)
    return MADG_NO_MEMORY;
  MADG_TRY(weigh_residuals(factors->source, group, at_start,
                           copysign(1 / size, scheme->probe_residual),
                           residuals, error));
  madg_sides_lay_out(factors);
  const ptrdiff_t stride = madg_sides_stride(factors);
  const ptrdiff_t spacing = madg_sides_at(factors, 1) - factors->sides;
  const int *places = factors->places;
  double *sides = factors->sides;
  memset(sides, 0,
         (size_t)(n * (factors->in_lanes ? spacing : 2)) * sizeof *sides);
  for (int j = 0; j < group->set->count; j++)
    sides[places[j] * spacing] = error[j] * (size / factors->step);
  MADG_TRY(madg_factors_solve_first(factors, 1,
                                    factors->source->mass.constraints.index
                                        ? MADG_REDUCTION
                                        : roughest_reduction));
  for (int j = 0; j < group->set->count; j++) {
    /* The modulus to within 6%, which cannot overflow. */
    const double a = fabs(sides[places[j] * spacing]);
    const double b = fabs(sides[places[j] * spacing + stride]);
    error[j] = 0.4 * (a + b) + 0.58 * madg_max(a, b);
  }
  if (factors->source->mass.constraints.index)
    MADG_TRY(madg_constraints_errors(factors, group, residuals, residuals + n,
                                     error));
  arena->top = mark;
  return MADG_OK;
}
