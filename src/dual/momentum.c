#include "momentum.h"

#include "tuning.h"

#include <string.h>

/* Add factor times a matrix on the transposed pattern, applied to x. */
static void add_product(const madg_pattern *pattern, const double *entries,
                        double factor, const double *x, double *result) {
  for (int i = 0; i < pattern->n; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      result[i] += factor * entries[e] * x[pattern->column[e]];
}

/* Steps of the backward Euler method with the matrix M' / length - A'. */
typedef struct {
  const madg_pattern *pattern;
  madg_linear *linear;
  double *mass, *jacobian, *defect;
  double *carried, *iterates; /* M' times the last step, and all three */
  double length;
} euler_steps;

/* Solve for x, given M' times the x before. The solver may be iterative. */
static madg_status euler_step(const euler_steps *steps, const double *momentum,
                              double *x) {
  const int n = steps->pattern->n;
  memset(x, 0, (size_t)n * sizeof *x);
  for (int pass = 0; pass < REFINEMENT_PASSES; pass++) {
    for (int i = 0; i < n; i++)
      steps->defect[i] = momentum[i] / steps->length;
    add_product(steps->pattern, steps->mass, -1 / steps->length, x,
                steps->defect);
    add_product(steps->pattern, steps->jacobian, 1, x, steps->defect);
    MADG_TRY(madg_linear_solve(steps->linear, 0, steps->defect, NULL));
    for (int i = 0; i < n; i++)
      x[i] += steps->defect[i];
    if (madg_linear_kind_of(steps->linear) != MADG_LINEAR_KRYLOV)
      break;
  }
  return MADG_OK;
}

/* The first of three tiny steps takes up the part of the momentum that a
   singular M' cannot, as a delta function. The other two are extrapolated back
   to the start. */
static madg_status divide_goal(const euler_steps *steps,
                               const madg_layout *layout, int goal,
                               const double *momentum, double *phi,
                               double *impulse) {
  const ptrdiff_t n = layout->size;
  double *carried = steps->carried;
  double *const x[3] = {steps->iterates, steps->iterates + n,
                        steps->iterates + 2 * n};
  for (int i = 0; i < n; i++)
    carried[i] = momentum[madg_slot(layout, goal, i)];
  for (int k = 0; k < 3; k++) {
    MADG_TRY(euler_step(steps, carried, x[k]));
    memset(carried, 0, (size_t)n * sizeof *carried);
    add_product(steps->pattern, steps->mass, 1, x[k], carried);
  }
  for (int i = 0; i < n; i++) {
    phi[madg_slot(layout, goal, i)] = 3 * x[1][i] - 2 * x[2][i];
    if (impulse)
      impulse[goal * n + i] = steps->length * (x[0][i] + x[1][i] - 2 * x[2][i]);
  }
  return MADG_OK;
}

madg_status madg_divide_by_mass(madg_transpose *transpose,
                                const madg_layout *layout, double t,
                                const double *momentum, double *phi,
                                double *impulse, madg_memory *scratch) {
  const madg_pattern *pattern = &transpose->pattern;
  const madg_block *slab = madg_slab_at(&transpose->primal->path, t);
  euler_steps steps = {pattern,
                       NULL,
                       MADG_NEW(scratch, double, pattern->start[pattern->n]),
                       MADG_NEW(scratch, double, pattern->start[pattern->n]),
                       MADG_NEW(scratch, double, pattern->n),
                       MADG_NEW(scratch, double, pattern->n),
                       MADG_NEW(scratch, double, 3 * (ptrdiff_t)pattern->n),
                       IMPULSE_STEP * (slab->t1 - slab->t0)};
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_mass(transpose, t, steps.mass, 1));
  MADG_TRY(madg_transpose_jacobian(transpose, &transpose->all,
                                   (madg_instants){0, &t, 1}, 1,
                                   steps.jacobian));
  MADG_TRY(madg_linear_create(pattern, 1, false,
                              transpose->primal->settings->sparse_lu, scratch,
                              &steps.linear));
  madg_status status = madg_linear_factor(steps.linear, 0, steps.jacobian,
                                          steps.mass, 1 / steps.length, 0);
  for (int g = 0; status == MADG_OK && g < layout->goals; g++)
    status = divide_goal(&steps, layout, g, momentum, phi, impulse);
  madg_linear_destroy(steps.linear);
  return status;
}

madg_status madg_multiply_by_mass(madg_transpose *transpose,
                                  const madg_layout *layout, double t,
                                  const double *phi, double *momentum,
                                  madg_memory *scratch) {
  const madg_pattern *pattern = &transpose->pattern;
  double *mass = MADG_NEW(scratch, double, pattern->start[pattern->n]);
  if (!mass)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_mass(transpose, t, mass, 1));
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < pattern->n; i++) {
      double sum = 0;
      for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
        sum += mass[e] * phi[madg_slot(layout, g, pattern->column[e])];
      momentum[madg_slot(layout, g, i)] = sum;
    }
  }
  return MADG_OK;
}
