/* A function that can only be called whole. */
#ifndef MADG_FUNCTION_H
#define MADG_FUNCTION_H

#include "../base/status.h"

/* Sets all of f for the plain vector y; a value that is not real is NaN. The
   caller puts this at the start of its own struct. */
typedef struct madg_function madg_function;
struct madg_function {
  madg_status (*call)(madg_function *self, double t, const double *y,
                      double *f);
  /* NULL, or the same for count vectors that follow one another. MADG_RETRY
     asks for single calls instead. */
  madg_status (*call_many)(madg_function *self, double t, int count,
                           const double *y, double *f);
};

#endif
