#include "heights.h"

#include "../slab/sampling.h"

#include <math.h>

/* Two values of f for each row. After a revision the rows must be selected
   anew. */
static madg_status rates_at(madg_crossings *c, const madg_region *region,
                            double t, double lag, bool revised,
                            double **rates) {
  madg_slab *slab = c->slab;
  madg_row_list list = {region->set.rows, region->set.count,
                        revised ? NULL : region->set.selection};
  double times[MADG_MAX_WIDTH];
  for (int m = 0; m < slab->setup.width; m++)
    times[m] = m == 1 ? t - slab->setup.direction * lag : t;
  for (int j = 0; j < list.count + region->input_count; j++) {
    const int row =
        j < list.count ? list.rows[j] : region->inputs[j - list.count].row;
    double *lanes = madg_lanes(slab, slab->rhs.y, row);
    for (int m = 0; m < slab->setup.width; m++)
      lanes[m] = m == 1 && lag > 0 ? c->earlier[row] : c->point[row];
  }
  *rates = MADG_TAKE(&slab->arena, double, 2 * (ptrdiff_t)list.count);
  madg_status status = *rates ? madg_select(&slab->rhs, &list) : MADG_NO_MEMORY;
  if (status == MADG_OK)
    status = madg_evaluate_rows(&slab->rhs, &list, times, lag > 0 ? 2 : 1);
  if (revised)
    madg_deselect(&slab->rhs, &list);
  for (ptrdiff_t j = 0; status == MADG_OK && j < list.count; j++)
    for (int m = 0; m < 2; m++)
      (*rates)[2 * j + m] = madg_lanes(slab, slab->rhs.f, list.rows[j])[m];
  return status;
}

/* The earlier point is in the middle of the last of the shortest elements. */
madg_status madg_height_begin(madg_crossings *c, const madg_group *group,
                              double t, bool look_back, madg_height *height) {
  madg_slab *slab = c->slab;
  *height = (madg_height){0};
  if (look_back) {
    const madg_group *leaf =
        madg_descend(slab, slab->path[group->depth]->group, t);
    const double middle = leaf->t0 + (t - leaf->t0) / 2;
    height->lag = fabs(t - middle);
    madg_sample_region(slab, group->region, leaf->depth, middle, c->earlier);
  }
  return rates_at(c, group->region, t, height->lag, false, &height->before);
}

static double largest_change(const madg_crossings *c, const madg_row_list *all,
                             double lag, const double *before,
                             const double *after) {
  double largest = 0;
  for (ptrdiff_t j = 0; j < all->count; j++) {
    const int row = all->rows[j];
    const double change = fabs(after[2 * j] - before[2 * j]);
    /* The tolerance is that of a step, which soon leaves a zero behind. */
    const double value = fabs(c->point[row]) + 2 * lag * fabs(before[2 * j]);
    const double size = change / madg_gauge_tolerance(&c->gauge, row, value);
    if (change != 0)
      largest = isnan(size) ? INFINITY : madg_max(size, largest);
  }
  return largest;
}

madg_status madg_height_end(madg_crossings *c, const madg_group *group,
                            double t, bool revised, madg_height *height) {
  const madg_row_list *all = &group->region->set;
  double *after = NULL;
  MADG_TRY(rates_at(c, group->region, t, height->lag, revised, &after));
  height->now = largest_change(c, all, height->lag, height->before, after);
  if (height->lag > 0)
    height->earlier =
        largest_change(c, all, height->lag, height->before + 1, after + 1);
  return MADG_OK;
}
