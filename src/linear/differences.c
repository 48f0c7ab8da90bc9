#include "differences.h"

#include "colouring.h"
#include "detection.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

/* Up to this order, detection costs more calls than its colours save. */
enum { DENSE_ORDER = 16 };

/* A detection costs about as many Jacobians as this, so one that finds nothing
   is not repeated sooner. */
enum { RESPITE = 20 };

/* A function that takes many states gets at most so many, and so many numbers.
 */
enum { MOST_BATCHED = 256, MOST_BATCHED_NUMBERS = 1 << 18 };

/* sqrt (eps), which balances the truncation and rounding of a difference. */
static const double relative_step = 0x1p-26;

/* An entry is taken again if rounding may be more than this share both of it
   and of the largest entry in its row. */
static const double rounding_share = 1e-6;

/* Detection moves the state by about this share, enough to lift products of
   zeros and little enough to stay where f is defined. */
static const double detection_shift = 1e-3;

/* A row is suspect if its entries miss this share of a change in it. */
static const double suspect_share = 1e-4;

struct madg_differences {
  madg_system *owner;
  madg_memory *memory;
  const madg_pattern *given;
  const double *negligible;
  madg_probe probe;
  int batch; /* the states for which its trial has room */
  uint64_t random;

  int respite; /* Jacobians to go before the pattern is checked again */
  bool searched;
  bool may_grow;               /* the pattern rests on detection */
  const madg_pattern *pattern; /* NULL if too large */
  madg_pattern grown;          /* waits to be asked for, unless it is empty */
  madg_colouring colouring;
  double *values;
  bool *pending; /* the entries that the next pass takes */
  bool turned;   /* that pass steps the other way, to compare */
};

/* From 1/2 to 1, by Knuth's linear congruential generator for MMIX. */
static double irregular(madg_differences *self) {
  self->random = self->random * 6364136223846793005U + 1442695040888963407U;
  return 0.5 + (double)(self->random >> 11U) * 0x1p-54;
}

static double largest_of(const double *y, int n) {
  double largest = 0;
  for (int j = 0; j < n; j++)
    if (!(fabs(y[j]) <= largest))
      largest = isnan(y[j]) ? INFINITY : fabs(y[j]);
  return largest;
}

static double negligible_size(const madg_differences *self, int j) {
  const double size = self->negligible ? self->negligible[j] : 1e-8;
  return size > 1e-100 ? size
                       : 1e-100; /* keeps the square of a step in range */
}

/* A step away from zero, which keeps the sign, and one that y + step holds. */
static double outward_step(double y, double length) {
  return (y < 0 ? y - length : y + length) - y;
}

static void choose_steps(madg_differences *self) {
  const madg_probe *probe = &self->probe;
  const double share = fmax(relative_step, sqrt(self->owner->noise));
  for (int j = 0; j < probe->n; j++) {
    const double size = fmax(fabs(probe->y[j]), negligible_size(self, j));
    probe->step[j] = outward_step(probe->y[j], share * size);
  }
}

static madg_status evaluate(const madg_probe *probe) {
  return probe->function->call(probe->function, probe->t, probe->y, probe->f);
}

/* Centre the probe near y, where no component is zero or equal to another.
   Large ones move inward, since they may lie at a bound such as 1. */
static madg_status centre_near(madg_differences *self, const double *y,
                               double shift) {
  const madg_probe *probe = &self->probe;
  const double largest = largest_of(y, probe->n);
  const double small = largest > 0 ? 0.01 * largest : 1;
  for (int j = 0; j < probe->n; j++) {
    const double size = fabs(y[j]) < small ? small : -fabs(y[j]);
    probe->y[j] = y[j] + outward_step(y[j], shift * size * irregular(self));
    probe->step[j] = outward_step(y[j], shift * size * irregular(self));
  }
  return evaluate(probe);
}

static madg_status centre_for_detection(madg_differences *self,
                                        const double *y) {
  const madg_probe *probe = &self->probe;
  const double shifts[] = {detection_shift, -detection_shift, relative_step};
  for (size_t k = 0; k < sizeof shifts / sizeof *shifts; k++) {
    MADG_TRY(centre_near(self, y, shifts[k]));
    if (isfinite(largest_of(probe->f, probe->n)))
      return MADG_OK;
  }
  memcpy(probe->y, y, (size_t)probe->n * sizeof *y);
  choose_steps(self);
  return evaluate(probe);
}

/* The dense pattern, or the diagonal one. */
static madg_status plain_pattern(int n, bool dense, madg_memory *memory,
                                 madg_pattern *pattern) {
  const ptrdiff_t length = dense ? n : 1;
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)n + 1);
  int *column = MADG_NEW(memory, int, n *length);
  *pattern = (madg_pattern){n, start, column};
  if (!start || !column)
    return MADG_NO_MEMORY;
  for (int i = 0; i < n; i++)
    start[i + 1] = start[i] + length;
  for (ptrdiff_t e = 0; e < start[n]; e++)
    column[e] = (int)(e % n);
  return MADG_OK;
}

/* Add the entries of more to pattern. */
static madg_status include(madg_pattern *pattern, const madg_pattern *more,
                           madg_memory *memory) {
  madg_pattern both;
  MADG_TRY(madg_pattern_union(pattern, more, memory, &both));
  madg_pattern_release(pattern, memory);
  *pattern = both;
  return MADG_OK;
}

/* Put the first pattern in grown, which stays empty if it is too large. */
static madg_status search(madg_differences *self, double t, const double *y) {
  const int n = self->probe.n;
  const bool dense = !self->given && n <= DENSE_ORDER;
  MADG_TRY(plain_pattern(n, dense, self->memory, &self->grown));
  if (dense || self->given)
    return dense ? MADG_OK : include(&self->grown, self->given, self->memory);
  self->probe.t = t;
  MADG_TRY(centre_for_detection(self, y));
  madg_pattern found;
  madg_status status = madg_detect(&self->probe, self->memory, &found);
  if (status == MADG_RETRY) {
    madg_pattern_release(&self->grown, self->memory);
    return MADG_OK;
  }
  if (status == MADG_OK)
    status = include(&self->grown, &found, self->memory);
  madg_pattern_release(&found, self->memory);
  self->may_grow = true;
  return status;
}

/* Earlier patterns are kept, since the caller may still hold them. */
static madg_status adopt_grown(madg_differences *self) {
  const int n = self->probe.n;
  const ptrdiff_t entries = self->grown.start[n];
  madg_colouring_release(&self->colouring, self->memory);
  MADG_TRY(madg_colour(&self->grown, n, self->memory, &self->colouring));
  madg_pattern *pattern = MADG_NEW(self->memory, madg_pattern, 1);
  MADG_RESERVE(self->memory, double, self->values, entries);
  MADG_RESERVE(self->memory, bool, self->pending, entries);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  *pattern = self->grown;
  self->pattern = pattern;
  self->grown = (madg_pattern){0, NULL, NULL};
  self->may_grow = self->may_grow && entries < (ptrdiff_t)n * n;
  return MADG_OK;
}

madg_status madg_differences_pattern(madg_differences *differences, double t,
                                     const double *y,
                                     const madg_pattern **pattern) {
  if (!differences->searched)
    MADG_TRY(search(differences, t, y));
  differences->searched = true;
  if (differences->grown.start)
    MADG_TRY(adopt_grown(differences));
  *pattern = differences->pattern;
  return MADG_OK;
}

/* Set y to the centre with the pending entries of a colour moved, if any. */
static bool move_colour(const madg_differences *self, int c, double *y) {
  const madg_probe *probe = &self->probe;
  const madg_colouring *colouring = &self->colouring;
  bool moved = false;
  for (ptrdiff_t k = colouring->start[c]; k < colouring->start[c + 1]; k++) {
    if (!self->pending[colouring->entry[k]])
      continue;
    if (!moved)
      memcpy(y, probe->y, (size_t)probe->n * sizeof *probe->y);
    moved = true;
    const int j = self->pattern->column[colouring->entry[k]];
    y[j] = probe->y[j] + probe->step[j];
  }
  return moved;
}

/* A result that is not finite does not replace one that is. Nor does a steeper
   one from the other side. */
static void take_colour(madg_differences *self, int c, const double *f) {
  const madg_probe *probe = &self->probe;
  const madg_colouring *colouring = &self->colouring;
  for (ptrdiff_t k = colouring->start[c]; k < colouring->start[c + 1]; k++) {
    const ptrdiff_t e = colouring->entry[k];
    const int i = colouring->row[k];
    const double slope =
        (f[i] - probe->f[i]) / probe->step[self->pattern->column[e]];
    if (self->pending[e] && isfinite(slope) &&
        !(self->turned && fabs(slope) >= fabs(self->values[e])))
      self->values[e] = slope;
  }
}

static madg_status try_batch(const madg_probe *probe, int count) {
  madg_function *function = probe->function;
  const madg_status status =
      count > 1 && function->call_many
          ? function->call_many(function, probe->t, count, probe->trial_y,
                                probe->trial_f)
          : MADG_RETRY;
  if (status != MADG_RETRY)
    return status;
  for (ptrdiff_t k = 0; k < count; k++)
    MADG_TRY(function->call(function, probe->t, probe->trial_y + k * probe->n,
                            probe->trial_f + k * probe->n));
  return MADG_OK;
}

/* Difference the pending entries, at one state for each colour that has any. */
static madg_status take_pending(madg_differences *self) {
  const madg_probe *probe = &self->probe;
  const ptrdiff_t n = probe->n;
  for (int c = 0; c < self->colouring.count;) {
    int colours[MOST_BATCHED];
    int count = 0;
    for (; c < self->colouring.count && count < self->batch; c++)
      if (move_colour(self, c, probe->trial_y + count * n))
        colours[count++] = c;
    MADG_TRY(try_batch(probe, count));
    for (int k = 0; k < count; k++)
      take_colour(self, colours[k], probe->trial_f + k * n);
  }
  return MADG_OK;
}

/* Mark the entries whose step left the domain of f, and turn those steps. */
static bool mark_outside(madg_differences *self) {
  const madg_probe *probe = &self->probe;
  bool any = false;
  for (ptrdiff_t e = 0; e < self->pattern->start[probe->n]; e++) {
    const int j = self->pattern->column[e];
    self->pending[e] = isnan(self->values[e]);
    if (self->pending[e] && (probe->step[j] < 0) == (probe->y[j] < 0))
      probe->step[j] = -probe->step[j];
    any = any || self->pending[e];
  }
  return any;
}

/* The size of the terms that row i adds up, which sets its rounding. */
static double terms_of(const madg_differences *self, int i) {
  const madg_pattern *pattern = self->pattern;
  double terms = fabs(self->probe.f[i]);
  for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
    terms += fabs(self->values[e] * self->probe.y[pattern->column[e]]);
  return terms;
}

/* Mark the entries of row i that drowned in rounding, as those of a small
   component do beside large ones, and raise wanted to the sizes that their
   steps should follow, at most ceiling. */
static bool mark_drowned_in_row(madg_differences *self, int i, double ceiling,
                                double *wanted) {
  const madg_probe *probe = &self->probe;
  const madg_pattern *pattern = self->pattern;
  const double terms = terms_of(self, i);
  const double clear_change = DBL_EPSILON * terms / rounding_share;
  double steepest = 0;
  for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
    const double slope = fabs(self->values[e]);
    if (slope > steepest &&
        slope * fabs(probe->step[pattern->column[e]]) >= clear_change)
      steepest = slope;
  }
  bool any = false;
  for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
    const int j = pattern->column[e];
    const double step = fabs(probe->step[j]);
    double size = 0;
    if (steepest * step < clear_change)
      size = fmin(terms / steepest, ceiling);
    else if (self->values[e] == 0 &&
             fabs(probe->y[j]) <= negligible_size(self, j))
      size = ceiling; /* constants that cancel, as in exp (y) - 1, hide from
                         terms */
    self->pending[e] = relative_step * size > 16 * step;
    if (self->pending[e] && size > wanted[j])
      wanted[j] = size;
    any = any || self->pending[e];
  }
  return any;
}

static bool mark_drowned(madg_differences *self) {
  const madg_probe *probe = &self->probe;
  const double ceiling = fmax(largest_of(probe->y, probe->n), 1);
  double *wanted = memset(probe->trial_y, 0, (size_t)probe->n * sizeof(double));
  bool any = false;
  for (int i = 0; i < probe->n; i++)
    any = mark_drowned_in_row(self, i, ceiling, wanted) || any;
  for (int j = 0; j < probe->n; j++)
    if (wanted[j] > 0)
      probe->step[j] =
          (probe->y[j] + copysign(relative_step * wanted[j], probe->step[j])) -
          probe->y[j];
  return any;
}

static void turn_steps(madg_differences *self) {
  const madg_probe *probe = &self->probe;
  for (int j = 0; j < probe->n; j++)
    if (fabs(probe->step[j]) < fabs(probe->y[j]))
      probe->step[j] = -probe->step[j];
  self->turned = !self->turned;
}

/* A difference across a jump shows a stiffness that is not there. Newton's
   method would seem to converge with it, and hold the solution at the jump. */
static madg_status take_gentler_sides(madg_differences *self) {
  turn_steps(self);
  const madg_status status = take_pending(self);
  turn_steps(self);
  return status;
}

static madg_status differentiate(madg_differences *self) {
  for (ptrdiff_t e = 0; e < self->pattern->start[self->probe.n]; e++) {
    self->values[e] = NAN;
    self->pending[e] = true;
  }
  choose_steps(self);
  MADG_TRY(evaluate(&self->probe));
  MADG_TRY(take_pending(self));
  if (self->owner->has_jumped)
    MADG_TRY(take_gentler_sides(self));
  if (mark_outside(self))
    MADG_TRY(take_pending(self));
  return mark_drowned(self) ? take_pending(self) : MADG_OK;
}

/* How many times the miss of row i, along the probe's steps, exceeds what
   curvature and rounding would usually explain. */
static double miss_of(const madg_differences *self, int i) {
  const madg_probe *probe = &self->probe;
  double miss = probe->trial_f[i] - probe->f[i];
  double allowed = 100 * DBL_EPSILON * terms_of(self, i) + DBL_MIN;
  for (ptrdiff_t e = self->pattern->start[i]; e < self->pattern->start[i + 1];
       e++) {
    const double change =
        self->values[e] * probe->step[self->pattern->column[e]];
    miss -= change;
    allowed += suspect_share * fabs(change);
  }
  return fabs(miss) / allowed;
}

/* Step all components at once, and name the worst suspect row and a random
   one, or -1. The second keeps one curved row from hiding all others. */
static madg_status find_suspects(madg_differences *self, int suspects[2]) {
  const madg_probe *probe = &self->probe;
  for (int j = 0; j < probe->n; j++) {
    probe->trial_y[j] = probe->y[j] + probe->step[j] * irregular(self);
    probe->step[j] = probe->trial_y[j] - probe->y[j];
  }
  MADG_TRY(madg_probe_try(probe));
  double worst = 1;
  double luckiest = 0;
  suspects[0] = suspects[1] = -1;
  for (int i = 0; i < probe->n; i++) {
    const double miss = miss_of(self, i);
    const double luck = miss > 1 ? irregular(self) : 0;
    if (miss > worst) {
      worst = miss;
      suspects[0] = i;
    }
    if (luck > luckiest) {
      luckiest = luck;
      suspects[1] = i;
    }
  }
  return MADG_OK;
}

/* The proof: row i changes although no component of its pattern does. */
static madg_status reads_more(const madg_differences *self, int i,
                              bool *proved) {
  const madg_probe *probe = &self->probe;
  for (int j = 0; j < probe->n; j++)
    probe->trial_y[j] = probe->y[j] + probe->step[j];
  for (ptrdiff_t e = self->pattern->start[i]; e < self->pattern->start[i + 1];
       e++)
    probe->trial_y[self->pattern->column[e]] =
        probe->y[self->pattern->column[e]];
  MADG_TRY(madg_probe_try(probe));
  *proved = probe->trial_f[i] != probe->f[i];
  return MADG_OK;
}

/* Detect again at the point itself. Couplings that come and go, as upwinding
   and contact do, tend to be mutual, so the pattern is made symmetric too. */
static madg_status grow(madg_differences *self) {
  const int n = self->probe.n;
  madg_pattern found;
  madg_status status = madg_detect(&self->probe, self->memory, &found);
  if (status == MADG_RETRY) {
    self->may_grow = false;
    return MADG_OK;
  }
  if (status == MADG_OK)
    status = include(&found, self->pattern, self->memory);
  if (status == MADG_OK && found.start[n] > self->pattern->start[n]) {
    status = madg_pattern_symmetric(&found, self->memory, &self->grown);
    self->owner->revision++;
  } else {
    self->respite = RESPITE;
  }
  madg_pattern_release(&found, self->memory);
  return status;
}

static madg_status check_pattern(madg_differences *self) {
  if (self->respite > 0) {
    self->respite--;
    return MADG_OK;
  }
  int suspects[2];
  MADG_TRY(find_suspects(self, suspects));
  bool proved = false;
  if (suspects[0] >= 0)
    MADG_TRY(reads_more(self, suspects[0], &proved));
  if (!proved && suspects[1] != suspects[0])
    MADG_TRY(reads_more(self, suspects[1], &proved));
  return proved ? grow(self) : MADG_OK;
}

/* Copy the selected rows into the lanes from first up to end. */
static void deliver(const madg_differences *self,
                    const madg_selection *selection, int first, int end,
                    int width, double *values) {
  const ptrdiff_t *start = self->pattern->start;
  for (int r = 0; r < selection->count; r++)
    for (ptrdiff_t e = start[selection->rows[r]];
         e < start[selection->rows[r] + 1]; e++)
      for (int m = first; m < end; m++)
        values[e * width + m] = self->values[e];
}

madg_status madg_differences_jacobian(madg_differences *differences,
                                      const madg_selection *selection,
                                      const madg_points *at, double *values) {
  madg_probe *probe = &differences->probe;
  if (!differences->pattern)
    return MADG_BAD_INPUT;
  for (int m = 0; m < at->count; m++) {
    probe->t = at->t[m];
    /* From zero itself a step would cross a jump there, as that of sign. */
    for (int j = 0; j < probe->n; j++) {
      const double y = at->y[(ptrdiff_t)j * at->width + m];
      probe->y[j] = y == 0 ? DBL_MIN : y;
    }
    MADG_TRY(differentiate(differences));
    deliver(differences, selection, m, m + 1 < at->count ? m + 1 : at->width,
            at->width, values);
  }
  const bool doubtful = differences->may_grow && !differences->grown.start;
  return doubtful ? check_pattern(differences) : MADG_OK;
}

madg_status madg_differences_create(madg_system *owner, madg_function *function,
                                    const madg_pattern *given,
                                    const double *negligible,
                                    madg_memory *memory,
                                    madg_differences **differences) {
  const ptrdiff_t n = owner->n;
  madg_differences *self = MADG_NEW(memory, madg_differences, 1);
  const int batch =
      function->call_many
          ? (int)fmin(MOST_BATCHED, ceil(MOST_BATCHED_NUMBERS / (double)n))
          : 1;
  double *vectors = MADG_NEW(memory, double, (3 + 2 * batch) * n);
  if (!self || !vectors)
    return MADG_NO_MEMORY;
  self->owner = owner;
  self->memory = memory;
  self->given = given;
  self->negligible = negligible;
  self->probe = (madg_probe){function,
                             owner->n,
                             0,
                             vectors,
                             vectors + n,
                             vectors + 2 * n,
                             vectors + 3 * n,
                             vectors + (3 + batch) * n};
  self->batch = batch;
  *differences = self;
  return MADG_OK;
}
