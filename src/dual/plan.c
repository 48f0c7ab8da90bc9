#include "plan.h"

#include "../base/lanes.h"
#include "../solution/output.h"
#include "tuning.h"

#include <string.h>

struct madg_plan {
  int n;
  madg_memory *memory;
  double relative;  /* the tightest relative tolerance in use */
  double loosest;   /* which holds however little an element matters */
  double *scale;    /* the absolute tolerances over the relative one */
  double *absolute; /* of the pass in hand */
  bool may_neglect;
  int stages; /* see madg_settings */
  bool finer_rule;

  bool has_table;
  madg_tolerance_table table;
  double *times, *weight, *allowed; /* the table's, with the |phi| behind it */
  bool *exempt;
};

/* What a pass shows. Arrays are [stretch][component], like the table. */
typedef struct {
  const madg_estimate *estimate;
  madg_layout layout;
  ptrdiff_t stretches;
  double *times, *states; /* at their start and their ends */
  double *y;              /* the size of the solution */
  double *weight;         /* how much an error matters */
} findings;

madg_plan *madg_plan_create(const madg_settings *settings, int n,
                            bool may_neglect, madg_memory *memory) {
  madg_plan *plan = MADG_NEW(memory, madg_plan, 1);
  double *scale = MADG_NEW(memory, double, n);
  double *absolute = MADG_NEW(memory, double, n);
  if (memory->exhausted)
    return NULL;
  for (int i = 0; i < n; i++)
    scale[i] = madg_scale_of(settings, i);
  *plan = (madg_plan){.n = n,
                      .memory = memory,
                      .scale = scale,
                      .absolute = absolute,
                      .may_neglect = may_neglect};
  return plan;
}

void madg_plan_start(madg_plan *plan, double relative, int stages) {
  plan->stages = stages;
  plan->relative = plan->loosest = relative;
}

madg_local_tolerances madg_plan_tolerances(madg_plan *plan) {
  for (int i = 0; i < plan->n; i++)
    plan->absolute[i] = plan->relative * plan->scale[i];
  return (madg_local_tolerances){plan->relative, plan->absolute,
                                 plan->has_table ? &plan->table : NULL,
                                 plan->stages, plan->finer_rule};
}

void madg_apply_local(const madg_local_tolerances *local,
                      madg_settings *settings) {
  settings->tolerances = local->table ? &local->table->base : NULL;
  settings->stages = local->stages;
  settings->finer_rule = local->finer_rule;
  if (local->finer_rule)
    settings->stepping = MADG_STEPS_SHARED;
}

/* The share of the weights that are far below the largest of their slab. They
   are marked unless negligible is NULL. */
static double negligible_share(const double *weight, ptrdiff_t slabs, int n,
                               bool *negligible) {
  ptrdiff_t count = 0;
  for (ptrdiff_t first = 0; first < slabs * n; first += n) {
    double most = 0;
    for (ptrdiff_t at = first; at < first + n; at++)
      most = madg_max(weight[at], most);
    for (ptrdiff_t at = first; at < first + n; at++) {
      count += weight[at] < NEGLIGIBLE_WEIGHT * most;
      if (negligible)
        negligible[at] = weight[at] < NEGLIGIBLE_WEIGHT * most;
    }
  }
  return (double)count / (double)(slabs * n);
}

bool madg_plan_is_wasteful(const madg_plan *plan,
                           const madg_estimate *estimate) {
  return plan->may_neglect && plan->n >= WASTEFUL_SIZE &&
         negligible_share(estimate->tables.weight, estimate->tables.count,
                          plan->n, NULL) > WASTEFUL_SHARE;
}

bool madg_plan_end_neglect(madg_plan *plan) {
  if (!plan->has_table || !plan->table.exempt ||
      negligible_share(plan->weight, plan->table.stretches, plan->n, NULL) == 0)
    return false;
  plan->may_neglect = false;
  plan->table.exempt = NULL;
  return true;
}

/* Set f->weight to the dual's weights, times |M|' at the start. */
static madg_status weigh_by_mass(findings *f, madg_primal *primal,
                                 madg_memory *scratch) {
  madg_system *system = primal->system;
  const madg_pattern *pattern = system->mass_pattern;
  const int n = f->layout.n;
  double *y = MADG_NEW(scratch, double, system->n);
  double *mass = MADG_NEW(scratch, double, pattern->start[system->n]);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_path_state(&primal->path, primal->path.t0, y, NULL));
  MADG_TRY(system->methods->mass(system, primal->path.t0, y, mass));
  for (ptrdiff_t first = 0; first < f->stretches * n; first += n)
    for (int i = 0; i < n; i++)
      for (ptrdiff_t e = pattern->start[i];
           e < pattern->start[i + 1] && pattern->column[e] < n; e++)
        f->weight[first + pattern->column[e]] +=
            fabs(mass[e]) * f->estimate->tables.weight[first + i];
  return MADG_OK;
}

static double norm_at(const findings *f, ptrdiff_t k) {
  double sum = 0;
  for (ptrdiff_t at = k * f->layout.n; at < (k + 1) * f->layout.n; at++)
    sum += f->states[at] * f->states[at];
  return sqrt(sum);
}

/* The dual of a norm knows of the present error only, and the next may lie
   elsewhere. So any error is taken to last, or to decay as the solution does.
 */
static void raise_for_norm(findings *f) {
  const double last = norm_at(f, f->stretches);
  for (ptrdiff_t k = 0; k < f->stretches; k++) {
    const double least = fmin(1, last / norm_at(f, k + 1));
    for (ptrdiff_t at = k * f->layout.n; at < (k + 1) * f->layout.n; at++)
      f->weight[at] = madg_max(f->weight[at], least);
  }
}

/* Where a goal reads the state, its data count in full. */
static void raise_to_data(findings *f, const madg_goal *goal) {
  for (ptrdiff_t k = 0; k < goal->time_count; k++) {
    const ptrdiff_t slab =
        madg_stretch_at(f->times, f->stretches, goal->times[k]);
    double *weight = f->weight + slab * f->layout.n;
    for (int g = 0; g < goal->count; g++)
      for (int i = 0; i < f->layout.n; i++)
        weight[i] = madg_max(
            weight[i],
            fabs(goal->data[(k * goal->count + g) * f->layout.size + i]));
  }
}

/* The dual of a norm turns with the error, and what mattered before may again.
 */
static void raise_to_last_plan(findings *f, const madg_plan *plan) {
  const double *times = f->times;
  for (ptrdiff_t k = 0; k < f->stretches; k++) {
    double *weight = f->weight + k * plan->n;
    const double *old =
        plan->weight + plan->n * madg_stretch_at(plan->times,
                                                 plan->table.stretches,
                                                 (times[k] + times[k + 1]) / 2);
    for (int i = 0; i < plan->n; i++)
      weight[i] = madg_max(weight[i], old[i]);
  }
}

static madg_status study(findings *f, const madg_plan *plan,
                         const madg_pass *pass, madg_memory *scratch) {
  const madg_layout *layout = &f->layout;
  const int n = plan->n;
  f->stretches = f->estimate->tables.count;
  f->times = MADG_NEW(plan->memory, double, f->stretches + 1);
  f->states = MADG_NEW(scratch, double, (f->stretches + 1) * n);
  f->weight = MADG_NEW(plan->memory, double, f->stretches *n);
  f->y = MADG_NEW(scratch, double, f->stretches *n);
  if (plan->memory->exhausted || scratch->exhausted)
    return MADG_NO_MEMORY;
  memcpy(f->times, f->estimate->tables.times,
         (size_t)(f->stretches + 1) * sizeof *f->times);
  MADG_TRY(madg_sample(pass->primal->path.solution, 0, f->times,
                       f->stretches + 1, (madg_samples){f->states, 1, n}));
  const bool has_mass = pass->primal->system->mass_pattern;
  for (ptrdiff_t first = 0; first < f->stretches * n; first += n) {
    const double *y = f->states + first;
    for (int i = 0; i < n; i++) {
      const int j = i < layout->part ? i : i - layout->part;
      f->y[first + i] =
          madg_max(madg_modulus(layout, y, j), madg_modulus(layout, y + n, j));
      f->weight[first + i] = madg_max(
          has_mass ? 0 : f->estimate->tables.weight[first + i], DBL_MIN);
    }
  }
  if (has_mass)
    MADG_TRY(weigh_by_mass(f, pass->primal, scratch));
  if (pass->goal->is_norm)
    raise_for_norm(f);
  else
    raise_to_data(f, pass->goal);
  if (plan->has_table)
    raise_to_last_plan(f, plan);
  return MADG_OK;
}

/* The level of weighted error at which a stretch would get the steps and the
   iteration that it had. The component that set them is the one that came
   nearest to what it was allowed. */
static double level_in(const madg_plan *plan, const findings *f, ptrdiff_t k,
                       const int *rows, double *allowed) {
  const ptrdiff_t first = k * plan->n;
  const double *error = f->estimate->tables.local_error + first;
  for (int i = 0; i < plan->n; i++)
    allowed[i] = plan->relative * madg_max(f->y[first + i], plan->scale[i]);
  const double middle = (f->times[k] + f->times[k + 1]) / 2;
  if (plan->has_table)
    plan->table.base.adjust(&plan->table.base, middle, middle, rows, plan->n,
                            allowed);
  double weighted = 0;
  double used = 0;
  for (int i = 0; i < plan->n; i++) {
    weighted = madg_max(f->weight[first + i] * error[i], weighted);
    used = madg_max(error[i] / allowed[i], used);
  }
  return used > 0 ? weighted / used : 0;
}

/* The share of each stretch in the bound of a goal. What was measured varies by
   chance from slab to slab, so it counts only by half beside the levels. */
static void find_shares(const findings *f, int goal, const double *levels,
                        double *shares) {
  const madg_estimate *estimate = f->estimate;
  double sum = DBL_MIN;
  for (ptrdiff_t k = 0; k < f->stretches; k++)
    sum += levels[k];
  for (ptrdiff_t k = 0; k < f->stretches; k++)
    shares[k] = levels[k] / sum / 2;
  for (ptrdiff_t k = 0; k < estimate->slab_count; k++)
    shares[k / estimate->tables.stride] +=
        estimate->by_slab[goal * estimate->slab_count + k] /
        estimate->goals[goal].bound / 2;
}

/* The level that lowers the bound of a goal by the factor reduction. Errors
   follow their tolerances, of which none may grow beyond the factor most. */
static madg_status find_level(const madg_plan *plan, const findings *f,
                              int goal, double reduction, double most,
                              madg_memory *scratch, double *level) {
  int *rows = MADG_NEW(scratch, int, plan->n);
  double *allowed = MADG_NEW(scratch, double, plan->n);
  double *levels = MADG_NEW(scratch, double, f->stretches);
  double *shares = MADG_NEW(scratch, double, f->stretches);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < plan->n; i++)
    rows[i] = i;
  double high = DBL_MIN;
  for (ptrdiff_t k = 0; k < f->stretches; k++) {
    levels[k] = level_in(plan, f, k, rows, allowed);
    high = fmax(most * levels[k], high);
  }
  find_shares(f, goal, levels, shares);
  double low = DBL_MIN;
  for (int round = 0; round < LEVEL_BISECTIONS; round++) {
    const double middle = sqrt(low) * sqrt(high);
    double bound = 0;
    for (ptrdiff_t k = 0; k < f->stretches; k++)
      bound += levels[k] > 0 ? shares[k] * fmin(middle / levels[k], most) : 0;
    *(bound > reduction ? &high : &low) = middle;
  }
  *level = low;
  return MADG_OK;
}

/* The table takes over the times and the weights. */
static madg_status tabulate(madg_plan *plan, const findings *f, double level,
                            madg_memory *scratch) {
  const int n = plan->n;
  const ptrdiff_t count = f->stretches * n;
  madg_release(plan->memory, plan->times);
  madg_release(plan->memory, plan->weight);
  plan->times = f->times;
  plan->weight = f->weight;
  MADG_RESERVE(plan->memory, double, plan->allowed, count);
  MADG_RESERVE(plan->memory, bool, plan->exempt, count);
  double *largest = MADG_NEW(scratch, double, n);
  if (plan->memory->exhausted || !largest)
    return MADG_NO_MEMORY;
  double relative = plan->loosest;
  for (ptrdiff_t first = 0; first < count; first += n) {
    for (ptrdiff_t i = 0, at = first; i < n; i++, at++) {
      plan->allowed[at] = level / f->weight[at];
      relative = madg_min(plan->allowed[at] / f->y[at], relative);
      largest[i] = madg_max(madg_max(f->y[at], plan->scale[i]), largest[i]);
    }
  }
  plan->relative = fmax(relative, FINEST_TOLERANCE);

  if (plan->may_neglect)
    negligible_share(f->weight, f->stretches, n, plan->exempt);
  for (ptrdiff_t first = 0; plan->may_neglect && first < count; first += n)
    for (ptrdiff_t i = 0, at = first; i < n; i++, at++)
      plan->allowed[at] =
          madg_min(plan->allowed[at], ANY_STEP_ERROR * largest[i]);
  plan->has_table = true;
  plan->table = (madg_tolerance_table){
      .n = n,
      .stretches = f->stretches,
      .times = plan->times,
      .allowed = plan->allowed,
      .exempt = plan->may_neglect ? plan->exempt : NULL,
      .factor = 1,
      .looseness = fmax(plan->loosest / plan->relative, 1)};
  madg_tolerance_table_init(&plan->table);
  return MADG_OK;
}

static madg_status plan_by_dual(madg_plan *plan, const madg_pass *pass,
                                int number, int goal, double aim,
                                double reduction, madg_memory *scratch) {
  findings f = {.estimate = pass->estimate,
                .layout = madg_layout_of(pass->primal, pass->goal->count)};
  MADG_TRY(study(&f, plan, pass, scratch));
  double level = 0;
  MADG_TRY(find_level(plan, &f, goal, reduction, fmax(reduction, 1), scratch,
                      &level));
  if (plan->has_table) {
    plan->loosest *= reduction;
    plan->may_neglect &= number <= NEGLECTING_PLANS;
  } else if (plan->may_neglect &&
             2 * negligible_share(f.weight, f.stretches, plan->n, NULL) > 1) {
    /* The components that will be neglected may have forced all iteration, and
       so have hidden what it leaves in the others. */
    level = fmin(level, aim / (MADG_ITERATION_SHARE *
                               (double)pass->estimate->slab_count));
  }
  return tabulate(plan, &f, level, scratch);
}

/* Returns whether the scale of any component has fallen. */
static bool resolve_dips(madg_plan *plan, const madg_estimate *estimate) {
  bool fallen = false;
  for (int i = 0; i < plan->n; i++) {
    fallen |= RESOLVED_TOLERANCES * estimate->scales[i] < plan->scale[i];
    plan->scale[i] = fmin(estimate->scales[i], plan->scale[i]);
  }
  return fallen;
}

/* Whether quadrature is most of each bound that misses its aim, and the solve
   can have a finer rule. */
static bool wants_finer_rule(const madg_pass *pass, madg_goal_tolerances aims) {
  const madg_estimate *estimate = pass->estimate;
  bool wanted = false;
  for (int g = 0; g < estimate->goal_count; g++) {
    const madg_goal_estimate *goal = &estimate->goals[g];
    if (goal->bound <= madg_tolerance_of(aims, g))
      continue;
    if (!(goal->quadrature > DOMINANT_SHARE * goal->bound))
      return false;
    wanted = true;
  }
  return wanted && estimate->reliable && pass->primal->path.deepest == 0 &&
         !pass->primal->system->mass_pattern;
}

double madg_least_useful(const madg_estimate *estimate) {
  return fmax(USEFUL_OVER_NOISE * estimate->noise, FINEST_TOLERANCE);
}

/* The factor on the tolerances that brings a bound to its aim. What iteration
   leaves follows them, and the error of the steps falls faster. Iteration may
   have been lucky, so it is given at least a share of the other part. */
static double reduction_for(double aim, double steps, double iteration) {
  const double linear = aim / (steps + iteration);
  if (!(linear > 0 && linear < 1))
    return linear;
  const double moved = fmax(LEAST_ITERATION_PART * steps - iteration, 0);
  double reduction = linear;
  for (int round = 0; round < REDUCTION_ROUNDS; round++)
    reduction = aim / ((steps - moved) * pow(reduction, STEP_ERROR_POWER - 1) +
                       iteration + moved);
  return reduction;
}

static void drop_table(madg_plan *plan, double reduction) {
  plan->relative = fmax(plan->relative * reduction, FINEST_TOLERANCE);
  plan->has_table = plan->may_neglect = false;
}

madg_status madg_plan_next(madg_plan *plan, const madg_pass *pass, int number,
                           madg_goal_tolerances aims, bool *afresh) {
  const madg_estimate *estimate = pass->estimate;
  /* The sizes of a solution that has lost a component say nothing. */
  *afresh = resolve_dips(plan, estimate);
  if (*afresh) {
    drop_table(plan, 1);
    return MADG_OK;
  }
  const bool finer = !plan->finer_rule && wants_finer_rule(pass, aims);
  plan->finer_rule |= finer;
  double reduction = HUGE_VAL;
  int worst = 0;
  for (int g = 0; g < estimate->goal_count; g++) {
    const madg_goal_estimate *goal = &estimate->goals[g];
    const double needed = reduction_for(
        madg_tolerance_of(aims, g),
        goal->galerkin + (finer ? 0 : goal->quadrature), goal->computational);
    worst = needed < reduction ? g : worst;
    reduction = fmin(needed, reduction);
  }
  *afresh = finer && reduction >= 1;
  if (*afresh)
    return MADG_OK;
  reduction = fmin(reduction, MOST_LOOSENING);
  if (estimate->noise > 0) {
    drop_table(plan, fmax(fmin(reduction, 1),
                          madg_least_useful(estimate) / plan->relative));
    return MADG_OK;
  }
  /* The error of the present elements is known, and that of others is not. */
  plan->stages = plan->relative * reduction > LOW_DEGREE_TOLERANCE
                     ? madg_most_stages(pass->primal->path.solution)
                     : 0;
  bool guided = false;
  for (ptrdiff_t at = 0; !guided && at < estimate->tables.count * plan->n; at++)
    guided = estimate->tables.weight[at] > 0;
  if (!guided || !estimate->reliable) {
    drop_table(plan, reduction > 0 ? fmin(reduction, UNGUIDED_REDUCTION)
                                   : BLIND_REDUCTION);
    return MADG_OK;
  }
  madg_memory scratch = madg_memory_within(pass->primal->memory);
  const madg_status status =
      plan_by_dual(plan, pass, number, worst, madg_tolerance_of(aims, worst),
                   reduction, &scratch);
  madg_release_all(&scratch);
  return status;
}
