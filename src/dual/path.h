/* A finished solution, indexed so that any rows can be read at several times at
   once, and its blocks can be walked as a tree. */
#ifndef MADG_PATH_H
#define MADG_PATH_H

#include "../solution/solution.h"

/* The parent of the slabs. */
enum { MADG_ROOT = -1 };

typedef struct {
  madg_solution *solution;
  /* The system may have more components than the solution, such as parameters.
     Those keep the values that they have in this vector of size entries. */
  int size;
  const double *constants;
  double direction, t0, t1;
  int deepest;
  ptrdiff_t *first_child; /* in children, at the parent's index plus 1 */
  ptrdiff_t *children;
} madg_path;

/* Times as offsets from an origin, which keeps their place inside a short
   element exact. They are in order, and fill all of width lanes. */
typedef struct {
  double origin;
  const double *offset;
  int width;
} madg_instants;

/* A list of blocks, in the order of time. */
typedef struct {
  const ptrdiff_t *block;
  ptrdiff_t count;
} madg_siblings;

/* The solution must not be empty. */
madg_status madg_path_open(madg_path *path, madg_solution *solution, int size,
                           const double *constants, madg_memory *memory);

/* Release it before its memory is. */
void madg_path_close(madg_path *path, madg_memory *memory);

static inline madg_siblings madg_children(const madg_path *path,
                                          ptrdiff_t parent) {
  const ptrdiff_t *first = path->first_child + parent + 1;
  return (madg_siblings){path->children + first[0], first[1] - first[0]};
}

static inline const madg_block *madg_block_of(const madg_path *path,
                                              ptrdiff_t b) {
  return &path->solution->blocks[b];
}

/* Whether time a comes strictly before time b. */
static inline bool madg_precedes(const madg_path *path, double a, double b) {
  return path->direction * (b - a) > 0;
}

/* The place of the first sibling that reaches t, or of the last. */
ptrdiff_t madg_sibling_at(const madg_path *path, madg_siblings siblings,
                          double t);

/* The slab that holds t; of two, the earlier. */
const madg_block *madg_slab_at(const madg_path *path, double t);

/* The shortest block that holds t; of two, the earlier. */
const madg_block *madg_leaf_at(const madg_path *path, double t);

/* The first place from low on at which an ascending list holds at least row. */
int madg_seek_row(const int *rows, int count, int low, int row);

/* Set y[i * at.width + m] for the ascending rows i. */
void madg_path_sample(const madg_path *path, const int *rows, int count,
                      madg_instants at, double *y);

/* All components at one time, rounded as the engine saw them, and their slopes
   unless yp is NULL. */
madg_status madg_path_state(const madg_path *path, double t, double *y,
                            double *yp);

/* The most stages that any element has had, and at least 1. */
int madg_most_stages(const madg_solution *solution);

#endif
