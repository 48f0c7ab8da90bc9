#include "edges.h"

#include "../base/lanes.h"
#include "../base/rows.h"
#include "expand.h"
#include "walk.h"

#include <float.h>
#include <math.h>

/* A graph that is recorded again after its own nodes. Arrays are by node. */
typedef struct {
  madg_graph *graph;
  const madg_outline *outline;
  madg_term *map;
  madg_term *slack; /* what errors within the tolerances change it by */
  bool *needs_slack;
  signed char *lean; /* 1 if a condition keeps NaN away, -1 if it brings it */
} continuation;

static void set_lean(continuation *c, madg_term term, int lean) {
  if (madg_is_node(term))
    c->lean[madg_node_of(term)] = (signed char)lean;
}

static bool is_inequality(int op) {
  return op == MADG_OP_LESS || op == MADG_OP_LESS_EQUAL;
}

static bool has_edge(const madg_node *node) {
  return madg_domain((madg_op)node->op, node->b).low > -INFINITY;
}

/* The ends of a table, and the edges that complex_values.h exposes, are
   conditions that select the number NaN. */
static void find_edges(continuation *c) {
  for (int k = c->graph->node_count - 1; k > c->graph->n; k--) {
    const madg_node *node = &c->graph->nodes[k];
    const bool selects = node->op == MADG_OP_WHEN || node->op == MADG_OP_UNLESS;
    if (selects && isnan(node->b) && !madg_is_node(node->b)) {
      set_lean(c, node->a, node->op == MADG_OP_WHEN ? -1 : 1);
    } else if (c->lean[k] &&
               (selects || node->op == MADG_OP_ADD ||
                node->op == MADG_OP_MULTIPLY || node->op == MADG_OP_HOLD)) {
      set_lean(c, selects ? 0 : node->a, c->lean[k]);
      set_lean(c, node->b, c->lean[k]);
    }
    c->needs_slack[k] =
        has_edge(node) || (c->lean[k] && is_inequality(node->op));
  }
  madg_flag_operands(c->graph, c->needs_slack);
}

static madg_term size_of(madg_graph *g, madg_term x) {
  return madg_unary(g, MADG_OP_ABS, x);
}

static madg_term slack_of(const continuation *c, madg_term term) {
  return madg_is_node(term) ? c->slack[madg_node_of(term)] : 0;
}

static madg_term input_slack(const continuation *c, int k) {
  madg_graph *g = c->graph;
  const madg_term size = size_of(g, madg_term_of(k));
  if (k == g->n)
    return madg_mul(g, 4 * DBL_EPSILON, size);
  return madg_binary(g, MADG_OP_MAX,
                     madg_mul(g, c->outline->relative_tolerance, size),
                     c->outline->absolute_tolerance[k]);
}

static madg_term sum_slack(const continuation *c, madg_node node) {
  madg_graph *g = c->graph;
  madg_term total = 0;
  for (int j = (int)node.a; j < (int)(node.a + node.b); j++)
    total = madg_add(
        g, total, madg_mul(g, fabs(g->weights[j]), c->slack[g->summands[j]]));
  return total;
}

/* The slack of node k, which has been recorded again as op (a, b). */
static madg_term node_slack(const continuation *c, int k, madg_term a,
                            madg_term b) {
  madg_graph *g = c->graph;
  const madg_node node = g->nodes[k];
  const madg_op op = (madg_op)node.op;
  const madg_term of_a = slack_of(c, node.a);
  const madg_term of_b = slack_of(c, node.b);
  if (!(node.traits & MADG_VARIES))
    return 0;
  switch (op) {
  case MADG_OP_SUM:
    return sum_slack(c, node);
  case MADG_OP_LINEAR:
  case MADG_OP_TRANSPOSED:
    return madg_binary(g, op, of_a, b);
  case MADG_OP_OPAQUE:
    return 0;
  case MADG_OP_RESULT:
    return of_a == 0 ? 0 : size_of(g, madg_binary(g, op, of_a, b));
  case MADG_OP_LIST:
    return madg_remake(g, g, k, c->slack);
  case MADG_OP_ADD:
  case MADG_OP_SUBTRACT:
  case MADG_OP_ABS:
  case MADG_OP_MAX:
  case MADG_OP_MIN:
    return madg_add(g, of_a, of_b);
  case MADG_OP_MULTIPLY:
    return madg_add(g, madg_mul(g, size_of(g, a), of_b),
                    madg_mul(g, size_of(g, b), of_a));
  case MADG_OP_DIVIDE:
    return madg_div(g,
                    madg_add(g, of_a, madg_mul(g, size_of(g, c->map[k]), of_b)),
                    size_of(g, b));
  case MADG_OP_WHEN:
  case MADG_OP_UNLESS:
  case MADG_OP_PICK:
    return madg_binary(g, op, a, of_b);
  default:
    return size_of(g, madg_sub(g,
                               madg_binary(g, op, madg_add(g, a, of_a),
                                           madg_add(g, b, of_b)),
                               c->map[k]));
  }
}

/* x, or the edge where x is past it by no more than the slack. The domain lies
   above the edge if side is 1, and below it if side is -1. */
static madg_term drawn_to(madg_graph *g, madg_term x, madg_term slack,
                          double edge, double side) {
  if (isinf(edge))
    return x;
  const madg_term depth = madg_mul(g, side, madg_sub(g, edge, x));
  const madg_term near =
      madg_mul(g, madg_binary(g, MADG_OP_LESS, 0, depth),
               madg_binary(g, MADG_OP_LESS_EQUAL, depth, slack));
  return madg_add(g, madg_mul(g, edge, near),
                  madg_binary(g, MADG_OP_UNLESS, near, x));
}

static void continue_node(continuation *c, int k) {
  madg_graph *g = c->graph;
  const madg_node node = g->nodes[k];
  const madg_op op = (madg_op)node.op;
  madg_term a = madg_mapped(c->map, node.a);
  madg_term b = madg_mapped(c->map, node.b);
  if (has_edge(&node)) {
    const madg_interval domain = madg_domain(op, node.b);
    const madg_term slack = slack_of(c, node.a);
    /* x log (x) has a limit at the edge, but no value. */
    const bool is_logarithm = op >= MADG_OP_LOG && op <= MADG_OP_LOG10;
    a = drawn_to(g, a, slack, domain.low + (is_logarithm ? 1e-300 : 0), 1);
    a = drawn_to(g, a, slack, domain.high, -1);
  }
  if (c->lean[k] && is_inequality(op))
    b = madg_add(
        g, b,
        madg_mul(g, c->lean[k],
                 madg_add(g, slack_of(c, node.a), slack_of(c, node.b))));
  c->map[k] = madg_op_has_many(op) ? madg_remake(g, g, k, c->map)
                                   : madg_binary(g, op, a, b);
  if (c->needs_slack[k])
    c->slack[k] = node_slack(c, k, a, b);
}

static void continue_rows(continuation *c, madg_term *rows) {
  const int n = c->graph->n;
  const int end = c->graph->node_count;
  find_edges(c);
  for (int k = 0; k <= n; k++) {
    c->map[k] = madg_term_of(k);
    c->slack[k] = c->needs_slack[k] ? input_slack(c, k) : 0;
  }
  for (int k = n + 1; k < end; k++)
    continue_node(c, k);
  for (int i = 0; i < n; i++)
    rows[i] = madg_mapped(c->map, rows[i]);
}

madg_status madg_continue_past_edges(madg_program *program,
                                     const madg_outline *outline,
                                     madg_program *continued) {
  madg_memory *memory = program->memory;
  madg_graph graph;
  madg_term *rows = NULL;
  madg_status status = madg_expand_all(program, &graph, &rows);
  continuation c = {&graph,
                    outline,
                    MADG_NEW(memory, madg_term, graph.node_count),
                    MADG_NEW(memory, madg_term, graph.node_count),
                    MADG_NEW(memory, bool, graph.node_count),
                    MADG_NEW(memory, signed char, graph.node_count)};
  if (memory->exhausted)
    status = MADG_NO_MEMORY;
  if (status == MADG_OK) {
    continue_rows(&c, rows);
    status = madg_compile(&graph, rows, graph.n, continued);
  }
  madg_release(memory, c.map);
  madg_release(memory, c.slack);
  madg_release(memory, c.needs_slack);
  madg_release(memory, c.lean);
  madg_release(memory, rows);
  madg_graph_free(&graph);
  return status;
}

/* The probe has one row. */
static double row_value(const madg_probe *probe) {
  double value = 0;
  madg_probe_rows(probe, &value);
  return value;
}

static bool is_inside(const madg_probe *probe, int i, double y) {
  probe->in->work->state[i] = y;
  return isfinite(row_value(probe));
}

/* The last value of component i that is inside, on the way out. */
static double edge_between(const madg_probe *probe, int i, double inside,
                           double outside) {
  if (inside * outside < 0 && is_inside(probe, i, 0) &&
      !is_inside(probe, i, 1e-9 * outside))
    return 0;
  for (int count = 0; count < 60; count++) {
    const double middle = (inside + outside) / 2;
    if (middle == inside || middle == outside)
      break;
    *(is_inside(probe, i, middle) ? &inside : &outside) = middle;
  }
  return inside;
}

/* Whether the solution would be outside again a step after component i is put
   on the edge. The rate there is known for the probe's own row only. */
static bool is_leaving(madg_probe *probe, int i, double edge) {
  const madg_trial *trial = probe->in->trial;
  double *state = probe->in->work->state;
  const int last = trial->stages - 1;
  const double h = trial->t[last] - trial->t0;
  const double gap = 1 - (last > 0 ? trial->share[last - 1] : 0);
  state[i] = edge;
  const double rate = row_value(probe);
  for (int j = 0; j < probe->input_count; j++) {
    const ptrdiff_t k = probe->inputs[j];
    const double *y = trial->y + k * trial->width;
    state[k] += k == probe->rows[0] ? h * rate
                : last > 0          ? (y[last] - y[last - 1]) / gap
                                    : y[0] - trial->start[k];
  }
  probe->t += h;
  return !isfinite(row_value(probe));
}

/* A shorter step ends nearer to the edge, if it starts inside. */
static void shorten(madg_probe *probe, int place) {
  madg_probe_move(probe, 0);
  if (!probe->in->trial->fixed && isfinite(row_value(probe)))
    madg_report(probe->in, place, NAN);
}

/* Whether a move of the component at this place leads from node m to the edge.
   An element that only dips past it between its ends is straightened. */
static bool settle_by(madg_probe *probe, const madg_outline *outline, int m,
                      int place) {
  const madg_inspection *in = probe->in;
  const int i = in->selection->rows[place];
  const int last = in->trial->stages - 1;
  double *end = &in->trial->y[(ptrdiff_t)i * in->trial->width + last];
  const double y = end[m - last];
  const double slack = madg_max(outline->relative_tolerance * fabs(y),
                                outline->absolute_tolerance[i]);
  madg_probe_move_to_node(probe, m);
  const double side = is_inside(probe, i, y + slack) ? 1 : -1;
  if (side < 0 && !is_inside(probe, i, y - slack))
    return false;
  if (m < last) {
    if (fabs(*end - in->trial->start[i]) <= slack && !in->trial->fixed)
      madg_report(in, place, *end);
    return true;
  }
  const double edge = edge_between(probe, i, y + side * slack, y);
  if (is_leaving(probe, i, edge))
    return true;
  /* A solution that is leaving creeps at the full slack, in steps too short to
     show where it is going. */
  if (fabs(edge - *end) <= madg_min(0.9 * slack, in->trial->allowed[place])) {
    *end = edge;
    madg_report(in, place, edge);
    return true;
  }
  shorten(probe, place);
  return true;
}

/* The row's own component is tried first, and then a few others. */
static void settle(madg_probe *probe, const madg_outline *outline, int m) {
  enum { MOST_INPUTS = 8 };
  const madg_selection *selection = probe->in->selection;
  madg_probe_move_to_node(probe, m);
  if (isfinite(row_value(probe)) ||
      settle_by(probe, outline, m, probe->places[0]))
    return;
  for (int j = 0; j < probe->input_count && j < MOST_INPUTS; j++) {
    const int place =
        madg_place_of(probe->inputs[j], selection->rows, selection->count);
    if (place >= 0 && place != probe->places[0] &&
        settle_by(probe, outline, m, place))
      return;
  }
  /* The last iterate has gone further than the slack, unseen by f. */
  if (m == probe->in->trial->stages - 1)
    shorten(probe, probe->places[0]);
}

madg_status madg_edges_inspect(const madg_schedule *values, const bool *flags,
                               const madg_outline *outline,
                               const madg_inspection *in) {
  const madg_trial *trial = in->trial;
  const madg_program *program = in->program;
  const ptrdiff_t width = trial->width;
  madg_workspace *work = in->work;
  MADG_RESERVE(program->memory, double, work->lanes, program->n *width);
  if (program->memory->exhausted)
    return MADG_NO_MEMORY;
  const madg_points nodes = {trial->stages, trial->width, trial->t, trial->y};
  madg_execute(program, values, &nodes, in->held, work->lanes);
  for (int place = 0; place < in->selection->count; place++) {
    const int row = in->selection->rows[place];
    int m = flags[row] ? trial->stages - 1 : -1;
    while (m >= 0 && isfinite(work->lanes[row * width + m]))
      m--;
    if (m < 0)
      continue;
    madg_probe probe;
    const madg_status status = madg_probe_open(&probe, in, &place, 1);
    if (status == MADG_OK)
      settle(&probe, outline, m);
    madg_probe_close(&probe);
    MADG_TRY(status);
  }
  return MADG_OK;
}
