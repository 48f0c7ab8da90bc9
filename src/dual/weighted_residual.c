#include "weighted_residual.h"

#include "../base/lanes.h"
#include "../base/subnormals.h"
#include "pieces.h"
#include "table_size.h"
#include "tuning.h"

#include <math.h>

/* With p as in madg_orthogonality, E2 sums h x s over the elements, where x is
   C h^p times the mean of |R| and s is the mean of |phi^(p)|. The other
   estimates bound that sum by norms of x and s. */
typedef struct {
  double derivative; /* the integral of the Euclidean norm of s */
  double squares;    /* of the square of that norm */
  double rounding;   /* the sum of squares of phi times the stored values */
  double evaluation; /* the integral of |phi| |f| */
  double galerkin, computational, quadrature; /* of the block in hand */
} goal_sums;

typedef struct {
  madg_primal *primal;
  madg_pieces *pieces;
  madg_integrator *integrator;
  madg_integrals integrals; /* of the elements in hand */
  const double *importance;
  madg_weighted_residual *result;
  const madg_layout *layout;
  ptrdiff_t slab, slab_count;
  ptrdiff_t row; /* where the stretch of that slab starts in the tables */
  double unit;   /* of time, for the powers of h */

  goal_sums *sums;
  double *derivatives; /* [goal][component]: the integral of s */
  double *largest_x;   /* by component */
  double x_squares;
  /* [depth][goal]: the sum of s^2 over the blocks down to that depth. */
  double *path_squares;
} accumulator;

/* What turns the integrals of a block's elements into x and s. */
typedef struct {
  double length;
  double to_x;        /* from the integral of |R| */
  double to_s;        /* from the Legendre coefficient of degree p */
  double to_integral; /* from s to the integral of |phi^(p)| in true time */
} block_factors;

/* C is 1 / (2^(p-1) (p-1)!) (Logg 2003, lemma 6.4), and the p-th derivative of
   the Legendre polynomial on an interval of length h is (2p)! / (p! h^p). */
static block_factors factors_of(const madg_block *block, double unit) {
  const int p = madg_orthogonality(block->method);
  const double length = fabs(block->t1 - block->t0);
  block_factors factors = {length, 1 / length, 1,
                           block->method.family == MADG_CONSTANT ? 0 : length};
  const double h = madg_max(length / unit, p ? pow(LEAST_POWER, 1.0 / p) : 0);
  for (int k = 1; k <= p; k++) {
    factors.to_x *= k < p ? h / (2 * k) : h;
    factors.to_s *= (p + k) / h;
    factors.to_integral /= unit;
  }
  return factors;
}

static void add_element(accumulator *w, const madg_block *block,
                        block_factors factors, int j, int row) {
  const int goals = w->layout->goals;
  madg_weighted_residual *result = w->result;
  const madg_time_tables *tables = &result->tables;
  const madg_residual_integrals *own = &w->integrals.residuals[j];
  const double x = factors.to_x * own->residual;
  w->largest_x[row] = madg_max(x, w->largest_x[row]);
  w->x_squares += factors.length * x * x;
  for (int g = 0; g < goals; g++) {
    const madg_weighted_integrals *in =
        &w->integrals.weighted[(ptrdiff_t)j * goals + g];
    const ptrdiff_t at = (ptrdiff_t)g * w->layout->n + row;
    goal_sums *sums = &w->sums[g];
    const double galerkin = in->total - in->projected;
    const double quadrature = in->projected - in->discrete;
    sums->galerkin += galerkin;
    sums->computational += in->discrete;
    sums->quadrature += quadrature;
    result->contribution[at] +=
        fabs(galerkin) + fabs(in->discrete) + fabs(quadrature);
    result->stability[at] += in->dual;
    /* A transient inside the element does not show in one coefficient. */
    const double s = madg_max(x > 0 ? in->remainder / factors.length / x : 0,
                              factors.to_s * fabs(in->next));
    result->goals[g].total += in->total;
    result->goals[g].e[0] += in->remainder;
    result->goals[g].e[1] += factors.length * x * s;
    w->derivatives[at] += factors.length * s;
    /* On a short element, s may be the round-off of phi over h^p. */
    if (s * factors.length > RESOLVED_DERIVATIVE * factors.to_s * in->dual) {
      result->stability_q[at] += factors.to_integral * s;
      tables->derivative[g * tables->count * w->layout->n + w->row + row] +=
          factors.to_integral * s;
    }
    w->path_squares[block->depth * goals + g] += s * s;
    sums->squares += factors.length * s * s;
    const double mean = in->dual / factors.length;
    sums->rounding += mean * own->size * mean * own->size;
    sums->evaluation += mean * own->rate;
    if (tables->weight) {
      double *weight = &tables->weight[w->row + row];
      *weight = madg_max(mean * w->importance[g], *weight);
    }
  }
}

static void note_local_errors(accumulator *w, const madg_elements *elements) {
  const madg_scheme *scheme = madg_scheme_of(elements->block->method);
  double *errors = w->result->tables.local_error + w->row;
  for (int j = 0; j < elements->stencil->count; j++) {
    double *error = &errors[elements->stencil->rows[j]];
    *error = madg_max(PEAK_RESIDUAL * scheme->error_constant *
                          w->integrals.residuals[j].residual,
                      *error);
  }
}

static void add_to_part(madg_residual_part *part, double term) {
  part->sum += term;
  part->sizes += fabs(term);
}

static void close_block(accumulator *w) {
  for (int g = 0; g < w->layout->goals; g++) {
    goal_sums *sums = &w->sums[g];
    madg_goal_residual *goal = &w->result->goals[g];
    add_to_part(&goal->galerkin, sums->galerkin);
    add_to_part(&goal->computational, sums->computational);
    add_to_part(&goal->quadrature, sums->quadrature);
    w->result->by_slab[g * w->slab_count + w->slab] +=
        fabs(sums->galerkin) + fabs(sums->computational) +
        fabs(sums->quadrature);
    sums->galerkin = sums->computational = sums->quadrature = 0;
  }
}

static madg_status add_block(accumulator *w, ptrdiff_t b) {
  const madg_path *path = &w->primal->path;
  const madg_block *block = madg_block_of(path, b);
  const block_factors factors = factors_of(block, w->unit);
  const int goals = w->layout->goals;
  double *squares = w->path_squares + (ptrdiff_t)block->depth * goals;
  for (int g = 0; g < goals; g++)
    squares[g] = block->depth > 0 ? squares[g - goals] : 0;
  madg_pieces_begin(w->pieces, b);
  for (;;) {
    madg_elements elements;
    MADG_TRY(madg_pieces_next(w->pieces, &elements));
    if (!elements.stencil)
      break;
    MADG_TRY(madg_integrate_elements(w->integrator, &elements, &w->integrals));
    for (int j = 0; j < elements.stencil->count; j++)
      add_element(w, block, factors, j, elements.stencil->rows[j]);
    if (w->result->tables.local_error)
      note_local_errors(w, &elements);
  }
  close_block(w);
  for (int g = 0; madg_children(path, b).count == 0 && g < goals; g++)
    w->sums[g].derivative += factors.length * sqrt(squares[g]);
  return MADG_OK;
}

static madg_status add_slabs(accumulator *w) {
  madg_primal *primal = w->primal;
  const madg_system *system = primal->system;
  const madg_solution *solution = primal->path.solution;
  const bool native = system->native && !system->mass_varies;
  for (ptrdiff_t b = 0; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    /* The switches that its rows read are the same all over a block. */
    const double middle = block->t0 + (block->t1 - block->t0) / 2;
    MADG_TRY(madg_primal_lock(primal, madg_branch_at(primal, middle)));
    w->slab += block->depth == 0;
    w->row = w->slab / w->result->tables.stride * w->layout->n;
    MADG_TRY(madg_primal_poll(primal));
    const unsigned int mode = madg_flush_subnormals();
    if (!native)
      madg_swap_mode(mode);
    const madg_status status = add_block(w, b);
    madg_swap_mode(mode);
    MADG_TRY(status);
  }
  return MADG_OK;
}

static void conclude(const accumulator *w) {
  const int n = w->layout->n;
  const madg_time_tables *tables = &w->result->tables;
  double largest_x = 0;
  for (int i = 0; i < n; i++)
    largest_x = madg_max(w->largest_x[i], largest_x);
  for (int g = 0; g < w->layout->goals; g++) {
    madg_goal_residual *goal = &w->result->goals[g];
    const goal_sums *sums = &w->sums[g];
    for (int i = 0; i < n; i++)
      goal->e[2] += w->derivatives[(ptrdiff_t)g * n + i] * w->largest_x[i];
    goal->e[3] = sums->derivative * sqrt(n) * largest_x;
    goal->e[4] = sqrt(sums->squares) * sqrt(w->x_squares);
    /* Each stored value is off by up to half a unit in the last place, at
       random, so this is at least seven standard deviations. The errors of f
       and of the method's tables may all have one sign. */
    goal->round_off =
        DBL_EPSILON * (2 * sqrt(sums->rounding) + sums->evaluation);
    for (int i = 0; w->primal->noise && i < n; i++)
      goal->round_off +=
          w->primal->noise[i] * w->result->stability[(ptrdiff_t)g * n + i];
    double *mean = tables->derivative + g * tables->count * n;
    for (ptrdiff_t k = 0; k < tables->count; k++)
      for (int i = 0; i < n; i++)
        *mean++ /= fabs(tables->times[k + 1] - tables->times[k]);
  }
}

/* Set residual to M U' - f (U) at t, in the rows of the state. */
static madg_status residual_at(madg_primal *primal, double t,
                               madg_memory *memory, double *residual) {
  madg_system *system = primal->system;
  const madg_pattern *pattern = system->mass_pattern;
  double *y = MADG_NEW(memory, double, system->n);
  double *slope = MADG_NEW(memory, double, system->n);
  double *f = MADG_NEW(memory, double, system->n);
  double *mass = MADG_NEW(memory, double, pattern->start[system->n]);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_path_state(&primal->path, t, y, slope));
  MADG_TRY(system->methods->mass(system, t, y, mass));
  MADG_TRY(madg_primal_rates(primal, madg_branch_at(primal, t), t, y, f));
  for (int i = 0; i < primal->path.solution->n; i++) {
    residual[i] = -f[i];
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      residual[i] += mass[e] * slope[pattern->column[e]];
  }
  return MADG_OK;
}

/* A goal that reads an algebraic component feels the residual of the
   constraints at that very time. */
static madg_status add_impulse(const accumulator *w, double t,
                               const double *impulse, double *residual) {
  const madg_path *path = &w->primal->path;
  const ptrdiff_t n = w->layout->n;
  const ptrdiff_t slab =
      madg_sibling_at(path, madg_children(path, MADG_ROOT), t);
  madg_memory scratch = madg_memory_within(w->primal->memory);
  const madg_status status = residual_at(w->primal, t, &scratch, residual);
  madg_release_all(&scratch);
  for (int g = 0; g < w->layout->goals; g++, impulse += w->layout->size) {
    double total = 0;
    for (int i = 0; i < n; i++) {
      total += impulse[i] * residual[i];
      w->result->contribution[g * n + i] += fabs(impulse[i] * residual[i]);
    }
    w->result->goals[g].total += total;
    add_to_part(&w->result->goals[g].computational, total);
    w->result->by_slab[g * w->slab_count + slab] += fabs(total);
  }
  return status;
}

static madg_status accumulate(accumulator *w, const madg_weights *weights,
                              madg_memory *scratch) {
  const madg_path *path = &w->primal->path;
  const madg_layout *layout = w->layout;
  const ptrdiff_t goals = layout->goals;
  madg_path dual;
  MADG_TRY(madg_path_open(&dual, weights->solution, weights->solution->n, NULL,
                          scratch));
  w->unit = fabs(path->t1 - path->t0) / (double)w->slab_count;
  w->pieces = madg_pieces_create(w->primal, &dual, layout, scratch);
  w->integrator = madg_integrator_create(w->primal, &dual, layout, scratch);
  w->sums = MADG_NEW(scratch, goal_sums, goals);
  w->derivatives = MADG_NEW(scratch, double, goals * layout->n);
  w->largest_x = MADG_NEW(scratch, double, layout->n);
  w->path_squares = MADG_NEW(scratch, double, goals *(path->deepest + 1));
  double *residual = MADG_NEW(scratch, double, layout->n);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  const madg_status status = add_slabs(w);
  madg_pieces_forget(w->pieces);
  MADG_TRY(status);
  conclude(w);
  for (ptrdiff_t k = 0;
       w->primal->system->mass_pattern && k < weights->time_count; k++)
    MADG_TRY(add_impulse(w, weights->times[k],
                         weights->impulses + k * goals * layout->size,
                         residual));
  return MADG_OK;
}

static madg_status leave_unbounded(const accumulator *w) {
  for (ptrdiff_t g = 0; g < w->layout->goals; g++) {
    const madg_residual_part part = {0, INFINITY};
    w->result->goals[g] = (madg_goal_residual){
        NAN,  part, part,
        part, 0,    {INFINITY, INFINITY, INFINITY, INFINITY, INFINITY}};
    for (ptrdiff_t at = g * w->layout->n; at < (g + 1) * w->layout->n; at++) {
      w->result->stability[at] = w->result->stability_q[at] = INFINITY;
      w->result->contribution[at] = NAN;
    }
    for (ptrdiff_t k = 0; k < w->slab_count; k++)
      w->result->by_slab[g * w->slab_count + k] = NAN;
  }
  const madg_time_tables *tables = &w->result->tables;
  for (ptrdiff_t at = 0; at < tables->count * w->layout->goals * w->layout->n;
       at++)
    tables->derivative[at] = INFINITY;
  return MADG_OK;
}

static madg_time_tables tables_for(const madg_primal *primal,
                                   const madg_layout *layout, bool planning,
                                   madg_memory *memory) {
  const madg_path *path = &primal->path;
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const ptrdiff_t n = layout->n;
  const ptrdiff_t stride =
      madg_table_stride(primal, n * layout->goals, MOST_STRETCHES);
  const ptrdiff_t count = (slabs.count + stride - 1) / stride;
  const madg_time_tables tables = {
      count,
      stride,
      MADG_NEW(memory, double, count + 1),
      MADG_NEW(memory, double, count *n * layout->goals),
      planning ? MADG_NEW(memory, double, count *n) : NULL,
      planning ? MADG_NEW(memory, double, count *n) : NULL};
  for (ptrdiff_t k = 0; tables.times && k <= count; k++)
    tables.times[k] =
        k < count ? madg_block_of(path, slabs.block[k * stride])->t0 : path->t1;
  return tables;
}

madg_status madg_weight_residual(madg_primal *primal,
                                 const madg_weights *weights,
                                 madg_memory *memory,
                                 madg_weighted_residual *result) {
  const madg_layout layout = madg_layout_of(primal, weights->goals);
  const ptrdiff_t goals = layout.goals;
  const ptrdiff_t slabs = madg_children(&primal->path, MADG_ROOT).count;
  *result = (madg_weighted_residual){
      MADG_NEW(memory, madg_goal_residual, goals),
      MADG_NEW(memory, double, goals *layout.n),
      MADG_NEW(memory, double, goals *layout.n),
      MADG_NEW(memory, double, goals *layout.n),
      MADG_NEW(memory, double, goals *slabs),
      tables_for(primal, &layout, weights->importance, memory)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  accumulator w = {.primal = primal,
                   .importance = weights->importance,
                   .result = result,
                   .layout = &layout,
                   .slab = -1,
                   .slab_count = slabs};
  madg_memory scratch = madg_memory_within(primal->memory);
  const madg_status status = weights->solution
                                 ? accumulate(&w, weights, &scratch)
                                 : leave_unbounded(&w);
  madg_release_all(&scratch);
  return status;
}
