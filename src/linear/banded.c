/* Banded and dense LU with row exchanges. Rows are scaled to one size first,
   so that the units of an equation do not decide the pivots. */
#include "elimination.h"

#include <string.h>

/* LAPACK is faster than plain loops from about this many subdiagonals. */
enum { LAPACK_LOWER = 24 };

typedef struct {
  madg_linear base;
  madg_band band;
  bool dense;
  bool lapack;
  ptrdiff_t height; /* numbers stored for each column */
  int *position;
  madg_elimination *factors; /* this and the next three are per slot */
  double *values;
  double *row_scale;
  madg_lapack_int *pivot;
  double *work;
} banded;

/* Row exchanges need lower more diagonals above the band. */
static ptrdiff_t band_height(madg_band band) {
  return 2 * (ptrdiff_t)band.lower + band.upper + 1;
}

static double *values_in(const banded *self, int slot) {
  return self->values + self->height * 2 * slot * self->base.task.pattern.n;
}

MADG_INLINE int position_of(const banded *self, int i) {
  return self->position ? self->position[i] : i;
}

/* False if a row is zero or not finite. */
MADG_INLINE bool assemble(const banded *self, madg_shifted a,
                          const madg_elimination *lu, double *row_scale,
                          bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  for (int i = 0; i < pattern->n; i++) {
    double size = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      size += magnitude(entry_of(&a, e, pattern->column[e] == i), paired);
    const double scale = 1 / size;
    if (!usable((madg_number){scale, 0}, false))
      return false;
    row_scale[i] = scale;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      store(lu->values,
            position_of(self, i) + position_of(self, j) * lu->stride,
            scaled(entry_of(&a, e, j == i), scale), paired);
    }
  }
  return true;
}

static bool factor_by_lapack(const banded *self, int slot, bool paired) {
  const madg_lapack_int n = self->base.task.pattern.n;
  const madg_lapack_int lower = self->band.lower;
  const madg_lapack_int upper = self->band.upper;
  const madg_lapack_int height = (madg_lapack_int)self->height;
  double *values = values_in(self, slot);
  madg_lapack_int *pivot = self->factors[slot].pivot;
  madg_lapack_int info = 0;
  if (self->dense)
    (paired ? zgetrf_ : dgetrf_)(&n, &n, values, &n, pivot, &info);
  else
    (paired ? zgbtrf_ : dgbtrf_)(&n, &n, &lower, &upper, values, &height, pivot,
                                 &info);
  return info == 0;
}

static void solve_by_lapack(const banded *self, int slot, bool paired) {
  const madg_lapack_int n = self->base.task.pattern.n;
  const madg_lapack_int lower = self->band.lower;
  const madg_lapack_int upper = self->band.upper;
  const madg_lapack_int height = (madg_lapack_int)self->height;
  const madg_lapack_int one = 1;
  const double *values = values_in(self, slot);
  const madg_lapack_int *pivot = self->factors[slot].pivot;
  madg_lapack_int info = 0;
  if (self->dense)
    (paired ? zgetrs_ : dgetrs_)("N", &n, &one, values, &n, pivot, self->work,
                                 &n, &info, 1);
  else
    (paired ? zgbtrs_ : dgbtrs_)("N", &n, &lower, &upper, &one, values, &height,
                                 pivot, self->work, &n, &info, 1);
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  const banded *self = (banded *)linear;
  const int n = linear->task.pattern.n;
  const bool paired = a->shift.im != 0;
  const ptrdiff_t parts = paired ? 2 : 1;
  const ptrdiff_t diagonal =
      self->dense ? 0 : self->band.lower + self->band.upper;
  double *values = values_in(self, slot);
  double *row_scale = self->row_scale + (ptrdiff_t)slot * n;
  madg_elimination *lu = &self->factors[slot];
  *lu = (madg_elimination){n, self->band, self->dense ? n : self->height - 1,
                           values + diagonal * parts,
                           self->pivot + (ptrdiff_t)slot * n};
  memset(values, 0, (size_t)(self->height * n * parts) * sizeof *values);
  if (!(paired ? assemble(self, *a, lu, row_scale, true)
               : assemble(self, *a, lu, row_scale, false)))
    return MADG_RETRY;
  const bool regular = self->lapack ? factor_by_lapack(self, slot, paired)
                                    : madg_eliminate(lu, paired);
  return regular ? MADG_OK : MADG_RETRY;
}

MADG_INLINE void substitute(const banded *self, int slot, madg_split b,
                            bool paired) {
  const int n = self->base.task.pattern.n;
  const double *row_scale = self->row_scale + (ptrdiff_t)slot * n;
  if (self->lapack) {
    for (int i = 0; i < n; i++)
      store(self->work, position_of(self, i),
            scaled(get(b, i, paired), row_scale[i]), paired);
    solve_by_lapack(self, slot, paired);
    for (int i = 0; i < n; i++)
      put(b, i, load(self->work, position_of(self, i), paired), paired);
    return;
  }
  const madg_split x =
      self->position ? (madg_split){self->work, paired ? self->work + n : NULL}
                     : b;
  for (int i = 0; i < n; i++)
    put(x, position_of(self, i), scaled(get(b, i, paired), row_scale[i]),
        paired);
  madg_substitute(&self->factors[slot], x);
  if (self->position)
    for (int i = 0; i < n; i++)
      put(b, i, get(x, self->position[i], paired), paired);
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  if (b.im)
    substitute((banded *)linear, slot, b, true);
  else
    substitute((banded *)linear, slot, b, false);
  return MADG_OK;
}

static const madg_linear_method dense_method = {
    .kind = MADG_LINEAR_DENSE, .factor = factor, .solve = solve};
static const madg_linear_method banded_method = {
    .kind = MADG_LINEAR_BANDED, .factor = factor, .solve = solve};

madg_linear_kind madg_banded_kind(int n, madg_band band) {
  return band_height(band) >= n ? MADG_LINEAR_DENSE : MADG_LINEAR_BANDED;
}

madg_linear_cost madg_banded_cost(int n, madg_band band) {
  const double stored = fmin((double)band_height(band), n);
  const double products =
      fmin((double)band.lower * band.upper, (double)n * n / 3);
  if (band.lower >= LAPACK_LOWER)
    return (madg_linear_cost){n * (100 + 6 * stored + 0.3 * products),
                              n * (30 + 0.7 * stored)};
  return (madg_linear_cost){20 + n * (15 + 4 * stored + products),
                            10 + n * (7 + stored)};
}

madg_status madg_banded_create(const madg_linear_task *task, madg_band band,
                               const int *position, madg_linear **linear) {
  const int n = task->pattern.n;
  const bool dense = madg_banded_kind(n, band) == MADG_LINEAR_DENSE;
  madg_linear *base = madg_linear_new(dense ? &dense_method : &banded_method,
                                      task, sizeof(banded));
  if (!base)
    return MADG_NO_MEMORY;
  banded *self = (banded *)base;
  const ptrdiff_t rows = (ptrdiff_t)task->slots * n;
  base->cost = madg_banded_cost(n, band);
  self->band = band;
  self->dense = dense;
  self->lapack = band.lower >= LAPACK_LOWER;
  self->height = dense ? n : band_height(band);
  self->factors = MADG_OWN(base, madg_elimination, task->slots);
  self->values = MADG_OWN(base, double, 2 * rows * self->height);
  self->row_scale = MADG_OWN(base, double, rows);
  self->pivot = MADG_OWN(base, madg_lapack_int, rows);
  if (position || self->lapack)
    self->work = MADG_OWN(base, double, 2 * (ptrdiff_t)n);
  if (position)
    self->position = MADG_OWN(base, int, n);
  if (position && self->position)
    memcpy(self->position, position, (size_t)n * sizeof *position);
  return madg_linear_deliver(base, linear);
}
