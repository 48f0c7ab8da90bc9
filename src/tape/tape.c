#include "tape.h"

#include "complex_values.h"
#include "crowds.h"
#include "hazards.h"
#include "locks.h"
#include "margins.h"
#include "mirrors.h"
#include "positions.h"

/* Differentiation makes a few nodes for each line that each row depends on. */
static bool can_differentiate(const madg_reads *reads, int n) {
  return reads->work <= MADG_MAX_NODES / 4 + 400 * (ptrdiff_t)n;
}

/* Where each row depends on most of a long program, as in the gradient of a
   fit, its formulas take as long to make as dozens of Jacobians by products. */
static bool rows_repeat_program(const madg_tape *tape) {
  enum { LONG_WORK = 100000 };
  return tape->found.start && tape->found.work > LONG_WORK &&
         (double)tape->found.work > tape->program.n * tape->program.cost;
}

static madg_status find_pattern(madg_tape *tape, bool unless_full) {
  const int n = tape->program.n;
  const madg_reads *found = &tape->found;
  MADG_TRY(madg_find_reads(&tape->program, unless_full, &tape->found));
  tape->reads = (madg_pattern){n, found->start, found->column};
  tape->owes_pattern = unless_full && found->is_full;
  tape->by_rows =
      (found->start || tape->owes_pattern) && can_differentiate(found, n);
  /* The products of a tape with calls are about as fast as its rows would be.
     For a full matrix they cost less than its factors, and need no formulas. */
  tape->jacobian.by_products =
      (tape->by_rows && rows_repeat_program(tape)) ||
      (tape->program.call_count > 0 &&
       (found->start ? !tape->by_rows || 2 * found->start[n] > (ptrdiff_t)n * n
                     : tape->owes_pattern));
  if (found->start && (tape->by_rows || tape->jacobian.by_products))
    tape->jacobian.pattern = &tape->reads;
  return MADG_OK;
}

madg_status madg_tape_need_pattern(madg_tape *tape) {
  return tape->owes_pattern ? find_pattern(tape, false) : MADG_OK;
}

static madg_status fill(madg_tape *tape, madg_graph *graph,
                        const madg_term *rows) {
  const int n = graph->n;
  tape->node_count = graph->node_count;
  tape->kinematics = madg_find_positions(graph, rows);
  madg_merge_mirrors(graph);
  MADG_TRY(madg_tape_switches_build(graph, rows, &tape->switches));
  MADG_TRY(madg_find_crowds(graph, &tape->switches));
  MADG_TRY(madg_compile(graph, rows, n, &tape->program));
  MADG_TRY(madg_schedule_build(&tape->program, NULL, 0, &tape->whole));
  MADG_TRY(madg_tape_hazards_find(graph, rows, tape->traits, &tape->program,
                                  tape->hazards));
  madg_locks_reset(&tape->switches, graph->t, graph->y);
  madg_graph_free(graph);
  tape->jacobian.function = &tape->program;
  return find_pattern(tape, true);
}

static madg_status expose_and_fill(madg_tape *tape, madg_graph *graph,
                                   const madg_term *rows) {
  madg_memory *memory = graph->memory;
  tape->hazards = MADG_NEW(memory, madg_tape_hazards, 1);
  if (!tape->hazards)
    return MADG_NO_MEMORY;
  for (int i = 0; i < graph->n; i++)
    tape->traits |= madg_traits(graph, rows[i]);
  if (!(tape->traits & MADG_RESTRICTED) && graph->guard_count == 0)
    return fill(tape, graph, rows);
  madg_term *exposed = MADG_NEW(memory, madg_term, graph->n);
  if (!exposed)
    return MADG_NO_MEMORY;
  memcpy(exposed, rows, (size_t)graph->n * sizeof *rows);
  madg_status status =
      madg_expose_complex(graph, exposed, &tape->hazards->hides_complex);
  if (status == MADG_OK)
    status = fill(tape, graph, exposed);
  madg_release(memory, exposed);
  return status;
}

madg_status madg_tape_build(madg_graph *graph, const madg_term *rows,
                            madg_tape **tape) {
  madg_status status = MADG_NO_MEMORY;
  *tape = madg_graph_fits(graph) ? MADG_NEW(graph->memory, madg_tape, 1) : NULL;
  if (*tape) {
    (*tape)->program.memory = graph->memory;
    status = expose_and_fill(*tape, graph, rows);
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
  madg_tape_hazards_free(tape->hazards, memory);
  madg_jacobian_free(&tape->jacobian);
  madg_listed_free(&tape->listed, memory);
  madg_schedule_free(&tape->whole, memory);
  madg_program_free(&tape->program);
  madg_margins_free(&tape->switches, memory);
  madg_tape_switches_free(&tape->switches, memory);
  madg_release(memory, tape->kinematics);
  madg_release(memory, tape->found.start);
  madg_release(memory, tape->found.column);
  madg_release(memory, tape);
}
