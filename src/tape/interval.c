#include "interval.h"

#include "../base/lanes.h"

#include <math.h>

static const double pi = 3.14159265358979323846;
static const madg_interval unknown = {NAN, NAN};

static bool is_known(madg_interval x) {
  return x.low <= x.high;
}

static bool holds_zero(madg_interval x) {
  return !(x.low > 0 || x.high < 0);
}

static madg_interval point(double x) {
  return (madg_interval){x, x};
}

static madg_interval spanning(double a, double b) {
  return a < b ? (madg_interval){a, b} : (madg_interval){b, a};
}

static madg_interval hull(madg_interval x, madg_interval y) {
  return is_known(x) && is_known(y)
             ? (madg_interval){madg_min(x.low, y.low), madg_max(x.high, y.high)}
             : unknown;
}

static madg_interval negated(madg_interval x) {
  return (madg_interval){-x.high, -x.low};
}

static madg_interval sum(madg_interval x, madg_interval y) {
  return (madg_interval){x.low + y.low, x.high + y.high};
}

madg_interval madg_interval_size(madg_interval x) {
  return x.low >= 0    ? x
         : x.high <= 0 ? negated(x)
         : is_known(x) ? (madg_interval){0, madg_max(-x.low, x.high)}
                       : unknown;
}

static double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

static bool is_infinite(madg_interval x) {
  return x.low == INFINITY || x.high == -INFINITY;
}

static madg_interval product(madg_interval x, madg_interval y) {
  if (!is_known(x) || !is_known(y) || (is_infinite(x) && holds_zero(y)) ||
      (is_infinite(y) && holds_zero(x)))
    return unknown;
  return hull(spanning(times(x.low, y.low), times(x.low, y.high)),
              spanning(times(x.high, y.low), times(x.high, y.high)));
}

static madg_interval inverse(madg_interval x) {
  if (x.low == 0 && x.high == 0)
    return point(INFINITY);
  return holds_zero(x) ? unknown : (madg_interval){1 / x.high, 1 / x.low};
}

static double clamped(double x, madg_interval to) {
  return x < to.low ? to.low : x > to.high ? to.high : x;
}

static madg_interval monotone(madg_op op, madg_interval x, double b,
                              const double *tables) {
  const madg_interval domain = madg_domain(op, b);
  return spanning(madg_apply(op, clamped(x.low, domain), b, tables),
                  madg_apply(op, clamped(x.high, domain), b, tables));
}

static madg_interval power(madg_interval x, madg_interval p) {
  if (p.low != p.high && x.low < 0)
    return unknown;
  if (p.low != p.high)
    return monotone(MADG_OP_EXP, product(p, monotone(MADG_OP_LOG, x, 0, NULL)),
                    0, NULL);
  if (p.low < 0)
    return inverse(power(x, negated(p)));
  return monotone(MADG_OP_POWER,
                  fmod(p.low, 2) == 0 ? madg_interval_size(x) : x, p.low, NULL);
}

/* Whether x holds an angle that differs from this one by whole periods. */
static bool meets(madg_interval x, double angle, double period) {
  return !(x.high - x.low < period) ||
         ceil((x.low - angle) / period) <= (x.high - angle) / period;
}

static madg_interval wave(madg_op op, madg_interval x) {
  const double crest = op == MADG_OP_SIN ? pi / 2 : 0;
  const madg_interval ends = monotone(op, x, 0, NULL);
  return (madg_interval){meets(x, crest + pi, 2 * pi) ? -1 : ends.low,
                         meets(x, crest, 2 * pi) ? 1 : ends.high};
}

static madg_interval gamma_like(madg_op op, madg_interval x) {
  const double least_at = 1.4616321449683623;
  return x.low > 0 ? hull(monotone(op, x, 0, NULL),
                          point(madg_apply(op, clamped(least_at, x), 0, NULL)))
                   : unknown;
}

static madg_interval angle(madg_interval y, madg_interval x) {
  if (!is_known(x) || !is_known(y) || (holds_zero(y) && x.low <= 0))
    return (madg_interval){-pi, pi};
  return hull(spanning(atan2(y.low, x.low), atan2(y.low, x.high)),
              spanning(atan2(y.high, x.low), atan2(y.high, x.high)));
}

static madg_interval entries(const double *table, madg_interval index) {
  if (!is_known(index))
    return unknown;
  const madg_interval all = {0, table[0] - 1};
  ptrdiff_t k = (ptrdiff_t)clamped(index.low, all);
  madg_interval range = point(table[1 + k]);
  for (const ptrdiff_t last = (ptrdiff_t)clamped(index.high, all); k < last;)
    range = hull(range, point(table[1 + ++k]));
  return range;
}

static madg_interval selected(bool when, madg_interval condition,
                              madg_interval x) {
  const bool is_zero = condition.low == 0 && condition.high == 0;
  if (!is_zero && holds_zero(condition))
    return hull(x, point(0));
  return is_zero == when ? point(0) : x;
}

/* An operation that rises with a and with b, or that falls with one of them. */
static madg_interval rising(madg_op op, madg_interval a, madg_interval b) {
  return is_known(a) && is_known(b)
             ? spanning(madg_apply(op, a.low, b.low, NULL),
                        madg_apply(op, a.high, b.high, NULL))
             : unknown;
}

static madg_interval compared(madg_op op, madg_interval a, madg_interval b) {
  const madg_interval truth = rising(op, a, (madg_interval){b.low, b.low});
  const madg_interval both =
      hull(truth, rising(op, a, (madg_interval){b.high, b.high}));
  const bool may_be_equal = op == MADG_OP_EQUAL && a.low <= b.high &&
                            b.low <= a.high && both.low == 0;
  return is_known(both) && !may_be_equal ? both : (madg_interval){0, 1};
}

static madg_interval held_step(const madg_bounds *bounds,
                               const madg_node *node) {
  if (bounds->any_lock)
    return node->traits & MADG_BOOLEAN ? (madg_interval){0, 1}
                                       : (madg_interval){-INFINITY, INFINITY};
  const double held = bounds->held ? bounds->held[(int)node->b] : NAN;
  return isnan(held) ? madg_bound_of(bounds, node->a) : point(held);
}

static madg_interval weighted_sum(const madg_bounds *bounds,
                                  const madg_node *node) {
  const madg_graph *graph = bounds->graph;
  madg_interval total = {0, 0};
  for (int j = (int)node->a; j < (int)(node->a + node->b); j++) {
    const madg_interval x = bounds->values[graph->summands[j]];
    const double weight = graph->weights[j];
    total = sum(total, weight > 0
                           ? (madg_interval){weight * x.low, weight * x.high}
                           : (madg_interval){weight * x.high, weight * x.low});
  }
  return total;
}

static madg_interval members(const madg_bounds *bounds, const madg_node *node) {
  const int *member = bounds->graph->summands + (int)node->a;
  madg_interval range = bounds->values[member[0]];
  for (int j = 1; j < (int)node->b; j++)
    range = hull(range, bounds->values[member[j]]);
  return range;
}

/* Only a product is looked into. */
static madg_interval result(const madg_bounds *bounds, const madg_node *node) {
  const madg_graph *graph = bounds->graph;
  const madg_node *call = &graph->nodes[madg_node_of(node->a)];
  const madg_routine routine = madg_routine_at(bounds->tables, call);
  if (routine.kind != MADG_PRODUCT)
    return unknown;
  madg_interval total = {0, 0};
  for (int i = 0; i < routine.inputs; i++)
    total = sum(total,
                product(point(madg_routine_weight(&routine, (int)node->b, i)),
                        madg_bound_of(bounds, madg_member(graph, call->a, i))));
  return total;
}

static madg_interval range_of(const madg_bounds *bounds,
                              const madg_node *node) {
  const madg_op op = (madg_op)node->op;
  const madg_interval a = madg_bound_of(bounds, node->a);
  const madg_interval b = madg_bound_of(bounds, node->b);
  switch (op) {
  case MADG_OP_SUM:
    return weighted_sum(bounds, node);
  case MADG_OP_LIST:
    return members(bounds, node);
  case MADG_OP_PICK:
    return b;
  case MADG_OP_LINEAR:
  case MADG_OP_TRANSPOSED:
  case MADG_OP_OPAQUE:
    return unknown;
  case MADG_OP_RESULT:
    return result(bounds, node);
  case MADG_OP_ADD:
    return sum(a, b);
  case MADG_OP_SUBTRACT:
    return sum(a, negated(b));
  case MADG_OP_MULTIPLY:
    return madg_same_formula(bounds->graph, node->a, node->b)
               ? product(madg_interval_size(a), madg_interval_size(a))
               : product(a, b);
  case MADG_OP_DIVIDE:
    return product(a, inverse(b));
  case MADG_OP_WHEN:
  case MADG_OP_UNLESS:
    return selected(op == MADG_OP_WHEN, a, b);
  case MADG_OP_HOLD:
    return held_step(bounds, node);
  case MADG_OP_ENTRY:
    return entries(bounds->tables + (ptrdiff_t)node->b, a);
  case MADG_OP_ABS:
  case MADG_OP_COSH:
    return monotone(op, madg_interval_size(a), 0, NULL);
  case MADG_OP_MAX:
  case MADG_OP_MIN:
    return rising(op, a, b);
  case MADG_OP_HYPOT:
    return rising(op, madg_interval_size(a), madg_interval_size(b));
  case MADG_OP_POWER:
    return is_known(a) && is_known(b) ? power(a, b) : unknown;
  case MADG_OP_ATAN2:
    return angle(a, b);
  case MADG_OP_SIN:
  case MADG_OP_COS:
    return wave(op, a);
  case MADG_OP_TAN:
    return meets(a, pi / 2, pi) ? unknown : monotone(op, a, 0, NULL);
  case MADG_OP_GAMMA:
  case MADG_OP_LOG_GAMMA:
  case MADG_OP_DIGAMMA:
    return op == MADG_OP_DIGAMMA ? unknown : gamma_like(op, a);
  default:
    if (madg_op_is_comparison(op))
      return compared(op, a, b);
    return is_known(a) ? monotone(op, a, node->b, bounds->tables) : unknown;
  }
}

void madg_bound(const madg_bounds *bounds, int k) {
  if (k <= bounds->graph->n)
    return;
  const madg_interval range = range_of(bounds, &bounds->graph->nodes[k]);
  bounds->values[k] = is_known(range) ? range : unknown;
}

static madg_tangent tangent_of(const madg_tangent *tangents, madg_term term) {
  return madg_is_node(term) ? tangents[madg_node_of(term)]
                            : (madg_tangent){term, {0, 0}};
}

static madg_tangent node_tangent(const madg_bounds *bounds,
                                 const madg_tangent *tangents,
                                 const madg_node *node) {
  const madg_tangent a = tangent_of(tangents, node->a);
  const madg_tangent b = tangent_of(tangents, node->b);
  madg_tangent total = {0, {0, 0}};
  switch (node->op) {
  case MADG_OP_SUM:
    for (int j = (int)node->a; j < (int)(node->a + node->b); j++) {
      const madg_tangent x = tangents[bounds->graph->summands[j]];
      const double weight = bounds->graph->weights[j];
      total.middle += weight * x.middle;
      total.slope = sum(total.slope, product(point(weight), x.slope));
    }
    return total;
  case MADG_OP_ADD:
    return (madg_tangent){a.middle + b.middle, sum(a.slope, b.slope)};
  case MADG_OP_SUBTRACT:
    return (madg_tangent){a.middle - b.middle, sum(a.slope, negated(b.slope))};
  case MADG_OP_MULTIPLY:
    return (madg_tangent){
        a.middle * b.middle,
        sum(product(a.slope, madg_bound_of(bounds, node->b)),
            product(b.slope, madg_bound_of(bounds, node->a)))};
  default:
    return node->op == MADG_OP_DIVIDE && !madg_is_node(node->b)
               ? (madg_tangent){a.middle / node->b,
                                product(a.slope, point(1 / node->b))}
               : (madg_tangent){NAN, unknown};
  }
}

void madg_bound_tightly(const madg_bounds *bounds, madg_tangent *tangents,
                        int k) {
  const madg_interval t = bounds->values[0];
  madg_interval *range = &bounds->values[k];
  madg_bound(bounds, k);
  tangents[k] = k == 0 ? (madg_tangent){(t.low + t.high) / 2, {1, 1}}
                : range->low == range->high
                    ? (madg_tangent){range->low, {0, 0}}
                    : node_tangent(bounds, tangents, &bounds->graph->nodes[k]);
  const double reach =
      madg_interval_size(tangents[k].slope).high * (t.high - t.low) / 2;
  const madg_interval both = {
      madg_max(tangents[k].middle - reach, range->low),
      madg_min(tangents[k].middle + reach, range->high)};
  if (k > 0 && is_known(both))
    *range = both;
}
