#include "sweep.h"

#include "../base/lanes.h"

#include <math.h>
#include <string.h>

/* A dual that has decayed to this share of its peak is no longer resolved. */
static const double faded = 1e-8;

/* The size at which a component's errors are measured. */
static double scale_of(const madg_sweep *sweep, int i, double value) {
  const madg_settings *settings = sweep->primal->settings;
  return madg_max(fabs(value), settings->absolute_tolerance[i] /
                                   settings->relative_tolerance);
}

static void raise_size(madg_dual_size *size, double value, double scale) {
  size->plain = madg_max(fabs(value), size->plain);
  size->weighted = madg_max(fabs(value) * scale, size->weighted);
}

void madg_sweep_allow(madg_sweep *sweep, double t, const double *phi) {
  const madg_layout *layout = sweep->layout;
  const madg_columns *all = &sweep->transpose.all;
  double *scale = sweep->primal->state;
  madg_path_sample(&sweep->primal->path, all->rows, all->count,
                   (madg_instants){0, &t, 1}, scale);
  for (int i = 0; i < layout->size; i++)
    scale[i] = scale_of(sweep, i, scale[i]);
  for (int g = 0; g < layout->goals; g++) {
    madg_dual_size *least = &sweep->least[g];
    madg_dual_size size = *least;
    for (int i = 0; i < layout->n; i++)
      raise_size(&size, phi[madg_slot(layout, g, i)], scale[i]);
    least->plain = madg_max(faded * size.plain, least->plain);
    least->weighted = madg_max(faded * size.weighted, least->weighted);
    for (int i = 0; i < layout->size; i++) {
      const double share = size.weighted / scale[i];
      sweep->allowed[madg_slot(layout, g, i)] =
          1e-290 + sweep->problem->tolerance *
                       (i < layout->n ? madg_min(share, size.plain) : share);
    }
  }
}

/* A dual that starts from zero and is driven by an integrand has no size yet.
   It gets a thousandth of what the integrand adds in one slab, at the most of a
   few times between t and end. */
static madg_status expect_sources(madg_sweep *sweep, double t, double end,
                                  madg_memory *memory) {
  enum { SAMPLES = 2 * MADG_LANES };
  const madg_layout *layout = sweep->layout;
  const madg_path *path = &sweep->primal->path;
  madg_transpose *transpose = &sweep->transpose;
  const madg_pattern *pattern = &transpose->pattern;
  double offset[SAMPLES];
  double length[SAMPLES];
  for (int m = 0; m < SAMPLES; m++) {
    offset[m] = (end - t) * (m + 0.382) / SAMPLES;
    const madg_block *leaf = madg_leaf_at(path, t + offset[m]);
    length[m] = fmin(fabs(leaf->t1 - leaf->t0), fabs(end - t));
  }
  double *entries =
      MADG_NEW(memory, double, pattern->start[pattern->n] * SAMPLES);
  if (!entries)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_jacobian(transpose, &transpose->all,
                                   (madg_instants){t, offset, SAMPLES}, SAMPLES,
                                   entries));
  for (int i = 0; i < layout->n; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      for (int g = 0; pattern->column[e] >= layout->n && g < layout->goals; g++)
        for (int m = 0; m < SAMPLES; m++)
          raise_size(&sweep->least[g],
                     1e-3 * length[m] * entries[e * SAMPLES + m] *
                         sweep->phi[madg_slot(layout, g, pattern->column[e])],
                     scale_of(sweep, i, transpose->y[i * SAMPLES + m]));
  return MADG_OK;
}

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
  double length;
} euler_steps;

/* Solve for x, given M' times the x before. The solver may be iterative. */
static madg_status euler_step(const euler_steps *steps, const double *momentum,
                              double *x) {
  const int n = steps->pattern->n;
  memset(x, 0, (size_t)n * sizeof *x);
  for (int pass = 0; pass < 5; pass++) {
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
static madg_status divide_goal(madg_sweep *sweep, const euler_steps *steps,
                               int goal, const double *momentum, double *work,
                               double *impulse) {
  const madg_layout *layout = sweep->layout;
  const ptrdiff_t n = layout->size;
  double *carried = work;
  double *const x[3] = {work + n, work + 2 * n, work + 3 * n};
  for (int i = 0; i < n; i++)
    carried[i] = momentum[madg_slot(layout, goal, i)];
  for (int k = 0; k < 3; k++) {
    MADG_TRY(euler_step(steps, carried, x[k]));
    memset(carried, 0, (size_t)n * sizeof *carried);
    add_product(steps->pattern, steps->mass, 1, x[k], carried);
  }
  for (int i = 0; i < n; i++) {
    sweep->phi[madg_slot(layout, goal, i)] = 3 * x[1][i] - 2 * x[2][i];
    if (impulse)
      impulse[goal * n + i] = steps->length * (x[0][i] + x[1][i] - 2 * x[2][i]);
  }
  return MADG_OK;
}

/* Find phi from its momentum M' phi. */
static madg_status divide_by_mass(madg_sweep *sweep, double t,
                                  const double *momentum, double *impulse,
                                  madg_memory *memory) {
  madg_transpose *transpose = &sweep->transpose;
  const madg_pattern *pattern = &transpose->pattern;
  const madg_block *slab = madg_slab_at(&sweep->primal->path, t);
  /* Short enough to be no time at all, and long enough to leave A' half its
     digits beside M'. */
  euler_steps steps = {pattern,
                       NULL,
                       MADG_NEW(memory, double, pattern->start[pattern->n]),
                       MADG_NEW(memory, double, pattern->start[pattern->n]),
                       MADG_NEW(memory, double, pattern->n),
                       1e-8 * (slab->t1 - slab->t0)};
  double *work = MADG_NEW(memory, double, 4 * (ptrdiff_t)pattern->n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_mass(transpose, t, steps.mass, 1));
  MADG_TRY(madg_transpose_jacobian(transpose, &transpose->all,
                                   (madg_instants){0, &t, 1}, 1,
                                   steps.jacobian));
  MADG_TRY(madg_linear_create(pattern, 1, sweep->primal->settings->sparse_lu,
                              memory, &steps.linear));
  madg_status status = madg_linear_factor(steps.linear, 0, steps.jacobian,
                                          steps.mass, 1 / steps.length, 0);
  for (int g = 0; status == MADG_OK && g < sweep->layout->goals; g++)
    status = divide_goal(sweep, &steps, g, momentum, work, impulse);
  madg_linear_destroy(steps.linear);
  return status;
}

static madg_status multiply_by_mass(madg_sweep *sweep, double t,
                                    double *momentum, madg_memory *memory) {
  const madg_layout *layout = sweep->layout;
  const madg_pattern *pattern = &sweep->transpose.pattern;
  double *mass = MADG_NEW(memory, double, pattern->start[pattern->n]);
  if (!mass)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_mass(&sweep->transpose, t, mass, 1));
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < pattern->n; i++) {
      double sum = 0;
      for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
        sum += mass[e] * sweep->phi[madg_slot(layout, g, pattern->column[e])];
      momentum[madg_slot(layout, g, i)] = sum;
    }
  }
  return MADG_OK;
}

static madg_status follow_route(madg_sweep *sweep, double t, double end) {
  const madg_route asked = sweep->route;
  bool affordable = false;
  const madg_route direct = madg_direct_route(sweep, &affordable);
  sweep->result->route =
      asked == MADG_ENGINE_ROUTE || (asked == MADG_AUTO_ROUTE && !affordable)
          ? MADG_ENGINE_ROUTE
          : direct;
  return sweep->result->route == MADG_ENGINE_ROUTE
             ? madg_sweep_by_engine(sweep, t, end)
             : madg_sweep_directly(sweep, t, end);
}

/* Carry the momentum from t to end. It stays as it is if the system raises its
   revision, since df/dy then lacked entries. */
static madg_status try_stretch(madg_sweep *sweep, double t, double end,
                               double *momentum, double *impulse,
                               madg_memory *memory) {
  madg_transpose *transpose = &sweep->transpose;
  const madg_system *system = sweep->primal->system;
  const size_t bytes = (size_t)sweep->slots * sizeof *momentum;
  if (!transpose->primal || transpose->revision != system->revision) {
    madg_transpose_close(transpose);
    MADG_TRY(
        madg_transpose_open(transpose, sweep->primal, sweep->layout->n, t));
  }
  memcpy(sweep->phi, momentum, bytes);
  if (system->mass_pattern)
    MADG_TRY(divide_by_mass(sweep, t, momentum, impulse, memory));
  if (sweep->layout->size > sweep->layout->n)
    MADG_TRY(expect_sources(sweep, t, end, memory));
  MADG_TRY(follow_route(sweep, t, end));
  if (transpose->revision != system->revision)
    return MADG_OK;
  memcpy(momentum, sweep->phi, bytes);
  return system->mass_pattern ? multiply_by_mass(sweep, end, momentum, memory)
                              : MADG_OK;
}

static madg_status sweep_stretch(madg_sweep *sweep, double t, double end,
                                 double *momentum, double *impulse) {
  madg_solution *solution = sweep->result->solution;
  const ptrdiff_t blocks = solution->block_count;
  for (;;) {
    madg_memory scratch = madg_primal_scratch(sweep->primal);
    const madg_status status =
        try_stretch(sweep, t, end, momentum, impulse, &scratch);
    madg_release_all(&scratch);
    /* Only the direct route steps over a transient too short for time to
       resolve. */
    if (status == MADG_STEP_UNDERFLOW && sweep->route == MADG_AUTO_ROUTE)
      sweep->route = MADG_BANDED_ROUTE;
    else if (status != MADG_OK ||
             sweep->transpose.revision == sweep->primal->system->revision)
      return status;
    madg_solution_truncate(solution, blocks);
  }
}

static void add_data(const madg_sweep *sweep, ptrdiff_t k, double *momentum) {
  const madg_layout *layout = sweep->layout;
  const double *data = sweep->problem->data + k * sweep->slots;
  for (int g = 0; g < layout->goals; g++)
    for (int i = 0; i < layout->size; i++)
      momentum[madg_slot(layout, g, i)] += *data++;
}

/* The stretches end at the times of the data and at the switches. */
static madg_status sweep_all(madg_sweep *sweep, double *momentum) {
  madg_primal *primal = sweep->primal;
  const double *times = sweep->problem->times;
  ptrdiff_t k = sweep->problem->time_count - 1;
  ptrdiff_t branch = madg_branch_at(primal, times[k]);
  for (double t = times[k];;) {
    double *impulse = NULL;
    for (; k >= 0 && times[k] == t; k--) {
      add_data(sweep, k, momentum);
      impulse = sweep->result->impulses + k * sweep->slots;
    }
    if (t == primal->path.t0)
      return MADG_OK;
    double end = primal->branches[branch].start;
    if (k >= 0 && madg_precedes(&primal->path, end, times[k]))
      end = times[k];
    MADG_TRY(madg_primal_lock(primal, branch));
    MADG_TRY(sweep_stretch(sweep, t, end, momentum, impulse));
    for (t = end; branch > 0 && primal->branches[branch].start == t; branch--) {
      MADG_TRY(madg_cross_switch(primal, branch, sweep->layout, sweep->phi,
                                 momentum));
      if (!primal->system->mass_pattern)
        memcpy(sweep->phi, momentum, (size_t)sweep->slots * sizeof *momentum);
    }
  }
}

madg_status madg_dual_solve(madg_primal *primal,
                            const madg_dual_problem *problem,
                            madg_dual_result *result) {
  const madg_layout *layout = &problem->layout;
  const int slots = layout->size * layout->goals;
  madg_memory scratch = madg_primal_scratch(primal);
  madg_sweep sweep = {.primal = primal,
                      .problem = problem,
                      .layout = layout,
                      .result = result,
                      .route = problem->route,
                      .slots = slots,
                      .stages = madg_most_stages(primal->path.solution),
                      .phi = MADG_NEW(&scratch, double, slots),
                      .allowed = MADG_NEW(&scratch, double, slots),
                      .least =
                          MADG_NEW(&scratch, madg_dual_size, layout->goals)};
  double *momentum = MADG_NEW(&scratch, double, slots);
  const madg_status status =
      scratch.exhausted ? MADG_NO_MEMORY : sweep_all(&sweep, momentum);
  for (int g = 0; status == MADG_OK && g < layout->goals; g++)
    for (int i = 0; i < layout->size; i++)
      result->start[g * layout->size + i] = momentum[madg_slot(layout, g, i)];
  result->jacobian_rows = sweep.transpose.evaluations;
  madg_transpose_close(&sweep.transpose);
  madg_release_all(&scratch);
  return status;
}
