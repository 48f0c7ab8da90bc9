/* Patterns seen as graphs: transposes, symmetric closure and a narrow order. */
#ifndef MADG_GRAPH_H
#define MADG_GRAPH_H

#include "../base/memory.h"
#include "../base/system.h"

/* The results of these two are released with madg_pattern_release. */
madg_status madg_pattern_transpose(const madg_pattern *pattern,
                                   madg_memory *memory,
                                   madg_pattern *transpose);
madg_status madg_pattern_union(const madg_pattern *a, const madg_pattern *b,
                               madg_memory *memory, madg_pattern *both);

/* The union of pattern and its transpose. */
madg_status madg_pattern_symmetric(const madg_pattern *pattern,
                                   madg_memory *memory, madg_pattern *graph);

/* Leaves an empty pattern, which may be released again. */
void madg_pattern_release(madg_pattern *pattern, madg_memory *memory);

/* Set the position of each row in the reverse Cuthill-McKee order, and the
   number of vertices in the widest level of its search. */
madg_status madg_cuthill_mckee(const madg_pattern *pattern, madg_memory *memory,
                               int *position, int *widest_level);

#endif
