/* BiCGStab (van der Vorst 1992) with an incomplete LU factorisation that
   changes only the diagonal, which is ILU(0) on a regular grid. With the rows
   divided by its pivots, A = L + D + U and the preconditioner is (I + L)
   (I + U). Eisenstat's trick (1981) then gives the preconditioned product for
   the price of a plain one. Entries are kept undivided, since without a mass
   matrix they are then real, also for a complex shift. */
#include "method.h"

#include <string.h>

/* The preconditioned residual can understate the error, so it is reduced ten
   times more than linear.h promises. */
static const double reduction = 1e-4;

/* An unstable preconditioner can fake that, so the plain residual is held to
   this looser share as well. */
static const double plain_reduction = 1e-2;

/* A rough solve may leave so many times more of both. */
static const double rough_reduction = 100;
static const double rough_plain_reduction = 10;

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
  /* For each slot: the parts of the entries off the diagonal, the inverse
     pivots, and D. The imaginary parts come with the first mass matrix. */
  double *real, *imaginary, *inverse, *middle;
  double *vectors, *more_vectors; /* for one slot, and for each of the others */
  madg_linear_cost direct;
  double iteration_cost;
  double credit; /* nanoseconds left before sparse LU would have been faster */
} krylov;

/* The matrix of one slot, whose imaginary parts may be NULL, and its vectors.
 */
typedef struct {
  madg_split entries;
  double *inverse, *middle;
  double *vectors;
} slot_matrix;

static ptrdiff_t vectors_size(const krylov *self) {
  return (ptrdiff_t)self->base.task.pattern.n * 2 * VECTORS;
}

static slot_matrix matrix_in(const krylov *self, int slot) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const ptrdiff_t first = pattern->start[pattern->n] * slot;
  const ptrdiff_t row = (ptrdiff_t)pattern->n * 2 * slot;
  return (slot_matrix){
      {self->real + first, self->imaginary ? self->imaginary + first : NULL},
      self->inverse + row,
      self->middle + row,
      self->base.separate && slot > 0
          ? self->more_vectors + (slot - 1) * vectors_size(self)
          : self->vectors};
}

static double *vector(const krylov *self, const slot_matrix *m, int which) {
  return m->vectors + (ptrdiff_t)self->base.task.pattern.n * 2 * which;
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  krylov *self = (krylov *)linear;
  const madg_pattern *pattern = &linear->task.pattern;
  /* Savings are capped, so that an easy start does not excuse a slow end. */
  self->credit = fmin(self->credit + self->direct.factor,
                      2 * self->direct.factor * linear->task.slots);
  const bool paired = a->shift.im != 0;
  if (a->mass && !self->imaginary) {
    self->imaginary = MADG_OWN(linear, double,
                               pattern->start[pattern->n] * linear->task.slots);
    if (!self->imaginary)
      return MADG_NO_MEMORY;
  }
  const slot_matrix m = matrix_in(self, slot);
  const bool split = m.entries.im != NULL;
  for (int i = 0; i < pattern->n; i++) {
    const madg_number middle = entry_of(a, self->diagonal[i], true);
    madg_number pivot = middle;
    double size = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const madg_number entry = entry_of(a, e, e == self->diagonal[i]);
      put(m.entries, e, entry, split);
      size += magnitude(entry, paired);
      if (e < self->diagonal[i] && self->mirror[e] >= 0)
        pivot = less_product(
            pivot, times(entry, get(m.entries, self->mirror[e], split), paired),
            load(m.inverse, pattern->column[e], paired), paired);
    }
    /* Any pivots give a valid preconditioner, so a vanishing one is replaced.
     */
    if (magnitude(pivot, paired) < 1e-8 * size)
      pivot = (madg_number){size, 0};
    const madg_number inverse = reciprocal(pivot, paired);
    if (!usable(inverse, paired) || !isfinite(size))
      return MADG_RETRY;
    store(m.inverse, i, inverse, paired);
    store(m.middle, i, times(middle, inverse, paired), paired);
  }
  return MADG_OK;
}

/* The two parts of a number, as they lie in a vector. */
typedef double pair __attribute__((vector_size(2 * sizeof(double)),
                                   aligned(sizeof(double)), may_alias));

MADG_INLINE pair pair_at(const double *x, ptrdiff_t k, bool paired) {
  return paired ? *(const pair *)(x + 2 * k) : (pair){x[k], 0};
}

/* The product of x with some real entries of a row. A long one is summed in
   four parts, so that no addition waits for the one before. */
MADG_INLINE madg_number real_product(const int *column, const double *entries,
                                     ptrdiff_t first, ptrdiff_t end,
                                     const double *x, bool paired) {
  pair sum = {0, 0};
  ptrdiff_t e = first;
  if (end - first > 4) {
    pair second = sum;
    pair third = sum;
    pair fourth = sum;
    for (; e + 4 <= end; e += 4) {
      sum += entries[e] * pair_at(x, column[e], paired);
      second += entries[e + 1] * pair_at(x, column[e + 1], paired);
      third += entries[e + 2] * pair_at(x, column[e + 2], paired);
      fourth += entries[e + 3] * pair_at(x, column[e + 3], paired);
    }
    sum = (sum + second) + (third + fourth);
  }
  for (; e < end; e++)
    sum += entries[e] * pair_at(x, column[e], paired);
  return (madg_number){sum[0], sum[1]};
}

/* start less the product of x with some entries of row i, over its pivot. */
MADG_INLINE madg_number less_row(const krylov *self, const slot_matrix *m,
                                 int i, bool upper, madg_number start,
                                 const double *x, bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const ptrdiff_t first = upper ? self->diagonal[i] + 1 : pattern->start[i];
  const ptrdiff_t end = upper ? pattern->start[i + 1] : self->diagonal[i];
  madg_number sum =
      real_product(pattern->column, m->entries.re, first, end, x, paired);
  if (paired && m->entries.im) {
    const madg_number turned =
        real_product(pattern->column, m->entries.im, first, end, x, true);
    sum = plus(sum, (madg_number){-turned.im, turned.re});
  }
  return less_product(start, load(m->inverse, i, paired), sum, paired);
}

/* x = (I + L) \ x */
MADG_INLINE void sweep_down(const krylov *self, const slot_matrix *m, double *x,
                            bool paired) {
  for (int i = 0; i < self->base.task.pattern.n; i++)
    store(x, i, less_row(self, m, i, false, load(x, i, paired), x, paired),
          paired);
}

/* t = (I + U) \ v, and rest = v + (D - 2 I) t */
MADG_INLINE void sweep_up(const krylov *self, const slot_matrix *m,
                          const double *v, double *t, double *rest,
                          bool paired) {
  for (int i = self->base.task.pattern.n - 1; i >= 0; i--) {
    const madg_number sum =
        less_row(self, m, i, true, load(v, i, paired), t, paired);
    store(t, i, sum, paired);
    const madg_number d = load(m->middle, i, paired);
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
MADG_INLINE void apply(const krylov *self, const slot_matrix *m,
                       const double *v, double *image, bool paired) {
  double *t = vector(self, m, SWEEP);
  sweep_up(self, m, v, t, image, paired);
  sweep_down(self, m, image, paired);
  subtract(self->base.task.pattern.n, image, (madg_number){-1, 0}, t, paired);
}

/* Move the solution by step along direction, whose image is given, and return
   the square of the new residual. */
MADG_INLINE double advance(const krylov *self, const slot_matrix *m,
                           madg_number step, const double *direction,
                           const double *image, bool paired) {
  const int n = self->base.task.pattern.n;
  double *r = vector(self, m, RESIDUAL);
  subtract(n, vector(self, m, SOLUTION), scaled(step, -1), direction, paired);
  subtract(n, r, step, image, paired);
  return inner(n, r, r, paired).re;
}

/* Improve the solution until the square of the residual is below goal. Return
   the iterations taken, or -1. */
MADG_INLINE int iterate(const krylov *self, const slot_matrix *m, double goal,
                        int limit, bool paired) {
  const int n = self->base.task.pattern.n;
  const size_t bytes = (size_t)n * (paired ? 2 : 1) * sizeof(double);
  double *r = vector(self, m, RESIDUAL);
  double *shadow = memcpy(vector(self, m, SHADOW), r, bytes);
  double *p = memcpy(vector(self, m, DIRECTION), r, bytes);
  double *v = vector(self, m, IMAGE);
  double *t = vector(self, m, CORRECTION);
  madg_number rho = inner(n, shadow, r, paired);
  const double hopeless = divergence * divergence * rho.re;
  for (int count = 1; count <= limit; count++) {
    apply(self, m, p, v, paired);
    const madg_number alpha =
        quotient(rho, inner(n, shadow, v, paired), paired);
    if (advance(self, m, alpha, p, v, paired) <= goal)
      return count;
    apply(self, m, r, t, paired);
    const madg_number omega =
        quotient(inner(n, t, r, paired), inner(n, t, t, paired), paired);
    const double square = advance(self, m, omega, r, t, paired);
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
MADG_INLINE bool confirms(const krylov *self, const slot_matrix *m,
                          madg_split b, double unit, const double *x,
                          bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  double before = 0;
  double after = 0;
  for (int i = 0; i < pattern->n; i++) {
    madg_number r =
        scaled(times(get(b, i, paired), load(m->inverse, i, paired), paired),
               1 / unit);
    before += r.re * r.re + r.im * r.im;
    r = less_product(r, load(m->middle, i, paired), load(x, i, paired), paired);
    r = less_row(self, m, i, false, r, x, paired);
    r = less_row(self, m, i, true, r, x, paired);
    after += r.re * r.re + r.im * r.im;
  }
  const double share =
      plain_reduction * (self->base.rough ? rough_plain_reduction : 1);
  return after <= share * share * before;
}

/* Returns the iterations taken, or -1 and leaves b alone. */
MADG_INLINE int solve_within(const krylov *self, int slot, madg_split b,
                             int limit, bool paired) {
  const madg_pattern *pattern = &self->base.task.pattern;
  const int n = pattern->n;
  const slot_matrix matrix = matrix_in(self, slot);
  const slot_matrix *m = &matrix;
  double *r = vector(self, m, RESIDUAL);
  double *x = vector(self, m, SOLUTION);
  double size = 0;
  for (int i = 0; i < n; i++) {
    store(r, i, times(get(b, i, paired), load(m->inverse, i, paired), paired),
          paired);
    size += magnitude(load(r, i, paired), paired);
  }
  /* At unit size the inner products neither overflow nor vanish. */
  const double unit = size > 1e-300 ? size : 1e-300;
  for (int i = 0; i < n; i++) {
    store(r, i, scaled(load(r, i, paired), 1 / unit), paired);
    store(x, i, (madg_number){0, 0}, paired);
  }
  sweep_down(self, m, r, paired);
  const double share = reduction * (self->base.rough ? rough_reduction : 1);
  const double goal = share * share * inner(n, r, r, paired).re;
  const int count = goal == 0 ? 0 : iterate(self, m, goal, limit, paired);
  if (count < 0)
    return -1;
  double *t = vector(self, m, SWEEP);
  sweep_up(self, m, x, t, r, paired);
  if (!confirms(self, m, b, unit, t, paired))
    return -1;
  for (int i = 0; i < n; i++)
    put(b, i, scaled(load(t, i, paired), unit), paired);
  return count;
}

static MADG_KERNEL(int, try_solve,
                   (const krylov *self, int slot, madg_split b, int limit),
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
  const slot_matrix m = matrix_in(self, slot);
  for (ptrdiff_t e = 0; e < entries; e++) {
    parts[e] = -m.entries.re[e];
    parts[entries + e] = m.entries.im ? m.entries.im[e] : 0;
  }
  for (int i = 0; paired && i < pattern->n; i++)
    parts[entries + self->diagonal[i]] =
        times(load(m.middle, i, true),
              reciprocal(load(m.inverse, i, true), true), true)
            .im;
  const madg_shifted a = {parts, parts + entries, {0, paired ? 1 : 0}};
  const madg_status status = madg_linear_defer(&self->base, slot, &a);
  madg_release(self->base.task.memory, parts);
  return status;
}

static bool is_finite(const madg_linear *linear, madg_split b) {
  for (int i = 0; i < linear->task.pattern.n; i++)
    if (!isfinite(magnitude(get(b, i, b.im != NULL), true)))
      return false;
  return true;
}

/* Iterate for as long as sparse LU would not be faster. */
static int attempt(const madg_linear *linear, int slot, madg_split b) {
  const krylov *self = (const krylov *)linear;
  const double patience =
      linear->on_its_own
          ? MOST_ITERATIONS
          : (self->credit + self->direct.solve) / self->iteration_cost;
  return is_finite(linear, b)
             ? try_solve(self, slot, b, (int)fmin(patience, MOST_ITERATIONS))
             : -1;
}

static madg_status conclude(madg_linear *linear, int slot, madg_split b,
                            int count) {
  krylov *self = (krylov *)linear;
  if (count < 0 && !linear->on_its_own && is_finite(linear, b)) {
    const madg_status status = madg_linear_need_fallback(linear);
    if (status == MADG_OK) {
      linear->abandoned = true;
      MADG_TRY(hand_over(self, slot, b.im != NULL));
      return madg_linear_solve(linear, slot, b.re, b.im);
    }
    if (status != MADG_RETRY)
      return status;
    count = attempt(linear, slot, b);
  }
  if (count < 0)
    return MADG_RETRY;
  const double cost = (count + 1) * self->iteration_cost;
  if (!linear->rough)
    linear->cost.solve = cost;
  self->credit -= fmax(0, cost - self->direct.solve);
  return MADG_OK;
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  return conclude(linear, slot, b, attempt(linear, slot, b));
}

static void separate(madg_linear *linear) {
  krylov *self = (krylov *)linear;
  self->more_vectors =
      MADG_OWN(linear, double, (linear->task.slots - 1) * vectors_size(self));
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_multifrontal_create(task, INFINITY, fallback);
}

static const madg_side_by_side side_by_side = {separate, false, attempt,
                                               conclude};
static const madg_linear_method method = {
    MADG_LINEAR_KRYLOV, factor, solve, create_fallback, NULL,
    &side_by_side,      NULL};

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
  self->iteration_cost = 2.0 * (double)entries + 34.0 * (double)n;
  self->direct = direct;
  base->cost =
      (madg_linear_cost){8.0 * (double)entries, 5 * self->iteration_cost};
  self->diagonal = MADG_OWN(base, ptrdiff_t, 2 * n);
  self->mirror = MADG_OWN(base, ptrdiff_t, entries);
  self->real = MADG_OWN(base, double, entries * task->slots);
  self->middle = MADG_OWN(base, double, 2 * n * task->slots);
  self->inverse = MADG_OWN(base, double, 2 * n * task->slots);
  self->vectors = MADG_OWN(base, double, vectors_size(self));
  if (self->diagonal && self->mirror)
    locate_entries(self, self->diagonal + n);
  return madg_linear_deliver(base, linear);
}
