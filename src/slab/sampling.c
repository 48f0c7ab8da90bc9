#include "sampling.h"

#include "../base/rows.h"

#include <string.h>

static void basis_at(const madg_group *group, const double *t, int width,
                     madg_table basis) {
  double tau[MADG_MAX_WIDTH];
  for (int m = 0; m < width; m++)
    tau[m] = (t[m] - group->t0) / (group->t1 - group->t0);
  if (width == 1)
    madg_scheme_basis(group->scheme, tau[0], basis[0], NULL);
  else
    madg_basis_lanes(group->scheme, tau, width, false, basis);
}

MADG_INLINE void combine(int stages, int width, madg_table basis, double start,
                         const double *z, double *y) {
  if (width == 1) {
    double sum = 0;
    for (int n = 0; n < stages; n++)
      sum += basis[0][n] * z[n];
    *y = start + sum;
  }
  for (int v = 0; v + MADG_LANES <= width; v += MADG_LANES) {
    madg_vector sum = {0};
    for (int n = 0; n < stages; n++)
      sum += MADG_READ(basis[n] + v) * z[n];
    MADG_WRITE(y + v) = start + sum;
  }
}

/* Returns how many of the rows the group holds. */
static MADG_KERNEL(int, sample_group,
                   (const madg_slab *slab, const madg_group *group,
                    const int *rows, int count, const double *t, int width,
                    double *y),
                   (slab, group, rows, count, t, width, y)) {
  const madg_row_list set = *group->set;
  const int stages = group->scheme->stages;
  madg_table basis;
  int found = 0;
  for (int j = 0, hint = 0; j < count; j++) {
    const int place = hint < set.count && set.rows[hint] == rows[j]
                          ? hint
                          : madg_place_of(rows[j], set.rows, set.count);
    if (place < 0)
      continue;
    hint = place + 1;
    if (found++ == 0 && stages > 0)
      basis_at(group, t, width, basis);
    combine(stages, width, basis,
            stages ? group->start[place] : slab->u[rows[j]],
            madg_lanes(slab, group->increments, stages ? place : 0),
            y + (ptrdiff_t)rows[j] * width);
  }
  return found;
}

bool madg_sample_path(const madg_slab *slab, int depth, const int *rows,
                      int count, const double *t, int width, double *y) {
  for (int j = 0; slab->path[depth]->group->split && j < count; j++)
    for (int m = 0; m < width; m++)
      y[(ptrdiff_t)rows[j] * width + m] = slab->u[rows[j]];
  int missing = count;
  for (; depth >= 0 && missing > 0; depth--)
    missing -=
        sample_group(slab, slab->path[depth]->group, rows, count, t, width, y);
  return missing == 0;
}

static madg_group *child_at(const madg_slab *slab, const madg_group *group,
                            double t) {
  madg_group *child = group->children;
  while (child->next && madg_before(&slab->setup, child->t1, t))
    child = child->next;
  return child;
}

void madg_sample_region(const madg_slab *slab, const madg_region *region,
                        int depth, double t, double *y) {
  madg_sample_path(slab, depth, region->set.rows, region->set.count, &t, 1, y);
  for (int j = 0; j < region->input_count; j++)
    madg_sample_path(slab, region->inputs[j].depth, &region->inputs[j].row, 1,
                     &t, 1, y);
}

madg_group *madg_descend(madg_slab *slab, madg_group *group, double t) {
  while (group->children) {
    group = child_at(slab, group, t);
    slab->path[group->depth]->group = group;
  }
  return group;
}

static void shorten(const madg_slab *slab, madg_group *group, double t) {
  const madg_scheme *scheme = group->scheme;
  const double share = (t - group->t0) / (group->t1 - group->t0);
  madg_table map;
  madg_scheme_restriction(scheme, share, map);
  for (int j = 0; scheme->stages > 0 && j < group->set->count; j++) {
    double *z = madg_lanes(slab, group->increments, j);
    madg_scheme_restrict(scheme, map, z);
    for (int m = scheme->stages; m < slab->setup.width; m++)
      z[m] = z[m - 1];
  }
  for (int r = 0; group->outer.split && r < group->outer.split->seam.count; r++)
    madg_scheme_restrict(scheme, map,
                         madg_lanes(slab, group->outer.integrals, r));
  group->t1 = t;
}

void madg_cut(const madg_slab *slab, madg_splitter *splitter, madg_group *group,
              double t) {
  group->flipped = false;
  if (t != group->t1)
    shorten(slab, group, t);
  if (!group->children)
    return;
  madg_group *last = child_at(slab, group, t);
  for (madg_group *later = last->next; later; later = later->next)
    madg_discard(splitter, later);
  last->next = NULL;
  madg_cut(slab, splitter, last, t);
}
