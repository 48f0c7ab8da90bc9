#include "estimate.h"

#include "../base/lanes.h"
#include "../base/subnormals.h"
#include "pieces.h"

#include <float.h>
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
  madg_pieces pieces;
  madg_integrator integrator;
  madg_estimate *estimate;
  const madg_layout *layout;
  ptrdiff_t slab, slab_count;
  double unit; /* of time, for the powers of h */

  goal_sums *sums;
  double *derivatives; /* [goal][component]: the integral of s */
  double *largest_x;   /* by component */
  double x_squares;
  /* [depth][goal]: the sum of s^2 over the blocks down to that depth. */
  double *path_squares;
} weighing;

/* What turns the integrals of a block's elements into x and s. */
typedef struct {
  double length;
  double to_x; /* from the integral of |R| */
  double to_s; /* from the Legendre coefficient of degree p */
} block_factors;

/* C is 1 / (2^(p-1) (p-1)!) (Logg 2003, lemma 6.4), and the p-th derivative of
   the Legendre polynomial on an interval of length h is (2p)! / (p! h^p). */
static block_factors factors_of(const weighing *w, const madg_block *block) {
  const int p = madg_orthogonality(block->method);
  const double length = fabs(block->t1 - block->t0);
  block_factors factors = {length, 1 / length, 1};
  /* The floor keeps the squares of both within range. */
  const double h = madg_max(length / w->unit, p ? pow(1e-100, 1.0 / p) : 0);
  for (int k = 1; k <= p; k++) {
    factors.to_x *= k < p ? h / (2 * k) : h;
    factors.to_s *= (p + k) / h;
  }
  return factors;
}

static void add_element(weighing *w, const madg_block *block,
                        block_factors factors, int j, int row) {
  const int goals = w->layout->goals;
  madg_estimate *estimate = w->estimate;
  const madg_residual_integrals *own = &w->integrator.residuals[j];
  const double x = factors.to_x * own->residual;
  w->largest_x[row] = madg_max(x, w->largest_x[row]);
  w->x_squares += factors.length * x * x;
  for (int g = 0; g < goals; g++) {
    const madg_weighted_integrals *in =
        &w->integrator.weighted[(ptrdiff_t)j * goals + g];
    const ptrdiff_t at = (ptrdiff_t)g * w->layout->n + row;
    goal_sums *sums = &w->sums[g];
    const double galerkin = in->total - in->projected;
    const double quadrature = in->projected - in->discrete;
    sums->galerkin += galerkin;
    sums->computational += in->discrete;
    sums->quadrature += quadrature;
    estimate->contribution[at] +=
        fabs(galerkin) + fabs(in->discrete) + fabs(quadrature);
    estimate->stability[at] += in->dual;
    /* A transient inside the element does not show in one coefficient. */
    const double s = madg_max(x > 0 ? in->remainder / factors.length / x : 0,
                              factors.to_s * fabs(in->next));
    estimate->goals[g].total += in->total;
    estimate->goals[g].e[0] += in->remainder;
    estimate->goals[g].e[1] += factors.length * x * s;
    w->derivatives[at] += factors.length * s;
    w->path_squares[block->depth * goals + g] += s * s;
    sums->squares += factors.length * s * s;
    const double mean = in->dual / factors.length;
    sums->rounding += mean * own->size * mean * own->size;
    sums->evaluation += mean * own->rate;
    if (estimate->weight) {
      double *weight = &estimate->weight[w->slab * w->layout->n + row];
      *weight = madg_max(mean * estimate->importance[g], *weight);
    }
  }
}

/* The residual at the start of an element is about three times its mean. */
static void note_local_errors(weighing *w, const madg_elements *elements) {
  const madg_scheme *scheme =
      madg_scheme_of(&w->pieces.primal->path, elements->block);
  double *errors = w->estimate->local_error + w->slab * w->layout->n;
  for (int j = 0; j < elements->stencil->count; j++) {
    double *error = &errors[elements->stencil->rows[j]];
    *error = madg_max(3 * scheme->error_constant *
                          w->integrator.residuals[j].residual,
                      *error);
  }
}

static void close_block(weighing *w) {
  for (int g = 0; g < w->layout->goals; g++) {
    goal_sums *sums = &w->sums[g];
    madg_goal_estimate *goal = &w->estimate->goals[g];
    goal->galerkin += fabs(sums->galerkin);
    goal->computational += fabs(sums->computational);
    goal->quadrature += fabs(sums->quadrature);
    w->estimate->by_slab[g * w->slab_count + w->slab] +=
        fabs(sums->galerkin) + fabs(sums->computational) +
        fabs(sums->quadrature);
    sums->galerkin = sums->computational = sums->quadrature = 0;
  }
}

static madg_status weigh_block(weighing *w, ptrdiff_t b) {
  const madg_path *path = &w->pieces.primal->path;
  const madg_block *block = madg_block_of(path, b);
  const block_factors factors = factors_of(w, block);
  const int goals = w->layout->goals;
  double *squares = w->path_squares + (ptrdiff_t)block->depth * goals;
  for (int g = 0; g < goals; g++)
    squares[g] = block->depth > 0 ? squares[g - goals] : 0;
  MADG_TRY(madg_pieces_begin(&w->pieces, b));
  for (;;) {
    madg_elements elements;
    MADG_TRY(madg_pieces_next(&w->pieces, &elements));
    if (!elements.stencil)
      break;
    MADG_TRY(madg_integrate_elements(&w->integrator, &elements));
    for (int j = 0; j < elements.stencil->count; j++)
      add_element(w, block, factors, j, elements.stencil->rows[j]);
    if (w->estimate->local_error)
      note_local_errors(w, &elements);
  }
  close_block(w);
  for (int g = 0; madg_children(path, b).count == 0 && g < goals; g++)
    w->sums[g].derivative += factors.length * sqrt(squares[g]);
  return MADG_OK;
}

static madg_status weigh_slabs(weighing *w) {
  madg_primal *primal = w->pieces.primal;
  const madg_system *system = primal->system;
  const madg_solution *solution = primal->path.solution;
  const bool native = system->native && !system->mass_varies;
  for (ptrdiff_t b = 0; b < solution->block_count; b++) {
    const madg_block *block = &solution->blocks[b];
    if (block->depth == 0) {
      const double middle = block->t0 + (block->t1 - block->t0) / 2;
      MADG_TRY(madg_primal_lock(primal, madg_branch_at(primal, middle)));
      w->slab++;
    }
    MADG_TRY(madg_primal_poll(primal));
    const unsigned int mode = madg_flush_subnormals();
    if (!native)
      madg_swap_mode(mode);
    const madg_status status = weigh_block(w, b);
    madg_swap_mode(mode);
    MADG_TRY(status);
  }
  return MADG_OK;
}

static void conclude(const weighing *w) {
  const int n = w->layout->n;
  double largest_x = 0;
  for (int i = 0; i < n; i++)
    largest_x = madg_max(w->largest_x[i], largest_x);
  for (int g = 0; g < w->layout->goals; g++) {
    madg_goal_estimate *goal = &w->estimate->goals[g];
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
  }
}

madg_status madg_estimate_weigh(madg_primal *primal, const madg_path *dual,
                                const madg_layout *layout,
                                madg_estimate *estimate) {
  const madg_path *path = &primal->path;
  const ptrdiff_t goals = layout->goals;
  madg_memory scratch = madg_primal_scratch(primal);
  weighing w = {.pieces = {.primal = primal,
                           .dual = dual,
                           .layout = layout,
                           .memory = &scratch},
                .integrator = {.primal = primal,
                               .dual = dual,
                               .layout = layout,
                               .memory = &scratch,
                               .dual_stages = madg_most_stages(dual->solution)},
                .estimate = estimate,
                .layout = layout,
                .slab = -1,
                .slab_count = madg_children(path, MADG_ROOT).count,
                .sums = MADG_NEW(&scratch, goal_sums, goals),
                .derivatives = MADG_NEW(&scratch, double, goals * layout->n),
                .largest_x = MADG_NEW(&scratch, double, layout->n),
                .path_squares =
                    MADG_NEW(&scratch, double, goals *(path->deepest + 1))};
  w.unit = fabs(path->t1 - path->t0) / (double)w.slab_count;
  const madg_status status =
      scratch.exhausted ? MADG_NO_MEMORY : weigh_slabs(&w);
  if (status == MADG_OK)
    conclude(&w);
  madg_pieces_forget(&w.pieces);
  madg_release_all(&scratch);
  return status;
}
