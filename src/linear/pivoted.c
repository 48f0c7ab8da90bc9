/* Sparse LU by the host, which chooses its pivots from the values. It serves
   the matrices that the multifrontal method cannot factor on its diagonal. */
#include "method.h"
#include "sparse_lu.h"

typedef struct {
  madg_linear base;
  madg_lu_factors *factors; /* this and the next are per slot */
  double *row_scale;
  double *values;
  double *work;
} pivoted;

static void release_columns(madg_columns *columns, madg_memory *memory) {
  madg_release(memory, columns->start);
  madg_release(memory, columns->row);
  madg_release(memory, columns->real);
  madg_release(memory, columns->imaginary);
}

static void release_factors(madg_lu_factors *factors, madg_memory *memory) {
  release_columns(&factors->lower, memory);
  release_columns(&factors->upper, memory);
  madg_release(memory, factors->row_order);
  madg_release(memory, factors->column_order);
  *factors = (madg_lu_factors){0};
}

static madg_split values_of(const madg_columns *columns) {
  return (madg_split){columns->real, columns->imaginary};
}

/* False if the matrix is singular. */
static bool invert_diagonal(madg_columns *upper, int n, bool paired) {
  for (int j = 0; j < n; j++) {
    const ptrdiff_t e = upper->start[j + 1] - 1;
    if (e < upper->start[j] || upper->row[e] != j)
      return false;
    const madg_number inverse =
        reciprocal(get(values_of(upper), e, paired), paired);
    if (!usable(inverse, paired))
      return false;
    put(values_of(upper), e, inverse, paired);
  }
  return true;
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  const pivoted *self = (pivoted *)linear;
  const madg_linear_task *task = &linear->task;
  const madg_pattern *pattern = &task->pattern;
  const bool paired = a->shift.im != 0;
  const madg_split values = {
      self->values, paired ? self->values + pattern->start[pattern->n] : NULL};
  double *row_scale = self->row_scale + (ptrdiff_t)slot * pattern->n;
  for (int i = 0; i < pattern->n; i++) {
    double size = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      size += magnitude(entry_of(a, e, pattern->column[e] == i), paired);
    row_scale[i] = 1 / size;
    if (!isfinite(row_scale[i]))
      return MADG_RETRY;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      put(values, e,
          scaled(entry_of(a, e, pattern->column[e] == i), row_scale[i]),
          paired);
  }
  madg_lu_factors *factors = &self->factors[slot];
  release_factors(factors, task->memory);
  MADG_TRY(task->sparse_lu->factor(task->sparse_lu, pattern, values.re,
                                   values.im, task->memory, factors));
  return invert_diagonal(&factors->upper, pattern->n, paired) ? MADG_OK
                                                              : MADG_RETRY;
}

MADG_INLINE void subtract_entries(madg_split x, const madg_columns *columns,
                                  ptrdiff_t first, ptrdiff_t end,
                                  madg_number factor, bool paired) {
  for (ptrdiff_t e = first; e < end; e++) {
    const int i = columns->row[e];
    put(x, i,
        less_product(get(x, i, paired), get(values_of(columns), e, paired),
                     factor, paired),
        paired);
  }
}

MADG_INLINE void substitute(const pivoted *self, int slot, madg_split b,
                            bool paired) {
  const int n = self->base.task.pattern.n;
  const madg_lu_factors *lu = &self->factors[slot];
  const double *row_scale = self->row_scale + (ptrdiff_t)slot * n;
  const madg_split x = {self->work, self->work + n};
  for (int k = 0; k < n; k++)
    put(x, k,
        scaled(get(b, lu->row_order[k], paired), row_scale[lu->row_order[k]]),
        paired);
  for (int k = 0; k < n; k++)
    subtract_entries(x, &lu->lower, lu->lower.start[k] + 1,
                     lu->lower.start[k + 1], get(x, k, paired), paired);
  for (int k = n - 1; k >= 0; k--) {
    const ptrdiff_t diagonal = lu->upper.start[k + 1] - 1;
    const madg_number value =
        times(get(x, k, paired), get(values_of(&lu->upper), diagonal, paired),
              paired);
    put(b, lu->column_order[k], value, paired);
    subtract_entries(x, &lu->upper, lu->upper.start[k], diagonal, value,
                     paired);
  }
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  if (b.im)
    substitute((pivoted *)linear, slot, b, true);
  else
    substitute((pivoted *)linear, slot, b, false);
  return MADG_OK;
}

static void release(madg_linear *linear) {
  madg_lu_factors *factors = ((pivoted *)linear)->factors;
  for (int slot = 0; factors && slot < linear->task.slots; slot++)
    release_factors(&factors[slot], linear->task.memory);
}

static const madg_linear_method method = {.kind = MADG_LINEAR_SPARSE,
                                          .factor = factor,
                                          .solve = solve,
                                          .release = release};

madg_status madg_pivoted_create(const madg_linear_task *task,
                                madg_linear **linear) {
  madg_linear *base = madg_linear_new(&method, task, sizeof(pivoted));
  if (!base)
    return MADG_NO_MEMORY;
  pivoted *self = (pivoted *)base;
  const ptrdiff_t n = task->pattern.n;
  self->factors = MADG_OWN(base, madg_lu_factors, task->slots);
  self->row_scale = MADG_OWN(base, double, n * task->slots);
  self->values = MADG_OWN(base, double, 2 * task->pattern.start[n]);
  self->work = MADG_OWN(base, double, 2 * n);
  return madg_linear_deliver(base, linear);
}
