#include "branches.h"

#include <float.h>
#include <math.h>

static bool varies(const madg_graph *graph, madg_term a, madg_term b) {
  return (madg_traits(graph, a) | madg_traits(graph, b)) & MADG_VARIES;
}

/* The mark of a step is the node that holds it. */
madg_term madg_hold_step(madg_graph *graph, madg_term step, bool kink) {
  if (!madg_is_node(step))
    return step;
  const int node = madg_node_of(step);
  const madg_node seen = graph->nodes[node];
  /* Equality holds for an instant, or from another switch onward. */
  if (!varies(graph, seen.a, seen.b) || seen.op == MADG_OP_EQUAL)
    return step;
  if (seen.mark) {
    graph->holds[(int)graph->nodes[seen.mark].b].kink &= kink;
    return madg_term_of(seen.mark);
  }
  MADG_RESERVE(graph->memory, madg_hold, graph->holds, graph->hold_count + 1);
  const madg_term hold =
      madg_binary(graph, MADG_OP_HOLD, step, graph->hold_count);
  if (!madg_graph_fits(graph))
    return NAN;
  graph->holds[graph->hold_count++] =
      (madg_hold){madg_node_of(hold), kink, -1, false};
  graph->nodes[node].mark = madg_node_of(hold);
  graph->marked = true;
  return hold;
}

madg_term madg_step(madg_graph *graph, madg_op op, madg_term a, madg_term b) {
  return madg_hold_step(graph, madg_binary(graph, op, a, b), false);
}

madg_term madg_kink(madg_graph *graph, madg_op op, madg_term a, madg_term b) {
  return madg_hold_step(graph, madg_binary(graph, op, a, b), true);
}

madg_term madg_count_exceeds(madg_graph *graph, madg_term count, double bound) {
  const madg_term copy = madg_unary(graph, MADG_OP_COPY, count);
  if (madg_is_node(copy))
    graph->nodes[madg_node_of(copy)].traits |= MADG_VARIES;
  return madg_binary(graph, MADG_OP_LESS, bound, copy);
}

void madg_stop_at(madg_graph *graph, madg_op op, madg_term a, madg_term b) {
  const madg_term step = madg_binary(graph, op, a, b);
  MADG_RESERVE(graph->memory, int, graph->stops, graph->stop_count + 1);
  if (madg_graph_fits(graph) && madg_is_node(step))
    graph->stops[graph->stop_count++] = madg_node_of(step);
}

double madg_decide(madg_graph *graph, madg_term term) {
  if (!madg_is_node(term))
    return term;
  const double value = madg_value(graph, term);
  MADG_RESERVE(graph->memory, madg_guard, graph->guards,
               graph->guard_count + 1);
  if (madg_graph_fits(graph))
    graph->guards[graph->guard_count++] =
        (madg_guard){madg_node_of(term), value};
  return value;
}

madg_term madg_not(madg_graph *graph, madg_term term) {
  return madg_binary(graph, MADG_OP_EQUAL, term, 0);
}

madg_term madg_truth(madg_graph *graph, madg_term term) {
  if (madg_traits(graph, term) & MADG_BOOLEAN)
    return term;
  return madg_not(graph, madg_not(graph, term));
}

madg_term madg_choose(madg_graph *graph, madg_term condition, madg_term yes,
                      madg_term no) {
  if (madg_bits(yes) == madg_bits(no))
    return yes;
  const madg_term taken = madg_binary(graph, MADG_OP_WHEN, condition, yes);
  return madg_add(graph, taken,
                  madg_binary(graph, MADG_OP_UNLESS, condition, no));
}

madg_term madg_abs(madg_graph *graph, madg_term x) {
  if (!varies(graph, x, 0))
    return madg_unary(graph, MADG_OP_ABS, x);
  const madg_term negative = madg_kink(graph, MADG_OP_LESS, x, 0);
  return madg_mul(graph, madg_add(graph, 1, madg_mul(graph, -2, negative)), x);
}

madg_term madg_sign(madg_graph *graph, madg_term x) {
  const madg_term positive = madg_step(graph, MADG_OP_LESS, 0, x);
  return madg_sub(graph, positive, madg_step(graph, MADG_OP_LESS, x, 0));
}

madg_term madg_maximum(madg_graph *graph, madg_term a, madg_term b) {
  if (!varies(graph, a, b))
    return madg_binary(graph, MADG_OP_MAX, a, b);
  return madg_choose(graph, madg_kink(graph, MADG_OP_BELOW, a, b), b, a);
}

madg_term madg_minimum(madg_graph *graph, madg_term a, madg_term b) {
  if (!varies(graph, a, b))
    return madg_binary(graph, MADG_OP_MIN, a, b);
  return madg_choose(graph, madg_kink(graph, MADG_OP_ABOVE, a, b), b, a);
}

static madg_node node_of(const madg_graph *graph, madg_term term) {
  return madg_is_node(term) ? graph->nodes[madg_node_of(term)] : (madg_node){0};
}

/* Whether half is op (condition, value), which is 0 if the value is. */
static bool is_half(const madg_graph *graph, madg_term half, madg_op op,
                    madg_term condition, madg_term value) {
  const madg_node node = node_of(graph, half);
  return value == 0
             ? half == 0
             : node.op == op && madg_bits(node.a) == madg_bits(condition) &&
                   madg_bits(node.b) == madg_bits(value);
}

/* Whether madg_maximum or madg_minimum has made this term, and by which
 * comparison. */
static bool is_extreme(const madg_graph *graph, madg_term term,
                       madg_node *step) {
  const madg_node node = node_of(graph, term);
  const bool both = node.op == MADG_OP_ADD;
  const madg_term first = both ? node.a : term;
  const madg_term second = both ? node.b : 0;
  const madg_node half = node_of(graph, first);
  if ((half.op != MADG_OP_WHEN && half.op != MADG_OP_UNLESS) ||
      node_of(graph, half.a).op != MADG_OP_HOLD)
    return false;
  *step = node_of(graph, node_of(graph, half.a).a);
  const bool when = half.op == MADG_OP_WHEN;
  return (step->op == MADG_OP_BELOW || step->op == MADG_OP_ABOVE) &&
         is_half(graph, when ? first : second, MADG_OP_WHEN, half.a, step->b) &&
         is_half(graph, when ? second : first, MADG_OP_UNLESS, half.a, step->a);
}

/* Whether limited is x, or is made from it by max and min. If so, *kept says
   whether they leave x as it is. */
static bool is_limited(madg_graph *graph, madg_term limited, madg_term x,
                       int depth, madg_term *kept) {
  madg_node step;
  if (madg_bits(limited) == madg_bits(x)) {
    *kept = madg_binary(graph, MADG_OP_EQUAL, x, x);
    return true;
  }
  if (depth == 0 || !is_extreme(graph, limited, &step))
    return false;
  const bool first = is_limited(graph, step.a, x, depth - 1, kept);
  if (!first && !is_limited(graph, step.b, x, depth - 1, kept))
    return false;
  const madg_term bound = first ? step.b : step.a;
  const madg_term cut = step.op == MADG_OP_BELOW
                            ? madg_step(graph, MADG_OP_LESS, x, bound)
                            : madg_step(graph, MADG_OP_LESS, bound, x);
  *kept = madg_binary(graph, MADG_OP_UNLESS, cut, *kept);
  return true;
}

madg_term madg_equal(madg_graph *graph, madg_term a, madg_term b) {
  enum { BOUNDS = 2 };
  madg_term kept = 0;
  return is_limited(graph, a, b, BOUNDS, &kept) ||
                 is_limited(graph, b, a, BOUNDS, &kept)
             ? kept
             : madg_binary(graph, MADG_OP_EQUAL, a, b);
}

static madg_term reduced(madg_graph *graph, madg_op rounding, madg_term x,
                         madg_term period) {
  const madg_term count =
      madg_step(graph, rounding, madg_div(graph, x, period), 0);
  const madg_term rest = madg_sub(graph, x, madg_mul(graph, period, count));
  if (varies(graph, x, period))
    return rest;
  /* Octave gives zero within rounding of a multiple, where x may stay. */
  const madg_term ratio = madg_div(graph, x, period);
  const madg_term whole = madg_unary(graph, MADG_OP_ROUND, ratio);
  const madg_term gap = madg_div(graph, madg_sub(graph, ratio, whole), whole);
  const madg_term near =
      madg_binary(graph, MADG_OP_LESS, madg_abs(graph, gap), DBL_EPSILON);
  return madg_binary(graph, MADG_OP_UNLESS, near, rest);
}

madg_term madg_mod(madg_graph *graph, madg_term x, madg_term period) {
  if (period == 0)
    return x;
  return madg_choose(graph, period, reduced(graph, MADG_OP_FLOOR, x, period),
                     x);
}

madg_term madg_rem(madg_graph *graph, madg_term x, madg_term period) {
  return period == 0 ? NAN : reduced(graph, MADG_OP_FIX, x, period);
}

/* The angle jumps where y changes sign while x < 0. With the sign of y locked,
   whole turns are added to continue the angle across that cut. */
madg_term madg_atan2(madg_graph *graph, madg_term y, madg_term x) {
  const double turn = 6.28318530717958647693;
  const madg_term angle = madg_binary(graph, MADG_OP_ATAN2, y, x);
  const madg_term held = madg_step(graph, MADG_OP_LESS, y, 0);
  if (!madg_is_node(held) ||
      graph->nodes[madg_node_of(held)].op != MADG_OP_HOLD)
    return angle;
  const madg_term crossed =
      madg_sub(graph, graph->nodes[madg_node_of(held)].a, held);
  const madg_term turns = madg_binary(
      graph, MADG_OP_WHEN, madg_binary(graph, MADG_OP_LESS, x, 0), crossed);
  return madg_add(graph, angle, madg_mul(graph, turn, turns));
}
