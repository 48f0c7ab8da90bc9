#include "formula.h"

#include "../tape/branches.h"
#include "../tape/walk.h"

#include <math.h>

static void *copy_of(madg_memory *memory, const void *items, int count,
                     size_t size) {
  void *copy = items ? madg_allocate(memory, count, size) : NULL;
  return copy ? memcpy(copy, items, (size_t)count * size) : NULL;
}

#define COPY(memory, items, count)                                             \
  copy_of(memory, items, count, sizeof *(items))

madg_status madg_formula_keep(madg_formula *formula, const madg_graph *graph,
                              const madg_term *rows, int n) {
  madg_memory *memory = &formula->memory;
  madg_release_all(memory);
  *memory = (madg_memory){0};
  formula->n = n;
  formula->pinned = NULL;
  formula->rows = COPY(memory, rows, n);
  formula->graph = (madg_graph){
      .n = graph->n,
      .nodes = COPY(memory, graph->nodes, graph->node_count),
      .node_count = graph->node_count,
      .summands = COPY(memory, graph->summands, graph->summand_count),
      .weights = COPY(memory, graph->weights, graph->summand_count),
      .tables = COPY(memory, graph->tables, graph->table_size),
      .table_size = graph->table_size,
      .holds = COPY(memory, graph->holds, graph->hold_count),
      .hold_count = graph->hold_count,
      .guards = COPY(memory, graph->guards, graph->guard_count),
      .guard_count = graph->guard_count,
      .stops = COPY(memory, graph->stops, graph->stop_count),
      .stop_count = graph->stop_count};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_term replay_node(madg_graph *to, const madg_graph *from, int k,
                             const madg_term *map) {
  const madg_node *node = &from->nodes[k];
  if (node->op == MADG_OP_HOLD)
    return madg_hold_step(to, madg_mapped(map, node->a),
                          from->holds[(int)node->b].kink);
  const madg_term term = madg_remake(to, from, k, map);
  /* As madg_count_exceeds marks its count. */
  if (node->op == MADG_OP_COPY && madg_is_node(term))
    to->nodes[madg_node_of(term)].traits |= node->traits & MADG_VARIES;
  return term;
}

/* Whether a node has become the NaN that stands for a complex number. */
static bool is_complex(const madg_node *node, const madg_term *map,
                       madg_term term) {
  if (madg_is_node(term) || !isnan(term))
    return false;
  const madg_op op = (madg_op)node->op;
  return madg_domain(op, madg_mapped(map, node->b)).low > -INFINITY;
}

static madg_status replay_conditions(madg_graph *to, const madg_graph *from,
                                     const madg_term *map) {
  for (int g = 0; g < from->guard_count; g++) {
    const double expected = from->guards[g].value;
    const double value = madg_decide(to, map[from->guards[g].node]);
    if (value != expected && !(isnan(value) && isnan(expected)))
      return MADG_RETRY;
  }
  for (int s = 0; s < from->stop_count; s++) {
    const madg_node *step = &from->nodes[from->stops[s]];
    madg_stop_at(to, (madg_op)step->op, madg_mapped(map, step->a),
                 madg_mapped(map, step->b));
  }
  return MADG_OK;
}

madg_status madg_formula_bind(const madg_formula *formula,
                              const madg_term *parameters, madg_graph *graph,
                              madg_term *rows) {
  const madg_graph *from = &formula->graph;
  for (int j = 0; formula->pinned && j < from->n - formula->n; j++)
    if (!isnan(formula->pinned[j]) && formula->pinned[j] != parameters[j])
      return MADG_RETRY;
  /* Each table gets the offset that it had. */
  while (graph->table_size < from->table_size && !graph->too_large) {
    const double *table = from->tables + graph->table_size;
    madg_add_table(graph, (ptrdiff_t)table[0], table + 1);
  }
  madg_term *map = MADG_NEW(graph->memory, madg_term, from->node_count);
  if (!madg_graph_fits(graph))
    return MADG_NO_MEMORY;
  for (int i = 0; i < from->n; i++)
    map[i] = i < formula->n ? madg_term_of(i) : parameters[i - formula->n];
  map[from->n] = madg_term_of(graph->n);
  bool real = true;
  for (int k = from->n + 1; k < from->node_count; k++) {
    map[k] = replay_node(graph, from, k, map);
    real = real && !is_complex(&from->nodes[k], map, map[k]);
  }
  for (int i = 0; i < formula->n; i++)
    rows[i] = madg_mapped(map, formula->rows[i]);
  const madg_status status = replay_conditions(graph, from, map);
  madg_release(graph->memory, map);
  if (!madg_graph_fits(graph))
    return MADG_NO_MEMORY;
  return status == MADG_OK && !real ? MADG_NOT_FINITE : status;
}
