#include "switches.h"

#include "walk.h"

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
    for (int j = 0; madg_op_has_many(node->op) && j < (int)node->b; j++)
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
  for (int k = 0; k < graph->surface_count; k++) {
    const madg_surface *surface = &graph->surfaces[k];
    const madg_term terms[] = {surface->gap, surface->weight, surface->pull,
                               surface->fingerprint};
    for (int j = 0; j < 4; j++)
      mark_term(graph, terms[j], USED | MEASURED);
  }
  for (int g = 0; g < graph->guard_count; g++)
    graph->nodes[graph->guards[g].node].mark |= TESTED | DECIDES | MEASURED;
  for (int s = 0; s < graph->stop_count; s++)
    graph->nodes[graph->stops[s]].mark |= TESTED | DECIDES;
  spread(graph, USED | TESTED | DECIDES);
}

static int kind_of(const madg_node *step) {
  return (step->traits & MADG_READS_STATE ? MADG_SWITCH_ON_STATE : 0) |
         (madg_op_is_comparison((madg_op)step->op) ? 0 : MADG_SWITCH_STAIRS) |
         (step->mark & TESTED ? MADG_SWITCH_GLOBAL : 0) |
         (step->mark & DECIDES ? MADG_SWITCH_GUARD : 0);
}

/* The operands are written where their values will be. */
static int list_switch(madg_tape_switches *s, madg_node *step, int hold,
                       int kind) {
  const int id = s->count++;
  step->mark |= LISTED | MEASURED;
  s->traits |= step->traits;
  s->outputs[2 * (ptrdiff_t)id] = step->a;
  s->outputs[2 * (ptrdiff_t)id + 1] = step->b;
  s->list[id] = (madg_switch){(madg_op)step->op, hold, NAN, -1, -1, false};
  s->shown.kinds[id] = (unsigned char)(kind | kind_of(step));
  return id;
}

static bool needs_listing(const madg_graph *graph, const madg_node *node) {
  return (node->mark & (DECIDES | LISTED)) == DECIDES && crosses(graph, node);
}

static void list_sliders(madg_graph *graph, madg_tape_switches *s) {
  for (ptrdiff_t k = 0; k < graph->surface_count; k++) {
    const madg_surface *surface = &graph->surfaces[k];
    const madg_node *hold = &graph->nodes[madg_node_of(surface->slides)];
    list_switch(s, &graph->nodes[madg_node_of(hold->a)], (int)hold->b,
                MADG_SWITCH_SLIDER);
    s->list[k].slider = (int)k;
    s->outputs[2 * k] = surface->weight;
  }
  s->shown.sliders = s->count;
}

static void list_holds(madg_graph *graph, madg_tape_switches *s) {
  for (int h = 0; h < graph->hold_count; h++) {
    const madg_hold *hold = &graph->holds[h];
    const madg_node *node = &graph->nodes[hold->node];
    madg_node *step = &graph->nodes[madg_node_of(node->a)];
    s->held[h] = NAN;
    if (!(node->mark & (USED | TESTED)) || step->mark & LISTED)
      continue;
    const int id = list_switch(s, step, h, hold->kink ? MADG_SWITCH_KINK : 0);
    if (hold->surface < 0 || graph->surfaces[hold->surface].pull == 0)
      continue;
    madg_switch *slider = &s->list[hold->surface];
    s->list[id].slider = hold->surface;
    s->list[id].above = hold->above;
    s->list[id].next = slider->next;
    slider->next = id;
  }
}

static void list_switches(madg_graph *graph, madg_tape_switches *s) {
  list_sliders(graph, s);
  list_holds(graph, s);
  for (int k = graph->n + 1; k < graph->node_count; k++)
    if (needs_listing(graph, &graph->nodes[k]))
      list_switch(s, &graph->nodes[k], -1, 0);
  madg_term *next = s->outputs + 2 * (ptrdiff_t)s->count;
  for (int k = 0; k < graph->surface_count; k++) {
    *next++ = graph->surfaces[k].pull;
    *next++ = graph->surfaces[k].fingerprint;
  }
  for (int g = 0; g < graph->guard_count; g++) {
    *next++ = madg_term_of(graph->guards[g].node);
    s->expected[g] = graph->guards[g].value;
  }
}

/* The switches of one surface change together, so all are global if one is. */
static void join_kinds(madg_tape_switches *s) {
  unsigned char *kinds = s->shown.kinds;
  for (int slider = 0; slider < s->shown.sliders; slider++) {
    int shared = 0;
    for (int k = slider; k >= 0; k = s->list[k].next)
      shared |= kinds[k] & (MADG_SWITCH_GLOBAL | MADG_SWITCH_GUARD);
    for (int k = slider; k >= 0; k = s->list[k].next)
      kinds[k] |= (unsigned char)shared;
  }
}

/* Where rows read too many switches to list, all are global. */
static madg_status find_readers(madg_graph *graph, const madg_term *rows,
                                madg_tape_switches *s) {
  madg_memory *memory = graph->memory;
  madg_switching *shown = &s->shown;
  int *numbers = MADG_NEW(memory, int, graph->node_count);
  if (!numbers)
    return MADG_NO_MEMORY;
  for (int id = 0; id < s->count; id++)
    if (s->list[id].hold >= 0)
      numbers[graph->holds[s->list[id].hold].node] = id + 1;
  bool complete = false;
  madg_status status = madg_find_all_uses(graph, rows, graph->n, numbers,
                                          &shown->of_row, &complete);
  madg_release(memory, numbers);
  if (status == MADG_OK && complete)
    status =
        madg_pattern_turn(&shown->of_row, s->count, memory, &shown->readers);
  else
    madg_pattern_release(&shown->of_row, memory);
  const ptrdiff_t *start = shown->readers.start;
  for (int id = 0; id < s->count; id++)
    if (!start || (start[id] == start[id + 1] && id >= shown->sliders))
      shown->kinds[id] |= MADG_SWITCH_GLOBAL;
  return status;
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
  s->shown.kinds = MADG_NEW(memory, unsigned char, most);
  s->expected = MADG_NEW(memory, double, s->guard_count);
  s->held = MADG_NEW(memory, double, graph->hold_count);
  s->outputs = MADG_NEW(memory, double,
                        2 * (most + graph->surface_count) + s->guard_count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  list_switches(graph, s);
  if (s->count == 0)
    return MADG_OK;
  list_inputs(graph, s);
  MADG_TRY(find_readers(graph, rows, s));
  join_kinds(s);
  MADG_TRY(madg_compile(graph, s->outputs,
                        madg_first_guard_output(s) + s->guard_count,
                        &s->program));
  return madg_schedule_build(&s->program, NULL, 0, &s->schedule);
}

void madg_tape_switches_free(madg_tape_switches *s, madg_memory *memory) {
  madg_pattern_release(&s->shown.of_row, memory);
  madg_pattern_release(&s->shown.readers, memory);
  madg_release(memory, s->shown.kinds);
  madg_release(memory, s->shown.crowd);
  madg_release(memory, s->list);
  madg_release(memory, s->expected);
  madg_release(memory, s->held);
  madg_release(memory, s->inputs);
  madg_release(memory, s->outputs);
  madg_release(memory, s->changes);
  madg_schedule_free(&s->schedule, memory);
  madg_program_free(&s->program);
}

bool madg_tape_switches_hold(madg_tape_switches *s, double t, const double *y,
                             const double *held) {
  if (s->guard_count == 0 || s->count == 0)
    return true;
  madg_execute(&s->program, &s->schedule, &(madg_points){1, 1, &t, y}, held,
               s->outputs);
  const double *guards = s->outputs + madg_first_guard_output(s);
  for (int g = 0; g < s->guard_count; g++)
    if (guards[g] != s->expected[g] &&
        !(isnan(guards[g]) && isnan(s->expected[g])))
      return false;
  return true;
}
