/* Each of the shortest elements is searched from left to right. The functions
   are interpolated at Chebyshev points, and an interval is halved until every
   interpolant is plainly positive or plainly monotone on it. Roots then cannot
   hide between samples, however the functions dip or oscillate. */
#include "roots.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
  DEGREE = MADG_ROOT_SAMPLES - 1,
  MAX_HALVINGS = 64,
  /* Intervals that one element may spend on dips that never turn negative,
     which bounds the work on a function that is rough noise. */
  DIP_BUDGET = 2000
};

/* cos (j pi / DEGREE) over one period. */
static const double cosine[2 * DEGREE] = {
    1,  0.8660254037844386,  0.5,  0, -0.5, -0.8660254037844386,
    -1, -0.8660254037844386, -0.5, 0, 0.5,  0.8660254037844386};

typedef struct {
  madg_root_functions *functions;
  double resolution;
  double slack; /* a dip no deeper than this is not looked for */
  double time[DEGREE + 1];
  double *sample[DEGREE + 1];
  double *scale; /* the largest size seen of each function */
} search;

static bool any_negative(const search *s, const double *value) {
  for (int i = 0; i < s->functions->count; i++)
    if (value[i] < 0)
      return true;
  return false;
}

double madg_root_sample(int m) {
  return (1 - cosine[m]) / 2;
}

bool madg_may_dip(const double *value, double slack) {
  double c[DEGREE + 1] = {0};
#pragma GCC unroll 7
  for (int m = 0; m <= DEGREE; m++) {
    const double weight = (m % DEGREE ? 2.0 : 1.0) / DEGREE;
#pragma GCC unroll 7
    for (int k = 0; k <= DEGREE; k++)
      c[k] += weight * value[m] * cosine[k * m % (2 * DEGREE)];
  }
  /* The last two coefficients stand for all that the interpolant leaves out. */
  const double unresolved = 4 * (fabs(c[DEGREE - 1]) + fabs(c[DEGREE]));
  double swing = unresolved + fabs(c[1]);
  double bend = unresolved * DEGREE * DEGREE;
  /* The second derivative of T_k is k^2 (k^2 - 1) / 3 at most. */
  double curvature = 4 * c[2] + bend * (DEGREE * DEGREE - 1) / 3;
  for (int k = 2; k <= DEGREE; k++) {
    swing += fabs(c[k]);
    bend += k * k * fabs(c[k]);
    curvature += k > 2 ? k * k * (k * k - 1) / 3.0 * fabs(c[k]) : 0;
  }
  /* NaN fails the comparisons, and so is never searched. */
  return swing > slack && c[0] / 2 < swing && fabs(c[1]) < bend &&
         curvature > 0;
}

static bool in_doubt(const search *s, int i) {
  double value[DEGREE + 1];
  for (int m = 0; m <= DEGREE; m++) {
    value[m] = s->sample[m][i];
    if (fabs(value[m]) > s->scale[i])
      s->scale[i] = fabs(value[m]);
  }
  return madg_may_dip(value, fmax(256 * DBL_EPSILON * s->scale[i], s->slack));
}

/* The secant's share of the bracket, for the function that crosses first. */
static double secant_share(const search *s, const double *left,
                           const double *right, double tilt) {
  double share = 1;
  for (int i = 0; i < s->functions->count; i++)
    if (right[i] < 0)
      share = fmin(share, left[i] >= 0 && isfinite(left[i] - right[i])
                              ? left[i] / (left[i] - tilt * right[i])
                              : 0.5);
  return share;
}

/* Narrow the bracket that ends at sample m by the Illinois method, with every
   fourth step a bisection for functions that jump. */
static madg_status narrow(search *s, int m, double *root) {
  double a = s->time[m - 1];
  double b = s->time[m];
  double *left = s->sample[m - 1];
  double *right = s->sample[m];
  double *trial = s->sample[m == DEGREE ? 0 : DEGREE];
  double tilt = 1;
  int side = 0;
  for (int round = 1; fabs(b - a) > s->resolution; round++) {
    const double edge = 0.5 * s->resolution / fabs(b - a);
    const double share = round % 4 ? secant_share(s, left, right, tilt) : 0.5;
    const double t = a + (b - a) * fmin(fmax(share, edge), 1 - edge);
    MADG_TRY(s->functions->evaluate(s->functions, t, trial));
    const int moved = any_negative(s, trial) ? 1 : -1;
    double **end = moved > 0 ? &right : &left;
    double *spare = *end;
    *end = trial;
    trial = spare;
    *(moved > 0 ? &b : &a) = t;
    tilt = moved != side ? 1 : moved > 0 ? 2 * tilt : tilt / 2;
    side = moved;
  }
  *root = b;
  return MADG_OK;
}

/* Sample up to b; *first is the first sample with a negative value, or 0. */
static madg_status sample_up_to(search *s, double b, int *first) {
  const double a = s->time[0];
  *first = 0;
  for (int m = 1; m <= DEGREE; m++) {
    s->time[m] = m == DEGREE ? b : a + (b - a) * madg_root_sample(m);
    MADG_TRY(s->functions->evaluate(s->functions, s->time[m], s->sample[m]));
    if (!*first && any_negative(s, s->sample[m]))
      *first = m;
  }
  return MADG_OK;
}

static bool doubtful(const search *s) {
  bool doubt = false;
  for (int i = 0; i < s->functions->count; i++)
    doubt |= in_doubt(s, i);
  return doubt;
}

/* Whether a function that is negative at the second sample may rise before: the
   line through that and the third passes far above the first. Secants would
   then creep. */
static bool rises_first(const search *s) {
  const double back =
      madg_root_sample(1) / (madg_root_sample(2) - madg_root_sample(1));
  bool found = false;
  for (int i = 0; i < s->functions->count; i++) {
    const double second = s->sample[1][i];
    found |= second < 0 && second + back * (second - s->sample[2][i]) >
                               2 * s->sample[0][i] - second / 8;
  }
  return found;
}

static madg_status search_element(search *s, double end, bool *found,
                                  double *root) {
  double ends[MAX_HALVINGS] = {end};
  int budget = DIP_BUDGET;
  for (int top = 0; top >= 0; budget--) {
    int first = 0;
    MADG_TRY(sample_up_to(s, ends[top], &first));
    const bool divisible = top + 1 < MAX_HALVINGS && budget > 0 &&
                           fabs(ends[top] - s->time[0]) > 16 * s->resolution;
    if (divisible && (doubtful(s) || rises_first(s))) {
      ends[++top] = s->time[first && first < DEGREE / 2 ? first : DEGREE / 2];
    } else if (first) {
      *found = true;
      return narrow(s, first, root);
    } else {
      s->time[0] = ends[top--];
      memcpy(s->sample[0], s->sample[DEGREE],
             (size_t)s->functions->count * sizeof(double));
    }
  }
  return MADG_OK;
}

static madg_status search_slab(search *s, const madg_solution *solution,
                               ptrdiff_t first_block, double from, bool *found,
                               double *t) {
  s->time[0] = from;
  MADG_TRY(s->functions->evaluate(s->functions, s->time[0], s->sample[0]));
  for (ptrdiff_t b = first_block; b < solution->block_count && !*found; b++) {
    const madg_block *block = &solution->blocks[b];
    const bool shortest =
        b + 1 == solution->block_count || block[1].depth <= block->depth;
    if (shortest &&
        (block->t1 > block->t0 ? block->t1 > from : block->t1 < from))
      MADG_TRY(search_element(s, block->t1, found, t));
  }
  return MADG_OK;
}

/* Shares of the least one must not be flushed to zero. */
double madg_root_resolution(double t0, double t1) {
  return fmax(2 * DBL_EPSILON * fmax(fabs(t0), fabs(t1)), 16 * DBL_MIN);
}

/* store has room for DEGREE + 2 values of each function, all zero. */
static search search_in(madg_root_functions *functions, double t0, double t1,
                        double *store) {
  const ptrdiff_t count = functions->count;
  search s = {.functions = functions,
              .resolution = madg_root_resolution(t0, t1),
              .scale = store + (DEGREE + 1) * count};
  for (int m = 0; m <= DEGREE; m++)
    s.sample[m] = store + m * count;
  return s;
}

madg_status madg_first_negative_in(madg_root_functions *functions,
                                   madg_memory *memory, double from, double to,
                                   double slack, bool *found, double *t) {
  double few[DEGREE + 2] = {0};
  double *store = functions->count == 1
                      ? few
                      : MADG_NEW(memory, double,
                                 (DEGREE + 2) * (ptrdiff_t)functions->count);
  if (!store)
    return MADG_NO_MEMORY;
  search s = search_in(functions, from, to, store);
  s.slack = slack;
  *t = s.time[0] = from;
  madg_status status = functions->evaluate(functions, from, s.sample[0]);
  *found = status == MADG_OK && any_negative(&s, s.sample[0]);
  if (status == MADG_OK && !*found)
    status = search_element(&s, to, found, t);
  if (store != few)
    madg_release(memory, store);
  return status;
}

madg_status madg_first_negative(madg_root_functions *functions,
                                madg_solution *solution, ptrdiff_t first_block,
                                double from, bool *found, double *t) {
  *found = false;
  const ptrdiff_t count = functions->count;
  if (count == 0 || first_block >= solution->block_count)
    return MADG_OK;
  double *store = MADG_NEW(solution->memory, double, (DEGREE + 2) * count);
  if (!store)
    return MADG_NO_MEMORY;
  const madg_block *slab = &solution->blocks[first_block];
  search s = search_in(functions, slab->t0, slab->t1, store);
  const madg_status status =
      search_slab(&s, solution, first_block, from, found, t);
  madg_release(solution->memory, store);
  return status;
}
