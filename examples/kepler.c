/* Ten orbits of a planet, solved until the true error is below 1e-8. The orbit
   closes after each period, which shows that error.

     make -C src library
     cc -Isrc examples/kepler.c build/objects/libmadg.a \
        -llapack -lblas -lm -pthread
 */
#include "madg.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void gravity(double t, const double *y, const double *mass,
                    double *rates) {
  (void)t;
  const double r = hypot(y[0], y[1]);
  rates[0] = y[2];
  rates[1] = y[3];
  rates[2] = -*mass * y[0] / (r * r * r);
  rates[3] = -*mass * y[1] / (r * r * r);
}

int main(void) {
  const double mass = 1;
  const double period = 2 * acos(-1);
  const double y0[4] = {0.5, 0, 0, sqrt(3)};
  const madg_ode ode = {.n = 4,
                        .f = gravity,
                        .t0 = 0,
                        .t1 = 10 * period,
                        .y0 = y0,
                        .parameters = &mass,
                        .global_tolerance = 1e-8};

  madg_ode_solution *solution = NULL;
  const madg_estimate *estimate = NULL;
  double y[4];
  madg_status status = madg_ode_solve(&ode, &solution);
  if (status == MADG_OK)
    status = madg_ode_estimate(solution, &estimate);
  if (status == MADG_OK)
    status = madg_ode_evaluate(solution, ode.t1, y, NULL);
  if (status != MADG_OK) {
    printf("madg failed with status %d\n", (int)status);
    madg_ode_free(solution);
    return EXIT_FAILURE;
  }

  double error = 0;
  for (int i = 0; i < 4; i++)
    error = hypot(error, y[i] - y0[i]);
  const double bound = estimate->goals[0].bound;
  printf("true error %.2e, estimated %.2e, bound %.2e\n", error,
         estimate->goals[0].error.real, bound);
  madg_ode_free(solution);
  return error <= bound && bound <= ode.global_tolerance ? EXIT_SUCCESS
                                                         : EXIT_FAILURE;
}
