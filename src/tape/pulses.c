#include "pulses.h"

#include "../base/lanes.h"

#include <float.h>
#include <math.h>

/* A pulse is found by its core, so its tails count as flat from this share of
   its height on. Error control sees to them, as they end at a node. */
static const double tail = 1e-6;

/* A piece is gentle if it spans this many radians, e-foldings or the like. */
static const double gentle = 3;

/* The share of the error allowed that a step may miss. It is small since what
   is missed of a train of pulses adds up, while other errors mostly cancel. */
static const double missed_share = 0.02;

/* Pieces tried in one step. After the first so many, tighter bounds are worth
   their cost. Pulses may also be countless and harmless: a budget that runs out
   is halved. */
enum { LOOSE_TRIES = 128, FIRST_BUDGET = 8192, LEAST_BUDGET = 64 };

static bool is_in_time_alone(const madg_node *node) {
  return (node->traits & (MADG_READS_TIME | MADG_READS_STATE)) ==
         MADG_READS_TIME;
}

static int degree_of(const int *degrees, madg_term term) {
  return madg_is_node(term) ? degrees[madg_node_of(term)] : 0;
}

/* Small powers are recorded as products, so their degree is followed. */
static bool is_sharp(const madg_graph *graph, int k, int *degrees) {
  enum { HIGH_DEGREE = 8 };
  const madg_node *node = &graph->nodes[k];
  degrees[k] = 1;
  switch (node->op) {
  case MADG_OP_MULTIPLY:
    degrees[k] = degree_of(degrees, node->a) + degree_of(degrees, node->b);
    degrees[k] = degrees[k] < HIGH_DEGREE ? degrees[k] : HIGH_DEGREE;
    return degrees[k] == HIGH_DEGREE &&
           madg_bits(node->a) == madg_bits(node->b);
  case MADG_OP_DIVIDE:
    return madg_traits(graph, node->b) & MADG_VARIES;
  case MADG_OP_POWER:
    return !(node->b > 0 && node->b < HIGH_DEGREE);
  case MADG_OP_EXP:
  case MADG_OP_EXPM1:
  case MADG_OP_COSH:
  case MADG_OP_TANH:
  case MADG_OP_ERF:
  case MADG_OP_ERFC:
  case MADG_OP_ATAN:
  case MADG_OP_ATAN2:
    return true;
  default:
    return false;
  }
}

/* Number the sharp nodes among those flagged, and flag what they depend on. */
static int find_sharp(const madg_graph *graph, bool *flags, int *degrees,
                      int *feature) {
  int count = 0;
  for (int k = 0; k < graph->node_count; k++) {
    flags[k] = flags[k] && is_in_time_alone(&graph->nodes[k]) &&
               graph->nodes[k].traits & MADG_VARIES &&
               is_sharp(graph, k, degrees);
    feature[k] = flags[k] ? ++count : 0;
  }
  if (count > 0)
    madg_flag_operands(graph, flags);
  return count;
}

/* terms has one for each sharp node. */
static madg_status furnish(madg_pulses *pulses, const madg_term *terms) {
  const madg_graph *graph = pulses->graph;
  madg_memory *memory = graph->memory;
  pulses->sharp = MADG_NEW(memory, madg_sharp_node, pulses->count);
  pulses->values = MADG_NEW(memory, madg_interval, graph->node_count);
  pulses->tangents = MADG_NEW(memory, madg_tangent, graph->node_count);
  pulses->is_sharp = MADG_NEW(memory, bool, graph->node_count);
  pulses->size = MADG_NEW(memory, double, graph->node_count);
  int *hold = MADG_NEW(memory, int, graph->node_count);
  madg_status status = memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
  if (status == MADG_OK) {
    for (int s = 0; s < pulses->count; s++) {
      pulses->sharp[s].node = madg_node_of(terms[s]);
      pulses->is_sharp[pulses->sharp[s].node] = true;
    }
    for (int k = 0; k < graph->node_count; k++)
      if (graph->nodes[k].op == MADG_OP_HOLD)
        hold[k] = (int)graph->nodes[k].b + 1;
    status = madg_find_uses(graph, terms, pulses->count, hold, &pulses->holds);
  }
  madg_release(memory, hold);
  return status == MADG_OK ? madg_cone_open(&pulses->cone, graph) : status;
}

static madg_status copy_flagged(const madg_graph *graph, const bool *flags,
                                const int *feature, madg_pulses *pulses) {
  madg_memory *memory = graph->memory;
  madg_term *map =
      MADG_NEW(memory, madg_term, (ptrdiff_t)graph->node_count + pulses->count);
  pulses->graph = MADG_NEW(memory, madg_graph, 1);
  if (pulses->graph)
    madg_graph_init(pulses->graph, 0, 0, NULL, memory);
  madg_status status = MADG_NO_MEMORY;
  if (!memory->exhausted) {
    madg_term *terms = map + graph->node_count;
    map[graph->n] = madg_term_of(0);
    for (int k = graph->n + 1; k < graph->node_count; k++) {
      if (flags[k])
        map[k] = madg_remake(pulses->graph, graph, k, map);
      if (feature[k])
        terms[feature[k] - 1] = map[k];
    }
    if (madg_graph_fits(pulses->graph))
      status = furnish(pulses, terms);
  }
  madg_release(memory, map);
  return status;
}

madg_status madg_pulses_build(const madg_graph *graph, const madg_term *rows,
                              madg_pulses *pulses) {
  madg_memory *memory = graph->memory;
  bool *flags = madg_used_nodes(graph, rows, graph->n);
  int *feature = MADG_NEW(memory, int, 2 * (ptrdiff_t)graph->node_count);
  madg_status status = memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
  if (status == MADG_OK)
    pulses->count =
        find_sharp(graph, flags, feature + graph->node_count, feature);
  if (pulses->count > 0)
    status = madg_find_uses(graph, rows, graph->n, feature, &pulses->uses);
  if (pulses->count > 0 && status == MADG_OK)
    status = copy_flagged(graph, flags, feature, pulses);
  madg_release(memory, flags);
  madg_release(memory, feature);
  return status;
}

void madg_pulses_free(madg_pulses *pulses, madg_memory *memory) {
  madg_cone_close(&pulses->cone);
  if (pulses->graph)
    madg_graph_free(pulses->graph);
  madg_release(memory, pulses->graph);
  madg_release(memory, pulses->sharp);
  madg_pattern_release(&pulses->uses, memory);
  madg_pattern_release(&pulses->holds, memory);
  madg_release(memory, pulses->values);
  madg_release(memory, pulses->tangents);
  madg_release(memory, pulses->is_sharp);
  madg_release(memory, pulses->size);
}

static madg_interval between(double a, double b) {
  return (madg_interval){madg_min(a, b), madg_max(a, b)};
}

void madg_pulses_restart(madg_pulses *pulses, const double *tables,
                         const madg_outline *outline) {
  if (pulses->count == 0)
    return;
  const madg_bounds bounds = {
      .graph = pulses->graph, .tables = tables, .values = pulses->values};
  pulses->values[0] = between(outline->t0, outline->t_end);
  for (int k = 0; k < pulses->graph->node_count; k++) {
    madg_bound(&bounds, k);
    const double size = madg_interval_size(pulses->values[k]).high;
    pulses->size[k] = isnan(size) ? INFINITY : size;
  }
  for (int s = 0; s < pulses->count; s++) {
    pulses->sharp[s].budget = FIRST_BUDGET;
    pulses->sharp[s].shortest = 0;
  }
}

static double width_of(madg_interval x) {
  return x.high - x.low;
}

/* Exponentials and powers have the natural size 1. Far above that they are
   either saturating some denominator, or matter only near their top. */
static bool is_flat(const madg_pulses *pulses, int k) {
  const madg_interval size = madg_interval_size(pulses->values[k]);
  const double top = pulses->size[k];
  return width_of(pulses->values[k]) <= tail * madg_min(top, 1) ||
         (size.low > 1 / tail && size.high <= tail * top);
}

static bool is_gentle(const madg_pulses *pulses, const madg_bounds *bounds,
                      int k) {
  const madg_node *node = &pulses->graph->nodes[k];
  const madg_interval a = madg_bound_of(bounds, node->a);
  const madg_interval b = madg_bound_of(bounds, node->b);
  const madg_interval value = bounds->values[k];
  if (node->op >= MADG_OP_SIN && node->op <= MADG_OP_TAN)
    return width_of(a) <= gentle;
  if (!pulses->is_sharp[k] || is_flat(pulses, k))
    return true;
  switch (node->op) {
  case MADG_OP_MULTIPLY:
  case MADG_OP_POWER:
    return width_of(value) <= exp(gentle) * madg_interval_size(value).low;
  case MADG_OP_DIVIDE:
    return width_of(b) <= gentle * madg_interval_size(b).low;
  case MADG_OP_ATAN:
    return width_of(a) <= gentle * madg_max(madg_interval_size(a).low, 1);
  case MADG_OP_ATAN2:
    return width_of(value) <= 1;
  default:
    return width_of(a) <= gentle;
  }
}

typedef enum { FLAT, GENTLE, STEEP } piece_kind;

/* The last node of the cone is the sharp one. */
static piece_kind classify(const madg_pulses *pulses, const madg_inspection *in,
                           madg_interval piece, bool tightly) {
  const madg_cone *cone = &pulses->cone;
  const madg_bounds bounds = {.graph = pulses->graph,
                              .tables = in->program->tables,
                              .values = pulses->values,
                              .held = in->held};
  pulses->values[0] = piece;
  for (int j = 0; j < cone->count; j++)
    if (tightly)
      madg_bound_tightly(&bounds, pulses->tangents, cone->nodes[j]);
    else
      madg_bound(&bounds, cone->nodes[j]);
  if (is_flat(pulses, cone->nodes[cone->count - 1]))
    return FLAT;
  for (int j = cone->count - 1; j >= 0; j--)
    if (!is_gentle(pulses, &bounds, cone->nodes[j]))
      return STEEP;
  return GENTLE;
}

/* The rows of one sharp node as functions of t, with y held still. */
typedef struct {
  const madg_inspection *in;
  const int *places;
  int count;
  madg_probe probe; /* opened at the first narrow piece */
  double *start, *nodes, *values, *missed;
  int failed;
} comparison;

static madg_status open_comparison(comparison *c) {
  const madg_trial *trial = c->in->trial;
  const ptrdiff_t count = c->count;
  MADG_TRY(madg_probe_open(&c->probe, c->in, c->places, c->count));
  c->start =
      MADG_NEW(c->in->program->memory, double, (trial->stages + 3) * count);
  if (!c->start)
    return MADG_NO_MEMORY;
  c->values = c->start + count;
  c->missed = c->values + count;
  c->nodes = c->missed + count;
  madg_probe_move_to_node(&c->probe, trial->stages / 2);
  c->probe.t = trial->t0;
  madg_probe_rows(&c->probe, c->start);
  for (int m = 0; m < trial->stages; m++) {
    c->probe.t = trial->t[m];
    madg_probe_rows(&c->probe, c->nodes + m * count);
  }
  return MADG_OK;
}

/* Add what the nodes miss on a piece, by the midpoint rule. */
static madg_status compare(comparison *c, double t, double length) {
  const madg_trial *trial = c->in->trial;
  if (!c->probe.in)
    MADG_TRY(open_comparison(c));
  double weight[MADG_MOST_NODES];
  madg_trial_weights(
      trial, (t - trial->t0) / (trial->t[trial->stages - 1] - trial->t0),
      weight);
  c->probe.t = t;
  madg_probe_rows(&c->probe, c->values);
  for (int k = 0; k < c->count; k++) {
    const double allowed = missed_share * trial->allowed[c->places[k]];
    double miss = c->values[k] - c->start[k];
    for (ptrdiff_t m = 0; m < trial->stages; m++)
      miss -= weight[m] * (c->nodes[m * c->count + k] - c->start[k]);
    if (c->missed[k] > allowed || !isfinite(miss))
      continue;
    c->missed[k] += fabs(miss) * length;
    if (c->missed[k] > allowed) {
      madg_report(c->in, c->places[k], NAN);
      c->failed++;
    }
  }
  return MADG_OK;
}

/* Go through the step in pieces that are as long as they can be, and on for a
   few more, to save the next steps the trouble. Flat pieces after a narrow one
   are compared too, since two ramps may enclose a plateau. */
static madg_status march(madg_pulses *pulses, madg_sharp_node *sharp,
                         comparison *c) {
  enum { PIECES_AHEAD = 3 };
  const madg_trial *trial = c->in->trial;
  const double t1 = trial->t[trial->stages - 1];
  const double direction = t1 > trial->t0 ? 1 : -1;
  const double narrow = fabs(t1 - trial->t0) / trial->stages;
  const double least = 8 * DBL_EPSILON * (fabs(trial->t0) + 1e-3 * narrow);
  double t = sharp->from = sharp->until = trial->t0;
  double length = 4 * fabs(t1 - t);
  bool clear = true;
  sharp->shortest = INFINITY;
  madg_cone_collect(&pulses->cone, madg_term_of(sharp->node));
  for (int tries = 0, ahead = 0; tries < sharp->budget; tries++) {
    const double left = direction * (t1 - t);
    if (c->failed == c->count || ahead == PIECES_AHEAD ||
        (left <= 0 && (!clear || length < narrow)))
      return MADG_OK;
    const double end = t + direction * length;
    const piece_kind kind =
        classify(pulses, c->in, between(t, end), tries >= LOOSE_TRIES);
    if (kind == STEEP && length > madg_max(least, 8 * DBL_EPSILON * fabs(t))) {
      length /= 2;
      continue;
    }
    clear &= kind == FLAT || length >= narrow;
    if (clear && kind != FLAT)
      sharp->shortest = madg_min(length, sharp->shortest);
    if (clear)
      sharp->until = end;
    else if (length < narrow)
      MADG_TRY(compare(c, t + direction * madg_min(length, left) / 2,
                       madg_min(length, left)));
    ahead += left <= 0;
    t = end;
    length *= 2;
  }
  if (sharp->budget > LEAST_BUDGET)
    sharp->budget /= 2;
  return MADG_OK;
}

/* A number that changes whenever a switch of sharp node s does. */
static double fingerprint_of(const madg_pulses *pulses, int s,
                             const double *held) {
  double fingerprint = 0;
  for (ptrdiff_t e = pulses->holds.start[s]; e < pulses->holds.start[s + 1];
       e++) {
    const int hold = pulses->holds.column[e];
    fingerprint += (isnan(held[hold]) ? -0.5 : held[hold]) / (hold + sqrt(2));
  }
  return fingerprint;
}

madg_status madg_pulses_inspect(madg_pulses *pulses, const madg_users *users,
                                const madg_inspection *in) {
  const madg_trial *trial = in->trial;
  const madg_interval step = between(trial->t0, trial->t[trial->stages - 1]);
  const double narrow = width_of(step) / trial->stages;
  for (int k = 0; k < users->count; k++) {
    madg_sharp_node *sharp = &pulses->sharp[users->features[k]];
    const double fingerprint =
        fingerprint_of(pulses, users->features[k], in->held);
    const madg_interval known = between(sharp->from, sharp->until);
    if (fingerprint == sharp->fingerprint && narrow <= sharp->shortest &&
        known.low <= step.low && step.high <= known.high)
      continue;
    sharp->fingerprint = fingerprint;
    comparison c = {.in = in,
                    .places = users->places + users->start[k],
                    .count = (int)(users->start[k + 1] - users->start[k])};
    const madg_status status = march(pulses, sharp, &c);
    madg_release(in->program->memory, c.start);
    madg_probe_close(&c.probe);
    MADG_TRY(status);
  }
  return MADG_OK;
}
