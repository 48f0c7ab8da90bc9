#include "crossings.h"

#include "../slab/sampling.h"
#include "../solution/roots.h"
#include "decay.h"
#include "tuning.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { WIDTH = MADG_SWITCH_LANES, LAST = MADG_ROOT_SAMPLES - 1 };

madg_status madg_crossings_revise(madg_crossings *c) {
  madg_memory *memory = c->slab->memory;
  const madg_system *system = c->slab->rhs.system;
  const ptrdiff_t count = system->switch_count;
  madg_release(memory, c->scale);
  c->scale = MADG_NEW(memory, double, 8 * count);
  MADG_RESERVE(memory, double, c->lanes, (ptrdiff_t)system->n *WIDTH);
  if (!c->point)
    c->point = MADG_NEW(memory, double, 2 * (ptrdiff_t)system->n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  c->earlier = c->point + system->n;
  c->band = c->scale + count;
  c->unit = c->band + count;
  c->cleared = c->unit + count;
  c->noise = c->cleared + count;
  c->banded = c->noise + count;
  c->swing = c->banded + count;
  c->peak = c->swing + count;
  return MADG_OK;
}

void madg_crossings_close(madg_crossings *c) {
  madg_memory *memory = c->slab->memory;
  madg_gauge_close(&c->gauge);
  madg_release(memory, c->scale);
  madg_release(memory, c->lanes);
  madg_release(memory, c->point);
  madg_release(memory, c->found);
}

static int kind_of(const madg_crossings *c, int id) {
  return c->slab->rhs.system->switching->kinds[id];
}

double madg_band_of(const madg_crossings *c, int id) {
  return kind_of(c, id) & MADG_SWITCH_SLIDING
             ? madg_max(most_drift * c->scale[id], c->band[id])
             : c->band[id];
}

/* Dips that swing by less than this are not looked for. */
static double slack_of(const madg_crossings *c, int id) {
  const int kind = kind_of(c, id);
  const double share = kind & MADG_SWITCH_RELEASED   ? 1
                       : kind & MADG_SWITCH_ON_STATE ? dip_share
                                                     : 0;
  return madg_max(share * c->scale[id], noise_swing * madg_band_of(c, id));
}

/* sign times the margin of one switch, plus offset. */
typedef struct {
  madg_root_functions base;
  madg_crossings *c;
  const madg_switch_set *set;
  int depth; /* down to which the path is read */
  double sign, offset, slack;
} margin_function;

static madg_status margin_at(madg_root_functions *base, double t,
                             double *value) {
  const margin_function *self = (margin_function *)base;
  madg_slab *slab = self->c->slab;
  madg_system *system = slab->rhs.system;
  const madg_switch_set *set = self->set;
  madg_sample_path(slab, self->depth, set->inputs, set->input_count, &t, 1,
                   self->c->point);
  slab->rhs.work += MADG_MARGIN_WORK * (set->input_count + 1);
  MADG_TRY(system->switching->methods->measure(
      system, set, &(madg_points){1, 1, &t, self->c->point}, value));
  *value = self->sign * *value + self->offset;
  return MADG_OK;
}

static bool reads_deeper(madg_crossings *c, const madg_group *group,
                         const madg_switch_set *set) {
  return group->split &&
         !madg_sample_path(c->slab, group->depth, set->inputs, set->input_count,
                           &group->t0, 1, c->point);
}

/* Search a node from one time to another, piece by piece over the elements that
   the switch reads. */
static madg_status search(margin_function *m, const madg_group *group,
                          double from, double to, bool *found, double *t) {
  madg_slab *slab = m->c->slab;
  const madg_setup *setup = &slab->setup;
  *found = false;
  if (!reads_deeper(m->c, group, m->set)) {
    m->depth = group->depth;
    return madg_first_negative_in(
        &m->base, slab->memory,
        madg_before(setup, from, group->t0) ? group->t0 : from,
        madg_before(setup, to, group->t1) ? to : group->t1, m->slack, found, t);
  }
  for (madg_group *child = group->children;
       child && !*found && madg_before(setup, child->t0, to);
       child = child->next) {
    slab->path[child->depth]->group = child;
    if (madg_before(setup, from, child->t1))
      MADG_TRY(search(m, child, from, to, found, t));
  }
  return MADG_OK;
}

/* Error control sees a released switch that starts or ends within the tolerance
   of zero, or ends on the other side. But a whole excursion may fall between
   the nodes. */
static madg_status search_released(margin_function *m, madg_group *group,
                                   bool *found, double *t) {
  double start = 0;
  m->depth = madg_descend(m->c->slab, group, group->t0)->depth;
  MADG_TRY(margin_at(&m->base, group->t0, &start));
  m->sign = start < 0 ? -1 : 1;
  if (!(fabs(start) > m->slack))
    return MADG_OK;
  m->offset = m->slack * dip_share;
  MADG_TRY(search(m, group, group->t0, group->t1, found, t));
  if (!*found)
    return MADG_OK;
  double back = 0;
  m->sign = -m->sign;
  m->offset = m->slack;
  MADG_TRY(search(m, group, *t, group->t1, found, &back));
  *found &= fabs(back - *t) < seen_share * madg_length(group);
  *t += (back - *t) / 2;
  return MADG_OK;
}

static madg_status search_switch(madg_crossings *c, madg_group *group,
                                 const madg_switch_set *one, double *until) {
  const int id = one->ids[0];
  const bool released = kind_of(c, id) & MADG_SWITCH_RELEASED;
  margin_function m = {
      {1, margin_at}, c, one, 0, 1, released ? 0 : madg_band_of(c, id),
      slack_of(c, id)};
  bool found = false;
  double t = 0;
  MADG_TRY(released ? search_released(&m, group, &found, &t)
                    : search(&m, group, group->t0, *until, &found, &t));
  if (!found)
    return madg_poll(&c->slab->rhs);
  MADG_RESERVE(c->slab->memory, madg_crossing, c->found, c->count + 1);
  if (c->slab->memory->exhausted)
    return MADG_NO_MEMORY;
  c->found[c->count++] = (madg_crossing){id, t, released};
  if (!released)
    *until = t;
  return MADG_OK;
}

/* Measure one switch at an end of a group. */
static madg_status margin_in(madg_crossings *c, madg_group *group, int id,
                             double t, double *value) {
  madg_system *system = c->slab->rhs.system;
  margin_function m = {
      {1, margin_at}, c, NULL, madg_descend(c->slab, group, t)->depth, 1, 0, 0};
  MADG_TRY(system->switching->methods->lend(system, id, &m.set));
  return margin_at(&m.base, t, value);
}

madg_status madg_margin_falls(madg_crossings *c, madg_group *group, int id,
                              bool *falls) {
  double start = 0;
  double end = 0;
  MADG_TRY(margin_in(c, group, id, group->t0, &start));
  MADG_TRY(margin_in(c, group, id, group->t1, &end));
  *falls = end + c->band[id] < (start + c->band[id]) / 2;
  return MADG_OK;
}

/* A band ends once a node starts well clear of it, or before the flip that set
   it, which has then been undone. What this try says of later times replaces
   what others did. */
static void follow_band(madg_crossings *c, int id, const double *t,
                        const double *margin, int last) {
  const double clear = clear_scales * madg_max(c->unit[id], c->band[id]);
  if (!madg_before(&c->slab->setup, c->cleared[id], t[0]))
    c->cleared[id] = NAN;
  for (int m = 0;
       m <= last && isnan(c->cleared[id]) && margin[m] >= -c->band[id]; m++)
    if (margin[m] > clear)
      c->cleared[id] = t[m];
  if (margin[0] > clear || madg_before(&c->slab->setup, t[0], c->banded[id]))
    c->band[id] = 0;
}

/* Make the samples those of a function that is negative where the switch is
   crossed, and tell whether they stay far from zero. */
static bool is_clear(madg_crossings *c, const madg_group *group, int id,
                     const double *t, double *margin) {
  const bool released = kind_of(c, id) & MADG_SWITCH_RELEASED;
  if (c->band[id] > 0 && !released)
    follow_band(c, id, t, margin, LAST);
  const double sign = released && margin[0] < 0 ? -1 : 1;
  const double offset = released ? 0 : madg_band_of(c, id);
  double low = INFINITY;
  double high = -INFINITY;
  for (int m = 0; m <= LAST; m++) {
    margin[m] = sign * margin[m] + offset;
    low = madg_min(margin[m], low);
    high = madg_max(margin[m], high);
  }
  c->peak[id] = madg_max(margin[0], c->peak[id]);
  c->swing[id] =
      (high - low) * madg_max(group->natural / madg_length(group), 1);
  return low >= noise_swing * (high - low) || (released && margin[LAST] < 0);
}

/* Whether a margin may be negative before a time. Without a dip, it is then so
   at one of the samples up to there or at the next. */
static bool may_vanish(const madg_crossings *c, const double *t,
                       const double *margin, double until, double slack) {
  for (int m = 0; m <= LAST; m++) {
    if (margin[m] < 0)
      return true;
    if (madg_before(&c->slab->setup, until, t[m]))
      break;
  }
  return madg_may_dip(margin, slack);
}

static bool is_suspect(const madg_crossings *c, int id, const double *t,
                       const double *margin) {
  const double slack = slack_of(c, id);
  const bool released = kind_of(c, id) & MADG_SWITCH_RELEASED;
  if (released && !(madg_min(margin[0], margin[LAST]) > slack))
    return false;
  /* Only a jump, from another released switch, takes a margin so far. */
  for (int m = 0; released && m <= LAST; m++)
    if (fabs(margin[m]) * DBL_EPSILON > slack)
      return false;
  return may_vanish(c, t, margin, t[LAST], slack);
}

/* A margin that was never as large as its tolerance may be small only in its
   units. */
static bool has_fallen(const madg_crossings *c, int id) {
  return c->peak[id] > c->scale[id] && !(kind_of(c, id) & MADG_SWITCH_RELEASED);
}

/* The nodes may miss what lies between two released switches. So a step over a
   jump is as short as its height asks for, and a step passes only one edge of a
   table in t. */
static double fitting_length(const madg_crossings *c, const madg_group *group,
                             int id, const double *margin) {
  const int kind = kind_of(c, id);
  double edges = (margin[0] < 0) != (margin[LAST] < 0);
  for (int m = 1; kind & MADG_SWITCH_STAIRS && m <= LAST; m++)
    edges = madg_max(fabs(margin[m] - margin[0]), edges);
  if (edges == 0)
    return INFINITY;
  if (!(kind & MADG_SWITCH_KINK))
    return blind_steps / c->pace;
  if (kind & MADG_SWITCH_ON_STATE || !(kind & MADG_SWITCH_STAIRS))
    return INFINITY;
  return table_growth * madg_length(group) / edges;
}

static int backward(const void *a, const void *b) {
  const madg_crossing *x = a;
  const madg_crossing *y = b;
  return x->t != y->t ? (x->t < y->t) - (x->t > y->t) : y->id - x->id;
}

static void sort_found(madg_crossings *c) {
  const double direction = c->slab->setup.direction;
  for (int j = 0; j < c->count; j++)
    c->found[j].t *= direction;
  if (c->count > 1)
    qsort(c->found, (size_t)c->count, sizeof *c->found, backward);
  for (int j = 0; j < c->count; j++)
    c->found[j].t *= direction;
}

/* One look at the switches of a node. */
typedef struct {
  madg_group *group;
  bool every;
  double t[WIDTH]; /* of the samples */
  bool whole;      /* they read no deeper node */
  madg_gauging gauging;
  double until; /* the earliest root so far */
  int *decays;  /* the switches that wait for decay.h */
  int decay_count;
} survey;

static madg_status examine_one(madg_crossings *c, survey *s, int id,
                               double *margin) {
  madg_system *system = c->slab->rhs.system;
  const madg_switch_methods *methods = system->switching->methods;
  madg_group *group = s->group;
  const madg_switch_set *one = NULL;
  if (kind_of(c, id) & MADG_SWITCH_RELEASED) {
    if (madg_is_unread(system->switching, id))
      return MADG_OK;
    c->fitting = madg_min(fitting_length(c, group, id, margin), c->fitting);
    if (kind_of(c, id) & MADG_SWITCH_STAIRS)
      return MADG_OK;
  }
  if (!s->whole)
    MADG_TRY(methods->lend(system, id, &one));
  const bool sampled = s->whole || !reads_deeper(c, group, one);
  c->swing[id] = INFINITY;
  if (sampled && is_clear(c, group, id, s->t, margin))
    return MADG_OK;
  s->until = s->every ? group->t1 : s->until;
  /* No other root can be told from one that is at the very start. */
  if (s->until != group->t1 && !(margin[0] < 0) &&
      fabs(s->until - group->t0) <= madg_root_resolution(group->t0, group->t1))
    return MADG_OK;
  if (sampled && !(kind_of(c, id) & MADG_SWITCH_SLIDING) &&
      !may_vanish(c, s->t, margin, s->until, 0))
    return MADG_OK;
  MADG_TRY(madg_gauge_one(&s->gauging, id));
  if (sampled && !is_suspect(c, id, s->t, margin))
    return MADG_OK;
  MADG_TRY(methods->lend(system, id, &one));
  if (sampled && has_fallen(c, id) &&
      madg_may_decay(c->slab, group, one, margin, c->lanes, c->scale[id])) {
    s->decays[s->decay_count++] = id;
    return MADG_OK;
  }
  if (!sampled && c->band[id] > 0) {
    MADG_TRY(margin_in(c, group, id, group->t0, margin));
    follow_band(c, id, s->t, margin, 0);
  }
  return search_switch(c, group, one, &s->until);
}

static madg_status examine(madg_crossings *c, madg_group *group,
                           const madg_switch_set *set, bool every) {
  madg_slab *slab = c->slab;
  madg_system *system = slab->rhs.system;
  const madg_switch_methods *methods = system->switching->methods;
  double *margins =
      MADG_TAKE(&slab->arena, double, (ptrdiff_t)set->count *WIDTH);
  survey s = {.group = group,
              .every = every,
              .gauging = {&c->gauge, set, group->t0, madg_length(group),
                          c->lanes, WIDTH, c->scale, NULL, 0},
              .until = group->t1,
              .decays = MADG_TAKE(&slab->arena, int, set->count)};
  if (!margins || !s.decays)
    return MADG_NO_MEMORY;
  for (int m = 0; m < WIDTH; m++)
    s.t[m] = m < LAST
                 ? group->t0 + (group->t1 - group->t0) * madg_root_sample(m)
                 : group->t1;
  s.whole = madg_sample_path(slab, group->depth, set->inputs, set->input_count,
                             s.t, WIDTH, c->lanes);
  slab->rhs.work += MADG_MARGIN_WORK * (set->count + set->input_count);
  MADG_TRY(methods->measure(
      system, set, &(madg_points){WIDTH, WIDTH, s.t, c->lanes}, margins));
  for (int j = 0; j < set->count; j++)
    MADG_TRY(examine_one(c, &s, set->ids[j], margins + (ptrdiff_t)j * WIDTH));
  MADG_TRY(
      madg_sift_decays(slab, group, s.decays, &s.decay_count, &c->fitting));
  for (int k = 0; k < s.decay_count; k++) {
    const madg_switch_set *one = NULL;
    MADG_TRY(methods->lend(system, s.decays[k], &one));
    s.until = every ? group->t1 : s.until;
    MADG_TRY(search_switch(c, group, one, &s.until));
  }
  return MADG_OK;
}

madg_status madg_find_crossings(madg_crossings *c, madg_group *group,
                                const madg_switch_set *set, bool every) {
  madg_arena *arena = &c->slab->arena;
  const madg_arena_mark mark = arena->top;
  c->count = 0;
  c->fitting = INFINITY;
  const madg_status status = examine(c, group, set, every);
  arena->top = mark;
  sort_found(c);
  return status;
}
