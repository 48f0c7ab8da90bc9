#include "dependent.h"

#include "lapack.h"
#include "square.h"

#include <math.h>

void dgeqp3_(const madg_lapack_int *m, const madg_lapack_int *n, double *a,
             const madg_lapack_int *lda, madg_lapack_int *jpvt, double *tau,
             double *work, const madg_lapack_int *lwork, madg_lapack_int *info);

void dtrtrs_(const char *uplo, const char *trans, const char *diag,
             const madg_lapack_int *n, const madg_lapack_int *nrhs,
             const double *a, const madg_lapack_int *lda, double *b,
             const madg_lapack_int *ldb, madg_lapack_int *info,
             size_t uplo_length, size_t trans_length, size_t diag_length);

/* A square block above this order is first tried with sparse factors. */
enum { SMALL_BLOCK = 32 };

typedef struct {
  const madg_sparse *a;
  double negligible;
  const madg_sparse_lu *sparse_lu;
  madg_dependence *result;
  int *rows, row_count; /* of the block in hand */
  int *place;           /* one more than each column's place in its block */
  int column_count;
  /* The combinations, in the order found, and one more than the number of
     each row's. */
  madg_sparse found;
  int *found_for;
} search;

static int root_of(int *parent, int i) {
  while (parent[i] != i)
    i = parent[i] = parent[parent[i]];
  return i;
}

/* Chain the rows of each block from its first, for which parent[i] is i. */
static void link_rows(const madg_sparse *a, int *parent, int *next,
                      int *first_in_column) {
  for (int i = 0; i < a->n; i++) {
    parent[i] = i;
    next[i] = first_in_column[i] = -1;
  }
  for (int i = 0; i < a->n; i++) {
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++) {
      int *first = &first_in_column[a->entry[e].column];
      if (*first < 0)
        *first = i;
      const int one = root_of(parent, *first);
      const int other = root_of(parent, i);
      parent[one > other ? one : other] = one > other ? other : one;
    }
  }
  for (int i = a->n - 1; i >= 0; i--) {
    const int root = root_of(parent, i);
    if (root != i) {
      next[i] = next[root];
      next[root] = i;
    }
  }
}

static madg_status extract(const search *s, madg_memory *memory,
                           madg_sparse *block) {
  const madg_sparse *a = s->a;
  *block = madg_sparse_open(s->row_count, memory);
  for (int k = 0; k < s->row_count; k++) {
    for (ptrdiff_t e = a->start[s->rows[k]]; e < a->start[s->rows[k] + 1]; e++)
      madg_sparse_add(block, s->place[a->entry[e].column] - 1,
                      a->entry[e].value);
    madg_sparse_end_row(block, 0);
  }
  return madg_sparse_status(block);
}

static madg_status is_regular(const search *s, madg_memory *memory,
                              bool *regular) {
  madg_sparse block;
  madg_square square;
  double condition = INFINITY;
  MADG_TRY(extract(s, memory, &block));
  const madg_status status = madg_square_factor(&block, s->sparse_lu, &square);
  if (status != MADG_RETRY) {
    MADG_TRY(status);
    MADG_TRY(madg_square_condition(&square, &condition));
  }
  *regular = condition * s->negligible < 1;
  return MADG_OK;
}

/* Store the block's rows as columns, with rows and then columns scaled to a
   largest entry of 1. */
static void fill(const search *s, double *dense, double *scale,
                 double *largest) {
  const madg_sparse *a = s->a;
  const ptrdiff_t height = s->column_count;
  for (int k = 0; k < s->row_count; k++) {
    const madg_entry *first = a->entry + a->start[s->rows[k]];
    const madg_entry *end = a->entry + a->start[s->rows[k] + 1];
    for (const madg_entry *e = first; e < end; e++)
      scale[k] = fmax(fabs(e->value), scale[k]);
    for (const madg_entry *e = first; e < end; e++) {
      const int j = s->place[e->column] - 1;
      dense[k * height + j] = e->value / scale[k];
      largest[j] = fmax(fabs(e->value) / scale[k], largest[j]);
    }
  }
  for (int k = 0; k < s->row_count; k++)
    for (int j = 0; j < height; j++)
      dense[k * height + j] /= largest[j];
}

/* QR with pivoting puts independent rows first, and its triangle then gives
   the others in terms of them. */
static madg_status eliminate(search *s, madg_memory *memory) {
  const madg_lapack_int height = s->column_count;
  const madg_lapack_int count = s->row_count;
  const madg_lapack_int work_size = 66 * (count + 1); /* for blocks of 64 */
  double *dense = MADG_NEW(memory, double, (ptrdiff_t)height *count);
  double *scale = MADG_NEW(memory, double, count);
  double *spare = MADG_NEW(memory, double, height);
  double *work = MADG_NEW(memory, double, work_size);
  madg_lapack_int *order = MADG_NEW(memory, madg_lapack_int, count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  fill(s, dense, scale, spare);
  madg_lapack_int info = 0;
  dgeqp3_(&height, &count, dense, &height, order, spare, work, &work_size,
          &info);
  madg_lapack_int rank = 1;
  while (rank < height && rank < count &&
         fabs(dense[rank * ((ptrdiff_t)height + 1)]) >
             s->negligible * fabs(dense[0]))
    rank++;
  const madg_lapack_int rest = count - rank;
  double *weights = dense + (ptrdiff_t)rank * height;
  dtrtrs_("U", "N", "N", &rank, &rest, dense, &height, weights, &height, &info,
          1, 1, 1);
  for (ptrdiff_t k = rank; k < count; k++, weights += height) {
    const ptrdiff_t own = order[k] - 1;
    madg_sparse_add(&s->found, s->rows[own], 1);
    for (ptrdiff_t m = 0; m < rank; m++)
      if (fabs(weights[m]) > s->negligible)
        madg_sparse_add(&s->found, s->rows[order[m] - 1],
                        -weights[m] * scale[own] / scale[order[m] - 1]);
    madg_sparse_end_row(&s->found, 0);
    s->found_for[s->rows[own]] = ++s->result->count;
  }
  return madg_sparse_status(&s->found);
}

static madg_status examine(search *s, madg_memory *memory) {
  const madg_sparse *a = s->a;
  s->column_count = 0;
  for (int k = 0; k < s->row_count; k++)
    for (ptrdiff_t e = a->start[s->rows[k]]; e < a->start[s->rows[k] + 1]; e++)
      if (s->place[a->entry[e].column] == 0)
        s->place[a->entry[e].column] = ++s->column_count;
  bool regular = s->row_count == 1;
  if (s->row_count == s->column_count && s->row_count > SMALL_BLOCK)
    MADG_TRY(is_regular(s, memory, &regular));
  if (regular)
    return MADG_OK;
  if (s->row_count <= MADG_LARGEST_BLOCK &&
      s->column_count <= 4 * MADG_LARGEST_BLOCK)
    return eliminate(s, memory);
  s->result->too_large = true;
  return MADG_OK;
}

static madg_status collect(const search *s) {
  const madg_sparse *found = &s->found;
  madg_sparse *combination = &s->result->combination;
  *combination = madg_sparse_open(s->a->n, s->a->memory);
  for (int i = 0; i < s->a->n; i++) {
    const int end = s->found_for[i];
    if (end == 0)
      madg_sparse_add(combination, i, 1);
    else
      for (ptrdiff_t e = found->start[end - 1]; e < found->start[end]; e++)
        madg_sparse_add(combination, found->entry[e].column,
                        found->entry[e].value);
    madg_sparse_end_row(combination, 0);
  }
  return madg_sparse_status(combination);
}

madg_status madg_dependent_rows(const madg_sparse *a, double negligible,
                                const madg_sparse_lu *sparse_lu,
                                madg_dependence *result) {
  madg_memory *memory = a->memory;
  const int n = a->n;
  *result = (madg_dependence){0};
  search s = {.a = a,
              .negligible = negligible,
              .sparse_lu = sparse_lu,
              .result = result,
              .rows = MADG_NEW(memory, int, n),
              .place = MADG_NEW(memory, int, n),
              .found = madg_sparse_open(n, memory),
              .found_for = MADG_NEW(memory, int, n)};
  int *parent = MADG_NEW(memory, int, n);
  int *next = MADG_NEW(memory, int, n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  link_rows(a, parent, next, s.rows);
  for (int first = 0; first < n; first++) {
    if (parent[first] != first)
      continue;
    s.row_count = 0;
    for (int i = first; i >= 0; i = next[i])
      s.rows[s.row_count++] = i;
    madg_memory scratch = madg_memory_within(memory);
    const madg_status status = examine(&s, &scratch);
    madg_release_all(&scratch);
    MADG_TRY(status);
  }
  return collect(&s);
}
