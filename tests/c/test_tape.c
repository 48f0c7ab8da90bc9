/* The tape on graphs built by hand: what selections cost, that random graphs
   keep their values, and that running out of memory loses none of it. */
#include "tape/branches.h"
#include "tape/tape_system.h"

#include <math.h>
#include <stdio.h>

static int failures;

static void expect(bool holds, const char *what) {
  if (!holds)
    printf("failed: %s\n", what);
  failures += !holds;
}

static int below(uint64_t *state, int bound) {
  /* Knuth's MMIX generator. */
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (int)((*state >> 33) % (uint64_t)bound);
}

/* Differences of fluxes, each of which two rows share. */
static void record_fluxes(madg_graph *g, madg_term *rows) {
  madg_term before = 0;
  for (int i = 0; i < g->n; i++) {
    const madg_term next = madg_term_of((i + 1) % g->n);
    const madg_term flux =
        madg_unary(g, MADG_OP_EXP, madg_sub(g, next, madg_term_of(i)));
    rows[i] = madg_sub(g, flux, before);
    before = flux;
  }
}

static void check_selection_is_local(void) {
  enum { N = 50000, CHOSEN = 40 };
  madg_memory memory = {0};
  const double *y = MADG_NEW(&memory, double, N);
  madg_term *rows = MADG_NEW(&memory, madg_term, N);
  madg_graph graph;
  madg_graph_init(&graph, N, 0, y, &memory);
  record_fluxes(&graph, rows);
  madg_tape *tape = NULL;
  expect(madg_tape_build(&graph, rows, &tape) == MADG_OK, "the tape is built");
  int chosen[CHOSEN];
  for (int k = 0; k < CHOSEN; k++)
    chosen[k] = N / 2 + k;
  madg_schedule schedule;
  if (tape && madg_schedule_build(&tape->program, chosen, CHOSEN, &schedule) ==
                  MADG_OK) {
    int tasks = 0;
    for (int b = 0; b < schedule.batch_count; b++)
      tasks += schedule.batches[b].count;
    expect(tape->program.run_count <= 4, "a stencil is a few runs");
    expect(tasks == 2 * CHOSEN + 1, "each flux is computed once");
    expect(schedule.batch_count == 2, "fluxes and rows are a batch each");
  }
  madg_release_all(&memory);
}

static void check_threads_agree(void) {
  enum { N = 40000, WIDTH = 8, SIZE = N * WIDTH };
  madg_memory memory = {0};
  double *y = MADG_NEW(&memory, double, 3 * SIZE);
  madg_term *rows = MADG_NEW(&memory, madg_term, N);
  for (int k = 0; k < SIZE; k++)
    y[k] = sin(k);
  madg_graph graph;
  madg_graph_init(&graph, N, 0, y, &memory);
  record_fluxes(&graph, rows);
  madg_tape *tape = NULL;
  madg_schedule all;
  madg_team *team = madg_team_create(3, &memory);
  if (madg_tape_build(&graph, rows, &tape) == MADG_OK &&
      madg_schedule_build(&tape->program, NULL, 0, &all) == MADG_OK) {
    const madg_points at = {WIDTH, WIDTH, y, y};
    madg_execute_in_team(&tape->program, &all, &at, NULL, team, y + 2 * SIZE);
    madg_execute(&tape->program, &all, &at, NULL, y + SIZE);
    int different = 0;
    for (int k = 0; k < SIZE; k++)
      different += y[SIZE + k] != y[2 * SIZE + k];
    expect(tape->program.threads > 1 && different == 0,
           "threads change no bit");
  }
  expect(!memory.exhausted, "the tape for threads is built");
  madg_team_destroy(team, &memory);
  madg_release_all(&memory);
}

enum { INPUTS = 24, POOL = 160 };

static madg_term random_term(madg_graph *g, uint64_t *state,
                             const madg_term *pool, int count) {
  enum { MOST = 20 };
  madg_term terms[MOST];
  double weights[MOST];
  for (int k = 0; k < MOST; k++) {
    weights[k] = (below(state, 9) - 4) / 3.0;
    terms[k] = below(state, 5) ? pool[below(state, count)] : weights[k];
  }
  switch (below(state, 8)) {
  case 0:
    return madg_sum(g, 1 + below(state, MOST), weights, terms);
  case 1:
    return madg_maximum(g, terms[0], madg_abs(g, terms[1]));
  case 2:
    return madg_choose(g, madg_step(g, MADG_OP_LESS, terms[0], terms[1]),
                       terms[2], terms[3]);
  case 3: {
    const int kinds = MADG_OP_LOG_GAMMA - MADG_OP_ABS + 1;
    const madg_op op = (madg_op)(MADG_OP_ABS + below(state, kinds));
    return madg_binary(g, op, terms[0], madg_op_is_unary(op) ? 0 : terms[1]);
  }
  default:
    return madg_binary(g, (madg_op)(MADG_OP_ADD + below(state, 4)), terms[0],
                       terms[1]);
  }
}

static madg_status no_value(madg_original *self, double t, const double *y,
                            double *f) {
  (void)self;
  (void)t;
  (void)y;
  for (int i = 0; i < INPUTS; i++)
    f[i] = NAN;
  return MADG_OK;
}

/* Evaluate a random part of the system, at y in every lane. */
static madg_status check_part(madg_system *system, uint64_t *state,
                              const double *y, const double *expected) {
  enum { WIDTH = 12 };
  static double lanes[INPUTS * WIDTH], t[WIDTH], f[INPUTS * WIDTH];
  static double entries[INPUTS * INPUTS * WIDTH];
  for (int k = 0; k < INPUTS * WIDTH; k++)
    lanes[k] = y[k / WIDTH];
  int rows[INPUTS];
  int count = 0;
  for (int i = 0; i < INPUTS; i++)
    if (below(state, 3))
      rows[count++] = i;
  madg_selection *selection = NULL;
  MADG_TRY(system->methods->select(system, rows, count, &selection));
  const madg_points at = {1 + below(state, WIDTH), WIDTH, t, lanes};
  madg_status status = system->methods->evaluate(system, selection, &at, f);
  for (int k = 0; status == MADG_OK && k < count * at.count; k++) {
    const double value = f[rows[k / at.count] * WIDTH + k % at.count];
    const double truth = expected[rows[k / at.count]];
    expect(value == truth || (!isfinite(value) && !isfinite(truth)),
           "a program gives the values of its graph to the last bit");
  }
  if (status == MADG_OK)
    status = system->methods->jacobian(system, selection, &at, entries);
  system->methods->release(system, selection);
  return status;
}

static bool is_flagged(const bool *flags, madg_term term) {
  return madg_is_node(term) && flags[madg_node_of(term)];
}

/* Flag the nodes whose value Octave would reach by way of a complex number. */
static void find_complex(madg_graph *g, bool *flags) {
  for (int k = g->n + 1; k < g->node_count; k++) {
    const madg_node node = g->nodes[k];
    const double a = madg_value(g, node.a);
    const madg_interval domain =
        madg_domain((madg_op)node.op, madg_value(g, node.b));
    const bool passed_over = (node.op == MADG_OP_WHEN && a == 0) ||
                             (node.op == MADG_OP_UNLESS && a != 0);
    flags[k] = a < domain.low || a > domain.high || is_flagged(flags, node.a) ||
               (!passed_over && is_flagged(flags, node.b));
    for (int j = 0; node.op == MADG_OP_SUM && j < (int)node.b; j++)
      flags[k] |= flags[g->summands[(int)node.a + j]];
  }
}

static madg_status check_random_graph(uint64_t state, madg_memory *memory) {
  double y[INPUTS];
  madg_term pool[POOL];
  for (int i = 0; i < INPUTS; i++)
    y[i] = below(&state, 2000) / 999.0 - 1;
  madg_graph graph;
  madg_graph_init(&graph, INPUTS, 0, y, memory);
  for (int k = 0; k < POOL; k++)
    pool[k] = k <= INPUTS       ? madg_term_of(k)
              : graph.too_large ? 0
                                : random_term(&graph, &state, pool, k);
  const madg_term *rows = pool + POOL - INPUTS;
  double expected[INPUTS];
  static bool by_complex[16 * POOL];
  if (!graph.too_large)
    find_complex(&graph, by_complex);
  for (int i = 0; i < INPUTS; i++)
    expected[i] =
        is_flagged(by_complex, rows[i]) ? NAN : madg_value(&graph, rows[i]);
  madg_tape *tape = NULL;
  MADG_TRY(madg_tape_build(&graph, rows, &tape));
  madg_original original = {.call = no_value};
  madg_tape_system system;
  madg_tape_system_init(&system, tape, &original);
  const madg_status status = check_part(&system.system, &state, y, expected);
  madg_tape_system_free(&system);
  return status;
}

int main(void) {
  check_selection_is_local();
  check_threads_agree();
  int refused = 0;
  for (uint64_t seed = 1; seed <= 3000; seed++) {
    /* Every other graph has a cap, which most of them pass at some stage. */
    madg_memory memory = {.limit = seed % 2 ? 0 : 130 * seed};
    const madg_status status = check_random_graph(seed, &memory);
    expect(status == MADG_OK || (status == MADG_NO_MEMORY && memory.limit),
           "only a lack of memory is a failure");
    expect(memory.newest == NULL, "all memory is given back");
    refused += status != MADG_OK;
    madg_release_all(&memory);
  }
  expect(refused > 100 && refused < 1500, "the caps are of a useful size");
  return failures != 0;
}
