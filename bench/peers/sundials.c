/* CVODE and ARKODE of SUNDIALS 6 with a compiled f. The methods are adams, bdf,
   erk5, erk8 and dirk. Implicit ones take band or dense Jacobians by SUNDIALS'
   own differences. */
#include "peer.h"
#include "problems.h"
#include "vectors.h"

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <string.h>

#define TABLE_ROW(name, band) {#name, name, band},
static const struct problem {
  const char *name;
  right_hand_side *f;
  int band;
} problems[] = {EACH_PROBLEM(TABLE_ROW)};

typedef struct {
  const peer_task *task;
  const struct problem *problem;
  SUNContext context;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver linear;
} run;

static const long unlimited_steps = -1;

static int slope(double t, N_Vector y, N_Vector f, void *data) {
  const run *r = data;
  r->problem->f(r->task->n, r->task->parameters, t, N_VGetArrayPointer(y),
                N_VGetArrayPointer(f));
  return 0;
}

static void create_linear_solver(run *r) {
  const int n = r->task->n;
  const int band = r->problem->band;
  r->matrix = band ? SUNBandMatrix(n, band, band, r->context)
                   : SUNDenseMatrix(n, n, r->context);
  r->linear =
      (band ? SUNLinSol_Band : SUNLinSol_Dense)(r->y, r->matrix, r->context);
}

static int solve_by_cvode(run *r, bool stiff) {
  const peer_task *task = r->task;
  void *solver = CVodeCreate(stiff ? CV_BDF : CV_ADAMS, r->context);
  SUNNonlinearSolver iteration = NULL;
  CVodeInit(solver, slope, 0, r->y);
  CVodeSetUserData(solver, r);
  CVodeSStolerances(solver, task->relative_tolerance, task->absolute_tolerance);
  CVodeSetMaxNumSteps(solver, unlimited_steps);
  if (stiff) {
    create_linear_solver(r);
    CVodeSetLinearSolver(solver, r->linear, r->matrix);
  } else {
    iteration = SUNNonlinSol_FixedPoint(r->y, 0, r->context);
    CVodeSetNonlinearSolver(solver, iteration);
  }
  double t = 0;
  const int flag = CVode(solver, task->t_end, r->y, &t, CV_NORMAL);
  CVodeFree(&solver);
  SUNNonlinSolFree(iteration);
  return flag;
}

static int solve_by_erk(run *r, int order) {
  const peer_task *task = r->task;
  void *solver = ERKStepCreate(slope, 0, r->y, r->context);
  ERKStepSetUserData(solver, r);
  ERKStepSStolerances(solver, task->relative_tolerance,
                      task->absolute_tolerance);
  ERKStepSetMaxNumSteps(solver, unlimited_steps);
  ERKStepSetOrder(solver, order);
  ERKStepSetStopTime(solver, task->t_end);
  double t = 0;
  const int flag = ERKStepEvolve(solver, task->t_end, r->y, &t, ARK_NORMAL);
  ERKStepFree(&solver);
  return flag;
}

static int solve_by_dirk(run *r) {
  const peer_task *task = r->task;
  void *solver = ARKStepCreate(NULL, slope, 0, r->y, r->context);
  ARKStepSetUserData(solver, r);
  ARKStepSStolerances(solver, task->relative_tolerance,
                      task->absolute_tolerance);
  ARKStepSetMaxNumSteps(solver, unlimited_steps);
  ARKStepSetTableNum(solver, ARKODE_ESDIRK547L2SA_7_4_5, ARKODE_ERK_NONE);
  ARKStepSetMaxErrTestFails(solver, 20);
  ARKStepSetStopTime(solver, task->t_end);
  create_linear_solver(r);
  ARKStepSetLinearSolver(solver, r->linear, r->matrix);
  double t = 0;
  const int flag = ARKStepEvolve(solver, task->t_end, r->y, &t, ARK_NORMAL);
  ARKStepFree(&solver);
  return flag;
}

static int solve_by(run *r, const char *method) {
  if (strcmp(method, "adams") == 0 || strcmp(method, "bdf") == 0)
    return solve_by_cvode(r, strcmp(method, "bdf") == 0);
  if (strcmp(method, "dirk") == 0)
    return solve_by_dirk(r);
  return solve_by_erk(r, strcmp(method, "erk8") == 0 ? 8 : 5);
}

bool peer_solve(const peer_task *task, double *y) {
  run r = {.task = task};
  for (size_t k = 0; k < sizeof problems / sizeof *problems; k++)
    if (strcmp(task->problem, problems[k].name) == 0)
      r.problem = &problems[k];
  if (!r.problem || SUNContext_Create(NULL, &r.context) != 0)
    return false;
  r.y = N_VMake_Serial(task->n, y, r.context);
  use_optimised_operations(r.y);
  const int flag = solve_by(&r, task->method);
  SUNLinSolFree(r.linear);
  SUNMatDestroy(r.matrix);
  N_VDestroy(r.y);
  SUNContext_Free(&r.context);
  return flag >= 0;
}
