#include "positive.h"

#include "expand.h"
#include "interval.h"
#include "walk.h"

#include <math.h>
#include <stdint.h>

enum { SPARE_NODES = 50000, SPARE_GRAPHS = 4 };

typedef struct {
  madg_bounds bounds;
  madg_cone cone;
  madg_pattern readers;
  const madg_term *rows;
  double direction;
  signed char *sign;
  int *pending; /* the components whose proof is yet to be tried */
  bool *is_pending;
  int pending_count;
  /* When each node was last bounded, or 0. Rows share most of their nodes where
     coupling is dense, and few of those change from one proof to the next. */
  int64_t *bounded, clock;
  /* The nodes that proofs may yet visit in vain. Those after that count as
     failed, since each takes the whole graph where coupling is dense. */
  int64_t spare;
} proof;

/* A component that starts above zero never reaches it, so that a total of such
   components may divide. Any small number will do whose powers are not zero. */
static madg_interval range_for(signed char sign) {
  return (madg_interval){sign > 0    ? 1e-30
                         : sign == 0 ? 0
                                     : -INFINITY,
                         INFINITY};
}

static void assume(proof *p, int i, madg_interval range) {
  p->bounds.values[i] = range;
  p->bounded[i] = ++p->clock;
}

static void update(proof *p, int k) {
  const madg_graph *graph = p->bounds.graph;
  const madg_node *node = &graph->nodes[k];
  bool stale = p->bounded[k] == 0;
  for (int j = 0; !stale && j < madg_operand_count(node); j++) {
    const madg_term operand = madg_operand_term(graph, node, j);
    stale = madg_is_node(operand) &&
            p->bounded[madg_node_of(operand)] > p->bounded[k];
  }
  if (!stale)
    return;
  madg_bound(&p->bounds, k);
  p->bounded[k] = ++p->clock;
}

static bool turns_at_zero(proof *p, int i) {
  assume(p, i, (madg_interval){0, 0});
  madg_cone_collect(&p->cone, p->rows[i]);
  for (int j = 0; j < p->cone.count; j++)
    update(p, p->cone.nodes[j]);
  const madg_interval rate = madg_bound_of(&p->bounds, p->rows[i]);
  return p->direction > 0 ? rate.low >= 0 : rate.high <= 0;
}

static void doubt(proof *p, int i) {
  if (p->sign[i] >= 0 && !p->is_pending[i]) {
    p->is_pending[i] = true;
    p->pending[p->pending_count++] = i;
  }
}

static void prove(proof *p) {
  for (int i = 0; i < p->readers.n; i++) {
    assume(p, i, range_for(p->sign[i]));
    doubt(p, i);
  }
  while (p->pending_count > 0) {
    const int i = p->pending[--p->pending_count];
    p->is_pending[i] = false;
    if (p->spare < 0 || !turns_at_zero(p, i)) {
      p->spare -= p->cone.count;
      p->sign[i] = -1;
      for (ptrdiff_t e = p->readers.start[i]; e < p->readers.start[i + 1]; e++)
        doubt(p, p->readers.column[e]);
    }
    assume(p, i, range_for(p->sign[i]));
  }
}

static madg_status prove_on(const madg_pattern *reads, const madg_graph *graph,
                            const madg_term *rows, madg_interval times,
                            proof *p) {
  madg_memory *memory = graph->memory;
  p->bounds = (madg_bounds){
      .graph = graph,
      .tables = graph->tables,
      .values = MADG_NEW(memory, madg_interval, graph->node_count),
      .any_lock = true};
  p->rows = rows;
  p->spare = SPARE_NODES + SPARE_GRAPHS * (int64_t)graph->node_count;
  p->pending = MADG_NEW(memory, int, graph->n);
  p->is_pending = MADG_NEW(memory, bool, graph->n);
  p->bounded = MADG_NEW(memory, int64_t, graph->node_count);
  MADG_TRY(madg_cone_open(&p->cone, graph));
  MADG_TRY(madg_pattern_transpose(reads, memory, &p->readers));
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  p->bounds.values[graph->n] = times;
  prove(p);
  return MADG_OK;
}

madg_status madg_prove_positive(madg_program *program,
                                const madg_pattern *reads, double t0,
                                double t_end, signed char *sign) {
  madg_memory *memory = program->memory;
  madg_graph graph;
  madg_term *rows = NULL;
  proof p = {.direction = t_end > t0 ? 1 : -1, .sign = sign};
  madg_status status = madg_expand_all(program, &graph, &rows);
  if (status == MADG_OK)
    status = prove_on(reads, &graph, rows,
                      (madg_interval){fmin(t0, t_end), fmax(t0, t_end)}, &p);
  madg_cone_close(&p.cone);
  madg_pattern_release(&p.readers, memory);
  madg_release(memory, p.bounds.values);
  madg_release(memory, p.bounded);
  madg_release(memory, p.pending);
  madg_release(memory, p.is_pending);
  madg_release(memory, rows);
  madg_graph_free(&graph);
  return status;
}
