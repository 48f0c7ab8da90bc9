/* Passes over the nodes of a graph. */
#ifndef MADG_WALK_H
#define MADG_WALK_H

#include "../base/pattern.h"
#include "graph.h"

static inline int madg_operand_count(const madg_node *node) {
  return madg_op_has_many(node->op) ? (int)node->b : 2;
}

static inline madg_term madg_operand_term(const madg_graph *graph,
                                          const madg_node *node, int j) {
  if (madg_op_has_many(node->op))
    return madg_term_of(graph->summands[(int)node->a + j]);
  return j == 0 ? node->a : node->b;
}

/* The term that a map, by node, gives for a term. A number stays as it is. */
static inline madg_term madg_mapped(const madg_term *map, madg_term term) {
  return madg_is_node(term) ? map[madg_node_of(term)] : term;
}

/* Record node k of one graph in another, or in the same, on mapped operands. */
madg_term madg_remake(madg_graph *to, const madg_graph *from, int k,
                      const madg_term *map);

/* Flag all that the flagged nodes depend on. */
void madg_flag_operands(const madg_graph *graph, bool *flags);

/* By node, whether one of the terms depends on it; NULL without memory. */
bool *madg_used_nodes(const madg_graph *graph, const madg_term *terms,
                      int count);

/* The nodes that one term depends on, each after its operands. */
typedef struct {
  const madg_graph *graph;
  int *nodes;
  int count;
  int *seen, *stack, *cursor;
  int search;
} madg_cone;

/* A cone must be closed even after a failure. */
madg_status madg_cone_open(madg_cone *cone, const madg_graph *graph);
void madg_cone_close(madg_cone *cone);
void madg_cone_collect(madg_cone *cone, madg_term term);

/* Row i of uses lists, in any order, the features that term i depends on. Node
   k is feature number feature[k] - 1, if that is not negative. Where the lists
   would be too long, a feature is left to the first terms that use it. */
madg_status madg_find_uses(const madg_graph *graph, const madg_term *terms,
                           int count, const int *feature, madg_pattern *uses);

/* The same, for a caller that needs to know whether the lists are whole. */
madg_status madg_find_all_uses(const madg_graph *graph, const madg_term *terms,
                               int count, const int *feature,
                               madg_pattern *uses, bool *complete);

#endif
