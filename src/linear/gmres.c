#include "gmres.h"

#include "number.h"

#include <string.h>

enum { STEPS = MADG_GMRES_STEPS };

static madg_number conjugate(madg_number a) {
  return (madg_number){a.re, -a.im};
}

static MADG_KERNEL(madg_number, inner,
                   (ptrdiff_t n, const double *x, const double *y), (n, x, y)) {
  madg_vector re = {0};
  madg_vector im = {0};
  ptrdiff_t i = 0;
  for (; i + MADG_LANES <= n; i += MADG_LANES) {
    re += MADG_READ(x + i) * MADG_READ(y + i) +
          MADG_READ(x + n + i) * MADG_READ(y + n + i);
    im += MADG_READ(x + i) * MADG_READ(y + n + i) -
          MADG_READ(x + n + i) * MADG_READ(y + i);
  }
  madg_number sum = {(re[0] + re[1]) + (re[2] + re[3]),
                     (im[0] + im[1]) + (im[2] + im[3])};
  for (; i < n; i++)
    sum = plus(sum, times((madg_number){x[i], -x[n + i]},
                          (madg_number){y[i], y[n + i]}, true));
  return sum;
}

/* y -= a x */
static MADG_KERNEL(void, subtract,
                   (ptrdiff_t n, madg_number a, const double *x, double *y),
                   (n, a, x, y)) {
  ptrdiff_t i = 0;
  for (; i + MADG_LANES <= n; i += MADG_LANES) {
    const madg_vector re = MADG_READ(x + i);
    const madg_vector im = MADG_READ(x + n + i);
    MADG_WRITE(y + i) -= a.re * re - a.im * im;
    MADG_WRITE(y + n + i) -= a.re * im + a.im * re;
  }
  for (; i < n; i++) {
    y[i] -= a.re * x[i] - a.im * x[n + i];
    y[n + i] -= a.re * x[n + i] + a.im * x[i];
  }
}

/* Divide x by its length, unless that is zero, and return it. */
static double normalise(ptrdiff_t n, double *x) {
  const double length = sqrt(inner(n, x, x).re);
  for (ptrdiff_t i = 0; length > 0 && i < 2 * n; i++)
    x[i] /= length;
  return length;
}

/* The Hessenberg matrix by columns, and the right-hand side, both made
   triangular by the rotations so far. */
typedef struct {
  madg_number columns[STEPS][STEPS + 1], side[STEPS + 1];
  madg_number cosine[STEPS];
  double sine[STEPS];
} projection;

static void rotate(const projection *p, int k, madg_number *x) {
  const madg_number upper = x[k];
  x[k] = plus(times(conjugate(p->cosine[k]), upper, true),
              scaled(x[k + 1], p->sine[k]));
  x[k + 1] =
      plus(times(p->cosine[k], x[k + 1], true), scaled(upper, -p->sine[k]));
}

/* Take in column k, and return the size of the residual. */
static double triangulate(projection *p, int k) {
  madg_number *column = p->columns[k];
  for (int j = 0; j < k; j++)
    rotate(p, j, column);
  const double size =
      hypot(hypot(column[k].re, column[k].im), column[k + 1].re);
  p->cosine[k] = scaled(column[k], 1 / size);
  p->sine[k] = column[k + 1].re / size;
  p->side[k + 1] = (madg_number){0, 0};
  rotate(p, k, column);
  rotate(p, k, p->side);
  return hypot(p->side[k + 1].re, p->side[k + 1].im);
}

static void assemble(projection *p, int count, ptrdiff_t n, const double *basis,
                     double *x) {
  memset(x, 0, 2 * (size_t)n * sizeof *x);
  for (int k = count - 1; k >= 0; k--) {
    const madg_number part = scaled(p->side[k], 1 / p->columns[k][k].re);
    for (int j = 0; j < k; j++)
      p->side[j] = less_product(p->side[j], p->columns[k][j], part, true);
    subtract(n, scaled(part, -1), basis + 2 * n * k, x);
  }
}

madg_status madg_gmres(madg_operator *matrix, int n, double share, double *room,
                       double *b) {
  const ptrdiff_t size = 2 * (ptrdiff_t)n;
  projection p;
  const double length = normalise(n, memcpy(room, b, (size_t)size * sizeof *b));
  if (length == 0)
    return MADG_OK;
  p.side[0] = (madg_number){length, 0};
  for (int k = 0; k < STEPS && isfinite(length); k++) {
    double *next = room + size * (k + 1);
    MADG_TRY(matrix->apply(matrix, next - size, next));
    for (int j = 0; j <= k; j++) {
      p.columns[k][j] = inner(n, room + size * j, next);
      subtract(n, p.columns[k][j], room + size * j, next);
    }
    p.columns[k][k + 1] = (madg_number){normalise(n, next), 0};
    const double residual = triangulate(&p, k);
    if (!isfinite(residual))
      break;
    if (residual <= share * length) {
      assemble(&p, k + 1, n, room, b);
      return MADG_OK;
    }
  }
  return MADG_RETRY;
}
