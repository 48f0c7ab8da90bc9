#include "poles.h"

#include "../base/lanes.h"
#include "walk.h"

#include <math.h>

static void flag(bool *flags, madg_term term) {
  if (madg_is_node(term))
    flags[madg_node_of(term)] = true;
}

/* Whether a node is zero only where operands are, which are then flagged. */
static bool pass_to_factors(const madg_graph *graph, const madg_node *node,
                            bool *divides) {
  switch (node->op) {
  case MADG_OP_ADD: /* exp (x) - 1 and 1 - exp (x), which cost far more than x
                     */
  case MADG_OP_SUBTRACT:
    if (node->a != (node->op == MADG_OP_ADD ? -1 : 1) ||
        !madg_is_node(node->b) ||
        graph->nodes[madg_node_of(node->b)].op != MADG_OP_EXP)
      return false;
    flag(divides, graph->nodes[madg_node_of(node->b)].a);
    return true;
  case MADG_OP_MULTIPLY:
    flag(divides, node->a);
    flag(divides, node->b);
    return true;
  case MADG_OP_DIVIDE:
  case MADG_OP_ABS:
  case MADG_OP_POWER:
  case MADG_OP_SQRT:
  case MADG_OP_CBRT:
  case MADG_OP_EXPM1:
    flag(divides, node->a);
    return true;
  default:
    return false;
  }
}

/* Number the factors that may pass through zero, and return their count. */
static int find_factors(const madg_graph *graph, const bool *used,
                        bool *divides, int *feature) {
  for (int k = graph->node_count - 1; k >= 0; k--) {
    const madg_node *node = &graph->nodes[k];
    if (!used[k])
      continue;
    if (node->op == MADG_OP_DIVIDE)
      flag(divides, node->b);
    if (node->op == MADG_OP_POWER && !(node->b > 0))
      flag(divides, node->a);
    feature[k] = (node->op == MADG_OP_TAN ||
                  (divides[k] && !pass_to_factors(graph, node, divides))) &&
                 node->traits & MADG_VARIES &&
                 !(node->traits & MADG_NEVER_NEGATIVE);
  }
  int count = 0;
  for (int k = 0; k < graph->node_count; k++)
    feature[k] = feature[k] ? ++count : 0;
  return count;
}

static madg_status compile_factors(madg_graph *g, const int *feature, int count,
                                   madg_poles *poles) {
  poles->side = MADG_NEW(g->memory, signed char, count);
  poles->real = MADG_NEW(g->memory, bool, count);
  madg_term *factors = poles->values = MADG_NEW(g->memory, double, count);
  if (g->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int k = 0, end = g->node_count; k < end; k++) {
    if (!feature[k])
      continue;
    /* sin (2 a) is zero at both the poles and the zeros of tan (a). */
    factors[feature[k] - 1] =
        g->nodes[k].op == MADG_OP_TAN
            ? madg_unary(g, MADG_OP_SIN, madg_mul(g, 2, g->nodes[k].a))
            : madg_term_of(k);
  }
  return madg_compile(g, factors, count, &poles->program);
}

madg_status madg_poles_build(madg_graph *graph, const madg_term *rows,
                             madg_poles *poles) {
  madg_memory *memory = graph->memory;
  bool *used = madg_used_nodes(graph, rows, graph->n);
  bool *divides = MADG_NEW(memory, bool, graph->node_count);
  int *feature = MADG_NEW(memory, int, graph->node_count);
  madg_status status = memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
  const int count =
      status == MADG_OK ? find_factors(graph, used, divides, feature) : 0;
  if (count > 0)
    status = madg_find_uses(graph, rows, graph->n, feature, &poles->uses);
  if (count > 0 && status == MADG_OK)
    status = compile_factors(graph, feature, count, poles);
  madg_release(memory, used);
  madg_release(memory, divides);
  madg_release(memory, feature);
  return status;
}

void madg_poles_free(madg_poles *poles, madg_memory *memory) {
  madg_program_free(&poles->program);
  madg_pattern_release(&poles->uses, memory);
  madg_release(memory, poles->side);
  madg_release(memory, poles->real);
  madg_release(memory, poles->values);
}

void madg_poles_restart(madg_poles *poles) {
  for (int k = 0; k < poles->program.output_count; k++) {
    poles->side[k] = 0;
    poles->real[k] = false;
  }
}

/* Rows are sampled at distances that grow fourfold, before the zero, and at the
   first two of them after it. */
enum { BEFORE = 4, SAMPLES = BEFORE + 2 };

/* A factor that changes sign between two shares of the step. */
typedef struct {
  madg_poles *poles;
  int factor;
  double share[2], value[2];
  madg_probe probe;
  madg_schedule schedule;
} crossing;

static double factor_here(const crossing *c) {
  madg_probe_run(&c->probe, &c->poles->program, &c->schedule, c->poles->values);
  return c->poles->values[c->factor];
}

static double factor_at(crossing *c, double share) {
  madg_probe_move(&c->probe, share);
  return factor_here(c);
}

/* The share at which the factor is zero, by the rule of Anderson and Bjorck. */
static double locate(crossing *c) {
  double *x = c->share;
  double *v = c->value;
  for (int count = 0; count < 60 && v[1] != 0; count++) {
    const double move = v[1] * (x[0] - x[1]) / (v[1] - v[0]);
    if (!(fabs(move) > 1e-13))
      break;
    const double value = factor_at(c, x[1] + move);
    if ((value < 0) != (v[1] < 0)) {
      x[0] = x[1];
      v[0] = v[1];
    } else {
      v[0] *= value / v[1] < 1 ? 1 - value / v[1] : 0.5;
    }
    x[1] += move;
    v[1] = value;
  }
  return x[1];
}

/* The least distance from its zero, of those tried, at which the factor stands
   clear of rounding errors; 0 if there is none. */
static double clear_distance(crossing *c, double zero) {
  static const double distances[] = {1e-8, 1e-6, 1e-4, 2e-3};
  for (size_t k = 0; k < sizeof distances / sizeof *distances; k++) {
    const double before = factor_at(c, zero - distances[k]);
    const double after = factor_at(c, zero + 0.7 * distances[k]);
    if (fabs(after / before + 0.7) < 0.01)
      return distances[k];
  }
  return 0;
}

/* At a pole of order p, successive differences of the samples fall by 4^p. So
   do rounding errors at a removable singularity, but not in such good order.
   Weaker singularities can be integrated, and are left to error control. */
static bool grows_like_pole(const double *f, ptrdiff_t stride) {
  double rise[BEFORE - 1];
  for (int k = 0; k < BEFORE - 1; k++)
    rise[k] = f[k * stride] - f[(k + 1) * stride];
  const double ratio = rise[0] / rise[1];
  const double after = f[BEFORE * stride] - f[(BEFORE + 1) * stride];
  return ratio > 3 && fabs(rise[1] / rise[2] / ratio - 1) < 0.2 &&
         fabs(fabs(after / rise[0]) - 1) < 0.1;
}

/* Whether a rate of this sign in a row drives the factor away from zero. */
static bool repels(crossing *c, double share, int k, double push) {
  const madg_inspection *in = c->probe.in;
  const double before = factor_at(c, share);
  in->work->state[c->probe.rows[k]] +=
      copysign(in->trial->allowed[c->probe.places[k]], push);
  return (factor_here(c) - before) * before > 0;
}

/* A pole matters if it moves a component by more than is allowed, or if it
   keeps the solution away, however weak it is. */
static bool report_poles(crossing *c, double zero, double distance,
                         double *samples) {
  const madg_inspection *in = c->probe.in;
  const double h = in->trial->t[in->trial->stages - 1] - in->trial->t0;
  const ptrdiff_t count = c->probe.count;
  for (int s = 0; s < SAMPLES; s++) {
    madg_probe_move(&c->probe, zero + ldexp(s < BEFORE ? -distance : distance,
                                            2 * (s % BEFORE)));
    madg_probe_rows(&c->probe, samples + s * count);
  }
  bool any = false;
  for (int k = 0; k < count; k++) {
    const double residue = (samples[k] - samples[count + k]) * distance * h;
    const int place = c->probe.places[k];
    if (grows_like_pole(samples + k, count) &&
        (fabs(residue) > in->trial->allowed[place] ||
         repels(c, zero - distance, k, residue))) {
      madg_report(in, place, NAN);
      any = true;
    }
  }
  return any;
}

static madg_status examine(crossing *c) {
  madg_poles *poles = c->poles;
  madg_memory *memory = poles->program.memory;
  MADG_TRY(madg_schedule_build(&poles->program, &c->factor, 1, &c->schedule));
  double *samples =
      MADG_NEW(memory, double, SAMPLES *(ptrdiff_t)c->probe.count);
  if (!samples)
    return MADG_NO_MEMORY;
  const double zero = locate(c);
  const double distance = clear_distance(c, zero);
  if (distance > 0)
    poles->real[c->factor] = report_poles(c, zero, distance, samples);
  else
    for (int k = 0; poles->real[c->factor] && k < c->probe.count; k++)
      madg_report(c->probe.in, c->probe.places[k], NAN);
  madg_release(memory, samples);
  return MADG_OK;
}

/* Follow feature k of the users from its value at the start, through lanes. */
static madg_status follow(madg_poles *poles, const madg_users *users, int k,
                          const double *lanes, const madg_inspection *in) {
  const int factor = users->features[k];
  const int found = in->work->finding_count;
  double share = 0;
  double value = poles->values[factor];
  poles->side[factor] = value < 0 ? -1 : 1;
  for (int m = 0; m < in->trial->stages; m++) {
    if (value * copysign(1, lanes[m]) < 0) {
      crossing c = {.poles = poles,
                    .factor = factor,
                    .share = {share, in->trial->share[m]},
                    .value = {value, lanes[m]}};
      madg_status status =
          madg_probe_open(&c.probe, in, users->places + users->start[k],
                          (int)(users->start[k + 1] - users->start[k]));
      if (status == MADG_OK)
        status = examine(&c);
      madg_schedule_free(&c.schedule, poles->program.memory);
      madg_probe_close(&c.probe);
      if (status != MADG_OK || in->work->finding_count > found)
        return status;
    }
    share = in->trial->share[m];
    value = lanes[m];
  }
  poles->side[factor] = value < 0 ? -1 : 1;
  return MADG_OK;
}

madg_status madg_poles_inspect(madg_poles *poles, const madg_users *users,
                               const madg_schedule *factors,
                               const madg_inspection *in) {
  const madg_trial *trial = in->trial;
  const madg_program *program = &poles->program;
  const double *held = in->held;
  const ptrdiff_t width = trial->width;
  MADG_RESERVE(program->memory, double, in->work->lanes,
               program->output_count *width);
  if (program->memory->exhausted)
    return MADG_NO_MEMORY;
  const madg_points nodes = {trial->stages, trial->width, trial->t, trial->y};
  madg_execute(program, factors, &nodes, held, in->work->lanes);
  bool has_start = false;
  for (int k = 0; k < users->count; k++) {
    const double *lanes = in->work->lanes + users->features[k] * width;
    const double side = poles->side[users->features[k]];
    bool stays = side != 0;
    for (int m = 0; m < trial->stages; m++)
      stays &= !(lanes[m] * side < 0);
    if (stays)
      continue;
    if (!has_start)
      madg_execute(program, factors,
                   &(madg_points){1, 1, &trial->t0, trial->start}, held,
                   poles->values);
    has_start = true;
    MADG_TRY(follow(poles, users, k, lanes, in));
  }
  return MADG_OK;
}
