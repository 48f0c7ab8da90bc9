#include "solution.h"

#include "../base/rows.h"

#include <string.h>

struct madg_directory {
  ptrdiff_t listed; /* the blocks before this one are in the lists */
  int depths;
  ptrdiff_t *list[MADG_MAX_DEPTH]; /* the blocks of each depth, in order */
  ptrdiff_t length[MADG_MAX_DEPTH];
};

void madg_solution_init(madg_solution *solution, int n, madg_memory *memory) {
  *solution = (madg_solution){.n = n, .memory = memory};
}

static madg_status update_directory(madg_solution *solution) {
  madg_memory *memory = solution->memory;
  if (!solution->directory)
    solution->directory = MADG_NEW(memory, madg_directory, 1);
  madg_directory *directory = solution->directory;
  if (!directory)
    return MADG_NO_MEMORY;
  for (; directory->listed < solution->block_count; directory->listed++) {
    const int depth = solution->blocks[directory->listed].depth;
    MADG_RESERVE(memory, ptrdiff_t, directory->list[depth],
                 directory->length[depth] + 1);
    if (memory->exhausted)
      return MADG_NO_MEMORY;
    directory->list[depth][directory->length[depth]++] = directory->listed;
    if (depth >= directory->depths)
      directory->depths = depth + 1;
  }
  return MADG_OK;
}

static const madg_block *newest_at(const madg_solution *solution, int depth) {
  const madg_directory *directory = solution->directory;
  const ptrdiff_t length = directory->length[depth];
  return length ? &solution->blocks[directory->list[depth][length - 1]] : NULL;
}

madg_status madg_solution_append(madg_solution *solution, double t0, double t1,
                                 int depth, madg_method method, const int *rows,
                                 int count, double **values) {
  MADG_TRY(update_directory(solution));
  madg_memory *memory = solution->memory;
  const size_t row_bytes = (size_t)count * sizeof *rows;
  const madg_block *twin = newest_at(solution, depth);
  const bool shared =
      twin && twin->count == count &&
      memcmp(solution->rows + twin->first_row, rows, row_bytes) == 0;
  const madg_block block = {t0,
                            t1,
                            depth,
                            method,
                            count,
                            shared ? twin->first_row : solution->row_count,
                            solution->value_count};
  const ptrdiff_t size = (ptrdiff_t)count * (madg_stages(method) + 1);
  MADG_RESERVE(memory, madg_block, solution->blocks, solution->block_count + 1);
  MADG_RESERVE(memory, double, solution->values, solution->value_count + size);
  if (!shared)
    MADG_RESERVE(memory, int, solution->rows, solution->row_count + count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  if (!shared) {
    memcpy(solution->rows + solution->row_count, rows, row_bytes);
    solution->row_count += count;
  }
  solution->blocks[solution->block_count++] = block;
  solution->value_count += size;
  *values = solution->values + block.first_value;
  return MADG_OK;
}

ptrdiff_t madg_solution_last_slab(const madg_solution *solution) {
  ptrdiff_t b = solution->block_count - 1;
  while (b > 0 && solution->blocks[b].depth > 0)
    b--;
  return b > 0 ? b : 0;
}

void madg_solution_truncate(madg_solution *solution, ptrdiff_t block_count) {
  if (block_count >= solution->block_count)
    return;
  solution->value_count = solution->blocks[block_count].first_value;
  solution->block_count = block_count;
  madg_directory *directory = solution->directory;
  if (!directory || directory->listed < block_count)
    return;
  directory->listed = block_count;
  /* A list of rows is shared only by successive blocks of one depth, so the
     newest block of each depth shows how many rows are still in use. */
  solution->row_count = 0;
  for (int depth = 0; depth < directory->depths; depth++) {
    ptrdiff_t *length = &directory->length[depth];
    while (*length > 0 && directory->list[depth][*length - 1] >= block_count)
      --*length;
    const madg_block *block = newest_at(solution, depth);
    if (block && block->first_row + block->count > solution->row_count)
      solution->row_count = block->first_row + block->count;
  }
}

static double direction_of(const madg_block *block) {
  return block->t1 > block->t0 ? 1 : -1;
}

static double dot(int count, const double *a, const double *b) {
  double sum = 0;
  for (int m = 0; m < count; m++)
    sum += a[m] * b[m];
  return sum;
}

static madg_status shorten(madg_solution *solution, madg_block *block,
                           double t) {
  const madg_scheme *scheme =
      madg_scheme_get(&solution->schemes, block->method, solution->memory);
  if (!scheme)
    return MADG_NO_MEMORY;
  madg_table map;
  madg_scheme_restriction(scheme, (t - block->t0) / (block->t1 - block->t0),
                          map);
  for (ptrdiff_t j = 0; j < block->count; j++)
    madg_scheme_restrict(scheme, map,
                         solution->values + block->first_value +
                             j * (scheme->stages + 1) + 1);
  block->t1 = t;
  return MADG_OK;
}

madg_status madg_solution_cut(madg_solution *solution, double t) {
  MADG_TRY(update_directory(solution));
  ptrdiff_t b = madg_solution_last_slab(solution);
  for (; b < solution->block_count; b++) {
    madg_block *block = &solution->blocks[b];
    const double direction = direction_of(block);
    if (direction * (t - block->t0) <= 0)
      break;
    if (direction * (t - block->t1) < 0)
      MADG_TRY(shorten(solution, block, t));
  }
  madg_solution_truncate(solution, b);
  return MADG_OK;
}

/* The first block of a depth that comes after block parent and reaches t, or
   the last of that depth. */
static ptrdiff_t block_at(const madg_solution *solution, int depth,
                          ptrdiff_t parent, double t) {
  const ptrdiff_t *list = solution->directory->list[depth];
  const double direction = direction_of(solution->blocks);
  ptrdiff_t low = 0;
  ptrdiff_t high = solution->directory->length[depth] - 1;
  while (low < high) {
    const ptrdiff_t middle = low + (high - low) / 2;
    if (list[middle] <= parent ||
        direction * (solution->blocks[list[middle]].t1 - t) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return list[low];
}

static madg_status evaluate_block(madg_solution *solution,
                                  const madg_block *block, double t,
                                  const int *rows, int count, double *y,
                                  double *yp, ptrdiff_t stride) {
  const madg_scheme *scheme =
      madg_scheme_get(&solution->schemes, block->method, solution->memory);
  if (!scheme)
    return MADG_NO_MEMORY;
  const int s = scheme->stages;
  const double length = block->t1 - block->t0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(scheme, (t - block->t0) / length, value, slope);
  const int *own = solution->rows + block->first_row;
  const double *values = madg_block_values(solution, block);
  int hint = 0;
  for (int j = 0; j < (rows ? count : block->count); j++) {
    const int place = !rows ? j
                      : hint < block->count && own[hint] == rows[j]
                          ? hint
                          : madg_place_of(rows[j], own, block->count);
    if (place < 0)
      continue;
    hint = place + 1;
    const double *element = values + (ptrdiff_t)place * (s + 1);
    const ptrdiff_t at = (rows ? j : own[j]) * stride;
    y[at] = element[0] + dot(s, value, element + 1);
    if (yp)
      yp[at] = dot(s, slope, element + 1) / length;
  }
  return MADG_OK;
}

madg_status madg_solution_evaluate(madg_solution *solution, double t,
                                   const int *rows, int count, double *y,
                                   double *yp, ptrdiff_t stride) {
  MADG_TRY(update_directory(solution));
  ptrdiff_t b = -1;
  double inside = t;
  for (int depth = 0;; depth++) {
    b = block_at(solution, depth, b, inside);
    const madg_block *block = &solution->blocks[b];
    MADG_TRY(evaluate_block(solution, block, t, rows, count, y, yp, stride));
    if (b + 1 == solution->block_count || block[1].depth <= depth)
      return MADG_OK;
    if (direction_of(block) * (inside - block->t1) > 0)
      inside = block->t1;
  }
}
