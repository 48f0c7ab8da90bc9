/* Turns the settings into the state of a solve, and gives that state back. */
#include "stepper.h"

#include "../base/subnormals.h"
#include "../control/forecast.h"
#include "../control/margin.h"
#include "../control/rest.h"
#include "../iteration/factors.h"
#include "split.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Whole vectors of stages. The bound is about where eight become faster than
 * four on the problems of the benchmark. */
static int stages_for_tolerance(const madg_stepper *st) {
  const double tolerance = st->settings->relative_tolerance;
  switch (st->settings->iteration) {
  case MADG_STABILIZED:
    return 1; /* cG(1), as in Eriksson, Johnson and Logg 2003 */
  case MADG_DAMPED:
    /* Scalar damping needs the eigenvalues of the element's table within 69
       degrees of the real axis, with room for those of df/dy. */
    return tolerance >= 1e-4 ? 2 : 3;
  default:
    return tolerance > MADG_HIGH_DEGREE_TOLERANCE ? 4 : 8;
  }
}

madg_method madg_method_of(const madg_stepper *st, int row) {
  const madg_settings *settings = st->settings;
  madg_method method = {
      settings->family ? settings->family[row] : MADG_AUTO_FAMILY,
      settings->degree && settings->degree[row] >= 0 ? settings->degree[row]
                                                     : -1};
  if (method.family == MADG_AUTO_FAMILY && method.degree == 0)
    method.family = MADG_DG;
  return method;
}

static madg_method resolve(const madg_stepper *st, int row, bool stiff) {
  madg_method method = madg_method_of(st, row);
  if (method.family == MADG_AUTO_FAMILY)
    method.family = stiff ? MADG_DG : MADG_CG;
  if (method.degree < 0)
    method.degree = st->default_stages - (method.family == MADG_DG);
  return method;
}

const madg_scheme *madg_scheme_for(madg_stepper *st, int row, bool stiff) {
  return madg_scheme_get(st->schemes, resolve(st, row, stiff), st->memory);
}

static madg_status choose_methods(madg_stepper *st) {
  const madg_settings *settings = st->settings;
  const int distinct = settings->family || settings->degree ? st->n : 1;
  int stages = 1;
  st->default_stages = stages_for_tolerance(st);
  st->uniform = true;
  for (int i = 0; i < distinct; i++) {
    const madg_method widest = resolve(st, i, true);
    if (!madg_method_exists(widest) || widest.family == MADG_CONSTANT)
      return MADG_BAD_INPUT;
    if (madg_stages(widest) > stages)
      stages = madg_stages(widest);
    st->uniform &=
        madg_same_method(madg_method_of(st, i), madg_method_of(st, 0));
  }
  st->width = madg_width_for(stages);
  /* A mass matrix ties the slopes of components together, so they cannot be
     in different groups. */
  return st->uniform || !st->system->mass_pattern ? MADG_OK : MADG_BAD_INPUT;
}

static bool steps_may_differ(const madg_stepper *st) {
  /* Below this size a step costs mostly its fixed overhead. */
  enum { FEWEST_COMPONENTS = 24 };
  const madg_system *system = st->system;
  const madg_settings *settings = st->settings;
  if (settings->stepping == MADG_STEPS_SHARED || system->mass_pattern ||
      settings->norm_control || settings->iteration == MADG_STABILIZED ||
      st->n == 1)
    return false;
  if (!st->adaptive) {
    int i = 1;
    while (i < st->n && settings->fixed_step[i] == settings->fixed_step[0])
      i++;
    return i < st->n;
  }
  if (settings->stepping == MADG_STEPS_INDIVIDUAL)
    return true;
  /* With dense coupling every slow row is integrated over the fast steps, and
   * nothing is saved. */
  return system->partial && !st->dense && st->n >= FEWEST_COMPONENTS;
}

static void set_targets(madg_stepper *st) {
  const madg_settings *settings = st->settings;
  if (!st->adaptive) {
    /* A fixed step promises the Galerkin solution itself, to round-off. */
    st->relative = 1;
    st->converged = st->negligible = DBL_EPSILON;
    st->coupled = 4 * DBL_EPSILON;
    st->round_off = 1e-10;
    return;
  }
  st->relative = fmax(settings->tolerances ? 0 : settings->relative_tolerance,
                      MADG_FINEST_TOLERANCE);
  /* Nodal values are far more accurate than the tolerance, so what iteration
     leaves is most of the global error. */
  const double share = settings->iteration_share > 0 ? settings->iteration_share
                                                     : MADG_ITERATION_SHARE;
  const double noise =
      DBL_EPSILON / fmax(settings->relative_tolerance, st->relative);
  st->converged = fmax(share, fmin(0.25 * noise, 0.05));
  st->coupled = 10 * st->converged;
  st->negligible = fmin(fmax(1e-8 * share, noise), st->converged);
  st->round_off = fmin(1000 * noise, 0.5);
}

madg_level *madg_level_at(madg_stepper *st, int depth) {
  if (st->levels[depth])
    return st->levels[depth];
  madg_level *level = MADG_NEW(st->memory, madg_level, 1);
  if (level) {
    madg_forecast_start(level);
    level->ceiling = INFINITY;
    level->strategies[MADG_LEAF] = level->strategies[MADG_PARENT] =
        (madg_strategy){.limit = INFINITY, .wall = INFINITY, .patience = 1};
  }
  return st->levels[depth] = level;
}

static void forget_structure(madg_stepper *st) {
  for (int depth = 0; depth < MADG_MAX_DEPTH && st->levels[depth]; depth++) {
    madg_level *level = st->levels[depth];
    madg_split_drop(st, level->split);
    madg_factors_destroy(st, level->factors);
    level->split = NULL;
    level->factors = NULL;
  }
  st->jacobian_pattern = NULL;
  madg_rest_forget(st);
  madg_readers_forget(st);
  madg_set_deselect(st, &st->whole.set);
}

madg_status madg_stepper_revise(madg_stepper *st) {
  forget_structure(st);
  st->revision = st->system->revision;
  st->whole.serial = ++st->serial;
  const madg_pattern *reads = st->system->reads;
  st->dense = !reads || (double)reads->start[st->n] > 0.2 * st->n * st->n;
  st->individual = steps_may_differ(st);
  const bool separate = st->individual || !st->uniform;
  if (separate && !st->wanted) {
    st->wanted = MADG_NEW(st->memory, double, st->n);
    if (!st->wanted)
      return MADG_NO_MEMORY;
    const double wanted = log2(st->levels[0]->leaf_step);
    for (int i = 0; i < st->n; i++)
      st->wanted[i] = wanted;
  }
  return madg_set_select(st, &st->whole.set);
}

madg_status madg_stepper_open(madg_stepper *st, double t, double t_end,
                              const double *y) {
  const madg_settings *settings = st->settings;
  madg_memory *memory = st->memory;
  const int n = st->n = st->system->n;
  st->arena.memory = memory;
  st->direction = t_end < t ? -1 : 1;
  st->shared_until = t;
  st->adaptive = !settings->fixed_step;
  st->t_end = t_end;
  st->span = fabs(t_end - t);
  st->max_step = settings->max_step > 0 ? settings->max_step
                 : st->adaptive         ? st->span / 10
                                        : INFINITY;
  MADG_TRY(choose_methods(st));
  set_targets(st);

  const ptrdiff_t lanes = (ptrdiff_t)n * st->width;
  st->u = MADG_NEW(memory, double, n);
  st->y = MADG_TAKE(&st->arena, double, lanes);
  st->f = MADG_TAKE(&st->arena, double, lanes);
  st->past_increments = MADG_TAKE(&st->arena, double, lanes);
  st->error = MADG_NEW(memory, double, n);
  st->point = MADG_NEW(memory, double, n);
  st->past = MADG_NEW(memory, madg_past, n);
  st->marks = MADG_NEW(memory, unsigned char, n);
  if (settings->step_group)
    st->label_marks = MADG_NEW(memory, unsigned char, n);
  st->whole.set.rows = MADG_NEW(memory, int, n);
  st->statistics->steps = MADG_NEW(memory, int64_t, n);
  madg_level_at(st, 0);
  if (n >= MADG_TEAM_ROWS && st->system->native)
    st->team = st->system->team = madg_team_create(settings->threads, memory);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  memcpy(st->u, y, (size_t)n * sizeof *y);
  memcpy(st->point, y, (size_t)n * sizeof *y);
  st->whole.set.count = n;
  for (int i = 0; i < n; i++)
    st->whole.set.rows[i] = i;
  return MADG_OK;
}

void madg_stepper_close(madg_stepper *st) {
  forget_structure(st);
  madg_memory *memory = st->memory;
  for (int depth = 0; depth < MADG_MAX_DEPTH && st->levels[depth]; depth++) {
    madg_margin_release(st, &st->levels[depth]->margin);
    madg_release(memory, st->levels[depth]);
  }
  void *const blocks[] = {st->u,
                          st->error,
                          st->point,
                          st->past,
                          st->marks,
                          st->label_marks,
                          st->wanted,
                          st->mass,
                          st->slopes,
                          st->places,
                          st->jacobian,
                          st->stabilizer,
                          st->whole.set.rows};
  for (size_t b = 0; b < sizeof blocks / sizeof *blocks; b++)
    madg_release(memory, blocks[b]);
  madg_arena_release(&st->arena);
  madg_team_destroy(st->team, memory);
  st->system->team = NULL;
}

double madg_evaluation_work(const madg_stepper *st, int rows, int points) {
  /* The engine's own arithmetic for a row at a point, and for a call. */
  const double row_work = 1;
  const double call_work = 60;
  const madg_system *system = st->system;
  return call_work +
         (system->native ? st->width : points) *
             (system->point_cost +
              (system->partial ? rows : st->n) * (system->row_cost + row_work));
}

madg_status madg_poll(madg_stepper *st) {
  const double poll_work = 4e6;
  if (st->work < st->next_poll || !st->observer || !st->observer->poll)
    return MADG_OK;
  st->next_poll = st->work + poll_work;
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status = st->observer->poll(st->observer);
  madg_swap_mode(mode);
  return status;
}

madg_status madg_evaluate(madg_stepper *st, const madg_set *set,
                          const double *t, int count) {
  madg_system *system = st->system;
  st->statistics->row_evaluations +=
      (int64_t)(system->partial ? set->count : st->n) * count;
  st->work += madg_evaluation_work(st, set->count, count);
  MADG_TRY(madg_poll(st));
  const madg_points at = {count, st->width, t, st->y};
  if (system->native)
    return system->methods->evaluate(system, set->selection, &at, st->f);
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status =
      system->methods->evaluate(system, set->selection, &at, st->f);
  madg_swap_mode(mode);
  return status;
}
