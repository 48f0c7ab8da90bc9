#include "split.h"

#include "../base/rows.h"

#include <stdlib.h>

madg_status madg_set_select(madg_stepper *st, madg_set *set) {
  if (set->selection || set->count == 0)
    return MADG_OK;
  st->work += 200 + 10.0 * set->count;
  return st->system->methods->select(st->system, set->rows, set->count,
                                     &set->selection);
}

void madg_set_deselect(madg_stepper *st, madg_set *set) {
  if (set->selection)
    st->system->methods->release(st->system, set->selection);
  set->selection = NULL;
}

madg_status madg_readers_find(madg_stepper *st) {
  const madg_pattern *reads = st->system->reads;
  if (!reads || st->readers.start)
    return MADG_OK;
  return madg_pattern_transpose(reads, st->memory, &st->readers);
}

void madg_readers_forget(madg_stepper *st) {
  madg_pattern_release(&st->readers, st->memory);
}

void madg_clear_marks(madg_stepper *st, const madg_region *region) {
  unsigned char *marks = st->marks;
  const madg_set set = region->set;
  for (int j = 0; j < set.count; j++)
    marks[set.rows[j]] = 0;
}

static int compare_rows(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

/* A new ascending list of the components that pattern joins to a set and whose
   marks under mask equal match. No pattern joins everything. */
static int *neighbours(madg_stepper *st, const madg_pattern *pattern,
                       const madg_set *set, int mask, int match, int *count) {
  int *found = NULL;
  *count = 0;
  for (int j = 0; j < (pattern ? set->count : 1); j++) {
    const ptrdiff_t first = pattern ? pattern->start[set->rows[j]] : 0;
    const ptrdiff_t end = pattern ? pattern->start[set->rows[j] + 1] : st->n;
    for (ptrdiff_t e = first; e < end; e++) {
      const int row = pattern ? pattern->column[e] : (int)e;
      if ((st->marks[row] & (mask | MADG_SEEN)) != match)
        continue;
      MADG_RESERVE(st->memory, int, found, *count + 8);
      if (st->memory->exhausted)
        break;
      st->marks[row] |= MADG_SEEN;
      found[(*count)++] = row;
    }
  }
  for (int j = 0; j < *count; j++)
    st->marks[found[j]] ^= MADG_SEEN;
  if (*count > 1)
    qsort(found, (size_t)*count, sizeof *found, compare_rows);
  return found;
}

static madg_source source_of(const madg_stepper *st, const madg_split *split,
                             int depth, int row) {
  if (st->marks[row] & MADG_FAST)
    return (madg_source){
        row, -1,
        madg_place_of(row, split->fast.set.rows, split->fast.set.count)};
  const madg_set *set = &split->slow;
  int place = madg_place_of(row, set->rows, set->count);
  while (place < 0) {
    set = st->levels[--depth]->group->set;
    place = madg_place_of(row, set->rows, set->count);
  }
  return (madg_source){row, depth, place};
}

static void watch(madg_stepper *st, madg_split *split, int row, int place) {
  if (st->marks[row] & MADG_WATCHED)
    return;
  st->marks[row] |= MADG_WATCHED;
  split->watched[split->watched_count++] = place;
}

/* What a set reads, but for components with a mark in skip. */
static madg_source *sources_of(madg_stepper *st, const madg_split *split,
                               int depth, const madg_set *set, int skip,
                               int *count) {
  int *rows = neighbours(st, st->system->reads, set, skip, 0, count);
  madg_source *sources = MADG_NEW(st->memory, madg_source, *count);
  for (int j = 0; sources && j < *count; j++)
    sources[j] = source_of(st, split, depth, rows[j]);
  madg_release(st->memory, rows);
  return sources;
}

static madg_status find_coupling(madg_stepper *st, madg_split *split,
                                 int depth) {
  madg_region *fast = &split->fast;
  madg_set *border = &split->border;
  border->rows = neighbours(st, st->system->reads ? &st->readers : NULL,
                            &fast->set, MADG_SLOW, MADG_SLOW, &border->count);
  fast->inputs =
      sources_of(st, split, depth, &fast->set, MADG_FAST, &fast->input_count);
  split->border_inputs =
      sources_of(st, split, depth, border, 0, &split->border_input_count);
  split->border_places = MADG_NEW(st->memory, int, border->count);
  split->watched = MADG_NEW(st->memory, int,
                            (ptrdiff_t)border->count + fast->input_count +
                                split->border_input_count);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int j = 0; j < border->count; j++) {
    split->border_places[j] =
        source_of(st, split, depth, border->rows[j]).place;
    watch(st, split, border->rows[j], split->border_places[j]);
  }
  for (int j = 0; j < fast->input_count + split->border_input_count; j++) {
    const madg_source *source =
        j < fast->input_count ? &fast->inputs[j]
                              : &split->border_inputs[j - fast->input_count];
    if (source->depth == depth)
      watch(st, split, source->row, source->place);
  }
  return MADG_OK;
}

static madg_status fill(madg_stepper *st, const madg_region *region, int depth,
                        int fast_count, madg_split *split) {
  const madg_set all = region->set;
  int *slow = split->slow.rows =
      MADG_NEW(st->memory, int, all.count - fast_count);
  int *fast = split->fast.set.rows = MADG_NEW(st->memory, int, fast_count);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  const unsigned char *marks = st->marks;
  for (int j = 0; j < all.count; j++) {
    if (marks[all.rows[j]] & MADG_FAST)
      *fast++ = all.rows[j];
    else
      *slow++ = all.rows[j];
  }
  split->of = region->serial;
  split->slow.count = all.count - fast_count;
  split->fast.set.count = fast_count;
  split->fast.serial = ++st->serial;
  st->work += 500 + 2.0 * all.count + 10.0 * fast_count;
  MADG_TRY(madg_readers_find(st));
  MADG_TRY(find_coupling(st, split, depth));
  MADG_TRY(madg_set_select(st, &split->fast.set));
  return madg_set_select(st, &split->border);
}

static bool serves(const madg_stepper *st, const madg_split *split,
                   const madg_region *region, int fast_count, bool spare) {
  if (!split || split->of != region->serial)
    return false;
  const madg_set *fast = &split->fast.set;
  if (fast->count > fast_count + (spare ? fast_count / 4 : 0))
    return false;
  int covered = 0;
  for (int j = 0; j < fast->count; j++)
    covered += (st->marks[fast->rows[j]] & MADG_FAST) != 0;
  return covered == fast_count;
}

madg_status madg_split_from_marks(madg_stepper *st, const madg_region *region,
                                  int depth, int fast_count, bool spare,
                                  madg_split **split) {
  madg_level *level = st->levels[depth];
  madg_status status = MADG_OK;
  if (!serves(st, level->split, region, fast_count, spare)) {
    madg_split_drop(st, level->split);
    level->split = MADG_NEW(st->memory, madg_split, 1);
    if (!level->split)
      return MADG_NO_MEMORY;
    level->split->users = 1;
    status = fill(st, region, depth, fast_count, level->split);
  }
  madg_clear_marks(st, region);
  MADG_TRY(status);
  *split = level->split;
  level->split->users++;
  return MADG_OK;
}

void madg_split_drop(madg_stepper *st, madg_split *split) {
  if (!split || --split->users > 0)
    return;
  madg_set *const sets[] = {&split->slow, &split->fast.set, &split->border};
  for (int s = 0; s < 3; s++) {
    madg_set_deselect(st, sets[s]);
    madg_release(st->memory, sets[s]->rows);
  }
  madg_release(st->memory, split->fast.inputs);
  madg_release(st->memory, split->border_places);
  madg_release(st->memory, split->border_inputs);
  madg_release(st->memory, split->watched);
  madg_release(st->memory, split);
}
