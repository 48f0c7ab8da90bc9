#include "perturbation.h"

#include "../base/rows.h"
#include "tuning.h"

#include <math.h>

/* The linear system. Components that are not tested stay at zero. */
typedef struct {
  madg_system system;
  madg_selection all;
  const madg_instability *instability;
} tangent;

static double coefficient(const tangent *self, int row, ptrdiff_t e) {
  const double value = self->instability->derivatives->jacobian[e];
  return madg_is_tested(self->instability, row) && isfinite(value) ? value : 0;
}

static madg_status select_all(madg_system *system, const int *rows, int count,
                              madg_selection **selection) {
  tangent *self = (tangent *)system;
  self->all = (madg_selection){rows, count};
  *selection = &self->all;
  return MADG_OK;
}

static void release(madg_system *system, madg_selection *selection) {
  (void)system;
  (void)selection;
}

static madg_status multiply(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  const madg_pattern *pattern = system->reads;
  const ptrdiff_t width = at->width;
  for (int i = 0; i < selection->count; i++)
    for (int v = 0; v < width; v += MADG_LANES) {
      madg_vector sum = {0};
      for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
        sum += coefficient((tangent *)system, i, e) *
               MADG_READ(at->y + pattern->column[e] * width + v);
      MADG_WRITE(f + i * width + v) = sum;
    }
  return MADG_OK;
}

static madg_status give_pattern(madg_system *system, double t, const double *y,
                                const madg_pattern **pattern) {
  (void)t;
  (void)y;
  *pattern = system->reads;
  return MADG_OK;
}

static madg_status give_values(madg_system *system, madg_selection *selection,
                               const madg_points *at, double *values) {
  const madg_pattern *pattern = system->reads;
  for (int i = 0; i < selection->count; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      for (int m = 0; m < at->width; m++)
        values[e * at->width + m] = coefficient((tangent *)system, i, e);
  return MADG_OK;
}

typedef struct {
  madg_observer observer;
  madg_rhs *outer;
  double steps_left;
  double smallest; /* that the perturbation has been */
} watch;

static madg_status watch_slab(madg_observer *observer, madg_solution *solution,
                              ptrdiff_t first_block, double t,
                              const double *v) {
  (void)first_block;
  (void)t;
  watch *self = (watch *)observer;
  double size = least_perturbation;
  for (int i = 0; i < solution->n; i++)
    size = madg_max(fabs(v[i]), size);
  self->smallest = madg_min(size, self->smallest);
  madg_solution_truncate(solution, 0);
  return size > telling_growth * self->smallest || --self->steps_left < 0
             ? MADG_STOPPED
             : MADG_OK;
}

static madg_status pass_poll(madg_observer *observer) {
  madg_rhs *outer = ((watch *)observer)->outer;
  outer->next_poll = 0;
  return madg_poll(outer);
}

/* MADG_OK if the perturbation reaches the end without growing. */
static madg_status follow(madg_solver *solve, madg_slab *slab,
                          const madg_instability *instability, double length,
                          double steps, madg_memory *memory) {
  static const madg_system_methods methods = {.select = select_all,
                                              .release = release,
                                              .evaluate = multiply,
                                              .jacobian_pattern = give_pattern,
                                              .jacobian = give_values};
  const int n = slab->setup.n;
  const madg_pattern *pattern = instability->derivatives->pattern;
  double *v = MADG_NEW(memory, double, n);
  double *absolute = MADG_NEW(memory, double, n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < n; i++) {
    if (madg_is_tested(instability, i))
      v[i] = (double)(int16_t)(madg_scramble(i) >> 48) / INT16_MAX;
    absolute[i] = perturbation_tolerance * least_perturbation;
  }
  tangent system = {.system = {.methods = &methods,
                               .n = n,
                               .reads = pattern,
                               .native = true,
                               .autonomous = true,
                               .linear = true,
                               .row_cost = (double)pattern->start[n] / n},
                    .instability = instability};
  const madg_settings settings = {.relative_tolerance = perturbation_tolerance,
                                  .absolute_tolerance = absolute,
                                  .norm_control = true,
                                  .max_step = length,
                                  .sparse_lu = slab->setup.settings->sparse_lu};
  watch watcher = {{watch_slab, pass_poll}, &slab->rhs, steps, 1};
  madg_solution solution;
  madg_solution_init(&solution, n, memory);
  madg_statistics statistics;
  double t = 0;
  const madg_status status =
      solve(&system.system, &settings, &t, slab->setup.direction * length, v,
            &watcher.observer, &solution, &statistics);
  slab->rhs.statistics->factorisations += statistics.factorisations;
  slab->rhs.statistics->solves += statistics.solves;
  return status;
}

madg_status madg_perturbation_test(madg_stepper *stepper, double t,
                                   madg_solver *solve) {
  madg_slab *slab = &stepper->slab;
  madg_instability *instability = &stepper->partition.instability;
  const double steps = madg_instability_budget(instability);
  if (steps == 0)
    return MADG_OK;
  const madg_row_list *all = &stepper->splitter.whole.set;
  MADG_TRY(
      madg_derivatives_evaluate(instability->derivatives, all, t, slab->u));
  const double horizon =
      madg_horizon(&slab->setup, stepper->partition.last_slab);
  madg_memory memory = madg_memory_within(slab->memory);
  const madg_status status =
      follow(solve, slab, instability,
             madg_min(fabs(slab->setup.t_end - t), horizon), steps, &memory);
  madg_release_all(&memory);
  if (status == MADG_ABORTED)
    return status;
  return madg_instability_learn(instability, all, horizon, status == MADG_OK);
}
