#include "transpose.h"

#include "../base/lanes.h"
#include "../base/rows.h"
#include "../linear/differences.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* The function y -> M (t, y) slope, and what its differences need. */
struct madg_inertia {
  madg_function base;
  madg_system *system;
  madg_system owner; /* of the differences, which never revise it */
  madg_differences *differences;
  double *slope, *jacobian;
  double *nearby, *nearby_mass; /* a state near U, and M there */
};

static ptrdiff_t entry_of(const madg_pattern *pattern, int i, int j) {
  if (!pattern || pattern->start[i] == pattern->start[i + 1])
    return -1;
  const ptrdiff_t first = pattern->start[i];
  const int place = madg_place_of(j, pattern->column + first,
                                  (int)(pattern->start[i + 1] - first));
  return place < 0 ? -1 : first + place;
}

/* The union of the diagonal and both patterns. A mass matrix that varies may
   also depend on any of the components past the n of the state. */
static madg_status join_patterns(madg_transpose *self,
                                 const madg_pattern *jacobian, int n) {
  const madg_system *system = self->primal->system;
  madg_collector *collector = &self->primal->collector;
  ptrdiff_t *start = MADG_NEW(&self->memory, ptrdiff_t, system->n + 1);
  int *column = NULL;
  for (int i = 0; i < system->n && start; i++) {
    madg_collect(collector, i);
    madg_collect_columns(collector, jacobian, &i, 1);
    if (system->mass_pattern)
      madg_collect_columns(collector, system->mass_pattern, &i, 1);
    for (int j = n; system->mass_varies && i < n && j < system->n; j++)
      madg_collect(collector, j);
    start[i + 1] = start[i] + collector->count;
    MADG_RESERVE(&self->memory, int, column, start[i + 1]);
    madg_drain(collector, self->memory.exhausted ? NULL : column + start[i]);
  }
  self->forward = (madg_pattern){system->n, start, column};
  return self->memory.exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_status turn_pattern(madg_transpose *self,
                                const madg_pattern *jacobian) {
  const madg_pattern *forward = &self->forward;
  const madg_pattern *mass = self->primal->system->mass_pattern;
  madg_memory *memory = &self->memory;
  const ptrdiff_t size = forward->start[forward->n];
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, forward->n + 2);
  int *column = MADG_NEW(memory, int, size);
  self->in_jacobian = MADG_NEW(memory, ptrdiff_t, size);
  self->in_mass = MADG_NEW(memory, ptrdiff_t, mass ? size : 0);
  self->in_forward = MADG_NEW(memory, ptrdiff_t, mass ? size : 0);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t e = 0; e < size; e++)
    start[forward->column[e] + 2]++;
  for (int j = 0; j < forward->n; j++)
    start[j + 2] += start[j + 1];
  for (int i = 0; i < forward->n; i++) {
    for (ptrdiff_t e = forward->start[i]; e < forward->start[i + 1]; e++) {
      const int j = forward->column[e];
      const ptrdiff_t turned = start[j + 1]++;
      column[turned] = i;
      self->in_jacobian[turned] = entry_of(jacobian, i, j);
      if (mass) {
        self->in_mass[turned] = entry_of(mass, i, j);
        self->in_forward[turned] = e;
      }
    }
  }
  self->pattern = (madg_pattern){forward->n, start, column};
  return MADG_OK;
}

static madg_status inertia_at(madg_function *function, double t,
                              const double *y, double *f) {
  madg_inertia *self = (madg_inertia *)function;
  madg_system *system = self->system;
  const madg_pattern *pattern = system->mass_pattern;
  MADG_TRY(system->methods->mass(system, t, y, self->nearby_mass));
  for (int i = 0; i < system->n; i++) {
    f[i] = 0;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      f[i] += self->nearby_mass[e] * self->slope[pattern->column[e]];
  }
  return MADG_OK;
}

static madg_status open_mass(madg_transpose *self, double t) {
  madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  madg_memory *memory = &self->memory;
  const ptrdiff_t size = system->mass_pattern->start[system->n];
  self->mass = MADG_NEW(memory, double, size);
  madg_inertia *inertia = self->inertia = MADG_NEW(memory, madg_inertia, 1);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  if (!system->mass_varies)
    return system->methods->mass(system, t, self->state, self->mass);
  *inertia = (madg_inertia){
      .base = {.call = inertia_at},
      .system = system,
      .owner = {.n = system->n},
      .slope = MADG_NEW(memory, double, system->n),
      .jacobian = MADG_NEW(memory, double, self->forward.start[system->n]),
      .nearby = MADG_NEW(memory, double, system->n),
      .nearby_mass = MADG_NEW(memory, double, size)};
  MADG_TRY(madg_differences_create(
      &inertia->owner, &inertia->base, &self->forward,
      primal->settings->absolute_tolerance, memory, &inertia->differences));
  const madg_pattern *same = NULL;
  return madg_differences_pattern(inertia->differences, t, self->state, &same);
}

madg_status madg_transpose_open(madg_transpose *transpose, madg_primal *primal,
                                int n, double t, bool tries_products) {
  madg_system *system = primal->system;
  *transpose = (madg_transpose){.primal = primal,
                                .memory = madg_memory_within(primal->memory),
                                .evaluations = transpose->evaluations};
  transpose->state = MADG_NEW(&transpose->memory, double, system->n);
  if (!transpose->state)
    return MADG_NO_MEMORY;
  const madg_pattern *jacobian = NULL;
  MADG_TRY(madg_path_state(&primal->path, t, transpose->state, NULL));
  transpose->is_trial = tries_products && !system->reads && system->multiply &&
                        system->native && !system->mass_pattern;
  transpose->credit = FULL_SLAB_WORK * pow(system->n, 3) *
                      (double)madg_children(&primal->path, MADG_ROOT).count;
  if (!transpose->is_trial)
    MADG_TRY(system->methods->jacobian_pattern(system, t, transpose->state,
                                               &jacobian));
  transpose->revision = system->revision;
  transpose->by_products = !jacobian;
  if (jacobian) {
    transpose->jacobian_size = jacobian->start[system->n];
    MADG_TRY(join_patterns(transpose, jacobian, n));
    MADG_TRY(turn_pattern(transpose, jacobian));
  } else if (!system->multiply || system->mass_pattern) {
    return MADG_NO_MEMORY;
  }
  if (system->mass_pattern)
    MADG_TRY(open_mass(transpose, t));
  for (int i = 0; i < system->n; i++)
    madg_collect(&primal->collector, i);
  return madg_columns_make(transpose, &transpose->all);
}

void madg_transpose_close(madg_transpose *transpose) {
  if (!transpose->primal)
    return;
  madg_columns_free(transpose, &transpose->all);
  madg_release_all(&transpose->memory);
  transpose->primal = NULL;
}

madg_status madg_columns_make(madg_transpose *transpose,
                              madg_columns *columns) {
  madg_primal *primal = transpose->primal;
  *columns = (madg_columns){0};
  columns->rows =
      madg_collected(&primal->collector, &transpose->memory, &columns->count);
  if (!columns->rows)
    return MADG_NO_MEMORY;
  if (transpose->by_products)
    for (int i = 0; i < primal->system->n; i++)
      madg_collect(&primal->collector, i);
  else
    madg_collect_columns(&primal->collector, &transpose->pattern, columns->rows,
                         columns->count);
  return madg_stencil_make(&columns->stencil, primal->system,
                           &primal->collector, &transpose->memory);
}

void madg_columns_free(madg_transpose *transpose, madg_columns *columns) {
  madg_stencil_free(&columns->stencil, transpose->primal->system,
                    &transpose->memory);
  madg_release(&transpose->memory, columns->rows);
  columns->rows = NULL;
}

/* Add dM/dt along the solution, by central differences. */
static madg_status add_mass_rate(madg_transpose *self, double t,
                                 double *entries, ptrdiff_t stride) {
  const madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  const madg_block *slab = madg_slab_at(&primal->path, t);
  const double step =
      fmax(CENTRAL_STEP * fabs(slab->t1 - slab->t0), LEAST_TIME_STEP * fabs(t));
  const double time[2] = {t - step, t + step};
  double *const mass[2] = {self->mass, self->inertia->nearby_mass};
  double *moved = self->inertia->nearby;
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < system->n; i++)
      moved[i] = self->state[i] + (time[side] - t) * self->inertia->slope[i];
    MADG_TRY(system->methods->mass(system, time[side], moved, mass[side]));
  }
  for (ptrdiff_t e = 0; e < self->pattern.start[system->n]; e++) {
    const ptrdiff_t k = self->in_mass[e];
    if (k >= 0)
      entries[e * stride] += (mass[1][k] - mass[0][k]) / (time[1] - time[0]);
  }
  return MADG_OK;
}

/* Subtract d(M U')/dy, unless a push of all components leaves M as it is. */
static madg_status subtract_inertia(madg_transpose *self, double t,
                                    double *entries, ptrdiff_t stride) {
  const madg_primal *primal = self->primal;
  madg_system *system = primal->system;
  double *pushed = self->inertia->nearby;
  for (int i = 0; i < system->n; i++)
    pushed[i] = self->state[i] + MASS_PROBE * (2 + sin(i)) *
                                     (fabs(self->state[i]) +
                                      primal->settings->absolute_tolerance[i]);
  MADG_TRY(system->methods->mass(system, t, self->state, self->mass));
  MADG_TRY(
      system->methods->mass(system, t, pushed, self->inertia->nearby_mass));
  const size_t size = (size_t)system->mass_pattern->start[system->n];
  if (memcmp(self->mass, self->inertia->nearby_mass, size * sizeof(double)) ==
      0)
    return MADG_OK;
  const madg_selection all = {self->all.rows, self->all.count};
  MADG_TRY(madg_differences_jacobian(self->inertia->differences, &all,
                                     &(madg_points){1, 1, &t, self->state},
                                     self->inertia->jacobian));
  for (ptrdiff_t e = 0; e < self->pattern.start[system->n]; e++)
    entries[e * stride] -= self->inertia->jacobian[self->in_forward[e]];
  return MADG_OK;
}

/* An entry that is not finite, as the slope of a square root at 0 is not,
   becomes 0. If that matters, the check of the estimate shows it. */
static MADG_KERNEL(void, gather,
                   (const madg_transpose *self, const madg_columns *columns,
                    ptrdiff_t width, double *entries),
                   (self, columns, width, entries)) {
  const ptrdiff_t *start = self->pattern.start;
  for (int j = 0; j < columns->count; j++) {
    const int i = columns->rows[j];
    for (ptrdiff_t e = start[i]; e < start[i + 1]; e++) {
      const ptrdiff_t k = self->in_jacobian[e];
      if (width == 1)
        entries[e] =
            k >= 0 && isfinite(self->jacobian[k]) ? self->jacobian[k] : 0;
      for (ptrdiff_t v = 0; v + MADG_LANES <= width; v += MADG_LANES) {
        const madg_vector value =
            k < 0 ? MADG_SPREAD(0.0)
                  : MADG_READ(self->jacobian + k * width + v);
        const madg_mask finite = MADG_ABS(value) < MADG_SPREAD(HUGE_VAL);
        MADG_WRITE(entries + e * width + v) =
            (madg_vector)((madg_mask)value & finite);
      }
    }
  }
}

/* Set between to one of the two Gauss points on the line from U, which is in y,
   to primal->toward. */
static void move_between(madg_transpose *self, const madg_stencil *stencil,
                         madg_instants at, int side) {
  const double share = 0.5 + side * sqrt(3) / 6;
  const ptrdiff_t width = at.width;
  madg_path_sample(self->primal->toward, stencil->inputs, stencil->input_count,
                   at, self->between);
  for (int j = 0; j < stencil->input_count; j++)
    for (ptrdiff_t m = 0, k = stencil->inputs[j] * width; m < width; m++, k++)
      self->between[k] = self->y[k] + share * (self->between[k] - self->y[k]);
}

/* The mean of df/dy on that line. The lanes of U are in at. */
static madg_status mean_jacobian(madg_transpose *self,
                                 const madg_columns *columns,
                                 madg_instants instants, madg_points at,
                                 double *entries) {
  madg_system *system = self->primal->system;
  const madg_stencil *stencil = &columns->stencil;
  const ptrdiff_t *start = self->pattern.start;
  const ptrdiff_t width = at.width;
  MADG_RESERVE(&self->memory, double, self->between, system->n *width);
  MADG_RESERVE(&self->memory, double, self->half, start[system->n] * width);
  if (self->memory.exhausted)
    return MADG_NO_MEMORY;
  at.y = self->between;
  for (int side = -1; side <= 1; side += 2) {
    move_between(self, stencil, instants, side);
    MADG_TRY(system->methods->jacobian(system, stencil->selection, &at,
                                       self->jacobian));
    gather(self, columns, width, side < 0 ? self->half : entries);
  }
  for (int j = 0; j < columns->count; j++)
    for (ptrdiff_t k = start[columns->rows[j]] * width;
         k < start[columns->rows[j] + 1] * width; k++)
      entries[k] = (entries[k] + self->half[k]) / 2;
  return MADG_OK;
}

madg_status madg_transpose_jacobian(madg_transpose *transpose,
                                    const madg_columns *columns,
                                    madg_instants at, int count,
                                    double *entries) {
  madg_primal *primal = transpose->primal;
  madg_system *system = primal->system;
  madg_memory *memory = &transpose->memory;
  MADG_RESERVE(memory, double, transpose->y, (ptrdiff_t)system->n *at.width);
  MADG_RESERVE(memory, double, transpose->jacobian,
               transpose->jacobian_size *at.width + 1);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  double t[MADG_MAX_WIDTH];
  const madg_points points = madg_stencil_points(
      &columns->stencil, &primal->path, at, count, t, transpose->y);
  transpose->evaluations += (int64_t)count * columns->stencil.count;
  if (primal->toward) {
    MADG_TRY(mean_jacobian(transpose, columns, at, points, entries));
  } else {
    MADG_TRY(system->methods->jacobian(system, columns->stencil.selection,
                                       &points, transpose->jacobian));
    gather(transpose, columns, at.width, entries);
  }
  for (int m = 0; system->mass_varies && m < count; m++) {
    MADG_TRY(madg_path_state(&primal->path, t[m], transpose->state,
                             transpose->inertia->slope));
    MADG_TRY(add_mass_rate(transpose, t[m], entries + m, at.width));
    MADG_TRY(subtract_inertia(transpose, t[m], entries + m, at.width));
  }
  return MADG_OK;
}

madg_status madg_transpose_multiply(madg_transpose *transpose, madg_instants at,
                                    int count, bool transposed,
                                    const double *vectors, double *results) {
  const madg_primal *primal = transpose->primal;
  const madg_stencil *stencil = &transpose->all.stencil;
  madg_system *system = primal->system;
  madg_memory *memory = &transpose->memory;
  const ptrdiff_t size = (ptrdiff_t)system->n * at.width;
  MADG_RESERVE(memory, double, transpose->y, size);
  MADG_RESERVE(memory, double, transpose->between, primal->toward ? size : 0);
  MADG_RESERVE(memory, double, transpose->half, primal->toward ? size : 0);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  transpose->credit -= madg_product_work(system);
  double t[MADG_MAX_WIDTH];
  madg_points points =
      madg_stencil_points(stencil, &primal->path, at, count, t, transpose->y);
  if (!primal->toward)
    return system->multiply(system, &points, !transposed, vectors, results);
  points.y = transpose->between;
  for (int side = -1; side <= 1; side += 2) {
    move_between(transpose, stencil, at, side);
    MADG_TRY(system->multiply(system, &points, !transposed, vectors,
                              side < 0 ? transpose->half : results));
  }
  for (ptrdiff_t k = 0; k < size; k++)
    results[k] = (results[k] + transpose->half[k]) / 2;
  return MADG_OK;
}

madg_status madg_transpose_mass(madg_transpose *transpose, double t,
                                double *entries, ptrdiff_t stride) {
  madg_primal *primal = transpose->primal;
  madg_system *system = primal->system;
  if (system->mass_varies) {
    MADG_TRY(madg_path_state(&primal->path, t, transpose->state, NULL));
    MADG_TRY(
        system->methods->mass(system, t, transpose->state, transpose->mass));
  }
  for (ptrdiff_t e = 0; e < transpose->pattern.start[system->n]; e++) {
    const ptrdiff_t k = transpose->in_mass[e];
    entries[e * stride] = k < 0 ? 0 : transpose->mass[k];
  }
  return MADG_OK;
}
