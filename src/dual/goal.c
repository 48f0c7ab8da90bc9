#include "goal.h"

#include "reference.h"
#include "tuning.h"

#include <string.h>

double madg_least_tolerance(madg_goal_tolerances tolerances) {
  double least = INFINITY;
  for (int g = 0; g < tolerances.count; g++)
    least = fmin(tolerances.values[g], least);
  return least;
}

double madg_distance(const double *a, const double *b, int n) {
  double scale = 0;
  double sum = 1;
  for (int i = 0; i < n; i++) {
    const double x = fabs(b ? a[i] - b[i] : a[i]);
    const double ratio = x == scale ? 1 : x > scale ? scale / x : x / scale;
    sum = x > scale ? sum * (ratio * ratio) + 1 : sum + ratio * ratio;
    scale = x > scale ? x : scale;
  }
  return scale * sqrt(sum);
}

void madg_error_direction(const double *error, int n, double *data) {
  const double size = madg_distance(error, NULL, n);
  for (int i = 0; i < n; i++)
    data[i] = size > 0 && isfinite(size) ? error[i] / size : 1 / sqrt(n);
}

static void add_term(madg_goal_value *sum, madg_goal_value factor, double x) {
  sum->real += factor.real * x;
  sum->imaginary -= factor.imaginary * x;
}

/* The terms that read the state, whose reference values are exact. */
static madg_status add_state_terms(const madg_goal *goal, ptrdiff_t n,
                                   const double *exact, madg_memory *scratch,
                                   madg_measurement *result) {
  for (ptrdiff_t i = 0; goal->weights && i < n; i++) {
    double error = 0;
    for (ptrdiff_t k = 0; k < goal->read; k++)
      error += result->state_error[k * n + i];
    for (int g = 0; g < goal->count; g++)
      add_term(&result->errors[g], goal->weights[g * n + i], error);
  }
  if (!goal->function)
    return MADG_OK;
  madg_goal_value *own = MADG_NEW(scratch, madg_goal_value, goal->count);
  madg_goal_value *right = MADG_NEW(scratch, madg_goal_value, goal->count);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(goal->function(goal, goal->states, own));
  MADG_TRY(goal->function(goal, exact, right));
  for (int g = 0; g < goal->count; g++) {
    result->errors[g].real += own[g].real - right[g].real;
    result->errors[g].imaginary += own[g].imaginary - right[g].imaginary;
    result->rounding[g] +=
        VALUE_ROUNDING * hypot(own[g].real, own[g].imaginary);
  }
  return MADG_OK;
}

static void add_integrals(const madg_goal *goal, const madg_layout *layout,
                          const madg_reference *reference, const double *exact,
                          madg_measurement *result) {
  const ptrdiff_t count = layout->size - layout->n;
  for (int g = 0; g < goal->count; g++) {
    for (ptrdiff_t j = 0; j < count; j++) {
      const madg_goal_value factor = goal->integrals[g * count + j];
      add_term(&result->errors[g], factor, reference->integrals[j] - exact[j]);
      result->rounding[g] += INTEGRAL_ROUNDING *
                             hypot(factor.real, factor.imaginary) *
                             reference->integral_sizes[j];
    }
  }
}

static madg_status compare(madg_primal *primal, const madg_goal *goal,
                           const madg_reference *reference, double *exact,
                           madg_memory *scratch, madg_measurement *result) {
  const madg_layout layout = madg_layout_of(primal, goal->count);
  const ptrdiff_t n = layout.n;
  add_integrals(goal, &layout, reference,
                exact + (goal->time_count - 1) * layout.size + n, result);
  for (ptrdiff_t k = 1; k < goal->time_count; k++)
    memmove(exact + k * n, exact + k * layout.size, (size_t)n * sizeof *exact);
  bool finite = true;
  for (ptrdiff_t k = 0; k < goal->time_count * n; k++) {
    result->state_error[k] = goal->states[k] - exact[k];
    finite &= k >= goal->read * n || isfinite(exact[k]);
  }
  for (int g = 0; !finite && g < goal->count; g++)
    result->errors[g] = (madg_goal_value){NAN, 0};
  return finite ? add_state_terms(goal, n, exact, scratch, result) : MADG_OK;
}

static double finest_tolerance(const madg_primal *primal) {
  const double own = primal->settings->relative_tolerance;
  return fmax(fmin(fmax(LEAST_LEAD * own, FINEST_TOLERANCE), NOISY_TOLERANCE),
              fmin(TOLERANCE_OVER_NOISE * primal->system->noise, own));
}

/* Twice the stages leave next to no error on the primal's slabs, so its own
   control of the steps is only a safeguard, and the accuracy is that of the
   iteration. That control is needed in full for values inside the slabs, for a
   primal of low degree, whose slabs are too many, and for an f that may have
   kinks. */
static void plan_correction(const madg_primal *primal, bool inside,
                            madg_reference *reference) {
  const double own = primal->settings->relative_tolerance;
  const double accuracy = reference->relative_tolerance;
  const int stages = madg_most_stages(primal->path.solution);
  reference->corrects = true;
  const bool smooth =
      primal->system->native && primal->system->switch_count == 0;
  if (smooth && stages > JOINABLE_STAGES && stages < HIGHER_STAGES)
    reference->stages = HIGHER_STAGES;
  reference->stride = inside ? 1 : 0;
  if (inside || stages < JOINABLE_STAGES || stages >= reference->stages)
    return;
  reference->stride = madg_slabs_per_step(primal);
  if (!smooth)
    return;
  reference->relative_tolerance =
      fmax(fmin(CORRECTION_LEAD * own, CORRECTION_SLACK * accuracy), accuracy);
  reference->iteration_share =
      CORRECTION_ITERATION_SHARE * accuracy / reference->relative_tolerance;
}

static madg_reference plan_reference(const madg_primal *primal,
                                     const madg_measure_plan *plan, bool inside,
                                     madg_measurement *result) {
  const double own = primal->settings->relative_tolerance;
  const double finest = finest_tolerance(primal);
  const bool outdone = madg_most_stages(primal->path.solution) >= HIGHER_STAGES;
  const double first =
      fmin(REFERENCE_FACTOR * own, MADG_HIGH_DEGREE_TOLERANCE) *
      (outdone ? LEAST_LEAD : 1);
  result->relative = fmax(first * pow(REFERENCE_FACTOR, plan->level), finest);
  result->finest = plan->level > 0 && result->relative == finest;
  madg_reference reference = {.relative_tolerance = result->relative,
                              .scales = plan->scales,
                              .stages = CORRECTION_STAGES,
                              .stride = 1,
                              .most_slabs = plan->most_slabs,
                              .whole = plan->whole};
  if (plan->level == 0)
    plan_correction(primal, inside, &reference);
  else if (result->relative > own / 2)
    reference.relative_tolerance *= OTHER_STEPS;
  return reference;
}

static bool in_order(const madg_path *path, const double *times,
                     ptrdiff_t count) {
  for (ptrdiff_t k = 0; k < count; k++)
    if (!isfinite(times[k]) ||
        (k > 0 && madg_precedes(path, times[k], times[k - 1])))
      return false;
  return true;
}

static madg_status solve_and_compare(madg_primal *primal, const madg_goal *goal,
                                     const madg_measure_request *request,
                                     const madg_measure_plan *plan,
                                     madg_reference reference,
                                     madg_memory *memory,
                                     madg_measurement *result) {
  const madg_course *course = plan->course;
  madg_sampling samplings[] = {
      {goal->times, goal->time_count, NULL},
      {request->times, request->time_count, NULL},
      {course ? course->times : NULL, course ? course->count : 0, NULL}};
  if (!in_order(&primal->path, goal->times, goal->time_count) ||
      !in_order(&primal->path, request->times, request->time_count))
    return MADG_BAD_INPUT;
  reference.end = goal->times[goal->time_count - 1];
  reference.samplings = samplings;
  reference.sampling_count = sizeof samplings / sizeof *samplings;
  madg_tolerance_table table;
  if (request->table) {
    table = *request->table;
    table.factor =
        reference.relative_tolerance / primal->settings->relative_tolerance;
    table.looseness = fmax(
        table.looseness * pow(LEAST_GAIN, plan->level + 1) / table.factor, 1);
    table.exempt = NULL;
    reference.tolerances = &table.base;
  }
  MADG_TRY(madg_reference_solve(primal, &reference, memory));
  result->slabs = reference.slabs;
  result->samples = samplings[1].values;
  result->course = course ? samplings[2].values : NULL;
  const madg_status status =
      compare(primal, goal, &reference, samplings[0].values, memory, result);
  madg_release(memory, samplings[0].values);
  return status;
}

madg_status madg_measure_error(madg_primal *primal, const madg_goal *goal,
                               const madg_measure_request *request,
                               const madg_measure_plan *plan,
                               madg_memory *memory, madg_measurement *result) {
  const int n = primal->path.solution->n;
  *result = (madg_measurement){
      .level = plan->level,
      .state_error = MADG_NEW(memory, double, goal->time_count *n),
      .errors = MADG_NEW(memory, madg_goal_value, goal->count),
      .rounding = MADG_NEW(memory, double, goal->count)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  const madg_reference reference = plan_reference(
      primal, plan, goal->time_count + request->time_count > 1, result);
  if (plan->level == 0 && request->known && request->time_count == 0)
    memcpy(result->state_error, request->known, (size_t)n * sizeof(double));
  else
    MADG_TRY(solve_and_compare(primal, goal, request, plan, reference, memory,
                               result));
  if (goal->is_norm)
    result->errors[0].real = madg_distance(result->state_error, NULL, n);
  return MADG_OK;
}

madg_status madg_state_error(madg_primal *primal, const madg_goal *goal,
                             madg_memory *memory, double **error,
                             bool *trusted) {
  madg_course course;
  madg_measurement measured;
  MADG_TRY(madg_course_open(&course, primal, memory));
  MADG_TRY(madg_measure_error(
      primal, goal, &(madg_measure_request){.table = NULL},
      &(madg_measure_plan){.course = &course}, memory, &measured));
  *error = measured.state_error;
  *trusted = true;
  for (int i = 0; i < course.n; i++)
    *trusted &= !madg_course_strays(&course, measured.course, course.own, i);
  return MADG_OK;
}
