#include "group.h"

void madg_node_times(const madg_group *group, int width, double *t) {
  const madg_scheme *scheme = group->scheme;
  for (int m = 0; m < width; m++)
    t[m] = m < scheme->stages - 1
               ? group->t0 + (group->t1 - group->t0) * scheme->node[m]
               : group->t1;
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
