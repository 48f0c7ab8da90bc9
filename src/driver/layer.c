/* A solve, across layers that are too fast for the spacing of t.

   Where the step needed is below that spacing, time is counted afresh from
   zero, which has no such limit, until steps are long enough again. The layer
   is kept as a straight element from each value of t to the next: there are no
   times in between to be wrong at. */
#include "solve.h"

#include "../base/lanes.h"
#include "../slab/setup.h"
#include "shifted.h"

#include <math.h>
#include <string.h>

/* A layer ends with a step this many times the shortest that t allows. */
static const double ample_steps = 4;
/* An f that changes by this share over such a step in t alone is singular. */
static const double steady_share = 1e-3;
/* A layer that starts 300 decades below its end takes about a thousand slabs.
   One that takes far more has no end, nor have so many in a row, each within
   that many ample steps of the last. */
enum { MOST_SLABS = 5000, MOST_IN_A_ROW = 3, NEARBY_STEPS = 1000 };

typedef struct {
  madg_observer follower; /* of the layer */
  madg_system *system;
  madg_settings settings;
  madg_observer *observer;
  madg_solution *solution;
  madg_statistics *statistics;
  double t, t_end;
  double *y;

  madg_memory scratch;
  int *rows;
  double *lanes, *rates[2];
  bool shifted;
  double ample, last_step;
  int slabs;
} bridge;

static void add_work(madg_statistics *total, const madg_statistics *part) {
  total->failures += part->failures;
  total->row_evaluations += part->row_evaluations;
  total->iterations += part->iterations;
  total->jacobians += part->jacobians;
  total->factorisations += part->factorisations;
  total->solves += part->solves;
  total->switches += part->switches;
  for (int k = 0; k < MADG_ITERATION_COUNT; k++)
    total->blocks_by_iteration[k] += part->blocks_by_iteration[k];
  for (int k = 0; k < MADG_LINEAR_KIND_COUNT; k++)
    total->blocks_by_linear[k] += part->blocks_by_linear[k];
}

/* Set rates to f, with the branches as they are locked or, if fresh, as they
   are taken there. */
static madg_status find_rates(bridge *b, double t, const double *y, bool fresh,
                              double *rates) {
  madg_system *system = b->system;
  const ptrdiff_t n = system->n;
  double *f = b->lanes + n * MADG_LANES;
  const double times[MADG_LANES] = {t, t, t, t};
  if (fresh && system->methods->lock)
    MADG_TRY(system->methods->lock(system, t, y));
  for (ptrdiff_t i = 0; i < n; i++)
    MADG_WRITE(b->lanes + i * MADG_LANES) = MADG_SPREAD(y[i]);
  madg_selection *all = NULL;
  MADG_TRY(system->methods->select(system, b->rows, system->n, &all));
  const madg_status status = system->methods->evaluate(
      system, all, &(madg_points){1, MADG_LANES, times, b->lanes}, f);
  system->methods->release(system, all);
  for (ptrdiff_t i = 0; i < n; i++)
    rates[i] = f[i * MADG_LANES];
  return status;
}

static double allowed_at(const bridge *b, const double *y, int i) {
  return madg_max(b->settings.relative_tolerance * fabs(y[i]),
                  b->settings.absolute_tolerance[i]);
}

/* Whether the two sets of rates lead to about the same step from y. */
static bool rates_agree(const bridge *b, const double *y) {
  for (int i = 0; i < b->system->n; i++)
    if (!(fabs(b->rates[0][i] - b->rates[1][i]) <=
          steady_share *
              madg_max(fabs(b->rates[0][i]), allowed_at(b, y, i) / b->ample)))
      return false;
  return true;
}

/* MADG_RETRY unless the solution is fast here, and f steady in t. */
static madg_status recognise(bridge *b) {
  const double left = b->t_end - b->t;
  const double later =
      fabs(left) > b->ample ? b->t + copysign(b->ample, left) : b->t_end;
  MADG_TRY(find_rates(b, b->t, b->y, true, b->rates[0]));
  MADG_TRY(find_rates(b, later, b->y, false, b->rates[1]));
  bool fast = b->system->mass_pattern != NULL;
  for (int i = 0; i < b->system->n; i++)
    fast |= fabs(b->rates[0][i]) * b->ample > allowed_at(b, b->y, i);
  return fast && rates_agree(b, b->y) ? MADG_OK : MADG_RETRY;
}

/* A shifted system cannot locate its switches, so none may flip. */
static madg_status check_branches(bridge *b, double t, const double *y) {
  const int revision = b->system->revision;
  MADG_TRY(find_rates(b, t, y, false, b->rates[0]));
  MADG_TRY(find_rates(b, t, y, true, b->rates[1]));
  return revision == b->system->revision && rates_agree(b, y)
             ? MADG_OK
             : MADG_STEP_UNDERFLOW;
}

static madg_status follow(madg_observer *follower, madg_solution *layer,
                          ptrdiff_t first_block, double t, const double *y) {
  bridge *b = (bridge *)follower;
  if (b->shifted && b->system->methods->lock)
    MADG_TRY(check_branches(b, b->t + t, y));
  b->last_step = fabs(t - layer->blocks[first_block].t0);
  return b->last_step >= b->ample  ? MADG_STOPPED
         : ++b->slabs > MOST_SLABS ? MADG_STEP_UNDERFLOW
                                   : MADG_OK;
}

static madg_status poll(madg_observer *follower) {
  madg_observer *observer = ((bridge *)follower)->observer;
  return observer && observer->poll ? observer->poll(observer) : MADG_OK;
}

/* Append the straight element from the present state to y at t. */
static madg_status step_to(bridge *b, double t, const double *y) {
  madg_solution *solution = b->solution;
  const ptrdiff_t first_block = solution->block_count;
  const int n = solution->n;
  double *values = NULL;
  MADG_TRY(madg_solution_append(solution, b->t, t, 0, (madg_method){MADG_CG, 1},
                                b->rows, n, &values));
  for (int i = 0; i < n; i++) {
    *values++ = b->y[i];
    *values++ = y[i] - b->y[i];
    b->y[i] = y[i];
    b->statistics->steps[i]++;
  }
  b->t = t;
  b->statistics->slabs++;
  b->statistics->shortest_steps++;
  b->statistics->elements += n;
  if (!b->observer || !b->observer->slab)
    return MADG_OK;
  return b->observer->slab(b->observer, solution, first_block, t, b->y);
}

/* MADG_RETRY if the layer has no end. */
static madg_status cross(bridge *b) {
  madg_system *system = b->system;
  const double origin = b->t;
  const double left = b->t_end - origin;
  madg_shifted_system shifted;
  madg_shifted_init(&shifted, system, origin);
  b->shifted = !system->autonomous || system->mass_varies;
  b->slabs = 0;
  madg_settings settings = b->settings;
  settings.tolerances = NULL;
  settings.guide = NULL;
  settings.initial_step = 0;
  settings.stop_count = 0;
  settings.max_step = 2 * b->ample;
  madg_solution layer;
  madg_solution_init(&layer, system->n, &b->scratch);
  double *y = MADG_NEW(&b->scratch, double, system->n);
  if (!y)
    return MADG_NO_MEMORY;
  memcpy(y, b->y, (size_t)system->n * sizeof *y);
  double reached = 0;
  madg_statistics work;
  const madg_status status =
      madg_solve_slabs(b->shifted ? &shifted.system : system, &settings,
                       &reached, left, y, &b->follower, &layer, &work);
  add_work(b->statistics, &work);
  if (status != MADG_OK && status != MADG_STOPPED)
    return status == MADG_ABORTED || status == MADG_NO_MEMORY ? status
                                                              : MADG_RETRY;
  while (b->t != b->t_end) {
    const double t = nextafter(b->t, b->t_end);
    if (fabs(t - origin) > fabs(reached))
      break;
    MADG_TRY(madg_solution_evaluate(&layer, t - origin, NULL, system->n, y,
                                    NULL, 1));
    MADG_TRY(step_to(b, t, y));
  }
  return MADG_OK;
}

static madg_status try_to_cross(bridge *b) {
  const ptrdiff_t n = b->system->n;
  const madg_memory *memory = b->solution->memory;
  b->scratch = (madg_memory){.limit = memory->limit > memory->used
                                          ? memory->limit - memory->used
                                          : memory->limit != 0};
  b->rows = MADG_NEW(&b->scratch, int, n);
  b->lanes = MADG_NEW(&b->scratch, double, 2 * MADG_LANES * n);
  for (int k = 0; k < 2; k++)
    b->rates[k] = MADG_NEW(&b->scratch, double, n);
  for (int i = 0; b->rows && i < n; i++)
    b->rows[i] = i;
  madg_status status = b->scratch.exhausted ? MADG_NO_MEMORY : recognise(b);
  if (status == MADG_OK)
    status = cross(b);
  madg_release_all(&b->scratch);
  const madg_solution *solution = b->solution;
  if (status != MADG_STOPPED || solution->block_count == 0)
    return status;
  /* The observer may have cut the last element off. */
  b->t = solution->blocks[solution->block_count - 1].t1;
  MADG_TRY(madg_solution_evaluate(b->solution, b->t, NULL, solution->n, b->y,
                                  NULL, 1));
  return MADG_STOPPED;
}

static madg_status resume(bridge *b) {
  madg_statistics *total = b->statistics;
  madg_statistics work;
  b->settings.initial_step = b->last_step;
  const madg_status status =
      madg_solve_slabs(b->system, &b->settings, &b->t, b->t_end, b->y,
                       b->observer, b->solution, &work);
  add_work(total, &work);
  total->slabs += work.slabs;
  total->elements += work.elements;
  total->shortest_steps += work.shortest_steps;
  total->next_step = work.next_step;
  total->culprit = work.culprit;
  for (int i = 0; work.steps && i < b->system->n; i++)
    total->steps[i] += work.steps[i];
  madg_release(b->solution->memory, work.steps);
  return status;
}

/* Later in a solve the cause is mostly a blow-up or an unseen jump, so only a
   native f is cheap enough to try. */
static bool may_be_layer(const bridge *b, madg_status status, double t0) {
  const bool at_start = fabs(b->t - t0) <= NEARBY_STEPS * b->ample;
  return b->t != 0 && !b->settings.fixed_step &&
         (at_start ? status == MADG_STEP_UNDERFLOW || status == MADG_NOT_FINITE
                   : status == MADG_STEP_UNDERFLOW && b->system->native);
}

madg_status madg_solve(madg_system *system, const madg_settings *settings,
                       double *t, double t_end, double *y,
                       madg_observer *observer, madg_solution *solution,
                       madg_statistics *statistics) {
  const double t0 = *t;
  madg_status status = madg_solve_slabs(system, settings, t, t_end, y, observer,
                                        solution, statistics);
  if (status != MADG_STEP_UNDERFLOW && status != MADG_NOT_FINITE)
    return status;
  bridge b = {.follower = {follow, poll},
              .system = system,
              .settings = *settings,
              .observer = observer,
              .solution = solution,
              .statistics = statistics,
              .t = *t,
              .t_end = t_end,
              .y = y};
  madg_setup setup;
  MADG_TRY(madg_setup_init(&setup, system, settings, t0, t_end));
  b.settings.max_step = setup.max_step;
  for (int in_a_row = 0; in_a_row < MOST_IN_A_ROW;) {
    const double origin = b.t;
    b.ample = ample_steps * madg_shortest_step(origin);
    const madg_status crossed =
        may_be_layer(&b, status, t0) ? try_to_cross(&b) : MADG_RETRY;
    if (crossed == MADG_RETRY)
      break;
    statistics->culprit = -1;
    status = crossed == MADG_OK && b.t != t_end ? resume(&b) : crossed;
    in_a_row = fabs(b.t - origin) <= NEARBY_STEPS * b.ample ? in_a_row + 1 : 0;
  }
  *t = b.t;
  return status;
}
