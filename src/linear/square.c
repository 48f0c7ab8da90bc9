#include "square.h"

#include <math.h>
#include <string.h>

/* The solvers factor shift I - J on a pattern that holds the diagonal. */
madg_status madg_square_factor(const madg_sparse *a,
                               const madg_sparse_lu *sparse_lu,
                               madg_square *square) {
  madg_memory *memory = a->memory;
  const int n = a->n;
  madg_sparse padded = madg_sparse_open(n, memory);
  for (int i = 0; i < n; i++) {
    madg_sparse_add(&padded, i, 0);
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
      madg_sparse_add(&padded, a->entry[e].column, a->entry[e].value);
    madg_sparse_end_row(&padded, -1);
  }
  int *column = MADG_NEW(memory, int, padded.count);
  double *negated = MADG_NEW(memory, double, padded.count);
  madg_pattern *pattern = MADG_NEW(memory, madg_pattern, 1);
  *square = (madg_square){*a, NULL, MADG_NEW(memory, double, 4 * (ptrdiff_t)n)};
  MADG_TRY(madg_sparse_status(&padded));
  for (ptrdiff_t e = 0; e < padded.count; e++) {
    column[e] = padded.entry[e].column;
    negated[e] = -padded.entry[e].value;
  }
  madg_release(memory, padded.entry);
  *pattern = (madg_pattern){n, padded.start, column};
  MADG_TRY(madg_linear_create(pattern, 1, false, sparse_lu, memory,
                              &square->linear));
  return madg_linear_factor(square->linear, 0, negated, NULL, 0, 0);
}

madg_status madg_square_solve(madg_square *square, double *b) {
  /* Each of these gains an iterative method three or four digits. */
  enum { REFINEMENTS = 3 };
  const int n = square->matrix.n;
  double *given = memcpy(square->work, b, (size_t)n * sizeof *b);
  double *rest = given + n;
  MADG_TRY(madg_linear_solve(square->linear, 0, b, NULL));
  for (int round = 0; round < REFINEMENTS &&
                      madg_linear_kind_of(square->linear) == MADG_LINEAR_KRYLOV;
       round++) {
    for (int i = 0; i < n; i++)
      rest[i] = given[i] - madg_sparse_row_times(&square->matrix, i, b);
    MADG_TRY(madg_linear_solve(square->linear, 0, rest, NULL));
    for (int i = 0; i < n; i++)
      b[i] += rest[i];
  }
  return MADG_OK;
}

/* Power iteration, with irregular signs in place of those of the inverse. */
madg_status madg_square_condition(madg_square *square, double *condition) {
  enum { ROUNDS = 3 };
  const madg_sparse *a = &square->matrix;
  double *size = square->work + 2 * (ptrdiff_t)a->n;
  double *x = size + a->n;
  for (int j = 0; j < a->n; j++)
    size[j] = 1;
  *condition = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < a->n; i++) {
      x[i] = 0;
      for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
        x[i] += fabs(a->entry[e].value) * size[a->entry[e].column];
      const double wave = sin((1.0 + i) * (1.7 + i + round));
      x[i] *= (wave + copysign(1, wave)) / 2;
    }
    const madg_status status = madg_square_solve(square, x);
    if (status != MADG_OK)
      return status == MADG_RETRY ? MADG_OK : status;
    double growth = 1;
    for (int j = 0; j < a->n; j++) {
      growth = isfinite(x[j]) ? fmax(fabs(x[j]) / size[j], growth) : INFINITY;
      size[j] = fmax(fabs(x[j]), size[j]);
    }
    *condition = round + 1 == ROUNDS ? growth : INFINITY;
  }
  return MADG_OK;
}
