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

/* Add df/dy x to the imbalance, and outside the region to the outer
   exchange. */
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

/* The place in the region of element j, at or after that of the one before. */
static inline int place_from(const madg_row_list *all, const madg_row_list *set,
                             int j, int place) {
  if (set->count == all->count)
    return j;
  while (all->rows[place] != set->rows[j])
    place++;
  return place;
}

/* Set the imbalance to the quadrature of f, less what each element got. */
static MADG_KERNEL(void, find_shortfalls, (const account *a), (a)) {
  const madg_group group = *a->group;
  const madg_row_list all = group.region->set;
  const madg_row_list set = *group.set;
  const int stages = group.scheme->stages;
  const ptrdiff_t width = a->slab->setup.width;
  const double *rates = a->slab->rhs.f;
  const double h = group.t1 - group.t0;
  const double at_start = h * group.scheme->start[stages - 1];
  double *restrict imbalance = a->imbalance;
  double weight[MADG_MAX_WIDTH] = {0};
  for (int m = 0; m < stages; m++)
    weight[m] = h * group.scheme->a[m][stages - 1];
  for (int j = 0, place = 0; j < set.count; j++) {
    place = place_from(&all, &set, j, place);
    imbalance[place] =
        at_start * group.start_rate[j] +
        madg_dot(stages, weight, rates + set.rows[j] * width, 1) -
        group.increments[j * width + stages - 1];
  }
}

/* The imbalance from the group's own iteration, and its exchanges. The rows of
   its own seam get their integrals later. */
static madg_status open_account(const account *a) {
  madg_slab *slab = a->slab;
  const madg_group *group = a->group;
  const madg_split *split = group->split;
  memset(a->imbalance, 0, (size_t)group->region->set.count * sizeof(double));
  if (group->iteration != MADG_FIXED_POINT)
    find_shortfalls(a);
  for (int r = 0; split && r < split->seam.count; r++) {
    const int j = place_in(group->set, split->seam.rows[r]);
    if (j >= 0)
      a->imbalance[place_in(&group->region->set, split->seam.rows[r])] =
          -madg_lanes(slab, group->increments, j)[group->scheme->stages - 1];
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
  const madg_row_list all = a->group->region->set;
  double largest = 0;
  double total = 0;
  for (const madg_group *g = a->group; g; g = last_child(g)) {
    const madg_row_list set = *g->set;
    for (int j = 0, place = 0; j < set.count; j++) {
      place = place_from(&all, &set, j, place);
      const double size = fabs(a->imbalance[place]);
      total += size;
      /* The error allowed at the start is the least. */
      if (size > largest * g->allowed[j])
        largest = madg_max(size / madg_allowed(a->slab, g, j), largest);
    }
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
    MADG_TRY(madg_factors_solve(a->factors, 0));
    add_product(a, sides);
    *size = size_of(a);
  }
  return MADG_OK;
}

static MADG_KERNEL(void, pay, (const account *a), (a)) {
  const madg_row_list all = a->group->region->set;
  const double *imbalance = a->imbalance;
  const ptrdiff_t width = a->slab->setup.width;
  for (const madg_group *g = a->group; g; g = last_child(g)) {
    const madg_row_list set = *g->set;
    double *z = g->increments;
    for (ptrdiff_t v = 0; v < width; v += MADG_LANES) {
      const madg_vector node = MADG_READ(g->scheme->node + v);
      for (int j = 0, place = 0; j < set.count; j++) {
        place = place_from(&all, &set, j, place);
        MADG_WRITE(z + j * width + v) += imbalance[place] * node;
      }
    }
    if (g != a->group)
      madg_finish(a->slab, g);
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
  /* An exact step of Newton's method for all restores them. */
  if (group->depth == 0 && group->iteration == MADG_NEWTON &&
      group->linear != MADG_LINEAR_KRYLOV && slab->rhs.system->native)
    return MADG_OK;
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
