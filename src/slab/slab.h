/* The slab that is being built: the state, and the path through its tree to the
   node in hand. */
#ifndef MADG_SLAB_H
#define MADG_SLAB_H

#include "../base/arena.h"
#include "../base/lanes.h"
#include "group.h"
#include "setup.h"

typedef struct {
  madg_group *group;
  /* The basis of group at the times in hand, valid for one value of stamp. */
  int64_t stamp;
  madg_table basis;
} madg_path_entry;

typedef struct {
  madg_setup setup;
  madg_rhs rhs;
  madg_memory *memory;
  madg_arena arena; /* holds the tree */

  int widest;      /* that rhs has room for */
  double *u;       /* every component at the end of its last element */
  bool not_finite; /* why the last trial on it failed */

  madg_path_entry *path[MADG_MAX_DEPTH];
  int depths; /* that have been reached */
  bool dense; /* rows read a good share of all components */
  int64_t stamp;
  /* The rule for pieces, once needed. */
  double gauss_node[MADG_MAX_WIDTH], gauss_weight[MADG_MAX_WIDTH];
  double plain_work; /* of the last step of all rows */
} madg_slab;

/* Start from y, with the fields up to memory set. A failure shows in
   memory->exhausted. */
void madg_slab_open(madg_slab *slab, const double *y);
void madg_slab_close(madg_slab *slab);

/* The work of one step of all rows. */
double madg_plain_work(const madg_slab *slab);

/* Change the default stages between slabs. Rows of lanes keep no values. */
madg_status madg_slab_set_stages(madg_slab *slab, int stages);

/* Kernels take the stages and the width as arguments of an inlined body. This
   calls the body with constants for the default schemes and the lowest, so that
   its loops unroll. */
#define MADG_SPECIALISE(body, stages, width, ...)                              \
  ((stages) == 4 && (width) == 4   ? body(4, 4, __VA_ARGS__)                   \
   : (stages) == 4 && (width) == 8 ? body(4, 8, __VA_ARGS__)                   \
   : (stages) == 1 && (width) == 4 ? body(1, 4, __VA_ARGS__)                   \
   : (stages) == 8 && (width) == 8 ? body(8, 8, __VA_ARGS__)                   \
                                   : body((stages), (width), __VA_ARGS__))

/* The row of lanes that belongs to item i. */
static inline double *madg_lanes(const madg_slab *slab, double *array, int i) {
  return array + (ptrdiff_t)i * slab->setup.width;
}

/* The value of element j at its end. */
static inline double madg_end_of(const madg_slab *slab, const madg_group *group,
                                 int j) {
  return group->start[j] + madg_lanes(slab, group->increments, j + 1)[-1];
}

/* The error allowed on element j, now that its end value is known. */
static inline double madg_allowed(const madg_slab *slab,
                                  const madg_group *group, int j) {
  const double end = madg_end_of(slab, group, j);
  return madg_max(slab->setup.relative * (end < 0 ? -end : end),
                  group->allowed[j]);
}

/* The size of a change at which the iteration of a group stops. */
static inline double madg_converged(const madg_slab *slab,
                                    const madg_group *group) {
  return group->unstable ? slab->setup.converged_unstable
                         : slab->setup.converged;
}

/* The scheme for a component. */
const madg_scheme *madg_scheme_for(const madg_slab *slab, int row, bool stiff);

/* A node with only its place in the tree set, or NULL without memory. */
madg_group *madg_group_new(madg_slab *slab, const madg_region *region,
                           double t0);

/* Give a planned node its arrays. */
madg_status madg_group_furnish(madg_slab *slab, madg_group *group);

/* Append a solved node and its descendants to a solution. */
madg_status madg_group_store(const madg_slab *slab, const madg_group *group,
                             madg_solution *solution);

#endif
