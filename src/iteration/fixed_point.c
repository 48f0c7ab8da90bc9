#include "fixed_point.h"

#include "../slab/relaxation.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

static madg_status judge_change(madg_slab *slab, double change) {
  slab->not_finite = !isfinite(change);
  return slab->not_finite ? MADG_RETRY : MADG_OK;
}

static inline madg_status sweep(const madg_sweeper *sweeper, double *change) {
  MADG_TRY(madg_sweep_elements(sweeper, change));
  return judge_change(sweeper->slab, *change);
}

/* Positions and velocities improve in turns. Known positions take theirs before
   each sweep, which saves up to half of them, and for the others rates are
   taken over two. Even a change far below the tolerance must be seen to
   contract: that keeps the growth of tiny values right, and reveals stiffness
   early. */
static madg_status iterate(madg_slab *slab, madg_group *group,
                           madg_convergence *convergence) {
  double *rate = &convergence->rate;
  const int stages = group->scheme->stages;
  const bool last_resort =
      !slab->setup.adaptive &&
      slab->setup.settings->iteration != MADG_AUTO_ITERATION;
  const int most = last_resort ? LAST_RESORT_SWEEPS
                   : slab->setup.adaptive && !group->replayed
                       ? NEW_SWEEPS + 2 * stages
                       : REPLAYED_SWEEPS;
  const double slowest = last_resort ? slowest_last_resort
                         : slab->setup.adaptive && group->replayed
                             ? slowest_replayed
                             : slowest_new;
  const int grace = slab->setup.adaptive ? GRACE_SWEEPS + stages / 2
                                         : 2 * (GRACE_SWEEPS + stages);
  /* In errors allowed, up to 1. */
  const double size = group->negligible / slab->setup.negligible;
  const double round_off = convergence->stall * size;
  const double lasting =
      madg_max(slab->setup.lasting_round_off * size, round_off);
  const double converged =
      madg_converged(slab, group) *
      (size < 1 && slab->setup.adaptive && group->depth == 0 && !group->split
           ? faint_target * size
           : 1);
  const double early =
      group->unstable
          ? madg_min(slab->setup.settings->relative_tolerance, early_share)
          : early_share;
  const int enough = group->unstable ? 2 * stages : stages;
  double change[3] = {0};
  double first = 0;
  double steepest = 0;
  *rate = 0;
  madg_sweeper sweeper;
  madg_sweeper_open(&sweeper, slab, group);
  for (int count = 1; count <= most; count++) {
    change[2] = change[1];
    change[1] = change[0];
    MADG_TRY(sweep(&sweeper, &change[0]));
    steepest = count > 1 ? madg_max(change[0] / change[1], steepest) : 0;
    first = count == 1 ? change[0] : first;
    if (change[0] <= group->negligible ||
        (count == 2 && !group->unstable &&
         change[0] <= madg_min(converged, change[1] / clear_contraction)))
      return MADG_OK;
    if (group->tentative && change[0] <= change[1] / clear_contraction) {
      group->unsettled = change[0];
      return MADG_OK;
    }
    if (count < 3)
      continue;
    if (change[0] <= (count > 2 * grace ? lasting : round_off) &&
        change[0] >= stalled_rate * change[2]) {
      *rate = 0;
      return MADG_OK;
    }
    *rate = sqrt(change[0] / change[2]);
    const double left =
        madg_max(change[0], *rate * change[1]) * madg_max(*rate, least_rate);
    if (*rate < slowest && left <= (1 - *rate) * converged &&
        (left <= early * first || count > enough))
      return MADG_OK;
    if (*rate > stages + GRACE_RATE ||
        (count >= grace && *rate >= slowest && change[0] > lasting))
      break;
  }
  /* Changes that are relative to the iterate soon cease to show divergence. */
  if (slab->rhs.system->kinematics)
    *rate = madg_max(steepest, *rate);
  return MADG_RETRY;
}

/* Positions and velocities must both have their turn, or errors would grow from
   one step to the next. */
static madg_status sweep_once(madg_slab *slab, madg_group *group) {
  double change = 0;
  madg_sweeper sweeper;
  madg_sweeper_open(&sweeper, slab, group);
  MADG_TRY(sweep(&sweeper, &group->unsettled));
  if (!slab->rhs.system->kinematics)
    return sweep(&sweeper, &change);
  madg_advance_positions(slab, group);
  return MADG_OK;
}

madg_status madg_fixed_point(madg_slab *slab, madg_group *group,
                             madg_convergence *convergence) {
  if (group->single_sweep)
    return sweep_once(slab, group);
  const madg_status status = iterate(slab, group, convergence);
  /* It is the rate of one turn that is in proportion to the step. */
  if (slab->rhs.system->kinematics)
    convergence->rate = sqrt(convergence->rate);
  return status;
}

/* Damping uses power iteration, and so a norm that does not grow with the
   iterate. */
static madg_status damped_sweep(madg_slab *slab, madg_group *group,
                                double share, double *change) {
  MADG_TRY(madg_evaluate_nodes(slab, group));
  *change = madg_relax(slab, group, share, 0);
  return judge_change(slab, *change);
}

static double target_of(const madg_slab *slab) {
  return madg_max(slab->setup.converged, slab->setup.round_off / damped_depth);
}

/* Sweep without damping for as long as that converges well. Otherwise *radius
   is the geometric mean of the growth of the residual, once it has settled:
   cumulative power iteration. It is 0 on convergence. */
static madg_status find_radius(madg_slab *slab, madg_group *group,
                               double *radius) {
  double first = 0;
  *radius = 0;
  MADG_TRY(damped_sweep(slab, group, 1, &first));
  for (int count = 1; first > group->negligible && count < RADIUS_SWEEPS;
       count++) {
    double change = 0;
    const madg_status status = damped_sweep(slab, group, 1, &change);
    if (status != MADG_OK)
      return status == MADG_RETRY && *radius > 0 ? MADG_OK : status;
    const double before = *radius;
    *radius = pow(change / first, 1.0 / count);
    if (change <= target_of(slab) && *radius < 1) {
      *radius = 0;
      break;
    }
    if (count > GRACE_SWEEPS && *radius > damping_rate &&
        fabs(*radius - before) < radius_accuracy * *radius)
      break;
  }
  return MADG_OK;
}

/* One cycle: shares that double from the smallest for some rungs, which reach
   the softer modes, then sweeps at the smallest, which damp the stiff modes
   again. *least is the least residual of the latter. */
static madg_status cycle(madg_slab *slab, madg_group *group, double smallest,
                         int rungs, double radius, double *least) {
  /* Rung j amplifies the stiffest mode by about 2^j, and a damping sweep takes
     off 0.7 or better. */
  const int damping = (int)ceil(log1p(radius)) + 2 + rungs * (rungs + 1) / 2;
  double share = smallest;
  *least = INFINITY;
  for (int count = 0; count < rungs + damping; count++) {
    share = count < rungs ? 2 * share / (1 + share) : smallest;
    double change = 0;
    MADG_TRY(damped_sweep(slab, group, share, &change));
    if (count > rungs || change <= target_of(slab))
      *least = madg_min(change, *least);
    if (change <= target_of(slab))
      break;
  }
  return MADG_OK;
}

/* The smallest share and the number of damping sweeps are those of the paper,
   (3.12) and (3.13). A cycle gains a rung while that helps. Whole cycles are
   compared, because complex modes make single residuals oscillate. */
static madg_status damp(madg_slab *slab, madg_group *group, double radius,
                        double *effort) {
  const double most =
      slab->setup.adaptive ? DAMPED_SWEEPS : FIXED_DAMPED_SWEEPS;
  const int64_t first = slab->rhs.statistics->iterations;
  double smallest = sqrt(0.5) / (1 + radius);
  double before = INFINITY;
  int rungs = 0;
  int setbacks = 0;
  while (*effort < 1) {
    double least = 0;
    MADG_TRY(cycle(slab, group, smallest, rungs, radius, &least));
    *effort = (double)(slab->rhs.statistics->iterations - first) / most;
    if (least <= target_of(slab) ||
        (least >= before && least <= slab->setup.round_off))
      return MADG_OK;
    if (least < before) {
      rungs += least > cycle_rate * before && ldexp(smallest, rungs) < 2;
    } else if (rungs > 0) {
      rungs--;
    } else if (++setbacks % DAMPING_SETBACKS == 0) {
      smallest /= 2;
    }
    before = least;
  }
  return MADG_RETRY;
}

static madg_status damp_from(madg_slab *slab, madg_group *group, double *guess,
                             size_t bytes, double *effort) {
  double radius = 0;
  memcpy(guess, group->increments, bytes);
  madg_place(slab, group);
  MADG_TRY(find_radius(slab, group, &radius));
  if (radius == 0 || !isfinite(radius))
    return radius == 0 ? MADG_OK : MADG_RETRY;
  memcpy(group->increments, guess, bytes);
  madg_place(slab, group);
  return damp(slab, group, radius, effort);
}

madg_status madg_damped(madg_slab *slab, madg_group *group,
                        madg_convergence *convergence) {
  const madg_arena_mark mark = slab->arena.top;
  const ptrdiff_t size = (ptrdiff_t)group->set->count * slab->setup.width;
  double *guess = MADG_TAKE(&slab->arena, double, size);
  if (!guess)
    return MADG_NO_MEMORY;
  convergence->rate = 0;
  const madg_status status = damp_from(
      slab, group, guess, (size_t)size * sizeof *guess, &convergence->rate);
  slab->arena.top = mark;
  return status;
}
