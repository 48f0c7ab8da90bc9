/* Methods on twins behind the calls for one slot, and for all. */
#include "twins.h"

madg_linear *madg_twins_new(const madg_linear_method *method,
                            const madg_linear_task *task, size_t size) {
  madg_linear *linear = madg_linear_new(method, task, size);
  if (linear) {
    const ptrdiff_t lanes = (ptrdiff_t)task->pattern.n * MADG_LANES;
    linear->twin_work = MADG_OWN(linear, double, 2 * lanes);
    linear->twin_side = linear->twin_work ? linear->twin_work + lanes : NULL;
  }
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

static bool is_deferred(const madg_linear *linear, int slot) {
  return linear->deferred && linear->deferred[slot];
}

madg_status madg_twins_solve(madg_linear *linear, int slot, madg_split b) {
  const ptrdiff_t n = linear->task.pattern.n;
  const bool shared = linear->task.in_lanes;
  double *x = linear->twin_side;
  for (ptrdiff_t i = 0; i < n; i++) {
    store(x, 2 * i, get(b, i, b.im != NULL), true);
    store(x, 2 * i + 1, get(b, i, b.im != NULL), true);
  }
  MADG_TRY(linear->method->twins->solve(
      linear, &(madg_twin_side){shared ? slot / 2 : slot, x, MADG_LANES,
                                MADG_REDUCTION}));
  if (is_deferred(linear, slot))
    return madg_linear_solve(linear, slot, b.re, b.im);
  for (ptrdiff_t i = 0; i < n; i++)
    put(b, i, load(x, 2 * i + (shared ? slot % 2 : 0), true), b.im != NULL);
  return MADG_OK;
}

bool madg_twins_factor_all(madg_linear *linear, const double *jacobian,
                           const double *mass, int count, double shifts[][2]) {
  if (!linear->method->twins || !linear->task.in_lanes || linear->abandoned)
    return false;
  linear->twin_count = count;
  linear->ends_real = shifts[count - 1][1] == 0;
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
         !is_deferred(linear, 0);
}

/* For a method that has given way since it was said to take lanes. */
static madg_status solve_deferred(madg_linear *linear, int slot, double *lanes,
                                  ptrdiff_t width) {
  const ptrdiff_t n = linear->task.pattern.n;
  const bool paired = slot + 1 < linear->twin_count || !linear->ends_real;
  const madg_split b = {linear->twin_work,
                        paired ? linear->twin_work + n : NULL};
  for (ptrdiff_t i = 0; i < n; i++)
    put(b, i, load(lanes + i * width, slot, true), paired);
  MADG_TRY(madg_linear_solve(linear, slot, b.re, b.im));
  for (ptrdiff_t i = 0; i < n; i++)
    store(lanes + i * width, slot, get(b, i, paired), true);
  return MADG_OK;
}

madg_status madg_linear_solve_lanes(madg_linear *linear, int count,
                                    double *lanes, int width,
                                    double reduction) {
  for (int slot = 0; slot < count; slot++) {
    if (is_deferred(linear, slot)) {
      MADG_TRY(solve_deferred(linear, slot, lanes, width));
    } else if (slot % 2 == 0) {
      MADG_TRY(linear->method->twins->solve(
          linear, &(madg_twin_side){slot / 2, lanes + 2 * (ptrdiff_t)slot,
                                    width, reduction}));
      if (is_deferred(linear, slot))
        MADG_TRY(solve_deferred(linear, slot, lanes, width));
    }
  }
  return MADG_OK;
}
