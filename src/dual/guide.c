#include "guide.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

typedef struct {
  madg_guide base;
  const madg_path *path;
  double *start, *lanes; /* of the path, by component */
} path_guide;

static void guess(const madg_guide *guide, const int *rows, int count,
                  double t0, const double *t, int width, const double *start,
                  double *increments) {
  const path_guide *self = (const path_guide *)guide;
  const madg_path *path = self->path;
  count = madg_seek_row(rows, count, 0, path->solution->n);
  madg_path_sample(path, rows, count, (madg_instants){0, &t0, 1}, self->start);
  madg_path_sample(path, rows, count, (madg_instants){0, t, width},
                   self->lanes);
  for (int j = 0; j < count; j++, increments += width) {
    const double from = self->start[rows[j]];
    const double *stored = self->lanes + (ptrdiff_t)rows[j] * width;
    const double size = madg_max(fabs(from), fabs(stored[width - 1]));
    if (fabs(start[j] - from) <= GUIDING_ERROR * size)
      for (int m = 0; m < width; m++)
        increments[m] = stored[m] - from;
  }
}

const madg_guide *madg_guide_along(const madg_path *path, int stages,
                                   madg_memory *memory) {
  const ptrdiff_t n = path->solution->n;
  path_guide *self = MADG_NEW(memory, path_guide, 1);
  if (self)
    *self = (path_guide){{guess},
                         path,
                         MADG_NEW(memory, double, n),
                         MADG_NEW(memory, double, madg_width_for(stages) * n)};
  return memory->exhausted ? NULL : &self->base;
}
