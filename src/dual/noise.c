#include "noise.h"

#include "../base/lanes.h"
#include "tuning.h"

/* The median of three places, so that one kink is no noise. */
enum { ORDER = 6, PLACES = 3 };

typedef struct {
  madg_primal *primal;
  double *y, *f, *pushed_f;
} prober;

/* Along the solution, f is smooth on the scale of an element. A high difference
   over a small part of one leaves only the noise. */
static madg_status difference_at(const prober *p, const madg_block *element,
                                 double *noise, double *share) {
  /* The binomial coefficients, and the root of the sum of their squares. */
  static const double weight[ORDER + 1] = {1, -6, 15, -20, 15, -6, 1};
  const double gain = sqrt(924);
  madg_primal *primal = p->primal;
  const int n = primal->system->n;
  double t = 0;
  for (int k = 0; k <= ORDER; k++) {
    t = element->t0 +
        (IRREGULAR_SHARE + k * NOISE_SPACING) * (element->t1 - element->t0);
    MADG_TRY(madg_path_state(&primal->path, t, p->y, NULL));
    MADG_TRY(
        madg_primal_rates(primal, madg_branch_at(primal, t), t, p->y, p->f));
    for (int i = 0; i < n; i++)
      noise[i] += weight[k] / gain * p->f[i];
  }
  bool suspect = false;
  for (int i = 0; i < n; i++) {
    noise[i] = isfinite(noise[i]) ? fabs(noise[i]) : 0;
    suspect |= noise[i] > LEAST_NOISE * fabs(p->f[i]);
    p->y[i] *= 1 + NOISE_PUSH * sin(i + 1.0);
  }
  if (!suspect)
    return MADG_OK;
  /* Terms that cancel, as in a stiff row, leave their round-off. */
  MADG_TRY(madg_primal_rates(primal, madg_branch_at(primal, t), t, p->y,
                             p->pushed_f));
  for (int i = 0; i < n; i++)
    *share = fmax(noise[i] /
                      (fabs(p->f[i]) +
                       fabs(p->pushed_f[i] - p->f[i]) / NOISE_PUSH + noise[i]),
                  *share);
  return MADG_OK;
}

static double median(double a, double b, double c) {
  return madg_max(madg_min(a, b), madg_min(madg_max(a, b), c));
}

static madg_status measure(madg_primal *primal, madg_memory *scratch) {
  const madg_path *path = &primal->path;
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const ptrdiff_t n = primal->system->n;
  const prober p = {primal, MADG_NEW(scratch, double, n),
                    MADG_NEW(scratch, double, n), MADG_NEW(scratch, double, n)};
  double *noise = MADG_NEW(scratch, double, PLACES *n);
  if (scratch->exhausted)
    return MADG_NO_MEMORY;
  double share[PLACES] = {0};
  for (ptrdiff_t k = 0; k < PLACES; k++) {
    const madg_block *slab =
        madg_block_of(path, slabs.block[(k + 1) * slabs.count / (PLACES + 1)]);
    MADG_TRY(difference_at(&p, madg_leaf_at(path, (slab->t0 + slab->t1) / 2),
                           noise + k * n, share + k));
  }
  const double found = median(share[0], share[1], share[2]);
  if (!(found > LEAST_NOISE))
    return MADG_OK;
  primal->noise = MADG_NEW(primal->memory, double, n);
  if (!primal->noise)
    return MADG_NO_MEMORY;
  primal->system->noise = NOISE_MARGIN * found;
  for (ptrdiff_t i = 0; i < n; i++)
    primal->noise[i] =
        NOISE_MARGIN * median(noise[i], noise[n + i], noise[2 * n + i]);
  return MADG_OK;
}

madg_status madg_measure_noise(madg_primal *primal) {
  primal->noise = NULL;
  if (primal->system->native)
    return MADG_OK;
  madg_memory scratch = madg_memory_within(primal->memory);
  const madg_status status = measure(primal, &scratch);
  madg_release_all(&scratch);
  return status;
}
