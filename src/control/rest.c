#include "rest.h"

#include "tuning.h"

#include <math.h>

static madg_status open_rest(madg_rest *rest) {
  const madg_slab *slab = rest->slab;
  if (rest->moving)
    return MADG_OK;
  rest->moving = MADG_NEW(slab->memory, bool, slab->setup.n);
  rest->rate = MADG_NEW(slab->memory, float, slab->setup.n);
  rest->cap = MADG_NEW(slab->memory, float, slab->setup.n);
  rest->surveyed_at = NAN;
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_rest_forget(madg_rest *rest) {
  madg_memory *memory = rest->slab->memory;
  madg_buffer_release(&rest->buffer, memory);
  madg_release(memory, rest->moving);
  madg_release(memory, rest->rate);
  madg_release(memory, rest->cap);
  *rest = (madg_rest){.slab = rest->slab, .splitter = rest->splitter};
}

static double push_of(const madg_slab *slab, int i) {
  return madg_max(absolute_push * slab->setup.settings->absolute_tolerance[i],
                  relative_push * fabs(slab->u[i]));
}

/* The push itself if time is 0, and otherwise what it grows by in that time. */
static void put(const madg_rest *rest, int i, double time) {
  const madg_slab *slab = rest->slab;
  const double share =
      time == 0 ? 1
                : madg_max(madg_min(time * rest->rate[i], largest_push),
                           -largest_push);
  double *y = madg_lanes(slab, slab->rhs.y, i);
  for (int v = 0; v < slab->setup.width; v += MADG_LANES)
    MADG_WRITE(y + v) = MADG_SPREAD(slab->u[i] + share * push_of(slab, i));
  y[0] = slab->u[i];
}

/* Evaluate rows at slab->u in lane 0, and pushed from there in lane 1. */
static MADG_KERNEL(madg_status, probe,
                   (const madg_rest *rest, const madg_row_list *set, double t,
                    double time),
                   (rest, set, t, time)) {
  madg_slab *slab = rest->slab;
  const madg_pattern *reads = slab->rhs.system->reads;
  if (set->count == slab->setup.n) {
    for (int i = 0; i < slab->setup.n; i++)
      put(rest, i, time);
  } else {
    for (int j = 0; j < set->count; j++)
      for (ptrdiff_t e = reads->start[set->rows[j]];
           e < reads->start[set->rows[j] + 1]; e++)
        put(rest, reads->column[e], time);
  }
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    times[m] = t;
  return madg_evaluate_rows(&slab->rhs, set, times, 2);
}

static inline double response(const madg_slab *slab, int i) {
  const double *f = madg_lanes(slab, slab->rhs.f, i);
  return slab->setup.direction * (f[1] - f[0]) / push_of(slab, i);
}

/* Whether a component may be growing out of a state that it is too close to
   for its own error control to notice. */
static inline bool suspect(const madg_rest *rest, int i, double span) {
  const madg_slab *slab = rest->slab;
  const double rate = rest->rate[i];
  return rate * span > 1 &&
         fabs(*madg_lanes(slab, slab->rhs.f, i)) <=
             unstable_tolerances * rate *
                 madg_max(slab->setup.settings->absolute_tolerance[i],
                          slab->setup.settings->relative_tolerance *
                              fabs(slab->u[i]));
}

/* Two steps of power iteration: a rate counts as growth if the response to the
   push grows at that rate again. That rules out a position which only follows
   its velocity. */
static madg_status survey(madg_rest *rest, const madg_row_list *set, double t,
                          double length) {
  const madg_slab *slab = rest->slab;
  const madg_settings *settings = slab->setup.settings;
  const double span =
      isfinite(slab->setup.span) ? slab->setup.span : endless_slabs * length;
  /* What a slope may move a component by over the whole interval. */
  const double share = madg_min(resting_share * settings->relative_tolerance,
                                most_resting_change);
  double fastest = 0;
  MADG_TRY(probe(rest, set, t, 0));
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    rest->moving[i] =
        !(fabs(*madg_lanes(slab, slab->rhs.f, i)) * span <=
          madg_max(share * fabs(slab->u[i]),
                   resting_floor * settings->absolute_tolerance[i]));
    /* If f reads t, only a component at zero is known to stay. */
    rest->moving[i] |=
        !slab->rhs.system->autonomous &&
        fabs(slab->u[i]) > zero_share * settings->absolute_tolerance[i];
    rest->rate[i] = (float)response(slab, i);
    rest->cap[i] = INFINITY;
    if (suspect(rest, i, span))
      fastest = madg_max(rest->rate[i], fastest);
  }
  if (fastest == 0)
    return MADG_OK;
  const double time = push_time / fastest;
  MADG_TRY(probe(rest, set, t, time));
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    const double rate = rest->rate[i];
    if (!suspect(rest, i, span) ||
        !(fabs(response(slab, i) / (time * rate * rate) - 1) < rate_agreement))
      continue;
    rest->cap[i] = (float)log2(growth_step / rate);
    rest->any_cap = true;
    rest->moving[i] |= *madg_lanes(slab, slab->rhs.f, i) != 0;
  }
  return MADG_OK;
}

madg_status madg_rest_survey(madg_rest *rest, double t, double length) {
  MADG_TRY(open_rest(rest));
  if (rest->surveyed_at == t)
    return MADG_OK;
  rest->surveyed_at = t;
  rest->any_cap = false;
  return survey(rest, &rest->splitter->whole.set, t, length);
}

void madg_rest_cap_growth(const madg_rest *rest, const madg_row_list *set,
                          double least, double *proposed) {
  for (int j = 0; rest->any_cap && j < set->count; j++) {
    const int i = set->rows[j];
    proposed[i] = madg_min(proposed[i], madg_max(rest->cap[i], least));
  }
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
  if (slab->setup.n < FEWEST_RESTING && !rest->any_cap)
    return MADG_OK;
  if (!rest->current) {
    if (slab->rhs.statistics->slabs < rest->next_survey ||
        !(may_rest(slab) || rest->any_cap))
      return MADG_OK;
    rest->wait =
        rest->wait < LONGEST_WAIT ? 2 * rest->wait + SHORTEST_WAIT : rest->wait;
    rest->next_survey = slab->rhs.statistics->slabs + rest->wait;
    rest->length = resting_growth * usual;
    MADG_TRY(madg_rest_survey(rest, t, rest->length));
  }
  rest->current = may_rest(slab) && permitted;
  *length = rest->current ? rest->length : 0;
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
  group->scheme = madg_scheme_get(
      slab->schemes, (madg_method){MADG_CONSTANT, 0}, slab->memory);
  return group->scheme ? MADG_OK : MADG_NO_MEMORY;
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
    if (!(group->border_error[b] <= resting_share * allowed)) {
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
  rest->surveyed_at = group->t1;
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
