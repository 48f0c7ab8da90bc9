/* Components with one label in settings->step_group share their steps. */
#ifndef MADG_LABELS_H
#define MADG_LABELS_H

#include "../slab/setup.h"
#include "../slab/split.h"

/* Without labels, all three are NULL and the functions do nothing. */
typedef struct {
  const int *of_row;
  double *shortest; /* by label */
  bool *fast;       /* by label; all false between uses */
} madg_labels;

/* A failure shows in memory->exhausted. */
void madg_labels_open(madg_labels *labels, const madg_setup *setup,
                      madg_memory *memory);
void madg_labels_close(madg_labels *labels, madg_memory *memory);

/* Propose for each component the shortest step of any with its label. */
void madg_labels_share(madg_labels *labels, const madg_row_list *all,
                       double *proposed);

/* Mark as fast each component with the label of a fast one, and count them. */
void madg_labels_mark(madg_labels *labels, const madg_row_list *all,
                      unsigned char *marks, int *fast_count);

#endif
