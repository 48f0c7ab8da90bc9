#include "event_rows.h"

#include "../base/lanes.h"

#include <math.h>

madg_status madg_event_rows_open(madg_event_rows *self, madg_system *system,
                                 int n, int count, madg_memory *memory) {
  const ptrdiff_t size = system->n;
  *self = (madg_event_rows){.system = system,
                            .n = n,
                            .count = count,
                            .rows = MADG_NEW(memory, int, 3 * (ptrdiff_t)count),
                            .y = MADG_NEW(memory, double, size *MADG_LANES),
                            .f = MADG_NEW(memory, double, size *MADG_LANES)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < 3 * count; i++)
    self->rows[i] = i;
  return MADG_OK;
}

void madg_event_rows_close(madg_event_rows *self) {
  if (self->selection)
    self->system->methods->release(self->system, self->selection);
  self->selection = NULL;
}

/* Make the system ready for the branches that are taken at (t, y). */
static madg_status take_branches(madg_event_rows *self, double t,
                                 const double *y) {
  madg_system *system = self->system;
  if (system->methods->lock) {
    double *padded = self->f; /* which is free until the evaluation */
    for (int i = 0; i < system->n; i++)
      padded[i] = i < self->n ? y[i] : 0;
    MADG_TRY(system->methods->lock(system, t, padded));
  }
  if (self->selection && self->revision == system->revision)
    return MADG_OK;
  madg_event_rows_close(self);
  self->revision = system->revision;
  return system->methods->select(system, self->rows, 3 * self->count,
                                 &self->selection);
}

static double row_value(const madg_event_rows *self, int part, int i) {
  return self->f[((ptrdiff_t)part * self->count + i) * MADG_LANES];
}

madg_status madg_event_rows_evaluate(madg_event_rows *self, double t,
                                     const double *y,
                                     const madg_event_values *values) {
  MADG_TRY(take_branches(self, t, y));
  const double times[MADG_LANES] = {t, t, t, t};
  for (ptrdiff_t i = 0; i < self->n; i++)
    MADG_WRITE(self->y + i * MADG_LANES) = MADG_SPREAD(y[i]);
  const madg_points at = {1, MADG_LANES, times, self->y};
  MADG_TRY(self->system->methods->evaluate(self->system, self->selection, &at,
                                           self->f));
  for (int i = 0; i < self->count; i++) {
    const double value = row_value(self, 0, i);
    const double terminal = row_value(self, 1, i);
    const double direction = row_value(self, 2, i);
    if (isnan(value) || isnan(terminal) || isnan(direction))
      return MADG_NOT_FINITE;
    values->value[i] = value;
    values->terminal[i] = terminal != 0;
    values->direction[i] = (direction > 0) - (direction < 0);
  }
  return MADG_OK;
}
