/* What is known of the hazards in one tape; see base/hazards.h. */
#ifndef MADG_TAPE_HAZARDS_H
#define MADG_TAPE_HAZARDS_H

#include "jacobian.h"
#include "poles.h"
#include "pulses.h"

typedef struct madg_tape_hazards {
  bool has_edges;
  bool hides_complex; /* a row may be NaN where its derivatives are not */
  madg_poles poles;
  madg_pulses pulses;
  int solve; /* of the lookout, that these two are ready for */
  /* f continued past its edges, built on first use. */
  madg_program continued;
  madg_jacobian continued_jacobian;
} madg_tape_hazards;

/* Call once the program is compiled from the graph, whose rows have these
   traits. The result must be freed even after a failure. */
madg_status madg_tape_hazards_find(madg_graph *graph, const madg_term *rows,
                                   int traits, const madg_program *program,
                                   madg_tape_hazards *hazards);
void madg_tape_hazards_free(madg_tape_hazards *hazards, madg_memory *memory);

#endif
