#include "balance.h"

#include "../base/rows.h"
#include "../slab/elements.h"
#include "../slab/exchange.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* Vectors are over the region of the group. */
typedef struct {
  madg_slab *slab;
  const madg_group *group;
  madg_factors *factors; /* NULL unless the group is implicit */
  double *imbalance;
} account;

static account account_of(const madg_iterator *iterator,
                          const madg_group *group) {
  return (account){iterator->slab, group,
                   madg_is_implicit(group->iteration)
                       ? iterator->levels[group->depth].factors
                       : NULL,
                   group->imbalance};
}

static int place_in(const madg_row_list *list, int row) {
  return list->count > 0 ? madg_place_of(row, list->rows, list->count) : -1;
}

/* Add an amount to the lanes of an element, at an even pace. */
static void spread(const madg_slab *slab, const madg_group *group,
                   double amount, double *lanes) {
  for (int v = 0; v < slab->setup.width; v += MADG_LANES)
    MADG_WRITE(lanes + v) += amount * MADG_READ(group->scheme->node + v);
}

/* Add df/dy x to the imbalance, and outside the region to the outer exchange.
 */
static void add_product(const account *a, const double *x) {
  const madg_matrix *matrix = &a->factors->matrix;
  const madg_pattern *outer = &matrix->outer_pattern;
  madg_subtract_product(&matrix->pattern, matrix->jacobian, -1, x, a->imbalance,
                        1);
  for (int r = 0; a->group->outer.split && r < outer->n; r++) {
    double sum = 0;
    for (ptrdiff_t e = outer->start[r]; e < outer->start[r + 1]; e++)
      sum += matrix->outer[e] * x[outer->column[e]];
    spread(a->slab, a->group, sum,
           madg_lanes(a->slab, a->group->outer.integrals, r));
  }
}

/* Add what the last step of Newton's method took f to change by. */
static madg_status add_last_change(const account *a) {
  const madg_group *group = a->group;
  const madg_factors *factors = a->factors;
  const int stages = group->scheme->stages;
  const ptrdiff_t n = group->region->set.count;
  const madg_arena_mark mark = a->slab->arena.top;
  double *integral = MADG_TAKE(&a->slab->arena, double, n);
  if (!integral)
    return MADG_NO_MEMORY;
  memset(integral, 0, (size_t)n * sizeof *integral);
  double weight[MADG_MAX_WIDTH];
  for (int m = 0; m < stages; m++)
    weight[m] = madg_quadrature(group, stages - 1, 0,
                                factors->decoupling->to_increments[m]);
  const ptrdiff_t stride = madg_sides_stride(factors);
  for (int j = 0; j < group->set->count; j++)
    integral[factors->places[j]] = madg_dot(
        stages, weight, madg_sides_at(factors, factors->places[j]), stride);
  add_product(a, integral);
  a->slab->arena.top = mark;
  return MADG_OK;
}

/* The imbalance from the group's own iteration, and its exchanges. The rows of
   its own seam get their integrals later. */
static madg_status open_account(const account *a) {
  madg_slab *slab = a->slab;
  const madg_group *group = a->group;
  const madg_split *split = group->split;
  const int *all = group->region->set.rows;
  const int last = group->scheme->stages - 1;
  memset(a->imbalance, 0, (size_t)group->region->set.count * sizeof(double));
  for (int j = 0, place = 0, r = 0; j < group->set->count; j++) {
    const int row = group->set->rows[j];
    while (all[place] != row)
      place++;
    while (split && r < split->seam.count && split->seam.rows[r] < row)
      r++;
    const double got = madg_lanes(slab, group->increments, j)[last];
    if (split && r < split->seam.count && split->seam.rows[r] == row)
      a->imbalance[place] = -got;
    else if (group->iteration != MADG_FIXED_POINT)
      a->imbalance[place] =
          madg_quadrature(group, last, group->start_rate[j],
                          madg_lanes(slab, slab->rhs.f, row)) -
          got;
  }
  MADG_TRY(madg_exchange_integrate(slab, group));
  /* A row of both seams is integrated as the inner one has it. */
  for (int r = 0; split && group->outer.split && r < split->seam.count; r++) {
    const int outer = place_in(&group->outer.split->seam, split->seam.rows[r]);
    if (outer >= 0)
      memcpy(madg_lanes(slab, group->outer.integrals, outer),
             madg_lanes(slab, group->inner.integrals, r),
             (size_t)slab->setup.width * sizeof(double));
  }
  return a->factors && !(split && slab->dense) ? add_last_change(a) : MADG_OK;
}

static madg_group *last_child(const madg_group *group) {
  madg_group *child = group->children;
  while (child && child->next)
    child = child->next;
  return child;
}

/* The largest imbalance over the error allowed, or NaN. */
static double size_of(const account *a) {
  const int *all = a->group->region->set.rows;
  double largest = 0;
  double total = 0;
  for (const madg_group *g = a->group; g; g = last_child(g))
    for (int j = 0, place = 0; j < g->set->count; j++) {
      while (all[place] != g->set->rows[j])
        place++;
      if (a->imbalance[place] == 0)
        continue;
      const double size =
          fabs(a->imbalance[place]) / madg_allowed(a->slab, g, j);
      largest = madg_max(size, largest);
      total += size;
    }
  return largest + 0 * total;
}

/* Multiply the imbalance by the real part of shift / (shift - df/dy), in a way
   that keeps its invariants even if the factors are inexact. */
static madg_status filter(const account *a, double *size) {
  const ptrdiff_t n = a->group->region->set.count;
  *size = size_of(a);
  for (int k = 0; a->factors && k<MOST_FILTERS && * size> slight_imbalance;
       k++) {
    double *sides = a->factors->sides;
    memcpy(sides, a->imbalance, (size_t)n * sizeof *sides);
    memset(sides + n, 0, (size_t)n * sizeof *sides);
    MADG_TRY(madg_factors_solve(a->factors, 0, false));
    add_product(a, sides);
    *size = size_of(a);
  }
  return MADG_OK;
}

static void pay(const account *a) {
  madg_slab *slab = a->slab;
  const int *all = a->group->region->set.rows;
  for (const madg_group *g = a->group; g; g = last_child(g)) {
    for (int j = 0, place = 0; j < g->set->count; j++) {
      while (all[place] != g->set->rows[j])
        place++;
      if (a->imbalance[place] != 0)
        spread(slab, g, a->imbalance[place],
               madg_lanes(slab, g->increments, j));
    }
    if (g != a->group)
      madg_finish(slab, g);
  }
}

madg_status madg_balance_leaf(madg_iterator *iterator,
                              const madg_group *group) {
  madg_slab *slab = iterator->slab;
  /* Until the first split, every guess keeps the invariants by itself. */
  if (!slab->setup.adaptive || slab->depths == 1 ||
      group->iteration == MADG_EXPLICIT)
    return MADG_OK;
  if (group->iteration == MADG_FIXED_POINT)
    return madg_exchange_integrate(slab, group);
  const madg_arena_mark mark = slab->arena.top;
  account a = account_of(iterator, group);
  a.imbalance = MADG_TAKE(&slab->arena, double, group->set->count);
  if (!a.imbalance)
    return MADG_NO_MEMORY;
  double size = 0;
  MADG_TRY(open_account(&a));
  MADG_TRY(filter(&a, &size));
  /* Only a poor diagonal leaves more, and then it does for shared steps too. */
  if (size <= most_imbalance)
    pay(&a);
  slab->arena.top = mark;
  return MADG_OK;
}

madg_status madg_balance_note(madg_iterator *iterator,
                              const madg_group *group) {
  const account a = account_of(iterator, group);
  return a.imbalance ? open_account(&a) : MADG_OK;
}

madg_status madg_balance_split(madg_iterator *iterator,
                               const madg_group *group) {
  madg_slab *slab = iterator->slab;
  const account a = account_of(iterator, group);
  if (!a.imbalance)
    return MADG_OK;
  const madg_row_list *seam = &group->split->seam;
  const int last = group->scheme->stages - 1;
  for (int r = 0; r < seam->count; r++) {
    const int place = place_in(&group->region->set, seam->rows[r]);
    if (place >= 0)
      a.imbalance[place] += madg_lanes(slab, group->inner.integrals, r)[last] +
                            group->from_children[r];
    else if (group->outer.split)
      spread(slab, group, group->from_children[r],
             madg_lanes(slab, group->outer.integrals,
                        place_in(&group->outer.split->seam, seam->rows[r])));
  }
  double size = 0;
  MADG_TRY(filter(&a, &size));
  if (!(size <= most_imbalance))
    return MADG_RETRY;
  pay(&a);
  return MADG_OK;
}
