#include "flips.h"

#include "../base/rows.h"
#include "../base/subnormals.h"
#include "../solution/roots.h"
#include "tuning.h"

#include <math.h>

static madg_system *system_of(const madg_flips *flips) {
  return flips->crossings->slab->rhs.system;
}

static double band_share(int level) {
  return pow(band_growth, level < WIDEST_BAND ? level - WIDEST_BAND : 0);
}

void madg_flips_close(madg_flips *flips) {
  madg_release(flips->crossings->slab->memory, flips->level);
  madg_release(flips->crossings->slab->memory, flips->flipped);
}

/* Each formula of f has switches of its own, and the one with most counts. */
static void count_released(madg_flips *flips, int id) {
  const madg_switching *switching = system_of(flips)->switching;
  if (switching->kinds[id] & MADG_SWITCH_RELEASED &&
      !madg_is_unread(switching, id) && ++flips->left > flips->most_left) {
    flips->most_left++;
    flips->crossings->slab->rhs.statistics->unlocated++;
  }
}

static void release(madg_flips *flips, int id) {
  madg_system *system = system_of(flips);
  if (system->switching->kinds[id] & MADG_SWITCH_RELEASED)
    return;
  flips->methods->release(system, id);
  count_released(flips, id);
}

/* Where there are crowds, a jump outside them is none of the many. */
static void release_slight(madg_flips *flips) {
  const madg_system *system = system_of(flips);
  const madg_switching *switching = system->switching;
  for (int id = 0; flips->released > 0 && id < system->switch_count; id++) {
    const int kind = switching->kinds[id];
    const bool lone = switching->crowd_count > 0 && switching->crowd[id] < 0;
    if (kind & MADG_SWITCH_ON_STATE &&
        (kind & MADG_SWITCH_KINK || (flips->released > 1 && !lone)))
      release(flips, id);
  }
}

/* Make the arrays fit the system's switches. */
static madg_status fit(madg_flips *flips, double t) {
  const madg_system *system = system_of(flips);
  madg_memory *memory = flips->crossings->slab->memory;
  flips->revision = system->revision;
  flips->armed = false;
  flips->count = 0;
  if (system->switch_count == 0)
    return MADG_OK;
  flips->methods = system->switching->methods;
  madg_flips_close(flips);
  flips->level = MADG_NEW(memory, unsigned char, system->switch_count);
  flips->flipped = MADG_NEW(memory, int, system->switch_count);
  flips->left = 0;
  for (int id = 0; id < system->switch_count; id++)
    count_released(flips, id);
  release_slight(flips);
  madg_crowds_restart(&flips->crowds, t);
  return madg_crossings_revise(flips->crossings);
}

/* Either may trace f again. With tolerances 0 the system is only locked. */
static madg_status lock(madg_flips *flips, const madg_instant *at,
                        double tolerances) {
  madg_system *system = system_of(flips);
  const unsigned int mode =
      madg_swap_mode(flips->crossings->slab->rhs.host_mode);
  const madg_status status =
      tolerances > 0 ? madg_gauge_arm(&flips->crossings->gauge, at, tolerances)
                     : system->methods->lock(system, at->t, at->y);
  madg_swap_mode(mode);
  return status;
}

madg_status madg_flips_start(madg_flips *flips, double t) {
  madg_slab *slab = flips->crossings->slab;
  if (!slab->rhs.system->methods->lock)
    return MADG_OK;
  MADG_TRY(lock(flips, &(madg_instant){t, slab->u, slab->setup.direction}, 0));
  return fit(flips, t);
}

/* The margins of a set at a point, in the arena. */
static madg_status measure(const madg_flips *flips, const madg_switch_set *set,
                           const madg_instant *at, double **margin) {
  *margin = MADG_TAKE(&flips->crossings->slab->arena, double, set->count);
  if (!*margin)
    return MADG_NO_MEMORY;
  return flips->methods->measure(system_of(flips), set,
                                 &(madg_points){1, 1, &at->t, at->y}, *margin);
}

static void set_level(madg_flips *flips, int id, int level, double t) {
  madg_crossings *c = flips->crossings;
  c->banded[id] = t;
  flips->level[id] = (unsigned char)level;
  /* The scale of a margin that is noise comes out differently each time. */
  c->unit[id] = madg_max(c->scale[id], c->unit[id] / 2);
  c->band[id] = madg_max(band_share(level) * c->unit[id],
                         noise_band * c->noise[id] + DBL_MIN);
  c->cleared[id] = NAN;
}

void madg_flips_widen(madg_flips *flips, int id, double t) {
  const int level = flips->crossings->band[id] > 0 ? flips->level[id] : 0;
  const double band = flips->crossings->band[id];
  set_level(flips, id, level + (level < WIDEST_BAND), t);
  flips->crossings->band[id] =
      madg_max(flips->crossings->band[id],
               madg_min(2 * band, flips->crossings->unit[id]));
}

/* Lock or arm the whole system. The switches of its new formula that are near
   zero inherit the level of the flip, and slide if they can. */
static madg_status relock(madg_flips *flips, const madg_instant *at,
                          double length, int level, bool arm) {
  madg_system *system = system_of(flips);
  madg_crossings *c = flips->crossings;
  const double reach = madg_max(reach_bands * band_share(level), least_reach);
  const int revision = system->revision;
  MADG_TRY(lock(flips, at, arm ? reach_bands * reach : 0));
  if (system->revision != revision)
    MADG_TRY(fit(flips, at->t));
  flips->armed |= arm;
  if (system->switch_count == 0)
    return MADG_OK;
  const madg_switch_set *all = NULL;
  double *margin = NULL;
  MADG_TRY(flips->methods->lend(system, -1, &all));
  MADG_TRY(madg_gauge_noise(&c->gauge, all, at, c->noise));
  MADG_TRY(
      madg_gauge_scales(&c->gauge, all, at->t, length, at->y, 1, c->scale));
  MADG_TRY(measure(flips, all, at, &margin));
  double *reaches = MADG_TAKE(&c->slab->arena, double, all->count);
  if (!reaches)
    return MADG_NO_MEMORY;
  for (int id = 0; id < all->count; id++) {
    if (fabs(margin[id]) <= reach_bands * c->scale[id])
      set_level(flips, id, level, at->t);
    reaches[id] =
        reach * c->scale[id] + reach_bands * noise_band * c->noise[id];
  }
  return flips->methods->settle(
      system, at, reaches, reach_bands * madg_root_resolution(at->t, length));
}

madg_status madg_flips_prepare(madg_flips *flips, double t) {
  madg_slab *slab = flips->crossings->slab;
  madg_system *system = slab->rhs.system;
  if (flips->methods && flips->revision != system->revision)
    MADG_TRY(fit(flips, t));
  if (flips->arming) {
    flips->arming = false;
    MADG_TRY(relock(flips, &(madg_instant){t, slab->u, slab->setup.direction},
                    0, 1, true));
  }
  if (system->switch_count > 0)
    flips->methods->rewind(system, -1);
  return MADG_OK;
}

/* One point at which switches flip, and what the first of them were like. */
typedef struct {
  const madg_group *group;
  const madg_switch_set *set;
  madg_instant at;
  madg_gauging gauging;
  int first_count;
  int level;    /* the highest that any has reached */
  int kinds;    /* that any has */
  bool sliding; /* had started or ended */
  bool jumps;   /* some may be a jump in the state */
} passage;

static bool is_crossed(const madg_crossings *c, int id, double margin) {
  return !(c->slab->rhs.system->switching->kinds[id] & MADG_SWITCH_RELEASED) &&
         margin + madg_band_of(c, id) < 0;
}

static madg_status list_crossed(madg_flips *flips, passage *p) {
  madg_crossings *c = flips->crossings;
  const unsigned char *kinds = system_of(flips)->switching->kinds;
  double *margin = NULL;
  MADG_TRY(measure(flips, p->set, &p->at, &margin));
  flips->count = 0;
  for (int j = 0; j < p->set->count; j++)
    if (is_crossed(c, p->set->ids[j], margin[j]))
      flips->flipped[flips->count++] = p->set->ids[j];
  p->first_count = flips->count;
  for (int j = 0; j < flips->count; j++) {
    const int id = flips->flipped[j];
    const bool again = c->band[id] > 0 &&
                       !madg_before(&c->slab->setup, c->cleared[id], p->at.t) &&
                       !(kinds[id] & MADG_SWITCH_SLIDING);
    const int level =
        !again ? 1 : flips->level[id] + (flips->level[id] <= WIDEST_BAND);
    flips->level[id] = (unsigned char)level;
    p->level = level > p->level ? level : p->level;
    p->kinds |= kinds[id];
    MADG_TRY(madg_gauge_one(&p->gauging, id));
    p->jumps |= (kinds[id] & (MADG_SWITCH_ON_STATE | MADG_SWITCH_KINK |
                              MADG_SWITCH_GUARD | MADG_SWITCH_SLIDER |
                              MADG_SWITCH_SLIDING)) == MADG_SWITCH_ON_STATE;
  }
  return MADG_OK;
}

/* A flip changes the margins of the switches that read it, which may flip in
   turn. Any that is still crossed after that, or that the end of sliding has
   left on the wrong side by its drift, gets a band to cover it. */
static madg_status cascade(madg_flips *flips, passage *p) {
  madg_system *system = system_of(flips);
  madg_crossings *c = flips->crossings;
  const unsigned char *kinds = system->switching->kinds;
  const madg_switch_set *set = p->set;
  double *margin = MADG_TAKE(&c->slab->arena, double, set->count);
  bool *slid = MADG_TAKE(&c->slab->arena, bool, set->count);
  if (c->slab->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int j = 0; j < set->count; j++)
    slid[j] = kinds[set->ids[j]] & MADG_SWITCH_SLIDING;
  for (int j = 0; j < flips->count; j++) {
    const int id = flips->flipped[j];
    const int level = flips->level[id];
    /* Of the switches of one surface, the first decides for all. */
    const bool decided = ((kinds[id] & MADG_SWITCH_SLIDING) != 0) !=
                         slid[madg_place_of(id, set->ids, set->count)];
    if (!decided)
      MADG_TRY(flips->methods->flip(system, id, &p->at));
    set_level(flips, id, level, p->at.t);
    p->sliding |= (kinds[id] & (MADG_SWITCH_SLIDER | MADG_SWITCH_SLIDING)) != 0;
  }
  for (int round = 0, crossed = 1; crossed > 0; round++) {
    MADG_TRY(flips->methods->measure(
        system, set, &(madg_points){1, 1, &p->at.t, p->at.y}, margin));
    crossed = 0;
    for (int j = 0; j < set->count; j++) {
      const int id = set->ids[j];
      const bool sliding = kinds[id] & MADG_SWITCH_SLIDING;
      if (sliding != slid[j] || is_crossed(c, id, margin[j]))
        MADG_TRY(madg_gauge_one(&p->gauging, id));
      if (sliding != slid[j])
        set_level(flips, id, 1, p->at.t);
      if (sliding != slid[j] || round >= MOST_CASCADES) {
        c->band[id] = madg_max(-2 * margin[j], c->band[id]);
        c->banded[id] = p->at.t;
        slid[j] = sliding;
      } else if (is_crossed(c, id, margin[j])) {
        MADG_TRY(flips->methods->flip(system, id, &p->at));
        if (c->band[id] == 0)
          set_level(flips, id, 1, p->at.t);
        p->kinds |= kinds[id] & MADG_SWITCH_GUARD;
        crossed++;
      }
    }
  }
  return MADG_OK;
}

/* The tolerances by which a slab would be wrong if it overlooked a jump. Stairs
   come in numbers, so for them a step over several counts. */
static double effect_of(const madg_flips *flips, const passage *p,
                        double height) {
  const madg_group *top = flips->crossings->slab->path[0]->group;
  return height * (p->kinds & MADG_SWITCH_STAIRS
                       ? overlooked_stairs * madg_length(p->group)
                       : madg_max(top->natural, madg_length(top)));
}

/* Whether a flip in this group makes other components take a step too. */
static bool is_coupled(const madg_group *group) {
  bool coupled = group->depth == 0;
  for (const madg_split *split = group->region->outer; split;
       split = split->region->outer)
    coupled |= split->border.count > 0;
  return coupled;
}

static bool is_crowded(const madg_flips *flips, const madg_group *group) {
  return system_of(flips)->switch_count > MADG_FEW_SWITCHES &&
         is_coupled(group);
}

static bool is_faint(const madg_crossings *c, int id) {
  return c->swing[id] < c->scale[id];
}

static void settle_debt(madg_flips *flips, bool many) {
  if (flips->debt <= most_debt)
    return;
  flips->debt = 0;
  if (many) {
    const int released = flips->true_jumps || flips->slight_jumps == 0 ? 1 : 2;
    flips->released = released > flips->released ? released : flips->released;
    release_slight(flips);
  }
}

static void weigh_slight(madg_flips *flips, const passage *p) {
  const madg_system *system = system_of(flips);
  const bool many = is_crowded(flips, p->group);
  for (int j = 0; j < p->first_count; j++) {
    const int id = flips->flipped[j];
    const int kind = system->switching->kinds[id];
    const bool stairs = kind & MADG_SWITCH_STAIRS;
    if (kind & MADG_SWITCH_ON_STATE && !(kind & MADG_SWITCH_GUARD) &&
        (many || stairs)) {
      /* Switches at one instant cost little more than one. */
      const bool faint = many && is_faint(flips->crossings, id);
      flips->debt +=
          (faint ? faint_debt : 1) / (j == 0 ? 1 : MADG_FEW_SWITCHES);
      flips->slight_jumps += !(kind & MADG_SWITCH_KINK);
    }
    if (flips->level[id] >
            (madg_is_unread(system->switching, id) ? 1 : WIDEST_BAND) ||
        (stairs && kind & MADG_SWITCH_ON_STATE && flips->debt > most_debt))
      release(flips, id);
  }
  settle_debt(flips, many);
}

bool madg_flips_spare(madg_flips *flips, const madg_group *group) {
  const madg_crossings *c = flips->crossings;
  const unsigned char *kinds = system_of(flips)->switching->kinds;
  bool spared = false;
  for (int j = 0; j < c->count && is_crowded(flips, group); j++) {
    const int id = c->found[j].id;
    if (!c->found[j].hidden && is_faint(c, id) &&
        (kinds[id] &
         (MADG_SWITCH_KINK | MADG_SWITCH_ON_STATE | MADG_SWITCH_GLOBAL)) ==
            (MADG_SWITCH_KINK | MADG_SWITCH_ON_STATE)) {
      release(flips, id);
      spared |= (kinds[id] & MADG_SWITCH_RELEASED) != 0;
      flips->debt += faint_debt;
    }
  }
  if (spared)
    settle_debt(flips, true);
  return spared;
}

void madg_flips_credit(madg_flips *flips, const madg_group *group) {
  const madg_slab *slab = flips->crossings->slab;
  const double natural = madg_max(group->natural, madg_length(group));
  /* A child that could have filled its parent shows no step of its own. */
  if (group->depth == 0 ||
      natural < fabs(slab->path[group->depth - 1]->group->t1 - group->t0))
    flips->debt = madg_max(
        flips->debt - flips_per_step * madg_length(group) / natural, 0);
}

void madg_flips_settle(madg_flips *flips, const madg_group *top) {
  madg_system *system = system_of(flips);
  madg_crossings *c = flips->crossings;
  double paces[MADG_MOST_CROWDS];
  const unsigned int dear = madg_crowds_settle(&flips->crowds, top, paces);
  for (int id = 0; dear && id < system->switch_count; id++) {
    const int k = system->switching->crowd[id];
    if (k < 0 || !(dear >> k & 1))
      continue;
    release(flips, id);
    if (!(system->switching->kinds[id] & MADG_SWITCH_KINK)) {
      system->has_jumped = true;
      c->pace = madg_max(paces[k], c->pace);
    }
  }
}

static madg_status weigh_jump(madg_flips *flips, const passage *p) {
  madg_slab *slab = flips->crossings->slab;
  if (!(p->kinds & MADG_SWITCH_ON_STATE))
    return MADG_OK;
  flips->true_jumps = true;
  if (p->level > WIDEST_BAND && slab->rhs.statistics->chattering == 0) {
    slab->rhs.statistics->chattering = p->first_count;
    slab->rhs.statistics->unlocated += p->first_count;
  }
  const bool guard = p->kinds & MADG_SWITCH_GUARD;
  if (p->level < 2 || p->level > LAST_ARMING ||
      slab->rhs.system->mass_pattern || (flips->armed && !guard))
    return MADG_OK;
  if (p->group->depth == 0)
    return relock(flips, &p->at, madg_length(p->group), p->level, true);
  flips->arming = true;
  return MADG_RESTART;
}

static madg_status flip(madg_flips *flips, passage *p) {
  madg_system *system = system_of(flips);
  const double length = madg_length(p->group);
  const int revision = system->revision;
  MADG_TRY(list_crossed(flips, p));
  /* Once one jump has proved true, the others are taken to be. */
  const bool presumed = p->jumps && flips->true_jumps && p->level == 1 &&
                        !(p->kinds & MADG_SWITCH_STAIRS);
  const bool kinks = !p->jumps && p->kinds & MADG_SWITCH_KINK &&
                     !(p->kinds & MADG_SWITCH_GLOBAL);
  const bool weighed = (p->level > 1 && !kinks) || (p->jumps && !presumed);
  const unsigned int sampled =
      is_coupled(p->group) ? madg_crowds_count(&flips->crowds, p->group,
                                               flips->flipped, flips->count)
                           : 0;
  madg_height height = {0};
  if (weighed || sampled)
    MADG_TRY(madg_height_begin(flips->crossings, p->group, p->at.t,
                               sampled != 0, &height));
  MADG_TRY(cascade(flips, p));
  if (p->kinds & MADG_SWITCH_GUARD && !flips->methods->holds(system, &p->at)) {
    bool slid = false;
    for (int id = 0; id < system->switch_count; id++)
      slid |= (system->switching->kinds[id] & MADG_SWITCH_SLIDING) != 0;
    MADG_TRY(relock(flips, &p->at, length, p->level, slid));
  }
  const bool revised = system->revision != revision;
  if (p->sliding)
    height.now = INFINITY;
  else if (weighed || sampled)
    MADG_TRY(
        madg_height_end(flips->crossings, p->group, p->at.t, revised, &height));
  madg_crowds_weigh(&flips->crowds, revised ? 0 : sampled, &height);
  if (p->sliding || presumed)
    return MADG_OK;
  const double effect = weighed ? effect_of(flips, p, height.now) : 0;
  if (effect > 1)
    return weigh_jump(flips, p);
  flips->true_jumps |= p->jumps && p->level == 1 &&
                       !(p->kinds & MADG_SWITCH_STAIRS) &&
                       effect > least_effect;
  if (!revised)
    weigh_slight(flips, p);
  return MADG_OK;
}

madg_status madg_flip_at(madg_flips *flips, const madg_group *group,
                         const madg_switch_set *set, double t) {
  madg_crossings *c = flips->crossings;
  madg_slab *slab = c->slab;
  const madg_arena_mark mark = slab->arena.top;
  passage p = {.group = group,
               .set = set,
               .at = {t, c->point, slab->setup.direction},
               .gauging = {&c->gauge, set, t, madg_length(group), c->point, 1,
                           c->scale, c->noise, 0}};
  const madg_status status = flip(flips, &p);
  slab->arena.top = mark;
  return status;
}
