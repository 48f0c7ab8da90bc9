/* A table of terms, read at a computed index.

   To pick from computed values takes computing them all. So where the entries
   are short formulas of a few forms, such as (u[k + 1] - u[k]) / h[k], the
   operands are looked up instead and each form is computed once. Only numbers
   and components of y are then read, whatever the length of the table. */
#ifndef MADG_LOOKUP_H
#define MADG_LOOKUP_H

#include "graph.h"

/* found[j] = table[indices[j]], for count piecewise constant indices that are
   whole numbers from 0 to length - 1. */
void madg_look_up(madg_graph *graph, const madg_term *table, ptrdiff_t length,
                  const madg_term *indices, ptrdiff_t count, madg_term *found);

#endif
