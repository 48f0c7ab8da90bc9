#include "sweep.h"

#include "../base/lanes.h"
#include "tuning.h"

#include <math.h>

/* The times at which the sources of a stretch are looked at. */
enum { SAMPLES = 2 * MADG_LANES };

/* The size of one goal's dual: plainly, and weighted by the sizes of the
   components, which is how it meets the residual. */
typedef struct {
  double plain, weighted;
} dual_size;

struct madg_dual_scales {
  double *of_state;
  dual_size *least; /* for each goal: a smaller dual is as good as zero */
};

madg_status madg_sweep_open(madg_sweep *sweep, madg_memory *memory) {
  const madg_layout *layout = sweep->layout;
  /* Differences of a noisy f have only half its digits. */
  sweep->tolerance =
      madg_max(sqrt(sweep->primal->system->noise), sweep->tolerance);
  sweep->slots = layout->size * layout->goals;
  sweep->stages = madg_most_stages(sweep->primal->path.solution);
  sweep->phi = MADG_NEW(memory, double, sweep->slots);
  sweep->allowed = MADG_NEW(memory, double, sweep->slots);
  sweep->scales = MADG_NEW(memory, madg_dual_scales, 1);
  if (sweep->scales)
    *sweep->scales =
        (madg_dual_scales){MADG_NEW(memory, double, layout->size),
                           MADG_NEW(memory, dual_size, layout->goals)};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* The size at which a component's errors are measured. */
static double scale_of(const madg_settings *settings, int i, double value) {
  return madg_max(fabs(value), settings->absolute_tolerance[i] /
                                   settings->relative_tolerance);
}

static void raise_size(dual_size *size, double value, double scale) {
  size->plain = madg_max(fabs(value), size->plain);
  size->weighted = madg_max(fabs(value) * scale, size->weighted);
}

void madg_sweep_allow(madg_sweep *sweep, double t, const double *phi) {
  const madg_layout *layout = sweep->layout;
  const madg_columns *all = &sweep->transpose.all;
  double *scale = sweep->scales->of_state;
  madg_path_sample(&sweep->primal->path, all->rows, all->count,
                   (madg_instants){0, &t, 1}, scale);
  for (int i = 0; i < layout->size; i++)
    scale[i] = scale_of(sweep->primal->settings, i, scale[i]);
  for (int g = 0; g < layout->goals; g++) {
    dual_size *least = &sweep->scales->least[g];
    dual_size size = *least;
    for (int i = 0; i < layout->n; i++)
      raise_size(&size, phi[madg_slot(layout, g, i)], scale[i]);
    least->plain = madg_max(FADED_SHARE * size.plain, least->plain);
    least->weighted = madg_max(FADED_SHARE * size.weighted, least->weighted);
    for (int i = 0; i < layout->size; i++) {
      const double share = size.weighted / scale[i];
      sweep->allowed[madg_slot(layout, g, i)] =
          LEAST_DUAL_ERROR +
          sweep->tolerance *
              (i < layout->n ? madg_min(share, size.plain) : share);
    }
  }
}

/* Let a source of so much in component i of the state count for a goal. */
static void expect(madg_sweep *sweep, int goal, int i, int sample,
                   double source) {
  raise_size(&sweep->scales->least[goal], SOURCE_SHARE * source,
             scale_of(sweep->primal->settings, i,
                      sweep->transpose.y[i * SAMPLES + sample]));
}

static madg_status expect_by_products(madg_sweep *sweep, madg_instants at,
                                      const double *length,
                                      madg_memory *scratch) {
  const madg_layout *layout = sweep->layout;
  const ptrdiff_t size = (ptrdiff_t)layout->size * SAMPLES;
  double *further = MADG_NEW(scratch, double, 2 * size);
  if (!further)
    return MADG_NO_MEMORY;
  double *sources = further + size;
  for (int g = 0; g < layout->goals; g++) {
    for (int i = layout->n; i < layout->size; i++)
      for (int m = 0; m < SAMPLES; m++)
        further[i * SAMPLES + m] = sweep->phi[madg_slot(layout, g, i)];
    MADG_TRY(madg_transpose_multiply(&sweep->transpose, at, SAMPLES, false,
                                     further, sources));
    for (int i = 0; i < layout->n; i++)
      for (int m = 0; m < SAMPLES; m++)
        expect(sweep, g, i, m, length[m] * sources[i * SAMPLES + m]);
  }
  return MADG_OK;
}

/* The size follows the most that the integrand adds at a few times. */
madg_status madg_sweep_expect_sources(madg_sweep *sweep, double t, double end,
                                      madg_memory *scratch) {
  const madg_layout *layout = sweep->layout;
  const madg_path *path = &sweep->primal->path;
  madg_transpose *transpose = &sweep->transpose;
  const madg_pattern *pattern = &transpose->pattern;
  double offset[SAMPLES];
  double length[SAMPLES];
  for (int m = 0; m < SAMPLES; m++) {
    offset[m] = (end - t) * (m + IRREGULAR_SHARE) / SAMPLES;
    const madg_block *leaf = madg_leaf_at(path, t + offset[m]);
    length[m] = fmin(fabs(leaf->t1 - leaf->t0), fabs(end - t));
  }
  const madg_instants at = {t, offset, SAMPLES};
  if (transpose->by_products)
    return expect_by_products(sweep, at, length, scratch);
  double *entries =
      MADG_NEW(scratch, double, pattern->start[pattern->n] * SAMPLES);
  if (!entries)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_transpose_jacobian(transpose, &transpose->all, at, SAMPLES,
                                   entries));
  for (int i = 0; i < layout->n; i++)
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      for (int g = 0; pattern->column[e] >= layout->n && g < layout->goals; g++)
        for (int m = 0; m < SAMPLES; m++)
          expect(sweep, g, i, m,
                 length[m] * entries[e * SAMPLES + m] *
                     sweep->phi[madg_slot(layout, g, pattern->column[e])]);
  return MADG_OK;
}
