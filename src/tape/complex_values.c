#include "complex_values.h"

#include "branches.h"
#include "walk.h"

#include <math.h>

static bool is_restricted(const madg_graph *graph, madg_term term) {
  return madg_traits(graph, term) & MADG_RESTRICTED;
}

static bool is_selection(int op) {
  return op == MADG_OP_WHEN || op == MADG_OP_UNLESS;
}

/* Whether a node may be a number although Octave has a complex value for it or
   for an operand. A value that is not selected does not count. */
static bool swallows(const madg_graph *graph, const madg_node *node) {
  if (is_selection(node->op))
    return is_restricted(graph, node->a);
  if (node->op == MADG_OP_POWER) /* NaN^0 and 1^NaN are 1 */
    return is_restricted(graph, node->b) ||
           (madg_is_node(node->b) && is_restricted(graph, node->a));
  return madg_op_is_step((madg_op)node->op) || node->op == MADG_OP_MAX ||
         node->op == MADG_OP_MIN || node->op == MADG_OP_LOG_GAMMA;
}

static bool hides(const bool *hiding, madg_term term) {
  return madg_is_node(term) && hiding[madg_node_of(term)];
}

static bool find_hiding(const madg_graph *graph, bool *hiding) {
  bool any = false;
  for (int k = graph->n + 1; k < graph->node_count; k++) {
    const madg_node *node = &graph->nodes[k];
    if (!(node->traits & MADG_RESTRICTED))
      continue;
    hiding[k] = swallows(graph, node);
    for (int j = 0; any && !hiding[k] && j < madg_operand_count(node); j++)
      hiding[k] = hides(hiding, madg_operand_term(graph, node, j));
    any |= hiding[k];
  }
  return any;
}

/* Not zero where the operand of a node is outside its domain. A NaN is not. */
static madg_term outside(madg_graph *g, madg_node node) {
  const madg_interval domain = madg_domain((madg_op)node.op, node.b);
  madg_term count = 0;
  if (domain.low > -INFINITY)
    count = madg_binary(g, MADG_OP_LESS, node.a, domain.low);
  if (domain.high < INFINITY)
    count =
        madg_add(g, count, madg_binary(g, MADG_OP_LESS, domain.high, node.a));
  if (node.op != MADG_OP_POWER || !madg_is_node(node.b))
    return count;
  const madg_term whole = madg_binary(g, MADG_OP_EQUAL, node.b,
                                      madg_unary(g, MADG_OP_FLOOR, node.b));
  return madg_binary(g, MADG_OP_UNLESS, whole, count);
}

static madg_term count_at(const madg_term *counts, madg_term term) {
  return madg_is_node(term) ? counts[madg_node_of(term)] : 0;
}

static madg_term either(madg_graph *g, madg_term a, madg_term b) {
  return madg_bits(a) == madg_bits(b) ? a : madg_add(g, a, b);
}

/* Not zero where node k depends on a complex value. */
static madg_term complex_count(madg_graph *g, int k, const madg_term *counts) {
  const madg_node node = g->nodes[k];
  if (is_selection(node.op))
    return either(
        g, count_at(counts, node.a),
        madg_binary(g, (madg_op)node.op, node.a, count_at(counts, node.b)));
  /* The host's functions give NaN for a complex value. */
  madg_term count =
      node.op == MADG_OP_RESULT &&
              g->nodes[madg_node_of(node.a)].op == MADG_OP_OPAQUE
          ? madg_not(g, madg_binary(g, MADG_OP_EQUAL, madg_term_of(k),
                                    madg_term_of(k)))
          : outside(g, node);
  for (int j = 0; j < madg_operand_count(&node); j++)
    count = either(g, count, count_at(counts, madg_operand_term(g, &node, j)));
  return count;
}

static madg_status expose(madg_graph *g, const bool *hiding, madg_term *counts,
                          madg_term *rows, bool *hidden) {
  for (int k = g->n + 1, end = g->node_count; k < end; k++)
    if (g->nodes[k].traits & MADG_RESTRICTED)
      counts[k] = complex_count(g, k, counts);
  for (int i = 0; i < g->n; i++) {
    if (!hides(hiding, rows[i]))
      continue;
    const madg_term count = count_at(counts, rows[i]);
    rows[i] = madg_add(g, rows[i], madg_binary(g, MADG_OP_WHEN, count, NAN));
    *hidden = true;
  }
  madg_term in_guards = 0;
  for (int j = 0; j < g->guard_count; j++)
    in_guards = either(g, in_guards, counts[g->guards[j].node]);
  const double is_real = madg_decide(g, madg_not(g, in_guards));
  return !madg_graph_fits(g) ? MADG_NO_MEMORY
         : is_real == 1      ? MADG_OK
                             : MADG_NOT_FINITE;
}

madg_status madg_expose_complex(madg_graph *graph, madg_term *rows,
                                bool *hidden) {
  madg_memory *memory = graph->memory;
  bool *hiding = MADG_NEW(memory, bool, graph->node_count);
  madg_status status = hiding ? MADG_OK : MADG_NO_MEMORY;
  *hidden = false;
  if (hiding && find_hiding(graph, hiding)) {
    madg_term *counts = MADG_NEW(memory, madg_term, graph->node_count);
    status =
        counts ? expose(graph, hiding, counts, rows, hidden) : MADG_NO_MEMORY;
    madg_release(memory, counts);
  }
  madg_release(memory, hiding);
  return status;
}
