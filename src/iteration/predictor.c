#include "predictor.h"

#include "../slab/elements.h"
#include "tuning.h"

#include <string.h>

void madg_predictor_open(madg_predictor *predictor, madg_slab *slab) {
  *predictor = (madg_predictor){
      .slab = slab, .past = MADG_NEW(slab->memory, madg_past, slab->setup.n)};
  madg_predictor_fit(predictor, slab);
}

void madg_predictor_fit(madg_predictor *predictor, madg_slab *slab) {
  const ptrdiff_t n = slab->setup.n;
  for (ptrdiff_t i = 0; predictor->width > 0 && i < n; i++)
    predictor->past[i].scheme = NULL;
  predictor->width = slab->setup.width;
  if (predictor->width <= predictor->widest)
    return;
  predictor->widest = predictor->width;
  predictor->increments = MADG_TAKE(&slab->arena, double, predictor->width *n);
}

void madg_predictor_close(madg_predictor *predictor, madg_memory *memory) {
  madg_release(memory, predictor->past);
}

/* The map from the increments of a past polynomial to its increments over the
   group's nodes; false if that would reach too far from where it was made. */
MADG_INLINE bool transfer(int width, const madg_past *past,
                          const madg_group *group, madg_table map) {
  if (!past->scheme)
    return false;
  const double from = (group->t0 - past->t0) / (past->t1 - past->t0);
  const double span = (group->t1 - group->t0) / (past->t1 - past->t0);
  if (!(from >= 0 && from <= 1 && from + span <= 1 + prediction_reach))
    return false;
  double tau[MADG_MAX_WIDTH];
  for (int v = 0; v < width; v += MADG_LANES)
    MADG_WRITE(tau + v) = from + span * MADG_READ(group->scheme->node + v);
  madg_basis_lanes(past->scheme, tau, width, false, map);
  /* Mostly the past ends here, at its last node. */
  const int last = past->scheme->stages - 1;
  double origin[MADG_MAX_WIDTH];
  origin[last] = 1;
  if (from < 1)
    madg_scheme_basis(past->scheme, from, origin, NULL);
  for (int n = from < 1 ? 0 : last; n <= last; n++)
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(map[n] + v) -= origin[n];
  return true;
}

/* At its end, the slope of a cG element misses f by a multiple of a Legendre
   polynomial. Adding that gives a prediction of one more order. *lift is set to
   the share of f at the start in it, and the rest goes into the map. Across a
   split, f at the start has errors of coupling that this would magnify, as it
   would the residual beside a switch. */
MADG_INLINE bool raise_order(const madg_past *past, const madg_group *group,
                             madg_table map, madg_vector *lift) {
  const madg_scheme *scheme = past->scheme;
  const int s = scheme->stages;
  if (past->t1 != group->t0 || scheme->method.family != MADG_CG ||
      s != MADG_LANES || group->scheme != scheme || group->split ||
      group->depth > 0)
    return false;
  const double h = past->t1 - past->t0;
  const madg_vector x =
      1 + 2 * (group->t1 - group->t0) / h * MADG_READ(scheme->node);
  const madg_vector integral = x * (x * x - 1) * (7 * x * x - 3) / 16;
  for (int n = 0; n < s; n++)
    MADG_WRITE(map[n]) -= integral * scheme->slope[n][s - 1];
  *lift = integral * h;
  return true;
}

/* to = from times map, for one row of lanes; they may be the same row. */
MADG_INLINE void apply(int stages, int width, madg_table map,
                       const double *from, double *to) {
  madg_vector sum[MADG_MAX_WIDTH / MADG_LANES];
  for (int v = 0; v < width / MADG_LANES; v++) {
    sum[v] = MADG_READ(&map[0][v * MADG_LANES]) * from[0];
    for (int n = 1; n < stages; n++)
      sum[v] += MADG_READ(&map[n][v * MADG_LANES]) * from[n];
  }
  for (int v = 0; v < width / MADG_LANES; v++)
    MADG_WRITE(to + v * MADG_LANES) = sum[v];
}

typedef struct {
  madg_loop loop;
  const madg_predictor *predictor;
  bool stiff;
} prediction;

static MADG_KERNEL(double, predict_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  const madg_predictor *predictor = ((const prediction *)loop)->predictor;
  const bool stiff = ((const prediction *)loop)->stiff;
  const madg_group *group = loop->group;
  const madg_row_list set = *group->set;
  const int width = predictor->width;
  const double h = stiff ? 0 : group->t1 - group->t0;
  const bool may_raise = !stiff && width == MADG_LANES &&
                         predictor->slab->rhs.system->switch_count == 0;
  madg_table map;
  madg_past mapped = {0};
  bool usable = false;
  bool raised = false;
  madg_vector lift = {0};
  for (int j = first; j < end; j++) {
    const madg_past *past = &predictor->past[set.rows[j]];
    double *z = group->increments + (ptrdiff_t)j * width;
    if (past->scheme != mapped.scheme || past->t0 != mapped.t0 ||
        past->t1 != mapped.t1) {
      mapped = *past;
      usable = transfer(width, past, group, map);
      raised = usable && may_raise && raise_order(past, group, map, &lift);
    }
    if (usable)
      MADG_SPECIALISE(apply, mapped.scheme->stages, width, map,
                      predictor->increments + (ptrdiff_t)set.rows[j] * width,
                      z);
    else
      for (int v = 0; v < width; v += MADG_LANES)
        MADG_WRITE(z + v) =
            MADG_READ(group->scheme->node + v) * (h * group->start_rate[j]);
    if (raised)
      MADG_WRITE(z) += lift * group->start_rate[j];
  }
  return 0;
}

void madg_predict(const madg_predictor *predictor, madg_group *group,
                  bool stiff) {
  const prediction p = {
      {predict_range, predictor->slab, group}, predictor, stiff};
  madg_over_elements(&p.loop);
}

static MADG_KERNEL(double, remember_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  const madg_predictor *predictor = ((const prediction *)loop)->predictor;
  const madg_group *group = loop->group;
  const madg_row_list set = *group->set;
  const int width = predictor->width;
  const madg_past past = {group->scheme, group->t0, group->t1};
  for (int j = first; j < end; j++) {
    predictor->past[set.rows[j]] = past;
    for (int v = 0; v < width; v += MADG_LANES)
      MADG_WRITE(predictor->increments + (ptrdiff_t)set.rows[j] * width + v) =
          MADG_READ(group->increments + (ptrdiff_t)j * width + v);
  }
  return 0;
}

void madg_remember(madg_predictor *predictor, const madg_group *group) {
  const prediction p = {
      {remember_range, predictor->slab, group}, predictor, false};
  madg_over_elements(&p.loop);
}

void madg_remember_row(madg_predictor *predictor, int row,
                       const madg_group *group, const double *z) {
  predictor->past[row] = (madg_past){group->scheme, group->t0, group->t1};
  memcpy(predictor->increments + (ptrdiff_t)row * predictor->width, z,
         (size_t)group->scheme->stages * sizeof *z);
}

void madg_predictor_forget(madg_predictor *predictor,
                           const madg_row_list *set) {
  for (int j = 0; j < set->count; j++)
    predictor->past[set->rows[j]].scheme = NULL;
}
