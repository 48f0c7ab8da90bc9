#include "dual.h"

#include "direct.h"
#include "jump.h"
#include "momentum.h"
#include "narrow.h"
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
  const madg_route direct = sweep->transpose.by_products
                                ? MADG_ENGINE_ROUTE
                                : madg_direct_route(sweep, &affordable);
  const bool by_engine = direct == MADG_ENGINE_ROUTE ||
                         asked == MADG_ENGINE_ROUTE ||
                         (asked == MADG_AUTO_ROUTE && !affordable);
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
    MADG_TRY(madg_transpose_open(
        transpose, sweep->primal, sweep->layout->n, t,
        !sweep->needs_matrix &&
            (route == MADG_AUTO_ROUTE || route == MADG_ENGINE_ROUTE)));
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
  const ptrdiff_t blocks = sweep->forgets ? 0 : solution->block_count;
  for (;;) {
    madg_memory scratch = madg_memory_within(sweep->primal->memory);
    const madg_status status =
        try_stretch(sweep, *route, t, end, momentum, impulse, &scratch);
    madg_release_all(&scratch);
    if (sweep->transpose.is_trial && status != MADG_OK &&
        status != MADG_ABORTED) {
      sweep->needs_matrix = true;
      madg_transpose_close(&sweep->transpose);
    } else if (status == MADG_STEP_UNDERFLOW && *route == MADG_AUTO_ROUTE) {
      /* Only the direct route steps over a transient too short for time to
         resolve. */
      *route = MADG_BANDED_ROUTE;
    } else if (status != MADG_OK ||
               sweep->transpose.revision == sweep->primal->system->revision) {
      return status;
    }
    madg_solution_truncate(solution, blocks);
  }
}

/* One dual on its way from the end to the start. */
typedef struct {
  madg_primal *primal;
  const madg_dual_problem *problem;
  madg_layout layout;
  madg_sweep sweep;
  madg_route route;
  madg_jumps *jumps;
  madg_narrow *narrow; /* or NULL */
  double *momentum;
  double *phi;      /* the same array if there is no mass matrix */
  double *impulses; /* or NULL */
} journey;

static void use_primal(madg_sweep *sweep, madg_primal *primal,
                       const madg_layout *layout) {
  madg_transpose_close(&sweep->transpose);
  sweep->primal = primal;
  sweep->layout = layout;
  sweep->slots = layout->size * layout->goals;
  madg_solution_truncate(sweep->solution, 0);
  sweep->solution->n = sweep->slots;
}

/* The same as sweep_stretch, on the components that f reads there. */
static madg_status sweep_narrowly(journey *j, double t, double end) {
  madg_narrow *narrow = j->narrow;
  madg_status status = madg_narrow_begin(narrow, t + (end - t) / 2);
  for (bool again = true; again && status == MADG_OK;) {
    const madg_layout layout = madg_layout_of(&narrow->primal, j->layout.goals);
    use_primal(&j->sweep, &narrow->primal, &layout);
    madg_narrow_take(narrow, &j->layout, j->momentum);
    status =
        sweep_stretch(&j->sweep, &j->route, t, end, narrow->momentum, NULL);
    use_primal(&j->sweep, j->primal, &j->layout);
    if (status == MADG_OK)
      status = madg_narrow_widen(narrow, &again);
  }
  MADG_TRY(status);
  madg_narrow_give(narrow, &j->layout, j->sweep.phi, j->phi);
  madg_narrow_give(narrow, &j->layout, narrow->momentum, j->momentum);
  return MADG_OK;
}

static madg_status sweep_back(journey *j, double t, double end,
                              double *impulse) {
  if (j->narrow && j->primal->system->list_jacobian)
    return sweep_narrowly(j, t, end);
  MADG_TRY(sweep_stretch(&j->sweep, &j->route, t, end, j->momentum, impulse));
  if (j->phi != j->momentum)
    memcpy(j->phi, j->sweep.phi, (size_t)j->sweep.slots * sizeof *j->phi);
  return MADG_OK;
}

static void add_data(const madg_layout *layout, const double *data,
                     double *momentum) {
  for (int g = 0; g < layout->goals; g++)
    for (int i = 0; i < layout->size; i++)
      momentum[madg_slot(layout, g, i)] += *data++;
}

/* Data at the start of a DAE may read an algebraic variable, which follows the
   others and the parameters there as it does later. */
static madg_status constrain_start(journey *j, double *impulse) {
  madg_primal *primal = j->primal;
  madg_transpose *transpose = &j->sweep.transpose;
  const double t = primal->path.t0;
  madg_memory scratch = madg_memory_within(primal->memory);
  MADG_TRY(madg_primal_lock(primal, 0));
  madg_transpose_close(transpose);
  madg_status status =
      madg_transpose_open(transpose, primal, j->layout.n, t, false);
  if (status == MADG_OK)
    status = madg_divide_by_mass(transpose, &j->layout, t, j->momentum, j->phi,
                                 impulse, &scratch);
  if (status == MADG_OK)
    status = madg_multiply_by_mass(transpose, &j->layout, t, j->phi,
                                   j->momentum, &scratch);
  madg_release_all(&scratch);
  return status;
}

/* The stretches end at the times of the data and at the switches. */
static madg_status sweep_all(journey *j) {
  madg_primal *primal = j->primal;
  const ptrdiff_t slots = (ptrdiff_t)j->layout.size * j->layout.goals;
  const double *times = j->problem->times;
  ptrdiff_t k = j->problem->time_count - 1;
  ptrdiff_t branch = madg_branch_at(primal, times[k]);
  if (times[k] == primal->path.t0)
    return MADG_BAD_INPUT;
  MADG_TRY(madg_dual_jump(j->jumps, primal->branch_count, j->phi, j->momentum));
  for (double t = times[k];;) {
    double *impulse = NULL;
    for (; k >= 0 && times[k] == t; k--) {
      add_data(&j->layout, j->problem->data + k * slots, j->momentum);
      impulse = j->impulses ? j->impulses + k * slots : NULL;
    }
    if (t == primal->path.t0)
      return primal->system->mass_pattern && times[0] == t
                 ? constrain_start(j, impulse)
                 : MADG_OK;
    double end = primal->branches[branch].start;
    if (k >= 0 && madg_precedes(&primal->path, end, times[k]))
      end = times[k];
    MADG_TRY(madg_primal_lock(primal, branch));
    MADG_TRY(sweep_back(j, t, end, impulse));
    for (t = end; branch >= 0 && primal->branches[branch].start == t; branch--)
      MADG_TRY(madg_dual_jump(j->jumps, branch, j->phi, j->momentum));
  }
}

/* The dual is stored if it has impulses. */
static madg_status solve(madg_primal *primal, const madg_dual_problem *problem,
                         const madg_gradient_request *request, madg_dual *dual,
                         madg_smoothness *verdict) {
  const madg_system *system = primal->system;
  const madg_layout layout = madg_layout_of(primal, problem->goals);
  const int slots = layout.size * layout.goals;
  madg_memory scratch = madg_memory_within(primal->memory);
  *verdict = (madg_smoothness){.doubtful = primal->doubtful};
  journey j = {
      .primal = primal,
      .problem = problem,
      .layout = layout,
      .sweep = {.primal = primal,
                .layout = &layout,
                .tolerance = problem->tolerance,
                .solution = &dual->solution,
                .forgets = !dual->impulses,
                .work = &dual->work},
      .route = primal->route,
      .jumps = madg_jumps_create(primal, problem, request, verdict, &scratch),
      .momentum = MADG_NEW(&scratch, double, slots),
      .impulses = dual->impulses};
  j.phi = system->mass_pattern ? MADG_NEW(&scratch, double, slots) : j.momentum;
  /* A mass matrix that varies may read any parameter. */
  if (request->parameters > 0 && !system->mass_varies)
    j.narrow = madg_narrow_create(primal, layout.size - request->parameters,
                                  layout.goals, &scratch);
  madg_status status = madg_sweep_open(&j.sweep, &scratch);
  if (status == MADG_OK)
    status = sweep_all(&j);
  for (int g = 0; status == MADG_OK && g < layout.goals; g++)
    for (int i = 0; i < layout.size; i++)
      dual->start[g * layout.size + i] = j.momentum[madg_slot(&layout, g, i)];
  dual->work.jacobian_rows = j.sweep.transpose.evaluations;
  madg_transpose_close(&j.sweep.transpose);
  madg_release_all(&scratch);
  return status;
}

madg_status madg_dual_solve(madg_primal *primal,
                            const madg_dual_problem *problem,
                            madg_memory *memory, madg_dual *dual) {
  const int slots = primal->path.size * problem->goals;
  *dual = (madg_dual){.start = MADG_NEW(memory, double, slots),
                      .impulses =
                          MADG_NEW(memory, double, problem->time_count *slots)};
  madg_solution_init(&dual->solution, slots, memory);
  madg_solution_may_spill(&dual->solution, primal->path.solution);
  madg_smoothness verdict;
  return memory->exhausted ? MADG_NO_MEMORY
                           : solve(primal, problem, &(madg_gradient_request){0},
                                   dual, &verdict);
}

madg_status madg_dual_gradient(madg_primal *primal,
                               const madg_dual_problem *problem,
                               const madg_gradient_request *request,
                               double *start, madg_smoothness *verdict) {
  madg_memory memory = madg_memory_within(primal->memory);
  madg_dual dual = {.start = start};
  madg_solution_init(&dual.solution, primal->path.size * problem->goals,
                     &memory);
  const madg_status status = solve(primal, problem, request, &dual, verdict);
  madg_release_all(&memory);
  return status;
}
