/* From the lines of a formula to fused instructions on registers. */
#include "shape.h"

#include "elementary.h"

enum { EITHER = 2 };

/* An instruction absorbs the one that gives its vector number position. The
   operands of the inner one come first. No rule changes any rounding. */
static const struct {
  madg_action outer;
  int position;
  madg_action inner, fused;
} fusions[] = {
    {MADG_DO_ADD, EITHER, MADG_DO_SCALE_MULTIPLY, MADG_DO_REACT},
    {MADG_DO_ADD, EITHER, MADG_DO_SCALE, MADG_DO_SCALE_ADD},
    {MADG_DO_ADD, EITHER, MADG_DO_MULTIPLY, MADG_DO_MULTIPLY_ADD},
    {MADG_DO_ADD, EITHER, MADG_DO_SUBTRACT_SCALED, MADG_DO_STENCIL},
    {MADG_DO_ADD, EITHER, MADG_DO_ADD, MADG_DO_ADD_THREE},
    {MADG_DO_SUBTRACT, 0, MADG_DO_SCALE, MADG_DO_SCALE_SUBTRACT},
    {MADG_DO_SUBTRACT, 1, MADG_DO_SCALE, MADG_DO_SUBTRACT_SCALED},
    {MADG_DO_SUBTRACT, 0, MADG_DO_MULTIPLY, MADG_DO_MULTIPLY_SUBTRACT},
    {MADG_DO_SUBTRACT, 1, MADG_DO_MULTIPLY, MADG_DO_SUBTRACT_PRODUCT},
    {MADG_DO_MULTIPLY, EITHER, MADG_DO_SCALE, MADG_DO_SCALE_MULTIPLY},
    {MADG_DO_SHIFT, 0, MADG_DO_SCALE, MADG_DO_AFFINE},
    {MADG_DO_SCALE, 0, MADG_DO_SUBTRACT, MADG_DO_SCALE_DIFFERENCE},
    {MADG_DO_SCALE_ADD, 1, MADG_DO_SCALE, MADG_DO_COMBINE_TWO},
    {MADG_DO_SCALE_ADD, 1, MADG_DO_COMBINE_TWO, MADG_DO_COMBINE_THREE},
    {MADG_DO_SCALE_SUBTRACT, 1, MADG_DO_SCALE, MADG_DO_CONTRAST},
};

/* Until registers are assigned, vector slot_count + k is instruction k. */
typedef struct {
  madg_shape *shape;
  int *of_line; /* the vector that holds each line */
  int *uses;    /* by instruction; 0 once absorbed */
} lowering;

static madg_action vector_action(madg_op op) {
  switch (op) {
  case MADG_OP_COPY:
    return MADG_DO_COPY;
  case MADG_OP_ADD:
    return MADG_DO_ADD;
  case MADG_OP_SUBTRACT:
    return MADG_DO_SUBTRACT;
  case MADG_OP_MULTIPLY:
    return MADG_DO_MULTIPLY;
  case MADG_OP_DIVIDE:
    return MADG_DO_DIVIDE;
  case MADG_OP_WHEN:
    return MADG_DO_WHEN;
  case MADG_OP_UNLESS:
    return MADG_DO_UNLESS;
  case MADG_OP_ABS:
    return MADG_DO_ABS;
  case MADG_OP_MAX:
    return MADG_DO_MAX;
  case MADG_OP_MIN:
    return MADG_DO_MIN;
  case MADG_OP_LESS:
    return MADG_DO_LESS;
  case MADG_OP_LESS_EQUAL:
    return MADG_DO_LESS_EQUAL;
  case MADG_OP_EQUAL:
    return MADG_DO_EQUAL;
  case MADG_OP_PICK:
    return MADG_DO_PICK;
  case MADG_OP_LINEAR:
  case MADG_OP_TRANSPOSED:
  case MADG_OP_OPAQUE:
    return MADG_DO_CALL;
  case MADG_OP_BELOW:
    return MADG_DO_BELOW;
  case MADG_OP_ABOVE:
    return MADG_DO_ABOVE;
  case MADG_OP_SQRT:
    return MADG_DO_SQRT;
  default:
    return madg_is_elementary(op) ? MADG_DO_ELEMENTARY : MADG_DO_LANEWISE;
  }
}

static bool is_constant(int operand) {
  return madg_origin_of(operand) == MADG_FROM_CONSTANT;
}

/* The action that takes the line's constant as it is, or else COPY. */
static madg_action constant_action(madg_line line) {
  const bool first = is_constant(line.a);
  if (!first && !is_constant(line.b))
    return MADG_DO_COPY;
  switch (line.op) {
  case MADG_OP_COPY:
    return MADG_DO_FILL;
  case MADG_OP_ADD:
    return MADG_DO_SHIFT;
  case MADG_OP_SUBTRACT:
    return first ? MADG_DO_REFLECT : MADG_DO_COPY;
  case MADG_OP_MULTIPLY:
    return MADG_DO_SCALE;
  case MADG_OP_DIVIDE:
    return first ? MADG_DO_INVERT : MADG_DO_SHRINK;
  case MADG_OP_HOLD:
    return MADG_DO_HOLD;
  case MADG_OP_RESULT:
    return MADG_DO_RESULT;
  default:
    return MADG_DO_COPY;
  }
}

static int emit(lowering *l, madg_instruction instruction) {
  madg_shape *shape = l->shape;
  for (int k = 0; k < instruction.vector_count; k++)
    if (instruction.vector[k] >= shape->slot_count)
      l->uses[instruction.vector[k] - shape->slot_count]++;
  shape->instructions[shape->instruction_count] = instruction;
  return shape->slot_count + shape->instruction_count++;
}

static int vector_of(lowering *l, int operand) {
  const int index = madg_index_of(operand);
  if (is_constant(operand))
    return emit(l, (madg_instruction){.action = MADG_DO_FILL,
                                      .constant_count = 1,
                                      .constant = {index}});
  if (madg_origin_of(operand) == MADG_FROM_LOCAL)
    return l->of_line[index];
  l->shape->origins[index] = (uint8_t)madg_origin_of(operand);
  return index;
}

/* A long sum is computed when its slot is loaded. */
static int lower_sum(lowering *l, madg_line line) {
  const int start = madg_index_of(line.a);
  l->shape->origins[start] = (uint8_t)(MADG_SUM_OF + madg_origin_of(line.b));
  l->shape->origins[start + 1] =
      line.op == MADG_OP_SUM ? MADG_FROM_NUMBER : MADG_OF_LIST;
  return start;
}

static int lower_line(lowering *l, madg_line line) {
  if (madg_op_has_many(line.op))
    return lower_sum(l, line);
  madg_instruction in = {.action = (uint8_t)constant_action(line),
                         .op = (uint8_t)line.op};
  const bool takes_constant = in.action != MADG_DO_COPY;
  if (!takes_constant)
    in.action = (uint8_t)vector_action((madg_op)line.op);
  const int operands[2] = {line.a, line.b};
  for (int k = 0; k < (madg_op_is_unary((madg_op)line.op) ? 1 : 2); k++)
    if (takes_constant && is_constant(operands[k]))
      in.constant[in.constant_count++] = madg_index_of(operands[k]);
    else
      in.vector[in.vector_count++] = vector_of(l, operands[k]);
  return emit(l, in);
}

static bool absorb(lowering *l, madg_instruction *outer, int position,
                   madg_action wanted, madg_action fused) {
  const int source = outer->vector[position] - l->shape->slot_count;
  if (source < 0 || l->uses[source] != 1 ||
      l->shape->instructions[source].action != wanted)
    return false;
  madg_instruction both = l->shape->instructions[source];
  both.action = (uint8_t)fused;
  for (int k = 0; k < outer->vector_count; k++)
    if (k != position)
      both.vector[both.vector_count++] = outer->vector[k];
  for (int k = 0; k < outer->constant_count; k++)
    both.constant[both.constant_count++] = outer->constant[k];
  *outer = both;
  l->uses[source] = 0;
  return true;
}

/* The rules are ordered so that one pass finds chains of them. */
static void fuse(lowering *l, madg_instruction *in) {
  for (size_t r = 0; r < sizeof fusions / sizeof *fusions; r++)
    for (int position = 1; position >= 0; position--)
      if (in->action == fusions[r].outer &&
          (fusions[r].position == EITHER || fusions[r].position == position))
        absorb(l, in, position, fusions[r].inner, fusions[r].fused);
}

/* Drop absorbed instructions, and reuse each register after its last reader.
   spare and of_instruction have room for every instruction. */
static void assign_registers(lowering *l, int *spare, int *of_instruction) {
  madg_shape *shape = l->shape;
  const int count = shape->instruction_count;
  int spare_count = 0;
  shape->instruction_count = 0;
  for (int k = 0; k < count; k++) {
    const bool last = k == count - 1;
    if (l->uses[k] == 0 && !last)
      continue;
    madg_instruction in = shape->instructions[k];
    for (int v = 0; v < in.vector_count; v++) {
      const int source = in.vector[v] - shape->slot_count;
      if (source < 0)
        continue;
      in.vector[v] = of_instruction[source];
      if (--l->uses[source] == 0)
        spare[spare_count++] = in.vector[v];
    }
    in.result = last          ? MADG_RESULT_SLOT
                : spare_count ? spare[--spare_count]
                              : shape->slot_count + shape->register_count++;
    of_instruction[k] = in.result;
    shape->instructions[shape->instruction_count++] = in;
  }
}

static void estimate(madg_shape *shape) {
  shape->is_lanewise = true;
  for (int k = 0; k < shape->line_count; k++)
    shape->is_lanewise &= shape->lines[k].op >= MADG_OP_COPY;
  for (int k = 0; k < shape->instruction_count; k++) {
    const int action = shape->instructions[k].action;
    shape->calls |= action == MADG_DO_CALL;
    shape->cost += action == MADG_DO_LANEWISE ? 8
                   : action == MADG_DO_ELEMENTARY || action == MADG_DO_PICK
                       ? 1.5
                       : 0.15;
  }
  /* 320 rows of eight lanes are 20 kB. */
  const int vectors = shape->register_count + shape->slot_count;
  const int fitting = 320 / (shape->register_count + shape->slot_count / 2 + 1);
  shape->batch = vectors > 4096 ? 1 : fitting < 8 ? 8 : fitting;
}

void madg_shape_lower(madg_shape *shape, madg_memory *memory) {
  const ptrdiff_t most = 2 * (ptrdiff_t)shape->line_count; /* with fills */
  shape->origins = MADG_NEW(memory, uint8_t, shape->slot_count);
  shape->instructions = MADG_NEW(memory, madg_instruction, most);
  int *scratch = MADG_NEW(memory, int, 3 * most);
  if (!memory->exhausted) {
    lowering l = {shape, scratch, scratch + most};
    shape->origins[MADG_RESULT_SLOT] =
        shape->shared ? MADG_FROM_SHARED : MADG_TO_OUTPUT;
    shape->origins[MADG_CONSTANT_SLOT] = MADG_FROM_CONSTANT;
    for (int k = 0; k < shape->line_count; k++)
      l.of_line[k] = lower_line(&l, shape->lines[k]);
    const int result = l.of_line[shape->line_count - 1];
    if (result < shape->slot_count)
      emit(&l, (madg_instruction){.action = MADG_DO_COPY,
                                  .vector_count = 1,
                                  .vector = {result}});
    for (int k = 0; k < shape->instruction_count; k++)
      fuse(&l, &shape->instructions[k]);
    assign_registers(&l, scratch, scratch + 2 * most);
    estimate(shape);
  }
  madg_release(memory, scratch);
}

void madg_shape_free(madg_shape *shape, madg_memory *memory) {
  madg_release(memory, shape->lines);
  madg_release(memory, shape->origins);
  madg_release(memory, shape->instructions);
}
