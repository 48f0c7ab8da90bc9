/* Chooses the method from the structure, trying the cheapest analysis first. */
#include "method.h"
#include "ordering.h"

/* Up to this order no ordering repays its cost. */
enum { SMALL_ORDER = 16 };

/* Up to this many diagonals a band solves as fast as sparse factors do. */
enum { NARROW_BAND = 16 };

/* Up to this order, a band of any width is tried without row exchanges: most of
   it may stay empty. */
enum { MODEST_ORDER = 200 };

/* Above this order, a fill-reducing order is not sought just to learn its
   cost. Nor is it for rows as long as the lines of a spectral grid, where it
   takes as long as many solves, unless the guess is within that factor. */
enum { LARGE_ORDER = 20000, LONG_ROW = 64 };
static const double hopeless_cost = 100;

/* Nanoseconds of factorisation, per entry of the matrix, that buy about 40
   Krylov iterations. Beyond it iteration is tried first. */
static const double direct_budget = 300;

static double entries_of(const madg_pattern *pattern) {
  return (double)pattern->start[pattern->n];
}

static void widen(madg_band *band, int row, int column) {
  if (row - column > band->lower)
    band->lower = row - column;
  if (column - row > band->upper)
    band->upper = column - row;
}

static madg_band natural_band(const madg_pattern *pattern) {
  madg_band band = {0, 0};
  for (int i = 0; i < pattern->n; i++) {
    widen(&band, i, pattern->column[pattern->start[i]]);
    widen(&band, i, pattern->column[pattern->start[i + 1] - 1]);
  }
  return band;
}

static madg_band permuted_band(const madg_pattern *pattern,
                               const int *position) {
  madg_band band = {0, 0};
  for (int i = 0; i < pattern->n; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      widen(&band, position[i], position[pattern->column[e]]);
  return band;
}

static double diagonals(madg_band band) {
  return (double)band.lower + band.upper + 1;
}

/* No order can save much on a band that is a third full. */
static bool well_filled(const madg_pattern *pattern, madg_band band) {
  return fmin(diagonals(band), pattern->n) * pattern->n <=
         3 * entries_of(pattern);
}

static bool is_band(const madg_pattern *pattern, madg_band band) {
  return diagonals(band) <= NARROW_BAND || well_filled(pattern, band);
}

/* On a mesh, a level of the breadth-first search is a separator, whose block
   fills in whatever the order. The factors are fitted to 2D and 3D grids. */
static madg_linear_cost guess_direct_cost(const madg_pattern *pattern,
                                          int widest_level) {
  const double width = widest_level;
  return (madg_linear_cost){150.0 * pattern->n + 6 * width * width * width,
                            50.0 * pattern->n + 50 * width * width};
}

/* MADG_RETRY if the matrix is too large or too full for lanes. */
static madg_status choose_lanes(const madg_linear_task *task,
                                madg_linear_kind kind, madg_band band,
                                const int *position, madg_linear **linear) {
  return task->in_lanes && (task->pattern.n <= MODEST_ORDER ||
                            diagonals(band) <= NARROW_BAND)
             ? madg_unpivoted_create(task, kind, band, position, linear)
             : MADG_RETRY;
}

static madg_status choose_banded(const madg_linear_task *task, madg_band band,
                                 const int *position, madg_linear **linear) {
  const madg_status status = choose_lanes(
      task, madg_banded_kind(task->pattern.n, band), band, position, linear);
  return status == MADG_RETRY ? madg_banded_create(task, band, position, linear)
                              : status;
}

static madg_status choose_general(const madg_linear_task *task, madg_band band,
                                  const int *position, int widest_level,
                                  madg_linear **linear) {
  const madg_pattern *pattern = &task->pattern;
  if (is_band(pattern, band))
    return choose_banded(task, band, position, linear);
  const double banded = madg_banded_cost(pattern->n, band).factor;
  const double budget = direct_budget * entries_of(pattern);
  const madg_linear_cost direct = guess_direct_cost(pattern, widest_level);
  const double doubt = pattern->n > LARGE_ORDER ? 1
                       : entries_of(pattern) > (double)LONG_ROW * pattern->n
                           ? hopeless_cost
                           : INFINITY;
  if (direct.factor <= doubt * budget) {
    const madg_status status =
        madg_multifrontal_create(task, fmin(banded, budget), linear);
    if (status != MADG_RETRY)
      return status;
  }
  return banded <= budget ? madg_banded_create(task, band, position, linear)
                          : madg_krylov_create(task, direct, linear);
}

static madg_status choose_reordered(const madg_linear_task *task,
                                    madg_band natural, madg_linear **linear) {
  int *position = MADG_NEW(task->memory, int, task->pattern.n);
  int widest_level = 0;
  madg_status status = position
                           ? madg_cuthill_mckee(&task->pattern, task->memory,
                                                position, &widest_level)
                           : MADG_NO_MEMORY;
  if (status == MADG_OK) {
    const madg_band band = permuted_band(&task->pattern, position);
    const bool narrower = diagonals(band) < diagonals(natural);
    /* That order leaves little fill even where its band is wide. */
    status =
        is_band(&task->pattern, narrower ? band : natural)
            ? MADG_RETRY
            : choose_lanes(task, MADG_LINEAR_SPARSE, band, position, linear);
    if (status == MADG_RETRY)
      status = choose_general(task, narrower ? band : natural,
                              narrower ? position : NULL, widest_level, linear);
  }
  madg_release(task->memory, position);
  return status;
}

madg_status madg_linear_create(const madg_pattern *pattern, int slots,
                               bool in_lanes, const madg_sparse_lu *sparse_lu,
                               madg_memory *memory, madg_linear **linear) {
  const madg_linear_task task = {*pattern, slots, in_lanes, sparse_lu, memory};
  const madg_band band = natural_band(pattern);
  *linear = NULL;
  if (band.lower == 0 && band.upper == 0)
    return in_lanes ? madg_unpivoted_create(&task, MADG_LINEAR_DIAGONAL, band,
                                            NULL, linear)
                    : madg_diagonal_create(&task, linear);
  if (band.lower <= 1 && band.upper <= 1 && pattern->n > 3)
    return madg_tridiagonal_create(&task, linear);
  if (pattern->n <= SMALL_ORDER || well_filled(pattern, band))
    return choose_banded(&task, band, NULL, linear);
  return choose_reordered(&task, band, linear);
}
