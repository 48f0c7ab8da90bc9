#include "estimate.h"

#include "tuning.h"

static double or_infinity(double x) {
  return isnan(x) ? HUGE_VAL : x;
}

static double uncertainty_of(const madg_comparison *c) {
  return (c->astray ? fmax(c->gap, c->change) : fmin(c->gap, c->change)) +
         c->noise;
}

static bool is_known(const madg_comparison *c) {
  return isfinite(c->size);
}

static bool is_sharp(const madg_comparison *c) {
  return c->gap <= SHARP_GAP * c->size;
}

static bool is_predicted(const madg_comparison *c) {
  return c->gap <= LINEAR_GAP * c->size && c->noise <= c->size;
}

static bool is_predicted_by_parts(const madg_comparison *c) {
  return madg_is_noise(c) ||
         (isfinite(c->gap) && c->gap <= LINEAR_GAP * c->size + c->noise +
                                            CANCELLED_SHARE * c->parts);
}

static bool is_confirmed(const madg_comparison *c) {
  return c->change <= CONFIRMED_CHANGE * c->size && isfinite(c->gap);
}

static void judge(const madg_evidence *e, madg_estimate *estimate) {
  const bool known = madg_all_goals(e, is_known);
  const bool linear =
      !e->goals->astray &&
      (madg_all_goals(e, is_predicted) ||
       (!e->visible && madg_all_goals(e, is_predicted_by_parts)));
  const madg_comparison *worst = e->goals;
  for (const madg_comparison *c = worst; c < e->goals + e->layout.goals; c++)
    worst = worst->gap * c->size < c->gap * worst->size ? c : worst;
  estimate->worst = (int)(worst - e->goals);
  estimate->reliable =
      linear ||
      (!e->goals->astray && ((!e->visible && madg_all_goals(e, is_confirmed)) ||
                             (e->rounding && known)));
  estimate->verdict =
      linear         ? MADG_LINEAR
      : !known       ? MADG_NO_REFERENCE
      : !e->has_dual ? MADG_NO_DUAL
      : e->goals->astray || uncertainty_of(worst) > LINEAR_GAP * worst->size
          ? MADG_UNSETTLED
          : MADG_UNPREDICTED;
}

/* The signs of the terms are known, so a reliable bound counts on most of what
   cancels in time. */
static double bound_part(madg_residual_part part, double uncancelled) {
  return BOUND_MARGIN *
         (fabs(part.sum) + uncancelled * (part.sizes - fabs(part.sum)));
}

/* The parts are those of the linearised error, so they are raised where the
   error itself, with a margin, is larger. */
static madg_goal_estimate bound_goal(const madg_goal_residual *sums,
                                     const madg_comparison *c, bool reliable) {
  const double share = reliable ? UNCANCELLED_SHARE : 1;
  const double galerkin = bound_part(sums->galerkin, share);
  const double computational =
      bound_part(sums->computational, share) + c->noise;
  const double quadrature = bound_part(sums->quadrature, share);
  const double found = galerkin + computational + quadrature;
  const double least =
      or_infinity(ERROR_MARGIN * c->size +
                  UNCERTAINTY_MARGIN * uncertainty_of(c) - c->noise);
  const bool raised = least > found;
  const bool scaled = raised && isfinite(least / found);
  const double factor = scaled ? least / found : 1;
  madg_goal_estimate goal = {
      .prediction = sums->total,
      .uncertainty = uncertainty_of(c),
      .raised = raised,
      .galerkin = or_infinity(factor * galerkin),
      .computational =
          raised && !scaled ? least : or_infinity(factor * computational),
      .quadrature = or_infinity(factor * quadrature),
      .round_off = c->noise,
      .e = {c->size}};
  goal.bound = goal.galerkin + goal.computational + goal.quadrature;
  /* The paper's estimates let nothing cancel. */
  const double rest = sums->computational.sizes + sums->quadrature.sizes;
  for (int k = 0; k < 5; k++)
    goal.e[k + 1] = fmax(
        factor * (BOUND_MARGIN * (sums->e[k] + rest) + c->noise), goal.bound);
  return goal;
}

/* Join the two parts of each complex component in so many rows, in place. */
static double *by_component(const madg_layout *layout, ptrdiff_t rows,
                            double *sizes) {
  for (ptrdiff_t k = 0; layout->part < layout->n && k < rows; k++)
    for (int i = 0; i < layout->part; i++)
      sizes[k * layout->part + i] =
          madg_modulus(layout, sizes + k * layout->n, i);
  return sizes;
}

static void share_out(double sum, double *parts, ptrdiff_t count) {
  double found = 0;
  for (ptrdiff_t k = 0; k < count; k++)
    found += parts[k];
  for (ptrdiff_t k = 0; k < count; k++)
    parts[k] = sum * (found == 0 ? 1 / (double)count : parts[k] / found);
}

static madg_dip deepest_dip(const madg_primal *primal, const madg_evidence *e) {
  madg_dip dip = {-1, 0};
  double least = 1.0 / RESOLVED_TOLERANCES;
  for (int i = 0; i < e->layout.n; i++) {
    const double share = e->scales[i] / madg_scale_of(primal->settings, i);
    if (share < least)
      dip = (madg_dip){i % e->layout.part, e->scales[i]};
    least = fmin(share, least);
  }
  return dip;
}

madg_status madg_estimate_error(madg_primal *primal, const madg_goal *goal,
                                const madg_estimate_request *request,
                                madg_memory *memory, madg_estimate *estimate) {
  madg_evidence e;
  MADG_TRY(madg_gather_evidence(primal, goal, request, memory, &e));
  const madg_layout *layout = &e.layout;
  const madg_weighted_residual *residual = &e.residual;
  const ptrdiff_t slabs = madg_children(&primal->path, MADG_ROOT).count;
  *estimate = (madg_estimate){
      .source = e.measured.level > 0 ? MADG_FROM_REFERENCE
                : !goal->is_norm && madg_all_goals(&e, is_sharp)
                    ? MADG_FROM_DUAL
                    : MADG_FROM_ERROR_EQUATION,
      .goal_count = layout->goals,
      .slab_count = slabs,
      .goals = MADG_NEW(memory, madg_goal_estimate, layout->goals),
      .state_error = e.measured.state_error,
      .stability = by_component(layout, layout->goals, residual->stability),
      .stability_q = by_component(layout, layout->goals, residual->stability_q),
      .contribution =
          by_component(layout, layout->goals, residual->contribution),
      .by_slab = residual->by_slab,
      .tables = residual->tables,
      .scales = e.scales,
      .dip = deepest_dip(primal, &e),
      .noise = primal->system->noise,
      .samples = e.measured.samples};
  if (!estimate->goals)
    return MADG_NO_MEMORY;
  judge(&e, estimate);
  by_component(layout, layout->goals * residual->tables.count,
               residual->tables.derivative);
  for (ptrdiff_t g = 0; g < layout->goals; g++) {
    madg_goal_estimate *one = &estimate->goals[g];
    *one = bound_goal(&residual->goals[g], &e.goals[g], estimate->reliable);
    one->error = e.measured.errors[g];
    if (estimate->source == MADG_FROM_DUAL)
      one->error.real = one->prediction;
    one->e[0] = hypot(one->error.real, one->error.imaginary);
    share_out(one->bound, estimate->contribution + g * layout->part,
              layout->part);
    share_out(one->bound, estimate->by_slab + g * slabs, slabs);
  }
  return MADG_OK;
}
