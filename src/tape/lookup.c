#include "lookup.h"

#include "walk.h"

#include <math.h>

/* The tables of operands that one lookup may turn into. The coefficients of
   pchip, the longest formulas that are usual, take about 200. */
enum { MOST_TABLES = 400 };

/* The form of a term is the operation of its node, or one of these. */
enum { NUMBER = MADG_OP_PIECE + 1, TIME, FORMS };

typedef struct {
  madg_graph *graph;
  const madg_term *indices;
  ptrdiff_t count; /* 0 to try whether the table can be taken apart */
  int tables_left;
} search;

static int form_of(const madg_graph *graph, madg_term term) {
  return !madg_is_node(term)              ? NUMBER
         : madg_node_of(term) == graph->n ? TIME
                                          : graph->nodes[madg_node_of(term)].op;
}

/* Whether both operands of a form may be looked up. */
static bool has_free_operands(int form) {
  return form >= MADG_OP_COPY && form != MADG_OP_HOLD &&
         form != MADG_OP_ENTRY && form < MADG_OP_PIECE;
}

static bool is_uniform(const madg_term *table, ptrdiff_t length) {
  ptrdiff_t k = 1;
  while (k < length && madg_bits(table[k]) == madg_bits(table[0]))
    k++;
  return k == length;
}

static void read_whole(const search *s, madg_op op, const madg_term *table,
                       ptrdiff_t length, madg_term *found) {
  if (s->count == 0)
    return;
  const madg_term whole = op == MADG_OP_ENTRY
                              ? madg_add_table(s->graph, length, table)
                              : madg_list(s->graph, length, table);
  for (ptrdiff_t j = 0; j < s->count; j++)
    found[j] = madg_binary(s->graph, op, s->indices[j], whole);
}

static bool take_apart(search *s, const madg_term *table, ptrdiff_t length,
                       madg_term *found);

/* All entries have one form, with free operands. spare has room for a table and
   then for what is found. */
static bool by_operands(search *s, const madg_term *table, ptrdiff_t length,
                        madg_term *spare, madg_term *found) {
  madg_graph *graph = s->graph;
  for (int side = 0; side < 2; side++) {
    for (ptrdiff_t k = 0; k < length; k++)
      spare[k] =
          madg_operand_term(graph, &graph->nodes[madg_node_of(table[k])], side);
    if (!take_apart(s, spare, length, side ? spare + length : found))
      return false;
  }
  const madg_op op = (madg_op)form_of(graph, table[0]);
  for (ptrdiff_t j = 0; j < s->count; j++)
    found[j] = madg_binary(graph, op, found[j], spare[length + j]);
  return true;
}

/* Add the entries that have the form of the model, which stands in for the
   others. spare has room for a table and twice for what is found. */
static bool add_form(search *s, const madg_term *table, ptrdiff_t length,
                     madg_term model, madg_term *spare, madg_term *found) {
  madg_graph *graph = s->graph;
  const int form = form_of(graph, model);
  madg_term *part = spare + length;
  madg_term *taken = part + s->count;
  for (ptrdiff_t k = 0; k < length; k++)
    spare[k] = form_of(graph, table[k]) == form ? table[k] : model;
  if (!take_apart(s, spare, length, part))
    return false;
  for (ptrdiff_t k = 0; k < length; k++)
    spare[k] = form_of(graph, table[k]) == form;
  read_whole(s, MADG_OP_ENTRY, spare, length, taken);
  for (ptrdiff_t j = 0; j < s->count; j++)
    found[j] = madg_add(graph, found[j],
                        madg_binary(graph, MADG_OP_WHEN, taken[j], part[j]));
  return true;
}

static bool by_forms(search *s, const madg_term *table, ptrdiff_t length,
                     madg_term *spare, madg_term *found) {
  bool done[FORMS] = {false};
  for (ptrdiff_t j = 0; j < s->count; j++)
    found[j] = 0;
  for (ptrdiff_t k = 0; k < length; k++) {
    bool *met = &done[form_of(s->graph, table[k])];
    if (!*met && !add_form(s, table, length, table[k], spare, found))
      return false;
    *met = true;
  }
  return true;
}

static bool take_apart(search *s, const madg_term *table, ptrdiff_t length,
                       madg_term *found) {
  madg_graph *graph = s->graph;
  if (is_uniform(table, length)) {
    for (ptrdiff_t j = 0; j < s->count; j++)
      found[j] = table[0];
    return true;
  }
  const int form = form_of(graph, table[0]);
  bool mixed = false;
  for (ptrdiff_t k = 1; k < length; k++)
    mixed |= form_of(graph, table[k]) != form;
  if (--s->tables_left < 0)
    return false;
  if (!mixed && (form == NUMBER || form == MADG_OP_INPUT)) {
    read_whole(s, form == NUMBER ? MADG_OP_ENTRY : MADG_OP_PICK, table, length,
               found);
    return true;
  }
  if (!mixed && !has_free_operands(form))
    return false;
  madg_term *spare = MADG_NEW(graph->memory, madg_term, length + 2 * s->count);
  const bool done =
      madg_graph_fits(graph) &&
      (mixed ? by_forms : by_operands)(s, table, length, spare, found);
  madg_release(graph->memory, spare);
  return done;
}

void madg_look_up(madg_graph *graph, const madg_term *table, ptrdiff_t length,
                  const madg_term *indices, ptrdiff_t count, madg_term *found) {
  bool computed = false;
  for (ptrdiff_t j = 0; j < count; j++)
    computed |= madg_is_node(indices[j]);
  if (!computed) {
    for (ptrdiff_t j = 0; j < count; j++)
      found[j] = indices[j] >= 0 && indices[j] < (double)length
                     ? table[(ptrdiff_t)indices[j]]
                     : NAN;
    return;
  }
  /* Many lookups together cost more than the table. */
  search trial = {graph, NULL, 0, count < length ? MOST_TABLES : 1};
  search s = {graph, indices, count, MOST_TABLES};
  if (!take_apart(&trial, table, length, found) ||
      !take_apart(&s, table, length, found))
    read_whole(&s, MADG_OP_PICK, table, length, found);
}
