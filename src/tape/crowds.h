/* Sorts the switches of a tape into crowds; see base/switching.h. */
#ifndef MADG_TAPE_CROWDS_H
#define MADG_TAPE_CROWDS_H

#include "switches.h"

/* Set the crowds of switches that have been built from this graph. */
madg_status madg_find_crowds(const madg_graph *graph, madg_tape_switches *s);

#endif
