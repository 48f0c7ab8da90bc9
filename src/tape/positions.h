/* Finds the rows of f that are a multiple of another component. */
#ifndef MADG_POSITIONS_H
#define MADG_POSITIONS_H

#include "../base/system.h"
#include "graph.h"

/* A new array as madg_system's kinematics describes it. NULL if too few rows
   are positions, or without memory. */
madg_kinematic *madg_find_positions(const madg_graph *graph,
                                    const madg_term *rows);

#endif
