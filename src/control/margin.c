#include "margin.h"

#include "../slab/split.h"

#include <math.h>

/* Half as much again as the speed suggests, and two layers for what the speed
   cannot know. */
static double layers_for(const madg_margin *margin, double length) {
  return 2 + floor(1.5 * margin->speed * length);
}

double madg_margin_size(const madg_margin *margin, double length) {
  return layers_for(margin, length) * margin->layer_size;
}

static void add_readers(madg_stepper *st, madg_margin *margin, int row) {
  const madg_pattern *readers = &st->readers;
  for (ptrdiff_t e = readers->start[row]; e < readers->start[row + 1]; e++) {
    const int reader = readers->column[e];
    if (st->marks[reader] == MADG_SLOW) {
      st->marks[reader] = MADG_FAST | MADG_SEEN;
      margin->members[margin->count++] =
          (madg_margin_member){reader, margin->layers + 1};
    }
  }
}

/* Breadth first. A layer that would make most of the region fast is left out.
 */
static void add_layers(madg_stepper *st, madg_margin *margin,
                       const madg_set *all, double layers, int room) {
  for (int j = 0; j < all->count; j++)
    if (st->marks[all->rows[j]] == MADG_FAST)
      add_readers(st, margin, all->rows[j]);
  int kept = 0;
  while (margin->count > kept && margin->count <= room) {
    const int first = kept;
    kept = margin->count;
    if (++margin->layers >= layers)
      break;
    for (int j = first; j < kept; j++)
      add_readers(st, margin, margin->members[j].row);
  }
  for (int j = 0; j < margin->count; j++)
    st->marks[margin->members[j].row] = j < kept ? MADG_FAST : MADG_SLOW;
  margin->count = kept;
  if (margin->layers > 0)
    margin->layer_size = (double)kept / margin->layers;
}

/* A component that reads only one fast one, as a position reads its
   velocity, saves nothing by being slow and would feed its errors back. */
static int add_followers(madg_stepper *st, const madg_set *all) {
  const madg_pattern *reads = st->system->reads;
  int count = 0;
  for (int j = 0; j < all->count; j++) {
    const int row = all->rows[j];
    const ptrdiff_t e = reads->start[row];
    if (st->marks[row] == MADG_SLOW && reads->start[row + 1] == e + 1 &&
        st->marks[reads->column[e]] == MADG_FAST) {
      st->marks[row] = MADG_FAST;
      count++;
    }
  }
  return count;
}

static int close_labels(madg_stepper *st, const madg_set *all) {
  const int *label = st->settings->step_group;
  int count = 0;
  for (int j = 0; j < all->count; j++)
    st->label_marks[label[all->rows[j]]] |= st->marks[all->rows[j]] & MADG_FAST;
  for (int j = 0; j < all->count; j++) {
    if (st->label_marks[label[all->rows[j]]]) {
      st->marks[all->rows[j]] = MADG_FAST;
      count++;
    }
  }
  for (int j = 0; j < all->count; j++)
    st->label_marks[label[all->rows[j]]] = 0;
  return count;
}

madg_status madg_margin_add(madg_stepper *st, madg_margin *margin,
                            const madg_group *group, int *fast_count) {
  const madg_set *all = &group->region->set;
  margin->count = margin->layers = 0;
  if (st->adaptive && st->system->reads) {
    MADG_TRY(madg_readers_find(st));
    MADG_RESERVE(st->memory, madg_margin_member, margin->members, all->count);
    if (st->memory->exhausted)
      return MADG_NO_MEMORY;
    if (!st->dense)
      add_layers(st, margin, all, layers_for(margin, madg_length(group)),
                 (all->count - *fast_count) / 2);
    *fast_count += margin->count;
    if (margin->layers < 2)
      *fast_count += add_followers(st, all);
  }
  if (st->settings->step_group)
    *fast_count = close_labels(st, all);
  return MADG_OK;
}

void madg_margin_learn(madg_margin *margin, double length, int layer) {
  /* Activity in the last layer may have been held back by it. */
  const int crossed = layer > 0 && layer == margin->layers ? 2 * layer : layer;
  margin->speed = madg_max(crossed / length, 0.6 * margin->speed);
}

void madg_margin_widen(madg_margin *margin, double length) {
  margin->speed = madg_max(margin->speed, (2 * margin->layers + 2) / length);
}

void madg_margin_release(madg_stepper *st, madg_margin *margin) {
  madg_release(st->memory, margin->members);
  *margin = (madg_margin){0};
}
