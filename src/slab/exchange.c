#include "exchange.h"

#include "../base/rows.h"
#include "coupling.h"

#include <string.h>

static void fill_lanes(const madg_slab *slab, double *lanes, double value) {
  for (int m = 0; m < slab->setup.width; m++)
    lanes[m] = value;
}

/* Place the inputs of a seam that lie in a group's region: as last seen, or at
   their start if they are fast or seen is NULL. */
static void place_region(madg_slab *slab, const madg_group *group,
                         const madg_split *split, double *seen) {
  const madg_row_list *fast = group->split ? &group->split->fast.set : NULL;
  for (int j = 0; j < split->seam_input_count; j++) {
    const madg_source *source = &split->seam_inputs[j];
    if (source->depth >= 0 && source->depth < group->depth)
      continue;
    double *y = madg_lanes(slab, slab->rhs.y, source->row);
    const int place =
        fast ? madg_place_of(source->row, fast->rows, fast->count) : -1;
    if (place >= 0)
      fill_lanes(slab, y, group->fast_start[place]);
    else if (seen)
      memcpy(y, madg_lanes(slab, seen, j),
             (size_t)slab->setup.width * sizeof *y);
    else
      fill_lanes(slab, y, slab->u[source->row]);
  }
}

/* Evaluate the seam of a split, as placed. For the group's own, t is frozen. */
static madg_status evaluate(madg_slab *slab, const madg_group *group,
                            const madg_split *split, double *t, int count) {
  if (split == group->split)
    fill_lanes(slab, t, (group->t0 + group->t1) / 2);
  return madg_evaluate_rows(&slab->rhs, &split->seam, t, count);
}

static madg_status evaluate_start(madg_slab *slab, const madg_group *group,
                                  const madg_split *split) {
  double t[MADG_MAX_WIDTH];
  fill_lanes(slab, t, group->t0);
  madg_place_sources(slab, split->seam_inputs, split->seam_input_count, t);
  place_region(slab, group, split, NULL);
  return evaluate(slab, group, split, t, 1);
}

static madg_status integrate(madg_slab *slab, const madg_group *group,
                             const madg_exchange *exchange) {
  const madg_split *split = exchange->split;
  const madg_row_list *seam = &split->seam;
  const bool from_start = group->scheme->method.family == MADG_CG;
  if (from_start)
    MADG_TRY(evaluate_start(slab, group, split));
  for (int r = 0; r < seam->count; r++)
    *madg_lanes(slab, exchange->integrals, r) =
        from_start ? *madg_lanes(slab, slab->rhs.f, seam->rows[r]) : 0;
  double t[MADG_MAX_WIDTH];
  madg_node_times(group, slab->setup.width, t);
  madg_place_sources(slab, split->seam_inputs, split->seam_input_count, t);
  place_region(slab, group, split, exchange->seen);
  MADG_TRY(evaluate(slab, group, split, t, group->scheme->stages));
  for (int r = 0; r < seam->count; r++) {
    double *integral = madg_lanes(slab, exchange->integrals, r);
    const double at_start = integral[0];
    for (int m = 0; m < slab->setup.width; m++)
      integral[m] = madg_quadrature(
          group, m, at_start, madg_lanes(slab, slab->rhs.f, seam->rows[r]));
  }
  return MADG_OK;
}

madg_status madg_exchange_integrate(madg_slab *slab, const madg_group *group) {
  const madg_exchange *const both[] = {&group->outer, &group->inner};
  for (int k = 0; k < 2; k++) {
    const int count = both[k]->split ? both[k]->split->seam.count : 0;
    if (count > 0 && group->split && slab->dense)
      memset(both[k]->integrals, 0,
             (size_t)count * (size_t)slab->setup.width * sizeof(double));
    else if (count > 0)
      MADG_TRY(integrate(slab, group, both[k]));
  }
  return MADG_OK;
}

/* Subtract the children's quadrature of f (V). rate has room for the seam. */
static madg_status subtract_frozen(madg_slab *slab, const madg_group *group,
                                   double *rate) {
  const madg_split *split = group->split;
  const madg_row_list *seam = &split->seam;
  MADG_TRY(evaluate_start(slab, group, split));
  for (int r = 0; r < seam->count; r++)
    rate[r] = *madg_lanes(slab, slab->rhs.f, seam->rows[r]);
  /* If f is linear, every rule but dG(0) integrates f (V) exactly. */
  const bool exact = slab->rhs.system->linear && slab->setup.uniform &&
                     madg_method_for(&slab->setup, 0, true).degree > 0;
  for (const madg_group *child = exact ? group : group->children; child;
       child = exact ? NULL : child->next) {
    const int last = child->scheme->stages - 1;
    double t[MADG_MAX_WIDTH];
    madg_node_times(child, slab->setup.width, t);
    madg_place_sources(slab, split->seam_inputs, split->seam_input_count, t);
    MADG_TRY(evaluate(slab, group, split, t, last + 1));
    for (int r = 0; r < seam->count; r++) {
      const double *f = madg_lanes(slab, slab->rhs.f, seam->rows[r]);
      group->from_children[r] -= madg_quadrature(child, last, rate[r], f);
      rate[r] = f[last];
    }
  }
  return MADG_OK;
}

madg_status madg_exchange_collect(madg_slab *slab, const madg_group *group) {
  const madg_split *split = group->inner.split;
  if (!split || split->seam.count == 0)
    return MADG_OK;
  const madg_row_list *seam = &split->seam;
  const madg_row_list *fast = &split->fast.set;
  for (int r = 0; r < seam->count; r++) {
    group->from_children[r] = 0;
    /* What a child gives to its own rows is in their values already. */
    if (madg_place_of(seam->rows[r], fast->rows, fast->count) >= 0)
      continue;
    for (const madg_group *child = group->children; child; child = child->next)
      group->from_children[r] += madg_lanes(slab, child->outer.integrals,
                                            r)[child->scheme->stages - 1];
  }
  if (slab->dense)
    return MADG_OK;
  const madg_arena_mark mark = slab->arena.top;
  double *rate = MADG_TAKE(&slab->arena, double, seam->count);
  const madg_status status =
      rate ? subtract_frozen(slab, group, rate) : MADG_NO_MEMORY;
  slab->arena.top = mark;
  return status;
}
