/* One branch of a function with parameters, as it was recorded. Putting numbers
   for the parameters gives the graph that a trace with those numbers would, at
   a small share of the cost and without the interpreter. */
#ifndef MADG_FORMULA_H
#define MADG_FORMULA_H

#include "../base/status.h"
#include "../tape/graph.h"

/* The inputs of the graph are the n components, then the parameters. It is only
   read, so threads may share it. */
typedef struct {
  madg_memory memory;
  int n;
  madg_graph graph;
  madg_term *rows;
  /* The value that each parameter must have, or NaN for any; NULL if all are
     free. It lives in the memory. */
  double *pinned;
} madg_formula;

/* Replace a formula, which may be {0}, by a copy of a graph and of its first n
   rows. Its memory must be released, even after a failure. */
madg_status madg_formula_keep(madg_formula *formula, const madg_graph *graph,
                              const madg_term *rows, int n);

/* Record the formula in an empty graph of n components, with these terms for
   the parameters, and set n rows. The result is MADG_RETRY if another branch is
   taken at the point of that graph, and MADG_NOT_FINITE if the parameters alone
   give a complex value. */
madg_status madg_formula_bind(const madg_formula *formula,
                              const madg_term *parameters, madg_graph *graph,
                              madg_term *rows);

#endif
