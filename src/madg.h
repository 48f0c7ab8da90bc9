/* madg for C programs: solve y' = f (t, y), evaluate the solution, solve its
   dual and estimate its true error. examples/ has a whole program. Link with
   libmadg.a, LAPACK, BLAS, -lm and -pthread. There is no global state. */
#ifndef MADG_H
#define MADG_H

#include "driver/solve.h"
#include "dual/report.h"

/* Zero or NULL selects the default of every field after y0. What the pointers
   lead to must outlive the solution. */
typedef struct {
  int n;
  /* Set all n rates; one that is not real is NaN. df/dy is by differences. */
  void (*f)(double t, const double *y, const double *parameters, double *rates);
  double t0, t1; /* t1 may be the earlier */
  const double *y0;
  const double *parameters;

  double relative_tolerance; /* of each step; 1e-3 */
  double absolute_tolerance; /* 1e-6 */
  double global_tolerance;   /* a bound on the true error in each goal; none */
  /* Goal g is the sum of goals[g * n + i] y[i] at t1. By default the one goal
     is the norm of the error at t1. */
  const double *goals;
  int goal_count;

  /* In place of f: one that has single rows, switches, a Jacobian or a mass. */
  madg_system *system;
  /* Methods and steps. Its tolerances are replaced by those above. */
  const madg_settings *settings;
  size_t max_memory;         /* bytes for each solution; no cap */
  madg_observer *interrupts; /* only its poll may be set */
} madg_ode;

typedef struct madg_ode_solution madg_ode_solution;

/* *solution is NULL or to be freed, whatever the status. After a numerical
   failure it holds the steps up to there. MADG_INACCURATE means that it is the
   best that was found, and that the global tolerance was not met. */
madg_status madg_ode_solve(const madg_ode *ode, madg_ode_solution **solution);

/* The time that a solution has reached, and the work of its (last) solve. */
double madg_ode_end(const madg_ode_solution *solution);
const madg_statistics *madg_ode_work(const madg_ode_solution *solution);

/* Set y, and its slope unless yp is NULL, at a time from t0 to the end. */
madg_status madg_ode_evaluate(madg_ode_solution *solution, double t, double *y,
                              double *yp);

/* The same for the dual: phi[g * n + i] is the slope of goal g in y[i] at t.
   The first call solves it. With no goals, it starts along the error at the
   end. */
madg_status madg_ode_dual(madg_ode_solution *solution, double t, double *phi);

/* The true error at the end, and its bound. The solution owns *estimate, which
   is also set with MADG_INACCURATE: it is then not reliable. */
madg_status madg_ode_estimate(madg_ode_solution *solution,
                              const madg_estimate **estimate);

/* NULL is allowed. */
void madg_ode_free(madg_ode_solution *solution);

#endif
