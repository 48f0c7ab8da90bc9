#include "reference.h"

#include "../base/lanes.h"
#include "../method/quadrature.h"
#include "../solution/output.h"
#include "guide.h"

#include <math.h>

typedef struct {
  madg_observer base;
  madg_primal *primal;
  madg_reference *reference;
  madg_memory *memory;
  ptrdiff_t *sampled; /* by sampling */
  double *ends;       /* of its shortest elements, if there are integrals */
  ptrdiff_t end_count;
} follower;

static bool has_integrals(const madg_primal *primal) {
  return primal->path.size > primal->path.solution->n;
}

static madg_status note_ends(follower *self, const madg_solution *solution,
                             ptrdiff_t first_block) {
  MADG_RESERVE(self->memory, double, self->ends,
               self->end_count + solution->block_count - first_block);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  const madg_block *blocks = solution->blocks;
  for (ptrdiff_t b = first_block; b < solution->block_count; b++)
    if (b + 1 == solution->block_count ||
        blocks[b + 1].depth <= blocks[b].depth)
      self->ends[self->end_count++] = blocks[b].t1;
  return MADG_OK;
}

static madg_status follow(madg_observer *observer, madg_solution *solution,
                          ptrdiff_t first_block, double t, const double *y) {
  (void)y;
  follower *self = (follower *)observer;
  madg_reference *reference = self->reference;
  for (int s = 0; s < reference->sampling_count; s++) {
    const madg_sampling *sampling = &reference->samplings[s];
    const ptrdiff_t first = self->sampled[s];
    ptrdiff_t end = first;
    while (end < sampling->count &&
           !madg_precedes(&self->primal->path, t, sampling->times[end]))
      end++;
    self->sampled[s] = end;
    if (end > first)
      MADG_TRY(madg_sample(
          solution, first_block, sampling->times + first, end - first,
          (madg_samples){sampling->values + first * solution->n, 1,
                         solution->n}));
  }
  if (has_integrals(self->primal))
    MADG_TRY(note_ends(self, solution, first_block));
  if (!reference->whole)
    madg_solution_truncate(solution, 0);
  return ++reference->slabs == reference->most_slabs ? MADG_NO_CONVERGENCE
                                                     : MADG_OK;
}

static madg_status poll(madg_observer *observer) {
  return madg_primal_poll(((follower *)observer)->primal);
}

static madg_status integrate(follower *self) {
  madg_primal *primal = self->primal;
  const madg_reference *reference = self->reference;
  const madg_path *path = &primal->path;
  const madg_settings *own = primal->settings;
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const ptrdiff_t stride = reference->stride;
  const ptrdiff_t stop_count = stride > 0 ? slabs.count / stride : 0;
  double *y = MADG_NEW(self->memory, double, path->size);
  double *absolute = MADG_NEW(self->memory, double, path->size);
  double *stops = MADG_NEW(self->memory, double, stop_count);
  const madg_guide *guide =
      reference->corrects
          ? madg_guide_along(path, reference->stages, self->memory)
          : NULL;
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t k = 0; k < stop_count; k++)
    stops[k] = madg_block_of(path, slabs.block[(k + 1) * stride - 1])->t1;
  for (int i = 0; i < path->size; i++)
    absolute[i] =
        reference->relative_tolerance *
        (reference->scales ? reference->scales[i] : madg_scale_of(own, i));
  const madg_settings settings = {
      .relative_tolerance = reference->relative_tolerance,
      .absolute_tolerance = absolute,
      .tolerances = reference->tolerances,
      .iteration_share = reference->iteration_share,
      .stages = reference->stages,
      .stepping = own->stepping == MADG_STEPS_SHARED ? MADG_STEPS_SHARED
                                                     : MADG_STEPS_AUTO,
      .step_group = own->step_group,
      .max_step = own->max_step,
      .stops = stops,
      .stop_count = stop_count,
      .seeks_jumps = true,
      .guide = guide,
      .sparse_lu = own->sparse_lu,
      .no_chattering = true};
  madg_solution slab;
  madg_solution_init(&slab, path->size, self->memory);
  MADG_TRY(madg_path_state(path, path->t0, y, NULL));
  madg_statistics work;
  madg_primal_forget_lock(primal);
  double t = path->t0;
  return madg_solve(primal->system, &settings, &t, reference->end, y,
                    &self->base, reference->whole ? reference->whole : &slab,
                    &work);
}

/* Gauss's rule, exact well beyond the elements of either solve. */
enum { POINTS = 3 * MADG_LANES };

typedef struct {
  madg_stencil stencil;
  int revision;
  double node[POINTS], weight[POINTS];
  double *y, *f;
  double *lost; /* what the sums have lost to rounding */
} integrator;

static madg_status integrate_piece(follower *self, integrator *rule, double a,
                                   double b) {
  madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  const int n = primal->path.solution->n;
  if (!rule->stencil.rows || rule->revision != system->revision) {
    madg_stencil_free(&rule->stencil, system, self->memory);
    for (int i = n; i < system->n; i++)
      madg_collect(&primal->collector, i);
    rule->revision = system->revision;
    MADG_TRY(madg_stencil_make(&rule->stencil, system, &primal->collector,
                               self->memory));
  }
  double offset[POINTS];
  double t[POINTS];
  for (int m = 0; m < POINTS; m++)
    offset[m] = (b - a) * rule->node[m];
  const madg_points at = madg_stencil_points(&rule->stencil, &primal->path,
                                             (madg_instants){a, offset, POINTS},
                                             POINTS, t, rule->y);
  MADG_TRY(
      system->methods->evaluate(system, rule->stencil.selection, &at, rule->f));
  for (ptrdiff_t i = n; i < system->n; i++) {
    double part = 0;
    for (int m = 0; m < POINTS; m++)
      part += rule->weight[m] * rule->f[i * POINTS + m];
    double *sum = &self->reference->integrals[i - n];
    const double added = (b - a) * part + rule->lost[i];
    const double before = *sum;
    *sum += added;
    rule->lost[i] = added - (*sum - before);
    self->reference->integral_sizes[i - n] += fabs(added);
  }
  return MADG_OK;
}

/* The pieces lie within one element of each solve and within one branch. The
 * reference solution has resolved the integrands, which the primal has not
 * seen. */
static madg_status integrate_pieces(follower *self, integrator *rule) {
  madg_primal *primal = self->primal;
  const madg_path *path = &primal->path;
  ptrdiff_t k = self->end_count - 1;
  for (double b = self->ends[k]; b != path->t0;) {
    const ptrdiff_t branch = madg_branch_at(primal, b);
    while (k >= 0 && !madg_precedes(path, self->ends[k], b))
      k--;
    double a = madg_leaf_at(path, b)->t0;
    if (k >= 0 && madg_precedes(path, a, self->ends[k]))
      a = self->ends[k];
    if (madg_precedes(path, a, primal->branches[branch].start))
      a = primal->branches[branch].start;
    MADG_TRY(madg_primal_poll(primal));
    MADG_TRY(madg_primal_lock(primal, branch));
    MADG_TRY(integrate_piece(self, rule, a, b));
    b = a;
  }
  return MADG_OK;
}

static madg_status integrate_along_primal(follower *self) {
  madg_system *system = self->primal->system;
  const ptrdiff_t lanes = (ptrdiff_t)system->n * POINTS;
  integrator rule = {.y = MADG_NEW(self->memory, double, lanes),
                     .f = MADG_NEW(self->memory, double, lanes),
                     .lost = MADG_NEW(self->memory, double, system->n)};
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  madg_gauss_rule(POINTS, rule.node, rule.weight);
  const madg_status status = integrate_pieces(self, &rule);
  madg_stencil_free(&rule.stencil, system, self->memory);
  return status;
}

madg_status madg_reference_solve(madg_primal *primal, madg_reference *reference,
                                 madg_memory *memory) {
  const int further = primal->path.size - primal->path.solution->n;
  reference->integrals = MADG_NEW(memory, double, further);
  reference->integral_sizes = MADG_NEW(memory, double, further);
  for (int s = 0; s < reference->sampling_count; s++) {
    madg_sampling *sampling = &reference->samplings[s];
    const ptrdiff_t count = sampling->count * primal->path.size;
    sampling->values = MADG_NEW(memory, double, count);
    for (ptrdiff_t k = 0; sampling->values && k < count; k++)
      sampling->values[k] = NAN;
  }
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  madg_memory scratch = madg_memory_within(primal->memory);
  follower self = {
      .base = {follow, poll},
      .primal = primal,
      .reference = reference,
      .memory = &scratch,
      .sampled = MADG_NEW(&scratch, ptrdiff_t, reference->sampling_count)};
  madg_status status = integrate(&self);
  if (status == MADG_OK && self.end_count > 0)
    status = integrate_along_primal(&self);
  madg_release_all(&scratch);
  return madg_is_fatal(status) ? status : MADG_OK;
}
