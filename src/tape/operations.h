/* The operations that a right-hand side is recorded in. */
#ifndef MADG_OPERATIONS_H
#define MADG_OPERATIONS_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Each has operands a and b; functions of a alone have b = 0. */
typedef enum {
  MADG_OP_INPUT, /* a component of y, or t */
  MADG_OP_SUM,   /* the b summands of the graph from number a onward */
  MADG_OP_LIST,  /* the same nodes, kept apart; it has no value of its own */
  MADG_OP_PICK,  /* member a, from 0, of the list b */
  /* Calls on the list a of the routine at offset b; see routines.h. */
  MADG_OP_LINEAR,
  MADG_OP_TRANSPOSED,
  MADG_OP_OPAQUE,
  MADG_OP_RESULT, /* output b, from 0, of the call a */
  MADG_OP_COPY,
  MADG_OP_ADD,
  MADG_OP_SUBTRACT,
  MADG_OP_MULTIPLY,
  MADG_OP_DIVIDE,
  MADG_OP_WHEN,   /* b where a is not zero, and zero elsewhere */
  MADG_OP_UNLESS, /* b where a is zero, and zero elsewhere */
  MADG_OP_HOLD,   /* a, or the value at which switch number b is locked */
  MADG_OP_ENTRY,  /* entry a, from 0, of the table at offset b */
  MADG_OP_ABS,
  MADG_OP_MAX,
  MADG_OP_MIN,
  MADG_OP_POWER,
  MADG_OP_ATAN2,
  MADG_OP_HYPOT,
  MADG_OP_SQRT,
  MADG_OP_CBRT,
  MADG_OP_EXP,
  MADG_OP_EXPM1,
  MADG_OP_LOG,
  MADG_OP_LOG1P,
  MADG_OP_LOG2,
  MADG_OP_LOG10,
  MADG_OP_SIN,
  MADG_OP_COS,
  MADG_OP_TAN,
  MADG_OP_ASIN,
  MADG_OP_ACOS,
  MADG_OP_ATAN,
  MADG_OP_SINH,
  MADG_OP_COSH,
  MADG_OP_TANH,
  MADG_OP_ASINH,
  MADG_OP_ACOSH,
  MADG_OP_ATANH,
  MADG_OP_ERF,
  MADG_OP_ERFC,
  MADG_OP_GAMMA,
  MADG_OP_LOG_GAMMA,
  MADG_OP_DIGAMMA, /* in derivatives only */

  /* The rest are piecewise constant. */
  MADG_OP_LESS,
  MADG_OP_LESS_EQUAL,
  MADG_OP_EQUAL,
  MADG_OP_BELOW, /* a < b or a is NaN: where max takes b */
  MADG_OP_ABOVE, /* a > b or a is NaN: where min takes b */
  MADG_OP_FLOOR,
  MADG_OP_FIX,
  MADG_OP_ROUND,
  MADG_OP_PIECE /* how many entries of the table at offset b are <= a */
} madg_op;

/* Whether the operands are summands of the graph instead of a and b. */
static inline bool madg_op_has_many(int op) {
  return op == MADG_OP_SUM || op == MADG_OP_LIST;
}

static inline bool madg_op_is_call(int op) {
  return op >= MADG_OP_LINEAR && op <= MADG_OP_OPAQUE;
}

static inline bool madg_op_is_step(madg_op op) {
  return op >= MADG_OP_LESS;
}

static inline bool madg_op_is_comparison(madg_op op) {
  return op >= MADG_OP_LESS && op <= MADG_OP_ABOVE;
}

/* A table starts with its length. */
static inline double madg_table_entry(const double *table, double index) {
  return index >= 0 && index < table[0] ? table[1 + (ptrdiff_t)index] : NAN;
}

/* The arguments for which stairs keep one value. */
typedef struct {
  double low, high;
} madg_tread;

/* Those at which PIECE gives k. */
static inline madg_tread madg_table_tread(const double *table, double k) {
  return (madg_tread){k > 0 ? table[(ptrdiff_t)k] : -INFINITY,
                      k < table[0] ? table[(ptrdiff_t)k + 1] : INFINITY};
}

/* Longer sums are accumulated in four interleaved parts by a loop; shorter
   ones, which include the nine-point stencil, are unrolled in order. */
enum { MADG_SHORT_SUM = 9 };

/* The value of any operation from COPY onward, with no switch locked, equal
   to the last bit to what a compiled program gives. A table is its length
   followed by its entries. */
double madg_apply(madg_op op, double a, double b, const double *tables);

#endif
