/* The check of a tape against the real f. Most rows agree to the last bits.
   The others are judged by a running bound on the rounding error, which is
   large where terms cancel. */
#include "tape.h"

#include "expand.h"

#include <float.h>
#include <math.h>

/* Allowed for each operation, on either side. */
static const double rounding = 16 * DBL_EPSILON;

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

static double node_error(madg_graph *graph, int k, const double *errors) {
  const madg_node *node = &graph->nodes[k];
  const double value = graph->values[k];
  const double own = rounding * fabs(value);
  if (!(node->traits & MADG_VARIES))
    return madg_op_is_step((madg_op)node->op) || node->op == MADG_OP_HOLD ? 0
                                                                          : own;
  if (node->op == MADG_OP_INPUT)
    return own;
  if (node->op == MADG_OP_SUM)
    return sum_error(graph, node, errors);
  const double a = madg_value(graph, node->a);
  const double b = madg_value(graph, node->b);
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

/* Set bounds[i] for each output of the program. */
static madg_status bound_errors(madg_program *program, double t,
                                const double *y, double *bounds) {
  madg_graph graph;
  madg_graph_init(&graph, program->n, t, y, program->memory);
  double *errors = NULL;
  if (madg_expand(program, 0, program->output_count, NULL, &graph, bounds) ==
      MADG_OK) {
    madg_value(&graph, madg_term_of(graph.node_count - 1));
    errors = MADG_NEW(program->memory, double, graph.node_count);
  }
  const bool fits = madg_graph_fits(&graph) && errors;
  for (int k = 0; fits && k < graph.node_count; k++)
    errors[k] = node_error(&graph, k, errors);
  for (int i = 0; fits && i < program->output_count; i++)
    bounds[i] = error_of(errors, bounds[i]);
  madg_release(program->memory, errors);
  madg_graph_free(&graph);
  return fits ? MADG_OK : MADG_NO_MEMORY;
}

static int first_difference(const madg_tape *tape, const double *values,
                            const double *f, const double *bounds) {
  for (int i = 0; i < tape->program.n; i++)
    if (!within(values[i], f[i], bounds ? bounds[i] : 0))
      return i;
  return -1;
}

static madg_status look_closer(madg_tape *tape, double t, const double *y,
                               const double *values, const double *f,
                               int *row) {
  madg_memory *memory = tape->program.memory;
  double *bounds = MADG_NEW(memory, double, tape->program.n);
  const madg_status status =
      bounds ? bound_errors(&tape->program, t, y, bounds) : MADG_NO_MEMORY;
  if (status == MADG_OK)
    *row = first_difference(tape, values, f, bounds);
  madg_release(memory, bounds);
  return status;
}

madg_status madg_tape_compare(madg_tape *tape, double t, const double *y,
                              const double *f, int *row) {
  madg_memory *memory = tape->program.memory;
  madg_schedule all;
  MADG_TRY(madg_schedule_build(&tape->program, NULL, 0, &all));
  double *values = MADG_NEW(memory, double, tape->program.n);
  madg_status status = MADG_NO_MEMORY;
  if (values) {
    const madg_points at = {1, 1, &t, y};
    madg_execute(&tape->program, &all, &at, NULL, values);
    *row = first_difference(tape, values, f, NULL);
    status = *row < 0 ? MADG_OK : look_closer(tape, t, y, values, f, row);
  }
  madg_release(memory, values);
  madg_schedule_free(&all, memory);
  return status;
}
