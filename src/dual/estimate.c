#include "estimate.h"

#include "dual.h"
#include "reverse.h"
#include "tuning.h"
#include "weighted_residual.h"

#include <float.h>

/* The two measurements of one goal's error. */
typedef struct {
  double size;   /* by the reference solution */
  double change; /* from the one before that */
  double gap;    /* from what the dual predicts */
  double noise;  /* what round-off may explain */
  double parts;  /* the sum of those of the dual-weighted residual */
} comparison;

typedef struct {
  madg_primal *primal;
  const madg_goal *goal;
  madg_memory *memory;
  madg_layout layout;
  double *importance, *direction;
  bool has_dual;
  madg_measurement measured;
  madg_weighted_residual residual;
  comparison *goals;
} estimator;

static double or_infinity(double x) {
  return isnan(x) ? HUGE_VAL : x;
}

static double uncertainty_of(const comparison *c) {
  return fmin(c->gap, c->change) + c->noise;
}

static bool is_known(const comparison *c) {
  return isfinite(c->size);
}

static bool is_settled(const comparison *c) {
  return c->gap <= SETTLED_GAP * c->size + c->noise / NOISE_MARGIN ||
         c->change <= SETTLED_CHANGE * c->size ||
         c->size + c->gap <= NOISE_MARGIN * c->noise;
}

static bool needs_no_better_dual(const comparison *c) {
  return c->gap <= LINEAR_GAP * c->size + NOISE_MARGIN * c->noise;
}

static bool is_predicted(const comparison *c) {
  return c->gap <= LINEAR_GAP * c->size && c->noise <= c->size;
}

static bool is_predicted_by_parts(const comparison *c) {
  return isfinite(c->gap) &&
         c->gap <= LINEAR_GAP * c->size + c->noise + CANCELLED_SHARE * c->parts;
}

static bool is_confirmed(const comparison *c) {
  return c->change <= CONFIRMED_CHANGE * c->size && isfinite(c->gap);
}

static bool all(const estimator *e, bool (*test)(const comparison *)) {
  for (int g = 0; g < e->goal->count; g++)
    if (!test(&e->goals[g]))
      return false;
  return true;
}

/* The dual of a complex goal is that of its real part. */
static void compare(estimator *e) {
  for (int g = 0; g < e->goal->count; g++) {
    const madg_goal_residual *sums = &e->residual.goals[g];
    const madg_goal_value error = e->measured.errors[g];
    comparison *c = &e->goals[g];
    c->size = hypot(error.real, error.imaginary);
    c->gap = or_infinity(fabs(sums->total - error.real));
    c->noise = sums->round_off + e->measured.rounding[g];
    c->parts = sums->galerkin + sums->computational + sums->quadrature;
  }
}

static madg_status use_dual(estimator *e, madg_solution *dual,
                            const double *impulses) {
  const madg_goal *goal = e->goal;
  const madg_weights weights = {goal->count,      dual,
                                goal->times,      impulses,
                                goal->time_count, e->importance};
  madg_release(e->memory, e->residual.weight);
  madg_release(e->memory, e->residual.local_error);
  MADG_TRY(madg_weight_residual(e->primal, &weights, e->memory, &e->residual));
  e->has_dual = dual;
  compare(e);
  return MADG_OK;
}

static madg_status solve_dual(estimator *e, double tolerance) {
  const madg_goal *goal = e->goal;
  if (goal->is_norm)
    madg_error_direction(e->measured.state_error, e->layout.n, e->direction);
  const madg_dual_problem problem = {goal->count, goal->times, goal->time_count,
                                     goal->is_norm ? e->direction : goal->data,
                                     tolerance};
  madg_memory scratch = madg_memory_within(e->primal->memory);
  madg_dual dual;
  madg_status status = madg_dual_solve(e->primal, &problem, &scratch, &dual);
  if (status == MADG_OK)
    status = madg_dual_reverse(&e->layout, &dual.solution);
  if (!madg_is_fatal(status))
    status =
        use_dual(e, status == MADG_OK ? &dual.solution : NULL, dual.impulses);
  madg_release_all(&scratch);
  return status;
}

/* Go on to the next reference solution, unless that fails. */
static madg_status tighten(estimator *e, const madg_measure_request *request) {
  madg_measurement *now = &e->measured;
  madg_measurement next;
  MADG_TRY(madg_measure_error(e->primal, e->goal, request, now->level + 1,
                              e->memory, &next));
  for (int g = 0; g < e->goal->count; g++)
    now->last |=
        !isfinite(hypot(next.errors[g].real, next.errors[g].imaginary));
  if (now->last)
    return MADG_OK;
  for (int g = 0; g < e->goal->count; g++)
    e->goals[g].change = or_infinity(
        e->goal->is_norm
            ? madg_distance(next.state_error, now->state_error, e->layout.n)
            : hypot(next.errors[g].real - now->errors[g].real,
                    next.errors[g].imaginary - now->errors[g].imaginary));
  madg_release(e->memory, now->samples);
  *now = next;
  compare(e);
  const bool turned =
      e->goal->is_norm && e->goals->change > SETTLED_CHANGE * e->goals->size;
  return turned ? solve_dual(e, WEIGHT_TOLERANCE) : MADG_OK;
}

/* The most that a goal changes when one component changes by 1 at each time. */
static double reach_of(const madg_goal *goal, int size, int g) {
  double reach = 0;
  for (ptrdiff_t k = 0; k < goal->time_count; k++) {
    double most = 0;
    for (int i = 0; i < size; i++)
      most = fmax(fabs(goal->data[(k * goal->count + g) * size + i]), most);
    reach += most;
  }
  return reach;
}

/* Whether the error is a visible part of the solution, and whether it is no
   more than rounding. Components that a goal does not feel may be as wrong as
   they like. */
static madg_status find_visible(const estimator *e, bool *visible,
                                bool *rounding) {
  const madg_layout *layout = &e->layout;
  madg_slab_ends ends;
  MADG_TRY(madg_path_slab_ends(&e->primal->path, e->memory, &ends));
  double largest = 0;
  for (ptrdiff_t k = 0; k <= ends.slabs; k++)
    for (int i = 0; i < layout->part; i++)
      largest =
          fmax(madg_modulus(layout, ends.states + k * layout->n, i), largest);
  madg_release(e->memory, ends.states);
  bool in_state = false;
  for (ptrdiff_t k = 0; k < e->goal->time_count * layout->n; k++)
    in_state |=
        !(fabs(e->measured.state_error[k]) <= VISIBLE_IN_STATE * largest);
  *rounding = true;
  for (ptrdiff_t k = 0; k < e->goal->time_count * layout->n; k++)
    *rounding &= fabs(e->measured.state_error[k]) <=
                 fmin(ROUNDINGS_OF_STATE * DBL_EPSILON * largest,
                      e->primal->settings->absolute_tolerance[k % layout->n]);
  bool in_goal = e->goal->is_norm;
  for (int g = 0; !in_goal && g < layout->goals; g++)
    in_goal = !(e->goals[g].size + e->goals[g].gap + e->goals[g].noise <=
                VISIBLE_IN_GOAL * largest * reach_of(e->goal, layout->size, g));
  *visible = in_state && in_goal;
  return MADG_OK;
}

static madg_status judge(const estimator *e, madg_estimate *estimate) {
  bool visible = false;
  bool rounding = false;
  if (!all(e, is_predicted))
    MADG_TRY(find_visible(e, &visible, &rounding));
  const bool linear =
      all(e, is_predicted) || (!visible && all(e, is_predicted_by_parts));
  const comparison *worst = e->goals;
  for (const comparison *c = worst; c < e->goals + e->goal->count; c++)
    worst = worst->gap * c->size < c->gap * worst->size ? c : worst;
  estimate->worst = (int)(worst - e->goals);
  estimate->reliable = linear || (!visible && all(e, is_confirmed)) ||
                       (rounding && all(e, is_known));
  estimate->verdict = linear              ? MADG_LINEAR
                      : !all(e, is_known) ? MADG_NO_REFERENCE
                      : !e->has_dual      ? MADG_NO_DUAL
                      : uncertainty_of(worst) > LINEAR_GAP * worst->size
                          ? MADG_UNSETTLED
                          : MADG_UNPREDICTED;
  return MADG_OK;
}

/* The parts are those of the linearised error, so they are raised where the
   error itself, with a margin, is larger. */
static madg_goal_estimate bound_goal(const madg_goal_residual *sums,
                                     const comparison *c,
                                     madg_goal_value error) {
  const double found = c->parts + c->noise;
  const double least =
      or_infinity(ERROR_MARGIN * c->size +
                  UNCERTAINTY_MARGIN * uncertainty_of(c) - c->noise);
  const bool scaled = least / found > 1 && isfinite(least / found);
  const double factor = scaled ? least / found : 1;
  madg_goal_estimate goal = {
      .error = error,
      .prediction = sums->total,
      .uncertainty = uncertainty_of(c),
      .galerkin = or_infinity(factor * sums->galerkin),
      .computational =
          scaled || least <= found
              ? or_infinity(factor * (sums->computational + c->noise))
              : least,
      .quadrature = or_infinity(factor * sums->quadrature),
      .round_off = c->noise,
      .e = {c->size}};
  goal.bound = goal.galerkin + goal.computational + goal.quadrature;
  for (int k = 0; k < 5; k++)
    goal.e[k + 1] = factor * sums->e[k] + goal.computational + goal.quadrature;
  return goal;
}

/* Join the two parts of each complex component, in place. */
static double *by_component(const madg_layout *layout, double *sizes) {
  for (ptrdiff_t g = 0; g < layout->goals; g++)
    for (int i = 0; i < layout->part; i++)
      sizes[g * layout->part + i] =
          madg_modulus(layout, sizes + g * layout->n, i);
  return sizes;
}

static void share_out(double sum, double *parts, ptrdiff_t count) {
  double found = 0;
  for (ptrdiff_t k = 0; k < count; k++)
    found += parts[k];
  for (ptrdiff_t k = 0; k < count; k++)
    parts[k] = sum * (found == 0 ? 1 / (double)count : parts[k] / found);
}

static madg_status report(const estimator *e, madg_estimate *estimate) {
  const madg_layout *layout = &e->layout;
  const ptrdiff_t slabs = madg_children(&e->primal->path, MADG_ROOT).count;
  *estimate = (madg_estimate){
      .goal_count = layout->goals,
      .slab_count = slabs,
      .goals = MADG_NEW(e->memory, madg_goal_estimate, layout->goals),
      .state_error = e->measured.state_error,
      .stability = by_component(layout, e->residual.stability),
      .contribution = by_component(layout, e->residual.contribution),
      .by_slab = e->residual.by_slab,
      .samples = e->measured.samples,
      .weight = e->residual.weight,
      .local_error = e->residual.local_error};
  if (!estimate->goals)
    return MADG_NO_MEMORY;
  for (ptrdiff_t g = 0; g < layout->goals; g++) {
    estimate->goals[g] =
        bound_goal(&e->residual.goals[g], &e->goals[g], e->measured.errors[g]);
    const double bound = estimate->goals[g].bound;
    share_out(bound, estimate->contribution + g * layout->part, layout->part);
    share_out(bound, estimate->by_slab + g * slabs, slabs);
  }
  return judge(e, estimate);
}

madg_status madg_estimate_error(madg_primal *primal, const madg_goal *goal,
                                const madg_estimate_request *request,
                                madg_memory *memory, madg_estimate *estimate) {
  const madg_goal_tolerances tolerances = request->tolerances;
  estimator e = {.primal = primal,
                 .goal = goal,
                 .memory = memory,
                 .layout = madg_layout_of(primal, goal->count),
                 .importance = tolerances.count
                                   ? MADG_NEW(memory, double, goal->count)
                                   : NULL,
                 .direction = MADG_NEW(memory, double, primal->path.size),
                 .goals = MADG_NEW(memory, comparison, goal->count)};
  MADG_TRY(madg_measure_error(primal, goal, &request->measure, 1, memory,
                              &e.measured));
  const double least = madg_least_tolerance(tolerances);
  for (int g = 0; g < goal->count; g++) {
    e.goals[g].change = INFINITY;
    if (e.importance)
      e.importance[g] = least / madg_tolerance_of(tolerances, g);
  }
  MADG_TRY(request->dual ? use_dual(&e, request->dual, request->impulses)
                         : solve_dual(&e, WEIGHT_TOLERANCE));
  while (!e.measured.last && !all(&e, is_settled))
    MADG_TRY(tighten(&e, &request->measure));
  if (e.has_dual && !all(&e, needs_no_better_dual))
    MADG_TRY(solve_dual(&e, REFERENCE_FACTOR * WEIGHT_TOLERANCE));
  return report(&e, estimate);
}
