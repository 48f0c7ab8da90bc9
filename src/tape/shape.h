/* A shape is the formula that many tasks have in common, with slots for what
   differs between them. A task computes one output or one shared value. */
#ifndef MADG_SHAPE_H
#define MADG_SHAPE_H

#include "../base/memory.h"
#include "operations.h"

#include <stdint.h>

/* What an operand is, and what the number in a slot refers to. */
typedef enum {
  MADG_FROM_LOCAL,    /* an earlier line of the formula */
  MADG_FROM_CONSTANT, /* one of the task's constants */
  MADG_FROM_STATE,
  MADG_FROM_TIME,
  MADG_FROM_SHARED,
  MADG_FROM_NUMBER, /* the slot itself: the start or length of a long sum */
  MADG_TO_OUTPUT,
  MADG_OF_LIST /* the slot itself: the length of a list */
} madg_origin;

/* Every task has these two slots before those of its operands. */
enum { MADG_RESULT_SLOT, MADG_CONSTANT_SLOT, MADG_FIXED_SLOTS };

/* An operand is an origin with the number of a line, a constant or a slot. */
static inline int madg_operand(madg_origin origin, int index) {
  return index << 3 | (int)origin;
}

static inline madg_origin madg_origin_of(int operand) {
  return (madg_origin)(operand & 7);
}

static inline int madg_index_of(int operand) {
  return operand >> 3;
}

/* In a SUM or a LIST, a is the start and b the length, and the origin of b is
   that of the summands. A function of a alone has b = a. */
typedef struct {
  int op;
  int a, b;
} madg_line;

/* What the evaluator runs, on vectors u, v, w and constants p, q, r. */
typedef enum {
  MADG_DO_FILL,              /* p */
  MADG_DO_COPY,              /* u */
  MADG_DO_ADD,               /* u + v */
  MADG_DO_SUBTRACT,          /* u - v */
  MADG_DO_MULTIPLY,          /* u v */
  MADG_DO_DIVIDE,            /* u / v */
  MADG_DO_SHIFT,             /* p + u */
  MADG_DO_REFLECT,           /* p - u */
  MADG_DO_SCALE,             /* p u */
  MADG_DO_INVERT,            /* p / u */
  MADG_DO_SHRINK,            /* u / p */
  MADG_DO_AFFINE,            /* p u + q */
  MADG_DO_SCALE_ADD,         /* p u + v */
  MADG_DO_SCALE_SUBTRACT,    /* p u - v */
  MADG_DO_SUBTRACT_SCALED,   /* v - p u */
  MADG_DO_SCALE_MULTIPLY,    /* p u v */
  MADG_DO_SCALE_DIFFERENCE,  /* p (u - v) */
  MADG_DO_COMBINE_TWO,       /* p u + q v */
  MADG_DO_CONTRAST,          /* q v - p u */
  MADG_DO_COMBINE_THREE,     /* p u + q v + r w */
  MADG_DO_STENCIL,           /* v - p u + w */
  MADG_DO_ADD_THREE,         /* u + v + w */
  MADG_DO_MULTIPLY_ADD,      /* u v + w */
  MADG_DO_MULTIPLY_SUBTRACT, /* u v - w */
  MADG_DO_SUBTRACT_PRODUCT,  /* w - u v */
  MADG_DO_REACT,             /* p u v + w */
  MADG_DO_WHEN,
  MADG_DO_UNLESS,
  MADG_DO_HOLD, /* switch p of u */
  MADG_DO_ABS,
  MADG_DO_MAX,
  MADG_DO_MIN,
  MADG_DO_LESS,
  MADG_DO_LESS_EQUAL,
  MADG_DO_EQUAL,
  MADG_DO_BELOW,
  MADG_DO_ABOVE,
  MADG_DO_SQRT,
  MADG_DO_RESULT, /* row u + p of the results */

  /* The rest are not one formula. */
  MADG_DO_PICK, /* member u of the list that starts at v */
  MADG_DO_CALL, /* number v on the list at u; gives its first result's row */
  MADG_DO_SUM,  /* a long one, in a passage only */
  MADG_DO_ELEMENTARY, /* op (u, v) by vectors */
  MADG_DO_LANEWISE    /* op (u, v) by lanes */
} madg_action;

/* Vectors are numbered with the slots first and then the registers. */
typedef struct {
  uint8_t action, op;
  uint8_t vector_count, constant_count;
  int result;
  int vector[3];
  int constant[3];
} madg_instruction;

typedef struct {
  madg_line *lines; /* the last gives the result */
  int line_count;
  bool shared; /* the result is a shared value, not an output */
  int slot_count, constant_count;

  uint8_t *origins; /* of each slot */
  madg_instruction *instructions;
  int instruction_count, register_count;
  bool calls;       /* a routine, which only one thread may */
  bool is_lanewise; /* it has no long sum, list or result of a call */
  int batch;        /* tasks whose registers fit the first-level cache */
  double cost; /* nanoseconds for one task in one lane, without long sums */

  /* For the compiler. */
  uint64_t hash;
  int last_run, last_constants;
} madg_shape;

static inline bool madg_op_is_unary(madg_op op) {
  return op == MADG_OP_COPY || op == MADG_OP_ABS ||
         (op >= MADG_OP_SQRT && op <= MADG_OP_DIGAMMA) ||
         (op >= MADG_OP_FLOOR && op <= MADG_OP_ROUND);
}

/* A long sum has two slots. The first, its start, is marked with the origin of
   the summands plus this; the second is its length. So has a list, whose
   value is its start. */
enum { MADG_SUM_OF = 8 };

static inline bool madg_slot_starts_sum(const madg_shape *shape, int slot) {
  return shape->origins[slot] >= MADG_SUM_OF;
}

static inline int madg_summand_origin(const madg_shape *shape, int slot) {
  return shape->origins[slot] - MADG_SUM_OF;
}

/* Given the fields up to constant_count, set those from origins to cost. */
void madg_shape_lower(madg_shape *shape, madg_memory *memory);

void madg_shape_free(madg_shape *shape, madg_memory *memory);

#endif
