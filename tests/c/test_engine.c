/* The engine without Octave, on u' = A u + reaction u^2 (1 - u) with a
   tridiagonal A, so that the sanitizers see every path through a slab. */
#include "driver/solve.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 1000 };

typedef struct {
  madg_system system;
  madg_pattern pattern;
  ptrdiff_t start[N + 1];
  int column[3 * N];
  double value[3 * N];
  double reaction;
  int selections;
} line;

static int failures;

static void expect(bool holds, const char *what) {
  if (!holds) {
    printf("FAILED: %s\n", what);
    failures++;
  }
}

static madg_status select_rows(madg_system *system, const int *rows, int count,
                               madg_selection **selection) {
  *selection = malloc(sizeof **selection);
  if (!*selection)
    return MADG_NO_MEMORY;
  **selection = (madg_selection){rows, count};
  ((line *)system)->selections++;
  return MADG_OK;
}

static void release(madg_system *system, madg_selection *selection) {
  ((line *)system)->selections--;
  free(selection);
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  const line *l = (line *)system;
  for (int j = 0; j < selection->count; j++) {
    const ptrdiff_t i = selection->rows[j];
    for (int m = 0; m < at->count; m++) {
      const double u = at->y[i * at->width + m];
      double sum = l->reaction * u * u * (1 - u);
      for (ptrdiff_t e = l->start[i]; e < l->start[i + 1]; e++)
        sum += l->value[e] * at->y[l->column[e] * at->width + m];
      f[i * at->width + m] = sum;
    }
  }
  return MADG_OK;
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  (void)t;
  (void)y;
  *pattern = system->reads;
  return MADG_OK;
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  const line *l = (line *)system;
  for (int j = 0; j < selection->count; j++) {
    const int i = selection->rows[j];
    const double u = at->y[i];
    for (ptrdiff_t e = l->start[i]; e < l->start[i + 1]; e++)
      values[e] =
          l->value[e] + (l->column[e] == i) * l->reaction * u * (2 - 3 * u);
  }
  return MADG_OK;
}

static const madg_system_methods methods = {.select = select_rows,
                                            .release = release,
                                            .evaluate = evaluate,
                                            .jacobian_pattern =
                                                jacobian_pattern,
                                            .jacobian = jacobian};

/* The front of Jansson and Logg 2008, section 6.1. */
static void make_front(line *l, double *y) {
  const double h = 5.0 / (N - 1);
  ptrdiff_t e = 0;
  for (int i = 0; i < N; i++) {
    l->start[i] = e;
    for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; j++, e++) {
      l->column[e] = j;
      l->value[e] = 0.01 / (h * h) * (j != i ? 1 : -(i > 0) - (i < N - 1));
    }
    y[i] = 1 / (1 + exp(fmin(sqrt(2e5) / 2 * (i * h - 1), 700)));
  }
  l->start[N] = e;
  l->pattern = (madg_pattern){N, l->start, l->column};
  l->reaction = 1000;
  l->system = (madg_system){.methods = &methods,
                            .n = N,
                            .reads = &l->pattern,
                            .native = true,
                            .partial = true,
                            .autonomous = true,
                            .row_cost = 1};
}

static double sum_of(const double *y) {
  double sum = 0;
  for (int i = 0; i < N; i++)
    sum += y[i];
  return sum;
}

/* Solve to t_end, and check that the stored solution is whole and ends in y. */
static madg_status run(madg_settings settings, bool autonomous, double t_end,
                       size_t limit, double *sum, double *efficiency) {
  static line l;
  static double y[N];
  static double end[N];
  static double tolerance[N];
  make_front(&l, y);
  l.system.autonomous = autonomous;
  for (int i = 0; i < N; i++)
    tolerance[i] = settings.relative_tolerance;
  settings.absolute_tolerance = tolerance;
  madg_memory memory = {.limit = limit};
  madg_solution solution;
  madg_solution_init(&solution, N, &memory);
  madg_statistics statistics;
  double t = 0;
  const madg_status status = madg_solve(&l.system, &settings, &t, t_end, y,
                                        NULL, &solution, &statistics);
  expect(l.selections == 0, "every selection is released");
  if (status == MADG_OK) {
    memory.limit = 0;
    expect(t == t_end, "the end is reached");
    expect(madg_solution_check(&solution) == MADG_OK, "the blocks tile");
    madg_solution_evaluate(&solution, t, NULL, N, end, NULL, 1);
    expect(fabs(sum_of(end) - sum_of(y)) < 1e-11, "the solution ends in y");
    *sum = sum_of(y);
    *efficiency =
        (double)statistics.shortest_steps * N / (double)statistics.elements;
  }
  madg_release_all(&memory);
  return status;
}

static void test_front(void) {
  const double published_sum = 642.6083593903;
  const madg_iteration iterations[] = {MADG_AUTO_ITERATION, MADG_NEWTON};
  for (int choice = 0; choice < 8; choice++) {
    const madg_settings settings = {
        .relative_tolerance = 1e-6,
        .iteration = iterations[choice % 2],
        .threshold = choice >= 6 ? 0.25 : 0,
        .stepping = choice / 2 == 2 ? MADG_STEPS_SHARED : MADG_STEPS_AUTO};
    double sum = 0;
    double efficiency = 0;
    expect(run(settings, choice < 2, 1, 0, &sum, &efficiency) == MADG_OK,
           "the front is solved");
    printf("choice %d: error %.1e, efficiency %.1f\n", choice,
           sum - published_sum, efficiency);
    expect(fabs(sum - published_sum) < 3e-4, "the front arrives on time");
    expect(choice / 2 == 2 ? efficiency == 1 : efficiency > 4,
           "steps are as asked");
  }
}

static void test_memory_running_out(void) {
  const madg_settings settings = {.relative_tolerance = 1e-4};
  int refused = 0;
  madg_status status = MADG_NO_MEMORY;
  for (size_t limit = 1000; status == MADG_NO_MEMORY; limit += 1500) {
    double unused = 0;
    status = run(settings, refused++ % 2, 0.05, limit, &unused, &unused);
  }
  expect(status == MADG_OK && refused > 100,
         "a cap is refused until it suffices");
}

int main(void) {
  test_front();
  test_memory_running_out();
  return failures > 0;
}
