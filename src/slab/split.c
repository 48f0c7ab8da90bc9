#include "split.h"

#include "../base/rows.h"
#include "tuning.h"

void madg_splitter_open(madg_splitter *splitter, madg_rhs *rhs,
                        madg_memory *memory) {
  const int n = rhs->system->n;
  int *rows = MADG_NEW(memory, int, n);
  *splitter = (madg_splitter){.rhs = rhs,
                              .memory = memory,
                              .whole = {.set = {.rows = rows, .count = n}},
                              .marks = MADG_NEW(memory, unsigned char, n)};
  for (int i = 0; rows && i < n; i++)
    rows[i] = i;
}

static void forget(madg_splitter *splitter) {
  for (madg_split **last = splitter->last; *last; last++) {
    madg_split_drop(splitter, *last);
    *last = NULL;
  }
  madg_pattern_release(&splitter->readers, splitter->memory);
  madg_deselect(splitter->rhs, &splitter->whole.set);
}

void madg_splitter_close(madg_splitter *splitter) {
  forget(splitter);
  madg_release(splitter->memory, splitter->marks);
  madg_release(splitter->memory, splitter->whole.set.rows);
}

madg_status madg_splitter_revise(madg_splitter *splitter) {
  const madg_pattern *reads = splitter->rhs->system->reads;
  const int n = splitter->whole.set.count;
  forget(splitter);
  splitter->whole.serial = ++splitter->serial;
  splitter->dense = !reads || (double)reads->start[n] > dense_share * n * n;
  return madg_select(splitter->rhs, &splitter->whole.set);
}

madg_status madg_readers_find(madg_splitter *splitter) {
  const madg_pattern *reads = splitter->rhs->system->reads;
  if (!reads || splitter->readers.start)
    return MADG_OK;
  return madg_pattern_transpose(reads, splitter->memory, &splitter->readers);
}

void madg_clear_marks(madg_splitter *splitter, const madg_region *region) {
  unsigned char *marks = splitter->marks;
  const madg_row_list set = region->set;
  for (int j = 0; j < set.count; j++)
    marks[set.rows[j]] = 0;
}

/* A new ascending list of the components that pattern joins to a set and whose
   marks under mask equal match. No pattern joins everything. */
static int *neighbours(madg_splitter *splitter, const madg_pattern *pattern,
                       const madg_row_list *set, int mask, int match,
                       int *count) {
  int *found = NULL;
  *count = 0;
  for (int j = 0; j < (pattern ? set->count : 1); j++) {
    const ptrdiff_t first = pattern ? pattern->start[set->rows[j]] : 0;
    const ptrdiff_t end =
        pattern ? pattern->start[set->rows[j] + 1] : splitter->whole.set.count;
    for (ptrdiff_t e = first; e < end; e++) {
      const int row = pattern ? pattern->column[e] : (int)e;
      if ((splitter->marks[row] & (mask | MADG_SEEN)) != match)
        continue;
      MADG_RESERVE(splitter->memory, int, found, *count + 8);
      if (splitter->memory->exhausted)
        break;
      splitter->marks[row] |= MADG_SEEN;
      found[(*count)++] = row;
    }
  }
  for (int j = 0; j < *count; j++)
    splitter->marks[found[j]] ^= MADG_SEEN;
  madg_sort_rows(found, *count);
  return found;
}

static madg_source source_of(const madg_splitter *splitter,
                             const madg_split *split, int row) {
  if (splitter->marks[row] & MADG_FAST)
    return (madg_source){
        row, -1,
        madg_place_of(row, split->fast.set.rows, split->fast.set.count)};
  for (;; split = split->region->outer) {
    const int place = madg_place_of(row, split->slow.rows, split->slow.count);
    if (place >= 0)
      return (madg_source){row, split->region->depth, place};
  }
}

static void watch(madg_splitter *splitter, madg_split *split, int row,
                  int place) {
  if (splitter->marks[row] & MADG_WATCHED)
    return;
  splitter->marks[row] |= MADG_WATCHED;
  split->watched[split->watched_count++] = place;
}

/* What a set reads, but for components with a mark in skip. */
static madg_source *sources_of(madg_splitter *splitter, const madg_split *split,
                               const madg_row_list *set, int skip, int *count) {
  int *rows =
      neighbours(splitter, splitter->rhs->system->reads, set, skip, 0, count);
  madg_source *sources = MADG_NEW(splitter->memory, madg_source, *count);
  for (int j = 0; sources && j < *count; j++)
    sources[j] = source_of(splitter, split, rows[j]);
  madg_release(splitter->memory, rows);
  return sources;
}

static madg_status find_coupling(madg_splitter *splitter, madg_split *split) {
  madg_region *fast = &split->fast;
  madg_row_list *border = &split->border;
  border->rows = neighbours(
      splitter, splitter->rhs->system->reads ? &splitter->readers : NULL,
      &fast->set, MADG_SLOW, MADG_SLOW, &border->count);
  fast->inputs =
      sources_of(splitter, split, &fast->set, MADG_FAST, &fast->input_count);
  split->border_inputs =
      sources_of(splitter, split, border, 0, &split->border_input_count);
  split->border_places = MADG_NEW(splitter->memory, int, border->count);
  split->watched = MADG_NEW(splitter->memory, int,
                            (ptrdiff_t)border->count + fast->input_count +
                                split->border_input_count);
  if (splitter->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int j = 0; j < border->count; j++) {
    split->border_places[j] = source_of(splitter, split, border->rows[j]).place;
    watch(splitter, split, border->rows[j], split->border_places[j]);
  }
  for (int j = 0; j < fast->input_count + split->border_input_count; j++) {
    const madg_source *source =
        j < fast->input_count ? &fast->inputs[j]
                              : &split->border_inputs[j - fast->input_count];
    if (source->depth == split->region->depth)
      watch(splitter, split, source->row, source->place);
  }
  return MADG_OK;
}

static bool reads_outside(const madg_splitter *splitter, int row) {
  const madg_pattern *reads = splitter->rhs->system->reads;
  for (ptrdiff_t e = reads->start[row]; e < reads->start[row + 1]; e++)
    if (!(splitter->marks[reads->column[e]] & MADG_FAST))
      return true;
  return false;
}

static madg_status find_seam(madg_splitter *splitter, madg_split *split) {
  const madg_row_list *fast = &split->fast.set;
  madg_row_list *seam = &split->seam;
  seam->rows = neighbours(splitter, splitter->dense ? NULL : &splitter->readers,
                          fast, MADG_FAST, 0, &seam->count);
  for (int j = 0; !splitter->dense && j < fast->count; j++) {
    if (!reads_outside(splitter, fast->rows[j]))
      continue;
    MADG_RESERVE(splitter->memory, int, seam->rows, seam->count + 1);
    if (splitter->memory->exhausted)
      return MADG_NO_MEMORY;
    seam->rows[seam->count++] = fast->rows[j];
  }
  madg_sort_rows(seam->rows, seam->count);
  split->seam_inputs =
      sources_of(splitter, split, seam, 0, &split->seam_input_count);
  return splitter->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_status fill(madg_splitter *splitter, const madg_region *region,
                        int fast_count, madg_split *split) {
  const madg_row_list all = region->set;
  int *slow = split->slow.rows =
      MADG_NEW(splitter->memory, int, all.count - fast_count);
  int *fast = split->fast.set.rows =
      MADG_NEW(splitter->memory, int, fast_count);
  if (splitter->memory->exhausted)
    return MADG_NO_MEMORY;
  const unsigned char *marks = splitter->marks;
  for (int j = 0; j < all.count; j++) {
    if (marks[all.rows[j]] & MADG_FAST)
      *fast++ = all.rows[j];
    else
      *slow++ = all.rows[j];
  }
  split->region = region;
  split->of = region->serial;
  split->fast.depth = region->depth + 1;
  split->fast.outer = split;
  split->slow.count = all.count - fast_count;
  split->fast.set.count = fast_count;
  split->fast.serial = ++splitter->serial;
  splitter->rhs->work += split_work + divided_row_work * all.count +
                         selected_row_work * fast_count;
  MADG_TRY(madg_readers_find(splitter));
  MADG_TRY(find_coupling(splitter, split));
  MADG_TRY(find_seam(splitter, split));
  MADG_TRY(madg_select(splitter->rhs, &split->fast.set));
  return madg_select(splitter->rhs, &split->border);
}

static bool serves(const madg_splitter *splitter, const madg_split *split,
                   const madg_region *region, int fast_count, bool spare) {
  if (!split || split->of != region->serial)
    return false;
  const madg_row_list *fast = &split->fast.set;
  if (fast->count > fast_count + (spare ? fast_count / SPARE_PARTS : 0))
    return false;
  int covered = 0;
  for (int j = 0; j < fast->count; j++)
    covered += (splitter->marks[fast->rows[j]] & MADG_FAST) != 0;
  return covered == fast_count;
}

madg_status madg_split_from_marks(madg_splitter *splitter,
                                  const madg_region *region, int fast_count,
                                  bool spare, madg_split **split) {
  madg_split **last = &splitter->last[region->depth];
  madg_status status = MADG_OK;
  if (!serves(splitter, *last, region, fast_count, spare)) {
    madg_split *made = MADG_NEW(splitter->memory, madg_split, 1);
    if (!made)
      return MADG_NO_MEMORY;
    madg_split_drop(splitter, *last);
    *last = made;
    made->users = 1;
    status = fill(splitter, region, fast_count, made);
  }
  madg_clear_marks(splitter, region);
  MADG_TRY(status);
  *split = *last;
  (*last)->users++;
  return MADG_OK;
}

void madg_split_drop(madg_splitter *splitter, madg_split *split) {
  if (!split || --split->users > 0)
    return;
  madg_row_list *const sets[] = {&split->slow, &split->fast.set, &split->border,
                                 &split->seam};
  for (int s = 0; s < 4; s++) {
    madg_deselect(splitter->rhs, sets[s]);
    madg_release(splitter->memory, sets[s]->rows);
  }
  madg_release(splitter->memory, split->fast.inputs);
  madg_release(splitter->memory, split->border_places);
  madg_release(splitter->memory, split->border_inputs);
  madg_release(splitter->memory, split->watched);
  madg_release(splitter->memory, split->seam_inputs);
  madg_release(splitter->memory, split);
}
