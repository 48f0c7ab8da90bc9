#include "decoupling.h"

#include "../base/once.h"
#include "../base/status.h"
#include "../linear/lapack.h"

#include <math.h>
#include <string.h>

enum { MOST_PARTED_STAGES = 8 };

/* List the shifts, and the scale of each stage that makes every 2-by-2 block
   of the triangle the matrix of a complex number. */
static void find_shifts(madg_decoupling *d, const double *real,
                        const double *imaginary, double *scale) {
  for (int m = 0; m < d->scheme->stages; m++) {
    const double part = fabs(imaginary[m]);
    d->shifts[d->shift_count++] = (madg_shift){m, real[m], part};
    scale[m] = 1;
    if (part != 0) {
      scale[m + 1] = -d->triangle[m + 1][m] / part;
      m++;
    }
  }
}

static madg_status triangulate(const madg_scheme *scheme, madg_decoupling *d) {
  const int s = scheme->stages;
  memcpy(d->triangle, scheme->a_inverse, (size_t)s * sizeof d->triangle[0]);
  const madg_lapack_int order = s;
  const madg_lapack_int leading = MADG_MAX_WIDTH;
  const madg_lapack_int room = 4 * MADG_MAX_WIDTH;
  madg_lapack_int sorted = 0;
  madg_lapack_int info = 0;
  double real[MADG_MAX_WIDTH];
  double imaginary[MADG_MAX_WIDTH];
  double work[4 * MADG_MAX_WIDTH];
  madg_table vectors;
  dgees_("V", "N", NULL, &order, d->triangle[0], &leading, &sorted, real,
         imaginary, vectors[0], &leading, work, &room, NULL, &info, 1, 1);
  if (info != 0)
    return MADG_NO_CONVERGENCE;

  double scale[MADG_MAX_WIDTH] = {0};
  d->scheme = scheme;
  find_shifts(d, real, imaginary, scale);
  for (int m = 0; m < s; m++) {
    for (int n = 0; n < s; n++) {
      d->triangle[n][m] *= scale[m] / scale[n];
      d->from_residuals[n][m] = scale[m] * vectors[m][n];
    }
    for (int n = 0; n < MADG_MAX_WIDTH; n++)
      d->to_increments[m][n] = vectors[m][n < s ? n : s - 1] / scale[m];
  }
  return MADG_OK;
}

/* The triangle [A B; 0 C], whose A is the block from first to next, is similar
   to [A 0; 0 C] by [I -X; 0 I], where A X - X C = B. */
static madg_status part_block(madg_decoupling *d, int first, int next) {
  const int s = d->scheme->stages;
  const madg_lapack_int rows = next - first;
  const madg_lapack_int columns = s - next;
  const madg_lapack_int leading = MADG_MAX_WIDTH;
  const madg_lapack_int minus = -1;
  madg_lapack_int info = 0;
  double scale = 0;
  dtrsyl_("N", "N", &minus, &rows, &columns, &d->triangle[first][first],
          &leading, &d->triangle[next][next], &leading,
          &d->triangle[next][first], &leading, &scale, &info, 1, 1);
  for (int k = next; k < s; k++)
    for (int m = first; m < next; m++) {
      const double x = d->triangle[k][m];
      for (int n = 0; n < s; n++)
        d->from_residuals[n][m] += x * d->from_residuals[n][k];
      for (int n = 0; n < MADG_MAX_WIDTH; n++)
        d->to_increments[k][n] -= x * d->to_increments[m][n];
    }
  return info == 0 && scale == 1 ? MADG_OK : MADG_NO_CONVERGENCE;
}

/* Move the first of count doubles, which are a stride apart, to the end. */
static void rotate(double *x, ptrdiff_t stride, int count) {
  const double first = x[0];
  for (int k = 1; k < count; k++, x += stride)
    x[0] = x[stride];
  x[0] = first;
}

static void put_last(madg_decoupling *d, int k) {
  const int s = d->scheme->stages;
  const madg_shift moved = d->shifts[k];
  for (int n = 0; n < MADG_MAX_WIDTH; n++) {
    rotate(&d->from_residuals[n][moved.first], 1, s - moved.first);
    rotate(&d->to_increments[moved.first][n], MADG_MAX_WIDTH, s - moved.first);
  }
  for (; k + 1 < d->shift_count; k++) {
    d->shifts[k] = d->shifts[k + 1];
    d->shifts[k].first--;
  }
  d->shifts[k] = (madg_shift){s - 1, moved.real, 0};
}

static madg_status part_shifts(madg_decoupling *d) {
  for (int k = 1; k < d->shift_count; k++)
    MADG_TRY(part_block(d, d->shifts[k - 1].first, d->shifts[k].first));
  for (int k = 0; k + 1 < d->shift_count; k++)
    if (d->shifts[k].imaginary == 0)
      put_last(d, k);
  d->apart = true;
  return MADG_OK;
}

const madg_decoupling *madg_decoupling_of(const madg_scheme *scheme,
                                          bool may_part) {
  static madg_decoupling tables[2][MADG_DG][MADG_MAX_DEGREE + 1];
  static madg_once filled[2][MADG_DG][MADG_MAX_DEGREE + 1];
  const bool apart = may_part && scheme->stages <= MOST_PARTED_STAGES;
  const madg_method method = scheme->method;
  madg_decoupling *d = &tables[apart][method.family - MADG_CG][method.degree];
  madg_once *once = &filled[apart][method.family - MADG_CG][method.degree];
  if (madg_once_begin(once)) {
    if (triangulate(scheme, d) != MADG_OK ||
        (apart && part_shifts(d) != MADG_OK))
      d->scheme = NULL;
    madg_once_end(once);
  }
  return d->scheme ? d : NULL;
}
