#include "archive.h"

#include <math.h>

enum {
  RECORD_BYTES = MADG_RECORD_FIELDS * sizeof(double),
  ROW_BATCH = MADG_PAGE / sizeof(int32_t),
  RECORD_BATCH = MADG_PAGE / RECORD_BYTES
};

void madg_archive_use(madg_archive *archive, madg_store *store) {
  const int64_t *bytes = madg_store_index_of(store)->bytes;
  archive->store = store;
  archive->block_count = (ptrdiff_t)(bytes[MADG_STORED_BLOCKS] / RECORD_BYTES);
  archive->row_count =
      (ptrdiff_t)(bytes[MADG_STORED_ROWS] / (int64_t)sizeof(int32_t));
  archive->value_count =
      (ptrdiff_t)(bytes[MADG_STORED_VALUES] / (int64_t)sizeof(double));
}

static double field_of(const madg_archive *archive, ptrdiff_t b,
                       madg_record_field field) {
  if (!archive->store)
    return archive->fields[field][b];
  const double *record =
      madg_store_view(archive->store, MADG_STORED_BLOCKS,
                      (int64_t)b * RECORD_BYTES, RECORD_BYTES);
  return record[field];
}

static inline int32_t row_at(const madg_archive *archive, ptrdiff_t k) {
  if (!archive->store)
    return archive->rows[k];
  const int32_t *row =
      madg_store_view(archive->store, MADG_STORED_ROWS,
                      (int64_t)k * (int64_t)sizeof *row, sizeof *row);
  return *row;
}

/* A field that must be a whole number from low to high, or else -1. */
static ptrdiff_t whole_field(const madg_archive *archive, ptrdiff_t b,
                             madg_record_field field, ptrdiff_t low,
                             ptrdiff_t high) {
  const double x = field_of(archive, b, field);
  return x >= (double)low && x <= (double)high && x == (double)(ptrdiff_t)x
             ? (ptrdiff_t)x
             : -1;
}

/* All of a block but its first value. False if it is out of bounds. */
static bool read_block(const madg_archive *archive, ptrdiff_t b,
                       madg_block *block) {
  const ptrdiff_t depth =
      whole_field(archive, b, MADG_RECORD_DEPTH, 0, MADG_MAX_DEPTH - 1);
  const ptrdiff_t family =
      whole_field(archive, b, MADG_RECORD_FAMILY, MADG_CG, MADG_CONSTANT);
  const ptrdiff_t degree =
      whole_field(archive, b, MADG_RECORD_DEGREE, 0, MADG_MAX_DEGREE);
  const ptrdiff_t count =
      whole_field(archive, b, MADG_RECORD_COUNT, 1, archive->n);
  const ptrdiff_t first_row = whole_field(archive, b, MADG_RECORD_FIRST_ROW, 1,
                                          archive->row_count - count + 1);
  if (depth < 0 || family < 0 || degree < 0 || count < 0 || first_row < 0)
    return false;
  *block = (madg_block){.t0 = field_of(archive, b, MADG_RECORD_T0),
                        .t1 = field_of(archive, b, MADG_RECORD_T1),
                        .depth = (int)depth,
                        .method = {(madg_family)family, (int)degree},
                        .count = (int)count,
                        .first_row = first_row - 1};
  return madg_method_exists(block->method);
}

/* A store that has failed shows zeros, which are not the fault of the sol. */
static madg_status verdict(const madg_archive *archive, bool is_sound) {
  MADG_TRY(madg_store_status(archive->store));
  return is_sound ? MADG_OK : MADG_BAD_INPUT;
}

madg_status madg_archive_load(const madg_archive *archive,
                              madg_solution *solution) {
  solution->n = archive->n;
  solution->store = archive->store;
  MADG_RESERVE_LIST(solution, madg_block, solution->blocks,
                    archive->block_count);
  MADG_RESERVE_LIST(solution, int, solution->rows, archive->row_count);
  if (solution->memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t k = 0; k < archive->row_count; k++) {
    const int32_t row = row_at(archive, k);
    solution->rows[k] = row > 0 ? row - 1 : -1;
  }
  ptrdiff_t first_value = 0;
  for (ptrdiff_t b = 0; b < archive->block_count; b++) {
    madg_block *block = &solution->blocks[b];
    if (first_value > archive->value_count || !read_block(archive, b, block))
      return verdict(archive, false);
    block->first_value = first_value;
    first_value += madg_block_size(block);
    if (madg_stages(block->method) > solution->most_stages)
      solution->most_stages = madg_stages(block->method);
  }
  bool finite = true;
  for (ptrdiff_t k = 0; !archive->store && k < archive->value_count; k++)
    finite &= isfinite(archive->values[k]) != 0;
  MADG_TRY(verdict(archive, finite));
  solution->block_count = archive->block_count;
  solution->row_count = archive->row_count;
  solution->value_count = archive->value_count;
  solution->stored = archive->store ? archive->value_count : 0;
  /* A loaded solution is only read. */
  solution->values = (double *)archive->values;
  MADG_TRY(madg_solution_check(solution));
  return madg_solution_flush(solution);
}

madg_status madg_archive_span(const madg_archive *archive, double span[2]) {
  span[0] = field_of(archive, 0, MADG_RECORD_T0);
  span[1] = field_of(archive, archive->block_count - 1, MADG_RECORD_T1);
  return verdict(archive, isfinite(span[1] - span[0]) && span[0] != span[1]);
}

bool madg_archive_ends_split(const madg_archive *archive) {
  return field_of(archive, archive->block_count - 1, MADG_RECORD_DEPTH) > 0;
}

typedef struct {
  madg_archive *archive;
  double t;
  madg_polynomial polynomial;
  const int *rows;
  int count, found;
  double *y, *yp;
} lookup;

/* Blocks are in the order of their starts, parents first. So the last one that
   has started is the shortest that holds t. */
static ptrdiff_t last_started(const madg_archive *archive, double direction,
                              double t, bool inclusive) {
  ptrdiff_t low = 0;
  for (ptrdiff_t high = archive->block_count - 1; low < high;) {
    const ptrdiff_t middle = high - (high - low) / 2;
    const double t0 = field_of(archive, middle, MADG_RECORD_T0);
    if (direction * (t - t0) > 0 || (inclusive && t == t0))
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

/* The place of a row in a block, or -1. */
static int place_in(const madg_archive *archive, const madg_block *block,
                    int row) {
  int low = 0;
  for (int high = block->count - 1; low <= high;) {
    const int probe = low + (high - low) / 2;
    const int32_t there = row_at(archive, block->first_row + probe);
    if (there == row + 1)
      return probe;
    if (there <= row)
      low = probe + 1;
    else
      high = probe - 1;
  }
  return -1;
}

/* dG's own polynomial is the stored one plus its jump times the polynomial that
   is 1 at the start and 0 at the nodes. */
static void add_jump(const madg_scheme *scheme, bool to_value, double *value,
                     double *slope) {
  double jump[MADG_MAX_WIDTH];
  madg_scheme_trial_basis(scheme, 0, jump);
  double shape = 1;
  double shape_slope = 0;
  for (int m = 0; m < scheme->stages; m++) {
    shape -= value[m];
    shape_slope -= slope[m];
  }
  for (int m = 0; m < scheme->stages; m++) {
    value[m] += to_value ? shape * jump[m] : 0;
    slope[m] += shape_slope * jump[m];
  }
}

static madg_status evaluate_block(lookup *l, const madg_block *block) {
  madg_archive *archive = l->archive;
  const madg_scheme *scheme = madg_scheme_of(block->method);
  const int width = scheme->stages + 1;
  const double length = block->t1 - block->t0;
  const double tau = (l->t - block->t0) / length;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(scheme, tau, value, slope);
  if (l->polynomial.galerkin && block->method.family == MADG_DG)
    add_jump(scheme, tau > 0 || l->polynomial.later, value, slope);
  /* Copies that no call can change stay in registers. */
  const lookup wanted = *l;
  madg_store *store = archive->store;
  const int32_t *own = store ? NULL : archive->rows + block->first_row;
  double sum = 0; /* NaN if a value is not finite */
  int found = 0;
  for (int j = 0, next = 0; j < wanted.count; j++) {
    const bool is_next =
        next < block->count && (store ? row_at(archive, block->first_row + next)
                                      : own[next]) == wanted.rows[j] + 1;
    const int place = is_next ? next : place_in(archive, block, wanted.rows[j]);
    if (place < 0)
      continue;
    next = place + 1;
    const ptrdiff_t first = block->first_value + (ptrdiff_t)place * width;
    const double *element = store ? madg_stored_values(store, first, width)
                                  : archive->values + first;
    const double y =
        element[0] + madg_weighted_increments(scheme, value, element);
    if (wanted.yp)
      wanted.yp[j] = madg_weighted_increments(scheme, slope, element) / length;
    wanted.y[j] = y;
    sum += 0 * y;
    found++;
  }
  l->found += found;
  return verdict(archive, sum == 0);
}

/* Its values must end where those of the next block start. */
static bool locate_values(const madg_archive *archive, ptrdiff_t b,
                          madg_block *block) {
  const ptrdiff_t last = archive->value_count;
  const ptrdiff_t first =
      whole_field(archive, b, MADG_RECORD_FIRST_VALUE, 1, last);
  const ptrdiff_t next =
      b + 1 < archive->block_count
          ? whole_field(archive, b + 1, MADG_RECORD_FIRST_VALUE, 1, last)
          : last + 1;
  block->first_value = first - 1;
  return first > 0 && next - first == madg_block_size(block);
}

static madg_status find_blocks(madg_archive *archive, double t, bool later) {
  double span[2];
  archive->found_count = 0;
  MADG_TRY(madg_archive_span(archive, span));
  const double direction = span[1] > span[0] ? 1 : -1;
  t = fmin(fmax(t, fmin(span[0], span[1])), fmax(span[0], span[1]));
  ptrdiff_t b = last_started(archive, direction, t, later || t == span[0]);
  ptrdiff_t left = archive->n;
  int count = 0;
  for (int depth = -1; depth != 0; count++) {
    madg_block *block = &archive->found[count];
    if (b < 0 || !read_block(archive, b, block) ||
        !locate_values(archive, b, block) ||
        (depth > 0 && block->depth != depth - 1) ||
        !(direction * (t - block->t0) >= 0 &&
          direction * (block->t1 - t) >= 0) ||
        !isfinite(block->t1 - block->t0) || block->t0 == block->t1)
      return verdict(archive, false);
    left -= block->count;
    depth = block->depth;
    b = whole_field(archive, b, MADG_RECORD_PARENT, 1, b) - 1;
  }
  MADG_TRY(verdict(archive, left == 0));
  archive->found_count = count;
  return MADG_OK;
}

madg_status madg_archive_evaluate(madg_archive *archive, double t,
                                  madg_polynomial polynomial, const int *rows,
                                  int count, double *y, double *yp) {
  const madg_block *last = archive->found;
  if (archive->found_count == 0 || !((t - last->t0) * (last->t1 - t) > 0))
    MADG_TRY(find_blocks(archive, t, polynomial.later));
  lookup l = {archive, t, polynomial, rows, count, 0, y, yp};
  for (int k = 0; k < archive->found_count; k++)
    MADG_TRY(evaluate_block(&l, &archive->found[k]));
  return verdict(archive, l.found == count);
}

void madg_record(madg_recorder *recorder, const madg_block *block,
                 double record[MADG_RECORD_FIELDS]) {
  record[MADG_RECORD_T0] = block->t0;
  record[MADG_RECORD_T1] = block->t1;
  record[MADG_RECORD_DEPTH] = block->depth;
  record[MADG_RECORD_FAMILY] = block->method.family;
  record[MADG_RECORD_DEGREE] = block->method.degree;
  record[MADG_RECORD_COUNT] = block->count;
  record[MADG_RECORD_FIRST_ROW] =
      (double)(recorder->rows + block->first_row + 1);
  record[MADG_RECORD_FIRST_VALUE] = (double)(block->first_value + 1);
  record[MADG_RECORD_PARENT] = (double)recorder->parent[block->depth];
  recorder->parent[block->depth + 1] = ++recorder->blocks;
}

madg_status madg_solution_archive(madg_solution *solution) {
  madg_store *store = solution->store;
  MADG_TRY(madg_solution_flush(solution));
  madg_archive before = {.n = solution->n};
  madg_archive_use(&before, store);
  madg_recorder recorder = {before.block_count, before.row_count, {0}};
  for (ptrdiff_t b = 0; b < solution->block_count;) {
    double records[RECORD_BATCH][MADG_RECORD_FIELDS];
    size_t count = 0;
    while (count < RECORD_BATCH && b < solution->block_count)
      madg_record(&recorder, &solution->blocks[b++], records[count++]);
    MADG_TRY(madg_store_append(store, MADG_STORED_BLOCKS, records,
                               count * RECORD_BYTES));
  }
  for (ptrdiff_t k = 0; k < solution->row_count;) {
    int32_t rows[ROW_BATCH];
    size_t count = 0;
    while (count < ROW_BATCH && k < solution->row_count)
      rows[count++] = solution->rows[k++] + 1;
    MADG_TRY(
        madg_store_append(store, MADG_STORED_ROWS, rows, count * sizeof *rows));
  }
  return madg_store_finish(store);
}
