#include "tape.h"

/* Differentiation makes a few nodes for each line that each row depends on. */
static bool can_differentiate(const madg_reads *reads, int n) {
  return reads->start && reads->work <= MADG_MAX_NODES / 4 + 400 * (ptrdiff_t)n;
}

static madg_status fill(madg_tape *tape, madg_graph *graph,
                        const madg_term *rows) {
  const int n = graph->n;
  for (int i = 0; i < n; i++)
    tape->traits |= madg_traits(graph, rows[i]);
  tape->node_count = graph->node_count;
  MADG_TRY(madg_tape_switches_build(graph, rows, &tape->switches));
  MADG_TRY(madg_compile(graph, rows, n, &tape->program));
  madg_tape_switches_lock(&tape->switches, graph->t, graph->y);
  madg_graph_free(graph);
  MADG_TRY(madg_find_reads(&tape->program, &tape->found));
  tape->reads = (madg_pattern){n, tape->found.start, tape->found.column};
  if (can_differentiate(&tape->found, n))
    tape->jacobian =
        (madg_jacobian){.function = &tape->program, .pattern = &tape->reads};
  return MADG_OK;
}

madg_status madg_tape_build(madg_graph *graph, const madg_term *rows,
                            madg_tape **tape) {
  madg_status status = MADG_NO_MEMORY;
  *tape = madg_graph_fits(graph) ? MADG_NEW(graph->memory, madg_tape, 1) : NULL;
  if (*tape) {
    (*tape)->program.memory = graph->memory;
    status = fill(*tape, graph, rows);
  }
  madg_graph_free(graph);
  if (status != MADG_OK) {
    madg_tape_free(*tape);
    *tape = NULL;
  }
  return status;
}

void madg_tape_free(madg_tape *tape) {
  if (!tape)
    return;
  madg_memory *memory = tape->program.memory;
  madg_jacobian_free(&tape->jacobian);
  madg_program_free(&tape->program);
  madg_tape_switches_free(&tape->switches, memory);
  madg_release(memory, tape->found.start);
  madg_release(memory, tape->found.column);
  madg_release(memory, tape);
}
