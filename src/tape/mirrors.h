/* A model of interacting pairs is mostly written over all i and j, and so
   computes each distance and force twice: from x(i) - x(j), and from its mirror
   image. The second gives the same number or its negative, and is saved. */
#ifndef MADG_MIRRORS_H
#define MADG_MIRRORS_H

#include "graph.h"

/* Let nodes read the first of two such twins, if that saves enough. Every node
   keeps its value. A failure shows in memory->exhausted. */
void madg_merge_mirrors(madg_graph *graph);

#endif
