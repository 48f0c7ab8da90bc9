#include "rest.h"

#include "../slab/group.h"
#include "../slab/split.h"
#include "margin.h"

#include <math.h>

enum {
  FEWEST_COMPONENTS = 200, /* below this, looking costs more than it saves */
  LONGEST_WAIT = 64        /* slabs between surveys */
};

struct madg_rest {
  bool *moving;
  float *rate; /* at which a small push of all components grows */
  float *cap;  /* the base 2 logarithm of the longest step */
  bool any_cap;
  bool current; /* the above describes the present state */
  double surveyed_at;
  int64_t next_survey, wait;
  double length;
  madg_margin margin;
};

static madg_status open_rest(madg_stepper *st) {
  if (st->rest)
    return MADG_OK;
  madg_rest *rest = st->rest = MADG_NEW(st->memory, madg_rest, 1);
  if (!rest)
    return MADG_NO_MEMORY;
  rest->moving = MADG_NEW(st->memory, bool, st->n);
  rest->rate = MADG_NEW(st->memory, float, st->n);
  rest->cap = MADG_NEW(st->memory, float, st->n);
  rest->surveyed_at = NAN;
  return st->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_rest_forget(madg_stepper *st) {
  madg_rest *rest = st->rest;
  if (!rest)
    return;
  madg_margin_release(st, &rest->margin);
  madg_release(st->memory, rest->moving);
  madg_release(st->memory, rest->rate);
  madg_release(st->memory, rest->cap);
  madg_release(st->memory, rest);
  st->rest = NULL;
}

/* Small enough to be linear, and large enough to leave six digits. */
static double push_of(const madg_stepper *st, int i) {
  return madg_max(1e-2 * st->settings->absolute_tolerance[i],
                  1e-10 * fabs(st->u[i]));
}

/* The push itself if time is 0, and otherwise what it grows by in that time. */
static void put(madg_stepper *st, int i, double time) {
  const double share =
      time == 0 ? 1 : madg_max(madg_min(time * st->rest->rate[i], 100), -100);
  double *y = madg_lanes(st, st->y, i);
  for (int v = 0; v < st->width; v += MADG_LANES)
    MADG_WRITE(y + v) = MADG_SPREAD(st->u[i] + share * push_of(st, i));
  y[0] = st->u[i];
}

/* Evaluate rows at st->u in lane 0, and pushed from there in lane 1. */
static MADG_KERNEL(madg_status, probe,
                   (madg_stepper * st, const madg_set *set, double t,
                    double time),
                   (st, set, t, time)) {
  const madg_pattern *reads = st->system->reads;
  if (set->count == st->n) {
    for (int i = 0; i < st->n; i++)
      put(st, i, time);
  } else {
    for (int j = 0; j < set->count; j++)
      for (ptrdiff_t e = reads->start[set->rows[j]];
           e < reads->start[set->rows[j] + 1]; e++)
        put(st, reads->column[e], time);
  }
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < st->width; m++)
    times[m] = t;
  return madg_evaluate(st, set, times, 2);
}

static inline double response(const madg_stepper *st, int i) {
  const double *f = madg_lanes(st, st->f, i);
  return st->direction * (f[1] - f[0]) / push_of(st, i);
}

/* Whether a component may be growing out of a state that it is too close to
   for its own error control to notice. */
static inline bool suspect(const madg_stepper *st, int i, double span) {
  const double rate = st->rest->rate[i];
  return rate * span > 1 &&
         fabs(*madg_lanes(st, st->f, i)) <=
             1e3 * rate *
                 madg_max(st->settings->absolute_tolerance[i],
                          st->settings->relative_tolerance * fabs(st->u[i]));
}

/* Two steps of power iteration: a rate counts as growth if the response to the
   push grows at that rate again. That rules out a position which only follows
   its velocity. */
static madg_status survey(madg_stepper *st, const madg_set *set, double t,
                          double length) {
  madg_rest *rest = st->rest;
  const madg_settings *settings = st->settings;
  const double span = isfinite(st->span) ? st->span : 1e3 * length;
  /* What a slope may move a component by over the whole interval. */
  const double share = madg_min(1e-4 * settings->relative_tolerance, 1e-9);
  double fastest = 0;
  MADG_TRY(probe(st, set, t, 0));
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    rest->moving[i] = !(fabs(*madg_lanes(st, st->f, i)) * span <=
                        madg_max(share * fabs(st->u[i]),
                                 1e-20 * settings->absolute_tolerance[i]));
    /* If f reads t, only a component at zero is known to stay. */
    rest->moving[i] |= !st->system->autonomous &&
                       fabs(st->u[i]) > 1e-10 * settings->absolute_tolerance[i];
    rest->rate[i] = (float)response(st, i);
    rest->cap[i] = INFINITY;
    if (suspect(st, i, span))
      fastest = madg_max(rest->rate[i], fastest);
  }
  if (fastest == 0)
    return MADG_OK;
  const double time = 10 / fastest;
  MADG_TRY(probe(st, set, t, time));
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    const double rate = rest->rate[i];
    if (!suspect(st, i, span) ||
        !(fabs(response(st, i) / (time * rate * rate) - 1) < 0.3))
      continue;
    /* The tail of a pulled front grows at twice this rate. */
    rest->cap[i] = (float)log2(0.5 / rate);
    rest->any_cap = true;
    rest->moving[i] |= *madg_lanes(st, st->f, i) != 0;
  }
  return MADG_OK;
}

madg_status madg_rest_survey(madg_stepper *st, double t, double length) {
  MADG_TRY(open_rest(st));
  madg_rest *rest = st->rest;
  if (rest->surveyed_at == t)
    return MADG_OK;
  rest->surveyed_at = t;
  rest->any_cap = false;
  return survey(st, &st->whole.set, t, length);
}

void madg_rest_cap_growth(madg_stepper *st, const madg_set *set, double least) {
  const madg_rest *rest = st->rest;
  for (int j = 0; rest && rest->any_cap && j < set->count; j++) {
    const int i = set->rows[j];
    st->wanted[i] = madg_min(st->wanted[i], madg_max(rest->cap[i], least));
  }
}

static bool may_rest(const madg_stepper *st) {
  const madg_system *system = st->system;
  return (system->autonomous || system->homogeneous) && system->reads &&
         system->partial && st->uniform && st->n >= FEWEST_COMPONENTS &&
         !(st->settings->threshold > 0);
}

madg_status madg_rest_length(madg_stepper *st, double t, double *length) {
  *length = 0;
  if (st->n < FEWEST_COMPONENTS && !(st->rest && st->rest->any_cap))
    return MADG_OK;
  MADG_TRY(open_rest(st));
  madg_rest *rest = st->rest;
  if (!rest->current) {
    if (st->statistics->slabs < rest->next_survey ||
        !(may_rest(st) || rest->any_cap))
      return MADG_OK;
    rest->wait = rest->wait < LONGEST_WAIT ? 2 * rest->wait + 4 : rest->wait;
    rest->next_survey = st->statistics->slabs + rest->wait;
    rest->length = 4 * madg_max(st->levels[0]->leaf_step, st->last_slab);
    MADG_TRY(madg_rest_survey(st, t, rest->length));
  }
  rest->current = may_rest(st) && st->direction * (t - st->shared_until) >= 0;
  *length = rest->current ? rest->length : 0;
  return MADG_OK;
}

madg_status madg_rest_divide(madg_stepper *st, madg_group *slab) {
  madg_rest *rest = st->rest;
  const int n = st->n;
  unsigned char *restrict marks = st->marks;
  const bool *restrict moving = rest->moving;
  int fast_count = 0;
  for (int i = 0; i < n; i++) {
    marks[i] = moving[i] ? MADG_FAST : MADG_SLOW;
    fast_count += moving[i];
  }
  if (fast_count > 0 && fast_count < n / 2)
    MADG_TRY(madg_margin_add(st, &rest->margin, slab, &fast_count));
  if (fast_count == 0 || fast_count >= n / 2) {
    madg_clear_marks(st, slab->region);
    rest->current = false;
    return MADG_OK;
  }
  MADG_TRY(madg_split_from_marks(st, slab->region, 0, fast_count, false,
                                 &slab->split));
  const madg_set *fast = &slab->split->fast.set;
  const double ample = log2(madg_length(slab)) + 1;
  for (int j = 0; j < fast->count; j++)
    if (!moving[fast->rows[j]])
      st->wanted[fast->rows[j]] = ample;
  /* The wishes of the others may be a few slabs old. */
  for (int j = 0; madg_wishes_skipped(st, 0) && j < fast->count; j++)
    if (moving[fast->rows[j]])
      st->wanted[fast->rows[j]] = log2(st->levels[0]->leaf_step);
  st->levels[0]->unsplit = 0;
  slab->set = &slab->split->slow;
  slab->scheme =
      madg_scheme_get(st->schemes, (madg_method){MADG_CONSTANT, 0}, st->memory);
  return slab->scheme ? MADG_OK : MADG_NO_MEMORY;
}

bool madg_rest_held(madg_stepper *st, const madg_group *slab) {
  const madg_split *split = slab->split;
  const double relative = st->settings->relative_tolerance;
  /* A solution that is below AbsTol as a whole still keeps its digits. */
  double largest = 0;
  for (int j = 0; j < split->fast.set.count; j++)
    largest = madg_max(fabs(st->u[split->fast.set.rows[j]]), largest);
  for (int b = 0; b < split->border.count; b++) {
    const int i = split->border.rows[b];
    const double allowed = madg_max(
        relative * fabs(st->u[i]),
        madg_min(st->settings->absolute_tolerance[i], relative * largest));
    if (!(slab->border_error[b] <= 1e-4 * allowed)) {
      madg_margin_widen(&st->rest->margin, madg_length(slab));
      return false;
    }
  }
  return true;
}

madg_status madg_rest_learn(madg_stepper *st, const madg_group *slab,
                            const madg_effort *effort) {
  /* Rough nanoseconds that a slab spends on a resting component. */
  const double resting_work = 10;
  madg_rest *rest = st->rest;
  const madg_split *split = slab->split;
  const double length = madg_length(slab);
  MADG_TRY(survey(st, &split->fast.set, slab->t1, length));
  if (split->border.count > 0)
    MADG_TRY(survey(st, &split->border, slab->t1, length));
  rest->surveyed_at = slab->t1;
  int j = rest->margin.count - 1;
  while (j >= 0 && !rest->moving[rest->margin.members[j].row])
    j--;
  madg_margin_learn(&rest->margin, length,
                    j < 0 ? 0 : rest->margin.members[j].layer);
  /* A slab is held in memory, so it stops growing once the resting components
     are a small part of its work and its children are many. */

  const bool ample = effort->children > 20 * resting_work * st->n &&
                     madg_child_count(slab) >= 8;
  rest->length = madg_max(ample ? length : 4 * length, rest->length / 2);
  rest->wait = 0;
  return MADG_OK;
}
