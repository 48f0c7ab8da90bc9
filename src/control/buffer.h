/* Activity such as a front runs into components that planned long steps. The
   fast set is therefore widened by as many layers of its readers as activity
   has been seen to cross in that time. Where everything reads everything, there
   is no direction to anticipate and no buffer. */
#ifndef MADG_BUFFER_H
#define MADG_BUFFER_H

#include "../slab/group.h"

typedef struct {
  int row, layer;
} madg_buffer_member;

/* The components last added around a fast set; start from {0}. */
typedef struct {
  double speed;      /* layers that activity crosses in a unit of time */
  double layer_size; /* components in a layer */
  madg_buffer_member *members; /* by layer */
  int count, layers;
} madg_buffer;

/* The components that a slab of this length is expected to add. */
double madg_buffer_size(const madg_buffer *buffer, double length);

/* Turn slow marks of the group's region into fast ones, if there are any of
   those. *fast_count counts the fast marks before and after. */
madg_status madg_buffer_add(madg_buffer *buffer, madg_splitter *splitter,
                            const madg_group *group, int *fast_count);

/* Learn from a slab in which activity reached a layer, or 0 for none. */
void madg_buffer_learn(madg_buffer *buffer, double length, int layer);

/* Learn from a slab in which activity ran past the buffer. */
void madg_buffer_widen(madg_buffer *buffer, double length);

/* Learn from a leaf, which shows nothing. */
void madg_buffer_fade(madg_buffer *buffer);

void madg_buffer_release(madg_buffer *buffer, madg_memory *memory);

#endif
