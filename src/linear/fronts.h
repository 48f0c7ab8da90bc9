/* The symbolic half of the multifrontal method (Duff and Reid 1983): the dense
   fronts through which elimination passes. It is found once for a pattern and
   serves every shift. Indices are positions in the order of elimination. */
#ifndef MADG_FRONTS_H
#define MADG_FRONTS_H

#include "method.h"

/* A front eliminates its pivots, and leaves a square update on the rest of its
   rows for its parent. Its columns of L and its rows of U are two panels of
   pivots + rest by pivots numbers. */
typedef struct {
  int first; /* the pivots are consecutive */
  int pivots;
  int rest;
  int parent; /* this and the next two are -1 for none */
  int child;
  int sibling;
  ptrdiff_t rows;   /* where the rest start in row and in_parent */
  ptrdiff_t panel;  /* where the panel of L starts */
  ptrdiff_t update; /* where the update starts in the workspace */
} madg_front;

typedef struct {
  int count;
  madg_front *front; /* children before parents */
  int *position;     /* of each row of the matrix */
  int *row;
  int *in_parent;    /* the place of each of row in the parent's front */
  ptrdiff_t *target; /* the place of each entry of the matrix in the panels */
  ptrdiff_t panels;  /* numbers in L; the panels of U follow them */
  ptrdiff_t updates; /* numbers in the workspace */
  int largest;       /* rows in any front */
  madg_linear_cost cost;

  /* The fronts before the first cut and those up to the second are branches
     that two threads can solve with, and the others the trunk. In the rest of
     the second branch, the trunk's rows are copies that follow the last row. */
  int cuts[2];
  int copies;
} madg_fronts;

/* Fill fronts, which starts zeroed and is released whatever the status.
   MADG_RETRY means that a factorisation would take more than most_ns, or that L
   would have more than most_entries. */
madg_status madg_fronts_find(const madg_linear_task *task, double most_ns,
                             double most_entries, madg_fronts *fronts);
void madg_fronts_release(madg_fronts *fronts, madg_memory *memory);

#endif
