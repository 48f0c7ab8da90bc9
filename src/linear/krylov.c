/* BiCGStab (van der Vorst 1992) with an incomplete LU factorisation that
   changes only the diagonal, which is ILU(0) on a regular grid. With the rows
   divided by its pivots, A = L + D + U and the preconditioner is (I + L)
   (I + U). Eisenstat's trick (1981) then gives the preconditioned product for
   the price of a plain one. Entries are kept undivided, as those of J and M, so
   that one pass over them serves two shifts. */
#include "twins.h"

#include <string.h>

/* The preconditioned residual can understate the error, so it is reduced this
   many times more than is asked. An unstable preconditioner can fake that, so
   the plain residual is held too, that many times less and to the last share.
 */
static const double preconditioned_margin = 10;
static const double plain_margin = 10;
static const double most_plain_residual = 0.2;

/* A 3D grid of 100 points a side needs about a quarter of these. */
enum { MOST_ITERATIONS = 400 };

/* The residual has diverged once it has grown this much. */
static const double divergence = 1e6;

enum { SOLUTION, RESIDUAL, SHADOW, DIRECTION, IMAGE, CORRECTION, VECTORS };

/* The matrices of one store, with their inverse pivots and D. */
typedef struct {
  double *jacobian, *mass; /* the latter is NULL for the identity */
  madg_vector shifts;
  madg_vector *inverse, *middle;
} held;

typedef struct {
  madg_linear base;
  ptrdiff_t *diagonal; /* where each row has it, and then room for a cursor */
  held stores[MADG_MOST_SLOTS];
  /* What those point into. The masses come with the first mass matrix. */
  double *jacobians, *masses;
  madg_vector *vectors;
  madg_linear_cost direct;
  double iteration_cost;
  double credit; /* nanoseconds left before sparse LU would have been faster */
} krylov;

/* All that a solve reads, by value, so that it stays in registers. */
typedef struct {
  madg_pattern pattern;
  const ptrdiff_t *diagonal;
  held a;
  madg_vector *vectors, *sweep;
} equations;

static equations equations_in(const krylov *self, int store) {
  return (equations){self->base.task.pattern, self->diagonal,
                     self->stores[store], self->vectors,
                     (madg_vector *)self->base.twin_work};
}

MADG_INLINE madg_vector *vector(const equations *s, int which) {
  return s->vectors + (ptrdiff_t)s->pattern.n * which;
}

MADG_INLINE madg_vector where(madg_mask mask, madg_vector x) {
  return (madg_vector)(mask & (madg_mask)x);
}

/* False without memory. */
static bool keep_matrices(krylov *self, int store, const madg_twin_matrix *a) {
  const madg_linear_task *task = &self->base.task;
  const ptrdiff_t n = task->pattern.n;
  const ptrdiff_t entries = task->pattern.start[n];
  const ptrdiff_t copies = task->in_lanes ? 1 : task->slots;
  const ptrdiff_t copy = task->in_lanes ? 0 : store;
  if (a->mass && !self->masses)
    self->masses = MADG_OWN(&self->base, double, entries *copies);
  if (a->mass && !self->masses)
    return false;
  madg_vector *inverse = self->vectors + (VECTORS + 2 * (ptrdiff_t)store) * n;
  const held kept = {self->jacobians + copy * entries,
                     a->mass ? self->masses + copy * entries : NULL, a->shifts,
                     inverse, inverse + n};
  memcpy(kept.jacobian, a->jacobian, (size_t)entries * sizeof(double));
  if (a->mass)
    memcpy(kept.mass, a->mass, (size_t)entries * sizeof(double));
  self->stores[store] = kept;
  return true;
}

/* Rows are visited in order, so the cursor that finds entry (j, i) in an
   earlier row only moves forward. */
MADG_INLINE madg_vector pivot_of(const equations *s, const madg_twin_matrix *a,
                                 int i, ptrdiff_t *cursor) {
  const madg_pattern *pattern = &s->pattern;
  madg_vector pivot = twin_entry(a, s->diagonal[i], true);
  for (ptrdiff_t e = pattern->start[i]; e < s->diagonal[i]; e++) {
    const int j = pattern->column[e];
    ptrdiff_t mirror = cursor[j];
    while (mirror + 1 < pattern->start[j + 1] && pattern->column[mirror] < i)
      mirror++;
    cursor[j] = mirror;
    if (pattern->column[mirror] != i)
      continue;
    if (a->mass)
      pivot = less_twin_product(
          pivot,
          twin_product(twin_entry(a, e, false), twin_entry(a, mirror, false)),
          s->a.inverse[j]);
    else
      pivot -= a->jacobian[e] * a->jacobian[mirror] * s->a.inverse[j];
  }
  cursor[i] = s->diagonal[i];
  return pivot;
}

static MADG_KERNEL(bool, factor,
                   (madg_linear * linear, int store, const madg_twin_matrix *a),
                   (linear, store, a)) {
  krylov *self = (krylov *)linear;
  /* Savings are capped, so that an easy start does not excuse a slow end. */
  self->credit =
      fmin(self->credit + self->direct.factor,
           2 * self->direct.factor * madg_twin_stores(&linear->task));
  if (!keep_matrices(self, store, a))
    return false;
  const equations s = equations_in(self, store);
  madg_mask sound = ~(madg_mask){0};
  for (int i = 0; i < s.pattern.n; i++) {
    const madg_vector middle = twin_entry(a, s.diagonal[i], true);
    madg_vector pivot = pivot_of(&s, a, i, self->diagonal + s.pattern.n);
    madg_vector size = MADG_ABS(middle);
    for (ptrdiff_t e = s.pattern.start[i]; e < s.pattern.start[i + 1]; e++)
      size += MADG_ABS(twin_entry(a, e, false));
    size = both_parts(size);
    /* Any pivots give a valid preconditioner, so a vanishing one is replaced.
     */
    const madg_mask vanishes = both_parts(MADG_ABS(pivot)) < 1e-8 * size;
    pivot = where(~vanishes, pivot) +
            where(vanishes, size * (madg_vector){1, 0, 1, 0});
    s.a.inverse[i] = twin_reciprocal(pivot);
    s.a.middle[i] = twin_product(middle, s.a.inverse[i]);
    sound &= is_sound(s.a.inverse[i], size, size);
  }
  return all_hold(sound);
}

/* The product of x with some entries of a row. A long one is summed in four
   parts, so that no addition waits for the one before. */
MADG_INLINE madg_vector row_product(const int *column, const double *entries,
                                    ptrdiff_t first, ptrdiff_t end,
                                    const madg_vector *x) {
  madg_vector sum = {0};
  ptrdiff_t e = first;
  if (end - first > 4) {
    madg_vector second = sum;
    madg_vector third = sum;
    madg_vector fourth = sum;
    for (; e + 4 <= end; e += 4) {
      sum += entries[e] * x[column[e]];
      second += entries[e + 1] * x[column[e + 1]];
      third += entries[e + 2] * x[column[e + 2]];
      fourth += entries[e + 3] * x[column[e + 3]];
    }
    sum = (sum + second) + (third + fourth);
  }
  for (; e < end; e++)
    sum += entries[e] * x[column[e]];
  return sum;
}

/* start less the product of x with one side of row i, over its pivot. */
MADG_INLINE madg_vector less_row(const equations *s, int i, bool upper,
                                 madg_vector start, const madg_vector *x) {
  const int *column = s->pattern.column;
  const ptrdiff_t first = upper ? s->diagonal[i] + 1 : s->pattern.start[i];
  const ptrdiff_t end = upper ? s->pattern.start[i + 1] : s->diagonal[i];
  madg_vector sum = row_product(column, s->a.jacobian, first, end, x);
  if (s->a.mass)
    sum = less_twin_product(sum, s->a.shifts,
                            row_product(column, s->a.mass, first, end, x));
  return less_twin_product(start, -s->a.inverse[i], sum);
}

/* x = (I + L) \ x */
MADG_INLINE void sweep_down(const equations *s, madg_vector *x) {
  for (int i = 0; i < s->pattern.n; i++)
    x[i] = less_row(s, i, false, x[i], x);
}

/* The sweep becomes t = (I + U) \ v, and rest = v + (D - 2 I) t. */
MADG_INLINE void sweep_up(const equations *s, const madg_vector *v,
                          madg_vector *rest) {
  for (int i = s->pattern.n - 1; i >= 0; i--) {
    const madg_vector t = s->sweep[i] = less_row(s, i, true, v[i], s->sweep);
    rest[i] =
        less_twin_product(v[i], (madg_vector){2, 0, 2, 0} - s->a.middle[i], t);
  }
}

/* A sum of the products of conjugates with other numbers, part by part. */
typedef struct {
  madg_vector straight, across;
} inner;

MADG_INLINE void add_to(inner *sum, madg_vector x, madg_vector y) {
  sum->straight += x * y;
  sum->across += x * swapped(y);
}

MADG_INLINE madg_vector total(const inner *sum) {
  const madg_vector a = sum->straight;
  const madg_vector b = sum->across;
  return (madg_vector){a[0] + a[1], b[0] - b[1], a[2] + a[3], b[2] - b[3]};
}

/* image = (I + L) \ A ((I + U) \ v). Returns its inner product with another
   vector, and sets *square to that with itself. */
MADG_INLINE madg_vector apply(const equations *s, const madg_vector *v,
                              madg_vector *image, const madg_vector *other,
                              madg_vector *square) {
  sweep_up(s, v, image);
  sweep_down(s, image);
  inner sum = {{0}, {0}};
  madg_vector squares = {0};
  for (int i = 0; i < s->pattern.n; i++) {
    const madg_vector x = image[i] += s->sweep[i];
    add_to(&sum, other[i], x);
    squares += x * x;
  }
  *square = both_parts(squares);
  return total(&sum);
}

/* Move the solution by step along direction, whose image is given. Returns the
   square of the new residual, and sets *rho to its product with the shadow. */
MADG_INLINE madg_vector advance(const equations *s, madg_vector step,
                                const madg_vector *direction,
                                const madg_vector *image, madg_vector *rho) {
  madg_vector *x = vector(s, SOLUTION);
  madg_vector *r = vector(s, RESIDUAL);
  madg_vector squares = {0};
  inner sum = {{0}, {0}};
  for (int i = 0; i < s->pattern.n; i++) {
    x[i] = less_twin_product(x[i], -step, direction[i]);
    const madg_vector left = r[i] = less_twin_product(r[i], step, image[i]);
    squares += left * left;
    if (rho)
      add_to(&sum, vector(s, SHADOW)[i], left);
  }
  if (rho)
    *rho = total(&sum);
  return both_parts(squares);
}

MADG_INLINE madg_vector quotient(madg_vector a, madg_vector b) {
  return twin_product(a, twin_reciprocal(b));
}

/* Reduce the residual to a share. A shift that gets there first stands still.
   Returns the iterations taken, or -1. */
MADG_INLINE int iterate(const equations *s, double share, int limit) {
  const madg_vector real = {1, 0, 1, 0};
  madg_vector *r = vector(s, RESIDUAL);
  madg_vector *p = vector(s, DIRECTION);
  madg_vector *v = vector(s, IMAGE);
  madg_vector *t = vector(s, CORRECTION);
  madg_vector first = {0};
  for (int i = 0; i < s->pattern.n; i++) {
    p[i] = vector(s, SHADOW)[i] = r[i];
    first += r[i] * r[i];
  }
  first = both_parts(first);
  const madg_vector goal = share * share * first;
  madg_vector rho = real * first;
  madg_mask done = first <= goal;
  int count = 0;
  for (; !all_hold(done) && count < limit; count++) {
    madg_vector square;
    madg_vector next;
    const madg_vector alpha =
        where(~done, quotient(rho, apply(s, p, v, vector(s, SHADOW), &square)));
    done |= advance(s, alpha, p, v, NULL) <= goal;
    if (all_hold(done))
      return count + 1;
    const madg_vector along = apply(s, r, t, r, &square);
    const madg_vector omega =
        where(~done, along * (madg_vector){1, -1, 1, -1} / square);
    square = advance(s, omega, r, t, &next);
    done |= square <= goal;
    if (!all_hold(square <= divergence * divergence * first))
      return -1;
    const madg_vector beta =
        where(~done, twin_product(quotient(next, rho), quotient(alpha, omega)));
    rho = next;
    for (int i = 0; !all_hold(done) && i < s->pattern.n; i++)
      p[i] =
          less_twin_product(r[i], -beta, less_twin_product(p[i], omega, v[i]));
  }
  return all_hold(done) ? count : -1;
}

/* Whether the sweep solves the scaled rows for b / unit, to a share. */
MADG_INLINE bool confirms(const equations *s, const double *b, ptrdiff_t stride,
                          madg_vector unit, double share) {
  const madg_vector *x = s->sweep;
  madg_vector before = {0};
  madg_vector after = {0};
  for (int i = 0; i < s->pattern.n; i++) {
    madg_vector r =
        twin_product(s->a.inverse[i], MADG_READ(b + i * stride)) / unit;
    before += r * r;
    r = less_twin_product(r, s->a.middle[i], x[i]);
    r = less_row(s, i, true, less_row(s, i, false, r, x), x);
    after += r * r;
  }
  return all_hold(both_parts(after) <= share * share * both_parts(before));
}

/* Returns the iterations taken, or -1 and leaves b alone. */
static MADG_KERNEL(int, try_solve,
                   (const krylov *self, const madg_twin_side *b, int limit),
                   (self, b, limit)) {
  const equations s = equations_in(self, b->store);
  const int n = s.pattern.n;
  madg_vector *r = vector(&s, RESIDUAL);
  madg_vector *x = vector(&s, SOLUTION);
  madg_vector size = {0};
  for (int i = 0; i < n; i++) {
    r[i] = twin_product(s.a.inverse[i], MADG_READ(b->x + i * b->stride));
    size += MADG_ABS(r[i]);
  }
  /* At unit size the inner products neither overflow nor vanish. */
  const madg_vector unit = both_parts(size) + 1e-300;
  for (int i = 0; i < n; i++) {
    r[i] /= unit;
    x[i] = MADG_SPREAD(0.0);
  }
  sweep_down(&s, r);
  const int count = iterate(&s, b->reduction / preconditioned_margin, limit);
  if (count < 0)
    return -1;
  sweep_up(&s, x, r);
  if (!confirms(&s, b->x, b->stride, unit,
                fmin(plain_margin * b->reduction, most_plain_residual)))
    return -1;
  for (int i = 0; i < n; i++)
    MADG_WRITE(b->x + i * b->stride) = s.sweep[i] * unit;
  return count;
}

static bool is_finite(const madg_linear *linear, const madg_twin_side *b) {
  for (ptrdiff_t i = 0; i < linear->task.pattern.n; i++)
    for (int m = 0; m < MADG_LANES; m++)
      if (!isfinite(b->x[i * b->stride + m]))
        return false;
  return true;
}

/* Let the fallback factor the matrices in hand, and serve from now on. */
static madg_status hand_over(krylov *self, int store) {
  madg_linear *linear = &self->base;
  const held *a = &self->stores[store];
  linear->abandoned = true;
  if (!linear->task.in_lanes)
    return madg_linear_factor(linear, store, a->jacobian, a->mass, a->shifts[0],
                              a->shifts[1]);
  double shifts[MADG_MOST_SLOTS][2];
  for (int slot = 0; slot < linear->twin_count; slot++)
    for (int part = 0; part < 2; part++)
      shifts[slot][part] = self->stores[slot / 2].shifts[slot % 2 * 2 + part];
  for (int slot = 0; slot < linear->task.slots; slot++)
    linear->deferred[slot] = true;
  madg_linear_disown(linear, self->vectors);
  const madg_status status = madg_linear_factor_all(
      linear, linear->team, a->jacobian, a->mass, linear->twin_count, shifts);
  madg_linear_disown(linear, self->jacobians);
  madg_linear_disown(linear, self->masses);
  return status;
}

/* Iterate for as long as sparse LU would not be faster. */
static madg_status solve(madg_linear *linear, const madg_twin_side *b) {
  krylov *self = (krylov *)linear;
  const double patience =
      linear->on_its_own
          ? MOST_ITERATIONS
          : (self->credit + self->direct.solve) / self->iteration_cost;
  int count = try_solve(self, b, (int)fmin(patience, MOST_ITERATIONS));
  if (count < 0 && !linear->on_its_own && is_finite(linear, b)) {
    const madg_status status = madg_linear_need_fallback(linear);
    if (status != MADG_RETRY)
      return status == MADG_OK ? hand_over(self, b->store) : status;
    count = try_solve(self, b, MOST_ITERATIONS);
  }
  if (count < 0)
    return MADG_RETRY;
  const double cost = (count + 1) * self->iteration_cost;
  linear->cost.solve += (cost - linear->cost.solve) / 2;
  self->credit -= fmax(0, cost - self->direct.solve);
  return MADG_OK;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_multifrontal_create(task, INFINITY, fallback);
}

static const madg_twin_method twins = {factor, solve};
static const madg_linear_method method = {.kind = MADG_LINEAR_KRYLOV,
                                          .factor = madg_twins_factor,
                                          .solve = madg_twins_solve,
                                          .create_fallback = create_fallback,
                                          .twins = &twins};

madg_status madg_krylov_create(const madg_linear_task *task,
                               madg_linear_cost direct, madg_linear **linear) {
  madg_linear *base = madg_twins_new(&method, task, sizeof(krylov));
  if (!base)
    return MADG_NO_MEMORY;
  krylov *self = (krylov *)base;
  const madg_pattern *pattern = &task->pattern;
  const ptrdiff_t n = pattern->n;
  const ptrdiff_t entries = pattern->start[n];
  /* An iteration passes twice over the matrix and about 15 times over a vector,
     and each shift of a pair pays half. A solve is first taken to need five. */
  self->iteration_cost =
      ((double)entries + 17.0 * (double)n) * (task->in_lanes ? 1 : 2);
  self->direct = direct;
  base->cost =
      (madg_linear_cost){4.0 * (double)entries, 5 * self->iteration_cost};
  self->diagonal = MADG_OWN(base, ptrdiff_t, 2 * n);
  self->jacobians =
      MADG_OWN(base, double, entries *(task->in_lanes ? 1 : task->slots));
  self->vectors =
      MADG_OWN(base, madg_vector, n * (VECTORS + 2 * madg_twin_stores(task)));
  for (int i = 0; self->diagonal && i < n; i++) {
    self->diagonal[i] = pattern->start[i];
    while (pattern->column[self->diagonal[i]] < i)
      self->diagonal[i]++;
  }
  return madg_linear_deliver(base, linear);
}
