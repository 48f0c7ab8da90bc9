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
                          const madg_reference *reference,
                          madg_measurement *result) {
  const ptrdiff_t count = layout->size - layout->n;
  const double *exact =
      reference->values + reference->time_count * layout->size - count;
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

/* Merge the times of the goal and of the request, noting which is the goal's.
 */
static madg_status merge_times(const madg_path *path, const madg_goal *goal,
                               const madg_measure_request *request,
                               double *times, bool *of_goal) {
  for (ptrdiff_t a = 0, b = 0, k = 0;
       k < goal->time_count + request->time_count; k++) {
    of_goal[k] = b == request->time_count ||
                 (a < goal->time_count &&
                  madg_precedes(path, goal->times[a], request->times[b]));
    times[k] = of_goal[k] ? goal->times[a++] : request->times[b++];
    if (!isfinite(times[k]) ||
        (k > 0 && madg_precedes(path, times[k], times[k - 1])))
      return MADG_BAD_INPUT;
  }
  return MADG_OK;
}

static madg_status compare(madg_primal *primal, const madg_goal *goal,
                           const madg_measure_request *request,
                           madg_reference *reference, madg_memory *scratch,
                           madg_measurement *result) {
  const madg_layout layout = madg_layout_of(primal, goal->count);
  const ptrdiff_t n = layout.n;
  reference->time_count = goal->time_count + request->time_count;
  /* On the primal's own slabs, every step is surely more accurate than its. */
  reference->aligned = result->level > 1 || reference->time_count > 1;
  double *times = MADG_NEW(scratch, double, reference->time_count);
  bool *of_goal = MADG_NEW(scratch, bool, reference->time_count);
  double *exact = MADG_NEW(scratch, double, goal->time_count *n);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(merge_times(&primal->path, goal, request, times, of_goal));
  reference->times = times;
  MADG_TRY(madg_reference_solve(primal, reference, scratch));
  for (ptrdiff_t k = 0, a = 0, b = 0; k < reference->time_count; k++)
    memcpy(of_goal[k] ? exact + n * a++ : result->samples + n * b++,
           reference->values + k * layout.size, (size_t)n * sizeof *exact);
  bool finite = true;
  for (ptrdiff_t k = 0; k < goal->time_count * n; k++) {
    result->state_error[k] = goal->states[k] - exact[k];
    finite &= k >= goal->read * n || isfinite(exact[k]);
  }
  add_integrals(goal, &layout, reference, result);
  for (int g = 0; !finite && g < goal->count; g++)
    result->errors[g] = (madg_goal_value){NAN, 0};
  return finite ? add_state_terms(goal, n, exact, scratch, result) : MADG_OK;
}

madg_status madg_measure_error(madg_primal *primal, const madg_goal *goal,
                               const madg_measure_request *request, int level,
                               madg_memory *memory, madg_measurement *result) {
  const int n = primal->path.solution->n;
  const double own = primal->settings->relative_tolerance;
  const double finest =
      fmin(fmax(LEAST_LEAD * own, FINEST_TOLERANCE), NOISY_TOLERANCE);
  const double first = fmin(REFERENCE_FACTOR * own, MADG_HIGH_DEGREE_TOLERANCE);
  double relative = fmax(first * pow(REFERENCE_FACTOR, level - 1), finest);
  *result =
      (madg_measurement){level,
                         relative == finest,
                         MADG_NEW(memory, double, goal->time_count *n),
                         MADG_NEW(memory, madg_goal_value, goal->count),
                         MADG_NEW(memory, double, goal->count),
                         MADG_NEW(memory, double, request->time_count *n)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  relative *= relative > own / 2 ? OTHER_STEPS : 1;
  madg_reference reference = {.relative_tolerance = relative};
  madg_tolerance_table table;
  if (request->table) {
    table = *request->table;
    table.factor = relative / own;
    table.looseness =
        fmax(table.looseness * pow(LEAST_GAIN, level) / table.factor, 1);
    table.exempt = NULL;
    reference.tolerances = &table.base;
  }
  madg_memory scratch = madg_memory_within(primal->memory);
  madg_status status = MADG_OK;
  if (level == 1 && request->known && request->time_count == 0)
    memcpy(result->state_error, request->known, (size_t)n * sizeof(double));
  else
    status = compare(primal, goal, request, &reference, &scratch, result);
  madg_release_all(&scratch);
  if (goal->is_norm)
    result->errors[0].real = madg_distance(result->state_error, NULL, n);
  return status;
}
