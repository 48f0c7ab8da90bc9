#include "course.h"

#include "../base/lanes.h"
#include "../solution/output.h"
#include "table_size.h"
#include "tuning.h"

/* The checkpoints lie inside slabs, at whose ends a DAE may jump. */
madg_status madg_course_open(madg_course *course, const madg_primal *primal,
                             madg_memory *memory) {
  const madg_path *path = &primal->path;
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const ptrdiff_t stride =
      madg_table_stride(primal, path->size, MOST_CHECKPOINTS);
  const ptrdiff_t count = (slabs.count + stride - 1) / stride;
  *course = (madg_course){primal->settings,
                          path->solution->n,
                          path->size,
                          count,
                          MADG_NEW(memory, double, count),
                          MADG_NEW(memory, double, path->size),
                          MADG_NEW(memory, double, count * path->size)};
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t k = 0; k < count; k++) {
    const madg_block *slab = madg_block_of(
        path, slabs.block[slabs.count - 1 - (count - 1 - k) * stride]);
    course->times[k] = slab->t1 - IRREGULAR_SHARE * (slab->t1 - slab->t0);
  }
  MADG_TRY(madg_path_state(path, path->t0, course->start, NULL));
  return madg_sample(path->solution, 0, course->times, count,
                     (madg_samples){course->own, 1, path->size});
}

bool madg_course_strays(const madg_course *course, const double *a,
                        const double *b, int i) {
  double size = fabs(course->start[i]);
  double apart = 0;
  for (ptrdiff_t at = i; at < course->count * course->size;
       at += course->size) {
    size = madg_max(fabs(a[at]), size);
    apart = madg_max(fabs(a[at] - b[at]), apart);
  }
  return apart > STRAYED_SHARE * size &&
         apart > RESOLVED_TOLERANCES * course->settings->absolute_tolerance[i];
}

double madg_course_lowest(const madg_course *course, const double *values,
                          int i, bool fallen) {
  const double absolute = course->settings->absolute_tolerance[i];
  double top = fabs(course->start[i]);
  double before = top;
  double lowest = INFINITY;
  for (ptrdiff_t at = i; at < course->count * course->size;
       at += course->size) {
    const double size = madg_max(fabs(values[at]), before);
    before = fabs(values[at]);
    if (size > absolute)
      top = madg_max(size, top);
    else if (fallen ? RESOLVED_TOLERANCES * size < top : size > 0 || top > 0)
      lowest = madg_min(size, lowest);
  }
  return lowest;
}
