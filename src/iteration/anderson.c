#include "anderson.h"

#include "tuning.h"

#include <math.h>

madg_status madg_anderson_open(madg_anderson *anderson, madg_arena *arena,
                               ptrdiff_t size, double magnitude) {
  double *store =
      MADG_TAKE(arena, double, (4 + 2 * ANDERSON_DIRECTIONS) * size);
  if (!store)
    return MADG_NO_MEMORY;
  *anderson =
      (madg_anderson){.size = size,
                      .magnitude = magnitude,
                      .count = -1,
                      .scale = store,
                      .next = store + size,
                      .last_change = store + 2 * size,
                      .last_result = store + 3 * size,
                      .changes = store + 4 * size,
                      .results = store + (4 + ANDERSON_DIRECTIONS) * size};
  return MADG_OK;
}

static double dot(ptrdiff_t size, const double *a, const double *b) {
  double sum = 0;
  for (ptrdiff_t i = 0; i < size; i++)
    sum += a[i] * b[i];
  return sum;
}

/* Make the newest direction orthonormal to the others; false if it depends on
   them. */
static bool orthonormalise(const madg_anderson *m, double *change,
                           double *result) {
  const double before = sqrt(dot(m->size, change, change));
  for (ptrdiff_t d = 0; d < m->count; d++) {
    const double share = dot(m->size, m->changes + d * m->size, change);
    for (ptrdiff_t i = 0; i < m->size; i++) {
      change[i] -= share * m->changes[d * m->size + i];
      result[i] -= share * m->results[d * m->size + i];
    }
  }
  const double norm = sqrt(dot(m->size, change, change));
  if (!(norm > anderson_independence * before))
    return false;
  for (ptrdiff_t i = 0; i < m->size; i++) {
    change[i] /= norm;
    result[i] /= norm;
  }
  return true;
}

/* Stay where the linear model that the method rests on may hold. */
static void restrain(const madg_anderson *m, const double *x, double *next) {
  double reach = m->magnitude;
  double step = 0;
  for (ptrdiff_t i = 0; i < m->size; i++) {
    reach = fmax(reach, fabs(x[i]));
    step = fmax(step, fabs(next[i] - x[i]));
  }
  for (ptrdiff_t i = 0; step > reach && i < m->size; i++)
    next[i] = x[i] + reach / step * (next[i] - x[i]);
}

void madg_anderson_step(madg_anderson *anderson, const double *x) {
  madg_anderson *m = anderson;
  double *result = m->next;
  if (m->count == ANDERSON_DIRECTIONS)
    m->count = 0;
  const ptrdiff_t newest = (m->count < 0 ? 0 : m->count) * m->size;
  for (ptrdiff_t i = 0; i < m->size; i++) {
    const double change = (result[i] - x[i]) / m->scale[i];
    if (m->count >= 0) {
      m->changes[newest + i] = change - m->last_change[i];
      m->results[newest + i] = result[i] - m->last_result[i];
    }
    m->last_change[i] = change;
    m->last_result[i] = result[i];
  }
  const bool added = m->count >= 0 && orthonormalise(m, m->changes + newest,
                                                     m->results + newest);
  for (ptrdiff_t d = 0; d < m->count + added; d++) {
    const double share = dot(m->size, m->changes + d * m->size, m->last_change);
    for (ptrdiff_t i = 0; i < m->size; i++)
      result[i] -= share * m->results[d * m->size + i];
  }
  restrain(m, x, result);
  /* Directions that span all that moves would never be renewed. */
  m->count = added ? m->count + 1 : 0;
}
