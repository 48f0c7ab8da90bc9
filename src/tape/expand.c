#include "expand.h"

typedef struct {
  const madg_program *program;
  const int *input_of;
  madg_graph *graph;
  madg_term *shared, *locals, *summands;
  const madg_batch *batch;
  int task;
} expansion;

static int slot(const expansion *e, int index) {
  return (int)madg_batch_slot(e->batch, e->task, index);
}

static madg_term term_at(const expansion *e, madg_origin origin, int index) {
  if (origin == MADG_FROM_SHARED)
    return e->shared[index];
  if (origin == MADG_FROM_TIME)
    return madg_term_of(e->graph->n);
  return madg_term_of(e->input_of ? e->input_of[index] : index);
}

static madg_term operand_term(const expansion *e, int operand) {
  const madg_origin origin = madg_origin_of(operand);
  const int index = madg_index_of(operand);
  if (origin == MADG_FROM_LOCAL)
    return e->locals[index];
  if (origin == MADG_FROM_CONSTANT)
    return e->batch->constants[e->task * e->batch->constant_stride + index];
  return term_at(e, origin, slot(e, index));
}

static madg_term expand_many(expansion *e, madg_line line) {
  const madg_program *program = e->program;
  const int first = slot(e, madg_index_of(line.a));
  const int count = slot(e, madg_index_of(line.b));
  MADG_RESERVE(program->memory, madg_term, e->summands, count);
  if (!madg_graph_fits(e->graph))
    return 0;
  for (int k = 0; k < count; k++)
    e->summands[k] =
        term_at(e, madg_origin_of(line.b), program->summands[first + k]);
  return line.op == MADG_OP_SUM
             ? madg_sum(e->graph, count, program->weights + first, e->summands)
             : madg_list(e->graph, count, e->summands);
}

static madg_term expand_line(expansion *e, madg_line line) {
  const madg_op op = (madg_op)line.op;
  if (madg_op_has_many(op))
    return expand_many(e, line);
  const madg_term a = operand_term(e, line.a);
  const madg_term b = madg_op_is_unary(op) ? 0 : operand_term(e, line.b);
  if (madg_op_is_call(op))
    return madg_binary(e->graph, op, a, e->program->calls[(int)b].table);
  return op == MADG_OP_COPY ? a : madg_binary(e->graph, op, a, b);
}

static void expand_batch(expansion *e, int first, madg_term *outputs) {
  const madg_shape *shape = e->batch->shape;
  MADG_RESERVE(e->program->memory, madg_term, e->locals, shape->line_count);
  for (e->task = 0; e->task < e->batch->count && madg_graph_fits(e->graph);
       e->task++) {
    for (int k = 0; k < shape->line_count; k++)
      e->locals[k] = expand_line(e, shape->lines[k]);
    const madg_term result = e->locals[shape->line_count - 1];
    if (shape->shared)
      e->shared[slot(e, MADG_RESULT_SLOT)] = result;
    else
      outputs[slot(e, MADG_RESULT_SLOT) - first] = result;
  }
}

/* Copy the tables, each to the offset that it had. */
static void copy_tables(const madg_program *program, madg_graph *graph) {
  while (graph->table_size < program->table_size && !graph->too_large) {
    const double *table = program->tables + graph->table_size;
    madg_add_table(graph, (ptrdiff_t)table[0], table + 1);
  }
}

madg_status madg_expand(madg_program *program, const int *list, int count,
                        const int *input_of, madg_graph *graph,
                        madg_term *outputs) {
  madg_memory *memory = program->memory;
  madg_schedule schedule;
  MADG_TRY(madg_schedule_batches(program, list, count, &schedule));
  /* The room for shared values is free between evaluations. */
  expansion e = {program, input_of, graph, .shared = program->shared};
  copy_tables(program, graph);
  graph->lender = program->lender;
  for (int b = 0; b < schedule.batch_count; b++) {
    e.batch = &schedule.batches[b];
    expand_batch(&e, count ? list[0] : 0, outputs);
  }
  madg_schedule_free(&schedule, memory);
  madg_release(memory, e.locals);
  madg_release(memory, e.summands);
  return madg_graph_fits(graph) ? MADG_OK : MADG_NO_MEMORY;
}

madg_status madg_expand_all(madg_program *program, madg_graph *graph,
                            madg_term **outputs) {
  madg_graph_init(graph, program->n, 0, NULL, program->memory);
  *outputs = MADG_NEW(program->memory, madg_term, program->output_count);
  return madg_graph_fits(graph)
             ? madg_expand(program, NULL, 0, NULL, graph, *outputs)
             : MADG_NO_MEMORY;
}
