#include "switches.h"

#include "branches.h"

#include <float.h>
#include <math.h>

/* The marks of the nodes. */
enum {
  USED = 1,     /* a row depends on it */
  TESTED = 2,   /* a guard or a stop depends on it */
  DECIDES = 4,  /* and does so through steps alone */
  LISTED = 8,   /* a step in the list of switches */
  MEASURED = 16 /* a switch or a guard depends on it */
};

static void mark_term(madg_graph *graph, madg_term term, int marks) {
  if (madg_is_node(term))
    graph->nodes[madg_node_of(term)].mark |= marks;
}

static bool crosses(const madg_graph *graph, const madg_node *node) {
  return madg_op_is_step((madg_op)node->op) &&
         (madg_traits(graph, node->a) | madg_traits(graph, node->b)) &
             MADG_VARIES;
}

/* Hand the given marks down from each node to its operands. */
static void spread(madg_graph *graph, int marks) {
  for (int k = graph->node_count - 1; k > graph->n; k--) {
    const madg_node *node = &graph->nodes[k];
    const int passed =
        node->mark & marks & (crosses(graph, node) ? ~DECIDES : ~0);
    if (!passed)
      continue;
    for (int j = 0; node->op == MADG_OP_SUM && j < (int)node->b; j++)
      graph->nodes[graph->summands[(int)node->a + j]].mark |= passed;
    mark_term(graph, node->a, passed);
    mark_term(graph, node->b, passed);
  }
}

static void mark_uses(madg_graph *graph, const madg_term *rows) {
  for (int k = 0; k < graph->node_count; k++)
    graph->nodes[k].mark = 0;
  graph->marked = true;
  for (int i = 0; i < graph->n; i++)
    mark_term(graph, rows[i], USED);
  for (int g = 0; g < graph->guard_count; g++)
    graph->nodes[graph->guards[g].node].mark |= TESTED | DECIDES | MEASURED;
  for (int s = 0; s < graph->stop_count; s++)
    graph->nodes[graph->stops[s]].mark |= TESTED | DECIDES;
  spread(graph, USED | TESTED | DECIDES);
}

static bool is_rounding(int op) {
  return op >= MADG_OP_FLOOR && op <= MADG_OP_ROUND;
}

/* A kink that no row has gets few changes, as in a test of convergence it is
   only noise. Roundings may be too fine to follow; they are given up before
   the engine would take them for chattering. */
static int patience_with(const madg_node *step, madg_switch_kind kind,
                         int hold_count) {
  if (step->mark & DECIDES)
    return -1;
  if (kind == MADG_STATE_KINK)
    return step->mark & USED ? 2000 : 6;
  return kind == MADG_STATE_JUMP && is_rounding(step->op) ? 3 + 128 / hold_count
                                                          : -1;
}

static void list_switch(madg_tape_switches *s, madg_node *step, int hold,
                        int patience, madg_term *operands) {
  step->mark |= LISTED | MEASURED;
  s->traits |= step->traits;
  operands[2 * (ptrdiff_t)s->count] = step->a;
  operands[2 * (ptrdiff_t)s->count + 1] = step->b;
  s->list[s->count++] = (madg_switch){(madg_op)step->op, hold, NAN, patience};
}

static bool needs_listing(const madg_graph *graph, const madg_node *node) {
  return (node->mark & (DECIDES | LISTED)) == DECIDES && crosses(graph, node);
}

static void list_switches(madg_graph *graph, madg_tape_switches *s,
                          madg_term *operands) {
  for (int h = 0; h < graph->hold_count; h++) {
    const madg_node *hold = &graph->nodes[graph->holds[h].node];
    madg_node *step = &graph->nodes[madg_node_of(hold->a)];
    const madg_switch_kind kind = graph->holds[h].kind;
    s->held[h] = NAN;
    if (hold->mark & (USED | TESTED) &&
        graph->switches_seen[kind] <= madg_switch_limit(kind))
      list_switch(s, step, h, patience_with(step, kind, graph->hold_count),
                  operands);
  }
  for (int k = graph->n + 1; k < graph->node_count; k++)
    if (needs_listing(graph, &graph->nodes[k]))
      list_switch(s, &graph->nodes[k], -1, -1, operands);
  for (int g = 0; g < graph->guard_count; g++) {
    operands[2 * s->count + g] = madg_term_of(graph->guards[g].node);
    s->expected[g] = graph->guards[g].value;
  }
}

static void list_inputs(madg_graph *graph, madg_tape_switches *s) {
  spread(graph, MEASURED);
  int count = 0;
  for (int i = 0; i < graph->n; i++)
    count += (graph->nodes[i].mark & MEASURED) != 0;
  s->inputs = MADG_NEW(graph->memory, int, count);
  for (int i = 0; i < graph->n && s->inputs; i++)
    if (graph->nodes[i].mark & MEASURED)
      s->inputs[s->input_count++] = i;
}

madg_status madg_tape_switches_build(madg_graph *graph, const madg_term *rows,
                                     madg_tape_switches *s) {
  madg_memory *memory = graph->memory;
  *s = (madg_tape_switches){.guard_count = graph->guard_count};
  if (graph->hold_count + graph->guard_count + graph->stop_count == 0)
    return MADG_OK;
  mark_uses(graph, rows);
  ptrdiff_t most = graph->hold_count;
  for (int k = graph->n + 1; k < graph->node_count; k++)
    most += needs_listing(graph, &graph->nodes[k]);
  s->list = MADG_NEW(memory, madg_switch, most);
  s->expected = MADG_NEW(memory, double, s->guard_count);
  s->held = MADG_NEW(memory, double, graph->hold_count);
  s->outputs = MADG_NEW(memory, double, 2 * most + s->guard_count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  list_switches(graph, s, s->outputs);
  if (s->count == 0)
    return MADG_OK;
  list_inputs(graph, s);
  MADG_TRY(madg_compile(graph, s->outputs, 2 * s->count + s->guard_count,
                        &s->program));
  return madg_schedule_build(&s->program, NULL, 0, &s->schedule);
}

void madg_tape_switches_free(madg_tape_switches *s, madg_memory *memory) {
  madg_release(memory, s->list);
  madg_release(memory, s->expected);
  madg_release(memory, s->held);
  madg_release(memory, s->inputs);
  madg_release(memory, s->outputs);
  madg_schedule_free(&s->schedule, memory);
  madg_program_free(&s->program);
}

static void measure(madg_tape_switches *s, double t, const double *y,
                    const double *held) {
  const madg_points at = {1, 1, &t, y};
  madg_execute(&s->program, &s->schedule, &at, held, s->outputs);
}

static double present_value(const madg_tape_switches *s, ptrdiff_t k) {
  return madg_apply(s->list[k].op, s->outputs[2 * k], s->outputs[2 * k + 1],
                    s->program.tables);
}

static bool same(double a, double b) {
  return a == b || (isnan(a) && isnan(b));
}

bool madg_tape_switches_admit(madg_tape_switches *s, double t,
                              const double *y) {
  if (s->guard_count == 0 || s->count == 0)
    return true;
  measure(s, t, y, NULL);
  for (int g = 0; g < s->guard_count; g++)
    if (!same(s->outputs[2 * s->count + g], s->expected[g]))
      return false;
  return true;
}

void madg_tape_switches_lock(madg_tape_switches *s, double t, const double *y) {
  measure(s, t, y, NULL);
  for (int k = 0; k < s->count; k++) {
    madg_switch *one = &s->list[k];
    const double value = present_value(s, k);
    if (!same(value, one->value) && one->patience > 0)
      one->patience--;
    one->value = value;
    if (one->hold >= 0)
      s->held[one->hold] = one->patience == 0 ? NAN : value;
  }
}

/* A smooth function of x that vanishes at low and high. */
static double between(double low, double x, double high) {
  return isinf(low)    ? high - x
         : isinf(high) ? x - low
                       : (x - low) * (high - x) / (high - low);
}

/* Up to its sign, how far the operands are from changing the locked value. */
static double distance(const madg_switch *locked, double a, double b,
                       const double *tables) {
  const double k = locked->value;
  switch (locked->op) {
  case MADG_OP_EQUAL:
    return k != 0 && a != b ? a - b : 1;
  case MADG_OP_FLOOR:
    return between(k, a, k + 1);
  case MADG_OP_FIX:
    return between(k > 0 ? k : k - 1, a, k < 0 ? k : k + 1);
  case MADG_OP_ROUND:
    return between(k - 0.5, a, k + 0.5);
  case MADG_OP_PIECE: {
    const double *table = tables + (ptrdiff_t)b;
    return between(k > 0 ? table[(ptrdiff_t)k] : -INFINITY, a,
                   k < table[0] ? table[(ptrdiff_t)k + 1] : INFINITY);
  }
  default:
    return a - b;
  }
}

void madg_tape_switches_margins(madg_tape_switches *s, double t,
                                const double *y, double *margin) {
  measure(s, t, y, s->held);
  for (ptrdiff_t k = 0; k < s->count; k++) {
    double size = fabs(distance(&s->list[k], s->outputs[2 * k],
                                s->outputs[2 * k + 1], s->program.tables));
    const bool given_up = s->list[k].patience == 0;
    if (!isfinite(size) || given_up)
      size = 1;
    margin[k] = given_up || same(present_value(s, k), s->list[k].value)
                    ? size
                    : -fmax(size, DBL_MIN);
  }
}
