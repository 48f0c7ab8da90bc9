#include "derivative.h"

#include "branches.h"
#include "walk.h"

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
  /* The slope of a call is 1 plus where its terms start here: the adjoint of
     each output, then for an opaque one a difference for each input. */
  madg_term *of_calls;
  ptrdiff_t call_terms;
} sweep;

/* The calls with one input moved up and down, and by how much. */
enum { UP, DOWN, STEP, DIFFERENCE_TERMS };

/* The cube root of the unit roundoff, which suits central differences. */
static const double difference_step = 6e-6;

/* An input counts as no smaller than this share of the largest, or for a
   function of numbers, whose arguments have no unit, of 1. */
static const double least_share = 0.01;

/* Up to this many outputs of a linear call are passed back one by one. */
enum { FEW_OUTPUTS = 4 };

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

/* Whether a node picks from inputs, and is then one entry of the list. */
static bool is_looked_up(const sweep *s, const madg_node *node) {
  const madg_graph *g = s->graph;
  return s->list && node->op == MADG_OP_PICK &&
         madg_node_of(madg_member(g, node->b, 0)) < g->n;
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
  if (is_looked_up(s, &pick)) {
    add_entry(s,
              madg_binary(g, MADG_OP_ENTRY, pick.a,
                          table_of_inputs(s, madg_node_of(pick.b))),
              adjoint);
    return;
  }
  for (int j = 0; j < (int)list.b; j++) {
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

/* NULL without memory. */
static madg_term *terms_of_call(sweep *s, int k) {
  madg_graph *g = s->graph;
  if (s->slopes[k] == 0) {
    const madg_routine routine = madg_routine_at(g->tables, &g->nodes[k]);
    const ptrdiff_t count =
        routine.outputs + (g->nodes[k].op == MADG_OP_OPAQUE
                               ? DIFFERENCE_TERMS * (ptrdiff_t)routine.inputs
                               : 0);
    MADG_RESERVE(g->memory, madg_term, s->of_calls, s->call_terms + count);
    if (!madg_graph_fits(g))
      return NULL;
    memset(s->of_calls + s->call_terms, 0, (size_t)count * sizeof(madg_term));
    s->slopes[k] = 1 + (double)s->call_terms;
    s->call_terms += count;
  }
  return s->of_calls + (ptrdiff_t)s->slopes[k] - 1;
}

static void make_differences(madg_graph *g, madg_node call,
                             const madg_routine *routine,
                             madg_term *differences) {
  madg_term *inputs = MADG_NEW(g->memory, madg_term, routine->inputs);
  if (!madg_graph_fits(g))
    return;
  madg_term largest = 0;
  for (int i = 0; i < routine->inputs; i++) {
    inputs[i] = madg_member(g, call.a, i);
    largest = madg_binary(g, MADG_OP_MAX, largest,
                          madg_unary(g, MADG_OP_ABS, inputs[i]));
  }
  const madg_term least = madg_mul(g, least_share,
                                   routine->kind == MADG_OF_NUMBERS
                                       ? 1
                                       : madg_choose(g, largest, largest, 1));
  for (int i = 0; i < routine->inputs; i++, differences += DIFFERENCE_TERMS) {
    const madg_term x = inputs[i];
    differences[STEP] = madg_mul(
        g, difference_step,
        madg_binary(g, MADG_OP_MAX, madg_unary(g, MADG_OP_ABS, x), least));
    for (int side = UP; side <= DOWN && is_active(g, x); side++) {
      inputs[i] = (side == UP ? madg_add : madg_sub)(g, x, differences[STEP]);
      differences[side] = madg_binary(
          g, MADG_OP_OPAQUE, madg_list(g, routine->inputs, inputs), call.b);
    }
    inputs[i] = x;
  }
  madg_release(g->memory, inputs);
}

/* The derivative of output j of call k in its active input i. A difference is
   taken to one side if there is no value on the other. */
static madg_term call_slope(sweep *s, int k, int j, int i) {
  madg_graph *g = s->graph;
  const madg_node call = g->nodes[k];
  const madg_routine routine = madg_routine_at(g->tables, &call);
  if (call.op != MADG_OP_OPAQUE)
    return madg_routine_weight(&routine, j, i);
  madg_term *terms = terms_of_call(s, k);
  if (!terms)
    return 0;
  madg_term *differences = terms + routine.outputs;
  if (differences[STEP] == 0)
    make_differences(g, call, &routine, differences);
  differences += (ptrdiff_t)i * DIFFERENCE_TERMS;
  const madg_term middle = madg_binary(g, MADG_OP_RESULT, madg_term_of(k), j);
  madg_term ends[2];
  madg_term sides = 0;
  for (int side = UP; side <= DOWN; side++) {
    const madg_term end = madg_binary(g, MADG_OP_RESULT, differences[side], j);
    const madg_term exists = madg_binary(g, MADG_OP_EQUAL, end, end);
    ends[side] = madg_choose(g, exists, end, middle);
    sides = madg_add(g, sides, exists);
  }
  return madg_div(g, madg_sub(g, ends[UP], ends[DOWN]),
                  madg_mul(g, sides, differences[STEP]));
}

static void pass_result(sweep *s, int k, madg_term adjoint) {
  const madg_node node = s->graph->nodes[k];
  madg_term *adjoints = terms_of_call(s, madg_node_of(node.a));
  if (adjoints)
    adjoints[(int)node.b] = madg_add(s->graph, adjoints[(int)node.b], adjoint);
  s->gated[madg_node_of(node.a)] |= s->gated[k];
  pass_to(s, node.a, 0);
}

/* Add to the inputs of call k what its output j passes back, or with a j of -1
   the results of the transposed call that the adjoint then is. */
static void share_out(sweep *s, int k, int j, madg_term adjoint) {
  madg_graph *g = s->graph;
  const madg_node call = g->nodes[k];
  for (int i = 0; i < (int)g->nodes[madg_node_of(call.a)].b; i++) {
    const madg_term input = madg_member(g, call.a, i);
    if (!is_active(g, input))
      continue;
    madg_term share = j < 0 ? madg_binary(g, MADG_OP_RESULT, adjoint, i)
                            : madg_mul(g, call_slope(s, k, j, i), adjoint);
    if (s->gated[k] && call.op == MADG_OP_OPAQUE)
      share = madg_binary(g, MADG_OP_WHEN, adjoint, share);
    s->adjoints[madg_node_of(input)] =
        madg_add(g, s->adjoints[madg_node_of(input)], share);
    s->gated[madg_node_of(input)] |= s->gated[k];
  }
}

static void pass_call(sweep *s, int k) {
  madg_graph *g = s->graph;
  const madg_node call = g->nodes[k];
  const int outputs = madg_routine_at(g->tables, &call).outputs;
  madg_term *adjoints = terms_of_call(s, k);
  int used = 0;
  for (int j = 0; adjoints && j < outputs; j++)
    used += adjoints[j] != 0;
  const bool whole = used > FEW_OUTPUTS && call.op != MADG_OP_OPAQUE;
  if (whole)
    share_out(s, k, -1,
              madg_binary(g,
                          call.op == MADG_OP_LINEAR ? MADG_OP_TRANSPOSED
                                                    : MADG_OP_LINEAR,
                          madg_list(g, outputs, adjoints), call.b));
  for (int j = 0; adjoints && j < outputs; j++) {
    if (!whole && adjoints[j] != 0)
      share_out(s, k, j, adjoints[j]);
    adjoints[j] = 0;
  }
  pass_to(s, call.a, 0);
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
  } else if (node.op == MADG_OP_RESULT) {
    pass_result(s, k, adjoint);
  } else if (madg_op_is_call(node.op)) {
    pass_call(s, k);
  } else if (!madg_op_has_many(node.op)) {
    pass_through(s, k, adjoint, true);
    pass_through(s, k, adjoint, false);
  } else {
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
  madg_release(memory, s->of_calls);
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

void madg_pull_back(madg_graph *graph, madg_term *rows) {
  const int n = graph->n / 2;
  sweep s = open_sweep(graph, NULL);
  if (madg_graph_fits(graph)) {
    for (int i = 0; i < n; i++)
      count_users(&s, rows[i]);
    for (int i = 0; i < n; i++)
      if (is_active(graph, rows[i])) {
        /* A row that has no value must not spoil the others. */
        s.gated[madg_node_of(rows[i])] = true;
        pass_to(&s, rows[i], madg_term_of(n + i));
      }
    while (s.depth)
      pass_back(&s, s.stack[--s.depth]);
    memcpy(rows, s.adjoints, (size_t)n * sizeof *rows);
  }
  close_sweep(&s);
}

static madg_term opaque_tangent(sweep *s, madg_node result,
                                const madg_term *tangents) {
  madg_graph *g = s->graph;
  const int k = madg_node_of(result.a);
  const madg_term list = g->nodes[k].a;
  madg_term sum = 0;
  for (int i = 0; i < (int)g->nodes[madg_node_of(list)].b; i++) {
    const madg_term input = madg_member(g, list, i);
    if (is_active(g, input))
      sum = madg_add(g, sum,
                     madg_mul(g, call_slope(s, k, (int)result.b, i),
                              tangents[madg_node_of(input)]));
  }
  return sum;
}

static madg_term tangent(sweep *s, int k, const madg_term *tangents) {
  madg_graph *g = s->graph;
  const madg_node node = g->nodes[k];
  const madg_op op = (madg_op)node.op;
  if (madg_op_has_many(op))
    return madg_remake(g, g, k, tangents);
  const madg_term of_a =
      is_active(g, node.a) ? madg_mapped(tangents, node.a) : 0;
  const madg_term of_b =
      is_active(g, node.b) ? madg_mapped(tangents, node.b) : 0;
  if (op == MADG_OP_PICK)
    return of_b == 0 ? 0 : madg_binary(g, op, node.a, of_b);
  if (op == MADG_OP_OPAQUE)
    return 0;
  if (op == MADG_OP_RESULT && of_a == 0)
    return opaque_tangent(s, node, tangents);
  if (op == MADG_OP_RESULT || madg_op_is_call(op))
    return madg_binary(g, op, of_a, node.b);
  const madg_term by_a = of_a == 0 ? 0 : chain(s, k, of_a, true);
  return madg_add(g, by_a, of_b == 0 ? 0 : chain(s, k, of_b, false));
}

void madg_push_forward(madg_graph *graph, madg_term *rows) {
  const int n = graph->n / 2;
  const int end = graph->node_count;
  sweep s = open_sweep(graph, NULL);
  madg_term *tangents = s.adjoints;
  for (int k = 0; k < end && madg_graph_fits(graph); k++)
    if (k < n)
      tangents[k] = madg_term_of(n + k);
    else if (k > graph->n && is_active(graph, madg_term_of(k)))
      tangents[k] = tangent(&s, k, tangents);
  for (int i = 0; i < n && madg_graph_fits(graph); i++)
    rows[i] = madg_is_node(rows[i]) ? madg_mapped(tangents, rows[i]) : 0;
  close_sweep(&s);
}

void madg_list_derivatives(madg_graph *graph, const madg_term *rows,
                           madg_derivative_list *list) {
  sweep s = open_sweep(graph, list);
  for (s.row = 0; s.row < graph->n && madg_graph_fits(graph); s.row++)
    differentiate_row(&s, rows[s.row]);
  close_sweep(&s);
}
