/* Tridiagonal systems, eliminated from both ends towards the middle row. Each
   recurrence waits on its last result, so two run in the time of one. There is
   no pivoting: a matrix that needs it goes to the banded method. */
#include "twins.h"

/* Below and above the diagonal, a row is kept divided by its pivot. */
typedef struct {
  madg_vector below, inverse, above;
} row;

typedef struct {
  madg_linear base;
  row *rows;
} tridiagonal;

static row *rows_in(const madg_linear *linear, int store) {
  return ((const tridiagonal *)linear)->rows +
         (ptrdiff_t)store * linear->task.pattern.n;
}

/* Eliminate the neighbours of row i that are done. They are given by their
   entries that point at it, and are zero otherwise. */
MADG_INLINE madg_mask eliminate_row(const madg_pattern *pattern,
                                    const madg_twin_matrix *a, int i,
                                    const madg_vector *from_top,
                                    const madg_vector *from_bottom, row *r) {
  const madg_vector zero = {0};
  ptrdiff_t e = pattern->start[i];
  const madg_vector below =
      pattern->column[e] < i ? twin_entry(a, e++, false) : zero;
  const madg_vector middle = twin_entry(a, e++, true);
  const madg_vector above =
      e < pattern->start[i + 1] ? twin_entry(a, e, false) : zero;
  const madg_vector upper = from_top ? twin_product(below, *from_top) : zero;
  const madg_vector lower =
      from_bottom ? twin_product(above, *from_bottom) : zero;
  const madg_vector inverse = twin_reciprocal(middle - upper - lower);
  *r = (row){twin_product(below, inverse), inverse,
             twin_product(above, inverse)};
  return is_sound(inverse, MADG_ABS(below) + MADG_ABS(middle) + MADG_ABS(above),
                  MADG_ABS(upper) + MADG_ABS(lower));
}

static MADG_KERNEL(bool, factor,
                   (madg_linear * linear, int store, const madg_twin_matrix *a),
                   (linear, store, a)) {
  const madg_pattern pattern = linear->task.pattern;
  const madg_twin_matrix matrix = *a;
  row *rows = rows_in(linear, store);
  const int middle = pattern.n / 2;
  madg_vector top = {0};
  madg_vector bottom = {0};
  madg_mask sound = top == 0;
  row r;
  for (int i = 0, j = pattern.n - 1; i < middle; i++, j--) {
    sound &= eliminate_row(&pattern, &matrix, i, &top, NULL, &r);
    rows[i] = r;
    top = r.above;
    if (j == middle)
      break;
    sound &= eliminate_row(&pattern, &matrix, j, NULL, &bottom, &r);
    rows[j] = r;
    bottom = r.below;
  }
  return all_hold(sound & eliminate_row(&pattern, &matrix, middle, &top,
                                        &bottom, &rows[middle]));
}

static MADG_KERNEL(madg_status, solve,
                   (madg_linear * linear, const madg_twin_side *b),
                   (linear, b)) {
  const int store = b->store;
  double *x = b->x;
  const ptrdiff_t stride = b->stride;
  const row *rows = rows_in(linear, store);
  const ptrdiff_t n = linear->task.pattern.n;
  const ptrdiff_t middle = n / 2;
  madg_vector top = {0};
  madg_vector bottom = {0};
  for (ptrdiff_t i = 0, j = n - 1; i <= middle; i++, j--) {
    MADG_WRITE(x + i * stride) = top = less_twin_product(
        twin_product(rows[i].inverse, MADG_READ(x + i * stride)), rows[i].below,
        top);
    if (j > middle)
      MADG_WRITE(x + j * stride) = bottom = less_twin_product(
          twin_product(rows[j].inverse, MADG_READ(x + j * stride)),
          rows[j].above, bottom);
  }
  MADG_WRITE(x + middle * stride) = top = bottom =
      less_twin_product(top, rows[middle].above, bottom);
  for (ptrdiff_t i = middle - 1, j = middle + 1; i >= 0; i--, j++) {
    MADG_WRITE(x + i * stride) = top =
        less_twin_product(MADG_READ(x + i * stride), rows[i].above, top);
    if (j < n)
      MADG_WRITE(x + j * stride) = bottom =
          less_twin_product(MADG_READ(x + j * stride), rows[j].below, bottom);
  }
  return MADG_OK;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_banded_create(task, (madg_band){1, 1}, NULL, fallback);
}

static const madg_twin_method twins = {factor, solve};
static const madg_linear_method method = {.kind = MADG_LINEAR_BANDED,
                                          .factor = madg_twins_factor,
                                          .solve = madg_twins_solve,
                                          .create_fallback = create_fallback,
                                          .twins = &twins};

madg_status madg_tridiagonal_create(const madg_linear_task *task,
                                    madg_linear **linear) {
  madg_linear *base = madg_twins_new(&method, task, sizeof(tridiagonal));
  if (!base)
    return MADG_NO_MEMORY;
  const int n = task->pattern.n;
  ((tridiagonal *)base)->rows =
      MADG_OWN(base, row, (ptrdiff_t)madg_twin_stores(task) * n);
  base->cost = (madg_linear_cost){20 + 10.0 * n, 10 + 4.0 * n};
  return madg_linear_deliver(base, linear);
}
