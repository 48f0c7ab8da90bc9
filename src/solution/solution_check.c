/* Decides whether blocks from outside are a solution that is safe to read. */
#include "solution.h"

#include <math.h>

static bool runs_one_way(const madg_solution *solution) {
  const bool forward = solution->blocks[0].t1 > solution->blocks[0].t0;
  for (ptrdiff_t b = 0; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    const double length = block->t1 - block->t0;
    if (!isfinite(length) || length == 0 || (length > 0) != forward)
      return false;
  }
  return true;
}

/* Mark the rows of a block as taken; false if one already is. */
static bool take_rows(const madg_solution *solution, const madg_block *block,
                      bool *taken) {
  const int *rows = solution->rows + block->first_row;
  for (int j = 0; j < block->count; j++) {
    if (rows[j] <= (j ? rows[j - 1] : -1) || rows[j] >= solution->n ||
        taken[rows[j]])
      return false;
    taken[rows[j]] = true;
  }
  return true;
}

/* Whether the blocks from *next on tile the time from t0 to t1 at this depth,
   for the left components that no outer block holds. */
static bool tiles(const madg_solution *solution, ptrdiff_t *next, int depth,
                  double t0, double t1, int left, bool *taken) {
  while (*next < solution->block_count &&
         solution->blocks[*next].depth == depth) {
    const madg_block *block = madg_block_in_pass(solution, (*next)++);
    if (block->t0 != t0 || !take_rows(solution, block, taken))
      return false;
    if (block->count < left && !tiles(solution, next, depth + 1, block->t0,
                                      block->t1, left - block->count, taken))
      return false;
    for (int j = 0; j < block->count; j++)
      taken[solution->rows[block->first_row + j]] = false;
    t0 = block->t1;
  }
  return t0 == t1;
}

madg_status madg_solution_check(madg_solution *solution) {
  if (solution->n < 1 || solution->block_count < 0)
    return MADG_BAD_INPUT;
  if (solution->block_count == 0)
    return MADG_OK;
  const madg_block *last = &solution->blocks[solution->block_count - 1];
  if (solution->n > solution->row_count || !runs_one_way(solution) ||
      last->first_value + madg_block_size(last) != solution->value_count)
    return MADG_BAD_INPUT;
  bool *taken = MADG_NEW(solution->memory, bool, solution->n);
  if (!taken)
    return MADG_NO_MEMORY;
  ptrdiff_t next = 0;
  const bool whole = tiles(solution, &next, 0, solution->blocks[0].t0, last->t1,
                           solution->n, taken);
  madg_release(solution->memory, taken);
  return whole && next == solution->block_count ? MADG_OK : MADG_BAD_INPUT;
}
