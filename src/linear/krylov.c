/* BiCGStab (van der Vorst 1992) with an incomplete LU factorisation that
   changes only the diagonal, which is ILU(0) on a regular grid. With the rows
   divided by its pivots, A = L + D + U and the preconditioner is (I + L)
   (I + U). Eisenstat's trick (1981) then gives the preconditioned product for
   the price of a plain one. */
#include "method.h"

#include <string.h>

/* The preconditioned residual can understate the error, so it is reduced ten
   times more than linear.h promises. */
static const double reduction = 1e-4;

/* An unstable preconditioner can fake that, so the plain residual is held to
   this looser share as well. */
static const double plain_reduction = 1e-2;

/* A 3D grid of 100 points a side needs about a quarter of these. */
enum { MOST_ITERATIONS = 400 };

/* The residual has diverged once it has grown this much. */
static const double divergence = 1e6;

enum {
  SOLUTION,
  RESIDUAL,
  SHADOW,
  DIRECTION,
  IMAGE,
  CORRECTION,
  SWEEP,
  VECTORS
};

typedef struct {
  madg_linear base;
  ptrdiff_t *diagonal; /* where each row has it */
  ptrdiff_t *mirror;   /* entry (j, i) of an entry (i, j) with j < i, or -1 */
  double *values;      /* this and the next are per slot */
  double *inverse;
  double *vectors;
  madg_linear_cost direct;
  double iteration_cost;
  double credit; /* nanoseconds left before sparse LU would have been faster */
} krylov;

static double *values_in(const krylov *self, int slot) {
  const madg_pattern *pattern = &self->base.task.pattern;
  return self->values + pattern->start[pattern->n] * 2 * slot;
}

static double *inverse_in(const krylov *self, int slot) {
  return self->inverse + (ptrdiff_t)self->base.task.pattern.n * 2 * slot;
}

static double *vector(const krylov *self, int which) {
  return self->vectors + (ptrdiff_t)self->base.task.pattern.n * 2 * which;
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  krylov *self = (krylov *)linear;
  const madg_pattern *pattern = &linear->task.pattern;
  /* Savings are capped, so that an easy start does not excuse a slow end. */
  self->credit = fmin(self->credit + self->direct.factor,
                      2 * self->direct.factor * linear->task.slots);
  const bool paired = a->shift.im != 0;
  double *values = values_in(self, slot);
  for (int i = 0; i < pattern->n; i++) {
    madg_number pivot = entry_of(a, self->diagonal[i], true);
    double size = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const madg_number entry = entry_of(a, e, e == self->diagonal[i]);
      size += magnitude(entry, paired);
      if (e < self->diagonal[i] && self->mirror[e] >= 0)
        pivot = less_product(pivot, entry,
                             load(values, self->mirror[e], paired), paired);
    }
    /* Any pivots give a valid preconditioner, so a vanishing one is replaced.
     */
    if (magnitude(pivot, paired) < 1e-8 * size)
      pivot = (madg_number){size, 0};
    const madg_number inverse = reciprocal(pivot, paired);
    if (!usable(inverse, paired) || !isfinite(size))
      return MADG_RETRY;
    store(inverse_in(self, slot), i, inverse, paired);
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      store(values, e,
            times(entry_of(a, e, e == self->diagonal[i]), inverse, paired),
            paired);
  }
  return MADG_OK;
}

/* x = (I + L) \ x */
MADG_INLINE void sweep_down(const krylov *self, const double *values, double *x,
                            bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  for (int i = 0; i < pattern->n; i++) {
    madg_number sum = load(x, i, paired);
    for (ptrdiff_t e = pattern->start[i]; e < self->diagonal[i]; e++)
      sum = less_product(sum, load(values, e, paired),
                         load(x, pattern->column[e], paired), paired);
    store(x, i, sum, paired);
  }
}

/* t = (I + U) \ v, and rest = v + (D - 2 I) t */
MADG_INLINE void sweep_up(const krylov *self, const double *values,
                          const double *v, double *t, double *rest,
                          bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  for (int i = pattern->n - 1; i >= 0; i--) {
    madg_number sum = load(v, i, paired);
    for (ptrdiff_t e = pattern->start[i + 1] - 1; e > self->diagonal[i]; e--)
      sum = less_product(sum, load(values, e, paired),
                         load(t, pattern->column[e], paired), paired);
    store(t, i, sum, paired);
    const madg_number d = load(values, self->diagonal[i], paired);
    store(rest, i,
          less_product(load(v, i, paired), (madg_number){2 - d.re, -d.im}, sum,
                       paired),
          paired);
  }
}

/* x -= factor y */
MADG_INLINE void subtract(int n, double *x, madg_number factor, const double *y,
                          bool paired) {
  for (int i = 0; i < n; i++)
    store(x, i,
          less_product(load(x, i, paired), factor, load(y, i, paired), paired),
          paired);
}

MADG_INLINE madg_number inner(int n, const double *x, const double *y,
                              bool paired) {
  madg_number sum = {0, 0};
  for (int i = 0; i < n; i++) {
    const madg_number a = load(x, i, paired);
    sum = plus(sum,
               times((madg_number){a.re, -a.im}, load(y, i, paired), paired));
  }
  return sum;
}

MADG_INLINE madg_number quotient(madg_number a, madg_number b, bool paired) {
  return times(a, reciprocal(b, paired), paired);
}

/* image = (I + L) \ A ((I + U) \ v) */
MADG_INLINE void apply(const krylov *self, const double *values,
                       const double *v, double *image, bool paired) {
  double *t = vector(self, SWEEP);
  sweep_up(self, values, v, t, image, paired);
  sweep_down(self, values, image, paired);
  subtract(self->base.task.pattern.n, image, (madg_number){-1, 0}, t, paired);
}

/* Move the solution by step along direction, whose image is given, and return
   the square of the new residual. */
MADG_INLINE double advance(const krylov *self, madg_number step,
                           const double *direction, const double *image,
                           bool paired) {
  const int n = self->base.task.pattern.n;
  double *r = vector(self, RESIDUAL);
  subtract(n, vector(self, SOLUTION), scaled(step, -1), direction, paired);
  subtract(n, r, step, image, paired);
  return inner(n, r, r, paired).re;
}

/* Improve the solution until the square of the residual is below goal. Return
   the iterations taken, or -1. */
MADG_INLINE int iterate(const krylov *self, const double *values, double goal,
                        int limit, bool paired) {
  const int n = self->base.task.pattern.n;
  const size_t bytes = (size_t)n * (paired ? 2 : 1) * sizeof(double);
  double *r = vector(self, RESIDUAL);
  double *shadow = memcpy(vector(self, SHADOW), r, bytes);
  double *p = memcpy(vector(self, DIRECTION), r, bytes);
  double *v = vector(self, IMAGE);
  double *t = vector(self, CORRECTION);
  madg_number rho = inner(n, shadow, r, paired);
  const double hopeless = divergence * divergence * rho.re;
  for (int count = 1; count <= limit; count++) {
    apply(self, values, p, v, paired);
    const madg_number alpha =
        quotient(rho, inner(n, shadow, v, paired), paired);
    if (advance(self, alpha, p, v, paired) <= goal)
      return count;
    apply(self, values, r, t, paired);
    const madg_number omega =
        quotient(inner(n, t, r, paired), inner(n, t, t, paired), paired);
    const double square = advance(self, omega, r, t, paired);
    if (square <= goal)
      return count;
    if (!(square < hopeless))
      break;
    const madg_number next = inner(n, shadow, r, paired);
    const madg_number beta = times(quotient(next, rho, paired),
                                   quotient(alpha, omega, paired), paired);
    rho = next;
    for (int i = 0; i < n; i++) {
      const madg_number turned =
          less_product(load(p, i, paired), omega, load(v, i, paired), paired);
      store(p, i, plus(load(r, i, paired), times(beta, turned, paired)),
            paired);
    }
  }
  return -1;
}

/* Whether x solves the scaled rows for b / unit. */
MADG_INLINE bool confirms(const krylov *self, int slot, madg_split b,
                          double unit, const double *x, bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const double *values = values_in(self, slot);
  double before = 0;
  double after = 0;
  for (int i = 0; i < pattern->n; i++) {
    madg_number r =
        scaled(times(get(b, i, paired), load(inverse_in(self, slot), i, paired),
                     paired),
               1 / unit);
    before += r.re * r.re + r.im * r.im;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      r = less_product(r, load(values, e, paired),
                       load(x, pattern->column[e], paired), paired);
    after += r.re * r.re + r.im * r.im;
  }
  return after <= plain_reduction * plain_reduction * before;
}

/* Leaves b alone unless it succeeds. */
MADG_INLINE bool solve_within(krylov *self, int slot, madg_split b, int limit,
                              bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const int n = pattern->n;
  const double *values = values_in(self, slot);
  double *r = vector(self, RESIDUAL);
  double *x = vector(self, SOLUTION);
  double size = 0;
  for (int i = 0; i < n; i++) {
    store(r, i,
          times(get(b, i, paired), load(inverse_in(self, slot), i, paired),
                paired),
          paired);
    size += magnitude(load(r, i, paired), paired);
  }
  /* At unit size the inner products neither overflow nor vanish. */
  const double unit = size > 1e-300 ? size : 1e-300;
  for (int i = 0; i < n; i++) {
    store(r, i, scaled(load(r, i, paired), 1 / unit), paired);
    store(x, i, (madg_number){0, 0}, paired);
  }
  sweep_down(self, values, r, paired);
  const double goal = reduction * reduction * inner(n, r, r, paired).re;
  const int count = goal == 0 ? 0 : iterate(self, values, goal, limit, paired);
  if (count < 0)
    return false;
  double *t = vector(self, SWEEP);
  sweep_up(self, values, x, t, r, paired);
  if (!confirms(self, slot, b, unit, t, paired))
    return false;
  for (int i = 0; i < n; i++)
    put(b, i, scaled(load(t, i, paired), unit), paired);
  self->base.cost.solve = (count + 1) * self->iteration_cost;
  self->credit -= fmax(0, self->base.cost.solve - self->direct.solve);
  return true;
}

static MADG_KERNEL(bool, try_solve,
                   (krylov * self, int slot, madg_split b, int limit),
                   (self, slot, b, limit)) {
  return b.im ? solve_within(self, slot, b, limit, true)
              : solve_within(self, slot, b, limit, false);
}

/* Recover the matrix of a slot as i Im A - (-Re A), for the fallback to factor.
 */
static madg_status hand_over(krylov *self, int slot, bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const ptrdiff_t entries = pattern->start[pattern->n];
  double *parts = MADG_NEW(self->base.task.memory, double, 2 * entries);
  if (!parts)
    return MADG_NO_MEMORY;
  for (int i = 0; i < pattern->n; i++) {
    const madg_number pivot =
        reciprocal(load(inverse_in(self, slot), i, paired), paired);
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const madg_number entry =
          times(load(values_in(self, slot), e, paired), pivot, paired);
      parts[e] = -entry.re;
      parts[entries + e] = entry.im;
    }
  }
  const madg_shifted a = {parts, parts + entries, {0, paired ? 1 : 0}};
  const madg_status status = madg_linear_defer(&self->base, slot, &a);
  madg_release(self->base.task.memory, parts);
  return status;
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  krylov *self = (krylov *)linear;
  for (int i = 0; i < linear->task.pattern.n; i++)
    if (!isfinite(magnitude(get(b, i, b.im != NULL), true)))
      return MADG_RETRY;
  if (!linear->on_its_own) {
    const double patience =
        (self->credit + self->direct.solve) / self->iteration_cost;
    if (try_solve(self, slot, b, (int)fmin(patience, MOST_ITERATIONS)))
      return MADG_OK;
    const madg_status status = madg_linear_need_fallback(linear);
    if (status == MADG_OK) {
      linear->abandoned = true;
      MADG_TRY(hand_over(self, slot, b.im != NULL));
      return madg_linear_solve(linear, slot, b.re, b.im);
    }
    if (status != MADG_RETRY)
      return status;
  }
  return try_solve(self, slot, b, MOST_ITERATIONS) ? MADG_OK : MADG_RETRY;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_multifrontal_create(task, INFINITY, fallback);
}

static const madg_linear_method method = {MADG_LINEAR_KRYLOV, factor, solve,
                                          create_fallback, NULL};

/* Rows are visited in order, so each row's cursor only moves forward. */
static void locate_entries(krylov *self, ptrdiff_t *cursor) {
  const madg_pattern *pattern = &self->base.task.pattern;
  for (int i = 0; i < pattern->n; i++) {
    ptrdiff_t e = pattern->start[i];
    for (; pattern->column[e] < i; e++) {
      const int j = pattern->column[e];
      while (cursor[j] + 1 < pattern->start[j + 1] &&
             pattern->column[cursor[j]] < i)
        cursor[j]++;
      self->mirror[e] = pattern->column[cursor[j]] == i ? cursor[j] : -1;
    }
    self->diagonal[i] = cursor[i] = e;
  }
}

madg_status madg_krylov_create(const madg_linear_task *task,
                               madg_linear_cost direct, madg_linear **linear) {
  madg_linear *base = madg_linear_new(&method, task, sizeof(krylov));
  if (!base)
    return MADG_NO_MEMORY;
  krylov *self = (krylov *)base;
  const ptrdiff_t n = task->pattern.n;
  const ptrdiff_t entries = task->pattern.start[n];
  /* An iteration passes twice over the matrix and about 15 times over a vector.
Each solve replaces the guess of five iterations. */
  self->iteration_cost = 4.0 * (double)entries + 20.0 * (double)n;
  self->direct = direct;
  base->cost =
      (madg_linear_cost){8.0 * (double)entries, 5 * self->iteration_cost};
  self->diagonal = MADG_OWN(base, ptrdiff_t, 2 * n);
  self->mirror = MADG_OWN(base, ptrdiff_t, entries);
  self->values = MADG_OWN(base, double, 2 * entries * task->slots);
  self->inverse = MADG_OWN(base, double, 2 * n * task->slots);
  self->vectors = MADG_OWN(base, double, 2 * n * VECTORS);
  if (self->diagonal && self->mirror)
    locate_entries(self, self->diagonal + n);
  return madg_linear_deliver(base, linear);
}
