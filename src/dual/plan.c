#include "plan.h"

#include "../base/lanes.h"
#include "tuning.h"

struct madg_plan {
  int n;
  madg_memory *memory;
  double relative;  /* the tightest relative tolerance in use */
  double loosest;   /* which holds however little an element matters */
  double *scale;    /* the absolute tolerances over the relative one */
  double *absolute; /* of the pass in hand */
  bool may_neglect;
  bool low_degree; /* keep the degree of a loose tolerance */
  double level;

  bool has_table;
  madg_tolerance_table table, table_in_use;
  double *times, *weight, *allowed; /* the table's, with the |phi| behind it */
  bool *exempt;
};

/* What a pass shows. Arrays are [slab][component], like the table. */
typedef struct {
  const madg_estimate *estimate;
  madg_layout layout;
  madg_slab_ends ends;
  double *y;      /* the size of the solution */
  double *weight; /* how much an error matters */
  double *levels; /* by slab: the weighted error that its elements had */
} findings;

madg_plan *madg_plan_create(const madg_settings *settings, int n,
                            bool may_neglect, madg_memory *memory) {
  madg_plan *plan = MADG_NEW(memory, madg_plan, 1);
  double *scale = MADG_NEW(memory, double, n);
  double *absolute = MADG_NEW(memory, double, n);
  if (memory->exhausted)
    return NULL;
  for (int i = 0; i < n; i++)
    scale[i] = settings->absolute_tolerance[i] / settings->relative_tolerance;
  *plan = (madg_plan){.n = n,
                      .memory = memory,
                      .scale = scale,
                      .absolute = absolute,
                      .may_neglect = may_neglect};
  madg_plan_restart(plan, settings->relative_tolerance);
  return plan;
}

void madg_plan_restart(madg_plan *plan, double relative) {
  plan->relative = plan->loosest = relative;
}

madg_local_tolerances madg_plan_tolerances(madg_plan *plan) {
  double relative = plan->relative;
  plan->table_in_use = plan->table;
  if (plan->low_degree) {
    relative = fmax(relative, LOW_DEGREE_MARGIN * MADG_HIGH_DEGREE_TOLERANCE);
    plan->table_in_use.looseness = plan->loosest / relative;
  }
  for (int i = 0; i < plan->n; i++)
    plan->absolute[i] = relative * plan->scale[i];
  return (madg_local_tolerances){
      relative, plan->absolute,
      plan->has_table ? &plan->table_in_use.base : NULL, plan->relative,
      plan->has_table ? &plan->table : NULL};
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
         negligible_share(estimate->weight, estimate->slab_count, plan->n,
                          NULL) > WASTEFUL_SHARE;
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
  for (ptrdiff_t first = 0; first < f->ends.slabs * n; first += n)
    for (int i = 0; i < n; i++)
      for (ptrdiff_t e = pattern->start[i];
           e < pattern->start[i + 1] && pattern->column[e] < n; e++)
        f->weight[first + pattern->column[e]] +=
            fabs(mass[e]) * f->estimate->weight[first + i];
  return MADG_OK;
}

static double norm_at(const findings *f, ptrdiff_t k) {
  double sum = 0;
  for (ptrdiff_t at = k * f->layout.n; at < (k + 1) * f->layout.n; at++)
    sum += f->ends.states[at] * f->ends.states[at];
  return sqrt(sum);
}

/* The dual of a norm knows of the present error only, and the next may lie
   elsewhere. So any error is taken to last, or to decay as the solution does.
 */
static void raise_for_norm(findings *f) {
  const double last = norm_at(f, f->ends.slabs);
  for (ptrdiff_t k = 0; k < f->ends.slabs; k++) {
    const double least = fmin(1, last / norm_at(f, k + 1));
    for (ptrdiff_t at = k * f->layout.n; at < (k + 1) * f->layout.n; at++)
      f->weight[at] = madg_max(f->weight[at], least);
  }
}

/* Where a goal reads the state, its data count in full. */
static void raise_to_data(findings *f, const madg_goal *goal) {
  for (ptrdiff_t k = 0; k < goal->time_count; k++) {
    const ptrdiff_t slab =
        madg_stretch_at(f->ends.times, f->ends.slabs, goal->times[k]);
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
  const double *times = f->ends.times;
  for (ptrdiff_t k = 0; k < f->ends.slabs; k++) {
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
  MADG_TRY(madg_path_slab_ends(&pass->primal->path, plan->memory, &f->ends));
  f->weight = MADG_NEW(plan->memory, double, f->ends.slabs *n);
  f->y = MADG_NEW(scratch, double, f->ends.slabs *n);
  f->levels = MADG_NEW(scratch, double, f->ends.slabs);
  if (!f->weight || scratch->exhausted)
    return MADG_NO_MEMORY;
  const bool has_mass = pass->primal->system->mass_pattern;
  for (ptrdiff_t first = 0; first < f->ends.slabs * n; first += n) {
    const double *y = f->ends.states + first;
    for (int i = 0; i < n; i++) {
      const int j = i < layout->part ? i : i - layout->part;
      f->y[first + i] =
          madg_max(madg_modulus(layout, y, j), madg_modulus(layout, y + n, j));
      f->weight[first + i] =
          madg_max(has_mass ? 0 : f->estimate->weight[first + i], DBL_MIN);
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
  madg_release(plan->memory, f->ends.states);
  return MADG_OK;
}

/* The one level at which the sum of the present levels falls by the factor
   reduction. A slab above it turns into several. */
static double level_for(const double *levels, ptrdiff_t count,
                        double reduction) {
  double wanted = 0;
  for (ptrdiff_t k = 0; k < count; k++)
    wanted += levels[k];
  wanted *= reduction;
  double level = wanted / (double)count;
  for (int round = 0; round < LEVEL_ROUNDS; round++) {
    double slabs = 0;
    for (ptrdiff_t k = 0; k < count; k++)
      slabs += levels[k] > level ? pow(levels[k] / level, 1 / MEAN_ORDER)
                                 : levels[k] / level;
    level = wanted / slabs;
  }
  return level > 0 ? level : DBL_MIN;
}

/* The largest weighted error in a slab, where that of a component is at most
   relative times its size, and at most local_error unless that is NULL. */
static double level_in(const findings *f, ptrdiff_t k, const double *scale,
                       double relative, const double *local_error) {
  double level = 0;
  for (ptrdiff_t i = 0, at = k * f->layout.n; i < f->layout.n; i++, at++) {
    const double error = relative * madg_max(f->y[at], scale[i]);
    level =
        madg_max(f->weight[at] *
                     (local_error ? madg_min(local_error[at], error) : error),
                 level);
  }
  return level;
}

/* The weighted error to allow each element, from a pass without a table. */
static double first_level(const madg_plan *plan, findings *f,
                          madg_goal_tolerances aims) {
  const madg_goal_estimate *goals = f->estimate->goals;
  const ptrdiff_t slabs = f->ends.slabs;
  double by_steps = 1;
  double by_iteration = INFINITY;
  int worst = 0;
  for (int g = 0; g < f->layout.goals; g++) {
    const double aim = madg_tolerance_of(aims, g);
    by_steps = fmin(pow(aim / (goals[g].galerkin + goals[g].quadrature),
                        LOCAL_ORDER / NODAL_ORDER),
                    by_steps);
    worst = aim / goals[g].computational < by_iteration ? g : worst;
    by_iteration = fmin(aim / goals[g].computational, by_iteration);
  }
  for (ptrdiff_t k = 0; k < slabs; k++)
    f->levels[k] =
        level_in(f, k, plan->scale, plan->relative, f->estimate->local_error);
  double level = level_for(f->levels, slabs, by_steps) / USED_SHARE;
  /* Iteration leaves a share of what is allowed, also in a step that is shorter
     than it need be. */
  for (ptrdiff_t k = 0; k < slabs; k++) {
    const double iterated = f->estimate->by_slab[worst * slabs + k] /
                            MADG_ITERATION_SHARE * goals[worst].computational /
                            goals[worst].bound;
    const double allowed =
        plan->relative * level_in(f, k, plan->scale, 1, NULL);
    f->levels[k] = fmax(f->levels[k] / USED_SHARE, fmin(iterated, allowed));
  }
  level = fmin(level, level_for(f->levels, slabs, fmin(by_iteration, 1)));
  /* The components that will be neglected may have forced all that iteration.
   */
  if (plan->may_neglect &&
      2 * negligible_share(f->weight, slabs, plan->n, NULL) > 1)
    level = fmin(level, LEVEL_SLACK * madg_least_tolerance(aims) /
                            MADG_ITERATION_SHARE / (double)slabs);
  return level;
}

/* The same after a pass with a table. The error may come from steps that were
   short of the level anyway, or from where the weights are too low to matter.
 */
static double next_level(const madg_plan *plan, findings *f, double reduction) {
  for (ptrdiff_t k = 0; k < f->ends.slabs; k++)
    f->levels[k] =
        fmin(level_in(f, k, plan->scale, INFINITY, f->estimate->local_error),
             plan->level);
  return fmin(reduction * plan->level,
              LEVEL_SLACK * level_for(f->levels, f->ends.slabs, reduction));
}

static void choose_degree(madg_plan *plan, const findings *f, double elements) {
  double most = 0;
  for (ptrdiff_t at = 0; at < f->ends.slabs * plan->n; at++)
    most = madg_max(f->weight[at] * f->y[at], most);
  const double relative = plan->level / most;
  plan->low_degree =
      elements * pow(plan->relative / relative, 1 / LOCAL_ORDER) <
          CHEAP_ELEMENTS &&
      relative > LOW_DEGREE_TOLERANCE;
  if (!plan->low_degree &&
      relative < MADG_HIGH_DEGREE_TOLERANCE / HIGH_DEGREE_GAIN)
    plan->level *= HIGH_DEGREE_GAIN;
}

/* The table takes over the times and the weights. */
static madg_status tabulate(madg_plan *plan, const findings *f,
                            madg_memory *scratch) {
  const int n = plan->n;
  const ptrdiff_t count = f->ends.slabs * n;
  madg_release(plan->memory, plan->times);
  madg_release(plan->memory, plan->weight);
  plan->times = f->ends.times;
  plan->weight = f->weight;
  MADG_RESERVE(plan->memory, double, plan->allowed, count);
  MADG_RESERVE(plan->memory, bool, plan->exempt, count);
  double *largest = MADG_NEW(scratch, double, n);
  if (plan->memory->exhausted || !largest)
    return MADG_NO_MEMORY;
  double relative = plan->loosest;
  for (ptrdiff_t first = 0; first < count; first += n) {
    for (ptrdiff_t i = 0, at = first; i < n; i++, at++) {
      plan->allowed[at] = plan->level / f->weight[at];
      relative = madg_min(plan->allowed[at] / f->y[at], relative);
      largest[i] = madg_max(madg_max(f->y[at], plan->scale[i]), largest[i]);
    }
  }
  plan->relative = fmax(relative, FINEST_TOLERANCE);
  plan->low_degree &= plan->relative > LEAST_LOW_DEGREE_TOLERANCE;
  if (plan->may_neglect)
    negligible_share(f->weight, f->ends.slabs, n, plan->exempt);
  for (ptrdiff_t first = 0; plan->may_neglect && first < count; first += n)
    for (ptrdiff_t i = 0, at = first; i < n; i++, at++)
      plan->allowed[at] =
          madg_min(plan->allowed[at], ANY_STEP_ERROR * largest[i]);
  plan->has_table = true;
  plan->table = (madg_tolerance_table){
      .n = n,
      .stretches = f->ends.slabs,
      .times = plan->times,
      .allowed = plan->allowed,
      .exempt = plan->may_neglect ? plan->exempt : NULL,
      .factor = 1,
      .looseness = fmax(plan->loosest / plan->relative, 1)};
  madg_tolerance_table_init(&plan->table);
  return MADG_OK;
}

static madg_status plan_by_dual(madg_plan *plan, const madg_pass *pass,
                                int number, madg_goal_tolerances aims,
                                double reduction, madg_memory *scratch) {
  findings f = {.estimate = pass->estimate,
                .layout = madg_layout_of(pass->primal, pass->goal->count)};
  MADG_TRY(study(&f, plan, pass, scratch));
  if (plan->has_table) {
    plan->level = next_level(plan, &f, reduction);
    plan->loosest *= reduction;
    plan->may_neglect &= number <= NEGLECTING_PLANS;
  } else {
    plan->level = first_level(plan, &f, aims);
    if (plan->relative > MADG_HIGH_DEGREE_TOLERANCE)
      choose_degree(plan, &f, pass->elements);
  }
  return tabulate(plan, &f, scratch);
}

madg_status madg_plan_next(madg_plan *plan, const madg_pass *pass, int number,
                           madg_goal_tolerances aims) {
  const madg_estimate *estimate = pass->estimate;
  double reduction = LEAST_REDUCTION;
  for (int g = 0; g < estimate->goal_count; g++)
    reduction =
        fmin(madg_tolerance_of(aims, g) / estimate->goals[g].bound, reduction);
  bool guided = false;
  for (ptrdiff_t at = 0; !guided && at < estimate->slab_count * plan->n; at++)
    guided = estimate->weight[at] > 0;
  if (!guided || !estimate->reliable) {
    reduction =
        reduction > 0 ? fmin(reduction, UNGUIDED_REDUCTION) : BLIND_REDUCTION;
    plan->relative = fmax(plan->relative * reduction, FINEST_TOLERANCE);
    plan->has_table = plan->may_neglect = plan->low_degree = false;
    return MADG_OK;
  }
  madg_memory scratch = madg_memory_within(pass->primal->memory);
  const madg_status status =
      plan_by_dual(plan, pass, number, aims, reduction, &scratch);
  madg_release_all(&scratch);
  return status;
}
