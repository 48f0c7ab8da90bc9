/* The check of a tape against the real f. Most rows agree to the last bits.
   The others are judged by a running bound on the rounding error, which is
   large where terms cancel. */
#include "tape.h"

#include "../base/rows.h"
#include "expand.h"

#include <float.h>
#include <math.h>

/* Allowed for each operation, on either side. */
static const double rounding = 16 * DBL_EPSILON;

/* How a function of the host's magnifies errors is not known. It is the very
   function that f calls, so it gets ample room. */
static const double opaque_growth = 1e4;

/* Of the largest row; see clear_by_noise. */
static const double noise_share = 1e-10;

static bool within(double tape, double real, double bound) {
  if (!isfinite(tape) || !isfinite(real))
    return !isfinite(tape) && !isfinite(real);
  return fabs(tape - real) <=
         (isfinite(bound) ? bound : 0) + 1e-12 * fabs(real) + DBL_MIN;
}

static double error_of(const double *errors, madg_term term) {
  return madg_is_node(term) ? errors[madg_node_of(term)] : 0;
}

static double sum_error(const madg_graph *graph, const madg_node *node,
                        const double *errors) {
  const double growth = DBL_EPSILON * sqrt(node->b) + rounding;
  double error = 0;
  for (int j = (int)node->a; j < (int)(node->a + node->b); j++) {
    const int k = graph->summands[j];
    error +=
        fabs(graph->weights[j]) * (errors[k] + growth * fabs(graph->values[k]));
  }
  return error;
}

/* A bound for every output of a call. The weights of a product count later. */
static double call_error(const madg_graph *graph, const madg_node *node,
                         const double *errors) {
  const madg_routine routine = madg_routine_at(graph->tables, node);
  double error = 0;
  for (int i = 0; i < routine.inputs; i++) {
    const int k = madg_node_of(madg_member(graph, node->a, i));
    error += errors[k] + rounding * fabs(graph->values[k]);
  }
  return node->op == MADG_OP_OPAQUE ? opaque_growth * error
         : routine.kind == MADG_PRODUCT
             ? error
             : error * madg_routine_weight(&routine, 0, 0);
}

static double result_error(const madg_graph *graph, int k,
                           const double *errors) {
  const madg_node *node = &graph->nodes[k];
  const madg_node *call = &graph->nodes[madg_node_of(node->a)];
  const madg_routine routine = madg_routine_at(graph->tables, call);
  double largest = routine.kind == MADG_PRODUCT ? 0 : 1;
  for (int i = 0; routine.kind == MADG_PRODUCT && i < routine.inputs; i++)
    largest =
        fmax(largest, fabs(madg_routine_weight(&routine, (int)node->b, i)));
  return largest * error_of(errors, node->a) +
         (call->op == MADG_OP_OPAQUE ? opaque_growth : 1) * rounding *
             fabs(graph->values[k]);
}

static double node_error(madg_graph *graph, int k, const double *errors) {
  const madg_node *node = &graph->nodes[k];
  const double value = graph->values[k];
  const double own = rounding * fabs(value);
  if (madg_op_is_call(node->op))
    return call_error(graph, node, errors);
  if (node->op == MADG_OP_RESULT)
    return result_error(graph, k, errors);
  if (!(node->traits & MADG_VARIES))
    return madg_op_is_step((madg_op)node->op) || node->op == MADG_OP_HOLD ? 0
                                                                          : own;
  if (node->op == MADG_OP_INPUT || node->op == MADG_OP_LIST)
    return own;
  if (node->op == MADG_OP_SUM)
    return sum_error(graph, node, errors);
  const double a = madg_value(graph, node->a);
  const double b = madg_value(graph, node->b);
  if (node->op == MADG_OP_PICK)
    return error_of(errors, madg_member(graph, node->b, a));
  if (node->op == MADG_OP_WHEN || node->op == MADG_OP_UNLESS)
    return madg_apply((madg_op)node->op, a, error_of(errors, node->b), NULL);
  double worst = 0; /* fmax passes over the corners that give NaN */
  for (int corner = 0; corner < 4; corner++) {
    const double moved = madg_apply(
        (madg_op)node->op,
        a + (corner & 1 ? 1 : -1) * error_of(errors, node->a),
        b + (corner & 2 ? 1 : -1) * error_of(errors, node->b), graph->tables);
    worst = fmax(worst, fabs(moved - value));
  }
  return own + worst;
}

/* The rows that differ in more than their last bits, and what they hold. */
typedef struct {
  const double *tape, *real;
  int *rows;
  int count;
} suspects;

static madg_status judge(madg_graph *graph, const madg_term *terms,
                         const suspects *s, int *row) {
  madg_value(graph, madg_term_of(graph->node_count - 1));
  double *errors = MADG_NEW(graph->memory, double, graph->node_count);
  const bool fits = madg_graph_fits(graph);
  for (int k = 0; fits && k < graph->node_count; k++)
    errors[k] = node_error(graph, k, errors);
  for (int k = 0; fits && k < s->count && *row < 0; k++) {
    const int i = s->rows[k];
    if (!within(s->tape[i], s->real[i],
                error_of(errors, terms[i - s->rows[0]])))
      *row = i;
  }
  madg_release(graph->memory, errors);
  return fits ? MADG_OK : MADG_NO_MEMORY;
}

static madg_status look_closer(madg_program *program, const madg_points *at,
                               const suspects *s, int *row) {
  madg_graph graph;
  madg_graph_init(&graph, program->n, at->t[0], at->y, program->memory);
  madg_term *terms = MADG_NEW(program->memory, madg_term, program->n);
  madg_status status = MADG_NO_MEMORY;
  if (madg_graph_fits(&graph))
    status = madg_expand(program, s->rows, s->count, NULL, &graph, terms);
  if (status == MADG_OK)
    status = judge(&graph, terms, s, row);
  madg_release(program->memory, terms);
  madg_graph_free(&graph);
  return status;
}

/* Clear the suspects that the tape itself moves as far, when y moves in its
   last bits. Only a difference that is small beside the largest row counts,
   since such a move may also cross a jump. */
static madg_status clear_by_noise(madg_tape *tape, double t, const double *y,
                                  suspects *s) {
  enum { WIDTH = MADG_PASS_LANES };
  const madg_program *program = &tape->program;
  const ptrdiff_t n = program->n;
  double *moved = MADG_NEW(program->memory, double, 2 * n * WIDTH);
  if (!moved)
    return MADG_NO_MEMORY;
  double *values = moved + n * WIDTH;
  double times[WIDTH];
  double largest = 0;
  for (int m = 0; m < WIDTH; m++)
    times[m] = t;
  for (int i = 0; i < n; i++) {
    const uint64_t bits = madg_scramble(i);
    for (int m = 0; m < WIDTH; m++)
      moved[(ptrdiff_t)i * WIDTH + m] =
          y[i] * (1 + rounding / 4 * (int8_t)(bits >> 8 * m) / INT8_MAX);
    largest = isfinite(s->real[i]) ? fmax(fabs(s->real[i]), largest) : largest;
  }
  madg_execute(program, &tape->whole,
               &(madg_points){WIDTH, WIDTH, times, moved}, NULL, values);
  int kept = 0;
  for (int k = 0; k < s->count; k++) {
    const ptrdiff_t i = s->rows[k];
    double noise = 0;
    for (int m = 0; m < WIDTH; m++)
      noise = fmax(fabs(values[i * WIDTH + m] - s->tape[i]), noise);
    if (!within(s->tape[i], s->real[i], fmin(8 * noise, noise_share * largest)))
      s->rows[kept++] = (int)i;
  }
  s->count = kept;
  madg_release(program->memory, moved);
  return MADG_OK;
}

/* Whether the bounds for so many rows would cover much of the tape. */
static bool is_dear_to_judge(const madg_tape *tape, int rows) {
  return !tape->found.start ||
         (double)tape->found.work / tape->program.n * rows >
             tape->node_count / 8.0;
}

madg_status madg_tape_compare(madg_tape *tape, double t, const double *y,
                              const double *f, int *row) {
  madg_program *program = &tape->program;
  madg_memory *memory = program->memory;
  const madg_points at = {1, 1, &t, y};
  *row = -1;
  double *values = MADG_NEW(memory, double, program->n);
  suspects s = {values, f, MADG_NEW(memory, int, program->n), 0};
  madg_status status = MADG_NO_MEMORY;
  if (!memory->exhausted) {
    madg_execute(program, &tape->whole, &at, NULL, values);
    for (int i = 0; i < program->n; i++)
      if (values[i] != f[i] && !within(values[i], f[i], 0))
        s.rows[s.count++] = i;
    status = s.count > 0 && is_dear_to_judge(tape, s.count)
                 ? clear_by_noise(tape, t, y, &s)
                 : MADG_OK;
    if (status == MADG_OK && s.count > 0)
      status = look_closer(program, &at, &s, row);
  }
  madg_release(memory, values);
  madg_release(memory, s.rows);
  return status;
}
