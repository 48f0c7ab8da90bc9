#include "tolerance_table.h"

#include "../base/lanes.h"
#include "tuning.h"

ptrdiff_t madg_stretch_at(const double *times, ptrdiff_t stretches, double t) {
  const double direction = times[1] > times[0] ? 1 : -1;
  ptrdiff_t low = 0;
  ptrdiff_t high = stretches - 1;
  while (low < high) {
    const ptrdiff_t middle = low + (high - low) / 2;
    if (direction * (times[middle + 1] - t) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static void adjust(const madg_tolerances *base, double t0, double t1,
                   const int *rows, int count, double *allowed) {
  const madg_tolerance_table *table = (const madg_tolerance_table *)base;
  const ptrdiff_t first = madg_stretch_at(table->times, table->stretches, t0);
  const ptrdiff_t last = madg_stretch_at(table->times, table->stretches, t1);
  for (int j = 0; j < count && rows[j] < table->n; j++) {
    const double limit = table->looseness * allowed[j];
    double least = DBL_MAX;
    for (ptrdiff_t k = first; k <= last; k++) {
      const ptrdiff_t at = k * table->n + rows[j];
      least = madg_min(table->factor * table->allowed[at], least);
      if (!table->exempt || !table->exempt[at])
        least = madg_min(limit, least);
    }
    allowed[j] = madg_max(least, LEAST_DIVISOR);
  }
}

void madg_tolerance_table_init(madg_tolerance_table *table) {
  table->base.adjust = adjust;
}
