#include "unfused.h"

#include "graph.h"

#include "../base/lanes.h"

#include <math.h>

bool madg_graph_fits(madg_graph *graph) {
  if (graph->memory->exhausted)
    graph->too_large = true;
  return !graph->too_large;
}

static bool reserve_nodes(madg_graph *graph, ptrdiff_t count) {
  if (count > MADG_MAX_NODES)
    graph->too_large = true;
  if (graph->too_large)
    return false;
  const ptrdiff_t wanted = count + graph->node_count / 4 + 256;
  const ptrdiff_t room = wanted < MADG_MAX_NODES ? wanted : MADG_MAX_NODES;
  MADG_RESERVE(graph->memory, madg_node, graph->nodes, room);
  if (!madg_graph_fits(graph))
    return false;
  graph->node_room = (int)room;
  return true;
}

void madg_graph_init(madg_graph *graph, int n, double t, const double *y,
                     madg_memory *memory) {
  *graph = (madg_graph){.memory = memory, .n = n, .t = t, .y = y};
  /* Room that is reserved costs nothing until it is used, unlike room that is
     cleared or moved. So start empty, then make room for a usual stencil. */
  graph->nodes = MADG_NEW(memory, madg_node, 0);
  const ptrdiff_t usual = 6 * (ptrdiff_t)n;
  const bool is_plenty =
      usual < MADG_MAX_NODES &&
      (memory->limit == 0 ||
       (size_t)usual * sizeof(madg_node) < memory->limit / 4);
  if (!reserve_nodes(graph, 1 + (is_plenty ? usual : n)))
    return;
  for (int i = 0; i < n; i++)
    graph->nodes[i] = (madg_node){.traits = MADG_READS_STATE | MADG_VARIES};
  graph->nodes[n] = (madg_node){.traits = MADG_READS_TIME | MADG_VARIES};
  graph->node_count = n + 1;
}

void madg_graph_free(madg_graph *graph) {
  madg_memory *memory = graph->memory;
  madg_release(memory, graph->nodes);
  madg_release(memory, graph->summands);
  madg_release(memory, graph->weights);
  madg_release(memory, graph->tables);
  madg_release(memory, graph->holds);
  madg_release(memory, graph->surfaces);
  madg_release(memory, graph->guards);
  madg_release(memory, graph->stops);
  madg_release(memory, graph->values);
  madg_release(memory, graph->results);
  *graph = (madg_graph){.memory = memory, .too_large = true};
}

static inline madg_term append(madg_graph *graph, madg_op op, madg_term a,
                               madg_term b, int traits) {
  if (graph->node_count == graph->node_room &&
      !reserve_nodes(graph, (ptrdiff_t)graph->node_count + 1))
    return NAN;
  graph->nodes[graph->node_count] =
      (madg_node){.a = a, .b = b, .op = (uint8_t)op, .traits = (uint8_t)traits};
  return madg_term_of(graph->node_count++);
}

madg_interval madg_domain(madg_op op, madg_term b) {
  switch (op) {
  case MADG_OP_POWER:
    return (madg_interval){b == floor(b) ? -INFINITY : 0, INFINITY};
  case MADG_OP_SQRT:
  case MADG_OP_LOG:
  case MADG_OP_LOG2:
  case MADG_OP_LOG10:
  case MADG_OP_LOG_GAMMA:
    return (madg_interval){0, INFINITY};
  case MADG_OP_LOG1P:
    return (madg_interval){-1, INFINITY};
  case MADG_OP_ACOSH:
    return (madg_interval){1, INFINITY};
  case MADG_OP_ASIN:
  case MADG_OP_ACOS:
  case MADG_OP_ATANH:
    return (madg_interval){-1, 1};
  default:
    return (madg_interval){-INFINITY, INFINITY};
  }
}

static bool may_leave_domain(madg_op op, int of_a, madg_term b) {
  const madg_interval domain = madg_domain(op, b);
  return domain.low > (of_a & MADG_NEVER_NEGATIVE ? 0 : -INFINITY) ||
         domain.high < INFINITY;
}

static bool is_never_negative(madg_op op, int of_a, int of_b, bool same) {
  switch (op) {
  case MADG_OP_MULTIPLY:
    return same || of_a & of_b & MADG_NEVER_NEGATIVE;
  case MADG_OP_ADD:
  case MADG_OP_DIVIDE:
  case MADG_OP_MIN:
  case MADG_OP_MAX:
    return of_a & of_b & MADG_NEVER_NEGATIVE;
  case MADG_OP_WHEN:
  case MADG_OP_UNLESS:
    return of_b & MADG_NEVER_NEGATIVE;
  case MADG_OP_COPY:
  case MADG_OP_HOLD:
  case MADG_OP_POWER:
    return of_a & MADG_NEVER_NEGATIVE;
  default:
    return op == MADG_OP_ABS || op == MADG_OP_HYPOT || op == MADG_OP_SQRT ||
           op == MADG_OP_EXP || op == MADG_OP_COSH || madg_op_is_comparison(op);
  }
}

static int traits_of(const madg_graph *graph, madg_op op, madg_term a,
                     madg_term b) {
  const int of_a = madg_traits(graph, a);
  const int of_b = madg_traits(graph, b);
  int traits = (of_a | of_b) & ~(MADG_BOOLEAN | MADG_NEVER_NEGATIVE);
  if (is_never_negative(op, of_a, of_b, madg_bits(a) == madg_bits(b)))
    traits |= MADG_NEVER_NEGATIVE;
  if (madg_is_linear(op, a, b))
    return traits;
  if (traits & MADG_READS_STATE)
    traits |= MADG_NONLINEAR;
  if (may_leave_domain(op, of_a, b) || op == MADG_OP_OPAQUE)
    traits |= MADG_RESTRICTED;
  if (madg_op_is_step(op))
    traits &= ~MADG_VARIES;
  if (madg_op_is_comparison(op))
    traits |= MADG_BOOLEAN;
  if (op == MADG_OP_HOLD)
    traits |= of_a & MADG_BOOLEAN;
  if (op == MADG_OP_MULTIPLY || op == MADG_OP_MAX || op == MADG_OP_UNLESS)
    traits |= of_a & of_b & MADG_BOOLEAN;
  return traits;
}

static madg_term find_or_append(madg_graph *graph, madg_op op, madg_term a,
                                madg_term b) {
  const uint64_t golden = 0x9e3779b97f4a7c15; /* Fibonacci hashing */
  const uint64_t hash =
      ((madg_bits(a) + ((uint64_t)op << 24)) * golden + madg_bits(b)) * golden;
  int *recent = &graph->recent[(hash >> 54) % MADG_RECENT_NODES];
  const madg_node *old = &graph->nodes[*recent];
  if (madg_bits(old->a) == madg_bits(a) && madg_bits(old->b) == madg_bits(b) &&
      old->op == op)
    return madg_term_of(*recent);
  const madg_term term = append(graph, op, a, b, traits_of(graph, op, a, b));
  if (madg_is_node(term))
    *recent = madg_node_of(term);
  return term;
}

/* x^p for p >= 1/2 a multiple of 1/2, by squaring and one square root. */
static madg_term half_integer_power(madg_graph *graph, madg_term x, double p) {
  madg_term result = p == floor(p) ? 1 : madg_unary(graph, MADG_OP_SQRT, x);
  for (int k = (int)p; k > 0; k /= 2) {
    if (k % 2)
      result = madg_mul(graph, x, result);
    if (k > 1)
      x = madg_mul(graph, x, x);
  }
  return result;
}

static madg_term power(madg_graph *graph, madg_term x, madg_term p) {
  /* Each squaring doubles the relative error, so high powers are left. */
  if (!(fabs(p) <= 16) || 2 * p != floor(2 * p))
    return find_or_append(graph, MADG_OP_POWER, x, p);
  if (p == 0)
    return 1;
  const madg_term positive = half_integer_power(graph, x, fabs(p));
  return p > 0 ? positive : madg_div(graph, 1, positive);
}

static bool has_exact_inverse(double x) {
  return (madg_bits(x) << 12) == 0 && isnormal(x) && isnormal(1 / x);
}

/* Here at least one operand is a node. A node compares unequal to any
   number. */
static madg_term simplified(madg_graph *graph, madg_op op, madg_term a,
                            madg_term b) {
  if (op == MADG_OP_SUBTRACT && !madg_is_node(b)) {
    op = MADG_OP_ADD;
    b = -b;
  } else if (op == MADG_OP_DIVIDE && has_exact_inverse(b)) {
    op = MADG_OP_MULTIPLY;
    b = 1 / b;
  }
  if ((op == MADG_OP_ADD || op == MADG_OP_MULTIPLY) && !madg_is_node(b)) {
    const madg_term number = b;
    b = a;
    a = number;
  }
  switch (op) {
  case MADG_OP_ADD:
    return a == 0 ? b : find_or_append(graph, op, a, b);
  case MADG_OP_MULTIPLY:
    return a == 0 ? 0 : a == 1 ? b : find_or_append(graph, op, a, b);
  case MADG_OP_DIVIDE:
    return a == 0 ? 0 : find_or_append(graph, op, a, b);
  case MADG_OP_WHEN:
  case MADG_OP_UNLESS:
    if (!madg_is_node(a))
      return (a != 0) == (op == MADG_OP_WHEN) ? b : 0;
    return b == 0 ? 0 : find_or_append(graph, op, a, b);
  case MADG_OP_POWER:
    return power(graph, a, b);
  case MADG_OP_PICK:
    return madg_is_node(a) ? find_or_append(graph, op, a, b)
                           : madg_member(graph, b, a);
  default:
    return find_or_append(graph, op, a, b);
  }
}

madg_term madg_binary(madg_graph *graph, madg_op op, madg_term a, madg_term b) {
  if (graph->too_large)
    return NAN;
  if (!madg_is_node(a) && !madg_is_node(b))
    return madg_apply(op, a, b, graph->tables);
  return simplified(graph, op, a, b);
}

/* Whether it is plain which operand of the node came from x and which from
   y. */
static bool made_from(const madg_node *node, madg_term x, madg_term y) {
  const madg_term operands[2] = {node->a, node->b};
  for (int k = 0; k < 2; k++)
    if (madg_is_node(operands[k]) &&
        (madg_bits(operands[k]) == madg_bits(x)) ==
            (madg_bits(operands[k]) == madg_bits(y)))
      return false;
  return true;
}

/* Whether a term is the same number as the model, or a node of the same
   kind. */
static bool resembles(const madg_graph *graph, madg_term term,
                      madg_term model) {
  if (!madg_is_node(model) || !madg_is_node(term))
    return madg_bits(term) == madg_bits(model);
  return madg_traits(graph, term) == madg_traits(graph, model);
}

/* Where one pair of operands gave one new node, the pairs like it give copies
   of that node, with no simplifying and no search for an equal one. */
void madg_binary_many(madg_graph *graph, madg_op op, ptrdiff_t count,
                      const madg_term *a, ptrdiff_t a_step, const madg_term *b,
                      ptrdiff_t b_step, madg_term *result) {
  for (ptrdiff_t k = 0; k < count;) {
    const int first = graph->node_count;
    const madg_term x = a[k * a_step];
    const madg_term y = b[k * b_step];
    result[k] = madg_binary(graph, op, x, y);
    if (madg_bits(result[k++]) != madg_bits(madg_term_of(first)) ||
        graph->node_count != first + 1 ||
        !made_from(&graph->nodes[first], x, y))
      continue;
    madg_node node = graph->nodes[first];
    const bool a_from_x = madg_is_node(x) && madg_bits(node.a) == madg_bits(x);
    const bool b_from_x = madg_is_node(x) && madg_bits(node.b) == madg_bits(x);
    int next = first + 1;
    for (; k < count && next < graph->node_room &&
           resembles(graph, a[k * a_step], x) &&
           resembles(graph, b[k * b_step], y);
         k++) {
      if (madg_is_node(node.a))
        node.a = a_from_x ? a[k * a_step] : b[k * b_step];
      if (madg_is_node(node.b))
        node.b = b_from_x ? a[k * a_step] : b[k * b_step];
      graph->nodes[next] = node;
      result[k] = madg_term_of(next++);
    }
    graph->node_count = next;
  }
}

bool madg_reserve_summands(madg_graph *graph, ptrdiff_t more) {
  const ptrdiff_t count = graph->summand_count + more;
  if (count > MADG_MAX_SUMMANDS)
    graph->too_large = true;
  if (count > graph->summand_room && !graph->too_large) {
    const ptrdiff_t room = count + graph->summand_count / 4 + 64;
    MADG_RESERVE(graph->memory, int, graph->summands, room);
    MADG_RESERVE(graph->memory, double, graph->weights, room);
    if (madg_graph_fits(graph))
      graph->summand_room = (int)room;
  }
  return !graph->too_large;
}

/* The weighted sum of those terms that are nodes from low to high - 1. */
static madg_term sum_of_nodes(madg_graph *graph, ptrdiff_t count,
                              const double *weights, const madg_term *terms,
                              int low, int high) {
  const int first = graph->summand_count;
  int end = first;
  int traits = 0;
  int sign = MADG_NEVER_NEGATIVE;
  for (ptrdiff_t k = 0; k < count; k++) {
    const int node = madg_node_of(terms[k]);
    if (weights[k] == 0 || !madg_is_node(terms[k]) || node < low ||
        node >= high)
      continue;
    graph->summands[end] = node;
    graph->weights[end++] = weights[k];
    traits |= graph->nodes[node].traits;
    sign &= weights[k] > 0 ? graph->nodes[node].traits : 0;
  }
  if (end == first)
    return 0;
  if (end == first + 1)
    return madg_mul(graph, graph->weights[first],
                    madg_term_of(graph->summands[first]));
  graph->summand_count = end;
  return append(graph, MADG_OP_SUM, first, end - first,
                (traits & ~(MADG_BOOLEAN | MADG_NEVER_NEGATIVE)) | sign);
}

madg_term madg_sum(madg_graph *graph, ptrdiff_t count, const double *weights,
                   const madg_term *terms) {
  if (!madg_reserve_summands(graph, count))
    return NAN;
  const int n = graph->n;
  double constant = 0;
  double time_weight = 0;
  ptrdiff_t inputs = 0;
  for (ptrdiff_t k = 0; k < count; k++)
    if (!madg_is_node(terms[k]))
      constant += weights[k] == 0 ? 0 : weights[k] * terms[k];
    else if (madg_node_of(terms[k]) < n)
      inputs++;
    else if (madg_node_of(terms[k]) == n)
      time_weight += weights[k];
  madg_term sum;
  if (count <= MADG_SHORT_SUM) {
    sum = sum_of_nodes(graph, count, weights, terms, 0, INT32_MAX);
  } else {
    /* A long sum reads from one array: either y or computed values. */
    sum = inputs ? sum_of_nodes(graph, count, weights, terms, 0, n) : 0;
    if (inputs < count)
      sum = madg_add(
          graph, sum,
          sum_of_nodes(graph, count, weights, terms, n + 1, INT32_MAX));
    sum = madg_add(graph, sum, madg_mul(graph, time_weight, madg_term_of(n)));
  }
  return constant == 0 ? sum : madg_add(graph, constant, sum);
}

madg_term madg_list(madg_graph *graph, ptrdiff_t count,
                    const madg_term *terms) {
  if (!madg_reserve_summands(graph, count))
    return NAN;
  bool of_state = true;
  for (ptrdiff_t k = 0; k < count; k++)
    of_state &= madg_is_node(terms[k]) && madg_node_of(terms[k]) < graph->n;
  const int first = graph->summand_count;
  int traits = 0;
  for (ptrdiff_t k = 0; k < count; k++) {
    madg_term member = terms[k];
    if (!of_state && !(madg_is_node(member) && madg_node_of(member) > graph->n))
      member = find_or_append(graph, MADG_OP_COPY, member, 0);
    if (graph->too_large)
      return NAN;
    traits |= madg_traits(graph, member);
    graph->summands[first + k] = madg_node_of(member);
  }
  graph->summand_count += (int)count;
  return append(graph, MADG_OP_LIST, first, (double)count,
                traits & ~(MADG_BOOLEAN | MADG_NEVER_NEGATIVE));
}

madg_term madg_member(const madg_graph *graph, madg_term list, double index) {
  const madg_node *node = &graph->nodes[madg_node_of(list)];
  return index >= 0 && index < node->b
             ? madg_term_of(graph->summands[(int)node->a + (int)index])
             : NAN;
}

/* The room for a new table, after its count; NULL if there is none. */
static double *table_room(madg_graph *graph, ptrdiff_t count) {
  const int offset = graph->table_size;
  if (count >= MADG_MAX_SUMMANDS - offset)
    graph->too_large = true;
  else
    MADG_RESERVE(graph->memory, double, graph->tables, offset + count + 1);
  if (!madg_graph_fits(graph))
    return NULL;
  graph->tables[offset] = (double)count;
  graph->table_size += (int)count + 1;
  return graph->tables + offset + 1;
}

double madg_add_table(madg_graph *graph, ptrdiff_t count,
                      const double *entries) {
  const int offset = graph->table_size;
  double *room = table_room(graph, count);
  for (ptrdiff_t k = 0; room && k < count; k++)
    room[k] = entries[k];
  return room ? offset : 0;
}

double madg_table_like(madg_graph *graph, ptrdiff_t head_count,
                       const double *head, ptrdiff_t count,
                       const double *data) {
  const size_t head_bytes = (size_t)head_count * sizeof *head;
  const size_t bytes = (size_t)count * sizeof *data;
  const int offset = graph->table_size;
  for (int at = 0; at < offset; at += (int)graph->tables[at] + 1) {
    const double *table = graph->tables + at + 1;
    if (table[-1] == (double)(head_count + count) &&
        memcmp(table, head, head_bytes) == 0 &&
        (count == 0 || memcmp(table + head_count, data, bytes) == 0))
      return at;
  }
  double *room = table_room(graph, head_count + count);
  if (!room)
    return 0;
  memcpy(room, head, head_bytes);
  if (count > 0)
    memcpy(room + head_count, data, bytes);
  return offset;
}

static double known_value(const madg_graph *graph, madg_term term) {
  return madg_is_node(term) ? graph->values[madg_node_of(term)] : term;
}

static double sum_value(const madg_graph *graph, const madg_node *node) {
  const int *summands = graph->summands + (int)node->a;
  const double *weights = graph->weights + (int)node->a;
  const int count = (int)node->b;
  const int interleaved = count > MADG_SHORT_SUM ? count / 4 * 4 : 0;
  double part[4] = {0};
  for (int k = 0; k < count; k++)
    part[k < interleaved ? k % 4 : 0] +=
        weights[k] * graph->values[summands[k]];
  return (part[0] + part[1]) + (part[2] + part[3]);
}

static double call_value(madg_graph *graph, const madg_node *node) {
  const madg_routine routine = madg_routine_at(graph->tables, node);
  const ptrdiff_t start = graph->result_count;
  MADG_RESERVE(graph->memory, double, graph->results,
               start + madg_routine_room(&routine, MADG_LANES) +
                   (ptrdiff_t)routine.outputs * MADG_LANES);
  if (!madg_graph_fits(graph))
    return NAN;
  double *room = graph->results + start;
  for (ptrdiff_t i = 0; i < routine.inputs; i++)
    for (int m = 0; m < MADG_LANES; m++)
      room[i * MADG_LANES + m] =
          known_value(graph, madg_member(graph, node->a, (double)i));
  double *out = room + madg_routine_room(&routine, MADG_LANES);
  madg_routine_run(&routine, graph->lender, 1, MADG_LANES, room, out);
  for (ptrdiff_t j = 0; j < routine.outputs; j++)
    room[j] = out[j * MADG_LANES];
  graph->result_count += routine.outputs;
  return (double)start;
}

static double node_value(madg_graph *graph, int k) {
  const madg_node *node = &graph->nodes[k];
  if (k <= graph->n)
    return k < graph->n ? graph->y[k] : graph->t;
  if (node->op == MADG_OP_SUM)
    return sum_value(graph, node);
  if (node->op == MADG_OP_LIST)
    return 0;
  if (madg_op_is_call(node->op))
    return call_value(graph, node);
  if (node->op == MADG_OP_RESULT)
    return graph->too_large
               ? NAN
               : graph->results[(ptrdiff_t)(known_value(graph, node->a) +
                                            node->b)];
  if (node->op == MADG_OP_PICK)
    return known_value(
        graph, madg_member(graph, node->b, known_value(graph, node->a)));
  return madg_apply((madg_op)node->op, known_value(graph, node->a),
                    known_value(graph, node->b), graph->tables);
}

double madg_value(madg_graph *graph, madg_term term) {
  if (!madg_is_node(term))
    return term;
  const int node = madg_node_of(term);
  if (node >= graph->value_count) {
    MADG_RESERVE(graph->memory, double, graph->values, node + 1);
    if (!madg_graph_fits(graph))
      return NAN;
    for (int k = graph->value_count; k <= node; k++)
      graph->values[k] = node_value(graph, k);
    graph->value_count = node + 1;
  }
  return graph->values[node];
}

static madg_term unheld(const madg_graph *graph, madg_term term) {
  if (madg_is_node(term) && graph->nodes[madg_node_of(term)].op == MADG_OP_HOLD)
    return graph->nodes[madg_node_of(term)].a;
  return term;
}

static bool same_to_depth(const madg_graph *graph, madg_term a, madg_term b,
                          int depth) {
  a = unheld(graph, a);
  b = unheld(graph, b);
  if (madg_bits(a) == madg_bits(b))
    return true;
  if (depth == 0 || !madg_is_node(a) || !madg_is_node(b))
    return false;
  const madg_node *x = &graph->nodes[madg_node_of(a)];
  const madg_node *y = &graph->nodes[madg_node_of(b)];
  return x->op == y->op && x->op != MADG_OP_INPUT &&
         same_to_depth(graph, x->a, y->a, depth - 1) &&
         same_to_depth(graph, x->b, y->b, depth - 1);
}

bool madg_same_formula(const madg_graph *graph, madg_term a, madg_term b) {
  return same_to_depth(graph, a, b, 8);
}
