#include "walk.h"

madg_term madg_remake(madg_graph *to, const madg_graph *from, int k,
                      const madg_term *map) {
  const madg_node node = from->nodes[k];
  if (!madg_op_has_many(node.op))
    return madg_binary(to, (madg_op)node.op, madg_mapped(map, node.a),
                       madg_mapped(map, node.b));
  /* The weights are copied too, since recording may move them. */
  const int count = (int)node.b;
  double *terms = MADG_NEW(to->memory, double, 2 * (ptrdiff_t)count);
  if (!madg_graph_fits(to))
    return 0;
  for (int j = 0; j < count; j++) {
    terms[j] = map[from->summands[(int)node.a + j]];
    if (node.op == MADG_OP_SUM)
      terms[count + j] = from->weights[(int)node.a + j];
  }
  const madg_term made = node.op == MADG_OP_SUM
                             ? madg_sum(to, count, terms + count, terms)
                             : madg_list(to, count, terms);
  madg_release(to->memory, terms);
  return made;
}

void madg_flag_operands(const madg_graph *graph, bool *flags) {
  for (int k = graph->node_count - 1; k > graph->n; k--) {
    const madg_node *node = &graph->nodes[k];
    for (int j = 0; flags[k] && j < madg_operand_count(node); j++) {
      const madg_term operand = madg_operand_term(graph, node, j);
      if (madg_is_node(operand))
        flags[madg_node_of(operand)] = true;
    }
  }
}

bool *madg_used_nodes(const madg_graph *graph, const madg_term *terms,
                      int count) {
  bool *used = MADG_NEW(graph->memory, bool, graph->node_count);
  if (!used)
    return NULL;
  for (int i = 0; i < count; i++)
    if (madg_is_node(terms[i]))
      used[madg_node_of(terms[i])] = true;
  madg_flag_operands(graph, used);
  return used;
}

madg_status madg_cone_open(madg_cone *cone, const madg_graph *graph) {
  const ptrdiff_t size = graph->node_count;
  *cone = (madg_cone){.graph = graph,
                      .nodes = MADG_NEW(graph->memory, int, 4 * size)};
  if (!cone->nodes)
    return MADG_NO_MEMORY;
  cone->seen = cone->nodes + size;
  cone->stack = cone->seen + size;
  cone->cursor = cone->stack + size;
  return MADG_OK;
}

void madg_cone_close(madg_cone *cone) {
  if (cone->graph)
    madg_release(cone->graph->memory, cone->nodes);
  *cone = (madg_cone){0};
}

static void enter(madg_cone *cone, madg_term term, int *depth) {
  if (!madg_is_node(term) || cone->seen[madg_node_of(term)] >= cone->search)
    return;
  cone->seen[madg_node_of(term)] = cone->search;
  cone->stack[*depth] = madg_node_of(term);
  cone->cursor[(*depth)++] = 0;
}

/* Pass over the nodes that have been seen in this search. */
static void collect_unseen(madg_cone *cone, madg_term term) {
  int depth = 0;
  cone->count = 0;
  enter(cone, term, &depth);
  while (depth > 0) {
    const madg_node *node = &cone->graph->nodes[cone->stack[depth - 1]];
    const int j = cone->cursor[depth - 1]++;
    if (j < madg_operand_count(node))
      enter(cone, madg_operand_term(cone->graph, node, j), &depth);
    else
      cone->nodes[cone->count++] = cone->stack[--depth];
  }
}

void madg_cone_collect(madg_cone *cone, madg_term term) {
  if (cone->search == INT32_MAX) {
    memset(cone->seen, 0, (size_t)cone->graph->node_count * sizeof(int));
    cone->search = 0;
  }
  cone->search++;
  collect_unseen(cone, term);
}

/* Make the nodes with no feature at or below them look seen for good. */
static void bar_barren(madg_cone *cone, const int *feature) {
  const madg_graph *graph = cone->graph;
  for (int k = 0; k < graph->node_count; k++) {
    const madg_node *node = &graph->nodes[k];
    bool barren = feature[k] == 0;
    for (int j = 0; barren && j < madg_operand_count(node); j++) {
      const madg_term operand = madg_operand_term(graph, node, j);
      barren = !madg_is_node(operand) || cone->seen[madg_node_of(operand)];
    }
    cone->seen[k] = barren ? INT32_MAX : 0;
  }
}

madg_status madg_find_uses(const madg_graph *graph, const madg_term *terms,
                           int count, const int *feature, madg_pattern *uses) {
  bool complete = false;
  return madg_find_all_uses(graph, terms, count, feature, uses, &complete);
}

madg_status madg_find_all_uses(const madg_graph *graph, const madg_term *terms,
                               int count, const int *feature,
                               madg_pattern *uses, bool *complete) {
  madg_memory *memory = graph->memory;
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, (ptrdiff_t)count + 1);
  int *column = NULL;
  madg_cone cone;
  if (madg_cone_open(&cone, graph) == MADG_OK)
    bar_barren(&cone, feature);
  ptrdiff_t visits_left = 1000000 + 8 * (ptrdiff_t)graph->node_count;
  for (int i = 0; i < count && !memory->exhausted; i++) {
    cone.search += visits_left > 0;
    collect_unseen(&cone, terms[i]);
    start[i + 1] = start[i];
    MADG_RESERVE(memory, int, column, start[i] + cone.count);
    for (int j = 0; j < cone.count && !memory->exhausted; j++) {
      visits_left -= madg_operand_count(&graph->nodes[cone.nodes[j]]);
      if (feature[cone.nodes[j]])
        column[start[i + 1]++] = feature[cone.nodes[j]] - 1;
    }
  }
  madg_cone_close(&cone);
  *complete = visits_left > 0;
  *uses = (madg_pattern){count, start, column};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}
