#include "output.h"

#include "../base/lanes.h"

#include <math.h>

enum {
  BATCH = 4 * MADG_LANES, /* times evaluated together: two cache lines */
  MAX_PARTS_PER_STAGE = 16
};

static bool is_leaf(const madg_solution *solution, ptrdiff_t b) {
  return b + 1 == solution->block_count ||
         solution->blocks[b + 1].depth <= solution->blocks[b].depth;
}

/* The distance that a chord may keep from each component, as its inverse.
   The share of the range is 0.5%, a few pixels, at the default tolerance. It
   shrinks with the tolerance as the chords of a fifth-order method do, so that
   max, trapz and interp1 of the output gain accuracy as they do with ode45. */
static double *chord_weights(madg_solution *solution, ptrdiff_t first_block,
                             const madg_resolution *resolution) {
  const int n = solution->n;
  double *low = MADG_NEW(solution->memory, double, 2 * (ptrdiff_t)n);
  if (!low)
    return NULL;
  double *high = low + n;
  for (int i = 0; i < n; i++) {
    low[i] = HUGE_VAL;
    high[i] = -HUGE_VAL;
  }
  for (ptrdiff_t b = first_block; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    const int stages = madg_stages(block->method);
    const double *v = madg_block_values(solution, block);
    for (int j = 0; j < block->count; j++, v += stages + 1) {
      const int i = solution->rows[block->first_row + j];
      for (int m = 0; m <= stages; m++) {
        const double u = m ? v[0] + v[m] : v[0];
        low[i] = u < low[i] ? u : low[i];
        high[i] = u > high[i] ? u : high[i];
      }
    }
  }
  const double tolerance = fmin(resolution->relative_tolerance, 1e-3);
  const double share = 0.05 * cbrt(tolerance);
  for (int i = 0; i < n; i++)
    low[i] = 1 / (share * (high[i] - low[i]) + 0.01 * tolerance * fabs(low[i]) +
                  resolution->absolute_tolerance[i]);
  return low;
}

/* A chord over 1 / p of an element is within U'' / (8 p^2) of it. */
static double parts_needed(const madg_solution *solution,
                           const madg_block *block, const double *weight) {
  const madg_scheme *scheme = madg_scheme_of(block->method);
  const int stages = scheme->stages;
  double bend = 0;
  for (int m = 1; m < stages; m++) {
    const double before = m > 1 ? scheme->node[m - 2] : 0;
    const double left = 1 / (scheme->node[m - 1] - before);
    const double right = 1 / (scheme->node[m] - scheme->node[m - 1]);
    const double across = 2 / (scheme->node[m] - before);
    const double *v = madg_block_values(solution, block);
    for (int j = 0; j < block->count; j++, v += stages + 1) {
      const double kink =
          (v[m + 1] - v[m]) * right - (v[m] - (m > 1 ? v[m - 1] : 0)) * left;
      const double scaled =
          fabs(kink) * across * weight[solution->rows[block->first_row + j]];
      bend = scaled > bend ? scaled : bend;
    }
  }
  return fmin(sqrt(bend / 8), MAX_PARTS_PER_STAGE * stages);
}

/* parts[b - first_block] for each block, at least its share of its parent's. */
static madg_status divide_by_shape(madg_solution *solution,
                                   ptrdiff_t first_block,
                                   const madg_resolution *resolution,
                                   double *parts) {
  int deepest = 0;
  for (ptrdiff_t b = first_block; b < solution->block_count; b++)
    if (madg_block_in_pass(solution, b)->depth > deepest)
      deepest = solution->blocks[b].depth;
  double *weight = chord_weights(solution, first_block, resolution);
  double *density = MADG_NEW(solution->memory, double, deepest + 2);
  if (!weight || !density)
    return MADG_NO_MEMORY;
  for (ptrdiff_t b = first_block; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    const double length = fabs(block->t1 - block->t0);
    double needed = density[block->depth] * length;
    if (madg_stages(block->method) > 1)
      needed = fmax(needed, parts_needed(solution, block, weight));
    density[block->depth + 1] = needed / length;
    parts[b - first_block] =
        fmin(fmax(ceil(needed), 1), MAX_PARTS_PER_STAGE * MADG_MAX_WIDTH);
  }
  madg_release(solution->memory, density);
  madg_release(solution->memory, weight);
  return MADG_OK;
}

/* Write every stride-th time and the end of each slab; return how many. */
static ptrdiff_t place_times(const madg_solution *solution,
                             ptrdiff_t first_block, const double *parts,
                             ptrdiff_t stride, double *t) {
  ptrdiff_t count = 1;
  ptrdiff_t passed = 0;
  double slab_end = 0;
  t[0] = solution->blocks[first_block].t0;
  for (ptrdiff_t b = first_block; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    if (block->depth == 0)
      slab_end = block->t1;
    const int p = is_leaf(solution, b) ? (int)parts[b - first_block] : 0;
    for (int k = p - 1; k >= 0; k--) {
      const double time = block->t1 - (block->t1 - block->t0) * k / p;
      if ((++passed >= stride || time == slab_end) && time != t[count - 1]) {
        t[count++] = time;
        passed = 0;
      }
    }
  }
  return count;
}

madg_status madg_output_times(madg_solution *solution, ptrdiff_t first_block,
                              const madg_resolution *resolution, double **t,
                              ptrdiff_t *count) {
  const ptrdiff_t blocks = solution->block_count - first_block;
  double *parts = NULL;
  if (!MADG_RESERVE_LIST(solution, double, parts, blocks))
    return MADG_NO_MEMORY;
  if (resolution->refine == 0)
    MADG_TRY(divide_by_shape(solution, first_block, resolution, parts));
  ptrdiff_t total = 0;
  ptrdiff_t slabs = 0;
  for (ptrdiff_t b = 0; b < blocks; b++) {
    if (resolution->refine > 0)
      parts[b] = resolution->refine;
    total += is_leaf(solution, first_block + b) ? (ptrdiff_t)parts[b] : 0;
    slabs += madg_block_in_pass(solution, first_block + b)->depth == 0;
  }
  const ptrdiff_t stride =
      resolution->refine > 0 ? 1 : 1 + total / (resolution->limit + 1);
  *t = MADG_NEW(solution->memory, double, 1 + slabs + total / stride);
  if (*t)
    *count = place_times(solution, first_block, parts, stride, *t);
  madg_release(solution->memory, parts);
  return *t ? MADG_OK : MADG_NO_MEMORY;
}

/* The first of three slabs in a row that are as short as time allows. */
static ptrdiff_t find_layer(const madg_solution *solution, ptrdiff_t *slabs) {
  ptrdiff_t layer = -1;
  int run = 0;
  *slabs = 0;
  for (ptrdiff_t b = 0; b < solution->block_count; b++) {
    const madg_block *slab = madg_block_in_pass(solution, b);
    if (slab->depth > 0)
      continue;
    ++*slabs;
    run = layer < 0 && nextafter(slab->t0, slab->t1) == slab->t1 ? run + 1 : 0;
    layer = run == 3 ? *slabs - 3 : layer;
  }
  return layer;
}

madg_status madg_slab_times(const madg_solution *solution, ptrdiff_t limit,
                            madg_memory *memory, double **t, ptrdiff_t *count) {
  ptrdiff_t slabs = 0;
  const ptrdiff_t layer = find_layer(solution, &slabs);
  const ptrdiff_t stride = 1 + slabs / (limit + 1);
  if (!(*t = MADG_NEW(memory, double, slabs / stride + 8)))
    return MADG_NO_MEMORY;
  (*t)[0] = solution->blocks[0].t0;
  *count = 1;
  for (ptrdiff_t b = 0, k = 0; b < solution->block_count; b++) {
    const madg_block *slab = madg_block_in_pass(solution, b);
    if (slab->depth == 0 && (++k % stride == 0 || k > slabs - 3 ||
                             (layer >= 0 && k >= layer && k <= layer + 3)))
      (*t)[(*count)++] = slab->t1;
  }
  return MADG_OK;
}

/* How many of the times are not later than time. */
static ptrdiff_t times_up_to(const double *t, ptrdiff_t count, double time,
                             double direction) {
  ptrdiff_t low = 0;
  while (low < count) {
    const ptrdiff_t middle = low + (count - low) / 2;
    if (direction * t[middle] <= direction * time)
      low = middle + 1;
    else
      count = middle;
  }
  return low;
}

/* basis[m][k] is the weight of increment m at time k. */
static MADG_KERNEL(void, combine,
                   (const madg_solution *solution, const madg_block *block,
                    const double *basis, int count, madg_samples samples),
                   (solution, block, basis, count, samples)) {
  const int stages = madg_stages(block->method);
  const double *v = madg_block_values(solution, block);
  for (int j = 0; j < block->count; j++, v += stages + 1) {
    double *y = samples.values +
                solution->rows[block->first_row + j] * samples.row_stride;
    for (int k = 0; k < count; k += MADG_LANES) {
      madg_vector sum = {0};
      for (int m = 0; m < stages; m++)
        sum += v[m + 1] * *(const madg_vector *)&basis[m * BATCH + k];
      sum += v[0];
      if (samples.time_stride == 1 && k + MADG_LANES <= count)
        *(madg_vector *)&y[k] = sum;
      else
        for (int l = 0; l < MADG_LANES && k + l < count; l++)
          y[(k + l) * samples.time_stride] = sum[l];
    }
  }
}

static void sample_block(const madg_solution *solution, const madg_block *block,
                         const double *t, int count, madg_samples samples) {
  const int stages = madg_stages(block->method);
  const madg_scheme *scheme = madg_scheme_of(block->method);
  double basis[MADG_MAX_WIDTH * BATCH];
  for (int k = 0; stages > 0 && k < madg_width_for(count); k++) {
    double value[MADG_MAX_WIDTH];
    if (k < count)
      madg_scheme_basis(scheme, (t[k] - block->t0) / (block->t1 - block->t0),
                        value, NULL);
    for (int m = 0; m < stages; m++)
      basis[m * BATCH + k] = k < count ? value[m] : 0;
  }
  combine(solution, block, basis, count, samples);
}

madg_status madg_sample(madg_solution *solution, ptrdiff_t first_block,
                        const double *t, ptrdiff_t count,
                        madg_samples samples) {
  for (ptrdiff_t b = first_block; b < solution->block_count; b++) {
    const madg_block *block = madg_block_in_pass(solution, b);
    const double direction = block->t1 > block->t0 ? 1 : -1;
    const ptrdiff_t end = times_up_to(t, count, block->t1, direction);
    ptrdiff_t k = block->t0 == solution->blocks[first_block].t0
                      ? 0
                      : times_up_to(t, end, block->t0, direction);
    for (; k < end; k += BATCH) {
      madg_samples part = samples;
      part.values += k * samples.time_stride;
      sample_block(solution, block, t + k,
                   end - k < BATCH ? (int)(end - k) : BATCH, part);
    }
  }
  return madg_store_status(solution->store);
}
