#include "mirrors.h"

#include <stdlib.h>

/* Twins become shared values, which cost a store and a load. So they are merged
   only where that saves a dear operation for each row, and sought only where
   there are so many of those and of differences for each: in sums over pairs,
   and not in most stencils. */
enum { LEAST_PER_ROW = 2 };

/* What a change of sign in an operand does to the result. */
typedef enum { BREAKS, FLIPS, KEEPS } parity;

/* An operation on the first twins of its operands. */
typedef struct {
  madg_term a, b;
  int op;
  bool negated; /* to give the node that it was made from */
} form;

typedef struct {
  const madg_graph *graph;
  int *twin;  /* by node: the first with its value, or minus that; or 0 */
  int *table; /* of first twins, by the hash of their forms */
  uint64_t mask;
} search;

static bool is_dear(int op) {
  return op == MADG_OP_DIVIDE || (op >= MADG_OP_POWER && op <= MADG_OP_DIGAMMA);
}

static bool is_difference(const madg_node *node) {
  return node->op == MADG_OP_SUBTRACT && madg_is_node(node->a) &&
         madg_is_node(node->b);
}

static parity parity_of(int op) {
  switch (op) {
  case MADG_OP_MULTIPLY:
  case MADG_OP_DIVIDE:
  case MADG_OP_SIN:
  case MADG_OP_TAN:
  case MADG_OP_ATAN:
  case MADG_OP_SINH:
  case MADG_OP_TANH:
  case MADG_OP_ERF:
    return FLIPS;
  case MADG_OP_ABS:
  case MADG_OP_HYPOT:
  case MADG_OP_COS:
  case MADG_OP_COSH:
    return KEEPS;
  default:
    return BREAKS;
  }
}

static int twin_of(const search *s, madg_term term) {
  return madg_is_node(term) ? s->twin[madg_node_of(term)] : 0;
}

static madg_term first_twin(const search *s, madg_term term, form *f) {
  const int twin = twin_of(s, term);
  const parity effect = parity_of(f->op);
  if (twin == 0 || (twin < 0 && effect == BREAKS))
    return term;
  f->negated ^= twin < 0 && effect == FLIPS;
  return madg_term_of(abs(twin));
}

static form form_of(const search *s, const madg_node *node) {
  form f = {.op = node->op};
  f.a = first_twin(s, node->a, &f);
  f.b = first_twin(s, node->b, &f);
  const bool turns =
      f.op == MADG_OP_ADD || f.op == MADG_OP_MULTIPLY || is_difference(node);
  return turns && madg_bits(f.a) > madg_bits(f.b)
             ? (form){f.b, f.a, f.op, f.negated != is_difference(node)}
             : f;
}

/* The first node of the same form, with the sign that relates them. */
static int find_twin(const search *s, int k) {
  const uint64_t golden = 0x9e3779b97f4a7c15;
  const form f = form_of(s, &s->graph->nodes[k]);
  const uint64_t hash =
      ((madg_bits(f.a) + ((uint64_t)f.op << 24)) * golden + madg_bits(f.b)) *
      golden;
  uint64_t at = hash >> 32 & s->mask;
  for (; s->table[at]; at = (at + 1) & s->mask) {
    const form other = form_of(s, &s->graph->nodes[s->table[at]]);
    if (other.op == f.op && madg_bits(other.a) == madg_bits(f.a) &&
        madg_bits(other.b) == madg_bits(f.b))
      return other.negated == f.negated ? s->table[at] : -s->table[at];
  }
  return s->table[at] = k;
}

/* Returns the number of dear operations that have an earlier twin. */
static int find_twins(const search *s) {
  int saved = 0;
  for (int k = s->graph->n + 1; k < s->graph->node_count; k++) {
    const madg_node *node = &s->graph->nodes[k];
    const bool is_arithmetic =
        (node->op >= MADG_OP_ADD && node->op <= MADG_OP_DIVIDE) ||
        node->op == MADG_OP_ABS || is_dear(node->op);
    if (!is_arithmetic ||
        !(is_difference(node) || twin_of(s, node->a) || twin_of(s, node->b)))
      continue;
    s->twin[k] = find_twin(s, k);
    saved += s->twin[k] != k && is_dear(node->op);
  }
  return saved;
}

static void redirect(const search *s, madg_graph *graph, int k) {
  madg_node *node = &graph->nodes[k];
  if (node->op == MADG_OP_SUM) {
    for (int e = (int)node->a; e < (int)(node->a + node->b); e++) {
      const int twin = s->twin[graph->summands[e]];
      graph->summands[e] = twin ? abs(twin) : graph->summands[e];
      graph->weights[e] *= twin < 0 ? -1 : 1;
    }
  } else if (s->twin[k] < 0 && is_dear(node->op)) {
    node->op = MADG_OP_SUBTRACT;
    node->a = 0;
    node->b = madg_term_of(-s->twin[k]);
  } else if (node->op >= MADG_OP_COPY) {
    if (twin_of(s, node->a) > 0)
      node->a = madg_term_of(twin_of(s, node->a));
    if (twin_of(s, node->b) > 0)
      node->b = madg_term_of(twin_of(s, node->b));
  }
}

void madg_merge_mirrors(madg_graph *graph) {
  const int n = graph->n;
  int differences = 0;
  int dear = 0;
  for (int k = n + 1; k < graph->node_count; k++) {
    differences += is_difference(&graph->nodes[k]);
    dear += is_dear(graph->nodes[k].op);
  }
  if (differences / LEAST_PER_ROW < n || dear / LEAST_PER_ROW < n)
    return;
  ptrdiff_t size = 1;
  while (size < graph->node_count + graph->node_count / 2)
    size *= 2;
  int *room = MADG_NEW(graph->memory, int, graph->node_count + size);
  if (!room)
    return;
  const search s = {graph, room, room + graph->node_count, (uint64_t)size - 1};
  if (find_twins(&s) >= n)
    for (int k = n + 1; k < graph->node_count; k++)
      redirect(&s, graph, k);
  madg_release(graph->memory, room);
}
