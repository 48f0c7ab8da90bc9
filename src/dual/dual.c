#include "dual.h"

#include "direct.h"
#include "jump.h"
#include "momentum.h"
#include "stepped.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

double madg_dual_tolerance(double asked) {
  return asked > 0
             ? fmin(fmax(asked, FINEST_DUAL_TOLERANCE), LOOSEST_DUAL_TOLERANCE)
             : WEIGHT_TOLERANCE;
}

static madg_status follow_route(madg_sweep *sweep, madg_route asked, double t,
                                double end) {
  bool affordable = false;
  const madg_route direct = madg_direct_route(sweep, &affordable);
  const bool by_engine =
      asked == MADG_ENGINE_ROUTE || (asked == MADG_AUTO_ROUTE && !affordable);
  sweep->work->route = by_engine ? MADG_ENGINE_ROUTE : direct;
  return by_engine
             ? madg_sweep_by_engine(sweep, t, end)
             : madg_sweep_directly(sweep, direct == MADG_BANDED_ROUTE, t, end);
}

/* Carry the momentum from t to end. It stays as it is if the system raises its
   revision, since df/dy then lacked entries. */
static madg_status try_stretch(madg_sweep *sweep, madg_route route, double t,
                               double end, double *momentum, double *impulse,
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
    MADG_TRY(madg_divide_by_mass(transpose, sweep->layout, t, momentum,
                                 sweep->phi, impulse, memory));
  if (sweep->layout->size > sweep->layout->n)
    MADG_TRY(madg_sweep_expect_sources(sweep, t, end, memory));
  MADG_TRY(follow_route(sweep, route, t, end));
  if (transpose->revision != system->revision)
    return MADG_OK;
  memcpy(momentum, sweep->phi, bytes);
  return system->mass_pattern
             ? madg_multiply_by_mass(transpose, sweep->layout, end, sweep->phi,
                                     momentum, memory)
             : MADG_OK;
}

static madg_status sweep_stretch(madg_sweep *sweep, madg_route *route, double t,
                                 double end, double *momentum,
                                 double *impulse) {
  madg_solution *solution = sweep->solution;
  const ptrdiff_t blocks = solution->block_count;
  for (;;) {
    madg_memory scratch = madg_memory_within(sweep->primal->memory);
    const madg_status status =
        try_stretch(sweep, *route, t, end, momentum, impulse, &scratch);
    madg_release_all(&scratch);
    /* Only the direct route steps over a transient too short for time to
       resolve. */
    if (status == MADG_STEP_UNDERFLOW && *route == MADG_AUTO_ROUTE)
      *route = MADG_BANDED_ROUTE;
    else if (status != MADG_OK ||
             sweep->transpose.revision == sweep->primal->system->revision)
      return status;
    madg_solution_truncate(solution, blocks);
  }
}

static void add_data(const madg_layout *layout, const double *data,
                     double *momentum) {
  for (int g = 0; g < layout->goals; g++)
    for (int i = 0; i < layout->size; i++)
      momentum[madg_slot(layout, g, i)] += *data++;
}

/* The stretches end at the times of the data and at the switches. */
static madg_status sweep_all(madg_sweep *sweep,
                             const madg_dual_problem *problem, double *momentum,
                             double *impulses) {
  madg_route route = sweep->primal->route;
  madg_primal *primal = sweep->primal;
  const double *times = problem->times;
  ptrdiff_t k = problem->time_count - 1;
  ptrdiff_t branch = madg_branch_at(primal, times[k]);
  for (double t = times[k];;) {
    double *impulse = NULL;
    for (; k >= 0 && times[k] == t; k--) {
      add_data(sweep->layout, problem->data + k * sweep->slots, momentum);
      impulse = impulses + k * sweep->slots;
    }
    if (t == primal->path.t0)
      return MADG_OK;
    double end = primal->branches[branch].start;
    if (k >= 0 && madg_precedes(&primal->path, end, times[k]))
      end = times[k];
    MADG_TRY(madg_primal_lock(primal, branch));
    MADG_TRY(sweep_stretch(sweep, &route, t, end, momentum, impulse));
    for (t = end; branch > 0 && primal->branches[branch].start == t; branch--) {
      MADG_TRY(
          madg_dual_jump(primal, branch, sweep->layout, sweep->phi, momentum));
      if (!primal->system->mass_pattern)
        memcpy(sweep->phi, momentum, (size_t)sweep->slots * sizeof *momentum);
    }
  }
}

madg_status madg_dual_solve(madg_primal *primal,
                            const madg_dual_problem *problem,
                            madg_memory *memory, madg_dual *dual) {
  const madg_layout layout = madg_layout_of(primal, problem->goals);
  const int slots = layout.size * layout.goals;
  *dual = (madg_dual){.start = MADG_NEW(memory, double, slots),
                      .impulses =
                          MADG_NEW(memory, double, problem->time_count *slots)};
  madg_solution_init(&dual->solution, slots, memory);
  madg_memory scratch = madg_memory_within(primal->memory);
  madg_sweep sweep = {.primal = primal,
                      .layout = &layout,
                      .tolerance = problem->tolerance,
                      .solution = &dual->solution,
                      .work = &dual->work};
  double *momentum = MADG_NEW(&scratch, double, slots);
  madg_status status =
      memory->exhausted ? MADG_NO_MEMORY : madg_sweep_open(&sweep, &scratch);
  if (status == MADG_OK)
    status = sweep_all(&sweep, problem, momentum, dual->impulses);
  for (int g = 0; status == MADG_OK && g < layout.goals; g++)
    for (int i = 0; i < layout.size; i++)
      dual->start[g * layout.size + i] = momentum[madg_slot(&layout, g, i)];
  dual->work.jacobian_rows = sweep.transpose.evaluations;
  madg_transpose_close(&sweep.transpose);
  madg_release_all(&scratch);
  return status == MADG_OK && dual->solution.block_count == 0 ? MADG_BAD_INPUT
                                                              : status;
}
