#include "narrow.h"

#include "../base/rows.h"

#include <stdlib.h>
#include <string.h>

static madg_narrow *self_of(madg_system *system) {
  return (madg_narrow *)system;
}

static int compare_places(const void *a, const void *b) {
  const madg_place *p = a;
  const madg_place *q = b;
  return p->row != q->row ? p->row - q->row : p->column - q->column;
}

/* The entry of the pattern, or -1. A place that is new is noted. */
static ptrdiff_t entry_at(madg_narrow *self, madg_place place) {
  const madg_place *found =
      self->known > 0 ? bsearch(&place, self->places, (size_t)self->known,
                                sizeof place, compare_places)
                      : NULL;
  if (found)
    return found - self->places;
  MADG_RESERVE(self->memory, madg_place, self->places, self->place_count + 1);
  if (!self->memory->exhausted)
    self->places[self->place_count++] = place;
  return -1;
}

/* Only the state differs between calls. */
static double *whole_lanes(madg_narrow *self, ptrdiff_t width) {
  const madg_path *path = &self->whole->path;
  double **lanes = &self->lanes[width / MADG_LANES];
  if (*lanes)
    return *lanes;
  *lanes = MADG_NEW(self->memory, double, path->size *width);
  for (ptrdiff_t k = path->solution->n * width;
       *lanes && k < path->size * width; k++)
    (*lanes)[k] = path->constants[k / width];
  return *lanes;
}

/* All rows are set, whatever the selection. */
static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  (void)selection;
  madg_narrow *self = self_of(system);
  madg_system *whole = self->whole->system;
  const ptrdiff_t width = at->width;
  double *y = whole_lanes(self, width);
  if (!y)
    return MADG_NO_MEMORY;
  memcpy(y, at->y, (size_t)(self->whole->path.solution->n * width) * sizeof *y);
  madg_entry_list list;
  MADG_TRY(whole->list_jacobian(
      whole, &(madg_points){at->count, at->width, at->t, y}, &list));
  for (ptrdiff_t k = 0; k < self->known * width; k++)
    values[k] = 0;
  for (ptrdiff_t e = 0; e < list.count; e++) {
    const double *column = list.column + e * width;
    ptrdiff_t entry = -1;
    for (int m = 0; m < at->count; m++) {
      if (m == 0 || column[m] != column[m - 1])
        entry = entry_at(self, (madg_place){list.row[e], (int)column[m]});
      if (entry >= 0)
        values[entry * width + m] += list.value[e * width + m];
    }
  }
  return self->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_status select_rows(madg_system *system, const int *rows, int count,
                               madg_selection **selection) {
  return madg_select_plainly(self_of(system)->memory, rows, count, selection);
}

static void release(madg_system *system, madg_selection *selection) {
  madg_release(self_of(system)->memory, selection);
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  (void)t;
  (void)y;
  *pattern = &self_of(system)->pattern;
  return MADG_OK;
}

/* Past the state M is the identity, so any first rows of it will do. */
static madg_status mass(madg_system *system, double t, const double *y,
                        double *values) {
  (void)t;
  (void)y;
  const madg_narrow *self = self_of(system);
  memcpy(values, self->mass,
         (size_t)self->mass_pattern.start[system->n] * sizeof *values);
  return MADG_OK;
}

madg_narrow *madg_narrow_create(madg_primal *whole, int kept, int goals,
                                madg_memory *memory) {
  madg_narrow *self = MADG_NEW(memory, madg_narrow, 1);
  if (self)
    *self = (madg_narrow){
        .whole = whole, .memory = memory, .kept = kept, .goals = goals};
  return self;
}

static madg_status list_components(madg_narrow *self, int *size) {
  const madg_primal *whole = self->whole;
  madg_memory *memory = self->memory;
  const ptrdiff_t most = self->kept + self->known;
  MADG_RESERVE(memory, int, self->component, most);
  MADG_RESERVE(memory, double, self->constants, most);
  MADG_RESERVE(memory, double, self->tolerances, most);
  MADG_RESERVE(memory, double, self->momentum, most * self->goals);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t k = 0; k < most; k++)
    self->component[k] =
        k < self->kept ? (int)k : self->places[k - self->kept].column;
  *size = madg_sort_rows(self->component, most);
  for (int i = 0; i < *size; i++) {
    const int own = self->component[i];
    self->constants[i] = whole->path.constants[own];
    self->tolerances[i] = whole->settings->absolute_tolerance[own];
  }
  return MADG_OK;
}

static madg_status make_pattern(madg_narrow *self, int size) {
  MADG_RESERVE(self->memory, ptrdiff_t, self->start, size + 1);
  MADG_RESERVE(self->memory, int, self->column, self->known + 1);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  ptrdiff_t e = 0;
  for (int i = 0; i <= size; i++) {
    self->start[i] = e;
    for (; e < self->known && self->places[e].row == i; e++)
      self->column[e] =
          madg_place_of(self->places[e].column, self->component, size);
  }
  self->pattern = (madg_pattern){size, self->start, self->column};
  return MADG_OK;
}

static madg_status fetch_mass(madg_narrow *self, int size) {
  madg_system *whole = self->whole->system;
  const madg_pattern *pattern = whole->mass_pattern;
  self->mass_pattern = (madg_pattern){size, pattern->start, pattern->column};
  if (self->mass)
    return MADG_OK;
  const madg_path *path = &self->whole->path;
  self->mass = MADG_NEW(self->memory, double, pattern->start[pattern->n]);
  return self->mass ? whole->methods->mass(whole, path->t0, path->constants,
                                           self->mass)
                    : MADG_NO_MEMORY;
}

/* Make the system of all the places that were met. */
static madg_status rebuild(madg_narrow *self) {
  static const madg_system_methods methods = {
      select_rows, release, NULL, jacobian_pattern, jacobian, mass, NULL};
  const madg_primal *whole = self->whole;
  madg_place *places = self->places;
  if (self->place_count > 0)
    qsort(places, (size_t)self->place_count, sizeof *places, compare_places);
  self->known = 0;
  for (ptrdiff_t e = 0; e < self->place_count; e++)
    if (e == 0 || compare_places(&places[e], &places[self->known - 1]) != 0)
      places[self->known++] = places[e];
  self->place_count = self->known;
  int size = 0;
  MADG_TRY(list_components(self, &size));
  MADG_TRY(make_pattern(self, size));
  if (whole->system->mass_pattern)
    MADG_TRY(fetch_mass(self, size));
  self->system = (madg_system){
      .methods = &methods,
      .n = size,
      .native = true,
      .row_cost = whole->system->row_cost * whole->system->n / size,
      .point_cost = whole->system->point_cost,
      .mass_pattern = whole->system->mass_pattern ? &self->mass_pattern : NULL};
  self->settings = *whole->settings;
  self->settings.absolute_tolerance = self->tolerances;
  self->primal = *whole;
  self->primal.system = &self->system;
  self->primal.settings = &self->settings;
  self->primal.path.size = size;
  self->primal.path.constants = self->constants;
  return MADG_OK;
}

madg_status madg_narrow_begin(madg_narrow *self, double t) {
  double *y = self->whole->locked_state;
  self->place_count = self->known = 0;
  MADG_TRY(madg_primal_sample(self->whole, t, y, NULL));
  MADG_TRY(jacobian(&self->system, NULL, &(madg_points){1, 1, &t, y}, NULL));
  return rebuild(self);
}

madg_status madg_narrow_widen(madg_narrow *self, bool *widened) {
  *widened = self->place_count > self->known;
  return *widened ? rebuild(self) : MADG_OK;
}

void madg_narrow_take(madg_narrow *self, const madg_layout *whole,
                      const double *momentum) {
  const madg_layout own = madg_layout_of(&self->primal, self->goals);
  for (int g = 0; g < own.goals; g++)
    for (int i = 0; i < own.size; i++)
      self->momentum[madg_slot(&own, g, i)] =
          momentum[madg_slot(whole, g, self->component[i])];
}

void madg_narrow_give(const madg_narrow *self, const madg_layout *whole,
                      const double *slots, double *whole_slots) {
  const madg_layout own = madg_layout_of(&self->primal, self->goals);
  for (int g = 0; g < own.goals; g++)
    for (int i = 0; i < own.size; i++)
      whole_slots[madg_slot(whole, g, self->component[i])] =
          slots[madg_slot(&own, g, i)];
}
