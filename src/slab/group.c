#include "group.h"

#include "../base/lanes.h"

void madg_node_times(const madg_group *group, int width, double *t) {
  const madg_scheme *scheme = group->scheme;
  for (int v = 0; v < width; v += MADG_LANES) {
    const madg_vector inner =
        group->t0 + (group->t1 - group->t0) * MADG_READ(scheme->node + v);
    const madg_mask ends =
        (madg_vector){1, 2, 3, 4} >= (double)(scheme->stages - v);
    MADG_WRITE(t + v) =
        (madg_vector)((ends & (madg_mask)MADG_SPREAD(group->t1)) |
                      (~ends & (madg_mask)inner));
  }
}

int madg_child_count(const madg_group *group) {
  int count = 0;
  for (const madg_group *child = group->children; child; child = child->next)
    count++;
  return count;
}

void madg_discard_children(madg_splitter *splitter, madg_group *group) {
  for (madg_group *child = group->children; child; child = child->next)
    madg_discard(splitter, child);
  group->children = NULL;
}

void madg_discard(madg_splitter *splitter, madg_group *group) {
  madg_discard_children(splitter, group);
  madg_split_drop(splitter, group->split);
  group->split = NULL;
}
