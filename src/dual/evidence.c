#include "evidence.h"

#include "../base/lanes.h"
#include "dual.h"
#include "reverse.h"
#include "tuning.h"

typedef struct {
  madg_primal *primal;
  const madg_goal *goal;
  const madg_estimate_request *request;
  madg_memory *memory;
  madg_evidence *found;
  double *importance, *direction;
  madg_course course;
  bool astray;  /* see madg_comparison */
  bool lowered; /* scales, since the last measurement */
  /* The last reference solution, and room for the next. */
  madg_memory stores[2];
  madg_solution references[2];
} inquiry;

static double or_infinity(double x) {
  return isnan(x) ? HUGE_VAL : x;
}

bool madg_all_goals(const madg_evidence *evidence,
                    bool (*test)(const madg_comparison *)) {
  for (int g = 0; g < evidence->layout.goals; g++)
    if (!test(&evidence->goals[g]))
      return false;
  return true;
}

bool madg_is_noise(const madg_comparison *c) {
  return isfinite(c->gap) && c->size + c->gap <= NOISE_MARGIN * c->noise;
}

static bool agrees_within(const madg_comparison *c, double share) {
  return c->gap <= share * c->size + c->noise / NOISE_MARGIN ||
         madg_is_noise(c);
}

static bool agrees(const madg_comparison *c) {
  return agrees_within(c, SETTLED_GAP);
}

static bool agrees_well(const madg_comparison *c) {
  return agrees_within(c, CLOSE_GAP);
}

static bool is_settled(const madg_comparison *c) {
  return agrees(c) || c->change <= SETTLED_CHANGE * c->size;
}

static bool is_nearly_linear(const madg_comparison *c) {
  return c->gap <= LINEAR_GAP * c->size + NOISE_MARGIN * c->noise;
}

/* The dual of a complex goal is that of its real part. */
static void compare(madg_evidence *found) {
  for (int g = 0; g < found->layout.goals; g++) {
    const madg_goal_residual *sums = &found->residual.goals[g];
    const madg_goal_value error = found->measured.errors[g];
    madg_comparison *c = &found->goals[g];
    c->size = hypot(error.real, error.imaginary);
    c->gap = or_infinity(fabs(sums->total - error.real));
    c->noise = sums->round_off + found->measured.rounding[g];
    c->parts = sums->galerkin.sizes + sums->computational.sizes +
               sums->quadrature.sizes;
  }
}

static double worst_gap(const madg_evidence *found) {
  double worst = 0;
  for (const madg_comparison *c = found->goals;
       c < found->goals + found->layout.goals; c++)
    worst = fmax(c->gap / (c->size + DBL_MIN), worst);
  return worst;
}

/* Of two duals, the one that accounts better for the error is kept. */
static madg_status use_dual(inquiry *q, madg_solution *dual,
                            const double *impulses) {
  const madg_goal *goal = q->goal;
  madg_evidence *found = q->found;
  const madg_weights weights = {goal->count,      dual,
                                goal->times,      impulses,
                                goal->time_count, q->importance};
  madg_weighted_residual other = found->residual;
  const double gap = found->has_dual ? worst_gap(found) : HUGE_VAL;
  MADG_TRY(
      madg_weight_residual(q->primal, &weights, q->memory, &found->residual));
  compare(found);
  if (worst_gap(found) > gap) {
    const madg_weighted_residual worse = found->residual;
    found->residual = other;
    other = worse;
    compare(found);
  }
  found->has_dual |= dual != NULL;
  madg_release(q->memory, other.by_slab);
  madg_release(q->memory, other.tables.derivative);
  madg_release(q->memory, other.tables.weight);
  madg_release(q->memory, other.tables.local_error);
  return MADG_OK;
}

/* toward is as in madg_primal. */
static madg_status solve_dual(inquiry *q, double tolerance,
                              madg_solution *toward) {
  const madg_goal *goal = q->goal;
  const madg_layout *layout = &q->found->layout;
  if (goal->is_norm)
    madg_error_direction(q->found->measured.state_error, layout->n,
                         q->direction);
  const madg_dual_problem problem = {goal->count, goal->times, goal->time_count,
                                     goal->is_norm ? q->direction : goal->data,
                                     tolerance};
  madg_memory scratch = madg_memory_within(q->primal->memory);
  madg_path path;
  madg_dual dual = {.impulses = NULL};
  madg_status status =
      toward ? madg_path_open(&path, toward, toward->n, NULL, &scratch)
             : MADG_OK;
  q->primal->toward = toward ? &path : NULL;
  if (status == MADG_OK)
    status = madg_dual_solve(q->primal, &problem, &scratch, &dual);
  q->primal->toward = NULL;
  if (status == MADG_OK)
    status = madg_dual_reverse(layout, &dual.solution);
  if (!madg_is_fatal(status))
    status =
        use_dual(q, status == MADG_OK ? &dual.solution : NULL, dual.impulses);
  madg_release_all(&scratch);
  return status;
}

/* The most that a goal changes when one component changes by 1 at each time. */
static double reach_of(const madg_goal *goal, int size, int g) {
  double reach = goal->is_norm;
  for (ptrdiff_t k = 0; !goal->is_norm && k < goal->time_count; k++) {
    double most = 0;
    for (int i = 0; i < size; i++)
      most = fmax(fabs(goal->data[(k * goal->count + g) * size + i]), most);
    reach += most;
  }
  return reach;
}

static void lower_scale(inquiry *q, int i, double scale) {
  double *now = &q->found->scales[i];
  q->lowered |= RESOLVED_TOLERANCES * scale<*now && * now> LEAST_SCALE;
  *now = fmax(fmin(scale, *now), fmin(LEAST_SCALE, *now));
}

/* An error that the absolute tolerance allows counts as many times more as the
   dual has grown. With a mass matrix the dual has other units. */
static void heed_dual(inquiry *q) {
  const madg_layout *layout = &q->found->layout;
  const madg_path *path = &q->primal->path;
  if (!q->found->has_dual || q->primal->system->mass_pattern)
    return;
  for (int g = 0; g < layout->goals; g++) {
    const double usual =
        reach_of(q->goal, layout->size, g) * fabs(path->t1 - path->t0);
    const double *stability =
        q->found->residual.stability + (ptrdiff_t)g * layout->n;
    for (int i = 0; i < layout->n; i++)
      if (stability[i] > HUGE_DUAL * usual &&
          isfinite(madg_course_lowest(&q->course, q->course.own, i, false)))
        lower_scale(q, i,
                    madg_scale_of(q->primal->settings, i) *
                        (usual / stability[i]));
  }
}

/* Components that no goal feels may be as wrong as they like. */
static bool is_felt(const inquiry *q, int i) {
  const madg_layout *layout = &q->found->layout;
  bool felt = q->goal->is_norm;
  for (ptrdiff_t g = 0; g < layout->goals; g++)
    felt |= q->found->residual.stability[g * layout->n + i] != 0;
  return felt;
}

/* Whether the last measurement strays from the values before it. The dual knows
   nothing of that, since it is linear. A dip that the measurement has not
   resolved either is of unknown depth, so the next looks twice as many digits
   down. */
static bool heed_course(inquiry *q, const double *before) {
  const madg_measurement *now = &q->found->measured;
  const madg_tolerance_table *table = q->request->measure.table;
  bool strays = false;
  for (int i = 0; now->course && !(table && table->exempt) && i < q->course.n;
       i++) {
    if (!is_felt(q, i) ||
        !madg_course_strays(&q->course, now->course, before, i))
      continue;
    strays = true;
    const double lowest = madg_course_lowest(&q->course, now->course, i, true);
    const double absolute = now->relative * q->found->scales[i];
    if (isfinite(lowest))
      lower_scale(q, i,
                  lowest > RESOLVED_TOLERANCES * absolute
                      ? fmin(lowest, q->found->scales[i]) * REFERENCE_FACTOR
                      : absolute *
                            (absolute / madg_scale_of(q->primal->settings, i)));
  }
  return strays;
}

/* Go on to the next reference solution. *failed says if there is none. */
static madg_status tighten(inquiry *q, bool *failed) {
  madg_evidence *found = q->found;
  madg_measurement *now = &found->measured;
  const int slot = (now->level + 1) % 2;
  madg_release_all(&q->stores[slot]);
  q->stores[slot] = madg_memory_within(q->primal->memory);
  madg_solution_init(&q->references[slot], found->layout.size,
                     &q->stores[slot]);
  const madg_path *path = &q->primal->path;
  madg_solution_may_spill(&q->references[slot], path->solution);
  const madg_measure_plan plan = {
      now->level + 1, &q->course, found->scales,
      REFERENCE_SLABS +
          REFERENCE_GROWTH * (now->slabs + path->solution->block_count),
      &q->references[slot]};
  madg_measurement next;
  MADG_TRY(madg_measure_error(q->primal, q->goal, &q->request->measure, &plan,
                              q->memory, &next));
  for (int g = 0; g < q->goal->count; g++)
    *failed |= !isfinite(hypot(next.errors[g].real, next.errors[g].imaginary));
  if (*failed) {
    q->astray |= q->lowered;
    return MADG_OK;
  }
  for (int g = 0; g < q->goal->count; g++)
    found->goals[g].change = or_infinity(
        q->goal->is_norm
            ? madg_distance(next.state_error, now->state_error, found->layout.n)
            : hypot(next.errors[g].real - now->errors[g].real,
                    next.errors[g].imaginary - now->errors[g].imaginary));
  const madg_measurement before = *now;
  *now = next;
  q->lowered = false;
  q->astray = heed_course(q, before.course ? before.course : q->course.own) &&
              before.course;
  madg_release(q->memory, before.samples);
  madg_release(q->memory, before.course);
  compare(found);
  const bool turned =
      q->goal->is_norm &&
      found->goals->change > SETTLED_CHANGE * found->goals->size;
  return turned ? solve_dual(q, WEIGHT_TOLERANCE, NULL) : MADG_OK;
}

static madg_status settle(inquiry *q) {
  madg_evidence *found = q->found;
  heed_dual(q);
  bool doubt = heed_course(q, q->course.own) || q->request->wants_reference;
  /* The dual is the less accurate of the two, and the cheaper to improve. */
  if (!doubt && !q->lowered && found->has_dual &&
      isfinite(found->goals->size) && !madg_all_goals(found, agrees_well)) {
    MADG_TRY(solve_dual(q, BETTER_WEIGHT_TOLERANCE, NULL));
    doubt = !madg_all_goals(found, agrees_well);
  }
  bool failed = false;
  while (!failed && found->measured.level < MOST_LEVELS &&
         (q->lowered || (!found->measured.finest &&
                         (doubt || !madg_all_goals(found, is_settled))))) {
    MADG_TRY(tighten(q, &failed));
    doubt = q->astray;
  }
  for (int g = 0; g < found->layout.goals; g++)
    found->goals[g].astray = q->astray;
  return MADG_OK;
}

static double largest_value(const madg_solution *solution) {
  double largest = 0;
  for (ptrdiff_t b = 0; b < solution->block_count; b++) {
    const madg_block *block = &solution->blocks[b];
    const int stages = madg_stages(block->method);
    const double *element = madg_block_values(solution, block);
    for (int j = 0; j < block->count; j++, element += stages + 1)
      largest = madg_max(
          madg_max(fabs(element[0]),
                   stages > 0 ? fabs(element[0] + element[stages]) : 0),
          largest);
  }
  return largest;
}

static void weigh_error(const inquiry *q) {
  madg_evidence *found = q->found;
  const madg_layout *layout = &found->layout;
  const double largest = largest_value(q->primal->path.solution);
  bool in_state = false;
  found->rounding = true;
  for (ptrdiff_t k = 0; k < q->goal->time_count * layout->n; k++) {
    const double error = fabs(found->measured.state_error[k]);
    in_state |= !(error <= VISIBLE_IN_STATE * largest);
    found->rounding &=
        error <= fmin(ROUNDINGS_OF_STATE * DBL_EPSILON * largest,
                      q->primal->settings->absolute_tolerance[k % layout->n]);
  }
  bool in_goal = q->goal->is_norm;
  for (int g = 0; !in_goal && g < layout->goals; g++) {
    const madg_comparison *c = &found->goals[g];
    in_goal = !(c->size + c->gap + c->noise <=
                VISIBLE_IN_GOAL * largest * reach_of(q->goal, layout->size, g));
  }
  found->visible = in_state && in_goal;
}

static bool is_plain(const madg_comparison *c) {
  return c->gap <= SETTLED_GAP * c->size && c->noise <= c->size;
}

/* An error that is plain to see, and far from linear, is to be reported as
   such. So its dual stays with the primal. */
static madg_status improve_dual(inquiry *q) {
  const madg_evidence *found = q->found;
  const int level = found->measured.level;
  const bool nonlinear =
      found->visible && !madg_all_goals(found, is_nearly_linear);
  if (!found->has_dual || madg_all_goals(found, agrees))
    return MADG_OK;
  madg_solution *toward =
      level > 0 && !nonlinear && !q->astray ? &q->references[level % 2] : NULL;
  MADG_TRY(solve_dual(q, BETTER_WEIGHT_TOLERANCE, toward));
  /* With the mean of df/dy, only the dual's own error is left in the gap. */
  return toward && !q->primal->noise && !madg_all_goals(found, agrees)
             ? solve_dual(q, BEST_WEIGHT_TOLERANCE, toward)
             : MADG_OK;
}

/* An algebraic variable has the round-off of the terms that it balances, so an
   absolute tolerance far below the solve's may be out of reach. */
static madg_status correct(inquiry *q) {
  madg_evidence *found = q->found;
  const madg_measure_plan plan = {.course = &q->course,
                                  .scales = found->scales};
  MADG_TRY(madg_measure_error(q->primal, q->goal, &q->request->measure, &plan,
                              q->memory, &found->measured));
  if (!q->primal->system->index || isfinite(found->measured.errors->real))
    return MADG_OK;
  const double largest = largest_value(q->primal->path.solution);
  for (int i = 0; i < found->layout.n; i++)
    found->scales[i] = fmax(largest, found->scales[i]);
  return madg_measure_error(q->primal, q->goal, &q->request->measure, &plan,
                            q->memory, &found->measured);
}

static madg_status inquire(inquiry *q) {
  const madg_estimate_request *request = q->request;
  madg_evidence *found = q->found;
  MADG_TRY(madg_course_open(&q->course, q->primal, q->memory));
  MADG_TRY(correct(q));
  MADG_TRY(request->dual ? use_dual(q, request->dual, request->impulses)
                         : solve_dual(q, WEIGHT_TOLERANCE, NULL));
  MADG_TRY(settle(q));
  if (!madg_all_goals(found, is_plain))
    weigh_error(q);
  return improve_dual(q);
}

madg_status madg_gather_evidence(madg_primal *primal, const madg_goal *goal,
                                 const madg_estimate_request *request,
                                 madg_memory *memory, madg_evidence *evidence) {
  const madg_goal_tolerances tolerances = request->tolerances;
  const int size = primal->path.size;
  *evidence =
      (madg_evidence){.layout = madg_layout_of(primal, goal->count),
                      .goals = MADG_NEW(memory, madg_comparison, goal->count),
                      .scales = MADG_NEW(memory, double, size)};
  inquiry q = {.primal = primal,
               .goal = goal,
               .request = request,
               .memory = memory,
               .found = evidence,
               .importance = tolerances.count
                                 ? MADG_NEW(memory, double, goal->count)
                                 : NULL,
               .direction = MADG_NEW(memory, double, size)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < size; i++)
    evidence->scales[i] = madg_scale_of(primal->settings, i);
  const double least = madg_least_tolerance(tolerances);
  for (int g = 0; g < goal->count; g++) {
    evidence->goals[g].change = INFINITY;
    if (q.importance)
      q.importance[g] = least / madg_tolerance_of(tolerances, g);
  }
  const madg_status status = inquire(&q);
  madg_release_all(&q.stores[0]);
  madg_release_all(&q.stores[1]);
  return status;
}
