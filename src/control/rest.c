#include "rest.h"

#include "../base/rows.h"
#include "tuning.h"

#include <math.h>

static madg_status open_rest(madg_rest *rest) {
  const madg_slab *slab = rest->slab;
  if (rest->moving)
    return MADG_OK;
  rest->moving = MADG_NEW(slab->memory, bool, slab->setup.n);
  rest->noise = MADG_NEW(slab->memory, float, slab->setup.n);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_rest_forget(madg_rest *rest) {
  madg_memory *memory = rest->slab->memory;
  madg_buffer_release(&rest->buffer, memory);
  madg_release(memory, rest->moving);
  madg_release(memory, rest->noise);
  *rest = (madg_rest){.slab = rest->slab,
                      .splitter = rest->splitter,
                      .instability = rest->instability};
}

/* The state in lane 0, and in the others pushed at random. */
static inline void put(const madg_slab *slab, int i) {
  double *y = madg_lanes(slab, slab->rhs.y, i);
  const uint64_t bits = madg_scramble(i);
  const madg_vector push = {0, (int16_t)(bits >> 16), (int16_t)(bits >> 32),
                            (int16_t)(bits >> 48)};
  MADG_WRITE(y) = slab->u[i] * (1 + push * (relative_push / INT16_MAX));
  for (int m = MADG_LANES; m < slab->setup.width; m++)
    y[m] = y[m - 1];
}

static MADG_KERNEL(madg_status, probe,
                   (madg_slab * slab, const madg_row_list *set, double t),
                   (slab, set, t)) {
  const madg_pattern *reads = slab->rhs.system->reads;
  if (set->count == slab->setup.n) {
    for (int i = 0; i < slab->setup.n; i++)
      put(slab, i);
  } else {
    for (int j = 0; j < set->count; j++)
      for (ptrdiff_t e = reads->start[set->rows[j]];
           e < reads->start[set->rows[j] + 1]; e++)
        put(slab, reads->column[e]);
  }
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    times[m] = t;
  return madg_evaluate_rows(&slab->rhs, set, times, MADG_LANES);
}

/* A slope that is far below AbsTol, but above its own round-off. */
static bool is_faint(const madg_rest *rest, int i) {
  return !rest->moving[i] &&
         fabs(*madg_lanes(rest->slab, rest->slab->rhs.f, i)) > rest->noise[i] &&
         fabs(rest->slab->u[i]) <
             rest->slab->setup.settings->absolute_tolerance[i];
}

/* Faint components move too if they may grow. That shows only together with
   their neighbours, so all that move are surveyed with them. */
static madg_status wake_unstable(madg_rest *rest, const madg_row_list *set,
                                 double t, double length) {
  madg_slab *slab = rest->slab;
  madg_row_list list = {MADG_TAKE(&slab->arena, int, set->count), 0, NULL};
  if (!list.rows)
    return MADG_NO_MEMORY;
  int moving = 0;
  for (int j = 0; j < set->count; j++) {
    moving += rest->moving[set->rows[j]];
    if (rest->moving[set->rows[j]] || is_faint(rest, set->rows[j]))
      list.rows[list.count++] = set->rows[j];
  }
  if (list.count == moving || moving >= slab->setup.n / 2)
    return MADG_OK;
  MADG_TRY(madg_select(&slab->rhs, &list));
  const madg_status status =
      madg_instability_survey(rest->instability, &list, t, length);
  madg_deselect(&slab->rhs, &list);
  for (int j = 0; j < list.count; j++)
    rest->moving[list.rows[j]] |=
        madg_may_grow(rest->instability, list.rows[j]);
  return status;
}

static madg_status survey(madg_rest *rest, const madg_row_list *set, double t,
                          double length) {
  madg_slab *slab = rest->slab;
  const madg_settings *settings = slab->setup.settings;
  const double span = madg_horizon(&slab->setup, length);
  const double share = madg_min(resting_share * settings->relative_tolerance,
                                most_resting_change);
  MADG_TRY(probe(slab, set, t));
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    const double *f = madg_lanes(slab, slab->rhs.f, i);
    const double size = fabs(slab->u[i]);
    double response = 0;
    for (int m = 1; m < MADG_LANES; m++)
      response = madg_max(fabs(f[m] - f[0]), response);
    const double noise =
        madg_min(resting_roundings * DBL_EPSILON *
                     madg_max(response / relative_push, size / span),
                 share * size / span);
    rest->noise[i] = (float)noise;
    rest->moving[i] =
        !(fabs(f[0]) <=
          madg_max(noise,
                   resting_floor * settings->absolute_tolerance[i] / span));
    /* If f reads t, only a component at zero is known to stay. */
    rest->moving[i] |= !slab->rhs.system->autonomous &&
                       size > zero_share * settings->absolute_tolerance[i];
  }
  const madg_arena_mark mark = slab->arena.top;
  const madg_status status = wake_unstable(rest, set, t, length);
  slab->arena.top = mark;
  return status;
}

static bool may_rest(const madg_slab *slab) {
  const madg_system *system = slab->rhs.system;
  return (system->autonomous || system->homogeneous) && system->reads &&
         system->partial && slab->setup.uniform &&
         slab->setup.n >= FEWEST_RESTING &&
         !(slab->setup.settings->threshold > 0);
}

madg_status madg_rest_length(madg_rest *rest, double t, double usual,
                             bool permitted, double *length) {
  const madg_slab *slab = rest->slab;
  *length = 0;
  if (!may_rest(slab) || !permitted) {
    rest->current = false;
    return MADG_OK;
  }
  if (!rest->current) {
    if (slab->rhs.statistics->slabs < rest->next_survey)
      return MADG_OK;
    rest->wait =
        rest->wait < LONGEST_WAIT ? 2 * rest->wait + SHORTEST_WAIT : rest->wait;
    rest->next_survey = slab->rhs.statistics->slabs + rest->wait;
    rest->length = resting_growth * usual;
    MADG_TRY(open_rest(rest));
    MADG_TRY(survey(rest, &rest->splitter->whole.set, t, rest->length));
  }
  rest->current = true;
  *length = rest->length;
  return MADG_OK;
}

madg_status madg_rest_divide(madg_rest *rest, madg_labels *labels,
                             madg_group *group) {
  madg_slab *slab = rest->slab;
  const int n = slab->setup.n;
  unsigned char *marks = rest->splitter->marks;
  const bool *restrict moving = rest->moving;
  int fast_count = 0;
  for (int i = 0; i < n; i++) {
    marks[i] = moving[i] ? MADG_FAST : MADG_SLOW;
    fast_count += moving[i];
  }
  if (fast_count > 0 && fast_count < n / 2) {
    MADG_TRY(
        madg_buffer_add(&rest->buffer, rest->splitter, group, &fast_count));
    madg_labels_mark(labels, &group->region->set, marks, &fast_count);
  }
  if (fast_count == 0 || fast_count >= n / 2) {
    madg_clear_marks(rest->splitter, group->region);
    rest->current = false;
    return MADG_OK;
  }
  MADG_TRY(madg_split_from_marks(rest->splitter, group->region, fast_count,
                                 false, &group->split));
  group->set = &group->split->slow;
  group->scheme = madg_scheme_of((madg_method){MADG_CONSTANT, 0});
  return MADG_OK;
}

bool madg_rest_held(madg_rest *rest, const madg_group *group) {
  const madg_slab *slab = rest->slab;
  const madg_split *split = group->split;
  const double relative = slab->setup.settings->relative_tolerance;
  /* A solution that is below AbsTol as a whole still keeps its digits. */
  double largest = 0;
  for (int j = 0; j < split->fast.set.count; j++)
    largest = madg_max(fabs(slab->u[split->fast.set.rows[j]]), largest);
  for (int b = 0; b < split->border.count; b++) {
    const int i = split->border.rows[b];
    const double allowed =
        madg_max(relative * fabs(slab->u[i]),
                 madg_min(slab->setup.settings->absolute_tolerance[i],
                          relative * largest));
    /* What flows into a resting component is lost to the invariants. */
    const double lost = lost_share * largest +
                        resting_roundings * rest->noise[i] * madg_length(group);
    if (!(group->border_error[b] <= madg_min(resting_share * allowed, lost))) {
      madg_buffer_widen(&rest->buffer, madg_length(group));
      return false;
    }
  }
  return true;
}

madg_status madg_rest_learn(madg_rest *rest, const madg_group *group,
                            double work) {
  const madg_split *split = group->split;
  const double length = madg_length(group);
  MADG_TRY(survey(rest, &split->fast.set, group->t1, length));
  if (split->border.count > 0)
    MADG_TRY(survey(rest, &split->border, group->t1, length));
  int j = rest->buffer.count - 1;
  while (j >= 0 && !rest->moving[rest->buffer.members[j].row])
    j--;
  madg_buffer_learn(&rest->buffer, length,
                    j < 0 ? 0 : rest->buffer.members[j].layer);
  const bool ample = work > ample_work * rest->slab->setup.n &&
                     madg_child_count(group) >= AMPLE_CHILDREN;
  rest->length =
      madg_max(ample ? length : resting_growth * length, rest->length / 2);
  rest->wait = 0;
  return MADG_OK;
}
