/* A graph is many times larger than its program, so it is not kept but made
   again when derivatives or error bounds are wanted. */
#include "program.h"

typedef struct {
  const madg_program *program;
  madg_graph *graph;
  madg_term *shared, *locals, *summands;
} expansion;

static madg_term term_at(const expansion *e, madg_origin origin, int index) {
  return origin == MADG_FROM_SHARED
             ? e->shared[index]
             : madg_term_of(origin == MADG_FROM_TIME ? e->graph->n : index);
}

static madg_term operand_term(const expansion *e, madg_place task,
                              int operand) {
  const madg_program *program = e->program;
  const madg_origin origin = madg_origin_of(operand);
  const int index = madg_index_of(operand);
  if (origin == MADG_FROM_LOCAL)
    return e->locals[index];
  if (origin == MADG_FROM_CONSTANT)
    return program
        ->constants[madg_slot(program, task, MADG_CONSTANT_SLOT) + index];
  return term_at(e, origin, madg_slot(program, task, index));
}

static madg_term expand_sum(expansion *e, madg_place task, madg_line line) {
  const madg_program *program = e->program;
  const int first = madg_slot(program, task, madg_index_of(line.a));
  const int count = madg_slot(program, task, madg_index_of(line.b));
  MADG_RESERVE(program->memory, madg_term, e->summands, count);
  if (!madg_graph_fits(e->graph))
    return 0;
  for (int k = 0; k < count; k++)
    e->summands[k] =
        term_at(e, madg_origin_of(line.b), program->summands[first + k]);
  return madg_sum(e->graph, count, program->weights + first, e->summands);
}

static madg_term expand_task(expansion *e, madg_place task) {
  const madg_shape *shape =
      &e->program->shapes[e->program->runs[task.run].shape];
  for (int k = 0; k < shape->line_count; k++) {
    const madg_line line = shape->lines[k];
    const madg_op op = (madg_op)line.op;
    if (op == MADG_OP_SUM) {
      e->locals[k] = expand_sum(e, task, line);
      continue;
    }
    const madg_term a = operand_term(e, task, line.a);
    const madg_term b =
        madg_op_is_unary(op) ? 0 : operand_term(e, task, line.b);
    e->locals[k] = op == MADG_OP_COPY ? a : madg_binary(e->graph, op, a, b);
  }
  return e->locals[shape->line_count - 1];
}

/* Copy the tables, each to the offset that it had. */
static void copy_tables(const madg_program *program, madg_graph *graph) {
  while (graph->table_size < program->table_size && !graph->too_large) {
    const double *table = program->tables + graph->table_size;
    madg_add_table(graph, (ptrdiff_t)table[0], table + 1);
  }
}

madg_status madg_expand(const madg_program *program, madg_graph *graph,
                        madg_term *outputs) {
  madg_memory *memory = program->memory;
  int lines = 0;
  for (int s = 0; s < program->shape_count; s++)
    if (program->shapes[s].line_count > lines)
      lines = program->shapes[s].line_count;
  expansion e = {.program = program,
                 .graph = graph,
                 .shared = MADG_NEW(memory, madg_term, program->shared_count),
                 .locals = MADG_NEW(memory, madg_term, lines)};
  copy_tables(program, graph);
  if (madg_graph_fits(graph)) {
    for (int s = 0; s < program->shared_count; s++)
      e.shared[s] = expand_task(&e, program->shared_places[s]);
    for (int i = 0; i < program->output_count; i++)
      outputs[i] = expand_task(&e, program->output_places[i]);
  }
  madg_release(memory, e.shared);
  madg_release(memory, e.locals);
  madg_release(memory, e.summands);
  return madg_graph_fits(graph) ? MADG_OK : MADG_NO_MEMORY;
}
