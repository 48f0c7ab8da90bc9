/* Several branches of f as one graph, in which their conditions are plain
   switches. Equal formulas become the same node. */
#ifndef MADG_MERGE_H
#define MADG_MERGE_H

#include "tape.h"

/* A graph, and a table of its nodes by formula. Start from {graph}. */
typedef struct {
  madg_graph *graph;
  int *slots; /* node numbers, or 0 */
  ptrdiff_t size, used;
} madg_formulas;

void madg_formulas_free(madg_formulas *formulas);

/* The first node of the table that has the formula of this term. */
madg_term madg_unique(madg_formulas *formulas, madg_term term);

/* Gives the term that is to stand for a test of equality. */
typedef struct madg_equality madg_equality;
struct madg_equality {
  madg_term (*replace)(madg_equality *self, madg_term test);
};

/* Record in an empty graph the f that is each tape where its guards hold.
   rows[n] is 0 there, and 1 where no tape is valid. */
madg_status madg_merge(madg_formulas *formulas, madg_tape *const *tapes,
                       int count, madg_equality *equality, madg_term *rows);

#endif
