/* Gaussian elimination with row exchanges, for matrices so small or so narrow
   that LAPACK would spend its time on calls. */
#ifndef MADG_ELIMINATION_H
#define MADG_ELIMINATION_H

#include "lapack.h"
#include "method.h"

/* Entry (i, j) is number i + j * stride of values, which describes both of
   LAPACK's layouts, dense and banded. */
typedef struct {
  int n;
  madg_band band; /* elimination raises upper if rows are exchanged */
  ptrdiff_t stride;
  double *values;
  madg_lapack_int *pivot;
} madg_elimination;

/* False if the matrix is singular. The diagonal is left inverted. */
bool madg_eliminate(madg_elimination *lu, bool paired);

void madg_substitute(const madg_elimination *lu, madg_split b);

#endif
