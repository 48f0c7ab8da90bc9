#include "newton.h"

#include "../slab/coupling.h"
#include "../slab/elements.h"
#include "anderson.h"
#include "constraints.h"
#include "newton_step.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* With an index above 1, what a step leaves in the constraints shows only in
   the next one, much magnified, as a change of the variables of that index. So
   changes may rise at first, and the last one must itself be small. */
static madg_status iterate_hidden(madg_factors *factors, madg_group *group,
                                  double noise, madg_convergence *convergence) {
  const madg_slab *slab = factors->source->slab;
  const int highest = factors->source->mass.constraints.highest;
  const double target =
      madg_max(hidden_targets * slab->setup.converged, hidden_noise * noise);
  double before[2] = {0, 0};
  for (int count = 1; count <= HIDDEN_STEPS; count++) {
    double residual = 0;
    double change = 0;
    MADG_TRY(madg_newton_step(factors, group, &residual, &change));
    const double rate = count > 2 ? sqrt(change / before[0]) : 0;
    const bool stalled = count > 2 && change > stale_rate * before[1] &&
                         change <= stalled_noise * noise;
    if (count > 1 && (change <= target || stalled)) {
      /* Changes at the level of rounding say nothing of the Jacobian. */
      if (count > 2 && !stalled && before[1] > target)
        factors->rate = rate;
      convergence->rate = rate;
      return MADG_OK;
    }
    if (count > highest + 1 && change > stalled_noise * noise &&
        !(change * pow(rate, HIDDEN_STEPS - count) <= target))
      break;
    before[0] = before[1];
    before[1] = change;
  }
  return MADG_RETRY;
}

/* Even a new Jacobian is far too stiff if it was taken where the slope of f is
   infinite, as that of a root is at zero. The iterates then creep on in one
   direction, by changes that look converged, and the residual stays. MADG_RETRY
   if they do so from an iterate that followed this residual. */
static madg_status rule_out_creep(madg_factors *factors, madg_group *group,
                                  double residual) {
  madg_slab *slab = factors->source->slab;
  const madg_arena_mark mark = slab->arena.top;
  const ptrdiff_t size = (ptrdiff_t)group->set->count * slab->setup.width;
  const double *z = group->increments;
  double *past = MADG_TAKE(&slab->arena, double, 2 * size);
  if (!past)
    return MADG_NO_MEMORY;
  madg_status status = MADG_OK;
  bool stays = true;
  for (int k = 0; k < 2 && stays; k++) {
    const double before = residual;
    double change = 0;
    memcpy(past + k * size, z, (size_t)size * sizeof *z);
    status = madg_newton_step(factors, group, &residual, &change);
    stays = status == MADG_OK && change > group->negligible &&
            residual > madg_max(stale_rate * before, 1);
  }
  double onward = 0;
  for (ptrdiff_t i = 0; stays && i < size; i++) {
    const double allowed = group->allowed[i / slab->setup.width];
    const double first = (past[size + i] - past[i]) / allowed;
    const double second = (z[i] - past[size + i]) / allowed;
    onward += first * (second - circling_rate * first);
  }
  slab->arena.top = mark;
  return onward > 0 ? MADG_RETRY : status;
}

/* The stopping rules follow Hairer and Wanner, Solving Ordinary Differential
   Equations II, section IV.8. */
static madg_status iterate(madg_factors *factors, madg_group *group,
                           madg_convergence *convergence) {
  const madg_slab *slab = factors->source->slab;
  double *rate = &convergence->rate;
  const int most =
      (slab->setup.settings->iteration == MADG_DIAGONAL ? DIAGONAL_STEPS
                                                        : NEWTON_STEPS) +
      slab->setup.width / 2;
  double noise = 0;
  if (factors->source->mass.constraints.index)
    MADG_TRY(madg_constraints_allow(factors, group, &noise));
  if (factors->source->mass.constraints.highest > 1)
    return iterate_hidden(factors, group, noise, convergence);
  const double target =
      madg_max(madg_converged(slab, group) / factors->hidden, noise);
  const double stall =
      madg_max(convergence->stall, madg_min(stalled_noise * noise, 1));
  /* The last rate is trusted less each time that it goes unmeasured. */
  factors->rate =
      pow(madg_max(factors->rate, least_newton_rate), rate_distrust);
  *rate = madg_max(factors->rate,
                   fabs((group->t1 - group->t0) / factors->step - 1));
  double before = 0;
  double residual = 0;
  for (int count = 1; count <= most; count++) {
    double change = 0;
    const double last_residual = residual;
    MADG_TRY(madg_newton_step(factors, group, &residual, &change));
    /* An old Jacobian that is far too stiff makes every change look small, and
     * every error estimate too. Only the residual shows it. */
    if (!slab->rhs.system->linear && !madg_factors_fresh(factors, group) &&
        residual > madg_max(stale_rate * last_residual, 1)) {
      if (count > 1)
        return MADG_RETRY;
      before = change;
      continue;
    }
    if (count > 1)
      *rate = factors->rate = change / before;
    before = change;
    /* Where f is not smooth, Newton's method circles the solution for ever. */
    const bool circling = count > 2 && change <= circling_targets * target &&
                          madg_factors_fresh(factors, group) &&
                          !factors->diagonal;
    if (change <= group->negligible ||
        (count > 1 && *rate > circling_rate && (circling || change <= stall)) ||
        (*rate < 1 && change * *rate <= (1 - *rate) * target)) {
      *rate = count > 1 && change > stall ? *rate : 0;
      const bool doubtful =
          !slab->rhs.system->linear && madg_factors_fresh(factors, group) &&
          change > group->negligible &&
          residual > madg_max(proving_rate * last_residual, 1);
      return doubtful ? rule_out_creep(factors, group, residual) : MADG_OK;
    }
    if (count > 2 && (*rate >= 1 ||
                      change * pow(*rate, most - count) > (1 - *rate) * target))
      break;
  }
  return MADG_RETRY;
}

/* Copy the unknowns to or from a vector: the increments, then the stand-ins. */
static void copy_unknowns(madg_slab *slab, madg_group *group, double *vector,
                          bool back) {
  const madg_split *split = group->split;
  const int count = group->set->count;
  for (int j = 0; j < count + (split ? split->border_input_count : 0); j++) {
    const int row =
        j < count ? group->set->rows[j] : split->border_inputs[j - count].row;
    double *y = madg_lanes(slab, slab->rhs.y, row);
    double *own = j < count ? madg_lanes(slab, group->increments, j) : y;
    double *other = madg_lanes(slab, vector, j);
    for (int m = 0; m < slab->setup.width; m++) {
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
   the iterates are also accelerated. */
static madg_status persist(madg_factors *factors, madg_group *group,
                           madg_convergence *convergence) {
  madg_slab *slab = factors->source->slab;
  const int count = group->set->count;
  const ptrdiff_t size =
      (ptrdiff_t)(count +
                  (group->split ? group->split->border_input_count : 0)) *
      slab->setup.width;
  const double magnitude = madg_magnitude(slab, group);
  madg_anderson anderson;
  MADG_TRY(madg_anderson_open(&anderson, &slab->arena, size, magnitude));
  double *last = MADG_TAKE(&slab->arena, double, size);
  if (!last)
    return MADG_NO_MEMORY;
  for (ptrdiff_t i = 0; i < size; i++)
    anderson.scale[i] = magnitude;
  madg_clear_increments(slab, group);
  if (group->split)
    madg_copy_watched(slab, group, group->watched, true);
  madg_place(slab, group);
  for (int round = 0; round < PERSISTENT_JACOBIANS; round++) {
    MADG_TRY(madg_factors_prepare(factors, group, MADG_AT_ITERATE,
                                  &convergence->radius));
    madg_anderson_restart(&anderson);
    double best = INFINITY;
    /* Far from the solution, the Jacobian is what needs renewing. */
    for (int use = 0; use < STEPS_PER_JACOBIAN && use <= round; use++) {
      double residual = 0;
      double change = 0;
      copy_unknowns(slab, group, last, false);
      MADG_TRY(madg_newton_step(factors, group, &residual, &change));
      if (change <= group->negligible ||
          (change >= best && change <= convergence->stall))
        return MADG_OK;
      best = madg_min(change, best);
      copy_unknowns(slab, group, anderson.next, false);
      madg_anderson_step(&anderson, last);
      copy_unknowns(slab, group, anderson.next, true);
    }
  }
  return MADG_RETRY;
}

static madg_status attempt(madg_factors *factors, madg_group *group,
                           madg_refresh refresh,
                           madg_convergence *convergence) {
  madg_place(factors->source->slab, group);
  MADG_TRY(madg_factors_prepare(factors, group, refresh, &convergence->radius));
  return iterate(factors, group, convergence);
}

madg_status madg_newton(madg_factors *factors, const madg_predictor *predictor,
                        madg_group *group, madg_convergence *convergence) {
  madg_slab *slab = factors->source->slab;
  const int64_t jacobians = slab->rhs.statistics->jacobians;
  convergence->rate = 1;
  madg_status status = attempt(factors, group, MADG_REUSE, convergence);
  if (status != MADG_RETRY)
    return status;
  if (!slab->setup.adaptive) {
    const madg_arena_mark mark = slab->arena.top;
    status = persist(factors, group, convergence);
    slab->arena.top = mark;
    return status;
  }
  const bool was_best =
      slab->rhs.statistics->jacobians > jacobians &&
      (!factors->diagonal || slab->setup.settings->iteration == MADG_DIAGONAL);
  factors->rate = 1;
  if (was_best && !slab->not_finite && !group->split)
    return MADG_RETRY;
  /* Either the matrix was old, or the prediction that it was taken at was bad.
   */
  const bool from_start = was_best || slab->not_finite;
  if (from_start)
    madg_clear_increments(slab, group);
  else
    madg_predict(predictor, group, true);
  status = attempt(factors, group, from_start ? MADG_AT_START : MADG_AT_ITERATE,
                   convergence);
  if (status == MADG_RETRY)
    factors->rate = 1;
  return status;
}
