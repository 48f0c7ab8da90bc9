/* The edges of the domain of f: those of roots, powers, logarithms and tables.

   A solution that comes to rest on an edge, like the level of a draining tank,
   is carried past it by the solver's own errors. So f is continued from the
   edge for as far as an error within the tolerances reaches. A solution that
   goes on from there has truly left the domain. */
#ifndef MADG_EDGES_H
#define MADG_EDGES_H

#include "probe.h"

/* Compile the continued f, which has the outputs, switches and sparsity of the
   program. The result must be freed even after a failure. */
madg_status madg_continue_past_edges(madg_program *program,
                                     const madg_outline *outline,
                                     madg_program *continued);

/* Put the elements that end past an edge back on it, unless they are leaving.
   values is the schedule of the selection. Only the flagged rows are looked at.
 */
madg_status madg_edges_inspect(const madg_schedule *values, const bool *flags,
                               const madg_outline *outline,
                               const madg_inspection *in);

#endif
