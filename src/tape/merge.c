#include "merge.h"

#include "branches.h"
#include "expand.h"
#include "walk.h"

#include <math.h>

void madg_formulas_free(madg_formulas *formulas) {
  madg_release(formulas->graph->memory, formulas->slots);
}

/* Operand j of a node as two numbers, which in a sum are a node and a weight.
 */
static void operand_of(const madg_graph *graph, const madg_node *node, int j,
                       uint64_t *bits) {
  bits[0] = madg_bits(madg_operand_term(graph, node, j));
  bits[1] =
      node->op == MADG_OP_SUM ? madg_bits(graph->weights[(int)node->a + j]) : 0;
}

static bool same_formula(const madg_graph *graph, const madg_node *a,
                         const madg_node *b) {
  bool same = a->op == b->op && madg_operand_count(a) == madg_operand_count(b);
  for (int j = 0; same && j < madg_operand_count(a); j++) {
    uint64_t x[2];
    uint64_t y[2];
    operand_of(graph, a, j, x);
    operand_of(graph, b, j, y);
    same = x[0] == y[0] && x[1] == y[1];
  }
  return same;
}

static int *slot_of(const madg_formulas *formulas, int k) {
  const uint64_t golden = 0x9e3779b97f4a7c15; /* Fibonacci hashing */
  const madg_graph *graph = formulas->graph;
  const madg_node *node = &graph->nodes[k];
  uint64_t hash = node->op;
  for (int j = 0; j < madg_operand_count(node); j++) {
    uint64_t bits[2];
    operand_of(graph, node, j, bits);
    hash = ((hash ^ hash >> 32) + bits[0] + (bits[1] >> 7)) * golden;
  }
  ptrdiff_t at = (ptrdiff_t)((hash ^ hash >> 32) % (uint64_t)formulas->size);
  while (formulas->slots[at] &&
         !same_formula(graph, node, &graph->nodes[formulas->slots[at]]))
    at = (at + 1) % formulas->size;
  return &formulas->slots[at];
}

static bool make_room(madg_formulas *formulas) {
  if (2 * formulas->used < formulas->size)
    return true;
  madg_formulas larger = {formulas->graph, NULL, 4 * formulas->size + 255,
                          formulas->used};
  larger.slots = MADG_NEW(formulas->graph->memory, int, larger.size);
  if (!madg_graph_fits(formulas->graph))
    return false;
  for (ptrdiff_t at = 0; at < formulas->size; at++)
    if (formulas->slots[at])
      *slot_of(&larger, formulas->slots[at]) = formulas->slots[at];
  madg_formulas_free(formulas);
  *formulas = larger;
  return true;
}

madg_term madg_unique(madg_formulas *formulas, madg_term term) {
  if (!madg_is_node(term) || madg_node_of(term) <= formulas->graph->n ||
      !make_room(formulas))
    return term;
  int *slot = slot_of(formulas, madg_node_of(term));
  if (!*slot) {
    *slot = madg_node_of(term);
    formulas->used++;
  }
  return madg_term_of(*slot);
}

static double table_like(madg_graph *graph, const double *table) {
  return madg_table_like(graph, (ptrdiff_t)table[0], table + 1, 0, NULL);
}

typedef struct {
  madg_formulas *formulas;
  madg_equality *equality;
  bool *kinks; /* by hold of the tape in hand */
} merger;

static bool reads_table(int op) {
  return op == MADG_OP_ENTRY || op == MADG_OP_PIECE || madg_op_is_call(op);
}

static madg_term copy_node(const merger *m, const madg_graph *from, int k,
                           const madg_term *map) {
  madg_graph *graph = m->formulas->graph;
  const madg_node *node = &from->nodes[k];
  if (node->op == MADG_OP_HOLD)
    return madg_hold_step(graph, madg_mapped(map, node->a),
                          m->kinks[(int)node->b]);
  const madg_term term = madg_unique(
      m->formulas,
      reads_table(node->op)
          ? madg_binary(graph, (madg_op)node->op, madg_mapped(map, node->a),
                        table_like(graph, from->tables + (int)node->b))
          : madg_remake(graph, from, k, map));
  return node->op == MADG_OP_EQUAL ? m->equality->replace(m->equality, term)
                                   : term;
}

/* Record all outputs of a program. *terms must be freed even after a failure.
 */
static madg_status copy_program(const merger *m, madg_program *program,
                                madg_term **terms) {
  madg_graph from;
  madg_status status = madg_expand_all(program, &from, terms);
  madg_term *map = MADG_NEW(program->memory, madg_term, from.node_count);
  m->formulas->graph->lender = program->lender;
  for (int k = 0; status == MADG_OK && k < from.node_count; k++) {
    if (madg_graph_fits(m->formulas->graph))
      map[k] = k <= from.n ? madg_term_of(k) : copy_node(m, &from, k, map);
    else
      status = MADG_NO_MEMORY;
  }
  for (int j = 0; status == MADG_OK && j < program->output_count; j++)
    (*terms)[j] = madg_mapped(map, (*terms)[j]);
  madg_release(program->memory, map);
  madg_graph_free(&from);
  return status;
}

/* Keep the stops of a tape, and set *valid to 1 where its guards hold. */
static madg_status copy_conditions(const merger *m, madg_tape_switches *s,
                                   madg_term *valid) {
  madg_graph *graph = m->formulas->graph;
  madg_term *outputs = NULL;
  const madg_status status = copy_program(m, &s->program, &outputs);
  for (ptrdiff_t k = 0; status == MADG_OK && k < s->count; k++) {
    const madg_op op = s->list[k].op;
    const madg_term b = outputs[2 * k + 1];
    if (s->list[k].hold < 0 && op != MADG_OP_EQUAL)
      madg_stop_at(
          graph, op, outputs[2 * k],
          reads_table(op) ? table_like(graph, s->program.tables + (int)b) : b);
  }
  for (int g = 0; status == MADG_OK && g < s->guard_count; g++) {
    const madg_term guard = outputs[madg_first_guard_output(s) + g];
    *valid = madg_mul(graph, *valid,
                      madg_binary(graph, MADG_OP_EQUAL, guard, s->expected[g]));
  }
  madg_release(graph->memory, outputs);
  return status;
}

/* Where this tape is valid, its rows replace those so far. */
static madg_status add_tape(merger *m, madg_tape *tape, bool first,
                            madg_term *rows) {
  madg_graph *graph = m->formulas->graph;
  madg_tape_switches *s = &tape->switches;
  for (int k = 0; k < s->count; k++) {
    if (s->list[k].hold < 0)
      continue;
    MADG_RESERVE(graph->memory, bool, m->kinks, s->list[k].hold + 1);
    if (!madg_graph_fits(graph))
      return MADG_NO_MEMORY;
    m->kinks[s->list[k].hold] = s->shown.kinds[k] & MADG_SWITCH_KINK;
  }
  madg_term valid = 1;
  if (s->count > 0)
    MADG_TRY(copy_conditions(m, s, &valid));
  madg_term *own = NULL;
  const madg_status status = copy_program(m, &tape->program, &own);
  for (int i = 0; status == MADG_OK && i < graph->n; i++)
    rows[i] = first ? own[i] : madg_choose(graph, valid, own[i], rows[i]);
  rows[graph->n] = madg_mul(graph, rows[graph->n], madg_not(graph, valid));
  madg_release(graph->memory, own);
  return status;
}

madg_status madg_merge(madg_formulas *formulas, madg_tape *const *tapes,
                       int count, madg_equality *equality, madg_term *rows) {
  merger m = {formulas, equality, NULL};
  madg_status status = MADG_OK;
  rows[formulas->graph->n] = 1;
  for (int k = 0; status == MADG_OK && k < count; k++)
    status = add_tape(&m, tapes[k], k == 0, rows);
  madg_release(formulas->graph->memory, m.kinks);
  return status == MADG_OK && !madg_graph_fits(formulas->graph) ? MADG_NO_MEMORY
                                                                : status;
}
