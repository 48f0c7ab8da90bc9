#include "buffer.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

static double layers_for(const madg_buffer *buffer, double length) {
  return LEAST_LAYERS + floor(buffer_safety * buffer->speed * length);
}

double madg_buffer_size(const madg_buffer *buffer, double length) {
  return layers_for(buffer, length) * buffer->layer_size;
}

static void add_readers(madg_splitter *splitter, madg_buffer *buffer, int row) {
  const madg_pattern *readers = &splitter->readers;
  for (ptrdiff_t e = readers->start[row]; e < readers->start[row + 1]; e++) {
    const int reader = readers->column[e];
    if (splitter->marks[reader] == MADG_SLOW) {
      splitter->marks[reader] = MADG_FAST | MADG_SEEN;
      buffer->members[buffer->count++] =
          (madg_buffer_member){reader, buffer->layers + 1};
    }
  }
}

/* Breadth first. A layer that would make most of the region fast is left out.
 */
static void add_layers(madg_splitter *splitter, madg_buffer *buffer,
                       const madg_row_list *all, double layers, int room) {
  for (int j = 0; j < all->count; j++)
    if (splitter->marks[all->rows[j]] == MADG_FAST)
      add_readers(splitter, buffer, all->rows[j]);
  int kept = 0;
  while (buffer->count > kept && buffer->count <= room) {
    const int first = kept;
    kept = buffer->count;
    if (++buffer->layers >= layers)
      break;
    for (int j = first; j < kept; j++)
      add_readers(splitter, buffer, buffer->members[j].row);
  }
  for (int j = 0; j < buffer->count; j++)
    splitter->marks[buffer->members[j].row] = j < kept ? MADG_FAST : MADG_SLOW;
  buffer->count = kept;
  if (buffer->layers > 0)
    buffer->layer_size = (double)kept / buffer->layers;
}

/* A component that reads only one fast one, as a position reads its
   velocity, saves nothing by being slow and would feed its errors back. */
static int add_followers(madg_splitter *splitter, const madg_row_list *all) {
  const madg_pattern *reads = splitter->rhs->system->reads;
  int count = 0;
  for (int j = 0; j < all->count; j++) {
    const int row = all->rows[j];
    const ptrdiff_t e = reads->start[row];
    if (splitter->marks[row] == MADG_SLOW && reads->start[row + 1] == e + 1 &&
        splitter->marks[reads->column[e]] == MADG_FAST) {
      splitter->marks[row] = MADG_FAST;
      count++;
    }
  }
  return count;
}

madg_status madg_buffer_add(madg_buffer *buffer, madg_splitter *splitter,
                            const madg_group *group, int *fast_count) {
  const madg_row_list *all = &group->region->set;
  buffer->count = buffer->layers = 0;
  if (*fast_count == 0 || !splitter->rhs->system->reads)
    return MADG_OK;
  MADG_TRY(madg_readers_find(splitter));
  MADG_RESERVE(splitter->memory, madg_buffer_member, buffer->members,
               all->count);
  if (splitter->memory->exhausted)
    return MADG_NO_MEMORY;
  if (!splitter->dense)
    add_layers(splitter, buffer, all, layers_for(buffer, madg_length(group)),
               (all->count - *fast_count) / 2);
  *fast_count += buffer->count;
  if (buffer->layers < LEAST_LAYERS)
    *fast_count += add_followers(splitter, all);
  return MADG_OK;
}

void madg_buffer_learn(madg_buffer *buffer, double length, int layer) {
  /* Activity in the last layer may have been held back by it. */
  const int crossed = layer > 0 && layer == buffer->layers ? 2 * layer : layer;
  buffer->speed = madg_max(crossed / length, speed_kept * buffer->speed);
}

void madg_buffer_widen(madg_buffer *buffer, double length) {
  buffer->speed = madg_max(buffer->speed, (2 * buffer->layers + 2) / length);
}

void madg_buffer_fade(madg_buffer *buffer) {
  buffer->speed *= speed_kept_by_leaf;
}

void madg_buffer_release(madg_buffer *buffer, madg_memory *memory) {
  madg_release(memory, buffer->members);
  *buffer = (madg_buffer){0};
}
