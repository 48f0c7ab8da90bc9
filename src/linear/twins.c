/* Methods on twins behind the calls for one slot, and for all. */
#include "twins.h"

madg_linear *madg_twins_new(const madg_linear_method *method,
                            const madg_linear_task *task, size_t size) {
  madg_linear *linear = madg_linear_new(method, task, size);
  if (linear)
    linear->twin_work =
        MADG_OWN(linear, double, (ptrdiff_t)task->pattern.n *MADG_LANES);
  return linear;
}

/* Slots that share a store can only be factored together. */
madg_status madg_twins_factor(madg_linear *linear, int slot,
                              const madg_shifted *a) {
  const madg_twin_matrix twice = {
      a->jacobian,
      a->mass,
      {a->shift.re, a->shift.im, a->shift.re, a->shift.im}};
  return !linear->task.in_lanes &&
                 linear->method->twins->factor(linear, slot, &twice)
             ? MADG_OK
             : MADG_RETRY;
}

MADG_KERNEL(madg_status, madg_twins_solve,
            (madg_linear * linear, int slot, madg_split b), (linear, slot, b)) {
  const ptrdiff_t n = linear->task.pattern.n;
  const bool shared = linear->task.in_lanes;
  double *x = linear->twin_work;
  for (ptrdiff_t i = 0; i < n; i++) {
    const madg_number value = get(b, i, b.im != NULL);
    MADG_WRITE(x + i * MADG_LANES) =
        (madg_vector){value.re, value.im, value.re, value.im};
  }
  linear->method->twins->solve(linear, shared ? slot / 2 : slot, x, MADG_LANES);
  for (ptrdiff_t i = 0; i < n; i++)
    put(b, i, load(x, 2 * i + (shared ? slot % 2 : 0), true), b.im != NULL);
  return MADG_OK;
}

bool madg_twins_factor_all(madg_linear *linear, const double *jacobian,
                           const double *mass, int count, double shifts[][2]) {
  if (!linear->method->twins || !linear->task.in_lanes)
    return false;
  for (int slot = 0; slot < count; slot += 2) {
    const double *second = shifts[slot + 1 < count ? slot + 1 : slot];
    const madg_twin_matrix a = {
        jacobian,
        mass,
        {shifts[slot][0], shifts[slot][1], second[0], second[1]}};
    if (!linear->method->twins->factor(linear, slot / 2, &a))
      return false;
  }
  for (int slot = 0; linear->deferred && slot < count; slot++)
    linear->deferred[slot] = false;
  return true;
}

bool madg_linear_takes_lanes(const madg_linear *linear) {
  return linear->method->twins && linear->task.in_lanes &&
         !(linear->deferred && linear->deferred[0]);
}

void madg_linear_solve_lanes(const madg_linear *linear, int count,
                             double *lanes, int width) {
  for (int slot = 0; slot < count; slot += 2)
    linear->method->twins->solve(linear, slot / 2, lanes + 2 * (ptrdiff_t)slot,
                                 width);
}
