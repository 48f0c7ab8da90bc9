#include "bicgstab.h"

#include "../base/rows.h"

#include <string.h>

/* The preconditioned residual can understate the error, so it is reduced this
   many times more than is asked. An unstable preconditioner can fake that, so
   the plain residual is held too, that many times less and to the last
   share. */
static const double preconditioned_margin = 10;
static const double plain_margin = 10;
static const double most_plain_residual = 0.2;

/* The residual has diverged once it has grown this much. */
static const double divergence = 1e6;

enum { MOST_BLOCKS = 8 };

enum { SOLUTION, RESIDUAL, SHADOW, DIRECTION, IMAGE, CORRECTION, VECTORS };

/* All that work on a block reads, by value, so that it stays in registers. */
typedef struct {
  madg_pattern pattern;
  const madg_row_span *spans;
  int *cursors;
  madg_held_twins a;
  madg_vector *vectors, *sweep;
  int first, end; /* rows */
} equations;

MADG_INLINE madg_vector *vector(const equations *s, int which) {
  return s->vectors + (ptrdiff_t)s->pattern.n * which;
}

MADG_INLINE madg_vector where(madg_mask mask, madg_vector x) {
  return (madg_vector)(mask & (madg_mask)x);
}

/* False without memory. */
static bool keep_matrices(madg_bicgstab *self, int store,
                          const madg_twin_matrix *a) {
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
  const madg_held_twins kept = {self->jacobians + copy * entries,
                                a->mass ? self->masses + copy * entries : NULL,
                                a->shifts, inverse, inverse + n};
  memcpy(kept.jacobian, a->jacobian, (size_t)entries * sizeof(double));
  if (a->mass)
    memcpy(kept.mass, a->mass, (size_t)entries * sizeof(double));
  self->stores[store] = kept;
  return true;
}

/* Rows are visited in order, so the cursor that finds entry (j, i) in an
   earlier row only moves forward. */
MADG_INLINE madg_vector pivot_of(const equations *s, const madg_twin_matrix *a,
                                 int i) {
  const ptrdiff_t *start = s->pattern.start;
  const int *column = s->pattern.column;
  const madg_row_span own = s->spans[i];
  madg_vector pivot = twin_entry(a, start[i] + own.diagonal, true);
  for (ptrdiff_t e = start[i] + own.first; e < start[i] + own.diagonal; e++) {
    const int j = column[e];
    ptrdiff_t mirror = start[j] + s->cursors[j];
    while (mirror + 1 < start[j + 1] && column[mirror] < i)
      mirror++;
    s->cursors[j] = (int)(mirror - start[j]);
    if (column[mirror] != i)
      continue;
    if (a->mass)
      pivot = less_twin_product(
          pivot,
          twin_product(twin_entry(a, e, false), twin_entry(a, mirror, false)),
          s->a.inverse[j]);
    else
      pivot -= a->jacobian[e] * a->jacobian[mirror] * s->a.inverse[j];
  }
  s->cursors[i] = own.diagonal;
  return pivot;
}

MADG_INLINE double sum_of_sizes(const double *entries, ptrdiff_t count) {
  madg_vector sum = {0};
  ptrdiff_t e = 0;
  for (; e + MADG_LANES <= count; e += MADG_LANES)
    sum += MADG_ABS(MADG_READ(entries + e));
  double rest = 0;
  for (; e < count; e++)
    rest += fabs(entries[e]);
  return (sum[0] + sum[1]) + (sum[2] + sum[3]) + rest;
}

/* Returns how many pivots are of no use. */
MADG_INLINE madg_vector find_pivots(const equations *s) {
  const madg_twin_matrix a = {s->a.jacobian, s->a.mass, s->a.shifts};
  const ptrdiff_t *start = s->pattern.start;
  madg_vector unsound = {0};
  for (int i = s->first; i < s->end; i++) {
    const madg_vector middle =
        twin_entry(&a, start[i] + s->spans[i].diagonal, true);
    madg_vector pivot = pivot_of(s, &a, i);
    const ptrdiff_t length = start[i + 1] - start[i];
    madg_vector size = both_parts(MADG_ABS(middle)) +
                       sum_of_sizes(a.jacobian + start[i], length);
    if (a.mass)
      size += both_parts(MADG_ABS(a.shifts)) *
              sum_of_sizes(a.mass + start[i], length);
    /* Any pivots give a valid preconditioner, so a vanishing one is
       replaced. */
    const madg_mask vanishes = both_parts(MADG_ABS(pivot)) < 1e-8 * size;
    pivot = where(~vanishes, pivot) +
            where(vanishes, size * (madg_vector){1, 0, 1, 0});
    s->a.inverse[i] = twin_reciprocal(pivot);
    s->a.middle[i] = twin_product(middle, s->a.inverse[i]);
    unsound += where(~is_sound(s->a.inverse[i], size, size), MADG_SPREAD(1.0));
  }
  return unsound;
}

/* The product of x with count entries of a row, a step apart. A long one is
   summed in four parts, so that no addition waits for the one before. */
MADG_INLINE madg_vector row_product(const int *column, const double *entries,
                                    ptrdiff_t count, ptrdiff_t step,
                                    const madg_vector *x) {
  madg_vector sum = {0};
  const ptrdiff_t end = count * step;
  ptrdiff_t e = 0;
  for (; e != (count > 4 ? count % 4 : count) * step; e += step)
    sum += entries[e] * x[column[e]];
  if (count <= 4)
    return sum;
  madg_vector second = {0};
  madg_vector third = {0};
  madg_vector fourth = {0};
  for (; e != end; e += 4 * step) {
    sum += entries[e] * x[column[e]];
    second += entries[e + step] * x[column[e + step]];
    third += entries[e + 2 * step] * x[column[e + 2 * step]];
    fourth += entries[e + 3 * step] * x[column[e + 3 * step]];
  }
  return (sum + second) + third + fourth;
}

/* start less the product of x with some entries of row i, over its pivot. A
   sweep takes them in its own direction, so that the value that it found last
   is needed last. */
MADG_INLINE madg_vector less_entries(const equations *s, int i, ptrdiff_t first,
                                     ptrdiff_t count, ptrdiff_t step,
                                     madg_vector start, const madg_vector *x) {
  const ptrdiff_t e = s->pattern.start[i] + first;
  const int *column = s->pattern.column + e;
  madg_vector sum = row_product(column, s->a.jacobian + e, count, step, x);
  if (s->a.mass)
    sum = less_twin_product(sum, s->a.shifts,
                            row_product(column, s->a.mass + e, count, step, x));
  return less_twin_product(start, -s->a.inverse[i], sum);
}

MADG_INLINE madg_vector less_row(const equations *s, int i, ptrdiff_t first,
                                 ptrdiff_t end, madg_vector start,
                                 const madg_vector *x) {
  return less_entries(s, i, first, end - first, 1, start, x);
}

MADG_INLINE ptrdiff_t length_of(const equations *s, int i) {
  return s->pattern.start[i + 1] - s->pattern.start[i];
}

/* Row i of x = (I + L) \ x, given its right-hand side. */
MADG_INLINE madg_vector step_down(const equations *s, int i, madg_vector side,
                                  madg_vector *x) {
  return x[i] =
             less_row(s, i, s->spans[i].first, s->spans[i].diagonal, side, x);
}

/* The sweep becomes t = (I + U) \ v, and rest = v + (D - 2 I) t. */
MADG_INLINE void sweep_up(const equations *s, const madg_vector *v,
                          madg_vector *rest) {
  for (int i = s->end - 1; i >= s->first; i--) {
    const int last = s->spans[i].end - 1;
    const madg_vector t = s->sweep[i] = less_entries(
        s, i, last, last - s->spans[i].diagonal, -1, v[i], s->sweep);
    rest[i] =
        less_twin_product(v[i], (madg_vector){2, 0, 2, 0} - s->a.middle[i], t);
  }
}

/* What a pass over the rows adds up: the products of conjugates with other
   numbers, part by part, and sizes. */
typedef struct {
  madg_vector straight, across, size;
} sums;

MADG_INLINE void add_product(sums *sum, madg_vector x, madg_vector y) {
  sum->straight += x * y;
  sum->across += x * swapped(y);
}

MADG_INLINE madg_vector inner_product(sums sum) {
  const madg_vector a = sum.straight;
  const madg_vector b = sum.across;
  return (madg_vector){a[0] + a[1], b[0] - b[1], a[2] + a[3], b[2] - b[3]};
}

/* After sweep_up on all blocks, turn its rest into the image of v, which is
   (I + L) \ A t = t + (I + L) \ (rest + C t). The sums are its products with
   another vector and with itself. */
MADG_INLINE sums sweep_down(const equations *s, madg_vector *image,
                            const madg_vector *other) {
  for (int i = s->first; i < s->end; i++) {
    const madg_row_span own = s->spans[i];
    madg_vector side = image[i];
    if (own.first > 0)
      side = -less_row(s, i, 0, own.first, -side, s->sweep);
    if (own.end < length_of(s, i))
      side = -less_row(s, i, own.end, length_of(s, i), -side, s->sweep);
    step_down(s, i, side, image);
  }
  sums sum = {{0}, {0}, {0}};
  for (int i = s->first; i < s->end; i++) {
    const madg_vector x = image[i] += s->sweep[i];
    add_product(&sum, other[i], x);
    sum.size += x * x;
  }
  return sum;
}

/* Move the solution by step along the last sweep, whose image is given. The
   sums are the products of the new residual with itself, and after smoothing
   with the shadow. */
MADG_INLINE sums advance(const equations *s, madg_vector step,
                         const madg_vector *image, bool smoothing) {
  madg_vector *x = vector(s, SOLUTION);
  madg_vector *r = vector(s, RESIDUAL);
  sums sum = {{0}, {0}, {0}};
  for (int i = s->first; i < s->end; i++) {
    x[i] = less_twin_product(x[i], -step, s->sweep[i]);
    const madg_vector left = r[i] = less_twin_product(r[i], step, image[i]);
    sum.size += left * left;
    if (smoothing)
      add_product(&sum, vector(s, SHADOW)[i], left);
  }
  return sum;
}

/* The passes over the rows, in their order. Those from SEARCH to TURN
   repeat. */
typedef enum {
  FACTOR,
  SCALE,
  START,
  SEARCH,
  FOLLOW_SEARCH,
  STEP,
  SMOOTH,
  FOLLOW_SMOOTH,
  CORRECT,
  TURN,
  CONFIRM,
  DELIVER
} pass;

typedef struct {
  madg_job job;
  const madg_bicgstab *self;
  madg_twin_side b;
  pass now;
  madg_vector unit, alpha, beta, omega;
  sums parts[MOST_BLOCKS];
} iteration;

MADG_INLINE madg_vector scaled_side(const equations *s, const madg_twin_side *b,
                                    int i) {
  return twin_product(s->a.inverse[i], MADG_READ(b->x + i * b->stride));
}

MADG_INLINE sums start(const equations *s, const iteration *it) {
  sums sum = {{0}, {0}, {0}};
  for (int i = s->first; i < s->end; i++) {
    const madg_vector r = step_down(s, i, scaled_side(s, &it->b, i) / it->unit,
                                    vector(s, RESIDUAL));
    vector(s, DIRECTION)[i] = vector(s, SHADOW)[i] = r;
    vector(s, SOLUTION)[i] = MADG_SPREAD(0.0);
    sum.size += r * r;
  }
  return sum;
}

/* The squares of the scaled side, and as the size, of what the solution leaves
   of it. */
MADG_INLINE sums confirm(const equations *s, const iteration *it) {
  const madg_vector *x = vector(s, SOLUTION);
  sums sum = {{0}, {0}, {0}};
  for (int i = s->first; i < s->end; i++) {
    const int diagonal = s->spans[i].diagonal;
    madg_vector r = scaled_side(s, &it->b, i) / it->unit;
    sum.straight += r * r;
    r = less_row(s, i, 0, diagonal, less_twin_product(r, s->a.middle[i], x[i]),
                 x);
    r = less_row(s, i, diagonal + 1, length_of(s, i), r, x);
    sum.size += r * r;
  }
  return sum;
}

static int block_start(const madg_bicgstab *self, int block) {
  return (int)((ptrdiff_t)self->base.task.pattern.n * block / self->blocks);
}

static MADG_KERNEL(void, run_block, (iteration * it, int block), (it, block)) {
  const madg_bicgstab *self = it->self;
  const equations on = {self->base.task.pattern,
                        self->spans,
                        self->cursors,
                        self->stores[it->b.store],
                        self->vectors,
                        (madg_vector *)self->base.twin_work,
                        block_start(self, block),
                        block_start(self, block + 1)};
  const equations *s = &on;
  const bool smoothing = it->now >= SMOOTH;
  madg_vector *r = vector(s, RESIDUAL);
  madg_vector *p = vector(s, DIRECTION);
  madg_vector *image = vector(s, smoothing ? CORRECTION : IMAGE);
  sums sum = {{0}, {0}, {0}};
  switch (it->now) {
  case FACTOR:
    sum.size = find_pivots(s);
    break;
  case SCALE:
    for (int i = s->first; i < s->end; i++)
      sum.size += MADG_ABS(scaled_side(s, &it->b, i));
    break;
  case START:
    sum = start(s, it);
    break;
  case SEARCH:
  case SMOOTH:
    sweep_up(s, smoothing ? r : p, image);
    break;
  case FOLLOW_SEARCH:
  case FOLLOW_SMOOTH:
    sum = sweep_down(s, image, smoothing ? r : vector(s, SHADOW));
    break;
  case STEP:
    sum = advance(s, it->alpha, image, false);
    break;
  case CORRECT:
    sum = advance(s, it->omega, image, true);
    break;
  case TURN:
    for (int i = s->first; i < s->end; i++)
      p[i] = less_twin_product(
          r[i], -it->beta,
          less_twin_product(p[i], it->omega, vector(s, IMAGE)[i]));
    break;
  case CONFIRM:
    sum = confirm(s, it);
    break;
  case DELIVER:
    for (int i = s->first; i < s->end; i++)
      MADG_WRITE(it->b.x + i * it->b.stride) =
          vector(s, SOLUTION)[i] * it->unit;
    break;
  }
  it->parts[block] = sum;
}

static void run_part(madg_job *job, int part, int thread) {
  (void)thread;
  iteration *it = (iteration *)job;
  for (int block = madg_part_start(it->self->blocks, part);
       block < madg_part_start(it->self->blocks, part + 1); block++)
    run_block(it, block);
}

/* The size is that of both parts of a number together. */
MADG_INLINE sums run(iteration *it, pass now) {
  const madg_bicgstab *self = it->self;
  it->now = now;
  if (self->base.team && self->blocks > 1)
    madg_team_run(self->base.team, &it->job);
  else
    for (int block = 0; block < self->blocks; block++)
      run_block(it, block);
  sums sum = it->parts[0];
  for (int block = 1; block < self->blocks; block++) {
    sum.straight += it->parts[block].straight;
    sum.across += it->parts[block].across;
    sum.size += it->parts[block].size;
  }
  sum.size = both_parts(sum.size);
  return sum;
}

bool madg_bicgstab_factor(madg_bicgstab *self, int store,
                          const madg_twin_matrix *a) {
  iteration it = {.job = {run_part}, .self = self, .b.store = store};
  return keep_matrices(self, store, a) && all_hold(run(&it, FACTOR).size == 0);
}

MADG_INLINE madg_vector quotient(madg_vector a, madg_vector b) {
  return twin_product(a, twin_reciprocal(b));
}

/* Reduce the residual to a share. A shift that gets there first stands still.
   Returns the iterations taken, or -1. */
static int iterate(iteration *it, double share, int limit) {
  const madg_vector first = run(it, START).size;
  const madg_vector goal = share * share * first;
  madg_vector rho = (madg_vector){1, 0, 1, 0} * first;
  madg_mask done = first <= goal;
  int count = 0;
  for (; !all_hold(done) && count < limit; count++) {
    if (count > 0)
      run(it, TURN);
    run(it, SEARCH);
    it->alpha =
        where(~done, quotient(rho, inner_product(run(it, FOLLOW_SEARCH))));
    done |= run(it, STEP).size <= goal;
    if (all_hold(done))
      return count + 1;
    run(it, SMOOTH);
    const sums image = run(it, FOLLOW_SMOOTH);
    it->omega = where(~done, inner_product(image) *
                                 (madg_vector){1, -1, 1, -1} / image.size);
    const sums residual = run(it, CORRECT);
    done |= residual.size <= goal;
    if (!all_hold(residual.size <= divergence * divergence * first))
      return -1;
    it->beta = where(~done, twin_product(quotient(inner_product(residual), rho),
                                         quotient(it->alpha, it->omega)));
    rho = inner_product(residual);
  }
  return all_hold(done) ? count : -1;
}

int madg_bicgstab_solve(const madg_bicgstab *self, const madg_twin_side *b,
                        int limit) {
  iteration it = {.job = {run_part}, .self = self, .b = *b};
  /* At unit size the inner products neither overflow nor vanish. */
  it.unit = run(&it, SCALE).size + 1e-300;
  const int count = iterate(&it, b->reduction / preconditioned_margin, limit);
  if (count < 0)
    return -1;
  const sums squares = run(&it, CONFIRM);
  const double share = fmin(plain_margin * b->reduction, most_plain_residual);
  if (!all_hold(squares.size <= share * share * both_parts(squares.straight)))
    return -1;
  run(&it, DELIVER);
  return count;
}

static void find_spans(madg_bicgstab *self) {
  const madg_pattern *pattern = &self->base.task.pattern;
  for (int block = 0; block < self->blocks; block++) {
    const int first = block_start(self, block);
    const int end = block_start(self, block + 1);
    for (int i = first; i < end; i++) {
      const int *column = pattern->column + pattern->start[i];
      const int count = (int)(pattern->start[i + 1] - pattern->start[i]);
      self->spans[i] =
          (madg_row_span){madg_first_at_least(first, column, 0, count),
                          madg_first_at_least(i, column, 0, count),
                          madg_first_at_least(end, column, 0, count)};
    }
  }
}

void madg_bicgstab_open(madg_bicgstab *self) {
  madg_linear *base = &self->base;
  const madg_linear_task *task = &base->task;
  const ptrdiff_t n = task->pattern.n;
  const ptrdiff_t entries = task->pattern.start[n];
  self->blocks = n < MADG_TEAM_ROWS ? 1 : MOST_BLOCKS;
  self->spans = MADG_OWN(base, madg_row_span, n);
  self->cursors = MADG_OWN(base, int, n);
  self->jacobians =
      MADG_OWN(base, double, entries *(task->in_lanes ? 1 : task->slots));
  self->vectors =
      MADG_OWN(base, madg_vector, n * (VECTORS + 2 * madg_twin_stores(task)));
  if (self->spans)
    find_spans(self);
}
