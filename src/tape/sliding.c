#include "sliding.h"

#include "branches.h"
#include "derivative.h"
#include "surfaces.h"
#include "walk.h"

/* The weights of surfaces that act on each other solve one linear system, whose
   formula grows as the cube of their number. */
enum { MOST_COUPLED = 100 };

/* How fast the jump across surface by moves the gap of surface on. */
typedef struct {
  int on, by;
  madg_term rate;
} coupling;

typedef struct {
  madg_graph *graph;
  madg_term *rows;
  const madg_jump *jumps;
  int jump_count;

  madg_pattern inputs; /* of each gap, where column n is t */
  madg_term *slopes;   /* of the gaps, on that pattern */
  madg_term *rates;    /* of the gaps, with no jump added */
  coupling *couplings;
  int coupling_count;
  int *cluster; /* by surface: another of its cluster, or itself at the root */
  int *place;   /* in its cluster */
} builder;

/* Differentiation passes over what does not read y, so for a while t counts as
   one more component. */
static madg_status differentiate_gaps(builder *b, madg_term *gaps,
                                      int *numbers) {
  madg_graph *graph = b->graph;
  const int nodes = graph->node_count;
  bool complete = false;
  for (int s = 0; s < graph->surface_count; s++)
    gaps[s] = graph->surfaces[s].gap;
  for (int k = 0; k <= graph->n; k++)
    numbers[k] = k + 1;
  MADG_TRY(madg_find_all_uses(graph, gaps, graph->surface_count, numbers,
                              &b->inputs, &complete));
  b->slopes =
      MADG_NEW(graph->memory, madg_term, b->inputs.start[graph->surface_count]);
  bool *of_time = MADG_NEW(graph->memory, bool, nodes);
  if (complete && madg_graph_fits(graph)) {
    for (int k = 0; k < nodes; k++) {
      numbers[k] = k;
      of_time[k] = !(graph->nodes[k].traits & MADG_READS_STATE);
      graph->nodes[k].traits |= MADG_READS_STATE;
    }
    madg_differentiate(graph, gaps, &b->inputs, numbers, b->slopes);
    for (int k = 0; k < nodes; k++)
      graph->nodes[k].traits ^= of_time[k] ? MADG_READS_STATE : 0;
  }
  madg_release(graph->memory, of_time);
  return !madg_graph_fits(graph) ? MADG_NO_MEMORY
         : complete              ? MADG_OK
                                 : MADG_RETRY;
}

static madg_status find_slopes(builder *b) {
  madg_memory *memory = b->graph->memory;
  madg_term *gaps = MADG_NEW(memory, madg_term, b->graph->surface_count);
  int *numbers = MADG_NEW(memory, int, b->graph->node_count);
  const madg_status status =
      memory->exhausted ? MADG_NO_MEMORY : differentiate_gaps(b, gaps, numbers);
  madg_release(memory, gaps);
  madg_release(memory, numbers);
  return status;
}

/* first lists the jumps of each row, plus 1, through next. */
static void couple(builder *b, int s, const int *first, const int *next) {
  madg_graph *graph = b->graph;
  madg_surface *surface = &graph->surfaces[s];
  for (ptrdiff_t e = b->inputs.start[s]; e < b->inputs.start[s + 1]; e++) {
    const int i = b->inputs.column[e];
    const madg_term slope = b->slopes[e];
    b->rates[s] =
        madg_add(graph, b->rates[s],
                 i < graph->n ? madg_mul(graph, slope, b->rows[i]) : slope);
    for (int j = i < graph->n && slope != 0 ? first[i] : 0; j;
         j = next[j - 1]) {
      const madg_jump *jump = &b->jumps[j - 1];
      const madg_term rate = madg_mul(graph, slope, jump->size);
      MADG_RESERVE(graph->memory, coupling, b->couplings,
                   b->coupling_count + 1);
      if (!madg_graph_fits(graph))
        return;
      if (jump->surface == s)
        surface->pull = madg_add(graph, surface->pull, rate);
      else
        b->couplings[b->coupling_count++] = (coupling){s, jump->surface, rate};
    }
  }
}

static madg_status find_couplings(builder *b) {
  madg_graph *graph = b->graph;
  int *first =
      MADG_NEW(graph->memory, int, (ptrdiff_t)graph->n + 1 + b->jump_count);
  b->rates = MADG_NEW(graph->memory, madg_term, graph->surface_count);
  if (madg_graph_fits(graph)) {
    int *next = first + graph->n + 1;
    for (int j = 0; j < b->jump_count; j++) {
      next[j] = first[b->jumps[j].row];
      first[b->jumps[j].row] = j + 1;
    }
    for (int s = 0; s < graph->surface_count; s++)
      couple(b, s, first, next);
  }
  madg_release(graph->memory, first);
  return madg_graph_fits(graph) ? MADG_OK : MADG_NO_MEMORY;
}

static int root_of(int *cluster, int s) {
  while (cluster[s] != s)
    s = cluster[s] = cluster[cluster[s]];
  return s;
}

/* A surface whose own jump does not move its gap cannot hold the solution. */
static bool acts(const builder *b, const coupling *c) {
  return b->graph->surfaces[c->on].pull != 0 &&
         b->graph->surfaces[c->by].pull != 0;
}

/* Gauss's elimination on m rows of m + 1 terms, which leaves the solution in
   the last column. The pulls of attracting surfaces are fit pivots. */
static void eliminate(madg_graph *graph, ptrdiff_t m, madg_term *a) {
  const ptrdiff_t width = m + 1;
  for (ptrdiff_t k = 0; k < m; k++) {
    for (ptrdiff_t i = k + 1; i < m; i++) {
      const madg_term factor =
          madg_div(graph, a[i * width + k], a[k * width + k]);
      for (ptrdiff_t j = k + 1; factor != 0 && j <= m; j++)
        a[i * width + j] = madg_sub(graph, a[i * width + j],
                                    madg_mul(graph, factor, a[k * width + j]));
    }
  }
  for (ptrdiff_t k = m - 1; k >= 0; k--) {
    madg_term sum = a[k * width + m];
    for (ptrdiff_t j = k + 1; j < m; j++)
      sum = madg_sub(graph, sum,
                     madg_mul(graph, a[k * width + j], a[j * width + m]));
    a[k * width + m] = madg_div(graph, sum, a[k * width + k]);
  }
}

static madg_term while_sliding(madg_graph *graph, int s, madg_term term) {
  return madg_binary(graph, MADG_OP_WHEN, graph->surfaces[s].slides, term);
}

/* The row of a surface that is not slid on says that its weight is zero. Each
   cluster has its matrix at an offset in systems, which is -1 if it has none.
 */
static void solve_weights(builder *b, const int *size, const ptrdiff_t *offset,
                          madg_term *systems) {
  madg_graph *graph = b->graph;
  for (int s = 0; s < graph->surface_count; s++) {
    const int root = b->cluster[s];
    madg_surface *surface = &graph->surfaces[s];
    if (offset[root] < 0) {
      surface->pull = 0;
      continue;
    }
    madg_term *row =
        systems + offset[root] + (ptrdiff_t)b->place[s] * (size[root] + 1);
    row[b->place[s]] = madg_choose(graph, surface->slides, surface->pull, 1);
    row[size[root]] = while_sliding(graph, s, madg_mul(graph, -1, b->rates[s]));
  }
  for (const coupling *c = b->couplings; c < b->couplings + b->coupling_count;
       c++) {
    const int root = b->cluster[c->on];
    if (!acts(b, c))
      continue;
    madg_term *entry = systems + offset[root] +
                       (ptrdiff_t)b->place[c->on] * (size[root] + 1) +
                       b->place[c->by];
    *entry = madg_add(
        graph, *entry,
        while_sliding(graph, c->on, while_sliding(graph, c->by, c->rate)));
  }
  for (int s = 0; s < graph->surface_count; s++)
    if (b->cluster[s] == s && offset[s] >= 0)
      eliminate(graph, size[s], systems + offset[s]);
  for (int s = 0; s < graph->surface_count; s++) {
    const int root = b->cluster[s];
    if (offset[root] >= 0)
      graph->surfaces[s].weight =
          systems[offset[root] +
                  (ptrdiff_t)(b->place[s] + 1) * (size[root] + 1) - 1];
  }
}

static madg_status find_weights(builder *b) {
  madg_graph *graph = b->graph;
  madg_memory *memory = graph->memory;
  const int count = graph->surface_count;
  b->cluster = MADG_NEW(memory, int, 3 * (ptrdiff_t)count);
  ptrdiff_t *offset = MADG_NEW(memory, ptrdiff_t, count);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  b->place = b->cluster + count;
  int *size = b->place + count;
  for (int s = 0; s < count; s++)
    b->cluster[s] = s;
  for (const coupling *c = b->couplings; c < b->couplings + b->coupling_count;
       c++)
    if (acts(b, c)) {
      const int root = root_of(b->cluster, c->by);
      b->cluster[root_of(b->cluster, c->on)] = root;
    }
  for (int s = 0; s < count; s++) {
    b->cluster[s] = root_of(b->cluster, s);
    b->place[s] = size[b->cluster[s]]++;
  }
  ptrdiff_t total = 0;
  for (int s = 0; s < count; s++) {
    const bool solved =
        size[s] > 0 && size[s] <= MOST_COUPLED && graph->surfaces[s].pull != 0;
    offset[s] = solved ? total : -1;
    total += solved ? size[s] * (size[s] + 1) : 0;
  }
  madg_term *systems = MADG_NEW(memory, madg_term, total);
  if (systems)
    solve_weights(b, size, offset, systems);
  madg_release(memory, systems);
  madg_release(memory, offset);
  return !madg_graph_fits(graph) ? MADG_NO_MEMORY
         : total > 0             ? MADG_OK
                                 : MADG_RETRY;
}

/* The last row says where the tapes are not valid, and both sides must be. */
static void add_jumps(const builder *b) {
  madg_graph *graph = b->graph;
  for (const madg_jump *jump = b->jumps; jump < b->jumps + b->jump_count;
       jump++) {
    madg_surface *surface = &graph->surfaces[jump->surface];
    if (surface->pull == 0)
      continue;
    const bool real = jump->row < graph->n;
    const madg_term share =
        madg_mul(graph, real ? surface->weight : jump->size, jump->size);
    b->rows[jump->row] = madg_add(graph, b->rows[jump->row],
                                  while_sliding(graph, jump->surface, share));
    if (real)
      surface->fingerprint =
          madg_add(graph, surface->fingerprint,
                   madg_mul(graph, madg_irregular(jump->row, 0), jump->size));
  }
  madg_decide(graph, b->rows[graph->n]);
}

static madg_status record_sliding(builder *b) {
  if (b->graph->surface_count == 0)
    return MADG_RETRY;
  MADG_TRY(find_slopes(b));
  MADG_TRY(find_couplings(b));
  MADG_TRY(find_weights(b));
  add_jumps(b);
  return MADG_OK;
}

madg_status madg_sliding_tape(madg_tape *const *tapes, int count, double t,
                              const double *y, madg_tape **tape) {
  madg_memory *memory = tapes[0]->program.memory;
  madg_graph graph;
  madg_graph_init(&graph, tapes[0]->program.n, t, y, memory);
  builder b = {.graph = &graph,
               .rows = MADG_NEW(memory, madg_term, (ptrdiff_t)graph.n + 1)};
  madg_status status = MADG_NO_MEMORY;
  if (madg_graph_fits(&graph)) {
    madg_surface_search search;
    status = madg_find_surfaces(&graph, tapes, count, b.rows, &search);
    b.jumps = search.jumps;
    b.jump_count = search.jump_count;
    if (status == MADG_OK)
      status = record_sliding(&b);
    madg_surface_search_free(&search);
  }
  madg_pattern_release(&b.inputs, memory);
  madg_release(memory, b.slopes);
  madg_release(memory, b.rates);
  madg_release(memory, b.couplings);
  madg_release(memory, b.cluster);
  if (status == MADG_OK)
    status = madg_tape_build(&graph, b.rows, tape);
  madg_graph_free(&graph);
  madg_release(memory, b.rows);
  return status == MADG_OK || memory->exhausted ? status : MADG_RETRY;
}
