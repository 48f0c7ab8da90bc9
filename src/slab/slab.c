#include "slab.h"

#include "../base/team.h"
#include "tuning.h"

#include <string.h>

static void fit_width(madg_slab *slab) {
  madg_rhs *rhs = &slab->rhs;
  rhs->width = slab->setup.width;
  if (rhs->width <= slab->widest)
    return;
  slab->widest = rhs->width;
  rhs->y =
      MADG_TAKE(&slab->arena, double, (ptrdiff_t)slab->setup.n * rhs->width);
  rhs->f =
      MADG_TAKE(&slab->arena, double, (ptrdiff_t)slab->setup.n * rhs->width);
}

madg_status madg_slab_set_stages(madg_slab *slab, int stages) {
  slab->setup.default_stages = stages;
  slab->setup.width = madg_width_for(stages);
  slab->gauss_weight[0] = 0;
  fit_width(slab);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_slab_open(madg_slab *slab, const double *y) {
  const int n = slab->setup.n;
  madg_rhs *rhs = &slab->rhs;
  slab->arena.memory = slab->memory;
  fit_width(slab);
  slab->u = MADG_NEW(slab->memory, double, n);
  if (slab->u)
    memcpy(slab->u, y, (size_t)n * sizeof *y);
  if (n >= MADG_TEAM_ROWS && rhs->system->native)
    rhs->system->team =
        madg_team_create(slab->setup.settings->threads, slab->memory);
}

double madg_plain_work(const madg_slab *slab) {
  const madg_rhs *rhs = &slab->rhs;
  const madg_system *system = rhs->system;
  return madg_max(slab->plain_work,
                  plain_sweeps *
                          madg_evaluation_work(rhs, system->n, rhs->width) +
                      MADG_MARGIN_WORK * system->switch_count);
}

void madg_slab_close(madg_slab *slab) {
  for (int depth = 0; depth < slab->depths; depth++)
    madg_release(slab->memory, slab->path[depth]);
  madg_release(slab->memory, slab->u);
  madg_arena_release(&slab->arena);
  madg_team_destroy(slab->rhs.system->team, slab->memory);
  slab->rhs.system->team = NULL;
}

const madg_scheme *madg_scheme_for(const madg_slab *slab, int row, bool stiff) {
  return madg_scheme_of(madg_method_for(&slab->setup, row, stiff));
}

madg_group *madg_group_new(madg_slab *slab, const madg_region *region,
                           double t0) {
  if (region->depth == slab->depths)
    slab->path[slab->depths++] = MADG_NEW(slab->memory, madg_path_entry, 1);
  madg_path_entry *entry = slab->path[region->depth];
  madg_group *group = entry ? MADG_TAKE(&slab->arena, madg_group, 1) : NULL;
  if (!group)
    return NULL;
  *group = (madg_group){
      .t0 = t0, .depth = region->depth, .region = region, .set = &region->set};
  return entry->group = group;
}

static madg_exchange new_exchange(madg_slab *slab, const madg_split *split) {
  const ptrdiff_t width = slab->setup.width;
  return (madg_exchange){
      split, MADG_TAKE(&slab->arena, double, split->seam_input_count *width),
      MADG_TAKE(&slab->arena, double, split->seam.count *width)};
}

madg_status madg_group_furnish(madg_slab *slab, madg_group *group) {
  madg_arena *arena = &slab->arena;
  const ptrdiff_t width = slab->setup.width;
  const ptrdiff_t count = madg_is_resting(group) ? 0 : group->set->count;
  group->increments = MADG_TAKE(arena, double, (width + 3) * count);
  if (!group->increments)
    return MADG_NO_MEMORY;
  group->start = group->increments + count * width;
  group->start_rate = group->start + count;
  group->allowed = group->start_rate + count;
  if (group->split) {
    const madg_split *split = group->split;
    group->correction = MADG_TAKE(arena, double, split->border.count *width);
    group->border_error = MADG_TAKE(arena, double, split->border.count);
    group->fast_start = MADG_TAKE(arena, double, split->fast.set.count);
    group->fast_proposed = MADG_TAKE(arena, double, split->fast.set.count);
    group->watched = MADG_TAKE(arena, double, split->watched_count *width);
  }
  if (group->split && slab->setup.adaptive && !madg_is_resting(group)) {
    MADG_TRY(madg_select(&slab->rhs, &group->split->seam));
    group->inner = new_exchange(slab, group->split);
    group->from_children = MADG_TAKE(arena, double, group->split->seam.count);
    group->imbalance = MADG_TAKE(arena, double, group->region->set.count);
  }
  const madg_split *outer =
      group->depth > 0 ? slab->path[group->depth - 1]->group->inner.split
                       : NULL;
  if (outer && outer->seam.count > 0)
    group->outer = new_exchange(slab, outer);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

madg_status madg_group_store(const madg_slab *slab, const madg_group *group,
                             madg_solution *solution) {
  const madg_row_list set = *group->set;
  const int stages = group->scheme->stages;
  double *values = NULL;
  MADG_TRY(madg_solution_append(solution, group->t0, group->t1, group->depth,
                                group->scheme->method, set.rows, set.count,
                                &values));
  for (int j = 0; stages == 0 && j < set.count; j++)
    values[j] = slab->u[set.rows[j]];
  for (int j = 0; stages > 0 && j < set.count; j++, values += stages + 1) {
    const double *z = madg_lanes(slab, group->increments, j);
    values[0] = group->start[j];
    int m = 0;
    for (; m + MADG_LANES <= stages; m += MADG_LANES)
      MADG_WRITE(values + 1 + m) = MADG_READ(z + m);
    for (; m < stages; m++)
      values[1 + m] = z[m];
  }
  for (const madg_group *child = group->children; child; child = child->next)
    MADG_TRY(madg_group_store(slab, child, solution));
  return MADG_OK;
}
