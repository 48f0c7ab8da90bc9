#include "hazards.h"

#include "../base/hazards.h"
#include "../base/rows.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"

#include <math.h>

_Static_assert((int)MADG_MOST_NODES >= MADG_MAX_WIDTH,
               "a trial has room for the nodes of any scheme");

/* A group with a larger error than this is tried again in any case. */
static const double lost_error = 4;
/* The error that an element counts as having if it is too long, which about
   halves its step. */
static const double hazard_error = 16;
/* An element that lands on an edge is straight to this share of the error
 * allowed. The dual cannot weigh its error, since f has no slope there. */
static const double landing_share = 0.02;
/* Shares of AbsTol: below zero by less than the first, a component is left
   alone, and a step may take it further down by the second before it is lifted.
 */
static const double harmless_depth = 0.01;
static const double deepest_fall = 0.05;
/* One that started above zero never gets there, and must be able to grow again.
   So it is reflected, until lifts have added up to this share of AbsTol: a
   reaction of second order would only overshoot again. */
static const double most_reflected = 0.2;
/* Down to AbsTol, a component may have been dragged by one of another group
   that is only this part as deep, since a fast reaction magnifies it. */
static const double dragging_part = 1e-4;

void madg_hazards_open(madg_hazard_check *check, madg_slab *slab, double t) {
  madg_system *system = slab->rhs.system;
  const madg_settings *settings = slab->setup.settings;
  *check = (madg_hazard_check){.slab = slab};
  if (!system->hazards)
    return;
  system->hazards->begin(system, &(madg_outline){t, slab->setup.t_end,
                                                 settings->relative_tolerance,
                                                 settings->absolute_tolerance});
  if (!slab->setup.adaptive || system->mass_pattern || system->linear)
    return;
  check->sign = MADG_NEW(slab->memory, signed char, system->n);
  for (int i = 0; !slab->memory->exhausted && i < system->n; i++)
    check->sign[i] = slab->u[i] < 0 ? -1 : 0;
}

void madg_hazards_close(madg_hazard_check *check) {
  madg_memory *memory = check->slab->memory;
  madg_release(memory, check->start);
  madg_release(memory, check->sign);
  madg_release(memory, check->lifted);
}

static double absolute_tolerance(const madg_hazard_check *check, int i) {
  return check->slab->setup.settings->absolute_tolerance[i];
}

void madg_hazards_revise(madg_hazard_check *check) {
  const madg_slab *slab = check->slab;
  check->proven = false;
  check->candidates = 0;
  for (int i = 0; check->sign && i < slab->setup.n; i++) {
    const bool out =
        check->sign[i] < 0 ||
        slab->u[i] < -harmless_depth * absolute_tolerance(check, i);
    check->sign[i] = (signed char)(out ? -1 : slab->u[i] > 0);
    check->candidates += !out;
  }
}

/* Whether a straight line to this end is within a share of the error allowed
   from an element. Unlike a curve, it cannot overshoot. */
static bool is_straight(const madg_slab *slab, const madg_group *group, int j,
                        double end, double share) {
  const double *z = madg_lanes(slab, group->increments, j);
  bool straight = true;
  for (int m = 0; m < group->scheme->stages - 1; m++)
    straight &= fabs(z[m] - group->scheme->node[m] * (end - group->start[j])) <=
                share * group->allowed[j];
  return straight;
}

/* An element that rests past an edge would be no nearer to it if shorter. */
static bool may_land(const madg_slab *slab, const madg_group *group, int j,
                     double end) {
  const double share = end == madg_end_of(slab, group, j) ? 1 : landing_share;
  return is_straight(slab, group, j, end, share) ||
         is_straight(slab, group, j, group->start[j], share);
}

/* Tilt an element to a new end, or make it straight. */
static void move_end(const madg_slab *slab, madg_group *group, int j,
                     double end) {
  const double *node = group->scheme->node;
  double *z = madg_lanes(slab, group->increments, j);
  const int last = group->scheme->stages - 1;
  const double rise = end - group->start[j];
  const double tilt = rise - z[last];
  const bool straight = is_straight(slab, group, j, end, 1);
  for (int m = 0; m < slab->setup.width; m++)
    z[m] = m >= last ? rise : straight ? node[m] * rise : z[m] + node[m] * tilt;
}

static void reject(double *error, double *worst) {
  *error = madg_max(*error, hazard_error);
  *worst = madg_max(*worst, hazard_error);
}

static void copy_starts(madg_hazard_check *check, const madg_source *sources,
                        int count) {
  const madg_slab *slab = check->slab;
  for (int j = 0; j < count; j++)
    check->start[sources[j].row] =
        *madg_lanes(slab, slab->rhs.y, sources[j].row);
}

/* Set the state at the start, and the errors allowed. */
static void describe_start(madg_hazard_check *check, const madg_group *group) {
  madg_slab *slab = check->slab;
  const madg_region *region = group->region;
  if (region->input_count > 0 || group->split) {
    double t[MADG_MAX_WIDTH];
    for (int m = 0; m < slab->setup.width; m++)
      t[m] = group->t0;
    madg_place_inputs(slab, group, t);
    copy_starts(check, region->inputs, region->input_count);
  }
  if (group->split)
    copy_starts(check, group->split->border_inputs,
                group->split->border_input_count);
  for (int j = 0; j < group->set->count; j++) {
    check->start[group->set->rows[j]] = group->start[j];
    check->allowed[j] = madg_allowed(slab, group, j);
  }
}

static madg_status inspect(madg_hazard_check *check, madg_group *group,
                           double *error, double *worst) {
  madg_slab *slab = check->slab;
  madg_system *system = slab->rhs.system;
  if (!check->start) {
    check->start = MADG_NEW(slab->memory, double, 2 * (ptrdiff_t)system->n);
    if (!check->start)
      return MADG_NO_MEMORY;
    check->allowed = check->start + system->n;
  }
  describe_start(check, group);
  madg_place(slab, group);
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  const madg_trial trial = {.t0 = group->t0,
                            .start = check->start,
                            .stages = group->scheme->stages,
                            .width = slab->setup.width,
                            .share = group->scheme->node,
                            .t = t,
                            .y = slab->rhs.y,
                            .allowed = check->allowed,
                            .fixed = !slab->setup.adaptive};
  const madg_finding *findings = NULL;
  int count = 0;
  MADG_TRY(system->hazards->inspect(system, group->set->selection, &trial,
                                    &findings, &count));
  for (int k = 0; k < count; k++) {
    const int j = findings[k].place;
    const double end = findings[k].end;
    if (isnan(end) || !(trial.fixed || may_land(slab, group, j, end)))
      reject(&error[j], worst);
    else
      move_end(slab, group, j, end);
  }
  return MADG_OK;
}

/* Whether an element that may be positive ends below zero, and not on its way
   back. An overshoot that the equation corrects by itself is left to it. */
static bool is_sinking(const madg_hazard_check *check, const madg_group *group,
                       int j) {
  const madg_scheme *scheme = group->scheme;
  const int row = group->set->rows[j];
  if (check->sign[row] < 0 ||
      !(madg_end_of(check->slab, group, j) <
        -harmless_depth * absolute_tolerance(check, row)))
    return false;
  const double *z = madg_lanes(check->slab, group->increments, j);
  double slope = 0;
  for (int m = 0; m < scheme->stages; m++)
    slope += scheme->slope[m][scheme->stages - 1] * z[m];
  return slope <= 0;
}

/* Whether a row reads a component of another group that is below zero by more
   than this share of AbsTol. */
static bool reads_deeper(const madg_hazard_check *check,
                         const madg_group *group, int row, double depth) {
  madg_slab *slab = check->slab;
  const madg_pattern *reads = slab->rhs.system->reads;
  if (!reads || group->set->count == slab->setup.n)
    return false;
  madg_place(slab, group);
  for (ptrdiff_t e = reads->start[row]; e < reads->start[row + 1]; e++) {
    const int i = reads->column[e];
    if (check->sign[i] < 0 ||
        madg_place_of(i, group->set->rows, group->set->count) >= 0)
      continue;
    for (int m = 0; m < slab->setup.width; m++)
      if (-madg_lanes(slab, slab->rhs.y, i)[m] >
          depth * absolute_tolerance(check, i))
        return true;
  }
  return false;
}

/* Diffusion drags components down beside one that has overshot, but that one
   comes back. Only if the deepest of all is sinking may they run away. */
static bool is_deepest_sinking(const madg_hazard_check *check,
                               const madg_group *group) {
  const ptrdiff_t width = check->slab->setup.width;
  const double *last = group->increments + width - 1;
  const int *rows = group->set->rows;
  double depth = harmless_depth;
  int deepest = -1;
  for (int j = 0; j < group->set->count; j++) {
    const double end = group->start[j] + last[j * width];
    if (end < 0 && check->sign[rows[j]] >= 0 &&
        -end > depth * absolute_tolerance(check, rows[j])) {
      depth = -end / absolute_tolerance(check, rows[j]);
      deepest = j;
    }
  }
  return deepest >= 0 && is_sinking(check, group, deepest) &&
         !reads_deeper(check, group, rows[deepest],
                       depth < 1 ? dragging_part * depth : depth);
}

/* The proof costs as much as many steps, and most components that change sign
   are meant to. One evaluation shows that, at the end of a step with all
   candidates raised to zero: such a component is driven down there. */
static madg_status refute(madg_hazard_check *check, const madg_group *group) {
  madg_slab *slab = check->slab;
  const madg_system *system = slab->rhs.system;
  if (group->set->count < system->n || system->switch_count > 0 ||
      !system->native)
    return MADG_OK;
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    t[m] = group->t1;
  for (int i = 0; i < system->n; i++) {
    const double end = madg_end_of(slab, group, i);
    const double raised = check->sign[i] >= 0 ? madg_max(end, 0) : end;
    for (int v = 0; v < slab->setup.width; v += MADG_LANES)
      MADG_WRITE(madg_lanes(slab, slab->rhs.y, i) + v) = MADG_SPREAD(raised);
  }
  MADG_TRY(madg_evaluate_rows(&slab->rhs, group->set, t, 1));
  for (int i = 0; i < system->n; i++) {
    const double rise =
        (group->t1 - group->t0) * *madg_lanes(slab, slab->rhs.f, i);
    if (check->sign[i] >= 0 && madg_end_of(slab, group, i) < 0 &&
        isfinite(rise) &&
        rise < -harmless_depth * absolute_tolerance(check, i)) {
      check->sign[i] = -1;
      check->candidates--;
    }
  }
  return MADG_OK;
}

static madg_status prove(madg_hazard_check *check) {
  madg_slab *slab = check->slab;
  madg_system *system = slab->rhs.system;
  MADG_TRY(system->hazards->prove_positive(system, check->sign));
  check->proven = true;
  check->candidates = 0;
  for (int i = 0; i < system->n; i++)
    check->candidates += check->sign[i] >= 0;
  if (!check->lifted)
    check->lifted = MADG_NEW(slab->memory, float, system->n);
  return check->lifted ? MADG_OK : MADG_NO_MEMORY;
}

/* Lifting breaks the conservation laws of f, so a component is given up once
   that has added up to its tolerance. All that are just below zero are lifted
   together, since one may be what drags down another. */
static void lift(madg_hazard_check *check, madg_group *group) {
  for (int j = 0; j < group->set->count; j++) {
    const int row = group->set->rows[j];
    const double depth =
        -madg_end_of(check->slab, group, j) / absolute_tolerance(check, row);
    if (check->sign[row] < 0 || !(depth > 0) ||
        (depth > deepest_fall && !is_sinking(check, group, j)))
      continue;
    const double share =
        check->sign[row] > 0 && check->lifted[row] + depth < most_reflected;
    move_end(check->slab, group, j,
             share * depth * absolute_tolerance(check, row));
    check->lifted[row] += (float)((1 + share) * depth);
    if (check->lifted[row] > 1 && depth > harmless_depth)
      check->sign[row] = -1;
  }
}

/* A step that takes a positive component far below zero is too long. */
static madg_status keep_positive(madg_hazard_check *check, madg_group *group,
                                 double *error, double *worst) {
  if (!is_deepest_sinking(check, group))
    return MADG_OK;
  if (!check->proven) {
    const int candidates = check->candidates;
    MADG_TRY(refute(check, group));
    if (check->candidates == candidates)
      MADG_TRY(prove(check));
    return keep_positive(check, group, error, worst);
  }
  for (int j = 0; j < group->set->count; j++) {
    if (!is_sinking(check, group, j))
      continue;
    const int row = group->set->rows[j];
    const double absolute = absolute_tolerance(check, row);
    if (group->start[j] > absolute)
      check->lifted[row] = 0;
    /* A slow element can do without a lift, by becoming fast. */
    if (madg_end_of(check->slab, group, j) <
        madg_min(group->start[j], 0) -
            (group->split ? harmless_depth : deepest_fall) * absolute)
      reject(&error[j], worst);
  }
  if (*worst < hazard_error)
    lift(check, group);
  return MADG_OK;
}

madg_status madg_check_hazards(madg_hazard_check *check, madg_group *group,
                               double *error, double *worst) {
  madg_system *system = check->slab->rhs.system;
  if (!system->hazards || !(*worst <= lost_error))
    return MADG_OK;
  if (system->hazards->suspects(system, group->set->selection))
    MADG_TRY(inspect(check, group, error, worst));
  return check->candidates > 0 && *worst <= lost_error
             ? keep_positive(check, group, error, worst)
             : MADG_OK;
}
