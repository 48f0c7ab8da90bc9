#include "event_rows.h"

#include <math.h>

madg_status madg_event_rows_open(madg_event_rows *self, madg_system *system,
                                 int n, int count, madg_memory *memory) {
  return madg_sampler_open(self, system, n, 3 * count, memory);
}

void madg_event_rows_close(madg_event_rows *self) {
  madg_sampler_close(self);
}

madg_status madg_event_rows_evaluate(madg_event_rows *self, double t,
                                     const double *y,
                                     const madg_event_values *values) {
  MADG_TRY(madg_sampler_evaluate(self, t, y));
  const ptrdiff_t count = self->count / 3;
  for (ptrdiff_t i = 0; i < count; i++) {
    const double value = madg_sampled(self, i);
    const double terminal = madg_sampled(self, count + i);
    const double direction = madg_sampled(self, 2 * count + i);
    if (isnan(value) || isnan(terminal) || isnan(direction))
      return MADG_NOT_FINITE;
    values->value[i] = value;
    values->terminal[i] = terminal != 0;
    values->direction[i] = (direction > 0) - (direction < 0);
  }
  return MADG_OK;
}
