/* The pair of orders 5 and 4 of Dormand and Prince (1980), compiled once for
   each problem with f inlined. It keeps no output but the final state. */
#include "peer.h"
#include "problems.h"

#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

enum { STAGES = 7 };

static const double node[STAGES] = {0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};

/* The last row gives the solution, at which the last stage is the next first.
 */
static const double weight[STAGES][STAGES] = {
    {0},
    {0.2},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};

static const double error_weight[STAGES] = {
    71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
    -17253.0 / 339200, 22.0 / 525, -1.0 / 40};

INLINE double combine(const double *weights, int count, double *const *slope,
                      ptrdiff_t i) {
  double sum = weights[0] * slope[0][i];
#pragma GCC unroll 7
  for (int s = 1; s < count; s++)
    if (weights[s] != 0)
      sum += weights[s] * slope[s][i];
  return sum;
}

/* Set next to the state after a step h, and return its error in tolerances. */
INLINE double try_step(right_hand_side *f, const peer_task *task, double t,
                       double h, const double *restrict y, double *const *slope,
                       double *restrict next) {
  const ptrdiff_t n = task->n;
#pragma GCC unroll 7
  for (int s = 1; s < STAGES; s++) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < n; i++)
      next[i] = y[i] + h * combine(weight[s], s, slope, i);
    f(n, task->parameters, t + node[s] * h, next, slope[s]);
  }
  const double absolute = task->absolute_tolerance;
  const double relative = task->relative_tolerance;
  double error = 0;
#pragma omp simd reduction(max : error)
  for (ptrdiff_t i = 0; i < n; i++) {
    const double ratio = fabs(combine(error_weight, STAGES, slope, i)) /
                         (absolute + relative * fabs(y[i]));
    error = ratio > error ? ratio : error;
  }
  return h * error;
}

static void swap(double **a, double **b) {
  double *kept = *a;
  *a = *b;
  *b = kept;
}

INLINE bool integrate(right_hand_side *f, const peer_task *task,
                      double *state) {
  const size_t n = (size_t)task->n;
  /* Whole cache lines, and one more so that no two vectors share their sets. */
  const size_t stride = (n + 7) / 8 * 8 + 8;
  double *storage = aligned_alloc(64, (STAGES + 2) * stride * sizeof *storage);
  if (!storage)
    return false;
  double *slope[STAGES];
  for (size_t s = 0; s < STAGES; s++)
    slope[s] = storage + s * stride;
  double *y = memcpy(storage + STAGES * stride, state, n * sizeof *y);
  double *next = y + stride;
  f(task->n, task->parameters, 0, y, slope[0]);

  double t = 0;
  double last_error = 1e-4;
  for (double h = 1e-6 * task->t_end;
       t < task->t_end && t + h > t;) { /* NOLINT: h is no counter */
    h = fmin(h, task->t_end - t);
    const double error = fmax(try_step(f, task, t, h, y, slope, next), 1e-10);
    /* Hairer and Wanner's PI controller (Solving ODEs II, section IV.2). */
    double factor = 0.9 * pow(error, -0.17);
    if (error <= 1) {
      t = h < task->t_end - t ? t + h : task->t_end;
      swap(&y, &next);
      swap(&slope[0], &slope[STAGES - 1]);
      factor *= pow(last_error, 0.04);
      last_error = fmax(error, 1e-4);
    }
    h *= fmin(10, fmax(0.2, factor));
  }
  memcpy(state, y, n * sizeof *y);
  free(storage);
  return t == task->t_end;
}

#define DEFINE_SOLVER(name, band)                                              \
  static bool solve_##name(const peer_task *task, double *y) {                 \
    return integrate(name, task, y);                                           \
  }
EACH_PROBLEM(DEFINE_SOLVER)

/* A sweep's state and parameters are those of all its members in turn. */
#define DEFINE_SWEEP(name, size, count)                                        \
  static bool sweep_##name(const peer_task *all, double *y) {                  \
    peer_task task = *all;                                                     \
    task.n = (size);                                                           \
    for (int i = 0; i < all->n; i += (size), task.parameters += (count))       \
      if (!integrate(name, &task, y + i))                                      \
        return false;                                                          \
    return true;                                                               \
  }
EACH_SWEEP(DEFINE_SWEEP)

#define SWEEP_ROW(name, size, count) {#name "_sweep", sweep_##name},
#define TABLE_ROW(name, band) {#name, solve_##name},
static const struct {
  const char *name;
  bool (*solve)(const peer_task *task, double *y);
} solvers[] = {EACH_PROBLEM(TABLE_ROW) EACH_SWEEP(SWEEP_ROW)};

bool peer_solve(const peer_task *task, double *y) {
  for (size_t k = 0; k < sizeof solvers / sizeof *solvers; k++)
    if (strcmp(task->problem, solvers[k].name) == 0)
      return solvers[k].solve(task, y);
  return false;
}
