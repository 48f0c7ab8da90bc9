#include "newton.h"

#include "../base/rows.h"
#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "factors.h"
#include "mixing.h"

#include <math.h>
#include <string.h>

/* With a mass matrix the rates are residuals already, and per_step is 0. */
typedef struct {
  madg_loop loop;
  const double *start_rate;
  double per_step;
} gathering;

/* Transform the residuals into factors->stages, and return their size. */
MADG_INLINE double gather(int stages, int width, const gathering *g, int first,
                          int end) {
  const madg_stepper *st = g->loop.st;
  const madg_group *group = g->loop.group;
  const madg_factors *factors = st->levels[group->depth]->factors;
  const double *start_rate = g->start_rate;
  const double per_step = g->per_step;
  const madg_decoupling *d = &factors->decoupling;
  const madg_set set = *group->set;
  const ptrdiff_t n = factors->matrix.pattern.n;
  const double *restrict z = group->increments + (ptrdiff_t)first * width;
  double *restrict result = factors->stages;
  const double scale = madg_length(group) * group->scheme->radius;
  madg_vector largest = {0};
  for (int j = first; j < end; j++, z += width) {
    const double *restrict f = st->f + (ptrdiff_t)set.rows[j] * width;
    for (int v = 0; v < width; v += MADG_LANES) {
      madg_vector sum = MADG_READ(d->from_start + v) * start_rate[j];
      madg_vector slope = {0};
      for (int m = 0; m < stages; m++) {
        sum += MADG_READ(d->from_rates[m] + v) * f[m];
        slope += MADG_READ(d->from_increments[m] + v) * z[m];
      }
      sum -= per_step * slope;
      for (int m = 0; m < MADG_LANES; m++)
        result[(v + m) * n + factors->places[j]] = sum[m];
      const madg_vector size = MADG_ABS(sum) * (scale / group->allowed[j]);
      largest = MADG_MAX(size, largest);
    }
  }
  return madg_max(madg_max(largest[0], largest[1]),
                  madg_max(largest[2], largest[3]));
}

static MADG_KERNEL(double, gather_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(gather, loop->group->scheme->stages, loop->st->width,
                         (const gathering *)loop, first, end);
}

static madg_status form_residuals(madg_stepper *st, const madg_group *group,
                                  madg_factors *factors) {
  const madg_scheme *scheme = group->scheme;
  const double *start_rate = group->start_rate;
  double per_step = 1 / (group->t1 - group->t0);
  if (factors->matrix.mass) {
    for (int m = 0; m < scheme->stages; m++)
      MADG_TRY(madg_subtract_inertia(st, group, scheme->node[m], st->f + m,
                                     st->width));
    if (scheme->method.family == MADG_CG) {
      memcpy(st->error, start_rate, (size_t)st->n * sizeof *st->error);
      MADG_TRY(madg_subtract_inertia(st, group, 0, st->error, 1));
      start_rate = st->error;
    }
    per_step = 0;
  }
  if (group->split)
    memset(factors->stages, 0,
           (size_t)factors->matrix.pattern.n * (size_t)st->width *
               sizeof(double));
  const gathering g = {{gather_range, st, group}, start_rate, per_step};
  factors->residual = madg_over_elements(&g.loop);
  return MADG_OK;
}

static MADG_KERNEL(void, subtract_multiple,
                   (ptrdiff_t n, double factor, const double *x, double *y),
                   (n, factor, x, y)) {
  ptrdiff_t i = 0;
  for (; i + MADG_LANES <= n; i += MADG_LANES)
    MADG_WRITE(y + i) -= factor * MADG_READ(x + i);
  for (; i < n; i++)
    y[i] -= factor * x[i];
}

static madg_status substitute(madg_stepper *st, madg_factors *factors) {
  const madg_decoupling *d = &factors->decoupling;
  const madg_matrix *matrix = &factors->matrix;
  const ptrdiff_t n = matrix->pattern.n;
  int end = d->scheme->stages;
  for (int s = d->shift_count - 1; s >= 0; end = d->shifts[s--].first) {
    MADG_TRY(madg_factors_solve(st, factors, s));
    for (int known = d->shifts[s].first; known < end; known++) {
      const double *x = factors->stages + known * n;
      if (matrix->mass && s > 0) {
        memset(st->slopes, 0, (size_t)n * sizeof *x);
        madg_subtract_product(&matrix->pattern, matrix->mass, -1, x, st->slopes,
                              1);
        x = st->slopes;
      }
      for (int m = 0; m < d->shifts[s].first; m++)
        subtract_multiple(n, d->triangle[known][m] / factors->step, x,
                          factors->stages + m * n);
    }
  }
  return MADG_OK;
}

MADG_INLINE double scatter(int stages, int width, const madg_loop *loop,
                           int first, int end) {
  const madg_stepper *st = loop->st;
  const madg_group *group = loop->group;
  const madg_factors *factors = st->levels[group->depth]->factors;
  const madg_decoupling *d = &factors->decoupling;
  const madg_set set = *group->set;
  const ptrdiff_t n = factors->matrix.pattern.n;
  const double relative = st->relative;
  double *z = group->increments + (ptrdiff_t)first * width;
  madg_change change = {{0}, {0}};
  for (int j = first; j < end; j++, z += width) {
    const double *w = factors->stages + factors->places[j];
    for (int v = 0; v < width; v += MADG_LANES) {
      madg_vector delta = {0};
      for (int m = 0; m < stages; m++)
        delta += MADG_READ(d->to_increments[m] + v) * w[m * n];
      const madg_vector next = MADG_READ(z + v) + delta;
      const madg_vector value = next + group->start[j];
      MADG_WRITE(z + v) = next;
      MADG_WRITE(st->y + (ptrdiff_t)set.rows[j] * width + v) = value;
      MADG_MEASURE(change, delta, value, group->allowed[j], relative);
    }
  }
  return madg_change_size(&change);
}

static MADG_KERNEL(double, scatter_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(scatter, loop->group->scheme->stages, loop->st->width,
                         loop, first, end);
}

/* Apply the correction, also to the stand-ins of the fast components. */
static MADG_KERNEL(double, correct,
                   (madg_stepper * st, madg_group *group,
                    const madg_factors *factors),
                   (st, group, factors)) {
  const madg_split *split = group->split;
  const madg_set *all = &group->region->set;
  const int stages = group->scheme->stages;
  for (int j = 0; split && j < split->border_input_count; j++) {
    const int row = split->border_inputs[j].row;
    if (split->border_inputs[j].depth >= 0)
      continue;
    const double *w =
        factors->stages + madg_place_of(row, all->rows, all->count);
    for (int v = 0; v < st->width; v += MADG_LANES)
      for (int m = 0; m < stages; m++)
        MADG_WRITE(madg_lanes(st, st->y, row) + v) +=
            MADG_READ(factors->decoupling.to_increments[m] + v) *
            w[(ptrdiff_t)m * all->count];
  }
  return madg_over_elements(&(madg_loop){scatter_range, st, group});
}

static madg_status step(madg_stepper *st, madg_group *group,
                        madg_factors *factors, double *change) {
  MADG_TRY(madg_evaluate_nodes(st, group));
  MADG_TRY(form_residuals(st, group, factors));
  MADG_TRY(substitute(st, factors));
  *change = correct(st, group, factors);
  st->not_finite = !isfinite(*change);
  return st->not_finite ? MADG_RETRY : MADG_OK;
}

/* The stopping rules follow Hairer and Wanner, Solving Ordinary Differential
   Equations II, section IV.8. */
static madg_status iterate(madg_stepper *st, madg_group *group, double *rate) {
  madg_factors *factors = st->levels[group->depth]->factors;
  const int most =
      (st->settings->iteration == MADG_DIAGONAL ? 40 : 10) + st->width / 2;
  const double target = st->converged / factors->hidden;
  /* The last rate is trusted less each time that it goes unmeasured. */
  factors->rate = pow(madg_max(factors->rate, 1e-10), 0.8);
  *rate = madg_max(factors->rate,
                   fabs((group->t1 - group->t0) / factors->step - 1));
  double before = 0;
  for (int count = 1; count <= most; count++) {
    double change = 0;
    const double residual = count > 1 ? factors->residual : 0;
    MADG_TRY(step(st, group, factors, &change));
    /* An old Jacobian that is far too stiff makes every change look small, and
     * every error estimate too. Only the residual shows it. */
    if (!st->system->linear && !madg_factors_fresh(factors, group) &&
        factors->residual > madg_max(0.5 * residual, 1)) {
      if (count > 1)
        return MADG_RETRY;
      before = change;
      continue;
    }
    if (count > 1)
      *rate = factors->rate = change / before;
    before = change;
    /* Where f is not smooth, Newton's method circles the solution for ever. */
    const bool circling = count > 2 && change <= 10 * target &&
                          madg_factors_fresh(factors, group) &&
                          !factors->diagonal;
    if (change <= group->negligible ||
        (count > 1 && *rate > 0.9 && (circling || change <= st->round_off)) ||
        (*rate < 1 && change * *rate <= (1 - *rate) * target)) {
      *rate = count > 1 && change > st->round_off ? *rate : 0;
      return MADG_OK;
    }
    if (count > 2 && (*rate >= 1 ||
                      change * pow(*rate, most - count) > (1 - *rate) * target))
      break;
  }
  return MADG_RETRY;
}

/* Copy the unknowns to or from a vector: the increments, then the stand-ins. */
static void copy_unknowns(madg_stepper *st, madg_group *group, double *vector,
                          bool back) {
  const madg_split *split = group->split;
  const int count = group->set->count;
  for (int j = 0; j < count + (split ? split->border_input_count : 0); j++) {
    const int row =
        j < count ? group->set->rows[j] : split->border_inputs[j - count].row;
    double *y = madg_lanes(st, st->y, row);
    double *own = j < count ? madg_lanes(st, group->increments, j) : y;
    double *other = madg_lanes(st, vector, j);
    for (int m = 0; m < st->width; m++) {
      if (!back)
        other[m] =
            j < count || split->border_inputs[j - count].depth < 0 ? own[m] : 0;
      else if (j < count)
        y[m] = group->start[j] + (own[m] = other[m]);
      else if (split->border_inputs[j - count].depth < 0)
        y[m] = other[m];
    }
  }
}

/* A step that cannot be shortened gets a new Jacobian whenever convergence is
   slow. One Jacobian cannot fit all stages of a strongly nonlinear element, so
   the iterates are also mixed. */
static madg_status persist(madg_stepper *st, madg_group *group) {
  enum { ROUNDS = 60, PER_JACOBIAN = 20 };
  const int count = group->set->count;
  const ptrdiff_t size =
      (ptrdiff_t)(count +
                  (group->split ? group->split->border_input_count : 0)) *
      st->width;
  const double magnitude = madg_magnitude(st, group);
  madg_mixing mixing;
  MADG_TRY(madg_mixing_open(&mixing, &st->arena, size, magnitude));
  double *last = MADG_TAKE(&st->arena, double, 2 * size);
  if (!last)
    return MADG_NO_MEMORY;
  for (ptrdiff_t i = 0; i < size; i++)
    mixing.scale[i] = magnitude;
  memset(group->increments, 0,
         (size_t)count * (size_t)st->width * sizeof *last);
  if (group->split)
    madg_copy_watched(st, group, group->watched, true);
  madg_place(st, group);
  for (int round = 0; round < ROUNDS; round++) {
    MADG_TRY(madg_factors_prepare(st, group, MADG_AT_ITERATE));
    madg_mixing_restart(&mixing);
    double best = INFINITY;
    /* Far from the solution, the Jacobian is what needs renewing. */
    for (int use = 0; use < PER_JACOBIAN && use <= round; use++) {
      double change = 0;
      copy_unknowns(st, group, last, false);
      MADG_TRY(step(st, group, st->levels[group->depth]->factors, &change));
      if (change <= group->negligible ||
          (change >= best && change <= st->round_off))
        return MADG_OK;
      best = madg_min(change, best);
      copy_unknowns(st, group, last + size, false);
      madg_mix(&mixing, last, last + size);
      copy_unknowns(st, group, last + size, true);
    }
  }
  return MADG_RETRY;
}

static madg_status attempt(madg_stepper *st, madg_group *group,
                           madg_refresh refresh, double *rate) {
  madg_place(st, group);
  MADG_TRY(madg_factors_prepare(st, group, refresh));
  return iterate(st, group, rate);
}

madg_status madg_newton(madg_stepper *st, madg_group *group, double *rate) {
  const int64_t jacobians = st->statistics->jacobians;
  *rate = 1;
  madg_status status = attempt(st, group, MADG_REUSE, rate);
  if (status != MADG_RETRY)
    return status;
  if (!st->adaptive) {
    const madg_arena_mark mark = st->arena.top;
    status = persist(st, group);
    st->arena.top = mark;
    return status;
  }
  madg_factors *factors = st->levels[group->depth]->factors;
  const bool was_best =
      st->statistics->jacobians > jacobians &&
      (!factors->diagonal || st->settings->iteration == MADG_DIAGONAL);
  factors->rate = 1;
  if (was_best && !st->not_finite && !group->split)
    return MADG_RETRY;
  /* Either the matrix was old, or the prediction that it was taken at was bad.
   */
  const bool from_start = was_best || st->not_finite;
  if (from_start)
    memset(group->increments, 0,
           (size_t)group->set->count * (size_t)st->width * sizeof(double));
  else
    madg_predict(st, group, true);
  status =
      attempt(st, group, from_start ? MADG_AT_START : MADG_AT_ITERATE, rate);
  if (status == MADG_RETRY)
    factors->rate = 1;
  return status;
}

/* Set st->error to h times at_start (f - M U') at t0 plus at_probe times the
   same at the probe. */
static madg_status weigh_residuals(madg_stepper *st, const madg_group *group,
                                   double at_start, double at_probe) {
  const madg_scheme *scheme = group->scheme;
  const madg_set set = *group->set;
  const double h = group->t1 - group->t0;
  MADG_TRY(madg_evaluate_at(st, group, scheme->probe));
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH] = {0};
  if (st->system->mass_pattern) {
    memcpy(st->error, group->start_rate, (size_t)st->n * sizeof *st->error);
    MADG_TRY(madg_subtract_inertia(st, group, 0, st->error, 1));
    MADG_TRY(madg_subtract_inertia(st, group, scheme->probe, st->f, st->width));
    for (int i = 0; i < st->n; i++)
      st->error[i] *= at_start * h;
  } else {
    madg_start_residuals(st, group, at_start);
    madg_scheme_basis(scheme, scheme->probe, value, slope);
  }
  const madg_split *split = group->split;
  for (int j = 0, b = 0; j < set.count; j++) {
    if (split && b < split->border.count && split->border_places[b] == j) {
      st->error[j] *= madg_border_is_sampled(group) ? 2 : 0;
      b++;
      continue;
    }
    const double *z = madg_lanes(st, group->increments, j);
    double residual = h * *madg_lanes(st, st->f, set.rows[j]);
    for (int m = 0; m < scheme->stages; m++)
      residual -= slope[m] * z[m];
    st->error[j] += at_probe * residual;
  }
  return MADG_OK;
}

/* Residuals are filtered through the factors, which leaves smooth modes as they
   are and divides stiff ones by their stiffness. The residual at the start
   alone, as in RADAU5, would then miss that a stiff component is interpolated
   badly between its nodes. The one at the probe sees exactly that, but would
   miss a jump of f early in the step. So their sum is taken, with signs that
   agree on a smooth solution. */
madg_status madg_newton_errors(madg_stepper *st, const madg_group *group) {
  madg_factors *factors = st->levels[group->depth]->factors;
  const madg_scheme *scheme = group->scheme;
  if (factors->hidden > 2) { /* the diagonal would hide errors as well */
    madg_start_residuals(st, group, scheme->error_constant);
    return MADG_OK;
  }
  const madg_shift *shift = &factors->decoupling.shifts[0];
  const double size =
      sqrt(shift->real * shift->real + shift->imaginary * shift->imaginary);
  const double at_start =
      madg_max(scheme->error_constant - fabs(scheme->probe_residual) / size,
               scheme->error_constant / 2);
  MADG_TRY(weigh_residuals(st, group, at_start,
                           copysign(1 / size, scheme->probe_residual)));
  const ptrdiff_t n = factors->matrix.pattern.n;
  double *real = factors->stages;
  const double *imaginary = real + n;
  memset(real, 0, 2 * (size_t)n * sizeof *real);
  for (int j = 0; j < group->set->count; j++)
    real[factors->places[j]] = st->error[j] * (size / factors->step);
  MADG_TRY(madg_factors_solve(st, factors, 0));
  for (int j = 0; j < group->set->count; j++) {
    /* The modulus to within 6%, which cannot overflow. */
    const double a = fabs(real[factors->places[j]]);
    const double b = fabs(imaginary[factors->places[j]]);
    st->error[j] = 0.4 * (a + b) + 0.58 * madg_max(a, b);
  }
  return MADG_OK;
}
