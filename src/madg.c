#include "madg.h"

#include "dual/dual.h"
#include "dual/global_tolerance.h"
#include "dual/reverse.h"
#include "dual/stretches.h"
#include "linear/plain_system.h"

#include <limits.h>
#include <stdlib.h>

struct madg_ode_solution {
  madg_memory memory;
  madg_ode ode;
  madg_settings settings;
  double *absolute; /* the tolerances of the settings */
  madg_system *system;
  madg_solution steps;
  madg_statistics work;
  double end, *end_state;

  /* Each of these is made on first use. */
  bool is_open, has_estimate, has_dual;
  madg_primal primal;
  madg_goal goal;
  madg_estimate estimate;
  madg_dual dual;
};

static bool all_finite(const double *x, ptrdiff_t count) {
  for (ptrdiff_t k = 0; k < count; k++)
    if (!x || !isfinite(x[k]))
      return false;
  return true;
}

static bool is_valid(const madg_ode *ode) {
  const double tolerances[] = {ode->relative_tolerance, ode->absolute_tolerance,
                               ode->global_tolerance};
  for (int k = 0; k < 3; k++)
    if (!(tolerances[k] >= 0 && isfinite(tolerances[k])))
      return false;
  /* Slots in lanes are counted by ints. */
  const int most = INT_MAX / 64;
  return ode->n > 0 && ode->n <= most &&
         (ode->system ? ode->system->n == ode->n : ode->f != NULL) &&
         isfinite(ode->t1 - ode->t0) && ode->t0 != ode->t1 &&
         all_finite(ode->y0, ode->n) &&
         (ode->goals ? ode->goal_count > 0 : ode->goal_count == 0) &&
         ode->goal_count <= most / ode->n &&
         all_finite(ode->goals, (ptrdiff_t)ode->goal_count * ode->n);
}

static madg_status create(const madg_ode *ode, madg_ode_solution **solution) {
  madg_ode_solution *self = *solution = malloc(sizeof *self);
  if (!self)
    return MADG_NO_MEMORY;
  *self = (madg_ode_solution){.memory = {.limit = ode->max_memory},
                              .ode = *ode,
                              .system = ode->system,
                              .end = ode->t0};
  if (ode->relative_tolerance == 0)
    self->ode.relative_tolerance = 1e-3;
  if (ode->absolute_tolerance == 0)
    self->ode.absolute_tolerance = 1e-6;
  if (ode->settings)
    self->settings = *ode->settings;
  madg_solution_init(&self->steps, ode->n, &self->memory);
  self->settings.absolute_tolerance = self->absolute =
      MADG_NEW(&self->memory, double, ode->n);
  self->end_state = MADG_NEW(&self->memory, double, ode->n);
  if (self->memory.exhausted)
    return MADG_NO_MEMORY;
  self->settings.relative_tolerance = self->ode.relative_tolerance;
  for (int i = 0; i < ode->n; i++)
    self->absolute[i] = self->ode.absolute_tolerance;
  return ode->system ? MADG_OK
                     : madg_plain_system_create(ode->n, ode->f, ode->parameters,
                                                self->absolute, &self->memory,
                                                &self->system);
}

static madg_status integrate(madg_ode_solution *self) {
  for (int i = 0; i < self->ode.n; i++)
    self->end_state[i] = self->ode.y0[i];
  return madg_solve(self->system, &self->settings, &self->end, self->ode.t1,
                    self->end_state, self->ode.interrupts, &self->steps,
                    &self->work);
}

static madg_status open_analysis(madg_ode_solution *self) {
  const madg_ode *ode = &self->ode;
  if (self->steps.block_count == 0)
    return MADG_BAD_INPUT;
  /* Another solution may have used the same system since. */
  madg_primal_forget_lock(&self->primal);
  if (self->is_open)
    return MADG_OK;
  const int count = ode->goal_count * ode->n;
  madg_goal_value *weights = MADG_NEW(&self->memory, madg_goal_value, count);
  if (!weights)
    return MADG_NO_MEMORY;
  for (int k = 0; k < count; k++)
    weights[k].real = ode->goals[k];
  self->goal = (madg_goal){.count = ode->goals ? ode->goal_count : 1,
                           .is_norm = !ode->goals,
                           .times = &self->end,
                           .time_count = 1,
                           .states = self->end_state,
                           .read = 1,
                           .weights = ode->goals ? weights : NULL,
                           .data = ode->goals};
  self->primal = (madg_primal){.system = self->system,
                               .settings = &self->settings,
                               .observer = ode->interrupts,
                               .memory = &self->memory};
  MADG_TRY(madg_path_open(&self->primal.path, &self->steps, ode->n, NULL,
                          &self->memory));
  MADG_TRY(madg_find_stretches(&self->primal));
  self->is_open = true;
  return MADG_OK;
}

static madg_status estimate_by(madg_ode_solution *self,
                               const madg_estimate_request *request) {
  MADG_TRY(open_analysis(self));
  MADG_TRY(madg_estimate_error(&self->primal, &self->goal, request,
                               &self->memory, &self->estimate));
  self->has_estimate = true;
  return MADG_OK;
}

typedef struct {
  madg_passes base;
  const madg_ode *ode;
  madg_ode_solution *last, *best;
} passes;

static madg_status solve_pass(madg_passes *base,
                              const madg_local_tolerances *local,
                              double *elements) {
  passes *self = (passes *)base;
  if (self->last != self->best)
    madg_ode_free(self->last);
  MADG_TRY(create(self->ode, &self->last));
  madg_ode_solution *last = self->last;
  last->settings.relative_tolerance = local->relative;
  for (int i = 0; i < self->ode->n; i++)
    last->absolute[i] = local->absolute[i];
  madg_apply_local(local, &last->settings);
  const madg_status status = integrate(last);
  last->settings.tolerances = NULL;
  *elements = (double)last->work.elements;
  return status;
}

static madg_status estimate_pass(madg_passes *base,
                                 const madg_estimate_request *request,
                                 madg_pass *pass) {
  madg_ode_solution *last = ((passes *)base)->last;
  *pass =
      (madg_pass){&last->primal, &last->goal, &last->estimate, pass->elements};
  return estimate_by(last, request);
}

static void keep_pass(madg_passes *base) {
  passes *self = (passes *)base;
  madg_ode_free(self->best);
  self->best = self->last;
}

madg_status madg_ode_solve(const madg_ode *ode, madg_ode_solution **solution) {
  *solution = NULL;
  if (!is_valid(ode))
    return MADG_BAD_INPUT;
  MADG_TRY(create(ode, solution));
  if (ode->global_tolerance == 0)
    return integrate(*solution);
  /* That one stays unsolved, and lends its settings and memory to the plan. */
  madg_ode_solution *blank = *solution;
  const madg_global_problem problem = {ode->n,
                                       &blank->settings,
                                       {&ode->global_tolerance, 1},
                                       ode->goals,
                                       ode->relative_tolerance == 0 &&
                                           ode->absolute_tolerance == 0,
                                       ode->y0};
  passes host = {{solve_pass, estimate_pass, keep_pass}, ode, NULL, NULL};
  madg_global_outcome outcome;
  const madg_status status =
      madg_solve_to_tolerance(&host.base, &problem, &blank->memory, &outcome);
  if (host.last != host.best)
    madg_ode_free(host.last);
  madg_ode_free(blank);
  *solution = host.best;
  return status == MADG_OK && outcome.obstacle != MADG_NO_OBSTACLE
             ? MADG_INACCURATE
             : status;
}

double madg_ode_end(const madg_ode_solution *solution) {
  return solution->end;
}

const madg_statistics *madg_ode_work(const madg_ode_solution *solution) {
  return &solution->work;
}

static bool covers(const madg_ode_solution *self, double t) {
  return self->steps.block_count > 0 && t >= fmin(self->ode.t0, self->end) &&
         t <= fmax(self->ode.t0, self->end);
}

madg_status madg_ode_evaluate(madg_ode_solution *solution, double t, double *y,
                              double *yp) {
  return covers(solution, t) ? madg_solution_evaluate(&solution->steps, t, NULL,
                                                      solution->ode.n, y, yp, 1)
                             : MADG_BAD_INPUT;
}

static madg_status solve_dual(madg_ode_solution *self) {
  MADG_TRY(open_analysis(self));
  const madg_layout layout = madg_layout_of(&self->primal, self->goal.count);
  madg_dual_problem problem = {
      layout.goals, &self->end, 1, self->goal.data,
      madg_dual_tolerance(self->settings.relative_tolerance)};
  if (self->goal.is_norm) {
    double *error = self->estimate.state_error;
    double *direction = MADG_NEW(&self->memory, double, layout.n);
    bool trusted = false;
    if (!direction)
      return MADG_NO_MEMORY;
    if (!self->has_estimate)
      MADG_TRY(madg_state_error(&self->primal, &self->goal, &self->memory,
                                &error, &trusted));
    madg_error_direction(error, layout.n, direction);
    problem.data = direction;
  }
  MADG_TRY(
      madg_dual_solve(&self->primal, &problem, &self->memory, &self->dual));
  MADG_TRY(madg_dual_reverse(&layout, &self->dual.solution));
  if (self->system->mass_pattern)
    MADG_TRY(
        madg_dual_apply_mass(&self->primal, &layout, &self->dual.solution));
  self->has_dual = true;
  return MADG_OK;
}

madg_status madg_ode_dual(madg_ode_solution *solution, double t, double *phi) {
  if (!covers(solution, t))
    return MADG_BAD_INPUT;
  if (!solution->has_dual)
    MADG_TRY(solve_dual(solution));
  madg_solution *dual = &solution->dual.solution;
  return madg_solution_evaluate(dual, t, NULL, dual->n, phi, NULL, 1);
}

madg_status madg_ode_estimate(madg_ode_solution *solution,
                              const madg_estimate **estimate) {
  *estimate = NULL;
  if (!solution->has_estimate)
    MADG_TRY(estimate_by(solution, &(madg_estimate_request){.dual = NULL}));
  *estimate = &solution->estimate;
  return solution->estimate.reliable ? MADG_OK : MADG_INACCURATE;
}

void madg_ode_free(madg_ode_solution *solution) {
  if (solution)
    madg_release_all(&solution->memory);
  free(solution);
}
