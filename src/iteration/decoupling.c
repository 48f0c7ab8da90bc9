#include "decoupling.h"

#include "../linear/lapack.h"

#include <math.h>
#include <string.h>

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

madg_status madg_decouple(const madg_scheme *scheme, madg_decoupling *result) {
  madg_decoupling *d = result;
  memset(d, 0, sizeof *d);
  memcpy(d->triangle, scheme->a_inverse, sizeof d->triangle);
  const int s = scheme->stages;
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
      const double weight = scale[m] * vectors[m][n];
      d->triangle[n][m] *= scale[m] / scale[n];
      d->from_rates[n][m] = weight;
      d->from_start[m] += weight * scheme->start_weight[n];
      for (int input = 0; input < s; input++)
        d->from_increments[input][m] += weight * scheme->a_inverse[input][n];
    }
    for (int n = 0; n < MADG_MAX_WIDTH; n++)
      d->to_increments[m][n] = vectors[m][n < s ? n : s - 1] / scale[m];
  }
  return MADG_OK;
}

/* The triangle [A B; 0 C] is similar to [A 0; 0 C] by [I -X; 0 I], where
   A X - X C = B. */
void madg_part_shifts(madg_decoupling *d) {
  enum { PAIR = 2 };
  if (d->shift_count != 2 || d->scheme->stages != 2 * PAIR)
    return;
  const madg_lapack_int order = PAIR;
  const madg_lapack_int leading = MADG_MAX_WIDTH;
  const madg_lapack_int minus = -1;
  madg_lapack_int info = 0;
  double scale = 0;
  double x[PAIR][PAIR];
  for (int k = 0; k < PAIR; k++)
    memcpy(x[k], d->triangle[PAIR + k], sizeof x[k]);
  dtrsyl_("N", "N", &minus, &order, &order, d->triangle[0], &leading,
          &d->triangle[PAIR][PAIR], &leading, x[0], &order, &scale, &info, 1,
          1);
  d->apart = info == 0 && scale == 1;
  for (int k = 0; d->apart && k < PAIR; k++)
    for (int m = 0; m < PAIR; m++) {
      d->from_start[m] += x[k][m] * d->from_start[PAIR + k];
      for (int n = 0; n < MADG_MAX_WIDTH; n++) {
        d->from_rates[n][m] += x[k][m] * d->from_rates[n][PAIR + k];
        d->from_increments[n][m] += x[k][m] * d->from_increments[n][PAIR + k];
        d->to_increments[PAIR + k][n] -= x[k][m] * d->to_increments[m][n];
      }
    }
}
