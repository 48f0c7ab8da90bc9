/* An order of the rows that makes a pattern narrow. */
#ifndef MADG_ORDERING_H
#define MADG_ORDERING_H

#include "../base/pattern.h"

/* Set the position of each row in the reverse Cuthill-McKee order, and the
   number of vertices in the widest level of its search. */
madg_status madg_cuthill_mckee(const madg_pattern *pattern, madg_memory *memory,
                               int *position, int *widest_level);

#endif
