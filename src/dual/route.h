/* The ways to solve a dual problem, and the work that they take. */
#ifndef MADG_ROUTE_H
#define MADG_ROUTE_H

#include <stdint.h>

typedef enum {
  MADG_AUTO_ROUTE = 0,
  MADG_DENSE_ROUTE,  /* one LAPACK factorisation for each step */
  MADG_BANDED_ROUTE, /* as a request, either of the two means the cheaper */
  MADG_ENGINE_ROUTE
} madg_route;

typedef struct {
  madg_route route; /* the last that was taken */
  int64_t failures, jacobian_rows, factorisations;
} madg_dual_work;

#endif
