#include "solution.h"

#include "../base/rows.h"

#include <string.h>

/* A solution with a store writes to it when it has gathered this many bytes. */
enum { BATCH_BYTES = 1 << 18 };

struct madg_directory {
  ptrdiff_t listed; /* the blocks before this one are in the lists */
  int depths;
  ptrdiff_t *list[MADG_MAX_DEPTH]; /* the blocks of each depth, in order */
  ptrdiff_t length[MADG_MAX_DEPTH];
};

void madg_solution_init(madg_solution *solution, int n, madg_memory *memory) {
  *solution = (madg_solution){.n = n, .memory = memory};
}

void madg_solution_may_spill(madg_solution *solution,
                             const madg_solution *origin) {
  solution->spilling = origin->store ? MADG_SPILL_SOON : MADG_SPILL_AT_CAP;
  const madg_store_place place =
      origin->store ? madg_store_place_of(origin->store) : origin->spill_place;
  solution->spill_place =
      (madg_store_place){.beside = place.beside, .fault = place.fault};
}

void madg_solution_use(madg_solution *solution, madg_store *store) {
  const int64_t bytes = madg_store_index_of(store)->bytes[MADG_STORED_VALUES];
  solution->store = store;
  solution->stored = solution->value_count =
      (ptrdiff_t)(bytes / (int64_t)sizeof(double));
}

void madg_solution_free(madg_solution *solution) {
  madg_memory *memory = solution->memory;
  for (int depth = 0; solution->directory && depth < MADG_MAX_DEPTH; depth++)
    madg_release(memory, solution->directory->list[depth]);
  madg_release(memory, solution->directory);
  madg_release(memory, solution->blocks);
  madg_release(memory, solution->rows);
  madg_release(memory, solution->values);
  madg_store_free(solution->store);
  madg_solution_init(solution, solution->n, memory);
}

/* The most that the blocks which hold one time can have. */
static size_t state_bytes(const madg_solution *solution) {
  return (size_t)solution->n * (size_t)(solution->most_stages + 1) *
         sizeof(double);
}

static size_t unstored_bytes(const madg_solution *solution) {
  return (size_t)(solution->value_count - solution->stored) * sizeof(double);
}

madg_status madg_solution_flush(madg_solution *solution) {
  if (!solution->store)
    return MADG_OK;
  MADG_TRY(madg_store_expect(solution->store, state_bytes(solution)));
  MADG_TRY(madg_store_append(solution->store, MADG_STORED_VALUES,
                             solution->values, unstored_bytes(solution)));
  /* What it held before it spilled is far more than a batch. */
  if (solution->stored == 0) {
    madg_release(solution->memory, solution->values);
    solution->values = NULL;
  }
  solution->stored = solution->value_count;
  return MADG_OK;
}

static bool is_time_to_spill(const madg_solution *solution) {
  const madg_memory *memory = solution->memory;
  const size_t held = unstored_bytes(solution) +
                      (size_t)solution->block_count * sizeof(madg_block) +
                      (size_t)solution->row_count * sizeof(int);
  /* About what a store itself takes. */
  const size_t buffers = 4 * (BATCH_BYTES + state_bytes(solution));
  return held > buffers &&
         (solution->spilling == MADG_SPILL_SOON ||
          (solution->spilling == MADG_SPILL_AT_CAP && memory->limit > 0 &&
           memory->used + 2 * held + buffers > memory->limit));
}

/* Values leave memory only between slabs, since the last one may yet be cut. */
static madg_status make_room(madg_solution *solution) {
  if (!solution->store && is_time_to_spill(solution)) {
    madg_store *store = NULL;
    MADG_TRY(madg_store_create(solution->spill_place, NULL, solution->memory,
                               &store));
    solution->store = store;
  }
  return unstored_bytes(solution) >= BATCH_BYTES ? madg_solution_flush(solution)
                                                 : MADG_OK;
}

static madg_status update_directory(madg_solution *solution) {
  madg_memory *memory = solution->memory;
  if (!solution->directory)
    solution->directory = MADG_NEW(memory, madg_directory, 1);
  madg_directory *directory = solution->directory;
  if (!directory)
    return MADG_NO_MEMORY;
  for (; directory->listed < solution->block_count; directory->listed++) {
    const int depth = madg_block_in_pass(solution, directory->listed)->depth;
    MADG_RESERVE_LIST(solution, ptrdiff_t, directory->list[depth],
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
  if (depth == 0)
    MADG_TRY(make_room(solution));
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
  const ptrdiff_t size = madg_block_size(&block);
  const ptrdiff_t unstored = solution->value_count - solution->stored;
  MADG_RESERVE_LIST(solution, madg_block, solution->blocks,
                    solution->block_count + 1);
  MADG_RESERVE(memory, double, solution->values, unstored + size);
  if (!shared)
    MADG_RESERVE_LIST(solution, int, solution->rows,
                      solution->row_count + count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  if (!shared) {
    memcpy(solution->rows + solution->row_count, rows, row_bytes);
    solution->row_count += count;
  }
  solution->blocks[solution->block_count++] = block;
  solution->value_count += size;
  if (madg_stages(method) > solution->most_stages)
    solution->most_stages = madg_stages(method);
  *values = solution->values + unstored;
  return MADG_OK;
}

madg_status madg_solution_append_all(madg_solution *solution,
                                     const madg_solution *other) {
  const int parts = solution->n / other->n;
  int *rows = MADG_NEW(solution->memory, int, solution->n);
  if (!rows)
    return MADG_NO_MEMORY;
  for (ptrdiff_t b = 0; b < other->block_count; b++) {
    const madg_block *block = &other->blocks[b];
    const ptrdiff_t size = madg_block_size(block);
    for (int part = 0, k = 0; part < parts; part++)
      for (int j = 0; j < block->count; j++)
        rows[k++] = other->rows[block->first_row + j] + part * other->n;
    double *values = NULL;
    MADG_TRY(madg_solution_append(solution, block->t0, block->t1, block->depth,
                                  block->method, rows, parts * block->count,
                                  &values));
    memcpy(values, madg_block_values(other, block),
           (size_t)size * sizeof *values);
    memset(values + size, 0, (size_t)((parts - 1) * size) * sizeof *values);
  }
  madg_release(solution->memory, rows);
  return madg_store_status(other->store);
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
  if (solution->value_count < solution->stored) {
    solution->stored = solution->value_count;
    madg_store_truncate(solution->store, MADG_STORED_VALUES,
                        (int64_t)solution->stored * (int64_t)sizeof(double));
  }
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

static void shorten(madg_solution *solution, madg_block *block, double t) {
  const madg_scheme *scheme = madg_scheme_of(block->method);
  madg_table map;
  madg_scheme_restriction(scheme, (t - block->t0) / (block->t1 - block->t0),
                          map);
  double *values = solution->values + (block->first_value - solution->stored);
  for (ptrdiff_t j = 0; j < block->count; j++)
    madg_scheme_restrict(scheme, map, values + j * (scheme->stages + 1) + 1);
  block->t1 = t;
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
      shorten(solution, block, t);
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

static void evaluate_block(madg_solution *solution, const madg_block *block,
                           double t, const int *rows, int count, double *y,
                           double *yp, ptrdiff_t stride) {
  const madg_scheme *scheme = madg_scheme_of(block->method);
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
    y[at] = element[0] + madg_weighted_increments(scheme, value, element);
    if (yp)
      yp[at] = madg_weighted_increments(scheme, slope, element) / length;
  }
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
    evaluate_block(solution, block, t, rows, count, y, yp, stride);
    if (b + 1 == solution->block_count || block[1].depth <= depth)
      return madg_store_status(solution->store);
    if (direction_of(block) * (inside - block->t1) > 0)
      inside = block->t1;
  }
}
