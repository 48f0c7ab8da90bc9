/* Switches are alike if the operations just before and after them are, as for
   those from one expression on arrays, or from one line in a loop. */
#include "crowds.h"

enum { MOST_FORMS = 256, NUMBER = 255 };

typedef struct {
  uint64_t form[MOST_FORMS];
  int members[MOST_FORMS];
  int count;
} census;

static void note_user(const madg_graph *graph, madg_term operand, int op,
                      unsigned char *users) {
  const madg_node *node =
      madg_is_node(operand) ? &graph->nodes[madg_node_of(operand)] : NULL;
  if (node && node->op == MADG_OP_HOLD && !users[(int)node->b])
    users[(int)node->b] = (unsigned char)op;
}

/* The first operation on each hold, unless that collects many terms. */
static void find_users(const madg_graph *graph, unsigned char *users) {
  for (int k = graph->n + 1; k < graph->node_count; k++) {
    const madg_node *node = &graph->nodes[k];
    note_user(graph, node->a, node->op, users);
    note_user(graph, node->b, node->op, users);
  }
}

static uint64_t op_of(const madg_graph *graph, madg_term term) {
  return madg_is_node(term) ? graph->nodes[madg_node_of(term)].op : NUMBER;
}

/* Two levels of operations, in three bytes. */
static uint64_t form_of(const madg_graph *graph, madg_term term) {
  if (!madg_is_node(term))
    return NUMBER;
  const madg_node *node = &graph->nodes[madg_node_of(term)];
  return op_of(graph, node->a) << 16 | op_of(graph, node->b) << 8 | node->op;
}

static int enrol(census *all, uint64_t form) {
  int k = all->count - 1;
  while (k >= 0 && all->form[k] != form)
    k--;
  if (k < 0 && all->count < MOST_FORMS)
    all->form[k = all->count++] = form;
  if (k >= 0)
    all->members[k]++;
  return k;
}

/* A jump in t may be the only sign of a pulse, and guards and sliders cannot be
   released. */
static bool may_join(const madg_tape_switches *s, int id) {
  const int kind = s->shown.kinds[id];
  return s->list[id].hold >= 0 &&
         kind & (MADG_SWITCH_ON_STATE | MADG_SWITCH_KINK) &&
         !(kind & (MADG_SWITCH_GUARD | MADG_SWITCH_SLIDER));
}

static void take_census(const madg_graph *graph, madg_tape_switches *s,
                        const unsigned char *users, census *all) {
  for (int id = 0; id < s->count; id++) {
    s->shown.crowd[id] = -1;
    if (!may_join(s, id))
      continue;
    const int hold = s->list[id].hold;
    const madg_node *step =
        &graph->nodes[madg_node_of(graph->nodes[graph->holds[hold].node].a)];
    const uint64_t kind =
        s->shown.kinds[id] & (MADG_SWITCH_ON_STATE | MADG_SWITCH_KINK);
    const uint64_t own = kind << 14 | (uint64_t)step->op << 7 | users[hold];
    s->shown.crowd[id] = enrol(all, own << 48 | form_of(graph, step->a) << 24 |
                                        form_of(graph, step->b));
  }
}

madg_status madg_find_crowds(const madg_graph *graph, madg_tape_switches *s) {
  _Static_assert(MADG_OP_PIECE < 128, "an operation takes seven bits");
  madg_switching *shown = &s->shown;
  if (s->count <= MADG_FEW_SWITCHES)
    return MADG_OK;
  shown->crowd = MADG_NEW(graph->memory, int, s->count);
  unsigned char *users =
      MADG_NEW(graph->memory, unsigned char, graph->hold_count);
  if (graph->memory->exhausted)
    return MADG_NO_MEMORY;
  census all = {.count = 0};
  find_users(graph, users);
  take_census(graph, s, users, &all);
  madg_release(graph->memory, users);
  int number[MOST_FORMS];
  for (int k = 0; k < all.count; k++)
    number[k] = all.members[k] > MADG_FEW_SWITCHES &&
                        shown->crowd_count < MADG_MOST_CROWDS
                    ? shown->crowd_count++
                    : -1;
  for (int id = 0; id < s->count; id++)
    shown->crowd[id] = shown->crowd[id] < 0 ? -1 : number[shown->crowd[id]];
  return MADG_OK;
}
