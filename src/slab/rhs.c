#include "rhs.h"

#include "../base/lanes.h"
#include "../base/subnormals.h"
#include "tuning.h"

madg_status madg_select(madg_rhs *rhs, madg_row_list *list) {
  if (list->selection || list->count == 0)
    return MADG_OK;
  rhs->work += selection_work + selected_row_work * list->count;
  return rhs->system->methods->select(rhs->system, list->rows, list->count,
                                      &list->selection);
}

void madg_deselect(madg_rhs *rhs, madg_row_list *list) {
  if (list->selection)
    rhs->system->methods->release(rhs->system, list->selection);
  list->selection = NULL;
}

double madg_evaluation_work(const madg_rhs *rhs, int rows, int points) {
  const madg_system *system = rhs->system;
  return call_work +
         (madg_calls_f(system, points) ? points : madg_width_for(points)) *
             (system->point_cost + (system->partial ? rows : system->n) *
                                       (system->row_cost + row_work));
}

madg_status madg_poll(madg_rhs *rhs) {
  if (rhs->work < rhs->next_poll || !rhs->observer || !rhs->observer->poll)
    return MADG_OK;
  rhs->next_poll = rhs->work + poll_work;
  const unsigned int mode = madg_swap_mode(rhs->host_mode);
  const madg_status status = rhs->observer->poll(rhs->observer);
  madg_swap_mode(mode);
  return status;
}

static madg_status evaluate(madg_rhs *rhs, const madg_row_list *list,
                            const madg_points *at, double *f) {
  madg_system *system = rhs->system;
  MADG_TRY(madg_charge(rhs, list->count, at->count,
                       madg_evaluation_work(rhs, list->count, at->count)));
  if (!madg_calls_f(system, at->count))
    return system->methods->evaluate(system, list->selection, at, f);
  const unsigned int mode = madg_swap_mode(rhs->host_mode);
  const madg_status status =
      system->methods->evaluate(system, list->selection, at, f);
  madg_swap_mode(mode);
  return status;
}

madg_status madg_evaluate_rows(madg_rhs *rhs, const madg_row_list *list,
                               const double *t, int count) {
  return evaluate(rhs, list, &(madg_points){count, rhs->width, t, rhs->y},
                  rhs->f);
}

/* One vector is room enough for the lanes of one point. */
MADG_KERNEL(madg_status, madg_evaluate_point,
            (madg_rhs * rhs, const madg_row_list *all, double t,
             const double *y, double *f),
            (rhs, all, t, y, f)) {
  const double times[MADG_LANES] = {t, t, t, t};
  if (rhs->system->takes_plain)
    return evaluate(rhs, all, &(madg_points){1, 1, times, y}, f);
  double *lanes = rhs->y;
  for (ptrdiff_t i = 0, n = all->count; i < n; i++)
    MADG_WRITE(lanes + i * MADG_LANES) = MADG_SPREAD(y[i]);
  MADG_TRY(
      evaluate(rhs, all, &(madg_points){1, MADG_LANES, times, lanes}, rhs->f));
  for (ptrdiff_t i = 0; i < all->count; i++)
    f[i] = rhs->f[i * MADG_LANES];
  return MADG_OK;
}
