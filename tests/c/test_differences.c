/* Detected patterns and differences against Jacobians in closed form. */
#include "linear_cases.h"

#include "../../src/linear/differences.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_function function;
  madg_system system;
  const madg_pattern *reads;
  int calls;
  madg_memory memory;
  madg_differences *differences;
  const madg_pattern *pattern;
} subject;

static void begin(subject *s, int n, const madg_pattern *given,
                  const double *negligible, const double *y) {
  s->system.n = n;
  EXPECT(madg_differences_create(&s->system, &s->function, given, negligible,
                                 &s->memory, &s->differences) == MADG_OK);
  EXPECT(madg_differences_pattern(s->differences, 0, y, &s->pattern) ==
         MADG_OK);
}

static double *jacobian(subject *s, madg_points at) {
  int *rows = MADG_NEW(&s->memory, int, s->system.n);
  for (int i = 0; i < s->system.n; i++)
    rows[i] = i;
  const madg_selection all = {rows, s->system.n};
  double *values =
      MADG_NEW(&s->memory, double, s->pattern->start[s->system.n] * at.width);
  s->calls = 0;
  EXPECT(madg_differences_jacobian(s->differences, &all, &at, values) ==
         MADG_OK);
  return values;
}

static double *jacobian_at(subject *s, double t, const double *y) {
  return jacobian(s, (madg_points){1, 1, &t, y});
}

static bool near(double value, double exact, double tolerance) {
  return fabs(value - exact) <= tolerance * fabs(exact);
}

/* f_i = y_i times the sum of the y_j that it reads, so that df/dy is 0 at 0. */
static madg_status products(madg_function *self, double t, const double *y,
                            double *f) {
  subject *s = (subject *)self;
  s->calls++;
  for (int i = 0; i < s->reads->n; i++) {
    f[i] = t;
    for (ptrdiff_t e = s->reads->start[i]; e < s->reads->start[i + 1]; e++)
      f[i] += y[i] * y[s->reads->column[e]];
  }
  return MADG_OK;
}

static void check_detection(madg_pattern reads, bool given, int most_to_detect,
                            int most_per_jacobian) {
  const int n = reads.n;
  subject s = {.function = {.call = products}, .reads = &reads};
  double *y = MADG_NEW(&s.memory, double, n);
  begin(&s, n, given ? &reads : NULL, NULL, y);
  EXPECT(s.calls <= most_to_detect);
  EXPECT(!memcmp(s.pattern->start, reads.start,
                 (size_t)(n + 1) * sizeof *reads.start));
  EXPECT(!memcmp(s.pattern->column, reads.column,
                 (size_t)reads.start[n] * sizeof *reads.column));
  uint64_t seed = 1;
  for (int i = 0; i < n; i++)
    y[i] = 2 + uniform(&seed);
  const double *values = jacobian_at(&s, 0, y);
  EXPECT(s.calls <= most_per_jacobian && s.system.revision == 0);
  for (int i = 0; i < n; i++)
    for (ptrdiff_t e = reads.start[i]; e < reads.start[i + 1]; e++)
      EXPECT(reads.column[e] == i || near(values[e], y[i], 1e-4));
  madg_release_all(&s.memory);
}

static madg_status robertson(madg_function *self, double t, const double *y,
                             double *f) {
  (void)self;
  f[0] = t - 0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
  return MADG_OK;
}

/* The state at t = 1e11 in the Test Set for IVP Solvers, and the initial one,
   as two lanes of four. */
static void check_tiny_components(void) {
  const double t[] = {0, 0, 0, 0};
  const double y[] = {2.08e-8, 1, 1, 1, 8.33e-14, 0, 0, 0, 1, 0, 0, 0};
  const double negligible[] = {1e-10, 1e-10, 1e-10};
  subject s = {.function = {.call = robertson}};
  begin(&s, 3, NULL, negligible, y);
  const double *values = jacobian(&s, (madg_points){2, 4, t, y});
  EXPECT(near(values[0], -0.04, 1e-6) && near(values[3], -0.04, 1e-6));
  EXPECT(near(values[4], 1e4, 1e-6) && near(values[8], 1e4 * y[4], 1e-6));
  EXPECT(near(values[28], 6e7 * y[4], 1e-4) && values[24] == 0);
  madg_release_all(&s.memory);
}

static madg_status friction(madg_function *self, double t, const double *y,
                            double *f) {
  (void)self;
  f[0] = t - 3 * y[0] - (y[0] > 0.2 ? 1 : -1);
  return MADG_OK;
}

/* The slope beside a jump, which is nearer than the step of a difference. */
static void check_jump(void) {
  for (int side = -1; side <= 1; side += 2) {
    const double y = 0.2 + side * 1e-10;
    subject s = {.function = {.call = friction}, .system.has_jumped = true};
    begin(&s, 1, NULL, NULL, &y);
    EXPECT(near(jacobian_at(&s, 0, &y)[0], -3, 1e-6));
    madg_release_all(&s.memory);
  }
}

static madg_status awkward(madg_function *self, double t, const double *y,
                           double *f) {
  (void)self;
  f[0] = pow(1 - y[0], 1.5) + y[0] + t; /* not real above 1 */
  f[1] = 5 * (exp(y[1]) - 1);
  f[2] = 1e3 + y[0] + 2 * y[2];
  return MADG_OK;
}

static void check_awkward_steps(void) {
  const double y[] = {1, 0, 1e-13};
  const double negligible[] = {1e-14, 1e-14, 1e-14};
  subject s = {.function = {.call = awkward}};
  begin(&s, 3, NULL, negligible, y);
  const double *values = jacobian_at(&s, 0, y);
  EXPECT(near(values[0], 1, 1e-3) && near(values[4], 5, 1e-6) &&
         near(values[8], 2, 1e-4));
  madg_release_all(&s.memory);
}

/* A chain whose row 7 starts to read component 90 at t = 1. */
static madg_status late_coupling(madg_function *self, double t, const double *y,
                                 double *f) {
  MADG_TRY(products(self, t, y, f));
  f[7] += t > 1 ? 0.1 * y[90] : 0;
  return MADG_OK;
}

static void check_growth(madg_pattern chain) {
  subject s = {.function = {.call = late_coupling}, .reads = &chain};
  double *y = MADG_NEW(&s.memory, double, chain.n);
  for (int i = 0; i < chain.n; i++)
    y[i] = 1;
  begin(&s, chain.n, NULL, NULL, y);
  jacobian_at(&s, 0.5, y);
  EXPECT(s.system.revision == 0);
  jacobian_at(&s, 2, y);
  EXPECT(s.system.revision == 1);
  EXPECT(madg_differences_pattern(s.differences, 2, y, &s.pattern) == MADG_OK);
  const ptrdiff_t e = s.pattern->start[8] - 1;
  EXPECT(s.pattern->column[e] == 90 &&
         near(jacobian_at(&s, 2, y)[e], 0.1, 1e-5));
  EXPECT(s.system.revision == 1);
  madg_release_all(&s.memory);
}

static madg_status mean_field(madg_function *self, double t, const double *y,
                              double *f) {
  subject *s = (subject *)self;
  s->calls++;
  double sum = t;
  for (int i = 0; i < s->system.n; i++)
    sum += y[i];
  for (int i = 0; i < s->system.n; i++)
    f[i] = sum;
  return MADG_OK;
}

static void check_too_large(void) {
  enum { N = 60000 };
  subject s = {.function = {.call = mean_field}};
  begin(&s, N, NULL, NULL, MADG_NEW(&s.memory, double, N));
  EXPECT(s.pattern == NULL && s.calls < N / 20);
  madg_release_all(&s.memory);
}

int main(void) {
  madg_memory memory = {0};
  check_detection(grid(100000, 1, &memory), false, 80, 5);
  check_detection(grid(100, 2, &memory), false, 170, 9);
  check_detection(grid(100, 2, &memory), true, 0, 8);
  check_detection(grid(20, 3, &memory), false, 270, 15);
  check_detection(pattern_of(ring, 1000, &memory), false, 60, 7);
  check_detection(pattern_of(wave, 1000, &memory), false, 80, 7);
  check_detection(pattern_of(scattered, 2000, &memory), false, 700, 20);
  check_detection(pattern_of(arrow, 100, &memory), false, 140, 102);
  check_detection(pattern_of(full, 5, &memory), false, 0, 6);
  check_tiny_components();
  check_awkward_steps();
  check_jump();
  check_growth(grid(200, 1, &memory));
  check_too_large();
  madg_release_all(&memory);
  return EXIT_SUCCESS;
}
