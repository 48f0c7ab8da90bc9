#include "mass.h"

#include "../base/subnormals.h"

void madg_mass_close(madg_mass *mass) {
  madg_release(mass->slab->memory, mass->values);
  madg_release(mass->slab->memory, mass->state);
  madg_release(mass->slab->memory, mass->constraints.peak);
}

madg_status madg_mass_evaluate(madg_mass *mass, double t, const double *y) {
  madg_slab *slab = mass->slab;
  madg_system *system = slab->rhs.system;
  if (mass->values && !system->mass_varies)
    return MADG_OK;
  const ptrdiff_t entries = system->mass_pattern->start[slab->setup.n];
  MADG_RESERVE(slab->memory, double, mass->values, entries);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  slab->rhs.work += system->point_cost + (double)entries;
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
  const madg_status status = system->methods->mass(system, t, y, mass->values);
  madg_swap_mode(mode);
  return status;
}

void madg_subtract_product(const madg_pattern *pattern, const double *values,
                           double factor, const double *x, double *result,
                           ptrdiff_t stride) {
  for (int i = 0; i < pattern->n; i++) {
    double sum = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      sum += values[e] * x[pattern->column[e]];
    result[i * stride] -= factor * sum;
  }
}

madg_status madg_subtract_inertia(madg_mass *mass, const madg_group *group,
                                  double tau, double *result,
                                  ptrdiff_t stride) {
  madg_slab *slab = mass->slab;
  MADG_RESERVE(slab->memory, double, mass->state, 2 * (ptrdiff_t)slab->setup.n);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  mass->slopes = mass->state + slab->setup.n;
  const double h = group->t1 - group->t0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(group->scheme, tau, value, slope);
  for (int i = 0; i < slab->setup.n; i++) {
    const double *z = madg_lanes(slab, group->increments, i);
    mass->state[i] = group->start[i];
    mass->slopes[i] = 0;
    for (int m = 0; m < group->scheme->stages; m++) {
      mass->state[i] += value[m] * z[m];
      mass->slopes[i] += slope[m] * z[m];
    }
  }
  MADG_TRY(madg_mass_evaluate(mass, tau == 1 ? group->t1 : group->t0 + tau * h,
                              mass->state));
  madg_subtract_product(slab->rhs.system->mass_pattern, mass->values, 1 / h,
                        mass->slopes, result, stride);
  return MADG_OK;
}
