/* A graph is many times larger than its program, so it is not kept but made
   again when derivatives or error bounds are wanted. */
#ifndef MADG_EXPAND_H
#define MADG_EXPAND_H

#include "schedule.h"

/* Record the listed outputs of the program, which ascend, in an empty graph,
   and set outputs[i - list[0]] for each output i. Component j of y is node
   input_of[j] of the graph, or node j if input_of is NULL. */
madg_status madg_expand(madg_program *program, const int *list, int count,
                        const int *input_of, madg_graph *graph,
                        madg_term *outputs);

/* Start a graph with all outputs of the program. The graph and *outputs must be
   freed even after a failure. */
madg_status madg_expand_all(madg_program *program, madg_graph *graph,
                            madg_term **outputs);

#endif
