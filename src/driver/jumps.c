#include "jumps.h"

#include "restart.h"
#include "trail.h"
#include "tuning.h"

#include <math.h>

/* Within this share of its length past its end, a polynomial is about as
   accurate as inside. Steps aim a fifth of that short of a jump. */
static const double bridged_share = 0.01;
static const double aim_share = 1 - 0.2 * bridged_share;

/* A change that falls so many times in a row is no jump, and nor is one of less
   than so many tolerances. */
enum { SMOOTH_HALVINGS = 4 };
static const double least_jump = 0.05;

/* In shortest steps: the length at which tries have collapsed, and that of a
   crossing, which grows if it must be repeated. It may move a component by the
   last share of its peak. */
enum { COLLAPSED_STEPS = 32 };
static const double first_crossing = 1e3;
static const double crossing_growth = 100;
static const double longest_crossing = 2e7;
static const double crossed_share = 0.01;

/* A residual is measured by what errors of one tolerance would cause. */
static void set_weights(const madg_trail *p, const madg_matrix *matrix,
                        double length) {
  const madg_slab *slab = &p->stepper->slab;
  const madg_pattern *pattern = &matrix->pattern;
  for (int i = 0; i < pattern->n; i++) {
    double sum = DBL_MIN;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      sum += (fabs(matrix->jacobian[e]) + fabs(matrix->mass[e]) / length) *
             madg_tolerance_at(&slab->setup, j, fabs(slab->u[j]));
    }
    p->weight[i] = 1 / sum;
  }
}

/* Set *jump to the first time found past one, or leave it. */
static madg_status bisect(madg_trail *p, double t1, double *jump) {
  MADG_TRY(madg_trail_bound(p, 0, p->t0));
  MADG_TRY(madg_trail_bound(p, 1, t1));
  while (madg_trail_is_wide(p)) {
    MADG_TRY(madg_trail_halve(p));
    if (p->smooth == SMOOTH_HALVINGS || !(p->size > least_jump) ||
        isinf(p->size))
      return MADG_OK;
  }
  if (p->smooth == 0)
    *jump = p->time[1];
  return MADG_OK;
}

static void arrive(const madg_trail *p) {
  madg_trail_arrive(p);
  p->stepper->dae.jumped = true;
}

/* Where the constraints are singular for an instant, as q^3 = p is at 0, the
   solution is continuous but too steep for any step. It jumps to a consistent
   state a moment later, if there is one nearby. */
static madg_status cross(madg_trail *p, double scale, double end,
                         madg_group **bridge) {
  madg_stepper *stepper = p->stepper;
  madg_slab *slab = &stepper->slab;
  madg_dae *dae = &stepper->dae;
  const bool again =
      fabs(p->t0 - dae->crossed_at) < crossing_growth * dae->crossing;
  dae->crossing =
      again ? crossing_growth * dae->crossing : first_crossing * scale;
  dae->crossed_at = p->t0;
  if (dae->crossing > longest_crossing * scale)
    return MADG_STEP_UNDERFLOW;
  const double t1 = fabs(end - p->t0) > dae->crossing
                        ? p->t0 + slab->setup.direction * dae->crossing
                        : end;
  const double lengths =
      p->past.scheme ? (t1 - p->t0) / (p->past.t1 - p->past.t0) : 0;
  p->past.scheme = NULL;
  MADG_TRY(madg_trail_bridge(p, t1, bridge));
  /* A start that is merely fast is left to layer.c. */
  for (int j = 0; slab->rhs.statistics->slabs == 0 && j < slab->setup.n; j++)
    if (fabs((*bridge)->start_rate[j]) * dae->crossing > (*bridge)->allowed[j])
      return MADG_STEP_UNDERFLOW;
  for (int j = 0; lengths != 0 && j < slab->setup.n; j++)
    p->y[j] += lengths * madg_lanes(slab, stepper->increments, j + 1)[-1];
  const madg_status status = madg_restart_project(stepper, t1, p->y);
  MADG_TRY(status == MADG_INCONSISTENT ? MADG_STEP_UNDERFLOW : status);
  const double *peak = stepper->iterator.derivatives.mass.constraints.peak;
  for (int j = 0; j < slab->setup.n; j++) {
    if (fabs(p->y[j] - slab->u[j]) >
        crossed_share * peak[j] + (*bridge)->allowed[j])
      return MADG_STEP_UNDERFLOW;
    (*bridge)->start[j] = p->y[j];
  }
  stepper->controller.levels[0] =
      (madg_pace){.step = dae->crossing, .ceiling = INFINITY};
  arrive(p);
  return MADG_OK;
}

/* Remove what the last step has left in the constraints. */
static madg_status mend_start(madg_stepper *stepper, double t) {
  madg_slab *slab = &stepper->slab;
  const madg_status status = madg_restart_project(stepper, t, slab->u);
  if (status != MADG_INCONSISTENT)
    MADG_TRY(status);
  return stepper->revision == slab->rhs.system->revision
             ? MADG_OK
             : madg_stepper_revise(stepper);
}

madg_status madg_jumps_seek(madg_stepper *stepper, double t0, double t1,
                            double *end, madg_group **bridge) {
  madg_slab *slab = &stepper->slab;
  const madg_factors *factors = stepper->iterator.levels[0].factors;
  if (!factors || !factors->evaluated || !factors->linear)
    return MADG_OK;
  madg_trail p;
  MADG_TRY(madg_trail_open(&p, stepper, t0));
  const double length = fabs(t1 - t0);
  if (length < COLLAPSED_STEPS * madg_shortest_step(t0) && !slab->not_finite) {
    const madg_status status = cross(&p, madg_shortest_step(t0), *end, bridge);
    return status == MADG_STEP_UNDERFLOW && stepper->dae.stranded
               ? MADG_INCONSISTENT
               : status;
  }
  set_weights(&p, &factors->matrix, length);
  double jump = NAN;
  MADG_TRY(bisect(&p, t1, &jump));
  const bool hidden =
      stepper->iterator.derivatives.mass.constraints.highest > 1;
  /* Iteration that a kink has misled may have left the last step's end off the
     constraints, which no shorter step makes up for. */
  if (isnan(jump))
    return ++stepper->dae.failures == SUSPECT_FAILURES && !hidden
               ? mend_start(stepper, t0)
               : MADG_OK;
  madg_pace *pace = &stepper->controller.levels[0];
  pace->step = length;
  pace->ceiling = INFINITY;
  const double near = p.past.scheme
                          ? bridged_share * fabs(p.past.t1 - p.past.t0)
                          : bridged_share * slab->setup.relative * length;
  if (fabs(jump - t0) >
      madg_max(near, first_crossing * madg_shortest_step(t0))) {
    *end = t0 + aim_share * (jump - t0);
    return hidden && fabs(jump - t0) <
                         MADG_SHORT_SHARE * fabs(p.past.t1 - p.past.t0)
               ? mend_start(stepper, t0)
               : MADG_OK;
  }
  /* It ends on the very values at which f was seen to have jumped. */
  MADG_TRY(madg_trail_bridge(&p, jump, bridge));
  slab->rhs.statistics->switches++;
  arrive(&p);
  return MADG_OK;
}
