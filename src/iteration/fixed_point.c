#include "fixed_point.h"

#include "../slab/elements.h"

#include <math.h>
#include <string.h>

static madg_status sweep(madg_stepper *st, madg_group *group, double share,
                         double *change) {
  MADG_TRY(madg_evaluate_nodes(st, group));
  *change = madg_relax(st, group, share);
  st->not_finite = !isfinite(*change);
  return st->not_finite ? MADG_RETRY : MADG_OK;
}

/* Rates are taken over two sweeps, because positions and velocities improve in
   turns. Even a change far below the tolerance must be seen to contract: that
   keeps the growth of tiny values right, and reveals stiffness early. */
madg_status madg_fixed_point(madg_stepper *st, madg_group *group,
                             double *rate) {
  const int stages = group->scheme->stages;
  const bool last_resort =
      !st->adaptive && st->settings->iteration != MADG_AUTO_ITERATION;
  const int most = last_resort                        ? 5000
                   : st->adaptive && !group->replayed ? 20 + 2 * stages
                                                      : 200;
  const double slowest = last_resort                       ? 0.99
                         : st->adaptive && group->replayed ? 0.95
                                                           : 0.75;
  /* Sweep n of Picard's iteration scales the change by about h L / n, so the
     first few may grow before they shrink. */
  const int grace = st->adaptive ? 3 + stages / 2 : 6 + 2 * stages;
  const double round_off = st->round_off * (group->negligible / st->negligible);
  double change[3] = {0};
  double first = 0;
  *rate = 0;
  madg_place(st, group);
  for (int count = 1; count <= most; count++) {
    change[2] = change[1];
    change[1] = change[0];
    MADG_TRY(sweep(st, group, 1, &change[0]));
    first = count == 1 ? change[0] : first;
    if (change[0] <= group->negligible ||
        (count == 2 && change[0] <= madg_min(st->converged, change[1] / 10)))
      return MADG_OK;
    if (count < 3)
      continue;
    if (change[0] <= round_off && change[0] >= 0.98 * change[2]) {
      *rate = 0;
      return MADG_OK;
    }
    *rate = sqrt(change[0] / change[2]);
    const double left =
        madg_max(change[0], *rate * change[1]) * madg_max(*rate, 0.05);
    if (*rate < slowest && left <= (1 - *rate) * st->converged &&
        (left <= 0.01 * first || count > stages))
      return MADG_OK;
    if (*rate > stages + 4 ||
        (count >= grace && *rate >= slowest && change[0] > round_off))
      break;
  }
  return MADG_RETRY;
}

static double target_of(const madg_stepper *st) {
  return madg_max(st->converged, st->round_off / 1000);
}

/* Sweep without damping for as long as that converges well. Otherwise *radius
   is the geometric mean of the growth of the residual, once it has settled to
   10%: cumulative power iteration. It is 0 on convergence. */
static madg_status find_radius(madg_stepper *st, madg_group *group,
                               double *radius) {
  double first = 0;
  *radius = 0;
  MADG_TRY(sweep(st, group, 1, &first));
  for (int count = 1; first > group->negligible && count < 200; count++) {
    double change = 0;
    const madg_status status = sweep(st, group, 1, &change);
    if (status != MADG_OK)
      return status == MADG_RETRY && *radius > 0 ? MADG_OK : status;
    const double before = *radius;
    *radius = pow(change / first, 1.0 / count);
    if (change <= target_of(st) && *radius < 1) {
      *radius = 0;
      break;
    }
    if (count > 3 && *radius > 0.7 && fabs(*radius - before) < 0.1 * *radius)
      break;
  }
  return MADG_OK;
}

/* One cycle: shares that double from the smallest for some rungs, which reach
   the softer modes, then sweeps at the smallest, which damp the stiff modes
   again. *least is the least residual of the latter. */
static madg_status cycle(madg_stepper *st, madg_group *group, double smallest,
                         int rungs, double radius, double *least) {
  /* Rung j amplifies the stiffest mode by about 2^j, and a damping sweep takes
     off 0.7 or better. */
  const int damping = (int)ceil(log1p(radius)) + 2 + rungs * (rungs + 1) / 2;
  double share = smallest;
  *least = INFINITY;
  for (int count = 0; count < rungs + damping; count++) {
    share = count < rungs ? 2 * share / (1 + share) : smallest;
    double change = 0;
    MADG_TRY(sweep(st, group, share, &change));
    if (count > rungs || change <= target_of(st))
      *least = madg_min(change, *least);
    if (change <= target_of(st))
      break;
  }
  return MADG_OK;
}

/* The smallest share and the number of damping sweeps are those of the paper,
   (3.12) and (3.13). A cycle gains a rung while that helps. Whole cycles are
   compared, because complex modes make single residuals oscillate. */
static madg_status damp(madg_stepper *st, madg_group *group, double radius,
                        double *effort) {
  const double most = st->adaptive ? 600 : 50000;
  const int64_t first = st->statistics->iterations;
  double smallest = sqrt(0.5) / (1 + radius);
  double before = INFINITY;
  int rungs = 0;
  int setbacks = 0;
  while (*effort < 1) {
    double least = 0;
    MADG_TRY(cycle(st, group, smallest, rungs, radius, &least));
    *effort = (double)(st->statistics->iterations - first) / most;
    if (least <= target_of(st) || (least >= before && least <= st->round_off))
      return MADG_OK;
    if (least < before) {
      rungs += least > 0.3 * before && ldexp(smallest, rungs) < 2;
    } else if (rungs > 0) {
      rungs--;

    } else if (++setbacks % 3 == 0) {
      smallest /= 2; /* the radius was too low */
    }
    before = least;
  }
  return MADG_RETRY;
}

static madg_status damp_from(madg_stepper *st, madg_group *group, double *guess,
                             size_t bytes, double *effort) {
  double radius = 0;
  memcpy(guess, group->increments, bytes);
  madg_place(st, group);
  MADG_TRY(find_radius(st, group, &radius));
  if (radius == 0)
    return MADG_OK;
  memcpy(group->increments, guess, bytes);
  madg_place(st, group);
  return damp(st, group, radius, effort);
}

/* The share of its sweeps that damping used stands for its rate. */
madg_status madg_damped(madg_stepper *st, madg_group *group, double *rate) {
  const madg_arena_mark mark = st->arena.top;
  const ptrdiff_t size = (ptrdiff_t)group->set->count * st->width;
  double *guess = MADG_TAKE(&st->arena, double, size);
  if (!guess)
    return MADG_NO_MEMORY;
  /* Power iteration needs a norm that does not grow with the iterate. */
  const double relative = st->relative;
  st->relative = 0;
  *rate = 0;
  const madg_status status =
      damp_from(st, group, guess, (size_t)size * sizeof *guess, rate);
  st->relative = relative;
  st->arena.top = mark;
  return status;
}
