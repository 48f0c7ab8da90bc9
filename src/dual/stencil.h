/* Rows of a system, ready to be evaluated along a path. */
#ifndef MADG_STENCIL_H
#define MADG_STENCIL_H

#include "../base/system.h"
#include "path.h"

typedef struct {
  int *rows;
  int count;
  int *inputs; /* the components that the rows read */
  int input_count;
  madg_selection *selection;
} madg_stencil;

/* Collects components without repeats, at a cost that follows their number. */
typedef struct {
  int n;
  bool *member;
  int *list;
  int count;
} madg_collector;

madg_status madg_collector_open(madg_collector *collector, int n,
                                madg_memory *memory);

static inline void madg_collect(madg_collector *collector, int i) {
  if (!collector->member[i])
    collector->list[collector->count++] = i;
  collector->member[i] = true;
}

/* Collect the columns that a pattern has in some rows. */
void madg_collect_columns(madg_collector *collector,
                          const madg_pattern *pattern, const int *rows,
                          int count);

/* Empty the collector into list, in ascending order; list may be NULL. */
void madg_drain(madg_collector *collector, int *list);

/* The same into a new list, which is NULL if memory is exhausted. */
int *madg_collected(madg_collector *collector, madg_memory *memory, int *count);

/* Make the stencil of the collected rows. It is to be freed also on failure. */
madg_status madg_stencil_make(madg_stencil *stencil, madg_system *system,
                              madg_collector *collector, madg_memory *memory);
void madg_stencil_free(madg_stencil *stencil, madg_system *system,
                       madg_memory *memory);

/* The first count of the instants as points for the system, which keep their
   times in t and the inputs of the stencil in y. */
madg_points madg_stencil_points(const madg_stencil *stencil,
                                const madg_path *path, madg_instants at,
                                int count, double *t, double *y);

#endif
