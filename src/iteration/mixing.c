#include "mixing.h"

#include <math.h>

enum { DIRECTIONS = 12 };

madg_status madg_mixing_open(madg_mixing *mixing, madg_arena *arena,
                             ptrdiff_t size, double magnitude) {
  double *store = MADG_TAKE(arena, double, (3 + 2 * DIRECTIONS) * size);
  if (!store)
    return MADG_NO_MEMORY;
  *mixing = (madg_mixing){size,
                          magnitude,
                          -1,
                          store,
                          store + size,
                          store + 2 * size,
                          store + 3 * size,
                          store + (3 + DIRECTIONS) * size};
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
static bool orthonormalise(const madg_mixing *m, double *change,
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
  if (!(norm > 1e-3 * before))
    return false;
  for (ptrdiff_t i = 0; i < m->size; i++) {
    change[i] /= norm;
    result[i] /= norm;
  }
  return true;
}

/* Stay where the linear model that mixing rests on may hold. */
static void restrain(const madg_mixing *m, const double *x, double *next) {
  double reach = m->magnitude;
  double step = 0;
  for (ptrdiff_t i = 0; i < m->size; i++) {
    reach = fmax(reach, fabs(x[i]));
    step = fmax(step, fabs(next[i] - x[i]));
  }
  for (ptrdiff_t i = 0; step > reach && i < m->size; i++)
    next[i] = x[i] + reach / step * (next[i] - x[i]);
}

void madg_mix(madg_mixing *mixing, const double *x, double *result) {
  madg_mixing *m = mixing;
  if (m->count == DIRECTIONS)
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
