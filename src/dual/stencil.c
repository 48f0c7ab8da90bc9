#include "stencil.h"

#include <stdlib.h>
#include <string.h>

madg_status madg_collector_open(madg_collector *collector, int n,
                                madg_memory *memory) {
  *collector = (madg_collector){n, MADG_NEW(memory, bool, n),
                                MADG_NEW(memory, int, n), 0};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_collect_columns(madg_collector *collector,
                          const madg_pattern *pattern, const int *rows,
                          int count) {
  for (int j = 0; j < count; j++)
    for (ptrdiff_t e = pattern->start[rows[j]]; e < pattern->start[rows[j] + 1];
         e++)
      madg_collect(collector, pattern->column[e]);
}

static int compare_rows(const void *a, const void *b) {
  return *(const int *)a - *(const int *)b;
}

static void sort_members(madg_collector *collector) {
  int *list = collector->list;
  int low = collector->n;
  int high = -1;
  for (int j = 0; j < collector->count; j++) {
    low = list[j] < low ? list[j] : low;
    high = list[j] > high ? list[j] : high;
  }
  /* A comparison sort costs about this many marks looked at for each item. */
  enum { SORTING_COST = 32 };
  if ((high - low) / SORTING_COST > collector->count) {
    qsort(list, (size_t)collector->count, sizeof *list, compare_rows);
    return;
  }
  for (int i = low; i <= high; i++)
    if (collector->member[i])
      *list++ = i;
}

void madg_drain(madg_collector *collector, int *list) {
  sort_members(collector);
  for (int j = 0; j < collector->count; j++)
    collector->member[collector->list[j]] = false;
  if (list)
    memcpy(list, collector->list, (size_t)collector->count * sizeof *list);
  collector->count = 0;
}

int *madg_collected(madg_collector *collector, madg_memory *memory,
                    int *count) {
  *count = collector->count;
  int *list = MADG_NEW(memory, int, *count);
  madg_drain(collector, list);
  return list;
}

madg_status madg_stencil_make(madg_stencil *stencil, madg_system *system,
                              madg_collector *collector, madg_memory *memory) {
  *stencil = (madg_stencil){0};
  stencil->rows = madg_collected(collector, memory, &stencil->count);
  if (!stencil->rows)
    return MADG_NO_MEMORY;
  if (system->reads && system->partial && stencil->count < system->n &&
      !system->mass_varies)
    madg_collect_columns(collector, system->reads, stencil->rows,
                         stencil->count);
  else
    for (int i = 0; i < system->n; i++)
      madg_collect(collector, i);
  stencil->inputs = madg_collected(collector, memory, &stencil->input_count);
  if (!stencil->inputs)
    return MADG_NO_MEMORY;
  return system->methods->select(system, stencil->rows, stencil->count,
                                 &stencil->selection);
}

void madg_stencil_free(madg_stencil *stencil, madg_system *system,
                       madg_memory *memory) {
  if (stencil->selection)
    system->methods->release(system, stencil->selection);
  madg_release(memory, stencil->rows);
  madg_release(memory, stencil->inputs);
  *stencil = (madg_stencil){0};
}

madg_points madg_stencil_points(const madg_stencil *stencil,
                                const madg_path *path, madg_instants at,
                                int count, double *t, double *y) {
  for (int m = 0; m < at.width; m++)
    t[m] = at.origin + at.offset[m];
  madg_path_sample(path, stencil->inputs, stencil->input_count, at, y);
  return (madg_points){count, at.width, t, y};
}
