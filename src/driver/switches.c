#include "switches.h"

#include "../base/rows.h"
#include "../slab/sampling.h"
#include "tuning.h"

#include <math.h>

static madg_system *system_of(const madg_switches *switches) {
  return switches->crossings.slab->rhs.system;
}

void madg_switches_open(madg_switches *switches, madg_partition *partition) {
  madg_slab *slab = partition->controller->slab;
  const madg_settings *settings = slab->setup.settings;
  switches->partition = partition;
  switches->crossings = (madg_crossings){
      .slab = slab,
      .gauge = {slab->rhs.system, slab->memory, settings->relative_tolerance,
                settings->absolute_tolerance, NULL, NULL}};
  switches->flips =
      (madg_flips){.crossings = &switches->crossings, .crowds = {.slab = slab}};
  for (int depth = 0; depth < MADG_MAX_DEPTH; depth++)
    switches->fitting[depth] = INFINITY;
  switches->depths = 0;
  switches->passes = 0;
}

void madg_switches_revise(madg_switches *switches) {
  madg_system *system = system_of(switches);
  while (switches->depths > 0) {
    madg_switch_set *set = switches->levels[--switches->depths].set;
    if (set)
      switches->flips.methods->drop(system, set);
  }
}

void madg_switches_close(madg_switches *switches) {
  madg_switches_revise(switches);
  madg_flips_close(&switches->flips);
  madg_crossings_close(&switches->crossings);
}

/* Whether nodes below the top answer for switches of their own. */
static bool is_local(const madg_switches *switches) {
  const madg_partition *partition = switches->partition;
  return partition->individual && partition->setup->adaptive &&
         system_of(switches)->switching->readers.start;
}

static bool is_inside(const madg_pattern *readers, int id,
                      const madg_region *region) {
  const madg_row_list *all = &region->set;
  bool inside = readers->start[id + 1] - readers->start[id] <= all->count;
  for (ptrdiff_t e = readers->start[id]; inside && e < readers->start[id + 1];
       e++)
    inside = madg_place_of(readers->column[e], all->rows, all->count) >= 0;
  return inside;
}

/* A switch belongs to the highest node that has a reader of it, and a global
   one to the top. A resting row matters only if it reads a moving one. */
static madg_status gather(madg_switches *switches, const madg_group *group,
                          madg_switch_set **set) {
  madg_system *system = system_of(switches);
  madg_memory *memory = switches->crossings.slab->memory;
  const madg_switching *switching = system->switching;
  const madg_pattern *of_row = &switching->of_row;
  const madg_row_list *own = madg_is_resting(group) && system->autonomous
                                 ? &group->split->border
                                 : group->set;
  ptrdiff_t most = group->depth == 0 ? system->switch_count : 0;
  for (int j = 0; j < own->count; j++)
    most += of_row->start[own->rows[j] + 1] - of_row->start[own->rows[j]];
  int *ids = MADG_NEW(memory, int, most);
  if (!ids)
    return MADG_NO_MEMORY;
  ptrdiff_t count = 0;
  for (int id = 0; group->depth == 0 && id < system->switch_count; id++)
    if (switching->kinds[id] & MADG_SWITCH_GLOBAL)
      ids[count++] = id;
  for (int j = 0; j < own->count; j++)
    for (ptrdiff_t e = of_row->start[own->rows[j]];
         e < of_row->start[own->rows[j] + 1]; e++)
      if (!(switching->kinds[of_row->column[e]] & MADG_SWITCH_GLOBAL))
        ids[count++] = of_row->column[e];
  int kept = 0;
  for (int j = 0, distinct = madg_sort_rows(ids, count); j < distinct; j++)
    if (group->depth == 0 ||
        is_inside(&switching->readers, ids[j], group->region))
      ids[kept++] = ids[j];
  const madg_status status =
      kept > 0 ? switching->methods->gather(system, ids, kept, set) : MADG_OK;
  madg_release(memory, ids);
  return status;
}

/* The switches that a node answers for, or NULL if there are none. */
static madg_status set_of(madg_switches *switches, const madg_group *group,
                          const madg_switch_set **set) {
  madg_system *system = system_of(switches);
  *set = NULL;
  if (system->switch_count == 0 || (group->depth > 0 && !is_local(switches)))
    return MADG_OK;
  const madg_switch_methods *methods = system->switching->methods;
  if (group->depth == 0 && (!group->split || !is_local(switches)))
    return methods->lend(system, -1, set);
  for (; switches->depths <= group->depth; switches->depths++) {
    switches->levels[switches->depths].of = 0;
    switches->levels[switches->depths].set = NULL;
  }
  madg_switch_set **kept = &switches->levels[group->depth].set;
  const int64_t serial =
      group->split ? group->split->fast.serial : group->region->serial;
  const int64_t of = madg_is_resting(group) ? -serial : serial;
  if (switches->levels[group->depth].of != of) {
    methods->drop(system, *kept);
    *kept = NULL;
    MADG_TRY(gather(switches, group, kept));
    switches->levels[group->depth].of = of;
  }
  *set = *kept;
  return MADG_OK;
}

double madg_switches_end(const madg_switches *switches, int depth, double t0,
                         double t_end) {
  const double fitting = switches->fitting[depth];
  return fabs(t_end - t0) > fitting_slack * fitting
             ? t0 + switches->partition->setup->direction * fitting
             : t_end;
}

void madg_switches_note(const madg_switches *switches, madg_group *group,
                        const madg_approach *approach) {
  const madg_switching *switching = system_of(switches)->switching;
  group->changes = switching ? switching->changes : 0;
  if (approach->tries > 0 && (group->t1 == approach->end || group->natural > 0))
    group->natural = approach->natural;
}

bool madg_switches_changed(const madg_switches *switches,
                           const madg_group *group) {
  const madg_switching *switching = system_of(switches)->switching;
  return switching && switching->changes != group->changes;
}

void madg_switches_rewind(madg_switches *switches, const madg_group *group) {
  madg_system *system = system_of(switches);
  if (madg_switches_changed(switches, group))
    system->switching->methods->rewind(system, group->changes);
}

/* Put the region and all that it reads, at a time inside the node, into the
   point of the crossings, with the switches as they were just before. */
static void take_point(madg_switches *switches, madg_group *group, double t) {
  madg_slab *slab = switches->crossings.slab;
  const madg_group *leaf = madg_descend(slab, group, t);
  madg_sample_region(slab, group->region, leaf->depth, t,
                     switches->crossings.point);
  madg_switches_rewind(switches, leaf);
}

static madg_status set_deadline(madg_switches *switches, int id, double t) {
  const madg_pattern *readers = &system_of(switches)->switching->readers;
  return madg_deadlines_set(&switches->partition->deadlines,
                            readers->column + readers->start[id],
                            readers->start[id + 1] - readers->start[id], t);
}

/* Flip at the point that was taken, and drop what the old branches taught. */
static madg_status pass_at(madg_switches *switches, madg_group *group,
                           double t) {
  madg_system *system = system_of(switches);
  madg_flips *flips = &switches->flips;
  const madg_switch_set *set = NULL;
  MADG_TRY(group->depth == 0 ? flips->methods->lend(system, -1, &set)
                             : set_of(switches, group, &set));
  const bool local = is_local(switches);
  const int revision = system->revision;
  switches->passes++;
  MADG_TRY(madg_flip_at(flips, group, set, t));
  for (int j = 0; local && revision == system->revision && j < flips->count;
       j++)
    MADG_TRY(set_deadline(switches, flips->flipped[j], t));
  madg_iterator_restart(switches->partition->iterator, group->region);
  if (group->depth == 0)
    madg_rest_forget(&switches->partition->rest);
  return MADG_OK;
}

/* Whether a node is as accurate at a root as it can be made. */
static bool may_cut(const madg_switches *switches, const madg_group *group,
                    const madg_crossing *first, int tries, bool isolable) {
  const double share = (first->t - group->t0) / (group->t1 - group->t0);
  const bool aimed = group->natural > madg_length(group);
  const double band = switches->crossings.band[first->id];
  if (first->hidden)
    return false;
  /* Next to its surface, the errors of a long element may be all that crosses.
   */
  if (share < 0.5 && band > 0 && band < switches->crossings.unit[first->id] &&
      fabs(first->t - group->t0) > 2 * madg_shortest_step(group->t0))
    return false;
  /* A very short step would magnify the errors in hidden constraints. */
  if (share < MADG_SHORT_SHARE &&
      switches->partition->iterator->derivatives.mass.constraints.highest > 1)
    return true;
  if (share < instant_share ||
      (aimed && share > 1 - (tries > 0 && !isolable ? 0.5 : near_share)))
    return true;
  return (!isolable || system_of(switches)->switching->kinds[first->id] &
                           MADG_SWITCH_GLOBAL) &&
         (share < near_share || share > 1 - near_share);
}

/* The crossings come last first, so that a row keeps its earliest. */
static madg_status expect(madg_switches *switches, const madg_group *group,
                          madg_approach *approach) {
  const madg_crossings *c = &switches->crossings;
  const unsigned char *kinds = system_of(switches)->switching->kinds;
  if (approach->tries++ == 0)
    approach->natural = madg_max(group->natural, madg_length(group));
  for (const madg_crossing *one = c->found; one < c->found + c->count; one++) {
    const double aim = madg_aim(group->t0, one->t);
    if (is_local(switches) && !(kinds[one->id] & MADG_SWITCH_GLOBAL))
      MADG_TRY(set_deadline(switches, one->id, one->t));
    else if (madg_before(&c->slab->setup, aim, approach->end))
      approach->end = aim;
  }
  return MADG_OK;
}

madg_status madg_switches_check(madg_switches *switches, madg_group *group,
                                madg_approach *approach, bool *again) {
  madg_crossings *c = &switches->crossings;
  const madg_switch_set *set = NULL;
  *again = false;
  approach->root = NAN;
  switches->fitting[group->depth] = INFINITY;
  MADG_TRY(set_of(switches, group, &set));
  if (!set)
    return MADG_OK;
  const bool local = is_local(switches);
  MADG_TRY(madg_find_crossings(c, group, set, local));
  switches->fitting[group->depth] =
      madg_max(c->fitting, madg_shortest_step(group->t1));
  *again = madg_length(group) > fitting_slack * switches->fitting[group->depth];
  if (*again) {
    approach->end =
        madg_switches_end(switches, group->depth, group->t0, group->t1);
    return MADG_OK;
  }
  while (approach->tries >= MOST_APPROACHES && c->count > 0 &&
         c->found[c->count - 1].hidden)
    c->count--;
  if (c->count == 0) {
    bool falls = true;
    if (approach->doubted && !group->split &&
        fabs(group->t1 - approach->doubted_at) < 0.5 * madg_length(group))
      MADG_TRY(madg_margin_falls(c, group, approach->doubted - 1, &falls));
    if (!falls)
      madg_flips_widen(&switches->flips, approach->doubted - 1, group->t0);
    return MADG_OK;
  }
  *again = madg_flips_spare(&switches->flips, group);
  if (*again)
    return MADG_OK;
  const madg_crossing first = c->found[c->count - 1];
  if (first.t == group->t0 && !first.hidden) {
    *again = true;
    take_point(switches, group, first.t);
    MADG_TRY(pass_at(switches, group, first.t));
    group->changes = system_of(switches)->switching
                         ? system_of(switches)->switching->changes
                         : 0;
    return group->depth == 0 ? MADG_RESTART : MADG_OK;
  }
  const bool isolable =
      local && madg_partition_can_isolate(switches->partition, group);
  if (approach->tries >= MOST_APPROACHES ||
      may_cut(switches, group, &first, approach->tries, isolable)) {
    approach->root = first.t;
    return MADG_OK;
  }
  *again = true;
  approach->doubted = first.hidden ? 0 : first.id + 1;
  approach->doubted_at = first.t;
  return expect(switches, group, approach);
}

bool madg_switches_loom(const madg_switches *switches,
                        const madg_group *group) {
  return switches->partition->deadlines.due && group->split &&
         group->split->border.count == 0 && !madg_is_resting(group) &&
         system_of(switches)->switch_count > 0 && is_local(switches);
}

madg_status madg_switches_foresee(madg_switches *switches, madg_group *group,
                                  madg_approach *approach, bool *again) {
  madg_crossings *c = &switches->crossings;
  const madg_switch_set *set = NULL;
  MADG_TRY(set_of(switches, group, &set));
  if (!set || approach->tries >= MOST_APPROACHES - 1)
    return MADG_OK;
  MADG_TRY(madg_find_crossings(c, group, set, true));
  *again = c->count > 0 && c->found[c->count - 1].t != group->t0;
  return *again ? expect(switches, group, approach) : MADG_OK;
}

/* Count the flips below a node, and set *first to the time of the first. */
static int count_flips(const madg_group *group, double *first) {
  int count = 0;
  for (const madg_group *child = group->children; child; child = child->next) {
    double t = child->t1;
    const int more = count_flips(child, &t) + child->flipped;
    if (count == 0 && more > 0)
      *first = t;
    count += more;
  }
  return count;
}

bool madg_switches_blame(const madg_switches *switches, const madg_group *group,
                         madg_approach *approach) {
  double first = group->t1;
  const int count = count_flips(group, &first);
  if (count > MOST_BLAMED ||
      !madg_before(switches->partition->setup, first, group->t1) ||
      approach->blamed)
    return false;
  approach->end = first;
  approach->blamed = true;
  return true;
}

madg_status madg_switches_appear(madg_switches *switches, madg_group *group,
                                 bool *found) {
  const madg_switch_set *set = NULL;
  MADG_TRY(set_of(switches, group, &set));
  if (set)
    MADG_TRY(madg_find_crossings(&switches->crossings, group, set, false));
  *found = false;
  for (int j = 0; set && j < switches->crossings.count; j++)
    *found |= !switches->crossings.found[j].hidden;
  return MADG_OK;
}

void madg_switches_cut(madg_switches *switches, madg_group *group,
                       const madg_approach *approach) {
  madg_slab *slab = switches->crossings.slab;
  if (slab->rhs.system->switch_count == 0)
    return;
  if (!isnan(approach->root)) {
    const madg_row_list *all = &group->region->set;
    group->natural = madg_max(group->natural, madg_length(group));
    take_point(switches, group, approach->root);
    madg_cut(slab, switches->partition->splitter, group, approach->root);
    group->flipped = true;
    /* These are the very values at which a margin was found negative. */
    for (int j = 0; j < all->count; j++)
      slab->u[all->rows[j]] = switches->crossings.point[all->rows[j]];
  }
  madg_flips_credit(&switches->flips, group);
}

madg_status madg_switches_pass(madg_switches *switches, madg_group *group) {
  const madg_status status =
      group->flipped ? pass_at(switches, group, group->t1) : MADG_OK;
  if (status == MADG_OK && group->depth == 0)
    madg_flips_settle(&switches->flips, group);
  return status;
}
