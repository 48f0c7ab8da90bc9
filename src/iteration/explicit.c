#include "explicit.h"

#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

enum { STAGES = 7, LAST = STAGES - 1 };

/* Dormand and Prince 1980. The last row gives the end of the step. */
static const double times[STAGES] = {0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};
static const double tableau[STAGES][LAST] = {
    {0},
    {0.2},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
static const double error_weights[STAGES] = {
    71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
    -17253.0 / 339200, 22.0 / 525, -1.0 / 40};
/* The multiple of tau^2 (1 - tau)^2 that lifts Hermite's cubic to order 4
   (Shampine 1986). */
static const double quartic_weights[STAGES] = {
    -12715105075.0 / 11282082432,  0,
    87487479700.0 / 32700410799,   -10690763975.0 / 1880347072,
    701980252875.0 / 199316789632, -1453857185.0 / 822651844,
    69997945.0 / 29380423};

void madg_explicit_close(madg_explicit *last, madg_memory *memory) {
  madg_release(memory, last->vectors);
}

/* The vectors of a step, which are padded to whole SIMD vectors. The first are
   the rates at the stages. */
enum { START = STAGES, ALLOWED, STATE, ERROR, SLOPE, PROBE_RATE, VECTORS };

static double *vector(const madg_explicit *last, int which) {
  return last->vectors + which * last->room;
}

static madg_status furnish(madg_explicit *last, const madg_slab *slab) {
  if (last->vectors)
    return MADG_OK;
  last->room = madg_width_for(slab->setup.n);
  last->vectors = MADG_NEW(slab->memory, double, VECTORS * last->room);
  if (!last->vectors)
    return MADG_NO_MEMORY;
  last->error = vector(last, ERROR);
  last->end_rate = vector(last, LAST);
  for (ptrdiff_t i = slab->setup.n; i < last->room; i++)
    vector(last, ALLOWED)[i] = 1;
  return MADG_OK;
}

/* A weighted sum of the rates of some components at the first stages. */
MADG_INLINE madg_vector combine(const madg_explicit *last, ptrdiff_t i,
                                const double *weights, int stages) {
  madg_vector sum = {0};
#pragma GCC unroll 7
  for (int s = 0; s < stages; s++)
    sum += weights[s] * MADG_READ(vector(last, s) + i);
  return sum;
}

MADG_INLINE double lane_sum(madg_vector x) {
  return (x[0] + x[1]) + (x[2] + x[3]);
}

MADG_INLINE double largest_lane(madg_vector x) {
  return madg_max(madg_max(x[0], x[1]), madg_max(x[2], x[3]));
}

static MADG_KERNEL(bool, is_finite, (const double *x, ptrdiff_t room),
                   (x, room)) {
  madg_vector zero = {0};
  for (ptrdiff_t i = 0; i < room; i += MADG_LANES)
    zero += 0 * MADG_READ(x + i);
  return lane_sum(zero) == 0;
}

/* Evaluate f, into a vector, for the state at a share tau of a step. */
static madg_status evaluate(const madg_explicit *last, madg_slab *slab,
                            const madg_group *group, double tau, int into) {
  const double t =
      tau < 1 ? group->t0 + tau * (group->t1 - group->t0) : group->t1;
  MADG_TRY(madg_evaluate_point(&slab->rhs, group->set, t, vector(last, STATE),
                               vector(last, into)));
  slab->not_finite = !is_finite(vector(last, into), last->room);
  return slab->not_finite ? MADG_RETRY : MADG_OK;
}

static MADG_KERNEL(void, set_state, (madg_explicit last, int stage, double h),
                   (last, stage, h)) {
  for (ptrdiff_t i = 0; i < last.room; i += MADG_LANES)
    MADG_WRITE(vector(&last, STATE) + i) =
        MADG_READ(vector(&last, START) + i) +
        h * combine(&last, i, tableau[stage], stage);
}

/* The quartic is a sum of four terms. These are their shapes, and the slopes of
   those. */
_Static_assert((int)MADG_EXPLICIT_DEGREE == MADG_LANES, "one vector of nodes");
enum { WHOLE, EARLY, LATE, QUARTIC, TERMS };

MADG_INLINE madg_vector shapes_at(double tau) {
  const double rest = 1 - tau;
  return tau * (madg_vector){1, rest * rest, tau * rest, tau * rest * rest};
}

MADG_INLINE madg_vector slopes_at(double tau) {
  const double rest = 1 - tau;
  return (madg_vector){1, rest * (rest - 2 * tau), tau * (2 * rest - tau),
                       2 * tau * rest * (rest - tau)};
}

/* Set the increments, the pair's estimate, and the state and h U' at the place
   of the residual. The errors allowed grow with the end values. */
static MADG_KERNEL(void, interpolate,
                   (madg_explicit last, const madg_slab *slab,
                    const madg_group *group, double weight),
                   (last, slab, group, weight)) {
  const double h = group->t1 - group->t0;
  const int width = slab->setup.width;
  const madg_vector value = shapes_at(residual_place);
  const madg_vector slope = slopes_at(residual_place);
  madg_vector at_nodes[TERMS];
  for (int m = 0; m < MADG_EXPLICIT_DEGREE; m++)
    for (int k = 0; k < TERMS; k++)
      at_nodes[k][m] = shapes_at(group->scheme->node[m])[k];
  for (ptrdiff_t i = 0; i < last.room; i += MADG_LANES) {
    const madg_vector whole = h * combine(&last, i, tableau[LAST], LAST);
    const madg_vector early = h * MADG_READ(vector(&last, 0) + i) - whole;
    const madg_vector late = whole - h * MADG_READ(vector(&last, LAST) + i);
    const madg_vector quartic = h * combine(&last, i, quartic_weights, STAGES);
    const madg_vector start = MADG_READ(vector(&last, START) + i);
    const madg_vector end = start + whole;
    const madg_vector grown = slab->setup.relative * MADG_ABS(end);
    const madg_vector allowed = MADG_READ(vector(&last, ALLOWED) + i);
    MADG_WRITE(vector(&last, ALLOWED) + i) = MADG_MAX(grown, allowed);
    MADG_WRITE(vector(&last, ERROR) + i) =
        MADG_ABS(weight * h * combine(&last, i, error_weights, STAGES));
    MADG_WRITE(vector(&last, STATE) + i) =
        start + (value[WHOLE] * whole + value[EARLY] * early +
                 value[LATE] * late + value[QUARTIC] * quartic);
    MADG_WRITE(vector(&last, SLOPE) + i) = whole + slope[EARLY] * early +
                                           slope[LATE] * late +
                                           slope[QUARTIC] * quartic;
    MADG_UNROLL
    for (int j = 0; j < MADG_LANES; j++) {
      if (i + j >= slab->setup.n)
        break;
      double *z = group->increments + (i + j) * width;
      MADG_WRITE(z) = at_nodes[WHOLE] * whole[j] + at_nodes[EARLY] * early[j] +
                      at_nodes[LATE] * late[j] + at_nodes[QUARTIC] * quartic[j];
      for (int v = MADG_LANES; v < width; v += MADG_LANES)
        MADG_WRITE(z + v) = MADG_SPREAD(whole[j]);
    }
  }
}

/* The pair's own estimate may show a hundredth of the error at a jump of f. So
   the residual at a point inside counts too, which on a smooth f says about the
   same. */
static MADG_KERNEL(void, add_residuals, (madg_explicit * verdict, double h),
                   (verdict, h)) {
  const madg_explicit last = *verdict;
  madg_vector change = {0};
  madg_vector by_pair = {0};
  madg_vector by_residual = {0};
  for (ptrdiff_t i = 0; i < last.room; i += MADG_LANES) {
    const madg_vector scale = 1 / MADG_READ(vector(&last, ALLOWED) + i);
    const madg_vector pair = MADG_READ(vector(&last, ERROR) + i);
    const madg_vector residual =
        residual_weight *
        MADG_ABS(h * MADG_READ(vector(&last, PROBE_RATE) + i) -
                 MADG_READ(vector(&last, SLOPE) + i));
    by_residual = MADG_MAX(residual * scale, by_residual);
    by_pair = MADG_MAX(pair * scale, by_pair);
    const madg_vector swing =
        MADG_READ(vector(&last, LAST) + i) - MADG_READ(vector(&last, 0) + i);
    change = MADG_MAX(MADG_ABS(h * swing) * scale, change);
    MADG_WRITE(vector(&last, ERROR) + i) = MADG_MAX(residual, pair);
  }
  verdict->fails = largest_lane(by_residual) > 1;
  verdict->rough = largest_lane(by_residual) >
                   madg_max(rough_ratio * largest_lane(by_pair), least_rough);
  verdict->resolved = largest_lane(by_residual) <
                      resolved_share * residual_weight * largest_lane(change);
}

/* The step times the difference quotient of f from a stage to the last one. */
static MADG_KERNEL(double, quotient_from, (madg_explicit last, int stage),
                   (last, stage)) {
  double between[LAST];
  for (int s = 0; s < LAST; s++)
    between[s] = tableau[LAST][s] - tableau[stage][s];
  madg_vector rates = {0};
  madg_vector states = {0};
  for (ptrdiff_t i = 0; i < last.room; i += MADG_LANES) {
    const madg_vector scale = 1 / MADG_READ(vector(&last, ALLOWED) + i);
    const madg_vector rate = scale * (MADG_READ(vector(&last, LAST) + i) -
                                      MADG_READ(vector(&last, stage) + i));
    const madg_vector state = scale * combine(&last, i, between, LAST);
    rates += rate * rate;
    states += state * state;
  }
  return lane_sum(states) > 0 ? sqrt(lane_sum(rates) / lane_sum(states)) : 0;
}

madg_status madg_explicit_step(madg_explicit *last, madg_slab *slab,
                               madg_group *group, bool noisy) {
  const size_t bytes = (size_t)slab->setup.n * sizeof(double);
  const double h = group->t1 - group->t0;
  MADG_TRY(furnish(last, slab));
  memcpy(vector(last, 0), group->start_rate, bytes);
  memcpy(vector(last, START), group->start, bytes);
  memcpy(vector(last, ALLOWED), group->allowed, bytes);
  for (int s = 1; s < STAGES; s++) {
    set_state(*last, s, h);
    const madg_status status = evaluate(last, slab, group, times[s], s);
    if (status != MADG_OK) {
      madg_guess_euler(slab, group);
      return status;
    }
  }
  interpolate(*last, slab, group, noisy ? noisy_weight : pair_weight);
  if (!noisy) {
    MADG_TRY(evaluate(last, slab, group, residual_place, PROBE_RATE));
    add_residuals(last, h);
  }
  /* The last two stages are at one time, and differ in a direction that the
     stiffest modes dominate (Hairer and Wanner, section IV.2). */
  last->stiffness = quotient_from(*last, LAST - 1);
  last->turn = quotient_from(*last, 0);
  madg_place(slab, group);
  return MADG_OK;
}
