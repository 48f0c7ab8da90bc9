#include "newton_step.h"

#include "../base/rows.h"
#include "../slab/elements.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_loop loop;
  const madg_factors *factors;
} factored_loop;

/* With a mass matrix the rates are residuals already, and per_step is 0. */
typedef struct {
  madg_loop loop;
  const madg_factors *factors;
  const double *start_rate;
  double per_step;
} gathering;

/* The tables of a loop, in its own copy, which its stores cannot be thought to
   change. */
typedef madg_vector own_table[MADG_MAX_WIDTH][MADG_MAX_WIDTH / MADG_LANES];

MADG_INLINE void copy_table(int stages, int width,
                            const double (*table)[MADG_MAX_WIDTH],
                            double factor, own_table copy) {
  MADG_UNROLL
  for (int m = 0; m < stages; m++)
    for (int v = 0; v < width / MADG_LANES; v++)
      copy[m][v] = factor * MADG_READ(table[m] + v * MADG_LANES);
}

/* Transform the residuals into factors->sides, and return their size. They are
   formed first, so that the transformation cannot magnify their round-off. */
MADG_INLINE double gather(int stages, int width, const gathering *g, int first,
                          int end) {
  const madg_group *group = g->loop.group;
  const madg_scheme *scheme = group->scheme;
  const madg_factors *factors = g->factors;
  const double *restrict start_rate = g->start_rate;
  const double *restrict allowed = group->allowed;
  const double *restrict rates = g->loop.slab->rhs.f;
  const int *restrict rows = group->set->rows;
  const int *restrict places = factors->places;
  const bool in_lanes = factors->in_lanes;
  const ptrdiff_t n = factors->matrix.pattern.n;
  const double *restrict z = group->increments + (ptrdiff_t)first * width;
  double *restrict sides = factors->sides;
  own_table slopes;
  own_table transform;
  copy_table(stages, width, scheme->a_inverse, g->per_step, slopes);
  copy_table(stages, width, factors->decoupling->from_residuals, 1, transform);
  madg_vector largest = {0};
  for (int j = first; j < end; j++, z += width) {
    madg_vector residual[MADG_MAX_WIDTH / MADG_LANES];
    for (int v = 0; v < width / MADG_LANES; v++) {
      const madg_vector lane = (madg_vector){0, 1, 2, 3} + v * MADG_LANES;
      madg_vector sum =
          MADG_READ(rates + (ptrdiff_t)rows[j] * width + v * MADG_LANES) +
          MADG_READ(scheme->start_weight + v * MADG_LANES) * start_rate[j];
      MADG_UNROLL
      for (int m = 0; m < stages; m++)
        sum -= slopes[m][v] * z[m];
      residual[v] = stages == width
                        ? sum
                        : (madg_vector)((madg_mask)sum & (lane < stages));
      const madg_vector size = MADG_ABS(residual[v]) / allowed[j];
      largest = MADG_MAX(size, largest);
    }
    for (int v = 0; v < width / MADG_LANES; v++) {
      madg_vector sum = {0};
      MADG_UNROLL
      for (int m = 0; m < stages; m++)
        sum += transform[m][v] * residual[m / MADG_LANES][m % MADG_LANES];
      if (in_lanes)
        MADG_WRITE(sides + (ptrdiff_t)places[j] * width + v * MADG_LANES) = sum;
      MADG_UNROLL
      for (int m = 0; !in_lanes && m < MADG_LANES; m++)
        sides[(v * MADG_LANES + m) * n + places[j]] = sum[m];
    }
  }
  return madg_length(group) * scheme->radius *
         madg_max(madg_max(largest[0], largest[1]),
                  madg_max(largest[2], largest[3]));
}

static MADG_KERNEL(double, gather_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(gather, loop->group->scheme->stages,
                         loop->slab->setup.width, (const gathering *)loop,
                         first, end);
}

static madg_status form_residuals(madg_factors *factors,
                                  const madg_group *group, double *size) {
  madg_slab *slab = factors->source->slab;
  madg_mass *mass = &factors->source->mass;
  const madg_scheme *scheme = group->scheme;
  const double *start_rate = group->start_rate;
  double per_step = 1 / (group->t1 - group->t0);
  if (factors->matrix.mass) {
    for (int m = 0; m < scheme->stages; m++)
      MADG_TRY(madg_subtract_inertia(mass, group, scheme->node[m],
                                     slab->rhs.f + m, slab->setup.width));
    if (scheme->method.family == MADG_CG) {
      double *residual = MADG_TAKE(&slab->arena, double, slab->setup.n);
      if (!residual)
        return MADG_NO_MEMORY;
      memcpy(residual, start_rate, (size_t)slab->setup.n * sizeof *residual);
      MADG_TRY(madg_subtract_inertia(mass, group, 0, residual, 1));
      start_rate = residual;
    }
    per_step = 0;
  }
  madg_sides_lay_out(factors);
  if (group->split)
    memset(factors->sides, 0,
           (size_t)factors->matrix.pattern.n * (size_t)slab->setup.width *
               sizeof(double));
  const gathering g = {
      {gather_range, slab, group}, factors, start_rate, per_step};
  *size = madg_over_elements(&g.loop);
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

static madg_status substitute(madg_factors *factors) {
  madg_slab *slab = factors->source->slab;
  const madg_decoupling *d = factors->decoupling;
  const madg_matrix *matrix = &factors->matrix;
  const ptrdiff_t n = matrix->pattern.n;
  double *product = matrix->mass ? MADG_TAKE(&slab->arena, double, n) : NULL;
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  int end = d->scheme->stages;
  for (int s = d->shift_count - 1; s >= 0; end = d->shifts[s--].first) {
    MADG_TRY(madg_factors_solve(factors, s));
    for (int known = d->shifts[s].first; known < end; known++) {
      const double *x = factors->sides + known * n;
      if (product && s > 0) {
        memset(product, 0, (size_t)n * sizeof *x);
        madg_subtract_product(&matrix->pattern, matrix->mass, -1, x, product,
                              1);
        x = product;
      }
      for (int m = 0; m < d->shifts[s].first; m++)
        subtract_multiple(n, d->triangle[known][m] / factors->step, x,
                          factors->sides + m * n);
    }
  }
  return MADG_OK;
}

MADG_INLINE double scatter(int stages, int width, const madg_loop *loop,
                           int first, int end) {
  const madg_group *group = loop->group;
  const madg_factors *factors = ((const factored_loop *)loop)->factors;
  const double relative = loop->slab->setup.relative;
  const double *restrict start = group->start;
  const double *restrict allowed = group->allowed;
  const int *restrict rows = group->set->rows;
  const int *restrict places = factors->places;
  const double *restrict sides = factors->sides;
  const ptrdiff_t spacing = madg_sides_at(factors, 1) - sides;
  const ptrdiff_t stride = madg_sides_stride(factors);
  double *restrict values = loop->slab->rhs.y;
  double *restrict z = group->increments + (ptrdiff_t)first * width;
  own_table transform;
  copy_table(stages, width, factors->decoupling->to_increments, 1, transform);
  madg_change change = {{0}, {0}};
  for (int j = first; j < end; j++, z += width) {
    const double *w = sides + places[j] * spacing;
    for (int v = 0; v < width / MADG_LANES; v++) {
      madg_vector delta = {0};
      MADG_UNROLL
      for (int m = 0; m < stages; m++)
        delta += transform[m][v] * w[m * stride];
      const madg_vector next = MADG_READ(z + v * MADG_LANES) + delta;
      const madg_vector value = next + start[j];
      MADG_WRITE(z + v * MADG_LANES) = next;
      MADG_WRITE(values + (ptrdiff_t)rows[j] * width + v * MADG_LANES) = value;
      MADG_MEASURE(change, delta, value, allowed[j], relative);
    }
  }
  return madg_change_size(&change);
}

static MADG_KERNEL(double, scatter_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(scatter, loop->group->scheme->stages,
                         loop->slab->setup.width, loop, first, end);
}

/* Apply the correction, also to the stand-ins of the fast components. */
static MADG_KERNEL(double, correct,
                   (madg_slab * slab, madg_group *group,
                    const madg_factors *factors),
                   (slab, group, factors)) {
  const madg_split *split = group->split;
  const madg_row_list *all = &group->region->set;
  const int stages = group->scheme->stages;
  for (int j = 0; split && j < split->border_input_count; j++) {
    const int row = split->border_inputs[j].row;
    if (split->border_inputs[j].depth >= 0)
      continue;
    const double *w =
        madg_sides_at(factors, madg_place_of(row, all->rows, all->count));
    for (int v = 0; v < slab->setup.width; v += MADG_LANES)
      for (int m = 0; m < stages; m++)
        MADG_WRITE(madg_lanes(slab, slab->rhs.y, row) + v) +=
            MADG_READ(factors->decoupling->to_increments[m] + v) *
            w[m * madg_sides_stride(factors)];
  }
  const factored_loop scattering = {{scatter_range, slab, group}, factors};
  return madg_over_elements(&scattering.loop);
}

static double reduction_for(const madg_factors *factors,
                            const madg_group *group, double residual) {
  const madg_slab *slab = factors->source->slab;
  const double enough =
      inexact_share *
      madg_max(factors->rate, madg_converged(slab, group) / residual);
  return slab->setup.adaptive
             ? madg_min(madg_max(enough, MADG_REDUCTION), roughest_reduction)
             : MADG_REDUCTION;
}

madg_status madg_newton_step(madg_factors *factors, madg_group *group,
                             double *residual, double *change) {
  madg_slab *slab = factors->source->slab;
  const madg_arena_mark mark = slab->arena.top;
  MADG_TRY(madg_evaluate_nodes(slab, group));
  MADG_TRY(form_residuals(factors, group, residual));
  MADG_TRY(
      factors->decoupling->apart
          ? madg_factors_solve_first(factors, factors->decoupling->shift_count,
                                     reduction_for(factors, group, *residual))
          : substitute(factors));
  slab->arena.top = mark;
  *change = correct(slab, group, factors);
  slab->not_finite = !isfinite(*change);
  return slab->not_finite ? MADG_RETRY : MADG_OK;
}
