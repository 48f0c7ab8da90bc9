#include "jumps.h"

#include "../slab/elements.h"
#include "restart.h"

#include <math.h>

/* Within this share of its length past its end, a polynomial is about as
   accurate as inside. Steps aim a fifth of that short of a jump. */
static const double bridged_share = 0.01;
static const double aim_share = 1 - 0.2 * bridged_share;

/* A smooth change halves with its interval. One that falls below this share
   so many times in a row is no jump, and nor is one of less than so many
   tolerances. */
static const double smooth_share = 0.7;
enum { SMOOTH_HALVINGS = 4 };
static const double least_jump = 0.05;

/* After so many failures from one time, the state there is in doubt. */
enum { SUSPECT_FAILURES = 3 };

/* In shortest steps: the length at which tries have collapsed, and that of a
   crossing, which grows if it must be repeated. It may move a component by the
   last share of its peak. */
enum { COLLAPSED_STEPS = 32 };
static const double first_crossing = 1e3;
static const double crossing_growth = 100;
static const double longest_crossing = 2e7;
static const double crossed_share = 0.01;

typedef struct {
  madg_stepper *stepper;
  double t0;
  madg_past past; /* whose scheme is NULL if the state is to be held still */
  double origin[MADG_MAX_WIDTH]; /* its basis at t0 */
  double *y, *slope, *weight;
} path;

static void follow(const path *p, double t) {
  const madg_slab *slab = &p->stepper->slab;
  const double length = p->past.t1 - p->past.t0;
  const int stages = p->past.scheme ? p->past.scheme->stages : 0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  if (stages > 0)
    madg_scheme_basis(p->past.scheme, (t - p->past.t0) / length, value, slope);
  for (int j = 0; j < slab->setup.n; j++) {
    const double *z = madg_lanes(slab, p->stepper->dae.increments, j);
    double moved = 0;
    p->slope[j] = 0;
    for (int m = 0; m < stages; m++) {
      moved += (value[m] - p->origin[m]) * z[m];
      p->slope[j] += slope[m] * z[m] / length;
    }
    p->y[j] = slab->u[j] + moved;
  }
}

static madg_status residual_at(const path *p, double t, double *residual) {
  madg_slab *slab = &p->stepper->slab;
  madg_mass *mass = &p->stepper->iterator.derivatives.mass;
  double times[MADG_MAX_WIDTH];
  follow(p, t);
  for (int m = 0; m < slab->setup.width; m++) {
    times[m] = t;
    for (int j = 0; j < slab->setup.n; j++)
      madg_lanes(slab, slab->rhs.y, j)[m] = p->y[j];
  }
  MADG_TRY(madg_evaluate_rows(&slab->rhs, &p->stepper->splitter.whole.set,
                              times, 1));
  MADG_TRY(madg_mass_evaluate(mass, t, p->y));
  for (int i = 0; i < slab->setup.n; i++)
    residual[i] = *madg_lanes(slab, slab->rhs.f, i);
  madg_subtract_product(slab->rhs.system->mass_pattern, mass->values, 1,
                        p->slope, residual, 1);
  return MADG_OK;
}

/* A residual is measured by what errors of one tolerance would cause. */
static void set_weights(const path *p, const madg_matrix *matrix,
                        double length) {
  const madg_slab *slab = &p->stepper->slab;
  const madg_pattern *pattern = &matrix->pattern;
  for (int i = 0; i < pattern->n; i++) {
    double sum = DBL_MIN;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      sum += (fabs(matrix->jacobian[e]) + fabs(matrix->mass[e]) / length) *
             madg_max(slab->setup.relative * fabs(slab->u[j]),
                      slab->setup.settings->absolute_tolerance[j]);
    }
    p->weight[i] = 1 / sum;
  }
}

/* NaN counts as no change. */
static double change(const path *p, const double *a, const double *b) {
  double largest = 0;
  for (int i = 0; i < p->stepper->slab.setup.n; i++)
    largest = fmax(fabs(a[i] - b[i]) * p->weight[i], largest);
  return largest;
}

/* Set *jump to the first time found past one, or leave it. */
static madg_status bisect(const path *p, double t1, double *store,
                          double *jump) {
  const ptrdiff_t n = p->stepper->slab.setup.n;
  double time[2] = {p->t0, t1};
  double *residual[3] = {store, store + n, store + 2 * n};
  for (int side = 0; side < 2; side++)
    MADG_TRY(residual_at(p, time[side], residual[side]));
  const double resolution = 2 * DBL_EPSILON * madg_max(fabs(p->t0), fabs(t1));
  double size = change(p, residual[0], residual[1]);
  int smooth = 0;
  while (fabs(time[1] - time[0]) > resolution) {
    const double middle = time[0] + (time[1] - time[0]) / 2;
    MADG_TRY(residual_at(p, middle, residual[2]));
    const double early = change(p, residual[0], residual[2]);
    const double late = change(p, residual[2], residual[1]);
    const int side = early >= late / 2;
    double *spare = residual[side];
    residual[side] = residual[2];
    residual[2] = spare;
    time[side] = middle;
    smooth = (side ? early : late) < smooth_share * size ? smooth + 1 : 0;
    size = side ? early : late;
    if (smooth == SMOOTH_HALVINGS || !(size > least_jump) || isinf(size))
      return MADG_OK;
  }
  if (smooth == 0)
    *jump = time[1];
  return MADG_OK;
}

/* A node that follows the path to t1, and moves the state there. */
static madg_status build_bridge(const path *p, double t1, madg_group **bridge) {
  madg_stepper *stepper = p->stepper;
  madg_slab *slab = &stepper->slab;
  madg_group *group = madg_group_new(slab, &stepper->splitter.whole, p->t0);
  if (!group)
    return MADG_NO_MEMORY;
  group->t1 = t1;
  MADG_TRY(madg_strategy_choose(&stepper->iterator, group));
  MADG_TRY(madg_group_furnish(slab, group));
  MADG_TRY(madg_begin(slab, group, NULL));
  group->linear =
      madg_linear_kind_of(stepper->iterator.levels[0].factors->linear);
  double times[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, times);
  for (int m = 0; m < slab->setup.width; m++) {
    follow(p, times[m]);
    for (int j = 0; j < slab->setup.n; j++)
      madg_lanes(slab, group->increments, j)[m] = p->y[j] - slab->u[j];
  }
  *bridge = group;
  return MADG_OK;
}

/* Go on from the state in p->y, with nothing that was learnt before. */
static void arrive(const path *p) {
  madg_stepper *stepper = p->stepper;
  for (int j = 0; j < stepper->slab.setup.n; j++)
    stepper->slab.u[j] = p->y[j];
  madg_iterator_restart(&stepper->iterator, &stepper->splitter.whole);
  stepper->dae.jumped = true;
}

/* Where the constraints are singular for an instant, as q^3 = p is at 0, the
   solution is continuous but too steep for any step. It jumps to a consistent
   state a moment later, if there is one nearby. */
static madg_status cross(path *p, double scale, double end,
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
  MADG_TRY(build_bridge(p, t1, bridge));
  /* A start that is merely fast is left to layer.c. */
  for (int j = 0; slab->rhs.statistics->slabs == 0 && j < slab->setup.n; j++)
    if (fabs((*bridge)->start_rate[j]) * dae->crossing > (*bridge)->allowed[j])
      return MADG_STEP_UNDERFLOW;
  for (int j = 0; lengths != 0 && j < slab->setup.n; j++)
    p->y[j] += lengths * madg_lanes(slab, dae->increments, j + 1)[-1];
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
  const ptrdiff_t n = slab->setup.n;
  if (!factors || !factors->evaluated || !factors->linear)
    return MADG_OK;
  double *store = MADG_TAKE(&slab->arena, double, 6 * n);
  if (!store)
    return MADG_NO_MEMORY;
  path p = {stepper,       t0,           stepper->dae.past, {0}, store + 3 * n,
            store + 4 * n, store + 5 * n};
  if (p.past.scheme)
    madg_scheme_basis(p.past.scheme, 1, p.origin, NULL);
  const double length = fabs(t1 - t0);
  if (length < COLLAPSED_STEPS * madg_shortest_step(t0) && !slab->not_finite) {
    const madg_status status = cross(&p, madg_shortest_step(t0), *end, bridge);
    return status == MADG_STEP_UNDERFLOW && stepper->dae.stranded
               ? MADG_INCONSISTENT
               : status;
  }
  set_weights(&p, &factors->matrix, length);
  double jump = NAN;
  MADG_TRY(bisect(&p, t1, store, &jump));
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
  MADG_TRY(build_bridge(&p, jump, bridge));
  slab->rhs.statistics->switches++;
  arrive(&p);
  return MADG_OK;
}
