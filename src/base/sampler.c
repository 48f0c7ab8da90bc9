#include "sampler.h"

#include "lanes.h"

madg_status madg_sampler_open(madg_sampler *self, madg_system *system, int n,
                              int count, madg_memory *memory) {
  const ptrdiff_t size = system->n;
  *self = (madg_sampler){.system = system,
                         .n = n,
                         .count = count,
                         .rows = MADG_NEW(memory, int, count),
                         .y = MADG_NEW(memory, double, size *MADG_LANES),
                         .f = MADG_NEW(memory, double, size *MADG_LANES)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int i = 0; i < count; i++)
    self->rows[i] = i;
  return MADG_OK;
}

void madg_sampler_close(madg_sampler *self) {
  if (self->selection)
    self->system->methods->release(self->system, self->selection);
  self->selection = NULL;
}

/* Make the system ready for the branches that are taken at (t, y). */
static madg_status take_branches(madg_sampler *self, double t,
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
  madg_sampler_close(self);
  self->revision = system->revision;
  return system->methods->select(system, self->rows, self->count,
                                 &self->selection);
}

madg_status madg_sampler_evaluate(madg_sampler *self, double t,
                                  const double *y) {
  MADG_TRY(take_branches(self, t, y));
  const double times[MADG_LANES] = {t, t, t, t};
  for (ptrdiff_t i = 0; i < self->n; i++)
    MADG_WRITE(self->y + i * MADG_LANES) = MADG_SPREAD(y[i]);
  const madg_points at = {1, MADG_LANES, times, self->y};
  return self->system->methods->evaluate(self->system, self->selection, &at,
                                         self->f);
}

double madg_sampled(const madg_sampler *self, ptrdiff_t row) {
  return self->f[row * MADG_LANES];
}
