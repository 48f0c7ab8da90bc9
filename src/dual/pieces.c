#include "pieces.h"

#include "tuning.h"

#include <string.h>

/* The depths down to which a row feels the blocks of primal and dual. */
typedef struct {
  unsigned char primal, dual;
  bool done;
} madg_fineness;

struct madg_pieces {
  madg_primal *primal;
  const madg_path *dual;
  const madg_layout *layout;
  madg_memory *memory;

  ptrdiff_t block;
  madg_fineness *fineness; /* by place in the block */
  int first_left;
  unsigned char *depth_of; /* by component; all zero between uses */
  int *rows, *places, *slots, *place_of_slot;
  double *cuts, *primal_cuts, *dual_cuts;

  madg_stencil stencils[KEPT_STENCILS];
  int oldest, revision;
};

static const int *rows_of(const madg_path *path, const madg_block *block) {
  return path->solution->rows + block->first_row;
}

/* Raise depth_of to the depths of the blocks below one, or clear it again. */
static int mark_below(madg_pieces *self, ptrdiff_t parent, bool clear) {
  const madg_path *path = &self->primal->path;
  const madg_solution *solution = path->solution;
  const int top = solution->blocks[parent].depth;
  int deepest = 0;
  for (ptrdiff_t b = parent + 1;
       b < solution->block_count && solution->blocks[b].depth > top; b++) {
    const madg_block *block = &solution->blocks[b];
    const int *rows = rows_of(path, block);
    const unsigned char depth = (unsigned char)(clear ? 0 : block->depth);
    deepest = depth > deepest ? depth : deepest;
    for (int j = 0; j < block->count; j++)
      if (clear || depth > self->depth_of[rows[j]])
        self->depth_of[rows[j]] = depth;
  }
  return deepest;
}

static void follow_inputs(madg_pieces *self, const madg_block *block) {
  const madg_pattern *reads = self->primal->system->reads;
  const int *rows = rows_of(&self->primal->path, block);
  const int deepest = mark_below(self, self->block, false);
  for (int j = 0; j < block->count; j++) {
    unsigned char depth = (unsigned char)(reads ? 0 : deepest);
    if (reads)
      for (ptrdiff_t e = reads->start[rows[j]]; e < reads->start[rows[j] + 1];
           e++)
        if (self->depth_of[reads->column[e]] > depth)
          depth = self->depth_of[reads->column[e]];
    self->fineness[j].primal = depth;
  }
  mark_below(self, self->block, true);
}

/* The children of a block that overlap the inside of an interval. */
static madg_siblings overlapping(const madg_path *path, ptrdiff_t parent,
                                 const madg_block *interval) {
  const madg_siblings all = madg_children(path, parent);
  if (all.count == 0)
    return all;
  ptrdiff_t first = madg_sibling_at(path, all, interval->t0);
  const ptrdiff_t last = madg_sibling_at(path, all, interval->t1);
  first +=
      first < last && madg_block_of(path, all.block[first])->t1 == interval->t0;
  return (madg_siblings){all.block + first, last - first + 1};
}

static void follow_duals(madg_pieces *self, const madg_block *block,
                         ptrdiff_t parent) {
  const madg_siblings below = overlapping(self->dual, parent, block);
  const int count = block->count * self->layout->goals;
  for (ptrdiff_t k = 0; k < below.count; k++) {
    const madg_block *other = madg_block_of(self->dual, below.block[k]);
    const int *rows = rows_of(self->dual, other);
    for (int a = 0, b = 0; other->depth > 0 && a < count && b < other->count;) {
      if (self->slots[a] < rows[b]) {
        a = madg_seek_row(self->slots, count, a, rows[b]);
      } else if (rows[b] < self->slots[a]) {
        b = madg_seek_row(rows, other->count, b, self->slots[a]);
      } else {
        madg_fineness *own = &self->fineness[self->place_of_slot[rows[b++]]];
        if (other->depth > own->dual)
          own->dual = (unsigned char)other->depth;
      }
    }
    follow_duals(self, block, below.block[k]);
  }
}

madg_pieces *madg_pieces_create(madg_primal *primal, const madg_path *dual,
                                const madg_layout *layout,
                                madg_memory *memory) {
  madg_pieces *self = MADG_NEW(memory, madg_pieces, 1);
  if (!self)
    return NULL;
  *self = (madg_pieces){
      .primal = primal, .dual = dual, .layout = layout, .memory = memory};
  const int n = self->layout->n;
  self->fineness = MADG_NEW(memory, madg_fineness, n);
  self->depth_of = MADG_NEW(memory, unsigned char, self->layout->size);
  self->rows = MADG_NEW(memory, int, n);
  self->places = MADG_NEW(memory, int, n);
  self->slots = MADG_NEW(memory, int, self->dual->size);
  self->place_of_slot = MADG_NEW(memory, int, self->dual->size);
  /* Each block ends once, and the cuts of one block have two ends. Pages that
     no block needs are never touched. */
  const ptrdiff_t own = self->primal->path.solution->block_count;
  const ptrdiff_t duals = self->dual->solution->block_count;
  self->primal_cuts = MADG_NEW(memory, double, own);
  self->dual_cuts = MADG_NEW(memory, double, duals);
  self->cuts = MADG_NEW(memory, double, own + duals + 2);
  return self;
}

void madg_pieces_begin(madg_pieces *self, ptrdiff_t b) {
  const madg_path *path = &self->primal->path;
  const madg_block *block = madg_block_of(path, b);
  self->block = b;
  self->first_left = 0;
  memset(self->fineness, 0, (size_t)block->count * sizeof *self->fineness);
  if (madg_children(path, b).count > 0)
    follow_inputs(self, block);
  if (self->dual->deepest == 0)
    return;
  const int *rows = rows_of(path, block);
  madg_slots_of(self->layout, rows, block->count, self->slots);
  for (int g = 0; g < self->layout->goals; g++)
    for (int j = 0; j < block->count; j++)
      self->place_of_slot[madg_slot(self->layout, g, rows[j])] = j;
  follow_duals(self, block, MADG_ROOT);
}

/* List, in order, the ends of the blocks below parent and down to a depth that
   lie inside an interval. Returns the end of the list. */
static double *list_cuts(const madg_path *path, ptrdiff_t parent, int depth,
                         const madg_block *interval, double *cut) {
  const madg_siblings below = overlapping(path, parent, interval);
  for (ptrdiff_t k = 0; k < below.count; k++) {
    const madg_block *block = madg_block_of(path, below.block[k]);
    if (block->depth < depth)
      cut = list_cuts(path, below.block[k], depth, interval, cut);
    if (k + 1 < below.count)
      *cut++ = block->t1;
  }
  return cut;
}

static ptrdiff_t merge_cuts(madg_pieces *self, const madg_block *block,
                            madg_fineness fineness) {
  const madg_path *path = &self->primal->path;
  const double *a = self->primal_cuts;
  const double *b = self->dual_cuts;
  const double *a_end = fineness.primal == 0
                            ? a
                            : list_cuts(path, self->block, fineness.primal,
                                        block, self->primal_cuts);
  const double *b_end =
      list_cuts(self->dual, MADG_ROOT, fineness.dual, block, self->dual_cuts);
  double *last = self->cuts;
  *last = block->t0;
  while (a < a_end || b < b_end) {
    const double cut =
        b == b_end || (a < a_end && madg_precedes(path, *a, *b)) ? *a++ : *b++;
    if (cut != *last)
      *++last = cut;
  }
  *++last = block->t1;
  return last - self->cuts;
}

void madg_pieces_forget(madg_pieces *self) {
  for (int k = 0; k < KEPT_STENCILS; k++)
    madg_stencil_free(&self->stencils[k], self->primal->system, self->memory);
}

static madg_status stencil_of(madg_pieces *self, int count,
                              const madg_stencil **stencil) {
  madg_primal *primal = self->primal;
  if (self->revision != primal->system->revision)
    madg_pieces_forget(self);
  self->revision = primal->system->revision;
  for (int k = 0; k < KEPT_STENCILS; k++) {
    *stencil = &self->stencils[k];
    if ((*stencil)->count == count &&
        memcmp((*stencil)->rows, self->rows, (size_t)count * sizeof(int)) == 0)
      return MADG_OK;
  }
  madg_stencil *fresh = &self->stencils[self->oldest];
  self->oldest = (self->oldest + 1) % KEPT_STENCILS;
  madg_stencil_free(fresh, primal->system, self->memory);
  for (int j = 0; j < count; j++)
    madg_collect(&primal->collector, self->rows[j]);
  *stencil = fresh;
  return madg_stencil_make(fresh, primal->system, &primal->collector,
                           self->memory);
}

madg_status madg_pieces_next(madg_pieces *self, madg_elements *elements) {
  const madg_block *block = madg_block_of(&self->primal->path, self->block);
  const int *rows = rows_of(&self->primal->path, block);
  *elements = (madg_elements){block, NULL, self->places, self->cuts, 0, false};
  while (self->first_left < block->count &&
         self->fineness[self->first_left].done)
    self->first_left++;
  if (self->first_left == block->count)
    return MADG_OK;
  const madg_fineness fineness = self->fineness[self->first_left];
  int count = 0;
  for (int j = self->first_left; j < block->count; j++) {
    madg_fineness *own = &self->fineness[j];
    if (own->primal == fineness.primal && own->dual == fineness.dual) {
      own->done = true;
      self->places[count] = j;
      self->rows[count++] = rows[j];
    }
  }
  elements->pieces = merge_cuts(self, block, fineness);
  elements->reads_faster = fineness.primal > 0;
  return stencil_of(self, count, &elements->stencil);
}
