#include "point_residual.h"

#include <math.h>

/* Where f switches, the branch is that of the element which gives U. */
static ptrdiff_t branch_for(const madg_primal *primal, double t,
                            madg_polynomial polynomial) {
  const bool after =
      polynomial.later || !madg_precedes(&primal->path, primal->path.t0, t);
  return madg_branch_at(primal, after ? nextafter(t, primal->path.t1) : t);
}

static double mass_times(const madg_pattern *pattern, const double *mass,
                         int row, const double *x) {
  if (!pattern)
    return x[row];
  double sum = 0;
  for (ptrdiff_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
    sum += mass[e] * x[pattern->column[e]];
  return sum;
}

static madg_status find_residuals(madg_primal *primal, madg_archive *archive,
                                  const madg_residual_request *request,
                                  double *residual, madg_memory *scratch) {
  madg_system *system = primal->system;
  const madg_pattern *pattern = system->mass_pattern;
  const int n = system->n;
  int *all = MADG_NEW(scratch, int, n);
  double *y = MADG_NEW(scratch, double, n);
  double *slope = MADG_NEW(scratch, double, n);
  double *f = MADG_NEW(scratch, double, n);
  double *mass = MADG_NEW(scratch, double, pattern ? pattern->start[n] : 0);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < n; i++)
    all[i] = i;
  for (ptrdiff_t k = 0; k < request->time_count; k++) {
    const double t = request->times[k];
    MADG_TRY(madg_primal_poll(primal));
    MADG_TRY(madg_archive_evaluate(archive, t, request->polynomial, all, n, y,
                                   slope));
    MADG_TRY(madg_primal_rates(
        primal, branch_for(primal, t, request->polynomial), t, y, f));
    if (pattern && (k == 0 || system->mass_varies))
      MADG_TRY(system->methods->mass(system, t, y, mass));
    for (int j = 0; j < request->count; j++)
      *residual++ = mass_times(pattern, mass, request->rows[j], slope) -
                    f[request->rows[j]];
  }
  return MADG_OK;
}

madg_status madg_point_residuals(madg_primal *primal, madg_archive *archive,
                                 const madg_residual_request *request,
                                 double *residual) {
  madg_memory scratch = madg_memory_within(primal->memory);
  const madg_status status =
      find_residuals(primal, archive, request, residual, &scratch);
  madg_release_all(&scratch);
  return status;
}
