/* The Jacobian of a function that can only be called whole, by differences in
   groups of columns that share no row. */
#ifndef MADG_DIFFERENCES_H
#define MADG_DIFFERENCES_H

#include "../base/memory.h"
#include "../base/system.h"
#include "function.h"

typedef struct madg_differences madg_differences;

/* Calls nothing yet. owner gives n. given is the user's pattern, or NULL to
   detect one. negligible holds, for each component, a size below which it does
   not matter (AbsTol), or is NULL. All must outlive the result, which lives
   until memory is released. */
madg_status madg_differences_create(madg_system *owner, madg_function *function,
                                    const madg_pattern *given,
                                    const double *negligible,
                                    madg_memory *memory,
                                    madg_differences **differences);

/* The jacobian_pattern method of a system. The pattern holds the diagonal. */
madg_status madg_differences_pattern(madg_differences *differences, double t,
                                     const double *y,
                                     const madg_pattern **pattern);

/* The jacobian method of a system. Values always lie on the pattern that
   madg_differences_pattern gave last. When a detected pattern proves to lack
   entries, this raises owner->revision, and the next call of
   madg_differences_pattern gives a larger one. */
madg_status madg_differences_jacobian(madg_differences *differences,
                                      const madg_selection *selection,
                                      const madg_points *at, double *values);

#endif
