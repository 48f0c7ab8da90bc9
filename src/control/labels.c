#include "labels.h"

#include "../base/lanes.h"

#include <math.h>

void madg_labels_open(madg_labels *labels, const madg_setup *setup,
                      madg_memory *memory) {
  *labels = (madg_labels){.of_row = setup->settings->step_group};
  if (!labels->of_row)
    return;
  labels->shortest = MADG_NEW(memory, double, setup->n);
  labels->fast = MADG_NEW(memory, bool, setup->n);
}

void madg_labels_close(madg_labels *labels, madg_memory *memory) {
  madg_release(memory, labels->shortest);
  madg_release(memory, labels->fast);
}

void madg_labels_share(madg_labels *labels, const madg_row_list *all,
                       double *proposed) {
  const int *label = labels->of_row;
  if (!label)
    return;
  for (int j = 0; j < all->count; j++)
    labels->shortest[label[all->rows[j]]] = INFINITY;
  for (int j = 0; j < all->count; j++) {
    double *shortest = &labels->shortest[label[all->rows[j]]];
    *shortest = madg_min(proposed[all->rows[j]], *shortest);
  }
  for (int j = 0; j < all->count; j++)
    proposed[all->rows[j]] = labels->shortest[label[all->rows[j]]];
}

void madg_labels_mark(madg_labels *labels, const madg_row_list *all,
                      unsigned char *marks, int *fast_count) {
  const int *label = labels->of_row;
  if (!label)
    return;
  *fast_count = 0;
  for (int j = 0; j < all->count; j++)
    labels->fast[label[all->rows[j]]] |= (marks[all->rows[j]] & MADG_FAST) != 0;
  for (int j = 0; j < all->count; j++) {
    if (labels->fast[label[all->rows[j]]]) {
      marks[all->rows[j]] = MADG_FAST;
      ++*fast_count;
    }
  }
  for (int j = 0; j < all->count; j++)
    labels->fast[label[all->rows[j]]] = false;
}
