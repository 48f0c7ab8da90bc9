#include "elements.h"

#include "coupling.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_job job;
  const madg_loop *loop;
  double size[MADG_PARTS];
} shared_loop;

static void run_part(madg_job *job, int part, int thread) {
  (void)thread;
  shared_loop *shared = (shared_loop *)job;
  const int count = shared->loop->group->set->count;
  shared->size[part] =
      shared->loop->run(shared->loop, madg_part_start(count, part),
                        madg_part_start(count, part + 1));
}

double madg_over_elements(const madg_loop *loop) {
  const int count = loop->group->set->count;
  if (!loop->st->team || count < MADG_TEAM_ROWS)
    return loop->run(loop, 0, count);
  shared_loop shared = {{run_part}, loop, {0}};
  madg_team_run(loop->st->team, &shared.job);
  double largest = 0;
  for (int part = 0; part < MADG_PARTS; part++)
    largest = isnan(largest) ? largest : madg_max(largest, shared.size[part]);
  return largest;
}

void madg_allow(const madg_stepper *st, const madg_group *group,
                const madg_set *set, const double *values, double *allowed) {
  const madg_settings *settings = st->settings;
  const double relative =
      madg_max(settings->relative_tolerance, MADG_FINEST_TOLERANCE);
  /* With fixed steps the same numbers only scale the iteration's changes. */
  const double scale = st->adaptive ? 1 : 1 / relative;
  double norm = 0;
  if (settings->norm_control) {
    for (int j = 0; j < set->count; j++)
      norm += values[j] * values[j];
    norm = sqrt(norm / set->count);
  }
  for (int j = 0; j < set->count; j++)
    allowed[j] = scale * madg_max(relative * madg_max(fabs(values[j]), norm),
                                  settings->absolute_tolerance[set->rows[j]]);
  if (settings->tolerances && st->adaptive)
    settings->tolerances->adjust(settings->tolerances, group->t0, group->t1,
                                 set->rows, set->count, allowed);
}

double madg_magnitude(const madg_stepper *st, const madg_group *group) {
  double largest = group->allowed[0];
  for (int j = 0; j < group->region->set.count; j++)
    largest = madg_max(fabs(st->u[group->region->set.rows[j]]), largest);
  return largest;
}

void madg_node_times(const madg_stepper *st, const madg_group *group,
                     double *t) {
  const madg_scheme *scheme = group->scheme;
  for (int m = 0; m < st->width; m++)
    t[m] = m < scheme->stages - 1
               ? group->t0 + (group->t1 - group->t0) * scheme->node[m]
               : group->t1;
}

/* Spread each element's start value, plus its increments times basis, over
   its lanes of st->y. */
MADG_INLINE void spread(int stages, int width, madg_stepper *st,
                        const madg_group *group, const double *basis) {
  const madg_set set = *group->set;
  const double *start = group->start;
  const double *z = group->increments;
  double *y = st->y;
  for (int j = 0; j < set.count; j++, z += width) {
    double value = start[j];
    for (int n = 0; basis && n < stages; n++)
      value += basis[n] * z[n];
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(y + (ptrdiff_t)set.rows[j] * width + v) = MADG_SPREAD(value);
  }
}

MADG_KERNEL(madg_status, madg_evaluate_at,
            (madg_stepper * st, const madg_group *group, double tau),
            (st, group, tau)) {
  double t[MADG_MAX_WIDTH];
  double basis[MADG_MAX_WIDTH];
  for (int m = 0; m < st->width; m++)
    t[m] = group->t0 + tau * (group->t1 - group->t0);
  if (tau > 0)
    madg_scheme_basis(group->scheme, tau, basis, NULL);
  MADG_SPECIALISE(spread, group->scheme->stages, st->width, st, group,
                  tau > 0 ? basis : NULL);
  madg_place_inputs(st, group, t);
  return madg_evaluate(st, group->set, t, 1);
}

madg_status madg_begin(madg_stepper *st, madg_group *group) {
  const madg_set set = *group->set;
  for (int j = 0; j < set.count; j++)
    group->start[j] = st->u[set.rows[j]];
  madg_allow(st, group, &set, group->start, group->allowed);
  MADG_TRY(madg_evaluate_at(st, group, 0));
  /* A solution far below AbsTol is still iterated to a few digits. */
  const double length = madg_length(group);
  double size = 0;
  for (int j = 0; j < set.count; j++) {
    group->start_rate[j] = *madg_lanes(st, st->f, set.rows[j]);
    if (size < 1)
      size = madg_max(
          (fabs(group->start[j]) + length * fabs(group->start_rate[j])) /
              group->allowed[j],
          size);
  }
  group->negligible = st->negligible * madg_min(size, 1);
  return MADG_OK;
}

/* The map from the increments of a past polynomial to its increments over the
   group's nodes; false if that would reach too far from where it was made. */
static bool transfer(const madg_stepper *st, const madg_past *past,
                     const madg_group *group, madg_table map) {
  /* In lengths of the past element. Further out, its errors have grown to the
     size of the solution. */
  const double reach = 3.5;
  if (!past->scheme)
    return false;
  const double from = (group->t0 - past->t0) / (past->t1 - past->t0);
  const double span = (group->t1 - group->t0) / (past->t1 - past->t0);
  if (!(from >= 0 && from <= 1 && from + span <= 1 + reach))
    return false;
  double tau[MADG_MAX_WIDTH];
  double origin[MADG_MAX_WIDTH];
  for (int m = 0; m < st->width; m++)
    tau[m] = from + span * group->scheme->node[m];
  madg_basis_lanes(past->scheme, tau, st->width, false, map);
  madg_scheme_basis(past->scheme, from, origin, NULL);
  for (int n = 0; n < past->scheme->stages; n++)
    for (int m = 0; m < st->width; m++)
      map[n][m] -= origin[n];
  return true;
}

/* to = from times map, for one row of lanes; they may be the same row. */
MADG_INLINE void apply(int stages, int width, madg_table map,
                       const double *from, double *to) {
  madg_vector sum[MADG_MAX_WIDTH / MADG_LANES];
  for (int v = 0; v < width / MADG_LANES; v++) {
    sum[v] = MADG_READ(&map[0][v * MADG_LANES]) * from[0];
    for (int n = 1; n < stages; n++)
      sum[v] += MADG_READ(&map[n][v * MADG_LANES]) * from[n];
  }
  for (int v = 0; v < width / MADG_LANES; v++)
    MADG_WRITE(to + v * MADG_LANES) = sum[v];
}

MADG_KERNEL(void, madg_predict,
            (madg_stepper * st, madg_group *group, bool stiff),
            (st, group, stiff)) {
  const madg_set set = *group->set;
  const int width = st->width;
  const double h = stiff ? 0 : group->t1 - group->t0;
  madg_table map;
  madg_past mapped = {0};
  bool usable = false;
  for (int j = 0; j < set.count; j++) {
    const madg_past *past = &st->past[set.rows[j]];
    double *z = madg_lanes(st, group->increments, j);
    if (past->scheme != mapped.scheme || past->t0 != mapped.t0 ||
        past->t1 != mapped.t1) {
      mapped = *past;
      usable = transfer(st, past, group, map);
    }
    if (usable)
      MADG_SPECIALISE(apply, mapped.scheme->stages, width, map,
                      madg_lanes(st, st->past_increments, set.rows[j]), z);
    else
      for (int v = 0; v < width; v += MADG_LANES)
        MADG_WRITE(z + v) =
            MADG_READ(group->scheme->node + v) * (h * group->start_rate[j]);
  }
}

MADG_KERNEL(void, madg_place, (madg_stepper * st, const madg_group *group),
            (st, group)) {
  const madg_set set = *group->set;
  const int width = st->width;
  for (int j = 0; j < set.count; j++)
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(st->y + (ptrdiff_t)set.rows[j] * width + v) =
          MADG_READ(group->increments + (ptrdiff_t)j * width + v) +
          group->start[j];
  double t[MADG_MAX_WIDTH];
  madg_node_times(st, group, t);
  madg_place_inputs(st, group, t);
}

madg_status madg_evaluate_nodes(madg_stepper *st, const madg_group *group) {
  double t[MADG_MAX_WIDTH];
  madg_node_times(st, group, t);
  MADG_TRY(madg_evaluate(st, group->set, t, group->scheme->stages));
  st->statistics->iterations++;
  const madg_set *border = group->split ? &group->split->border : NULL;
  for (int b = 0; border && b < border->count; b++)
    for (int m = 0; m < group->scheme->stages; m++)
      madg_lanes(st, st->f, border->rows[b])[m] +=
          madg_lanes(st, group->correction, b)[m];
  return MADG_OK;
}

typedef struct {
  madg_loop loop;
  double share;
} relaxation;

MADG_INLINE double relax(int stages, int width, const relaxation *r, int first,
                         int end) {
  const madg_stepper *st = r->loop.st;
  const madg_group *group = r->loop.group;
  const double share = r->share;
  const madg_scheme *scheme = group->scheme;
  const madg_set set = *group->set;
  const double h = group->t1 - group->t0;
  const double relative = st->relative;
  const double *restrict start = group->start;
  const double *restrict start_rate = group->start_rate;
  const double *restrict allowed = group->allowed;
  const double *restrict rates = st->f;
  double *restrict values = st->y;
  double *restrict z = group->increments + (ptrdiff_t)first * width;
  /* Local copies, which the stores below cannot be thought to change. */
  madg_vector a[MADG_MAX_WIDTH + 1][MADG_MAX_WIDTH / MADG_LANES];
  for (int v = 0; v < width / MADG_LANES; v++) {
    a[0][v] = MADG_READ(scheme->start + v * MADG_LANES) * h;
    for (int n = 0; n < stages; n++)
      a[n + 1][v] = MADG_READ(scheme->a[n] + v * MADG_LANES) * h;
  }
  madg_change change = {{0}, {0}};
  for (int j = first; j < end; j++, z += width) {
    const ptrdiff_t at = (ptrdiff_t)set.rows[j] * width;
    for (int v = 0; v < width / MADG_LANES; v++) {
      madg_vector next = a[0][v] * start_rate[j];
      for (int n = 0; n < stages; n++)
        next += a[n + 1][v] * rates[at + n];
      const madg_vector delta = next - MADG_READ(z + v * MADG_LANES);
      next += (share - 1) * delta;
      const madg_vector value = next + start[j];
      MADG_WRITE(z + v * MADG_LANES) = next;
      MADG_WRITE(values + at + v * MADG_LANES) = value;
      MADG_MEASURE(change, delta, value, allowed[j], relative);
    }
  }
  return madg_change_size(&change);
}

static MADG_KERNEL(double, relax_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(relax, loop->group->scheme->stages, loop->st->width,
                         (const relaxation *)loop, first, end);
}

double madg_relax(madg_stepper *st, madg_group *group, double share) {
  const relaxation r = {{relax_range, st, group}, share};
  return madg_over_elements(&r.loop);
}

MADG_INLINE void start_residuals(int stages, int width, madg_stepper *st,
                                 const madg_group *group, double factor) {
  const double h = group->t1 - group->t0;
  const double *restrict weight = group->scheme->start_slope;
  const double *restrict z = group->increments;
  double *restrict error = st->error;
  for (int j = 0; j < group->set->count; j++, z += width) {
    double residual = h * group->start_rate[j];
    for (int n = 0; n < stages; n++)
      residual -= weight[n] * z[n];
    error[j] = factor * residual;
  }
}

MADG_KERNEL(void, madg_start_residuals,
            (madg_stepper * st, const madg_group *group, double factor),
            (st, group, factor)) {
  MADG_SPECIALISE(start_residuals, group->scheme->stages, st->width, st, group,
                  factor);
}

MADG_KERNEL(void, madg_remember, (madg_stepper * st, const madg_group *group),
            (st, group)) {
  const madg_set set = *group->set;
  const int width = st->width;
  const madg_past past = {group->scheme, group->t0, group->t1};
  for (int j = 0; j < set.count; j++) {
    st->past[set.rows[j]] = past;
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(st->past_increments + (ptrdiff_t)set.rows[j] * width + v) =
          MADG_READ(group->increments + (ptrdiff_t)j * width + v);
  }
}

void madg_finish(madg_stepper *st, const madg_group *group) {
  const madg_set set = *group->set;
  const double *last = group->increments + group->scheme->stages - 1;
  for (int j = 0; j < set.count; j++)
    st->u[set.rows[j]] = group->start[j] + last[(ptrdiff_t)j * st->width];
}
