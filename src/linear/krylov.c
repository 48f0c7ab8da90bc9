/* Solves by iteration for as long as sparse LU would not be faster, and then
   hands over to that. */
#include "bicgstab.h"

/* A 3D grid of 100 points a side needs about a quarter of these. */
enum { MOST_ITERATIONS = 400 };

/* Sparse LU would keep its factors, and renew this share of them. */
static const double renewed_share = 0.3;

typedef struct {
  madg_bicgstab iteration;
  madg_linear_cost direct;
  double iteration_cost;
  double credit; /* nanoseconds left before sparse LU would have been faster */
} krylov;

static bool factor(madg_linear *linear, int store, const madg_twin_matrix *a) {
  krylov *self = (krylov *)linear;
  /* Savings are capped, so that an easy start does not excuse a slow end. */
  self->credit = fmin(self->credit + renewed_share * self->direct.factor,
                      self->direct.factor * madg_twin_stores(&linear->task));
  return madg_bicgstab_factor(&self->iteration, store, a);
}

static bool is_finite(const madg_linear *linear, const madg_twin_side *b) {
  for (ptrdiff_t i = 0; i < linear->task.pattern.n; i++)
    for (int m = 0; m < MADG_LANES; m++)
      if (!isfinite(b->x[i * b->stride + m]))
        return false;
  return true;
}

/* Let the fallback factor the matrices in hand, and serve from now on. */
static madg_status hand_over(madg_bicgstab *self, int store) {
  madg_linear *linear = &self->base;
  const madg_held_twins *a = &self->stores[store];
  linear->abandoned = true;
  if (!linear->task.in_lanes)
    return madg_linear_factor(linear, store, a->jacobian, a->mass, a->shifts[0],
                              a->shifts[1]);
  double shifts[MADG_MOST_SLOTS][2];
  for (int slot = 0; slot < linear->twin_count; slot++)
    for (int part = 0; part < 2; part++)
      shifts[slot][part] = self->stores[slot / 2].shifts[slot % 2 * 2 + part];
  for (int slot = 0; slot < linear->task.slots; slot++)
    linear->deferred[slot] = true;
  madg_linear_disown(linear, self->vectors);
  const madg_status status = madg_linear_factor_all(
      linear, linear->team, a->jacobian, a->mass, linear->twin_count, shifts);
  madg_linear_disown(linear, self->jacobians);
  madg_linear_disown(linear, self->masses);
  return status;
}

static madg_status solve(madg_linear *linear, const madg_twin_side *b) {
  krylov *self = (krylov *)linear;
  const double patience =
      linear->on_its_own
          ? MOST_ITERATIONS
          : (self->credit + self->direct.solve) / self->iteration_cost;
  int count = madg_bicgstab_solve(&self->iteration, b,
                                  (int)fmin(patience, MOST_ITERATIONS));
  if (count < 0 && !linear->on_its_own && is_finite(linear, b)) {
    const madg_status status = madg_linear_need_fallback(linear);
    if (status != MADG_RETRY)
      return status == MADG_OK ? hand_over(&self->iteration, b->store) : status;
    count = madg_bicgstab_solve(&self->iteration, b, MOST_ITERATIONS);
  }
  if (count < 0)
    return MADG_RETRY;
  const double cost = (count + 1) * self->iteration_cost;
  linear->cost.solve += (cost - linear->cost.solve) / 2;
  self->credit -= fmax(0, cost - self->direct.solve);
  return MADG_OK;
}

static madg_status create_fallback(const madg_linear_task *task,
                                   madg_linear **fallback) {
  return madg_multifrontal_create(task, INFINITY, fallback);
}

static const madg_twin_method twins = {factor, solve};
static const madg_linear_method method = {.kind = MADG_LINEAR_KRYLOV,
                                          .factor = madg_twins_factor,
                                          .solve = madg_twins_solve,
                                          .create_fallback = create_fallback,
                                          .twins = &twins};

madg_status madg_krylov_create(const madg_linear_task *task,
                               madg_linear_cost direct, madg_linear **linear) {
  madg_linear *base = madg_twins_new(&method, task, sizeof(krylov));
  if (!base)
    return MADG_NO_MEMORY;
  krylov *self = (krylov *)base;
  const madg_pattern *pattern = &task->pattern;
  const ptrdiff_t n = pattern->n;
  const ptrdiff_t entries = pattern->start[n];
  /* An iteration passes twice over the matrix and about 15 times over a vector,
     and each shift of a pair pays half. A solve is first taken to need five. */
  self->iteration_cost =
      ((double)entries + 24.0 * (double)n) * (task->in_lanes ? 1 : 2);
  self->direct = direct;
  base->cost =
      (madg_linear_cost){4.0 * (double)entries, 5 * self->iteration_cost};
  madg_bicgstab_open(&self->iteration);
  return madg_linear_deliver(base, linear);
}
