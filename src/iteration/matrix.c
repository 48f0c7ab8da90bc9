#include "matrix.h"

#include "../base/subnormals.h"
#include "tuning.h"

#include <limits.h>
#include <math.h>
#include <string.h>

typedef struct {
  const int *next, *end;
} cursor;

static cursor row_of(const madg_pattern *pattern, int row) {
  if (!pattern)
    return (cursor){NULL, NULL};
  return (cursor){pattern->column + pattern->start[row],
                  pattern->column + pattern->start[row + 1]};
}

static int head(cursor c) {
  return c.next == c.end ? INT_MAX : *c.next;
}

/* Merge a row of both patterns and the diagonal, keeping what is in the
   region. */
static ptrdiff_t merge_row(const madg_derivatives *source, int row,
                           int *column) {
  const madg_slab *slab = source->slab;
  const int *place = source->places;
  cursor c[3] = {row_of(source->pattern, row),
                 row_of(slab->rhs.system->mass_pattern, row),
                 {&row, &row + 1}};
  ptrdiff_t count = 0;
  for (;;) {
    int least = head(c[0]);
    for (int k = 1; k < 3; k++)
      least = head(c[k]) < least ? head(c[k]) : least;
    if (least == INT_MAX)
      return count;
    for (int k = 0; k < 3; k++)
      if (head(c[k]) == least)
        c[k].next++;
    if (place[least])
      column[count++] = place[least] - 1;
  }
}

static madg_status find_pattern(madg_derivatives *source, double t) {
  madg_slab *slab = source->slab;
  madg_system *system = slab->rhs.system;
  if (source->pattern)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(slab->rhs.host_mode);
  const madg_status status =
      system->methods->jacobian_pattern(system, t, slab->u, &source->pattern);
  madg_swap_mode(mode);
  MADG_TRY(status);
  if (!source->pattern)
    return MADG_RETRY;
  MADG_RESERVE(slab->memory, double, source->jacobian,
               source->pattern->start[slab->setup.n]);
  MADG_RESERVE(slab->memory, int, source->places, slab->setup.n);
  MADG_RESERVE(slab->memory, double, source->point, slab->setup.n);
  if (!slab->memory->exhausted)
    memcpy(source->point, slab->u, (size_t)slab->setup.n * sizeof *slab->u);
  return slab->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_derivatives_close(madg_derivatives *source) {
  madg_memory *memory = source->slab->memory;
  madg_mass_close(&source->mass);
  madg_release(memory, source->jacobian);
  madg_release(memory, source->point);
  madg_release(memory, source->places);
}

madg_status madg_derivatives_evaluate(madg_derivatives *source,
                                      const madg_row_list *set, double t,
                                      const double *y) {
  madg_slab *slab = source->slab;
  madg_system *system = slab->rhs.system;
  MADG_TRY(find_pattern(source, t));
  const madg_points at = {1, 1, &t, y};
  const unsigned int mode =
      system->native ? 0 : madg_swap_mode(slab->rhs.host_mode);
  const madg_status status =
      system->methods->jacobian(system, set->selection, &at, source->jacobian);
  if (!system->native)
    madg_swap_mode(mode);
  return status;
}

/* Gershgorin's discs, as far as they stay to the left. */
double madg_derivatives_decay(const madg_derivatives *source,
                              const madg_row_list *set) {
  const madg_pattern *pattern = source->pattern;
  double quickest = 0;
  for (int j = 0; j < set->count; j++) {
    const int i = set->rows[j];
    double own = 0;
    double sum = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      own = pattern->column[e] == i ? -madg_forward_entry(source, e) : own;
      sum += fabs(madg_forward_entry(source, e));
    }
    quickest = madg_max(madg_min(sum, 2 * own), quickest);
  }
  return quickest;
}

/* The pattern of some rows on the columns that source->places numbers, and room
   for its values. With outside set, rows that it numbers too stay empty. */
static double *shape_rows(const madg_derivatives *source,
                          const madg_row_list *set, bool outside,
                          madg_pattern *pattern) {
  madg_slab *slab = source->slab;
  const madg_pattern *mass = slab->rhs.system->mass_pattern;
  const ptrdiff_t *whole = source->pattern->start;
  ptrdiff_t most = set->count + (mass ? mass->start[slab->setup.n] : 0);
  for (int j = 0; j < set->count; j++)
    most += whole[set->rows[j] + 1] - whole[set->rows[j]];
  ptrdiff_t *start = MADG_NEW(slab->memory, ptrdiff_t, set->count + 1);
  int *column = MADG_NEW(slab->memory, int, most);
  *pattern = (madg_pattern){set->count, start, column};
  if (slab->memory->exhausted)
    return NULL;
  for (int j = 0; j < set->count; j++)
    start[j + 1] =
        start[j] + (outside && source->places[set->rows[j]]
                        ? 0
                        : merge_row(source, set->rows[j], column + start[j]));
  slab->rhs.work += shaping_work * (double)most;
  return MADG_NEW(slab->memory, double, start[set->count]);
}

static madg_status shape_stand_in(madg_derivatives *source,
                                  const madg_region *region,
                                  madg_matrix *matrix) {
  madg_memory *memory = source->slab->memory;
  const int n = region->set.count;
  matrix->products = madg_matrix_free_create(source->slab, &matrix->pattern);
  if (!matrix->products)
    return MADG_NO_MEMORY;
  matrix->jacobian = MADG_NEW(memory, double, matrix->pattern.start[n]);
  matrix->diagonal = MADG_NEW(memory, double, n);
  MADG_RESERVE(memory, double, source->point, n);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  matrix->of = region->serial;
  return MADG_OK;
}

madg_status madg_matrix_shape(madg_derivatives *source,
                              const madg_region *region, double t,
                              madg_matrix *matrix) {
  madg_slab *slab = source->slab;
  madg_matrix_release(matrix, slab->memory);
  const bool serves = madg_matrix_free_serves(slab, region);
  const madg_status found = serves && !source->products_failed &&
                                    madg_matrix_free_pays(slab->rhs.system)
                                ? MADG_RETRY
                                : find_pattern(source, t);
  if (found == MADG_RETRY && serves)
    return shape_stand_in(source, region, matrix);
  MADG_TRY(found);
  const madg_row_list set = region->set;
  for (int j = 0; j < set.count; j++)
    source->places[set.rows[j]] = j + 1;
  matrix->jacobian = shape_rows(source, &set, false, &matrix->pattern);
  if (region->outer && slab->setup.adaptive)
    matrix->outer =
        shape_rows(source, &region->outer->seam, true, &matrix->outer_pattern);
  for (int j = 0; j < set.count; j++)
    source->places[set.rows[j]] = 0;
  matrix->diagonal = MADG_NEW(slab->memory, double, set.count);
  if (slab->rhs.system->mass_pattern && !slab->memory->exhausted)
    matrix->mass =
        MADG_NEW(slab->memory, double, matrix->pattern.start[set.count]);
  if (slab->memory->exhausted)
    return MADG_NO_MEMORY;
  matrix->of = region->serial;
  return MADG_OK;
}

void madg_matrix_release(madg_matrix *matrix, madg_memory *memory) {
  madg_pattern_release(&matrix->pattern, memory);
  madg_release(memory, matrix->jacobian);
  madg_pattern_release(&matrix->outer_pattern, memory);
  madg_release(memory, matrix->outer);
  madg_release(memory, matrix->mass);
  madg_release(memory, matrix->diagonal);
  madg_matrix_free_destroy(matrix->products);
  *matrix = (madg_matrix){0};
}

/* Copy values on a pattern of the whole system to a pattern over some rows and
   columns. */
static void restrict_values(const madg_pattern *whole, const double *values,
                            const int *rows, const int *columns,
                            const madg_pattern *pattern, double *result) {
  /* Over all rows, pattern can only have more entries. */
  const ptrdiff_t entries = pattern->start[pattern->n];
  if (rows == columns && pattern->n == whole->n &&
      entries == whole->start[whole->n]) {
    for (ptrdiff_t e = 0; e < entries; e++)
      result[e] = isfinite(values[e]) ? values[e] : 0;
    return;
  }
  for (int j = 0; j < pattern->n; j++) {
    ptrdiff_t from = whole->start[rows[j]];
    const ptrdiff_t end = whole->start[rows[j] + 1];
    for (ptrdiff_t e = pattern->start[j]; e < pattern->start[j + 1]; e++) {
      const int column = columns[pattern->column[e]];
      while (from < end && whole->column[from] < column)
        from++;
      const bool held = from < end && whole->column[from] == column;
      result[e] = held && isfinite(values[from]) ? values[from] : 0;
    }
  }
}

double madg_matrix_work(const madg_system *system, const madg_matrix *matrix) {
  const double n = matrix->pattern.n;
  const double entries = (double)matrix->pattern.start[matrix->pattern.n];
  /* Differences take about one call for each entry of a row. */
  const double calls = system->jacobian_calls > 0 && !matrix->products
                           ? system->jacobian_calls
                       : system->native ? native_jacobian_calls
                                        : 2 + entries / n;
  return entry_work * entries +
         calls * (system->point_cost + n * system->row_cost);
}

/* Set source->point, and return its time. */
static double set_point(madg_derivatives *source, const madg_group *group,
                        bool at_start) {
  const madg_slab *slab = source->slab;
  const madg_region *region = group->region;
  const int lane = group->scheme->stages / 2;
  const double tau = at_start ? 0 : group->scheme->node[lane];
  const madg_split *outer = group->outer.split;
  for (int j = 0; outer && j < outer->seam_input_count; j++)
    source->point[outer->seam_inputs[j].row] =
        slab->u[outer->seam_inputs[j].row];
  for (int j = 0; j < region->input_count; j++)
    source->point[region->inputs[j].row] = madg_lanes(
        slab, slab->rhs.y, region->inputs[j].row)[at_start ? 0 : lane];
  for (int j = 0; j < region->set.count; j++)
    source->point[region->set.rows[j]] = slab->u[region->set.rows[j]];
  for (int j = 0; !at_start && j < group->set->count; j++)
    source->point[group->set->rows[j]] +=
        madg_lanes(slab, group->increments, j)[lane];
  return tau == 1 ? group->t1 : group->t0 + tau * (group->t1 - group->t0);
}

madg_status madg_matrix_evaluate(madg_derivatives *source,
                                 const madg_group *group, bool at_start,
                                 madg_matrix *matrix) {
  madg_slab *slab = source->slab;
  const madg_region *region = group->region;
  const double t = set_point(source, group, at_start);
  madg_system *system = slab->rhs.system;
  const madg_pattern *pattern = &matrix->pattern;
  const int *rows = region->set.rows;
  if (group->outer.split) {
    const madg_row_list *seam = &group->outer.split->seam;
    MADG_TRY(madg_derivatives_evaluate(source, seam, t, source->point));
    restrict_values(source->pattern, source->jacobian, seam->rows, rows,
                    &matrix->outer_pattern, matrix->outer);
  }
  if (matrix->products) {
    MADG_TRY(madg_matrix_free_move(matrix->products, t, source->point, pattern,
                                   matrix->jacobian));
  } else {
    MADG_TRY(madg_derivatives_evaluate(source, &region->set, t, source->point));
    restrict_values(source->pattern, source->jacobian, rows, rows, pattern,
                    matrix->jacobian);
  }
  slab->rhs.statistics->jacobians++;
  slab->rhs.work += madg_matrix_work(system, matrix);
  for (int j = 0; j < pattern->n; j++) {
    ptrdiff_t e = pattern->start[j];
    while (pattern->column[e] != j)
      e++;
    matrix->diagonal[j] = matrix->jacobian[e];
  }
  if (matrix->mass) {
    MADG_TRY(madg_mass_evaluate(&source->mass, t, source->point));
    restrict_values(system->mass_pattern, source->mass.values, rows, rows,
                    pattern, matrix->mass);
  }
  return MADG_OK;
}

/* Power iteration. The last two products are averaged geometrically, because
   positions and velocities grow in turns. */
static double power_iteration(const madg_matrix *matrix, const int *places,
                              int count, double *vectors) {
  const madg_pattern *pattern = &matrix->pattern;
  memset(vectors, 0, 2 * (size_t)pattern->n * sizeof *vectors);
  double *x = vectors;
  double *product = vectors + pattern->n;
  for (int j = 0; j < count; j++)
    x[places[j]] = 1;
  double growth[2] = {1, 1};
  for (int round = 0; round < RADIUS_PRODUCTS; round++) {
    const double scale = 1 / growth[(round + 1) % 2];
    double largest = 0;
    for (int j = 0; j < count; j++) {
      const int row = places[j];
      double sum = 0;
      for (ptrdiff_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
        sum += fabs(matrix->jacobian[e]) * x[pattern->column[e]];
      product[row] = sum * scale;
      largest = madg_max(product[row], largest);
    }
    if (largest == 0)
      return 0;
    growth[round % 2] = largest;
    double *spare = x;
    x = product;
    product = spare;
  }
  return sqrt(growth[0]) * sqrt(growth[1]);
}

madg_status madg_matrix_radius(const madg_matrix *matrix, const int *places,
                               int count, madg_arena *arena, double *radius) {
  if (matrix->products)
    return madg_matrix_free_radius(matrix->products, radius);
  const madg_arena_mark mark = arena->top;
  double *vectors = MADG_TAKE(arena, double, 2 * (ptrdiff_t)matrix->pattern.n);
  if (!vectors)
    return MADG_NO_MEMORY;
  *radius = power_iteration(matrix, places, count, vectors);
  arena->top = mark;
  return MADG_OK;
}

double madg_matrix_coupling(const madg_matrix *matrix, double shift) {
  const madg_pattern *pattern = &matrix->pattern;
  double largest = 0;
  for (int j = 0; j < pattern->n && largest < 1; j++) {
    double sum = 0;
    for (ptrdiff_t e = pattern->start[j]; e < pattern->start[j + 1]; e++)
      sum += pattern->column[e] == j ? 0 : fabs(matrix->jacobian[e]);
    largest = madg_max(sum / fabs(shift - matrix->diagonal[j]), largest);
  }
  return largest;
}
