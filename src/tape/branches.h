/* Functions with jumps and kinks, built so that their switches can be locked.
 */
#ifndef MADG_BRANCHES_H
#define MADG_BRANCHES_H

#include "graph.h"

/* The HOLD of a step, unless it needs none. */
madg_term madg_hold_step(madg_graph *graph, madg_term step, bool kink);

/* A piecewise constant op (a, b) at whose steps f may jump. */
madg_term madg_step(madg_graph *graph, madg_op op, madg_term a, madg_term b);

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
/* A test such as u == min (u, top) becomes the inequality that it stands for,
   which is a jump and can be slid along. */
madg_term madg_equal(madg_graph *graph, madg_term a, madg_term b);

madg_term madg_maximum(madg_graph *graph, madg_term a, madg_term b);
madg_term madg_minimum(madg_graph *graph, madg_term a, madg_term b);
madg_term madg_mod(madg_graph *graph, madg_term x, madg_term period);
madg_term madg_rem(madg_graph *graph, madg_term x, madg_term period);
madg_term madg_atan2(madg_graph *graph, madg_term y, madg_term x);

#endif
