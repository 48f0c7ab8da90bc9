#include "positions.h"

#include "walk.h"

/* In mechanics half of the rows are positions. With fewer than one part in this
   many, the others set the pace of iteration. */
enum { POSITION_PARTS = 4 };

static bool is_component(const madg_graph *graph, madg_term term) {
  return madg_is_node(term) && madg_node_of(term) < graph->n;
}

static madg_kinematic kinematic_of(const madg_graph *graph, madg_term row) {
  if (is_component(graph, row))
    return (madg_kinematic){1, madg_node_of(row), false};
  const madg_node *node =
      madg_is_node(row) ? &graph->nodes[madg_node_of(row)] : NULL;
  if (node && node->op == MADG_OP_MULTIPLY && !madg_is_node(node->a) &&
      is_component(graph, node->b))
    return (madg_kinematic){node->a, madg_node_of(node->b), false};
  if (node && node->op == MADG_OP_DIVIDE && !madg_is_node(node->b) &&
      is_component(graph, node->a))
    return (madg_kinematic){1 / node->b, madg_node_of(node->a), false};
  return (madg_kinematic){0};
}

static bool has_enough(const madg_graph *graph, const madg_term *rows) {
  int count = 0;
  for (int i = 0; i < graph->n; i++) {
    const madg_kinematic row = kinematic_of(graph, rows[i]);
    count += row.factor != 0 && row.velocity != i;
  }
  return count > 0 && count >= graph->n / POSITION_PARTS;
}

/* A position that f does not read is a mere total, as of those who have
   recovered in an epidemic, and nothing waits for it. */
static bool reads_any(const madg_graph *graph,
                      const madg_kinematic *kinematics) {
  for (int k = graph->n + 1; k < graph->node_count; k++)
    for (int j = 0; j < madg_operand_count(&graph->nodes[k]); j++) {
      const madg_term operand = madg_operand_term(graph, &graph->nodes[k], j);
      if (is_component(graph, operand) &&
          kinematics[madg_node_of(operand)].factor != 0)
        return true;
    }
  return false;
}

madg_kinematic *madg_find_positions(const madg_graph *graph,
                                    const madg_term *rows) {
  madg_kinematic *kinematics =
      has_enough(graph, rows)
          ? MADG_NEW(graph->memory, madg_kinematic, graph->n)
          : NULL;
  if (!kinematics)
    return NULL;
  for (int i = 0; i < graph->n; i++) {
    const madg_kinematic row = kinematic_of(graph, rows[i]);
    if (row.factor == 0 || row.velocity == i || kinematics[i].is_velocity ||
        kinematics[row.velocity].factor != 0)
      continue;
    kinematics[i] = row;
    kinematics[row.velocity].is_velocity = true;
  }
  if (reads_any(graph, kinematics))
    return kinematics;
  madg_release(graph->memory, kinematics);
  return NULL;
}
