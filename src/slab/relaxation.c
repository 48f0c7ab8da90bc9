#include "relaxation.h"

typedef struct {
  madg_loop loop;
  double share, relative;
  const madg_kinematic *advanced; /* the positions to pass over, or NULL */
} relaxation;

/* The weights of f at the start and at the nodes, for a step of length h. A
   loop takes its own copy, which its stores cannot be thought to change. */
typedef madg_vector weights[MADG_MAX_WIDTH + 1][MADG_MAX_WIDTH / MADG_LANES];

MADG_INLINE void set_weights(int stages, int width, const madg_group *group,
                             weights a) {
  const double h = group->t1 - group->t0;
  for (int v = 0; v < width / MADG_LANES; v++) {
    a[0][v] = MADG_READ(group->scheme->start + v * MADG_LANES) * h;
    for (int n = 0; n < stages; n++)
      a[n + 1][v] = MADG_READ(group->scheme->a[n] + v * MADG_LANES) * h;
  }
}

MADG_INLINE double relax(int stages, int width, const relaxation *r, int first,
                         int end) {
  const madg_slab *slab = r->loop.slab;
  const madg_group *group = r->loop.group;
  const double share = r->share;
  const madg_row_list set = *group->set;
  const double relative = r->relative;
  const madg_kinematic *advanced = r->advanced;
  const double *restrict start = group->start;
  const double *restrict start_rate = group->start_rate;
  const double *restrict allowed = group->allowed;
  const double *restrict rates = slab->rhs.f;
  double *restrict values = slab->rhs.y;
  double *restrict z = group->increments + (ptrdiff_t)first * width;
  weights a;
  set_weights(stages, width, group, a);
  madg_change change = {{0}, {0}};
  for (int j = first; j < end; j++, z += width) {
    if (advanced && advanced[set.rows[j]].factor != 0)
      continue;
    const ptrdiff_t at = (ptrdiff_t)set.rows[j] * width;
    for (int v = 0; v < width / MADG_LANES; v++) {
      madg_vector next = a[0][v] * start_rate[j];
      for (int n = 0; n < stages; n++)
        next += a[n + 1][v] * rates[at + n];
      const madg_vector delta = next - MADG_READ(z + v * MADG_LANES);
      if (share != 1)
        next += (share - 1) * delta;
      const madg_vector value = next + start[j];
      MADG_WRITE(z + v * MADG_LANES) = next;
      MADG_WRITE(values + at + v * MADG_LANES) = value;
      MADG_MEASURE(change, delta, value, allowed[j], relative);
    }
  }
  return madg_change_size(&change);
}

static MADG_KERNEL(double, relax_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(relax, loop->group->scheme->stages,
                         loop->slab->setup.width, (const relaxation *)loop,
                         first, end);
}

double madg_relax(madg_slab *slab, madg_group *group, double share,
                  double relative) {
  const relaxation r = {{relax_range, slab, group}, share, relative, NULL};
  return madg_over_elements(&r.loop);
}

MADG_INLINE double advance_positions(int stages, int width,
                                     const madg_loop *loop, int first,
                                     int end) {
  const madg_slab *slab = loop->slab;
  const madg_group *group = loop->group;
  const madg_kinematic *kinematics = slab->rhs.system->kinematics;
  const int *rows = group->set->rows;
  const madg_row_list *border = group->split ? &group->split->border : NULL;
  const double relative = slab->setup.relative;
  double *values = slab->rhs.y;
  weights a;
  set_weights(stages, width, group, a);
  madg_change change = {{0}, {0}};
  for (int j = first, b = 0; j < end; j++) {
    const madg_kinematic row = kinematics[rows[j]];
    if (row.factor == 0)
      continue;
    /* A row of the border is integrated piece by piece instead. */
    while (border && b < border->count && border->rows[b] < rows[j])
      b++;
    if (border && b < border->count && border->rows[b] == rows[j])
      continue;
    const double *velocity = values + (ptrdiff_t)row.velocity * width;
    double *z = group->increments + (ptrdiff_t)j * width;
    for (int v = 0; v < width / MADG_LANES; v++) {
      madg_vector next = a[0][v] * group->start_rate[j];
      for (int n = 0; n < stages; n++)
        next += a[n + 1][v] * (row.factor * velocity[n]);
      const madg_vector delta = next - MADG_READ(z + v * MADG_LANES);
      const madg_vector value = next + group->start[j];
      MADG_WRITE(z + v * MADG_LANES) = next;
      MADG_WRITE(values + (ptrdiff_t)rows[j] * width + v * MADG_LANES) = value;
      MADG_MEASURE(change, delta, value, group->allowed[j], relative);
    }
  }
  return madg_change_size(&change);
}

static MADG_KERNEL(double, advance_range,
                   (const madg_loop *loop, int first, int end),
                   (loop, first, end)) {
  return MADG_SPECIALISE(advance_positions, loop->group->scheme->stages,
                         loop->slab->setup.width, loop, first, end);
}

double madg_advance_positions(madg_slab *slab, madg_group *group) {
  return slab->rhs.system->kinematics
             ? madg_over_elements(&(madg_loop){advance_range, slab, group})
             : 0;
}

void madg_sweeper_open(madg_sweeper *sweeper, madg_slab *slab,
                       madg_group *group) {
  const madg_rhs *rhs = &slab->rhs;
  const int stages = group->scheme->stages;
  madg_place(slab, group);
  sweeper->slab = slab;
  sweeper->group = group;
  sweeper->lean = !group->split && !group->outer.split &&
                  group->set->count < MADG_SHARED_ROWS &&
                  stages == slab->setup.width && stages <= 2 * MADG_LANES &&
                  rhs->system->native && !slab->setup.settings->finer_rule;
  if (!sweeper->lean)
    return;
  madg_node_times(group, stages, sweeper->t);
  sweeper->at = (madg_points){stages, stages, sweeper->t, rhs->y};
  sweeper->work = madg_evaluation_work(rhs, group->set->count, stages);
}

MADG_INLINE madg_status sweep_leanly(int stages, const madg_sweeper *sweeper,
                                     double *change) {
  madg_slab *slab = sweeper->slab;
  madg_rhs *rhs = &slab->rhs;
  madg_system *system = rhs->system;
  const madg_row_list *set = sweeper->group->set;
  const relaxation r = {{NULL, slab, sweeper->group},
                        1,
                        slab->setup.relative,
                        system->kinematics};
  const double moved =
      r.advanced ? advance_positions(stages, stages, &r.loop, 0, set->count)
                 : 0;
  MADG_TRY(madg_charge(rhs, set->count, stages, sweeper->work));
  MADG_TRY(
      system->methods->evaluate(system, set->selection, &sweeper->at, rhs->f));
  rhs->statistics->iterations++;
  *change =
      madg_max(moved, relax(stages, stages, &r, 0, set->count)) + 0 * moved;
  return MADG_OK;
}

static MADG_KERNEL(madg_status, sweep_lean,
                   (const madg_sweeper *sweeper, double *change),
                   (sweeper, change)) {
  return sweeper->at.count == MADG_LANES
             ? sweep_leanly(MADG_LANES, sweeper, change)
             : sweep_leanly(2 * MADG_LANES, sweeper, change);
}

madg_status madg_sweep_elements(const madg_sweeper *sweeper, double *change) {
  if (sweeper->lean)
    return sweep_lean(sweeper, change);
  madg_slab *slab = sweeper->slab;
  madg_group *group = sweeper->group;
  const double moved = madg_advance_positions(slab, group);
  MADG_TRY(madg_evaluate_nodes(slab, group));
  const relaxation r = {{relax_range, slab, group},
                        1,
                        slab->setup.relative,
                        group->split ? NULL : slab->rhs.system->kinematics};
  *change = madg_max(moved, madg_over_elements(&r.loop)) + 0 * moved;
  return MADG_OK;
}
