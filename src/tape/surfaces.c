#include "surfaces.h"

#include "../base/rows.h"
#include "branches.h"
#include "walk.h"

/* The nodes that are recorded again for the sides above: so many in any case,
   and that many for each node of the graph. */
enum { FREE_COPIES = 200000, COPIES_PER_NODE = 8 };

void madg_surface_search_free(madg_surface_search *search) {
  madg_formulas_free(&search->formulas);
  madg_release(search->formulas.graph->memory, search->of_gap);
  madg_release(search->formulas.graph->memory, search->jumps);
}

/* One node for a - b and b - a, also where they are compared with zero.
 *reversed says that it is the second. */
static madg_term gap_of(madg_formulas *formulas, madg_term a, madg_term b,
                        bool *reversed) {
  const madg_graph *graph = formulas->graph;
  *reversed = !madg_is_node(a) ||
              (madg_is_node(b) && madg_node_of(b) < madg_node_of(a));
  const madg_term first = *reversed ? b : a;
  const madg_term second = *reversed ? a : b;
  const madg_node node = graph->nodes[madg_node_of(first)];
  if (second != 0 || node.op != MADG_OP_SUBTRACT)
    return madg_unique(formulas, madg_sub(formulas->graph, first, second));
  bool inner = false;
  const madg_term gap = gap_of(formulas, node.a, node.b, &inner);
  *reversed ^= inner;
  return gap;
}

/* The surface with this gap, or -1 if there is none and none is to be made. */
static int surface_at(madg_surface_search *search, madg_term gap, bool make) {
  madg_graph *graph = search->formulas.graph;
  MADG_RESERVE(graph->memory, int, search->of_gap, graph->node_count);
  MADG_RESERVE(graph->memory, madg_surface, graph->surfaces,
               graph->surface_count + 1);
  if (!madg_graph_fits(graph))
    return -1;
  while (search->known < graph->node_count)
    search->of_gap[search->known++] = 0;
  int *found = &search->of_gap[madg_node_of(gap)];
  if (!*found && make) {
    /* A condition that is false unless it is locked. */
    const madg_term slides = madg_step(graph, MADG_OP_LESS, gap, gap);
    graph->surfaces[graph->surface_count++] =
        (madg_surface){.slides = slides, .gap = gap};
    *found = graph->surface_count;
  }
  return *found - 1;
}

static bool compares_state(const madg_graph *graph, const madg_node *step) {
  const int wanted = MADG_READS_STATE | MADG_VARIES;
  return madg_op_is_comparison((madg_op)step->op) &&
         madg_bits(step->a) != madg_bits(step->b) &&
         ((madg_traits(graph, step->a) & wanted) == wanted ||
          (madg_traits(graph, step->b) & wanted) == wanted);
}

/* Sliding may keep a gap at zero exactly, yet it is a mean of the two sides. */
static madg_term unless_sliding(madg_equality *self, madg_term test) {
  madg_surface_search *search = (madg_surface_search *)self;
  madg_graph *graph = search->formulas.graph;
  if (!madg_is_node(test) ||
      !compares_state(graph, &graph->nodes[madg_node_of(test)]))
    return test;
  const madg_node node = graph->nodes[madg_node_of(test)];
  bool reversed = false;
  const int s = surface_at(
      search, gap_of(&search->formulas, node.a, node.b, &reversed), true);
  return s < 0 ? test
               : madg_unique(&search->formulas,
                             madg_binary(graph, MADG_OP_UNLESS,
                                         graph->surfaces[s].slides, test));
}

/* A kink joins a surface that is there for another reason. */
static void join_surfaces(madg_surface_search *search, bool kinks) {
  madg_graph *graph = search->formulas.graph;
  for (int h = 0; h < graph->hold_count && madg_graph_fits(graph); h++) {
    const madg_node step =
        graph->nodes[madg_node_of(graph->nodes[graph->holds[h].node].a)];
    if (graph->holds[h].kink != kinks || !compares_state(graph, &step))
      continue;
    bool reversed = false;
    const madg_term gap = gap_of(&search->formulas, step.a, step.b, &reversed);
    const int s = surface_at(search, gap, !kinks);
    graph->holds[h].surface = s;
    graph->holds[h].above = (step.op == MADG_OP_ABOVE) != reversed;
  }
}

/* Who uses each node: a node with the place of its operand, or a row, which
   counts as node count + row. */
typedef struct {
  int user, place, next; /* next is 0 at the end of a list */
} use;

typedef struct {
  madg_graph *graph;
  int count;  /* the nodes before any side was recorded */
  int *first; /* by node: its first use; then by surface: its first hold + 1 */
  use *uses;
  int use_count;
  int *next_hold;
  int *pending;     /* the users of the surface in hand */
  madg_term *above; /* by node; the node itself where nothing changes */
  madg_term *gains; /* by node or row: what a sum has gained so far */
  int *seen;
} side;

static void add_use(side *s, madg_term operand, int user, int place) {
  if (!madg_is_node(operand))
    return;
  int *first = &s->first[madg_node_of(operand)];
  s->uses[++s->use_count] = (use){user, place, *first};
  *first = s->use_count;
}

static madg_status open_side(side *s, const madg_term *rows) {
  const madg_graph *graph = s->graph;
  madg_memory *memory = graph->memory;
  const ptrdiff_t users = (ptrdiff_t)s->count + graph->n + 1;
  s->first = MADG_NEW(memory, int, (ptrdiff_t)s->count + graph->surface_count);
  s->uses = MADG_NEW(memory, use, 2 * users + graph->summand_count);
  s->next_hold = MADG_NEW(memory, int, graph->hold_count);
  s->pending = MADG_NEW(memory, int, users);
  s->above = MADG_NEW(memory, madg_term, s->count);
  s->gains = MADG_NEW(memory, madg_term, users);
  s->seen = MADG_NEW(memory, int, users);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  for (int k = 0; k < s->count; k++) {
    const madg_node *node = &graph->nodes[k];
    s->above[k] = madg_term_of(k);
    /* Whether a surface is slid on has only one answer for both sides. */
    const bool slides =
        node->op == MADG_OP_LESS && madg_bits(node->a) == madg_bits(node->b);
    for (int j = 0; k > graph->n && !slides && j < madg_operand_count(node);
         j++)
      add_use(s, madg_operand_term(graph, node, j), k, j);
  }
  for (int i = 0; i <= graph->n; i++)
    add_use(s, rows[i], s->count + i, 0);
  for (int h = 0; h < graph->hold_count; h++) {
    if (graph->holds[h].surface < 0)
      continue;
    s->next_hold[h] = s->first[s->count + graph->holds[h].surface];
    s->first[s->count + graph->holds[h].surface] = h + 1;
  }
  return MADG_OK;
}

static void close_side(side *s) {
  madg_memory *memory = s->graph->memory;
  madg_release(memory, s->first);
  madg_release(memory, s->uses);
  madg_release(memory, s->next_hold);
  madg_release(memory, s->pending);
  madg_release(memory, s->above);
  madg_release(memory, s->gains);
  madg_release(memory, s->seen);
}

static bool is_side_of(const madg_graph *graph, madg_term term, int surface) {
  const madg_node *node =
      madg_is_node(term) ? &graph->nodes[madg_node_of(term)] : NULL;
  return node && node->op == MADG_OP_HOLD && !graph->holds[(int)node->b].kink &&
         graph->holds[(int)node->b].surface == surface;
}

/* (y > 0) .* y is zero on both sides. To follow it into the rows that read it
   would couple surfaces that do not act on each other. */
static bool vanishes_on(const madg_graph *graph, const madg_node *node,
                        int surface) {
  const uint64_t gap = madg_bits(graph->surfaces[surface].gap);
  return (node->op == MADG_OP_MULTIPLY || node->op == MADG_OP_WHEN) &&
         ((madg_bits(node->b) == gap && is_side_of(graph, node->a, surface)) ||
          (madg_bits(node->a) == gap && is_side_of(graph, node->b, surface)));
}

/* List all that depends on the holds of a surface, in the order of the graph.
 */
static int collect_users(side *s, int surface) {
  int count = 0;
  for (int h = s->first[s->count + surface]; h; h = s->next_hold[h - 1]) {
    const madg_hold *hold = &s->graph->holds[h - 1];
    s->pending[count++] = hold->node;
    s->seen[hold->node] = surface + 1;
    s->above[hold->node] = hold->above;
  }
  for (int j = 0; j < count; j++) {
    for (int u = s->pending[j] < s->count ? s->first[s->pending[j]] : 0; u;
         u = s->uses[u].next) {
      const int user = s->uses[u].user;
      if (user < s->count &&
          vanishes_on(s->graph, &s->graph->nodes[user], surface))
        continue;
      if (s->seen[user] != surface + 1)
        s->pending[count++] = user;
      s->seen[user] = surface + 1;
    }
  }
  return madg_sort_rows(s->pending, count);
}

/* A long sum is not recorded again, but gains what its summands do. */
static void record_above(side *s, int k) {
  madg_graph *graph = s->graph;
  const madg_node node = graph->nodes[k];
  const madg_term below = madg_term_of(k);
  madg_term gain = s->gains[k];
  if (node.op == MADG_OP_SUM) {
    s->above[k] = madg_add(graph, below, gain);
  } else {
    if (madg_is_node(s->above[k]))
      s->above[k] = node.op == MADG_OP_HOLD
                        ? madg_hold_step(graph, madg_mapped(s->above, node.a),
                                         graph->holds[(int)node.b].kink)
                        : madg_remake(graph, graph, k, s->above);
    gain = madg_bits(s->above[k]) == madg_bits(below)
               ? 0
               : madg_sub(graph, s->above[k], below);
  }
  for (int u = s->first[k]; u; u = s->uses[u].next) {
    const int user = s->uses[u].user;
    if (user >= s->count) {
      s->gains[user] = gain;
    } else if (graph->nodes[user].op == MADG_OP_SUM) {
      const double weight =
          graph->weights[(int)graph->nodes[user].a + s->uses[u].place];
      s->gains[user] =
          madg_add(graph, s->gains[user], madg_mul(graph, weight, gain));
    }
  }
}

static madg_status find_jumps(madg_surface_search *search, side *s) {
  madg_graph *graph = s->graph;
  ptrdiff_t budget = FREE_COPIES + COPIES_PER_NODE * (ptrdiff_t)s->count;
  for (int surface = 0; surface < graph->surface_count; surface++) {
    const int count = collect_users(s, surface);
    budget -= count;
    if (budget < 0)
      return MADG_RETRY;
    MADG_RESERVE(graph->memory, madg_jump, search->jumps,
                 (ptrdiff_t)search->jump_count + count);
    for (int j = 0; j < count && madg_graph_fits(graph); j++) {
      const int k = s->pending[j];
      if (k < s->count)
        record_above(s, k);
      else if (s->gains[k] != 0)
        search->jumps[search->jump_count++] =
            (madg_jump){surface, k - s->count, s->gains[k]};
    }
    for (int j = 0; j < count; j++) {
      s->gains[s->pending[j]] = 0;
      if (s->pending[j] < s->count)
        s->above[s->pending[j]] = madg_term_of(s->pending[j]);
    }
  }
  return madg_graph_fits(graph) ? MADG_OK : MADG_NO_MEMORY;
}

madg_status madg_find_surfaces(madg_graph *graph, madg_tape *const *tapes,
                               int count, madg_term *rows,
                               madg_surface_search *search) {
  *search =
      (madg_surface_search){{unless_sliding}, .formulas = {.graph = graph}};
  MADG_TRY(
      madg_merge(&search->formulas, tapes, count, &search->equality, rows));
  join_surfaces(search, false);
  join_surfaces(search, true);
  if (!madg_graph_fits(graph))
    return MADG_NO_MEMORY;
  side s = {.graph = graph, .count = graph->node_count};
  madg_status status = open_side(&s, rows);
  if (status == MADG_OK)
    status = find_jumps(search, &s);
  close_side(&s);
  return status;
}
