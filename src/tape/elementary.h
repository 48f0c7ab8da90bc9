/* The commonest functions, on whole vectors and good to about two ulps. */
#ifndef MADG_ELEMENTARY_H
#define MADG_ELEMENTARY_H

#include "operations.h"

/* Rows of lanes, stride doubles apart. */
typedef struct {
  double *at;
  ptrdiff_t stride;
} madg_view;

static inline bool madg_is_elementary(madg_op op) {
  return op == MADG_OP_EXP || op == MADG_OP_LOG || op == MADG_OP_SIN ||
         op == MADG_OP_COS || op == MADG_OP_TANH || op == MADG_OP_POWER;
}

/* result = op (a, b), where lanes is a multiple of MADG_LANES. The value of a
   lane does not depend on the others, and result may be a or b. */
void madg_elementary(madg_op op, int rows, int lanes, madg_view a, madg_view b,
                     madg_view result);

double madg_elementary_value(madg_op op, double a, double b);

#endif
