#include "matrix.h"

#include "../base/subnormals.h"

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

/* Merge a row of both patterns and the diagonal, keeping what is in the region.
   place holds one more than each member's place, and otherwise 0. */
static ptrdiff_t merge_row(const madg_stepper *st, int row, const int *place,
                           int *column) {
  cursor c[3] = {row_of(st->jacobian_pattern, row),
                 row_of(st->system->mass_pattern, row),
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

static madg_status find_pattern(madg_stepper *st, double t) {
  madg_system *system = st->system;
  if (st->jacobian_pattern)
    return MADG_OK;
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status = system->methods->jacobian_pattern(
      system, t, st->u, &st->jacobian_pattern);
  madg_swap_mode(mode);
  MADG_TRY(status);
  if (!st->jacobian_pattern)
    return MADG_RETRY;
  MADG_RESERVE(st->memory, double, st->jacobian,
               st->jacobian_pattern->start[st->n]);
  MADG_RESERVE(st->memory, int, st->places, st->n);
  return st->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

madg_status madg_matrix_shape(madg_stepper *st, const madg_region *region,
                              double t, madg_matrix *matrix) {
  madg_matrix_release(st, matrix);
  MADG_TRY(find_pattern(st, t));
  const madg_set set = region->set;
  const madg_pattern *mass = st->system->mass_pattern;
  const ptrdiff_t *whole = st->jacobian_pattern->start;
  ptrdiff_t most = set.count + (mass ? mass->start[st->n] : 0);
  for (int j = 0; j < set.count; j++)
    most += whole[set.rows[j] + 1] - whole[set.rows[j]];
  ptrdiff_t *start = MADG_NEW(st->memory, ptrdiff_t, set.count + 1);
  int *column = MADG_NEW(st->memory, int, most);
  matrix->pattern = (madg_pattern){set.count, start, column};
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int j = 0; j < set.count; j++)
    st->places[set.rows[j]] = j + 1;
  for (int j = 0; j < set.count; j++)
    start[j + 1] =
        start[j] + merge_row(st, set.rows[j], st->places, column + start[j]);
  for (int j = 0; j < set.count; j++)
    st->places[set.rows[j]] = 0;
  matrix->jacobian = MADG_NEW(st->memory, double, start[set.count]);
  matrix->diagonal = MADG_NEW(st->memory, double, set.count);
  if (mass)
    matrix->mass = MADG_NEW(st->memory, double, start[set.count]);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  matrix->of = region->serial;
  st->work += 5.0 * (double)most;
  return MADG_OK;
}

void madg_matrix_release(madg_stepper *st, madg_matrix *matrix) {
  madg_pattern_release(&matrix->pattern, st->memory);
  madg_release(st->memory, matrix->jacobian);
  madg_release(st->memory, matrix->mass);
  madg_release(st->memory, matrix->diagonal);
  *matrix = (madg_matrix){0};
}

/* Copy values on a pattern of the whole system to the region's pattern. */
static void restrict_values(const madg_pattern *whole, const double *values,
                            const int *rows, const madg_pattern *pattern,
                            double *result) {
  for (int j = 0; j < pattern->n; j++) {
    ptrdiff_t from = whole->start[rows[j]];
    const ptrdiff_t end = whole->start[rows[j] + 1];
    for (ptrdiff_t e = pattern->start[j]; e < pattern->start[j + 1]; e++) {
      const int column = rows[pattern->column[e]];
      while (from < end && whole->column[from] < column)
        from++;
      const bool held = from < end && whole->column[from] == column;
      result[e] = held && isfinite(values[from]) ? values[from] : 0;
    }
  }
}

/* Make st->mass hold M at t and st->point. */
static madg_status find_mass(madg_stepper *st, double t) {
  madg_system *system = st->system;
  if (st->mass && !system->mass_varies)
    return MADG_OK;
  const ptrdiff_t entries = system->mass_pattern->start[st->n];
  MADG_RESERVE(st->memory, double, st->mass, entries);
  MADG_RESERVE(st->memory, double, st->slopes, st->n);
  if (st->memory->exhausted)
    return MADG_NO_MEMORY;
  st->work += system->point_cost + (double)entries;
  const unsigned int mode = madg_swap_mode(st->mode);
  const madg_status status =
      system->methods->mass(system, t, st->point, st->mass);
  madg_swap_mode(mode);
  return status;
}

double madg_matrix_work(const madg_stepper *st, const madg_matrix *matrix) {
  const madg_system *system = st->system;
  const double n = matrix->pattern.n;
  const double entries = (double)matrix->pattern.start[matrix->pattern.n];
  /* Differences take about one call for each entry of a row. */
  const double calls = system->native ? 4 : 2 + entries / n;
  return 3 * entries + calls * (system->point_cost + n * system->row_cost);
}

madg_status madg_matrix_evaluate(madg_stepper *st, const madg_region *region,
                                 double t, madg_matrix *matrix) {
  madg_system *system = st->system;
  const madg_pattern *pattern = &matrix->pattern;
  const madg_points at = {1, 1, &t, st->point};
  const unsigned int mode = system->native ? 0 : madg_swap_mode(st->mode);
  const madg_status status = system->methods->jacobian(
      system, region->set.selection, &at, st->jacobian);
  if (!system->native)
    madg_swap_mode(mode);
  MADG_TRY(status);
  st->statistics->jacobians++;
  st->work += madg_matrix_work(st, matrix);
  restrict_values(st->jacobian_pattern, st->jacobian, region->set.rows, pattern,
                  matrix->jacobian);
  for (int j = 0; j < pattern->n; j++) {
    ptrdiff_t e = pattern->start[j];
    while (pattern->column[e] != j)
      e++;
    matrix->diagonal[j] = matrix->jacobian[e];
  }
  if (matrix->mass) {
    MADG_TRY(find_mass(st, t));
    restrict_values(system->mass_pattern, st->mass, region->set.rows, pattern,
                    matrix->mass);
  }
  return MADG_OK;
}

/* Power iteration. The last two products are averaged geometrically, because
   positions and velocities grow in turns. */
double madg_matrix_radius(const madg_matrix *matrix, const int *places,
                          int count, double *scratch) {
  enum { PRODUCTS = 4 };
  const madg_pattern *pattern = &matrix->pattern;
  memset(scratch, 0, 2 * (size_t)pattern->n * sizeof *scratch);
  double *x = scratch;
  double *product = scratch + pattern->n;
  for (int j = 0; j < count; j++)
    x[places[j]] = 1;
  double growth[2] = {1, 1};
  for (int round = 0; round < PRODUCTS; round++) {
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

double madg_matrix_coupling(const madg_matrix *matrix, double shift) {
  const madg_pattern *pattern = &matrix->pattern;
  double largest = 0;
  for (int j = 0; j < pattern->n; j++) {
    double sum = 0;
    for (ptrdiff_t e = pattern->start[j]; e < pattern->start[j + 1]; e++)
      sum += pattern->column[e] == j ? 0 : fabs(matrix->jacobian[e]);
    largest = madg_max(sum / fabs(shift - matrix->diagonal[j]), largest);
  }
  return largest;
}

void madg_subtract_product(const madg_pattern *pattern, const double *values,
                           double factor, const double *x, double *result,
                           ptrdiff_t stride) {
  for (int i = 0; i < pattern->n; i++) {
    double sum = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      sum += values[e] * x[pattern->column[e]];
    result[i * stride] -= factor * sum;
  }
}

madg_status madg_subtract_inertia(madg_stepper *st, const madg_group *group,
                                  double tau, double *result,
                                  ptrdiff_t stride) {
  const double h = group->t1 - group->t0;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(group->scheme, tau, value, slope);
  for (int i = 0; i < st->n; i++) {
    const double *z = madg_lanes(st, group->increments, i);
    st->point[i] = group->start[i];
    st->slopes[i] = 0;
    for (int m = 0; m < group->scheme->stages; m++) {
      st->point[i] += value[m] * z[m];
      st->slopes[i] += slope[m] * z[m];
    }
  }
  MADG_TRY(find_mass(st, tau == 1 ? group->t1 : group->t0 + tau * h));
  madg_subtract_product(st->system->mass_pattern, st->mass, 1 / h, st->slopes,
                        result, stride);
  return MADG_OK;
}
