/* Tridiagonal systems, eliminated from both ends towards the middle row. Each
   recurrence waits on its last result, so two run in the time of one. There is
   no pivoting: a matrix that needs it goes to the banded method. */
#include "method.h"

/* Elimination may add this many times a row's size to its diagonal, which
   costs three of the sixteen digits. */
static const double growth_limit = 1e3;

/* A row is kept divided by its pivot, as three numbers. */
enum { BELOW, INVERSE, ABOVE, PER_ROW };

typedef struct {
  madg_linear base;
  double *rows;
} tridiagonal;

typedef struct {
  madg_number below;
  madg_number pivot;
  madg_number above;
  double size;
} row;

static double *rows_in(madg_linear *linear, int slot) {
  return ((tridiagonal *)linear)->rows +
         (ptrdiff_t)slot * linear->task.pattern.n * PER_ROW * 2;
}

MADG_INLINE madg_number part(const double *rows, ptrdiff_t i, int which,
                             bool paired) {
  return load(rows, PER_ROW * i + which, paired);
}

MADG_INLINE row read_row(const madg_pattern *pattern, const madg_shifted *a,
                         int i, bool paired) {
  row r = {{0, 0}, {0, 0}, {0, 0}, 0};
  ptrdiff_t e = pattern->start[i];
  if (pattern->column[e] < i)
    r.below = entry_of(a, e++, false);
  r.pivot = entry_of(a, e++, true);
  if (e < pattern->start[i + 1])
    r.above = entry_of(a, e, false);
  r.size = magnitude(r.below, paired) + magnitude(r.pivot, paired) +
           magnitude(r.above, paired);
  return r;
}

/* Take change off the pivot and keep the row; false if that is unstable. */
MADG_INLINE bool finish_row(row *r, madg_number change, double *rows,
                            ptrdiff_t i, bool paired) {
  const madg_number inverse =
      reciprocal(plus(r->pivot, scaled(change, -1)), paired);
  r->below = times(r->below, inverse, paired);
  r->above = times(r->above, inverse, paired);
  store(rows, PER_ROW * i + BELOW, r->below, paired);
  store(rows, PER_ROW * i + INVERSE, inverse, paired);
  store(rows, PER_ROW * i + ABOVE, r->above, paired);
  return usable(inverse, paired) &&
         magnitude(change, paired) <= growth_limit * r->size;
}

MADG_INLINE bool eliminate(const madg_pattern *pattern, madg_shifted a,
                           double *rows, bool paired) {
  const int middle = pattern->n / 2;
  madg_number from_top = {0, 0};
  madg_number from_bottom = {0, 0};
  for (int i = 0, j = pattern->n - 1; i < middle; i++, j--) {
    row top = read_row(pattern, &a, i, paired);
    if (!finish_row(&top, times(top.below, from_top, paired), rows, i, paired))
      return false;
    from_top = top.above;
    if (j == middle)
      break;
    row bottom = read_row(pattern, &a, j, paired);
    if (!finish_row(&bottom, times(bottom.above, from_bottom, paired), rows, j,
                    paired))
      return false;
    from_bottom = bottom.below;
  }
  row r = read_row(pattern, &a, middle, paired);
  const madg_number upper = times(r.below, from_top, paired);
  const madg_number lower = times(r.above, from_bottom, paired);
  return magnitude(upper, paired) <= growth_limit * r.size &&
         finish_row(&r, plus(upper, lower), rows, middle, paired);
}

/* b[i] / pivot less the side entry times the neighbour's value, kept in b. */
MADG_INLINE madg_number inward(const double *rows, madg_split b, int i,
                               int side, madg_number neighbour, bool paired) {
  const madg_number x = less_product(
      times(get(b, i, paired), part(rows, i, INVERSE, paired), paired),
      part(rows, i, side, paired), neighbour, paired);
  put(b, i, x, paired);
  return x;
}

MADG_INLINE madg_number outward(const double *rows, madg_split b, int i,
                                int side, madg_number neighbour, bool paired) {
  const madg_number x = less_product(
      get(b, i, paired), part(rows, i, side, paired), neighbour, paired);
  put(b, i, x, paired);
  return x;
}

MADG_INLINE void substitute(int n, const double *rows, madg_split b,
                            bool paired) {
  const int middle = n / 2;
  madg_number top = {0, 0};
  madg_number bottom = {0, 0};
  for (int i = 0, j = n - 1; i < middle; i++, j--) {
    top = inward(rows, b, i, BELOW, top, paired);
    if (j > middle)
      bottom = inward(rows, b, j, ABOVE, bottom, paired);
  }
  inward(rows, b, middle, BELOW, top, paired);
  top = bottom = outward(rows, b, middle, ABOVE, bottom, paired);
  for (int i = middle - 1, j = middle + 1; i >= 0; i--, j++) {
    top = outward(rows, b, i, ABOVE, top, paired);
    if (j < n)
      bottom = outward(rows, b, j, BELOW, bottom, paired);
  }
}

static MADG_KERNEL(madg_status, factor,
                   (madg_linear * linear, int slot, const madg_shifted *a),
                   (linear, slot, a)) {
  const madg_pattern *pattern = &linear->task.pattern;
  double *rows = rows_in(linear, slot);
  const bool stable = a->shift.im != 0 ? eliminate(pattern, *a, rows, true)
                                       : eliminate(pattern, *a, rows, false);
  return stable ? MADG_OK : MADG_RETRY;
}

static MADG_KERNEL(madg_status, solve,
                   (madg_linear * linear, int slot, madg_split b),
                   (linear, slot, b)) {
  if (b.im)
    substitute(linear->task.pattern.n, rows_in(linear, slot), b, true);
  else
    substitute(linear->task.pattern.n, rows_in(linear, slot), b, false);
  return MADG_OK;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_banded_create(task, (madg_band){1, 1}, NULL, fallback);
}

static const madg_linear_method method = {MADG_LINEAR_BANDED, factor, solve,
                                          create_fallback,    NULL,   NULL};

madg_status madg_tridiagonal_create(const madg_linear_task *task,
                                    madg_linear **linear) {
  madg_linear *base = madg_linear_new(&method, task, sizeof(tridiagonal));
  if (!base)
    return MADG_NO_MEMORY;
  const int n = task->pattern.n;
  ((tridiagonal *)base)->rows =
      MADG_OWN(base, double, (ptrdiff_t)task->slots *n *PER_ROW * 2);
  base->cost = (madg_linear_cost){20 + 10.0 * n, 10 + 4.0 * n};
  return madg_linear_deliver(base, linear);
}
