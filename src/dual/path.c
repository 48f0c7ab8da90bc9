#include "path.h"

#include "../base/lanes.h"
#include "../base/rows.h"

static madg_status link_blocks(madg_path *path, madg_memory *memory) {
  const madg_solution *solution = path->solution;
  const ptrdiff_t count = solution->block_count;
  ptrdiff_t *first = path->first_child = madg_store_reserve(
      solution->store, memory, NULL, count + 3, sizeof *first);
  path->children =
      madg_store_reserve(solution->store, memory, NULL, count, sizeof *first);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  /* A counting sort by parent: first count, then place. */
  ptrdiff_t parent[MADG_MAX_DEPTH + 2] = {MADG_ROOT};
  for (ptrdiff_t b = 0; b < count; b++) {
    const int depth = madg_block_in_pass(solution, b)->depth;
    first[parent[depth] + 3]++;
    parent[depth + 1] = b;
    path->deepest = depth > path->deepest ? depth : path->deepest;
  }
  for (ptrdiff_t b = 2; b < count + 3; b++)
    first[b] += first[b - 1];
  for (ptrdiff_t b = 0; b < count; b++) {
    const int depth = madg_block_in_pass(solution, b)->depth;
    path->children[first[parent[depth] + 2]++] = b;
    parent[depth + 1] = b;
  }
  return MADG_OK;
}

madg_status madg_path_open(madg_path *path, madg_solution *solution, int size,
                           const double *constants, madg_memory *memory) {
  const double t0 = solution->blocks[0].t0;
  const double t1 = solution->blocks[solution->block_count - 1].t1;
  *path = (madg_path){.solution = solution,
                      .size = size,
                      .constants = constants,
                      .direction = t1 > t0 ? 1 : -1,
                      .t0 = t0,
                      .t1 = t1};
  return link_blocks(path, memory);
}

void madg_path_close(madg_path *path, madg_memory *memory) {
  madg_release(memory, path->first_child);
  madg_release(memory, path->children);
}

static ptrdiff_t sibling_near(const madg_path *path, madg_siblings siblings,
                              double origin, double offset) {
  ptrdiff_t low = 0;
  ptrdiff_t high = siblings.count - 1;
  while (low < high) {
    const ptrdiff_t middle = low + (high - low) / 2;
    const double end = madg_block_of(path, siblings.block[middle])->t1;
    if (madg_precedes(path, end - origin, offset))
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

ptrdiff_t madg_sibling_at(const madg_path *path, madg_siblings siblings,
                          double t) {
  return sibling_near(path, siblings, 0, t);
}

const madg_block *madg_slab_at(const madg_path *path, double t) {
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  return madg_block_of(path, slabs.block[madg_sibling_at(path, slabs, t)]);
}

const madg_block *madg_leaf_at(const madg_path *path, double t) {
  ptrdiff_t b = MADG_ROOT;
  for (madg_siblings below = madg_children(path, b); below.count > 0;
       below = madg_children(path, b))
    b = below.block[madg_sibling_at(path, below, t)];
  return madg_block_of(path, b);
}

/* Doubling strides make the cost the logarithm of the distance moved. */
int madg_seek_row(const int *rows, int count, int low, int row) {
  int high = low;
  for (int stride = 1; high < count && rows[high] < row; stride *= 2) {
    low = high + 1;
    high += stride;
  }
  return madg_first_at_least(row, rows, low, high < count ? high : count);
}

typedef struct {
  const madg_path *path;
  const int *rows;
  int count;
  madg_instants at;
  double *y;
} request;

MADG_INLINE void evaluate_element(const double *element, int stages,
                                  madg_table basis, int lanes, double *y) {
  int m = 0;
  MADG_UNROLL
  for (; m + MADG_LANES <= lanes; m += MADG_LANES) {
    madg_vector sum = {0};
    MADG_UNROLL
    for (int n = 0; n < stages; n++)
      sum += MADG_READ(basis[n] + m) * element[n + 1];
    MADG_WRITE(y + m) = sum + element[0];
  }
  for (; m < lanes; m++) {
    double sum = 0;
    for (int n = 0; n < stages; n++)
      sum += basis[n][m] * element[n + 1];
    y[m] = sum + element[0];
  }
}

/* The rows that the request and the block share, from a block's values. */
MADG_INLINE void evaluate_shared(int stages, int lanes, const request *r,
                                 const madg_block *block, madg_table basis,
                                 double *y) {
  const madg_solution *solution = r->path->solution;
  const int *own = solution->rows + block->first_row;
  const double *values = madg_block_values(solution, block);
  const int *rows = r->rows;
  const int count = r->count;
  const int held = block->count;
  const ptrdiff_t width = r->at.width;
  for (int j = 0, place = 0; j < count && place < held;) {
    if (rows[j] == own[place])
      evaluate_element(values + (ptrdiff_t)place++ * (stages + 1), stages,
                       basis, lanes, y + rows[j++] * width);
    else if (rows[j] < own[place])
      j = madg_seek_row(rows, count, j + 1, own[place]);
    else
      place = madg_seek_row(own, held, place + 1, rows[j]);
  }
}

/* Fill lanes first to end - 1 of the wanted rows that the block holds. */
static MADG_KERNEL(void, sample_block,
                   (const request *r, const madg_block *block, int first,
                    int end),
                   (r, block, first, end)) {
  const madg_scheme *scheme = madg_scheme_of(block->method);
  const int stages = scheme->stages;
  const int lanes = end - first;
  const double ahead = r->at.origin - block->t0;
  double tau[MADG_MAX_WIDTH];
  for (int m = 0; m < madg_width_for(lanes); m++)
    tau[m] = (ahead + r->at.offset[m < lanes ? first + m : first]) /
             (block->t1 - block->t0);
  madg_table basis;
  madg_basis_lanes(scheme, tau, madg_width_for(lanes), false, basis);
  /* The default elements get loops of known lengths. */
  if (stages == 4 && lanes == 8)
    evaluate_shared(4, 8, r, block, basis, r->y + first);
  else if (stages == 8 && lanes == 8)
    evaluate_shared(8, 8, r, block, basis, r->y + first);
  else if (stages == 4 && lanes == 4)
    evaluate_shared(4, 4, r, block, basis, r->y + first);
  else
    evaluate_shared(stages, lanes, r, block, basis, r->y + first);
}

static bool holds(const request *r, const madg_block *block, int lane) {
  const double offset = r->at.offset[lane];
  return !madg_precedes(r->path, offset, block->t0 - r->at.origin) &&
         !madg_precedes(r->path, block->t1 - r->at.origin, offset);
}

static void sample_below(const request *r, ptrdiff_t parent, int first,
                         int end) {
  const madg_path *path = r->path;
  const madg_siblings below = madg_children(path, parent);
  const double *offset = r->at.offset;
  while (below.count > 0 && first < end) {
    /* Asking for the middle keeps a time on a boundary with the others. */
    const double middle = (offset[first] + offset[end - 1]) / 2;
    ptrdiff_t b = below.block[sibling_near(path, below, r->at.origin, middle)];
    if (!holds(r, madg_block_of(path, b), first))
      b = below.block[sibling_near(path, below, r->at.origin, offset[first])];
    int next = first + 1;
    while (next < end && holds(r, madg_block_of(path, b), next))
      next++;
    sample_block(r, madg_block_of(path, b), first, next);
    sample_below(r, b, first, next);
    first = next;
  }
}

void madg_path_sample(const madg_path *path, const int *rows, int count,
                      madg_instants at, double *y) {
  for (; count > 0 && rows[count - 1] >= path->solution->n; count--)
    for (int m = 0; m < at.width; m++)
      y[(ptrdiff_t)rows[count - 1] * at.width + m] =
          path->constants[rows[count - 1]];
  sample_below(&(request){path, rows, count, at, y}, MADG_ROOT, 0, at.width);
}

madg_status madg_path_state(const madg_path *path, double t, double *y,
                            double *yp) {
  madg_solution *solution = path->solution;
  for (int i = solution->n; i < path->size; i++) {
    y[i] = path->constants[i];
    if (yp)
      yp[i] = 0;
  }
  return madg_solution_evaluate(solution, t, NULL, solution->n, y, yp, 1);
}

int madg_most_stages(const madg_solution *solution) {
  return solution->most_stages > 1 ? solution->most_stages : 1;
}
