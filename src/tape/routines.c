#include "routines.h"

#include "../base/lanes.h"

#include <math.h>

madg_routine madg_routine_of(int op, const double *table) {
  const bool transposed = op == MADG_OP_TRANSPOSED;
  return (madg_routine){
      (madg_routine_kind)table[1], transposed, (int)table[transposed ? 3 : 2],
      (int)table[transposed ? 2 : 3], table + 1 + MADG_ROUTINE_HEAD};
}

static bool is_transform(const madg_routine *routine) {
  return routine->kind == MADG_FOURIER || routine->kind == MADG_INVERSE_FOURIER;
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

ptrdiff_t madg_routine_room(const madg_routine *routine, ptrdiff_t width) {
  return ((ptrdiff_t)routine->inputs + routine->outputs) * width +
         (is_transform(routine) ? 4 * (ptrdiff_t)points_of(routine) : 0);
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
                   (const madg_routine *product, int width, double *room),
                   (product, width, room)) {
  for (int lane = 0; lane < width; lane += 2 * MADG_LANES) {
    const tile x = {product->data,
                    room + lane,
                    room + (ptrdiff_t)product->inputs * width + lane,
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

/* To turn the other way is to conjugate before and after. So the host needs
   only one plan. */
static void transform(const madg_routine *routine, madg_lender *lender,
                      int count, ptrdiff_t width, double *room) {
  const ptrdiff_t n = points_of(routine);
  const double flip = -turn_of(routine);
  const double scale = scale_of(routine);
  const bool from_reals = routine->inputs == n;
  const bool to_reals = routine->outputs == n;
  double *out = room + routine->inputs * width;
  double *before = out + routine->outputs * width;
  double *after = before + 2 * n;
  for (int m = 0; m < count; m++) {
    for (ptrdiff_t k = 0; k < n; k++)
      if (from_reals) {
        before[k] = room[k * width + m];
      } else {
        before[2 * k] = room[2 * k * width + m];
        before[2 * k + 1] = flip * room[(2 * k + 1) * width + m];
      }
    lender->fourier(lender, (int)n, from_reals, before, after);
    for (ptrdiff_t k = 0; k < n; k++)
      if (to_reals) {
        out[k * width + m] = scale * after[2 * k];
      } else {
        out[2 * k * width + m] = scale * after[2 * k];
        out[(2 * k + 1) * width + m] = flip * scale * after[2 * k + 1];
      }
  }
}

const double *madg_routine_run(const madg_routine *routine, madg_lender *lender,
                               int count, int width, double *room) {
  double *out = room + (ptrdiff_t)routine->inputs * width;
  if (routine->kind == MADG_PRODUCT) {
    multiply(routine, width, room);
    return out;
  }
  if (is_transform(routine))
    transform(routine, lender, count, width, room);
  else
    lender->call(lender, (int)routine->data[0], count, width, room, out);
  for (ptrdiff_t j = 0; j < routine->outputs && count < width; j++)
    for (int m = count; m < width; m++)
      out[j * width + m] = out[j * width + count - 1];
  return out;
}
