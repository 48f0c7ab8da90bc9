#include "hazards.h"

madg_status madg_tape_hazards_find(madg_graph *graph, const madg_term *rows,
                                   int traits, const madg_program *program,
                                   madg_tape_hazards *hazards) {
  bool divides = false;
  hazards->has_edges = traits & MADG_RESTRICTED;
  /* The shapes are far fewer than the nodes. */
  for (int s = 0; s < program->shape_count; s++)
    for (int k = 0; k < program->shapes[s].line_count; k++) {
      const madg_line line = program->shapes[s].lines[k];
      divides |= line.op == MADG_OP_POWER || line.op == MADG_OP_TAN ||
                 (line.op == MADG_OP_DIVIDE &&
                  madg_origin_of(line.b) != MADG_FROM_CONSTANT);
      hazards->has_edges |= line.op == MADG_OP_ENTRY;
    }
  if (traits & MADG_READS_TIME)
    MADG_TRY(madg_pulses_build(graph, rows, &hazards->pulses));
  return divides ? madg_poles_build(graph, rows, &hazards->poles) : MADG_OK;
}

void madg_tape_hazards_free(madg_tape_hazards *hazards, madg_memory *memory) {
  if (!hazards)
    return;
  madg_poles_free(&hazards->poles, memory);
  madg_pulses_free(&hazards->pulses, memory);
  madg_jacobian_free(&hazards->continued_jacobian);
  madg_program_free(&hazards->continued);
  madg_release(memory, hazards);
}
