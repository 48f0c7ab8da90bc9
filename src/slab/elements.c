#include "elements.h"

#include "coupling.h"
#include "finer_rates.h"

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

double madg_share_elements(const madg_loop *loop) {
  shared_loop shared = {{run_part}, loop, {0}};
  madg_team_run(loop->slab->rhs.system->team, &shared.job);
  double largest = 0;
  for (int part = 0; part < MADG_PARTS; part++)
    largest = isnan(largest) ? largest : madg_max(largest, shared.size[part]);
  return largest;
}

void madg_allow(const madg_slab *slab, const madg_group *group,
                const madg_row_list *set, const double *values,
                double *allowed) {
  const madg_settings *settings = slab->setup.settings;
  const double relative =
      madg_max(settings->relative_tolerance, MADG_FINEST_TOLERANCE);
  /* With fixed steps the same numbers only scale the iteration's changes. */
  const double scale = slab->setup.adaptive ? 1 : 1 / relative;
  double norm = 0;
  if (settings->norm_control) {
    for (int j = 0; j < set->count; j++)
      norm += values[j] * values[j];
    norm = sqrt(norm / set->count);
  }
  for (int j = 0; j < set->count; j++)
    allowed[j] = scale * madg_max(relative * madg_max(fabs(values[j]), norm),
                                  settings->absolute_tolerance[set->rows[j]]);
  if (settings->tolerances && slab->setup.adaptive)
    settings->tolerances->adjust(settings->tolerances, group->t0, group->t1,
                                 set->rows, set->count, allowed);
}

double madg_magnitude(const madg_slab *slab, const madg_group *group) {
  double largest = group->allowed[0];
  for (int j = 0; j < group->region->set.count; j++)
    largest = madg_max(fabs(slab->u[group->region->set.rows[j]]), largest);
  return largest;
}

/* Spread each element's start value, plus its increments times basis, over
   its lanes of slab->rhs.y. */
MADG_INLINE void spread(int stages, int width, madg_slab *slab,
                        const madg_group *group, const double *basis) {
  const madg_row_list set = *group->set;
  const double *start = group->start;
  const double *z = group->increments;
  double *y = slab->rhs.y;
  for (int j = 0; j < set.count; j++, z += width) {
    double value = start[j];
    for (int n = 0; basis && n < stages; n++)
      value += basis[n] * z[n];
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(y + (ptrdiff_t)set.rows[j] * width + v) = MADG_SPREAD(value);
  }
}

MADG_KERNEL(madg_status, madg_evaluate_at,
            (madg_slab * slab, const madg_group *group, double tau),
            (slab, group, tau)) {
  double t[MADG_MAX_WIDTH];
  double basis[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    t[m] = group->t0 + tau * (group->t1 - group->t0);
  if (tau > 0)
    madg_scheme_basis(group->scheme, tau, basis, NULL);
  MADG_SPECIALISE(spread, group->scheme->stages, slab->setup.width, slab, group,
                  tau > 0 ? basis : NULL);
  madg_place_inputs(slab, group, t);
  return madg_evaluate_rows(&slab->rhs, group->set, t, 1);
}

madg_status madg_begin(madg_slab *slab, madg_group *group, const double *rate) {
  const madg_row_list set = *group->set;
  for (int j = 0; j < set.count; j++)
    group->start[j] = slab->u[set.rows[j]];
  /* With fixed steps the errors allowed are only scales. */
  const bool scaled = group->replayed && !slab->setup.adaptive;
  if (!scaled)
    madg_allow(slab, group, &set, group->start, group->allowed);
  if (!rate)
    MADG_TRY(madg_evaluate_at(slab, group, 0));
  /* A solution far below AbsTol is still iterated to a few digits. */
  const double length = madg_length(group);
  double size = 0;
  for (int j = 0; j < set.count; j++) {
    group->start_rate[j] =
        rate ? rate[j] : *madg_lanes(slab, slab->rhs.f, set.rows[j]);
    if (size < 1)
      size = madg_max(
          (fabs(group->start[j]) + length * fabs(group->start_rate[j])) /
              group->allowed[j],
          size);
  }
  group->negligible = slab->setup.negligible * madg_min(size, 1);
  return MADG_OK;
}

void madg_clear_increments(const madg_slab *slab, const madg_group *group) {
  memset(group->increments, 0,
         (size_t)group->set->count * (size_t)slab->setup.width *
             sizeof(double));
}

static MADG_KERNEL(double, place_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  const madg_group *group = loop->group;
  const int *rows = group->set->rows;
  const int width = loop->slab->setup.width;
  double *y = loop->slab->rhs.y;
  for (int j = first; j < end; j++)
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(y + (ptrdiff_t)rows[j] * width + v) =
          MADG_READ(group->increments + (ptrdiff_t)j * width + v) +
          group->start[j];
  return 0;
}

void madg_place(madg_slab *slab, const madg_group *group) {
  madg_over_elements(&(madg_loop){place_range, slab, group});
  if (!group->split && group->region->input_count == 0)
    return;
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  madg_place_inputs(slab, group, t);
}

void madg_guess_euler(madg_slab *slab, const madg_group *group) {
  const double h = group->t1 - group->t0;
  for (int i = 0; i < group->set->count; i++)
    for (int m = 0; m < slab->setup.width; m++)
      madg_lanes(slab, group->increments, i)[m] =
          h * group->scheme->node[m] * group->start_rate[i];
  madg_place(slab, group);
}

static void note_inputs(const madg_slab *slab, const madg_exchange *exchange) {
  const madg_split *split = exchange->split;
  for (int j = 0; j < split->seam_input_count; j++)
    for (int v = 0; v < slab->setup.width; v += MADG_LANES)
      MADG_WRITE(madg_lanes(slab, exchange->seen, j) + v) = MADG_READ(
          madg_lanes(slab, slab->rhs.y, split->seam_inputs[j].row) + v);
}

madg_status madg_evaluate_nodes(madg_slab *slab, const madg_group *group) {
  if (slab->setup.settings->finer_rule && !group->split) {
    slab->rhs.statistics->iterations++;
    MADG_TRY(madg_finer_rates(slab, group));
    madg_place(slab, group);
    return MADG_OK;
  }
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  MADG_TRY(
      madg_evaluate_rows(&slab->rhs, group->set, t, group->scheme->stages));
  slab->rhs.statistics->iterations++;
  if (group->outer.split)
    note_inputs(slab, &group->outer);
  if (group->inner.split)
    note_inputs(slab, &group->inner);
  const madg_row_list *border = group->split ? &group->split->border : NULL;
  for (int b = 0; border && b < border->count; b++)
    for (int m = 0; m < group->scheme->stages; m++)
      madg_lanes(slab, slab->rhs.f, border->rows[b])[m] +=
          madg_lanes(slab, group->correction, b)[m];
  return MADG_OK;
}

MADG_INLINE void start_residuals(int stages, int width, const madg_group *group,
                                 double factor, double *restrict error) {
  const double h = group->t1 - group->t0;
  const double *restrict weight = group->scheme->start_slope;
  const double *restrict z = group->increments;
  for (int j = 0; j < group->set->count; j++, z += width) {
    double residual = h * group->start_rate[j];
    for (int n = 0; n < stages; n++)
      residual -= weight[n] * z[n];
    error[j] = factor * residual;
  }
}

MADG_KERNEL(void, madg_start_residuals,
            (const madg_slab *slab, const madg_group *group, double factor,
             double *residual),
            (slab, group, factor, residual)) {
  MADG_SPECIALISE(start_residuals, group->scheme->stages, slab->setup.width,
                  group, factor, residual);
}

void madg_finish(madg_slab *slab, const madg_group *group) {
  const madg_row_list set = *group->set;
  const double *last = group->increments + group->scheme->stages - 1;
  for (int j = 0; j < set.count; j++)
    slab->u[set.rows[j]] =
        group->start[j] + last[(ptrdiff_t)j * slab->setup.width];
}
