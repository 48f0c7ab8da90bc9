/* Functions with jumps and kinks, built so that their switches can be locked.
 */
#ifndef MADG_BRANCHES_H
#define MADG_BRANCHES_H

#include "graph.h"

/* Locating a switch costs a step of the whole system. Where f has more than
   this many of a kind, as upwinding has, they are left to error control. */
static inline int madg_switch_limit(madg_switch_kind kind) {
  return kind == MADG_TIME_JUMP ? 1000 : 64;
}

/* A piecewise constant op (a, b) at whose steps f may jump. */
madg_term madg_step(madg_graph *graph, madg_op op, madg_term a, madg_term b);

/* Stop counting this many jumps like that in a and b, which f will not use. */
void madg_forget_steps(madg_graph *graph, madg_term a, madg_term b, int count);

/* The same as madg_step where f is known to be continuous. */
madg_term madg_kink(madg_graph *graph, madg_op op, madg_term a, madg_term b);

/* Whether a count of conditions is above a bound, as one switch. The changes of
   the conditions themselves are then not located. */
madg_term madg_count_exceeds(madg_graph *graph, madg_term count, double bound);

/* Have the solver stop at the steps of op (a, b), which f does not use. */
void madg_stop_at(madg_graph *graph, madg_op op, madg_term a, madg_term b);

/* The value of a piecewise constant term, on which the trace then relies. */
double madg_decide(madg_graph *graph, madg_term term);

/* 1 where the term is not zero, and where it is zero. */
madg_term madg_truth(madg_graph *graph, madg_term term);
madg_term madg_not(madg_graph *graph, madg_term term);

madg_term madg_choose(madg_graph *graph, madg_term condition, madg_term yes,
                      madg_term no);

/* These follow Octave, also in that max and min ignore NaN. */
madg_term madg_abs(madg_graph *graph, madg_term x);
madg_term madg_sign(madg_graph *graph, madg_term x);
madg_term madg_max(madg_graph *graph, madg_term a, madg_term b);
madg_term madg_min(madg_graph *graph, madg_term a, madg_term b);
madg_term madg_mod(madg_graph *graph, madg_term x, madg_term period);
madg_term madg_rem(madg_graph *graph, madg_term x, madg_term period);
madg_term madg_atan2(madg_graph *graph, madg_term y, madg_term x);

#endif
