#include "routines.h"

#include "../base/lanes.h"

#include <math.h>

madg_routine madg_routine_of(int op, const double *table) {
  const bool transposed = op == MADG_OP_TRANSPOSED;
  return (madg_routine){
      (madg_routine_kind)table[1], transposed, (int)table[transposed ? 3 : 2],
      (int)table[transposed ? 2 : 3], table + 1 + MADG_ROUTINE_HEAD};
}

static int points_of(const madg_routine *transform) {
  return (transform->transposed ? transform->inputs : transform->outputs) / 2;
}

/* The transpose of a transform turns the other way. */
static double turn_of(const madg_routine *transform) {
  return (transform->kind == MADG_FOURIER) != transform->transposed ? -1 : 1;
}

static double scale_of(const madg_routine *transform) {
  return transform->kind == MADG_FOURIER ? 1 : 1.0 / points_of(transform);
}

double madg_routine_cost(const madg_routine *routine) {
  const double size = routine->inputs + routine->outputs;
  switch (routine->kind) {
  case MADG_PRODUCT:
    return 0.1 * routine->inputs * routine->outputs;
  case MADG_OF_NUMBERS:
    return 500;
  case MADG_OF_ARRAYS:
    return 20000 + 50 * size;
  default:
    return 50 + size * (0.7 + 0.1 * log2(size));
  }
}

double madg_routine_weight(const madg_routine *routine, int j, int i) {
  if (routine->kind == MADG_PRODUCT)
    return routine->transposed
               ? routine->data[(ptrdiff_t)i * routine->outputs + j]
               : routine->data[(ptrdiff_t)j * routine->inputs + i];
  const double pi = 3.14159265358979323846;
  const int n = points_of(routine);
  const int to = routine->outputs / n; /* numbers for each point */
  const int from = routine->inputs / n;
  const double angle = turn_of(routine) * 2 * pi *
                       (double)((int64_t)(j / to) * (i / from) % n) / n;
  return scale_of(routine) * (j % to == i % from ? cos(angle)
                              : j % to           ? sin(angle)
                                                 : -sin(angle));
}

/* The room for one lane of a transform. Lines that were a power of two apart
   would compete for the cache. */
static ptrdiff_t line_of(const madg_routine *transform) {
  return (2 * (ptrdiff_t)points_of(transform) + 7) / 8 * 8 + 8;
}

ptrdiff_t madg_routine_room(const madg_routine *routine, ptrdiff_t width) {
  return routine->inputs * width +
         (madg_is_transform(routine) ? (MADG_LANES + 1) * line_of(routine) : 0);
}

/* A part of a product: weight (j, i) is at j * down + i * across. */
typedef struct {
  const double *weights, *in;
  double *out;
  ptrdiff_t down, across, width;
  int inputs;
} tile;

/* Eight sums at a time keep the multipliers busy. */
enum { SUMS = 8 };

MADG_INLINE void multiply_tile(tile x, int rows, int vectors) {
  madg_vector sums[SUMS] = {{0}};
  for (ptrdiff_t i = 0; i < x.inputs; i++)
#pragma GCC unroll 8
    for (ptrdiff_t s = 0; s < (ptrdiff_t)rows * vectors; s++)
      sums[s] += x.weights[s / vectors * x.down + i * x.across] *
                 MADG_READ(x.in + i * x.width + s % vectors * MADG_LANES);
#pragma GCC unroll 8
  for (ptrdiff_t s = 0; s < (ptrdiff_t)rows * vectors; s++)
    MADG_WRITE(x.out + s / vectors * x.width + s % vectors * MADG_LANES) =
        sums[s];
}

MADG_INLINE void multiply_lanes(tile x, int outputs, int vectors) {
  for (int left = outputs; left > 0;) {
    const int rows = left >= SUMS / vectors ? SUMS / vectors : 1;
    if (rows > 1)
      multiply_tile(x, SUMS / vectors, vectors);
    else
      multiply_tile(x, 1, vectors);
    x.weights += rows * x.down;
    x.out += rows * x.width;
    left -= rows;
  }
}

/* dgemm spends most of its time copying the matrix when there are only eight
   columns. With OpenBLAS 0.3.21 at order 1000 it took 2 to 3.8 ns for each
   entry, against 0.8 here, and its last bits depend on the number of lanes. */
static MADG_KERNEL(void, multiply,
                   (const madg_routine *product, int width, const double *in,
                    double *out),
                   (product, width, in, out)) {
  for (int lane = 0; lane < width; lane += 2 * MADG_LANES) {
    const tile x = {product->data,
                    in + lane,
                    out + lane,
                    product->transposed ? 1 : product->inputs,
                    product->transposed ? product->outputs : 1,
                    width,
                    product->inputs};
    if (width - lane > MADG_LANES)
      multiply_lanes(x, product->outputs, 2);
    else
      multiply_lanes(x, product->outputs, 1);
  }
}

/* Lines hold complex numbers as pairs, or real ones; rows hold their parts in
   lanes. */
MADG_INLINE void to_lines(ptrdiff_t n, bool is_real, double flip,
                          const double *rows, ptrdiff_t width,
                          double *const lines[MADG_LANES]) {
  for (ptrdiff_t k = 0; k < n; k++) {
    const madg_vector re = MADG_READ(rows + (is_real ? k : 2 * k) * width);
    const madg_vector im =
        flip * MADG_READ(rows + (is_real ? k : 2 * k + 1) * width);
    MADG_UNROLL
    for (int m = 0; m < MADG_LANES; m++) {
      lines[m][is_real ? k : 2 * k] = re[m];
      if (!is_real)
        lines[m][2 * k + 1] = im[m];
    }
  }
}

MADG_INLINE madg_vector across(double *const lines[MADG_LANES], ptrdiff_t k) {
  return (madg_vector){lines[0][k], lines[1][k], lines[2][k], lines[3][k]};
}

/* To turn the other way is to conjugate before and after. So the host needs
   only one plan. The result for a lane takes the line that came free last. */
static MADG_KERNEL(void, transform,
                   (const madg_routine *routine, madg_lender *lender, int count,
                    ptrdiff_t width, double *room, double *out),
                   (routine, lender, count, width, room, out)) {
  const ptrdiff_t n = points_of(routine);
  const double flip = -turn_of(routine);
  const double scale = scale_of(routine);
  const bool from_reals = routine->inputs == n;
  const bool to_reals = routine->outputs == n;
  double *lines[MADG_LANES + 1];
  for (int m = 0; m <= MADG_LANES; m++)
    lines[m] = room + routine->inputs * width + m * line_of(routine);
  for (int lane = 0; lane < count; lane += MADG_LANES) {
    double *results[MADG_LANES];
    if (from_reals)
      to_lines(n, true, flip, room + lane, width, lines + 1);
    else
      to_lines(n, false, flip, room + lane, width, lines + 1);
    for (int m = 0; m < MADG_LANES; m++) {
      results[m] = lane + m < count ? lines[m] : results[m - 1];
      if (lane + m < count)
        lender->fourier(lender, (int)n, from_reals, lines[m + 1], lines[m]);
    }
    for (ptrdiff_t k = 0; k < n; k++) {
      MADG_WRITE(out + (to_reals ? k : 2 * k) * width + lane) =
          scale * across(results, 2 * k);
      if (!to_reals)
        MADG_WRITE(out + (2 * k + 1) * width + lane) =
            flip * scale * across(results, 2 * k + 1);
    }
  }
}

void madg_routine_run(const madg_routine *routine, madg_lender *lender,
                      int count, int width, double *room, double *out) {
  if (routine->kind == MADG_PRODUCT) {
    multiply(routine, width, room, out);
  } else if (madg_is_transform(routine)) {
    transform(routine, lender, count, width, room, out);
  } else {
    lender->call(lender, (int)routine->data[0], count, width, room, out);
    for (ptrdiff_t j = 0; j < routine->outputs; j++)
      for (int m = count; m < width; m++)
        out[j * width + m] = out[j * width + count - 1];
  }
}
