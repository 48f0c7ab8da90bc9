/* Derivatives, by reverse differentiation of each row. They are exact but for
   those of opaque calls, which are central differences. */
#ifndef MADG_DERIVATIVE_H
#define MADG_DERIVATIVE_H

#include "../base/system.h"
#include "graph.h"

/* Add to a new graph the derivatives of its rows, one entry for each in the
   pattern, which holds all that the rows read. Column j is node input_of[j].
   Where a derivative is infinite at a single point, as that of a norm at zero,
   it is given as 0. */
void madg_differentiate(madg_graph *graph, const madg_term *rows,
                        const madg_pattern *pattern, const int *input_of,
                        madg_term *entries);

/* The graph has 2 n inputs, and its n rows read the first n. Replace the rows
   by the product of their Jacobian, or of its transpose, with the other n. */
void madg_push_forward(madg_graph *graph, madg_term *rows);
void madg_pull_back(madg_graph *graph, madg_term *rows);

/* Start from {0}, and release the arrays. */
typedef struct {
  ptrdiff_t count;
  int *rows;
  madg_term *columns, *values;
} madg_derivative_list;

/* The same for all n rows, as entries that add up where they share a place. A
   pick from a list of inputs is one entry, whose column is a node. */
void madg_list_derivatives(madg_graph *graph, const madg_term *rows,
                           madg_derivative_list *list);

#endif
