#include "derivative.h"

#include "branches.h"

#include <math.h>

/* The mark of a node counts its users in the row that are yet to be passed. */
typedef struct {
  madg_graph *graph;
  madg_term *adjoints; /* by node; zero between rows */
  madg_term *slopes;   /* in a, of the functions met so far; else zero */
  bool *gated;         /* the adjoint is zero where a branch is not taken */
  int *stack, depth;
  madg_derivative_list *list; /* takes the entries, unless it is NULL */
  int row;
} sweep;

static bool is_active(const madg_graph *graph, madg_term term) {
  const int wanted = MADG_READS_STATE | MADG_VARIES;
  return (madg_traits(graph, term) & wanted) == wanted;
}

static madg_term inverse_or_zero(madg_graph *g, madg_term x) {
  return madg_binary(g, MADG_OP_WHEN, x, madg_div(g, 1, x));
}

static madg_term inverse_root(madg_graph *g, madg_term x) {
  return inverse_or_zero(g, madg_unary(g, MADG_OP_SQRT, x));
}

static madg_term one_minus_square(madg_graph *g, madg_term x) {
  return madg_mul(g, madg_sub(g, 1, x), madg_add(g, 1, x));
}

static madg_term gaussian(madg_graph *g, double sign, madg_term x) {
  const double two_over_root_pi = 1.12837916709551257390;
  const madg_term exponent = madg_mul(g, -1, madg_mul(g, x, x));
  return madg_mul(g, sign * two_over_root_pi,
                  madg_unary(g, MADG_OP_EXP, exponent));
}

static madg_term power_slope(madg_graph *g, madg_term x, madg_term p) {
  const madg_term lower = madg_binary(g, MADG_OP_POWER, x, madg_sub(g, p, 1));
  return madg_binary(g, MADG_OP_WHEN, p > 1 ? 1 : x, madg_mul(g, p, lower));
}

/* The derivative in x of value = op (x, b). */
static madg_term function_slope(madg_graph *g, madg_op op, madg_term x,
                                madg_term b, madg_term value) {
  switch (op) {
  case MADG_OP_ABS:
    return madg_sub(g, 1, madg_mul(g, 2, madg_binary(g, MADG_OP_LESS, x, 0)));
  case MADG_OP_POWER:
    return power_slope(g, x, b);
  case MADG_OP_SQRT:
    return madg_mul(g, 0.5, inverse_or_zero(g, value));
  case MADG_OP_CBRT:
    return inverse_or_zero(g, madg_mul(g, madg_mul(g, 3, value), value));
  case MADG_OP_EXP:
    return value;
  case MADG_OP_EXPM1:
    return madg_unary(g, MADG_OP_EXP, x);
  case MADG_OP_LOG:
    return madg_div(g, 1, x);
  case MADG_OP_LOG1P:
    return madg_div(g, 1, madg_add(g, 1, x));
  case MADG_OP_LOG2:
    return madg_div(g, 1 / log(2), x);
  case MADG_OP_LOG10:
    return madg_div(g, 1 / log(10), x);
  case MADG_OP_SIN:
    return madg_unary(g, MADG_OP_COS, x);
  case MADG_OP_COS:
    return madg_mul(g, -1, madg_unary(g, MADG_OP_SIN, x));
  case MADG_OP_TAN:
    return madg_add(g, 1, madg_mul(g, value, value));
  case MADG_OP_ASIN:
    return inverse_root(g, one_minus_square(g, x));
  case MADG_OP_ACOS:
    return madg_mul(g, -1, inverse_root(g, one_minus_square(g, x)));
  case MADG_OP_ATAN:
    return madg_div(g, 1, madg_add(g, 1, madg_mul(g, x, x)));
  case MADG_OP_SINH:
    return madg_unary(g, MADG_OP_COSH, x);
  case MADG_OP_COSH:
    return madg_unary(g, MADG_OP_SINH, x);
  case MADG_OP_TANH:
    return one_minus_square(g, value);
  case MADG_OP_ASINH:
    return inverse_root(g, madg_add(g, 1, madg_mul(g, x, x)));
  case MADG_OP_ACOSH:
    return inverse_root(g, madg_mul(g, -1, one_minus_square(g, x)));
  case MADG_OP_ATANH:
    return madg_div(g, 1, one_minus_square(g, x));
  case MADG_OP_ERF:
    return gaussian(g, 1, x);
  case MADG_OP_ERFC:
    return gaussian(g, -1, x);
  case MADG_OP_GAMMA:
    return madg_mul(g, value, madg_unary(g, MADG_OP_DIGAMMA, x));
  case MADG_OP_LOG_GAMMA:
    return madg_unary(g, MADG_OP_DIGAMMA, x);
  default:
    return 0; /* a condition, or an index */
  }
}

/* A factor that is 0 or 1 also silences what is not finite. */
static madg_term times(madg_graph *g, madg_term factor, madg_term adjoint) {
  return madg_binary(g,
                     madg_traits(g, factor) & MADG_BOOLEAN ? MADG_OP_WHEN
                                                           : MADG_OP_MULTIPLY,
                     factor, adjoint);
}

static madg_term planar_slope(madg_graph *g, madg_node node, madg_term value,
                              bool in_a) {
  if (node.op == MADG_OP_HYPOT)
    return madg_mul(g, in_a ? node.a : node.b, inverse_or_zero(g, value));
  const madg_term square =
      madg_add(g, madg_mul(g, node.a, node.a), madg_mul(g, node.b, node.b));
  return madg_mul(g, in_a ? node.b : madg_mul(g, -1, node.a),
                  inverse_or_zero(g, square));
}

/* The adjoint of node k times its derivative in a, or in b. */
static madg_term chain(sweep *s, int k, madg_term adjoint, bool in_a) {
  madg_graph *g = s->graph;
  const madg_node node = g->nodes[k];
  const madg_op op = (madg_op)node.op;
  const madg_term value = madg_term_of(k);
  switch (op) {
  case MADG_OP_COPY:
  case MADG_OP_ADD:
    return adjoint;
  case MADG_OP_SUBTRACT:
    return in_a ? adjoint : madg_mul(g, -1, adjoint);
  case MADG_OP_MULTIPLY:
    return times(g, in_a ? node.b : node.a, adjoint);
  case MADG_OP_DIVIDE:
    adjoint = madg_div(g, adjoint, node.b);
    return in_a ? adjoint : madg_mul(g, madg_mul(g, -1, adjoint), value);
  case MADG_OP_WHEN:
  case MADG_OP_UNLESS:
    return in_a ? 0 : madg_binary(g, op, node.a, adjoint);
  case MADG_OP_MAX:
  case MADG_OP_MIN:
    return madg_binary(
        g, in_a ? MADG_OP_UNLESS : MADG_OP_WHEN,
        madg_binary(g, op == MADG_OP_MAX ? MADG_OP_BELOW : MADG_OP_ABOVE,
                    node.a, node.b),
        adjoint);
  case MADG_OP_ATAN2:
  case MADG_OP_HYPOT:
    return madg_mul(g, adjoint, planar_slope(g, node, value, in_a));
  default:
    break;
  }
  if (!in_a) { /* the exponent of a power */
    const madg_term slope =
        madg_mul(g, madg_unary(g, MADG_OP_LOG, node.a), value);
    return madg_mul(g, adjoint, madg_binary(g, MADG_OP_WHEN, value, slope));
  }
  if (s->slopes[k] == 0)
    s->slopes[k] = function_slope(g, op, node.a, node.b, value);
  return madg_mul(g, adjoint, s->slopes[k]);
}

/* A list of entries takes each input when it is ready, as any other node. */
static bool is_stacked(const sweep *s, int k) {
  return k > s->graph->n || (s->list && k < s->graph->n);
}

/* Whether a node is a list of inputs, from which each pick is one entry. */
static bool is_looked_up(const sweep *s, const madg_node *node) {
  return s->list && node->op == MADG_OP_LIST &&
         s->graph->summands[(int)node->a] < s->graph->n;
}

static void count_user(sweep *s, madg_term operand) {
  madg_graph *g = s->graph;
  if (is_active(g, operand) && is_stacked(s, madg_node_of(operand)) &&
      g->nodes[madg_node_of(operand)].mark++ == 0)
    s->stack[s->depth++] = madg_node_of(operand);
}

static void count_users(sweep *s, madg_term row) {
  const madg_graph *g = s->graph;
  count_user(s, row);
  while (s->depth) {
    const madg_node node = g->nodes[s->stack[--s->depth]];
    if (is_looked_up(s, &node))
      continue;
    for (int j = 0; madg_op_has_many(node.op) && j < (int)node.b; j++)
      count_user(s, madg_term_of(g->summands[(int)node.a + j]));
    count_user(s, node.a);
    count_user(s, node.b);
  }
}

/* Add to the adjoint of an active operand, which is ready after its last user.
 */
static void pass_to(sweep *s, madg_term operand, madg_term share) {
  madg_graph *g = s->graph;
  const int k = madg_node_of(operand);
  s->adjoints[k] = madg_add(g, s->adjoints[k], share);
  if (is_stacked(s, k) && --g->nodes[k].mark == 0)
    s->stack[s->depth++] = k;
}

/* A branch that is not taken may have NaN for a slope, and must give zero. */
static void pass_through(sweep *s, int k, madg_term adjoint, bool in_a) {
  madg_graph *g = s->graph;
  const madg_node node = g->nodes[k];
  const madg_term operand = in_a ? node.a : node.b;
  if (!is_active(g, operand))
    return;
  madg_term share = chain(s, k, adjoint, in_a);
  if (s->gated[k] && !madg_is_linear((madg_op)node.op, node.a, node.b))
    share = madg_binary(g, MADG_OP_WHEN, adjoint, share);
  s->gated[madg_node_of(operand)] |=
      s->gated[k] || node.op == MADG_OP_WHEN || node.op == MADG_OP_UNLESS ||
      node.op == MADG_OP_MAX || node.op == MADG_OP_MIN;
  pass_to(s, operand, share);
}

static void add_entry(sweep *s, madg_term column, madg_term value) {
  madg_derivative_list *list = s->list;
  madg_memory *memory = s->graph->memory;
  MADG_RESERVE(memory, int, list->rows, list->count + 1);
  MADG_RESERVE(memory, madg_term, list->columns, list->count + 1);
  MADG_RESERVE(memory, madg_term, list->values, list->count + 1);
  if (!madg_graph_fits(s->graph))
    return;
  list->rows[list->count] = s->row;
  list->columns[list->count] = column;
  list->values[list->count++] = value;
}

/* The table of the inputs in a list. Its slope holds that offset plus 1. */
static double table_of_inputs(sweep *s, int k) {
  madg_graph *g = s->graph;
  const madg_node node = g->nodes[k];
  if (s->slopes[k] == 0) {
    double *inputs = MADG_NEW(g->memory, double, (ptrdiff_t)node.b);
    for (int j = 0; inputs && j < (int)node.b; j++)
      inputs[j] = g->summands[(int)node.a + j];
    s->slopes[k] = 1 + madg_add_table(g, (ptrdiff_t)node.b, inputs);
    madg_release(g->memory, inputs);
  }
  return s->slopes[k] - 1;
}

/* The members have their shares from here, and are ready when the list is. */
static void pass_pick(sweep *s, madg_node pick, madg_term adjoint) {
  madg_graph *g = s->graph;
  const madg_node list = g->nodes[madg_node_of(pick.b)];
  if (!is_active(g, pick.b))
    return;
  const bool looked_up = is_looked_up(s, &list);
  if (looked_up)
    add_entry(s,
              madg_binary(g, MADG_OP_ENTRY, pick.a,
                          table_of_inputs(s, madg_node_of(pick.b))),
              adjoint);
  for (int j = 0; !looked_up && j < (int)list.b; j++) {
    const int k = g->summands[(int)list.a + j];
    if (!is_active(g, madg_term_of(k)))
      continue;
    const madg_term picked = madg_binary(g, MADG_OP_EQUAL, pick.a, j);
    s->adjoints[k] = madg_add(g, s->adjoints[k],
                              madg_binary(g, MADG_OP_WHEN, picked, adjoint));
    s->gated[k] = true;
  }
  pass_to(s, pick.b, 0);
}

static void pass_to_many(sweep *s, int k, madg_term adjoint) {
  madg_graph *g = s->graph;
  const madg_node node = g->nodes[k];
  for (int at = (int)node.a; at < (int)(node.a + node.b); at++) {
    const madg_term summand = madg_term_of(g->summands[at]);
    if (is_active(g, summand)) {
      s->gated[g->summands[at]] |= s->gated[k];
      pass_to(s, summand,
              node.op == MADG_OP_SUM ? madg_mul(g, g->weights[at], adjoint)
                                     : 0);
    }
  }
}

static void pass_back(sweep *s, int k) {
  const madg_node node = s->graph->nodes[k];
  const madg_term adjoint = s->adjoints[k];
  if (node.op == MADG_OP_INPUT) {
    add_entry(s, k, adjoint);
  } else if (node.op == MADG_OP_PICK) {
    pass_pick(s, node, adjoint);
  } else if (!madg_op_has_many(node.op)) {
    pass_through(s, k, adjoint, true);
    pass_through(s, k, adjoint, false);
  } else if (!is_looked_up(s, &node)) {
    pass_to_many(s, k, adjoint);
  }
  s->adjoints[k] = 0;
  s->gated[k] = false;
}

static void differentiate_row(sweep *s, madg_term row) {
  count_users(s, row);
  if (is_active(s->graph, row))
    pass_to(s, row, 1);
  while (s->depth)
    pass_back(s, s->stack[--s->depth]);
}

static sweep open_sweep(madg_graph *graph, madg_derivative_list *list) {
  madg_memory *memory = graph->memory;
  return (sweep){.graph = graph,
                 .adjoints = MADG_NEW(memory, madg_term, graph->node_count),
                 .slopes = MADG_NEW(memory, madg_term, graph->node_count),
                 .gated = MADG_NEW(memory, bool, graph->node_count),
                 .stack = MADG_NEW(memory, int, graph->node_count),
                 .list = list};
}

static void close_sweep(sweep *s) {
  madg_memory *memory = s->graph->memory;
  madg_release(memory, s->adjoints);
  madg_release(memory, s->slopes);
  madg_release(memory, s->gated);
  madg_release(memory, s->stack);
}

void madg_differentiate(madg_graph *graph, const madg_term *rows,
                        const madg_pattern *pattern, const int *input_of,
                        madg_term *entries) {
  sweep s = open_sweep(graph, NULL);
  for (int i = 0; i < pattern->n && madg_graph_fits(graph); i++) {
    differentiate_row(&s, rows[i]);
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      madg_term *adjoint = &s.adjoints[input_of[pattern->column[e]]];
      *entries++ = *adjoint;
      *adjoint = 0;
    }
  }
  close_sweep(&s);
}

void madg_list_derivatives(madg_graph *graph, const madg_term *rows,
                           madg_derivative_list *list) {
  sweep s = open_sweep(graph, list);
  for (s.row = 0; s.row < graph->n && madg_graph_fits(graph); s.row++)
    differentiate_row(&s, rows[s.row]);
  close_sweep(&s);
}
