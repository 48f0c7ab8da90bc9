#include "group.h"

#include "split.h"

madg_group *madg_group_new(madg_stepper *st, const madg_region *region,
                           int depth, double t0) {
  madg_level *level = madg_level_at(st, depth);
  madg_group *group = level ? MADG_TAKE(&st->arena, madg_group, 1) : NULL;
  if (!group)
    return NULL;
  *group = (madg_group){
      .t0 = t0, .depth = depth, .region = region, .set = &region->set};
  return level->group = group;
}

madg_status madg_group_furnish(madg_stepper *st, madg_group *group) {
  madg_arena *arena = &st->arena;
  const ptrdiff_t count = madg_is_resting(group) ? 0 : group->set->count;
  group->increments = MADG_TAKE(arena, double, count *(st->width + 3));
  if (!group->increments)
    return MADG_NO_MEMORY;
  group->start = group->increments + count * st->width;
  group->start_rate = group->start + count;
  group->allowed = group->start_rate + count;
  if (group->split) {
    const madg_split *split = group->split;
    const ptrdiff_t border = split->border.count;
    group->correction = MADG_TAKE(arena, double, border * st->width);
    group->border_error = MADG_TAKE(arena, double, border);
    group->fast_start = MADG_TAKE(arena, double, split->fast.set.count);
    group->fast_wanted = MADG_TAKE(arena, double, split->fast.set.count);
    group->watched =
        MADG_TAKE(arena, double, (ptrdiff_t)split->watched_count * st->width);
  }
  return st->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

int madg_child_count(const madg_group *group) {
  int count = 0;
  for (const madg_group *child = group->children; child; child = child->next)
    count++;
  return count;
}

void madg_discard_children(madg_stepper *st, madg_group *group) {
  for (madg_group *child = group->children; child; child = child->next)
    madg_discard(st, child);
  group->children = NULL;
}

void madg_discard(madg_stepper *st, madg_group *group) {
  madg_discard_children(st, group);
  madg_split_drop(st, group->split);
  group->split = NULL;
}

void madg_save_fast(const madg_stepper *st, const madg_group *group) {
  const madg_set *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    group->fast_start[j] = st->u[fast->rows[j]];
    group->fast_wanted[j] = st->wanted[fast->rows[j]];
  }
}

void madg_rewind_fast(madg_stepper *st, const madg_group *group) {
  const madg_set *fast = &group->split->fast.set;
  for (int j = 0; j < fast->count; j++) {
    st->u[fast->rows[j]] = group->fast_start[j];
    st->wanted[fast->rows[j]] = group->fast_wanted[j];
  }
}
