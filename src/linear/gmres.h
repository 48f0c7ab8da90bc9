/* GMRES (Saad and Schultz 1986), for a complex matrix that is known only by its
   products. A vector is its n real parts and then its n imaginary parts. */
#ifndef MADG_GMRES_H
#define MADG_GMRES_H

#include "../base/status.h"

#include <stddef.h>

enum { MADG_GMRES_STEPS = 40 };

/* The caller puts this at the start of its own struct. */
typedef struct madg_operator madg_operator;
struct madg_operator {
  madg_status (*apply)(madg_operator *self, const double *x, double *result);
};

/* The doubles that madg_gmres needs. */
static inline ptrdiff_t madg_gmres_room(int n) {
  return (ptrdiff_t)2 * n * (MADG_GMRES_STEPS + 1);
}

/* Replace b by an x whose residual is below that share of it. MADG_RETRY if
   MADG_GMRES_STEPS products do not suffice. */
madg_status madg_gmres(madg_operator *matrix, int n, double share, double *room,
                       double *b);

#endif
