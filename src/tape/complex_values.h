/* Where Octave has a complex value, as for the root of a negative number, the
   tape has NaN, and the real f is asked. But max, a comparison or a table would
   swallow that NaN on its way to a row. */
#ifndef MADG_COMPLEX_VALUES_H
#define MADG_COMPLEX_VALUES_H

#include "../base/status.h"
#include "graph.h"

/* Make each such row NaN wherever it depends on a complex value, and guard the
   branch against such values too. *hidden tells whether any row has changed.
   MADG_NOT_FINITE if that guard fails at the point of the trace. */
madg_status madg_expose_complex(madg_graph *graph, madg_term *rows,
                                bool *hidden);

#endif
