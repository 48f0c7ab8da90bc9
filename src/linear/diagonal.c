/* Systems whose components are not coupled. */
#include "method.h"

typedef struct {
  madg_linear base;
  madg_number *inverse; /* n for each slot */
} diagonal;

static madg_number *inverse_in(madg_linear *linear, int slot) {
  return ((diagonal *)linear)->inverse +
         (ptrdiff_t)slot * linear->task.pattern.n;
}

static madg_status factor(madg_linear *linear, int slot,
                          const madg_shifted *a) {
  madg_number *inverse = inverse_in(linear, slot);
  for (int i = 0; i < linear->task.pattern.n; i++) {
    inverse[i] = reciprocal(entry_of(a, i, true), true);
    if (!usable(inverse[i], true))
      return MADG_RETRY;
  }
  return MADG_OK;
}

static madg_status solve(madg_linear *linear, int slot, madg_split b) {
  const madg_number *inverse = inverse_in(linear, slot);
  const bool paired = b.im != NULL;
  for (int i = 0; i < linear->task.pattern.n; i++)
    put(b, i, times(inverse[i], get(b, i, paired), paired), paired);
  return MADG_OK;
}

static const madg_linear_method method = {
    .kind = MADG_LINEAR_DIAGONAL, .factor = factor, .solve = solve};

madg_status madg_diagonal_create(const madg_linear_task *task,
                                 madg_linear **linear) {
  madg_linear *base = madg_linear_new(&method, task, sizeof(diagonal));
  if (!base)
    return MADG_NO_MEMORY;
  const int n = task->pattern.n;
  ((diagonal *)base)->inverse =
      MADG_OWN(base, madg_number, (ptrdiff_t)task->slots * n);
  base->cost = (madg_linear_cost){10 + 3.0 * n, 5 + 1.0 * n};
  return madg_linear_deliver(base, linear);
}
