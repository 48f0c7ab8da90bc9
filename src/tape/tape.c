#include "tape.h"

#include "derivative.h"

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
  MADG_TRY(
      madg_find_reads(&tape->program, &tape->read_start, &tape->read_column));
  tape->reads = (madg_pattern){n, tape->read_start, tape->read_column};
  if (!tape->read_start)
    tape->jacobian_state = MADG_JACOBIAN_TOO_LARGE;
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
  madg_program_free(&tape->program);
  madg_program_free(&tape->jacobian);
  madg_tape_switches_free(&tape->switches, memory);
  madg_release(memory, tape->read_start);
  madg_release(memory, tape->read_column);
  madg_release(memory, tape);
}

madg_status madg_tape_differentiate(madg_tape *tape) {
  if (tape->jacobian_state != MADG_JACOBIAN_UNBUILT)
    return MADG_OK;
  const madg_status status =
      madg_differentiate(&tape->program, &tape->reads, &tape->jacobian);
  if (status == MADG_OK) {
    tape->jacobian_state = MADG_JACOBIAN_BUILT;
    return MADG_OK;
  }
  madg_program_free(&tape->jacobian);
  if (status != MADG_RETRY)
    return status;
  tape->jacobian_state = MADG_JACOBIAN_TOO_LARGE;
  return MADG_OK;
}
