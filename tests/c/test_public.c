/* The public header against closed forms, with only plain functions. */
#include "madg.h"

#include <math.h>
#include <stdio.h>

enum { NODES = 60 };

static int failures;

#define EXPECT(condition)                                                      \
  (failures += !(condition) && printf("FAILED at line %d\n", __LINE__) > 0)

static void rotation(double t, const double *y, const double *w, double *f) {
  (void)t;
  f[0] = *w * y[1];
  f[1] = -*w * y[0];
}

static void square(double t, const double *y, const double *p, double *f) {
  (void)t;
  f[0] = *p * y[0] * y[0];
}

static void heat(double t, const double *y, const double *rate, double *f) {
  (void)t;
  for (int i = 0; i < NODES; i++)
    f[i] = *rate *
           ((i > 0 ? y[i - 1] : 0) - 2 * y[i] + (i + 1 < NODES ? y[i + 1] : 0));
}

static const double two = 2;
static const double start[2] = {0, 1};

/* The solution is (sin 2t, cos 2t). */
static madg_ode rotation_to(double t1) {
  return (madg_ode){
      .n = 2, .f = rotation, .t1 = t1, .y0 = start, .parameters = &two};
}

static void test_estimate_and_dual(double t1) {
  const double goals[4] = {1, 0, 1, -3};
  madg_ode ode = rotation_to(t1);
  ode.goals = goals;
  ode.goal_count = 2;
  madg_ode_solution *solution = NULL;
  const madg_estimate *estimate = NULL;
  double y[2], yp[2], phi[4];
  EXPECT(madg_ode_solve(&ode, &solution) == MADG_OK);
  EXPECT(madg_ode_end(solution) == t1 && madg_ode_work(solution)->slabs > 0);
  EXPECT(madg_ode_evaluate(solution, t1 / 3, y, yp) == MADG_OK);
  EXPECT(fabs(y[0] - sin(2 * t1 / 3)) < 2e-3 &&
         fabs(yp[0] - 2 * cos(2 * t1 / 3)) < 2e-2);
  EXPECT(madg_ode_evaluate(solution, 1.01 * t1, y, NULL) == MADG_BAD_INPUT);
  EXPECT(madg_ode_dual(solution, NAN, phi) == MADG_BAD_INPUT);

  EXPECT(madg_ode_evaluate(solution, t1, y, NULL) == MADG_OK);
  EXPECT(madg_ode_estimate(solution, &estimate) == MADG_OK);
  EXPECT(madg_ode_dual(solution, t1 / 4, phi) == MADG_OK);
  const double c = cos(1.5 * t1), s = sin(1.5 * t1);
  for (int g = 0; g < 2; g++) {
    const double *psi = goals + 2 * g;
    const double error =
        psi[0] * (y[0] - sin(2 * t1)) + psi[1] * (y[1] - cos(2 * t1));
    EXPECT(fabs(estimate->goals[g].error.real / error - 1) < 0.01);
    EXPECT(fabs(estimate->goals[g].prediction / error - 1) < 0.03);
    EXPECT(estimate->goals[g].bound >= fabs(error));
    EXPECT(hypot(phi[2 * g] - (c * psi[0] - s * psi[1]),
                 phi[2 * g + 1] - (s * psi[0] + c * psi[1])) < 1e-3);
  }
  madg_ode_free(solution);
}

/* With no goal, the dual ends along the error. */
static void test_norm(void) {
  const madg_ode ode = rotation_to(20);
  madg_ode_solution *solution = NULL;
  double y[2], phi[2];
  EXPECT(madg_ode_solve(&ode, &solution) == MADG_OK);
  EXPECT(madg_ode_evaluate(solution, 20, y, NULL) == MADG_OK);
  EXPECT(madg_ode_dual(solution, 20, phi) == MADG_OK);
  const double error[2] = {y[0] - sin(40), y[1] - cos(40)};
  EXPECT(
      fabs((phi[0] * error[0] + phi[1] * error[1]) / hypot(error[0], error[1]) -
           1) < 1e-3);
  madg_ode_free(solution);
}

/* The rod's state at t, as a sum over all its modes. A solution may be right to
   a few roundings, so this needs more digits than a double has. */
static void rod_at(double t, double rate, const double *y0, long double *y) {
  const long double angle = acosl(-1) / (NODES + 1);
  for (int mode = 1; mode <= NODES; mode++) {
    long double size = 0;
    for (int i = 0; i < NODES; i++)
      size += y0[i] * sinl(mode * angle * (i + 1)) * 2 / (NODES + 1);
    size *= expl(-4.0L * t * rate * powl(sinl(mode * angle / 2), 2));
    for (int i = 0; i < NODES; i++)
      y[i] += size * sinl(mode * angle * (i + 1));
  }
}

/* Stiff, and large enough for a detected pattern: two modes of a rod. */
static void test_global_tolerance(bool with_goal) {
  const double rate = NODES * NODES;
  const double angle = acos(-1) / (NODES + 1);
  double y0[NODES], goal[NODES] = {[7] = 1}, y[NODES];
  for (int i = 0; i < NODES; i++)
    y0[i] = sin(angle * (i + 1)) + sin(9 * angle * (i + 1));
  long double exact[NODES] = {0};
  rod_at(0.2, rate, y0, exact);
  const madg_ode ode = {.n = NODES,
                        .f = heat,
                        .t1 = 0.2,
                        .y0 = y0,
                        .parameters = &rate,
                        .global_tolerance = 1e-11,
                        .goals = with_goal ? goal : NULL,
                        .goal_count = with_goal};
  madg_ode_solution *solution = NULL;
  const madg_estimate *estimate = NULL;
  EXPECT(madg_ode_solve(&ode, &solution) == MADG_OK);
  EXPECT(madg_ode_estimate(solution, &estimate) == MADG_OK);
  EXPECT(madg_ode_evaluate(solution, ode.t1, y, NULL) == MADG_OK);
  double error = 0;
  for (int i = 0; i < NODES; i++)
    error = hypot(error, (with_goal ? goal[i] : 1) * (double)(y[i] - exact[i]));
  EXPECT(error <= estimate->goals[0].bound &&
         estimate->goals[0].bound <= 1e-11);
  madg_ode_free(solution);
}

static madg_status status_of(madg_ode ode) {
  madg_ode_solution *solution = NULL;
  const madg_status status = madg_ode_solve(&ode, &solution);
  madg_ode_free(solution);
  return status;
}

static void test_failures(void) {
  madg_ode ode = rotation_to(10);
  ode.global_tolerance = 1e-20;
  EXPECT(status_of(ode) == MADG_INACCURATE);
  ode.global_tolerance = 1e-9;
  ode.settings = &(madg_settings){.fixed_step = (const double[]){1, 1}};
  EXPECT(status_of(ode) == MADG_INACCURATE);
  ode.global_tolerance = NAN;
  EXPECT(status_of(ode) == MADG_BAD_INPUT);
  EXPECT(status_of(rotation_to(0)) == MADG_BAD_INPUT);
  EXPECT(status_of(rotation_to(INFINITY)) == MADG_BAD_INPUT);
  EXPECT(status_of((madg_ode){.n = 2, .t1 = 1, .y0 = start}) == MADG_BAD_INPUT);
  EXPECT(status_of((madg_ode){.n = 2, .f = rotation, .t1 = 1}) ==
         MADG_BAD_INPUT);
  ode = rotation_to(1);
  ode.goal_count = 1;
  EXPECT(status_of(ode) == MADG_BAD_INPUT);

  /* 1 / (1 - 2t) blows up at a half. */
  ode = (madg_ode){.n = 1,
                   .f = square,
                   .t1 = 1,
                   .y0 = start + 1,
                   .parameters = &two,
                   .global_tolerance = 1e-6};
  madg_ode_solution *solution = NULL;
  EXPECT(madg_ode_solve(&ode, &solution) == MADG_STEP_UNDERFLOW);
  EXPECT(fabs(madg_ode_end(solution) - 0.5) < 1e-6);
  madg_ode_free(solution);
}

/* Wherever memory runs out, that is the status. */
static void test_memory(void) {
  madg_ode ode = rotation_to(10);
  ode.global_tolerance = 1e-9;
  madg_status status = MADG_NO_MEMORY;
  for (ode.max_memory = 1;
       status == MADG_NO_MEMORY && ode.max_memory < 10000000;
       ode.max_memory += 8 + ode.max_memory / 50)
    status = status_of(ode);
  EXPECT(status == MADG_OK && ode.max_memory > 1000);
}

int main(void) {
  test_estimate_and_dual(10);
  test_estimate_and_dual(-7);
  test_norm();
  test_global_tolerance(false);
  test_global_tolerance(true);
  test_failures();
  test_memory();
  return failures > 0;
}
