#include "growth.h"

#include "../linear/lapack.h"
#include "../method/quadrature.h"
#include "dual.h"
#include "reverse.h"
#include "tuning.h"

/* Along all components alike, and along what tends to grow most: a shift in
   time, and the error. */
enum { ALIKE, SHIFT, OWN_ERROR, DIRECTIONS };

/* Set the data of each time after the first to those directions. */
static madg_status likely_directions(madg_primal *primal, const madg_goal *goal,
                                     const madg_growth *growth,
                                     madg_memory *memory, double *data) {
  const ptrdiff_t n = primal->path.size;
  const madg_measure_request request = {.times = growth->times + 1,
                                        .time_count = growth->count - 1};
  madg_measurement measured;
  MADG_TRY(madg_measure_error(primal, goal, &request, &(madg_measure_plan){0},
                              memory, &measured));
  for (int k = 0; k < request.time_count; k++, data += DIRECTIONS * n) {
    double *error = data + OWN_ERROR * n;
    MADG_TRY(madg_path_state(&primal->path, request.times[k], error,
                             data + SHIFT * n));
    for (int i = 0; i < n; i++) {
      const double exact = measured.samples[k * n + i];
      error[i] = isfinite(exact) ? error[i] - exact : 0;
      data[ALIKE * n + i] = 1;
    }
  }
  return MADG_OK;
}

static bool is_shortest(const madg_solution *dual, ptrdiff_t b) {
  return b + 1 == dual->block_count ||
         dual->blocks[b + 1].depth <= dual->blocks[b].depth;
}

/* Gauss's rule on each of the shortest elements of a reversed dual, or for a
   large system on runs of them, since each point costs all components. */
static madg_status integrate_norm(const madg_layout *layout,
                                  madg_solution *dual, double *integral) {
  enum { POINTS = 3 };
  const madg_lapack_int n = layout->n;
  const madg_lapack_int goals = layout->goals;
  const madg_lapack_int room = 5 * (n + goals); /* what dgesvd asks for */
  double *phi = MADG_NEW(dual->memory, double, dual->n);
  double *matrix = MADG_NEW(dual->memory, double, dual->n);
  double *singular = MADG_NEW(dual->memory, double, goals);
  double *work = MADG_NEW(dual->memory, double, room);
  if (dual->memory->exhausted)
    return MADG_NO_MEMORY;
  double node[POINTS];
  double weight[POINTS];
  madg_gauss_rule(POINTS, node, weight);
  const ptrdiff_t run =
      n > WHOLE_GROWTH_SIZE ? 1 + dual->block_count / LARGE_GROWTH_RUNS : 1;
  double t = dual->blocks[0].t0;
  for (ptrdiff_t b = 0, next = run - 1; b < dual->block_count; b++) {
    if (!is_shortest(dual, b) || (b < next && b + 1 < dual->block_count))
      continue;
    next = b + run;
    const double from = t;
    t = dual->blocks[b].t1;
    const double h = t - from;
    for (int m = 0; m < POINTS; m++) {
      MADG_TRY(madg_solution_evaluate(dual, from + node[m] * h, NULL, dual->n,
                                      phi, NULL, 1));
      for (int g = 0; g < goals; g++)
        for (int i = 0; i < n; i++)
          matrix[g * n + i] = phi[madg_slot(layout, g, i)];
      if (!isfinite(madg_distance(matrix, NULL, dual->n)))
        return MADG_NOT_FINITE;
      madg_lapack_int info = 0;
      dgesvd_("N", "N", &n, &goals, matrix, &n, singular, NULL, &n, NULL,
              &goals, work, &room, &info, 1, 1);
      *integral += weight[m] * fabs(h) * singular[0];
    }
  }
  return MADG_OK;
}

/* The data are made orthonormal, in place. */
static madg_status factor_at(madg_primal *primal, const madg_layout *layout,
                             double t, double *data, madg_memory *scratch,
                             double *factor) {
  const madg_lapack_int size = layout->size;
  const madg_lapack_int goals = layout->goals;
  double *tau = MADG_NEW(scratch, double, goals);
  double *work = MADG_NEW(scratch, double, goals);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  madg_lapack_int info = 0;
  dgeqr2_(&size, &goals, data, &size, tau, work, &info);
  dorg2r_(&size, &goals, &goals, data, &size, tau, work, &info);
  const madg_dual_problem problem = {layout->goals, &t, 1, data,
                                     layout->n > WHOLE_GROWTH_SIZE
                                         ? LARGE_GROWTH_TOLERANCE
                                         : WEIGHT_TOLERANCE};
  madg_dual dual;
  MADG_TRY(madg_dual_solve(primal, &problem, scratch, &dual));
  MADG_TRY(madg_dual_reverse(layout, &dual.solution));
  if (primal->system->mass_pattern)
    MADG_TRY(madg_dual_apply_mass(primal, layout, &dual.solution));
  return integrate_norm(layout, &dual.solution, factor);
}

/* Slabs crowd where the solution lives, on whatever scale of time that is. */
static void spread_times(const madg_path *path, madg_growth *growth) {
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const int parts = growth->count - 1;
  for (int k = 0; k < parts; k++) {
    const ptrdiff_t place = k * slabs.count;
    const madg_block *slab = madg_block_of(path, slabs.block[place / parts]);
    growth->times[k] =
        slab->t0 + (slab->t1 - slab->t0) * (double)(place % parts) / parts;
  }
  growth->times[parts] = path->t1;
}

madg_status madg_stability_growth(madg_primal *primal, const madg_goal *goal,
                                  madg_memory *memory, madg_growth *growth) {
  madg_layout layout = madg_layout_of(primal, primal->path.solution->n);
  const bool large = layout.n > WHOLE_GROWTH_SIZE;
  const bool guessed = large && goal->is_norm;
  if (large)
    layout.goals = guessed                     ? DIRECTIONS
                   : goal->count < layout.size ? goal->count
                                               : layout.size;
  const ptrdiff_t slots = (ptrdiff_t)layout.size * layout.goals;
  const int count = 1 + (large ? LARGE_GROWTH_TIMES : GROWTH_TIMES);
  *growth = (madg_growth){count, MADG_NEW(memory, double, count),
                          MADG_NEW(memory, double, count)};
  double *data = MADG_NEW(memory, double, (guessed ? count : 1) * slots);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  spread_times(&primal->path, growth);
  for (ptrdiff_t i = 0; !large && i < layout.n; i++)
    data[i * layout.size + i] = 1;
  for (ptrdiff_t k = 0; large && !guessed && k < goal->time_count; k++)
    for (ptrdiff_t at = 0; at < slots; at++)
      data[at] += goal->data[k * goal->count * layout.size + at];
  if (guessed)
    MADG_TRY(likely_directions(primal, goal, growth, memory, data));
  madg_status status = MADG_OK;
  for (int k = 1; k < count; k++, data += guessed ? slots : 0) {
    madg_memory scratch = madg_memory_within(primal->memory);
    if (status == MADG_OK)
      status = factor_at(primal, &layout, growth->times[k], data, &scratch,
                         &growth->factors[k]);
    madg_release_all(&scratch);
    if (status != MADG_OK)
      growth->factors[k] = INFINITY;
  }
  return madg_is_fatal(status) ? status : MADG_OK;
}
