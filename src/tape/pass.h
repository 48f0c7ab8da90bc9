/* What the parts of the evaluator share: execute.c runs batches, statements.c
   passages, and delegate.c the actions that are no formula. */
#ifndef MADG_PASS_H
#define MADG_PASS_H

#include "../base/lanes.h"
#include "passage.h"

#include <math.h>

/* One pass over a schedule, for at most MADG_PASS_LANES lanes. */
typedef struct {
  const madg_program *program;
  const double *held;
  madg_team *team;
  int count;                            /* of the lanes that are not spare */
  madg_view results;                    /* of calls */
  madg_view arrays[MADG_TO_OUTPUT + 1]; /* by origin */
} pass;

MADG_INLINE madg_vector *vector_at(madg_view view, ptrdiff_t row,
                                   ptrdiff_t lane) {
  return (madg_vector *)(view.at + row * view.stride + lane);
}

MADG_INLINE madg_vector splat(double x) {
  return (madg_vector){x, x, x, x};
}

MADG_INLINE madg_vector masked(madg_mask mask, madg_vector x) {
  return (madg_vector)(mask & (madg_mask)x);
}

MADG_INLINE madg_vector blend(madg_mask mask, madg_vector yes, madg_vector no) {
  return (madg_vector)((mask & (madg_mask)yes) | (~mask & (madg_mask)no));
}

MADG_INLINE madg_mask not_a_number(madg_vector x) {
  return ~(x <= INFINITY);
}

MADG_INLINE madg_vector square_root(madg_vector x) {
  return (madg_vector){sqrt(x[0]), sqrt(x[1]), sqrt(x[2]), sqrt(x[3])};
}

MADG_INLINE madg_vector held_value(const double *held, double k,
                                   madg_vector live) {
  return held && !isnan(held[(int)k]) ? splat(held[(int)k]) : live;
}

/* A plain vector, which has stride 1, is spread over the lanes. */
MADG_INLINE madg_vector load(madg_view array, ptrdiff_t row, int lane,
                             bool plain) {
  return plain ? splat(array.at[row]) : *vector_at(array, row, lane);
}

/* The actions that are one formula on vectors. */
#define FORMULAS(DO)                                                           \
  DO(FILL, splat(P));                                                          \
  DO(COPY, U);                                                                 \
  DO(ADD, U + V);                                                              \
  DO(SUBTRACT, U - V);                                                         \
  DO(MULTIPLY, U *V);                                                          \
  DO(DIVIDE, U / V);                                                           \
  DO(SHIFT, P + U);                                                            \
  DO(REFLECT, P - U);                                                          \
  DO(SCALE, P *U);                                                             \
  DO(INVERT, P / U);                                                           \
  DO(SHRINK, U / P);                                                           \
  DO(AFFINE, P *U + Q);                                                        \
  DO(SCALE_ADD, P *U + V);                                                     \
  DO(SCALE_SUBTRACT, P *U - V);                                                \
  DO(SUBTRACT_SCALED, V - P * U);                                              \
  DO(SCALE_MULTIPLY, P *U *V);                                                 \
  DO(SCALE_DIFFERENCE, P *(U - V));                                            \
  DO(COMBINE_TWO, P *U + Q * V);                                               \
  DO(CONTRAST, Q *V - P * U);                                                  \
  DO(COMBINE_THREE, P *U + Q * V + R * W);                                     \
  DO(STENCIL, V - P * U + W);                                                  \
  DO(ADD_THREE, U + V + W);                                                    \
  DO(MULTIPLY_ADD, U *V + W);                                                  \
  DO(MULTIPLY_SUBTRACT, U *V - W);                                             \
  DO(SUBTRACT_PRODUCT, W - U * V);                                             \
  DO(REACT, P *U *V + W);                                                      \
  DO(WHEN, masked(U != 0, V));                                                 \
  DO(UNLESS, masked(U == 0, V));                                               \
  DO(HOLD, held_value(on->held, P, U));                                        \
  DO(ABS, (madg_vector)((madg_mask)U & INT64_MAX));                            \
  DO(MAX, blend((U < V) | not_a_number(U), V, U));                             \
  DO(MIN, blend((U > V) | not_a_number(U), V, U));                             \
  DO(LESS, masked(U < V, splat(1)));                                           \
  DO(LESS_EQUAL, masked(U <= V, splat(1)));                                    \
  DO(EQUAL, masked(U == V, splat(1)));                                         \
  DO(BELOW, masked((U < V) | not_a_number(U), splat(1)));                      \
  DO(ABOVE, masked((U > V) | not_a_number(U), splat(1)));                      \
  DO(SQRT, square_root(U));                                                    \
  DO(RESULT, *vector_at(on->results, (ptrdiff_t)(U[0] + P), m))

/* In the order of operations that the graph's own values have. */
MADG_INLINE void long_sum(const int *index, const double *weight, int count,
                          madg_view array, bool plain, int lanes, double *sum) {
  madg_vector part[4][MADG_PASS_LANES / MADG_LANES] = {{{0}}};
  int k = 0;
  for (; k + 4 <= count; k += 4)
#pragma GCC unroll 4
    for (int j = 0; j < 4; j++)
#pragma GCC unroll 2
      for (int m = 0; m < lanes / MADG_LANES; m++)
        part[j][m] +=
            weight[k + j] * load(array, index[k + j], m * MADG_LANES, plain);
  for (; k < count; k++)
#pragma GCC unroll 2
    for (int m = 0; m < lanes / MADG_LANES; m++)
      part[0][m] += weight[k] * load(array, index[k], m * MADG_LANES, plain);
#pragma GCC unroll 2
  for (int m = 0; m < lanes / MADG_LANES; m++)
    ((madg_vector *)sum)[m] =
        (part[0][m] + part[1][m]) + (part[2][m] + part[3][m]);
}

MADG_INLINE void sum_into(const madg_program *program, madg_view array,
                          ptrdiff_t first, int count, int lanes, double *sum) {
  const int *index = program->summands + first;
  if (lanes == MADG_LANES && array.stride == 1)
    long_sum(index, program->weights + first, count, array, true, lanes, sum);
  else
    long_sum(index, program->weights + first, count, array, false, lanes, sum);
}

/* Perform an action that is no formula on some rows. */
void madg_delegate(const pass *on, madg_action action, madg_op op, int rows,
                   int lanes, madg_view u, madg_view v, madg_view result);

void madg_run_passage(const pass *on, const madg_passage *passage, bool wide);

#endif
