/* LU without row exchanges, for matrices that are small or narrow. Only the
   entries that elimination can fill are held, by rows. The upper ones are
   divided by their pivot. */
#include "twins.h"

/* Beyond so many products for each row, blocks of LAPACK's are faster. */
enum { MOST_PRODUCTS = 200 };

/* Step k eliminates one row. Its entries start where those of the step before
   end: the lower ones in their order of elimination, the inverse pivot, and the
   upper ones. */
typedef struct {
  int row, pivot, end;
} step;

typedef struct {
  madg_linear base;
  step *steps;
  int *step_of; /* by row */
  int *column;
  int entries;
  madg_vector *values; /* for each store */
} unpivoted;

static MADG_KERNEL(bool, factor,
                   (madg_linear * linear, int store, const madg_twin_matrix *a),
                   (linear, store, a)) {
  const unpivoted self = *(unpivoted *)linear;
  const madg_pattern pattern = linear->task.pattern;
  const madg_twin_matrix matrix = *a;
  madg_vector *values = self.values + (ptrdiff_t)store * self.entries;
  madg_vector *work = (madg_vector *)linear->twin_work;
  madg_mask sound = ~(madg_mask){0};
  for (int k = 0, first = 0; k < pattern.n; first = self.steps[k++].end) {
    const step s = self.steps[k];
    madg_vector before = {0};
    madg_vector after = {0};
    for (int e = first; e < s.end; e++)
      work[self.column[e]] = after;
    for (ptrdiff_t e = pattern.start[s.row]; e < pattern.start[s.row + 1];
         e++) {
      const madg_vector entry =
          twin_entry(&matrix, e, pattern.column[e] == s.row);
      work[pattern.column[e]] = entry;
      before += MADG_ABS(entry);
    }
    for (int e = first; e < s.pivot; e++) {
      const madg_vector lower = values[e] = work[self.column[e]];
      const step earlier = self.steps[self.step_of[self.column[e]]];
      after += MADG_ABS(lower);
      for (int u = earlier.pivot + 1; u < earlier.end; u++)
        work[self.column[u]] =
            less_twin_product(work[self.column[u]], lower, values[u]);
    }
    const madg_vector inverse = values[s.pivot] = twin_reciprocal(work[s.row]);
    after += MADG_ABS(work[s.row]);
    for (int e = s.pivot + 1; e < s.end; e++) {
      after += MADG_ABS(work[self.column[e]]);
      values[e] = twin_product(inverse, work[self.column[e]]);
    }
    sound &= is_sound(inverse, before, after);
  }
  return all_hold(sound);
}

/* start less the products of some entries with x. The parts are summed apart,
   so that x is turned only once. */
MADG_INLINE madg_vector less_row(madg_vector start, const madg_vector *values,
                                 const int *column, int first, int end,
                                 const double *x, ptrdiff_t stride) {
  madg_vector across = {0};
  for (int e = first; e < end; e++) {
    const madg_vector known = MADG_READ(x + column[e] * stride);
    start -= real_parts(values[e]) * known;
    across += imaginary_parts(values[e]) * known;
  }
  return start - turned(across);
}

static MADG_KERNEL(madg_status, solve,
                   (madg_linear * linear, const madg_twin_side *b),
                   (linear, b)) {
  const int store = b->store;
  double *x = b->x;
  const ptrdiff_t stride = b->stride;
  const unpivoted *self = (const unpivoted *)linear;
  const step *steps = self->steps;
  const int *column = self->column;
  const madg_vector *values = self->values + (ptrdiff_t)store * self->entries;
  const int n = linear->task.pattern.n;
  for (int k = 0, first = 0; k < n; first = steps[k++].end) {
    const step s = steps[k];
    double *own = x + s.row * stride;
    MADG_WRITE(own) =
        twin_product(values[s.pivot], less_row(MADG_READ(own), values, column,
                                               first, s.pivot, x, stride));
  }
  for (int k = n - 1; k >= 0; k--) {
    const step s = steps[k];
    double *own = x + s.row * stride;
    MADG_WRITE(own) =
        less_row(MADG_READ(own), values, column, s.pivot + 1, s.end, x, stride);
  }
  return MADG_OK;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_linear_create(&task->pattern, task->slots, false, task->sparse_lu,
                            task->memory, fallback);
}

static void release(madg_linear *linear) {
  madg_release(linear->task.memory, ((unpivoted *)linear)->column);
}

static const madg_twin_method twins = {factor, solve};
#define METHOD(of_kind)                                                        \
  {                                                                            \
    .kind = (of_kind), .factor = madg_twins_factor, .solve = madg_twins_solve, \
    .create_fallback = create_fallback, .release = release, .twins = &twins    \
  }
static const madg_linear_method methods[] = {
    METHOD(MADG_LINEAR_DIAGONAL), METHOD(MADG_LINEAR_DENSE),
    METHOD(MADG_LINEAR_BANDED), METHOD(MADG_LINEAR_SPARSE)};

/* Put a step into the ascending list that next links, at or after one of its
   members. The list ends with n. */
static void insert(int *next, int from, int k) {
  while (next[from] <= k)
    from = next[from];
  if (from == k)
    return;
  next[k] = next[from];
  next[from] = k;
}

/* List the entries of step k, and return the products that they take. next
   starts at -1. */
static int fill_step(unpivoted *self, int k, int *next) {
  const madg_pattern *pattern = &self->base.task.pattern;
  step *s = &self->steps[k];
  int products = 0;
  next[-1] = pattern->n;
  int last = -1;
  for (ptrdiff_t e = pattern->start[s->row]; e < pattern->start[s->row + 1];
       e++) {
    const int j = self->step_of[pattern->column[e]];
    insert(next, last < j ? last : -1, j);
    last = j;
  }
  for (int j = next[-1]; j < pattern->n; j = next[j]) {
    s->pivot = j == k ? self->entries : s->pivot;
    self->column[self->entries++] = self->steps[j].row;
    last = j;
    for (int u = self->steps[j].pivot + 1; j < k && u < self->steps[j].end;
         u++, products++) {
      insert(next, last, self->step_of[self->column[u]]);
      last = self->step_of[self->column[u]];
    }
  }
  s->end = self->entries;
  return products;
}

/* Returns the products of a factorisation, or -1 if they are too many. */
static double find_fill(unpivoted *self) {
  const madg_linear_task *task = &self->base.task;
  const int n = task->pattern.n;
  double products = 0;
  for (int k = 0; k < n && products >= 0; k++) {
    MADG_RESERVE(task->memory, int, self->column, (ptrdiff_t)self->entries + n);
    if (task->memory->exhausted)
      return -1;
    products += fill_step(self, k, self->step_of + n + 1);
    if (products > (double)MOST_PRODUCTS * n || self->entries > INT32_MAX - n)
      products = -1;
  }
  return products;
}

/* A long band is eliminated from both ends in turns, so that a row need not
   wait for the one before. */
static int step_at(int position, int n, madg_band band) {
  if (n < 4 * (band.lower + band.upper))
    return position;
  return 2 * position < n ? 2 * position : 2 * (n - 1 - position) + 1;
}

madg_status madg_unpivoted_create(const madg_linear_task *task,
                                  madg_linear_kind kind, madg_band band,
                                  const int *position, madg_linear **linear) {
  madg_linear *base = madg_twins_new(&methods[kind], task, sizeof(unpivoted));
  if (!base)
    return MADG_NO_MEMORY;
  unpivoted *self = (unpivoted *)base;
  const int n = task->pattern.n;
  self->steps = MADG_OWN(base, step, n);
  self->step_of = MADG_OWN(base, int, 2 * (ptrdiff_t)n + 1);
  for (int i = 0; !task->memory->exhausted && i < n; i++) {
    self->step_of[i] = step_at(position ? position[i] : i, n, band);
    self->steps[self->step_of[i]].row = i;
  }
  const double products = task->memory->exhausted ? -1 : find_fill(self);
  if (products < 0) {
    madg_linear_destroy(base);
    return task->memory->exhausted ? MADG_NO_MEMORY : MADG_RETRY;
  }
  self->values = MADG_OWN(base, madg_vector,
                          (ptrdiff_t)madg_twin_stores(task) * self->entries);
  base->cost =
      (madg_linear_cost){10 + 4.0 * n + 1.5 * self->entries + 0.5 * products,
                         5 + 2.0 * n + 0.5 * self->entries};
  return madg_linear_deliver(base, linear);
}
