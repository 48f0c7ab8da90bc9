/* Bounds hold the values of random formulas, and solves that meet poles, pulses
   and edges give all their memory back, also when it runs out. */
#include "driver/solve.h"
#include "tape/branches.h"
#include "tape/interval.h"
#include "tape/tape_system.h"

#include <math.h>
#include <stdio.h>

static int failures;

static void expect(bool holds, const char *what) {
  if (!holds)
    printf("failed: %s\n", what);
  failures += !holds;
}

static double uniform(uint64_t *state) {
  /* Knuth's MMIX generator. */
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (double)(*state >> 11) * 0x1p-53;
}

static madg_term pick(const madg_graph *g, uint64_t *state) {
  return uniform(state) < 0.3
             ? round(12 * uniform(state) - 6) / 2
             : madg_term_of((int)(uniform(state) * g->node_count));
}

static void add_random_node(madg_graph *g, uint64_t *state, double table) {
  const double choice = uniform(state);
  /* A sum takes the place before the operations on numbers. */
  const int drawn =
      choice < 0.4 ? MADG_OP_ADD + (int)(4 * uniform(state))
                   : MADG_OP_PIECE - (int)((MADG_OP_PIECE - MADG_OP_COPY + 2) *
                                           uniform(state));
  const madg_op op = drawn < MADG_OP_COPY ? MADG_OP_SUM : (madg_op)drawn;
  const madg_term terms[3] = {pick(g, state), pick(g, state), pick(g, state)};
  if (op == MADG_OP_SUM)
    madg_sum(g, 3, (const double[]){2, -0.5, 1}, terms);
  else if (op == MADG_OP_ENTRY || op == MADG_OP_PIECE)
    madg_binary(g, MADG_OP_ENTRY,
                madg_binary(g, MADG_OP_PIECE, terms[0], table), table);
  else
    madg_binary(g, op, terms[0],
                madg_op_is_unary(op) || op == MADG_OP_HOLD ? 0 : terms[1]);
}

/* Returns how many values met a finite bound. */
static int check_bounds(uint64_t state) {
  enum { NODES = 14, ROOM = 64, SAMPLES = 40 };
  madg_memory memory = {0};
  madg_graph g;
  madg_graph_init(&g, 0, 0, NULL, &memory);
  const double table = madg_add_table(&g, 4, (const double[]){-1, 0, 0.5, 2});
  while (g.node_count < NODES)
    add_random_node(&g, &state, table);
  const double start = 8 * uniform(&state) - 4;
  const double length = pow(10, 1 - 3 * uniform(&state));
  madg_interval values[ROOM] = {{start, start + length}};
  madg_tangent tangents[ROOM];
  const madg_bounds bounds = {
      .graph = &g, .tables = g.tables, .values = values};
  const bool tightly = uniform(&state) < 0.5;
  for (int k = 0; k < g.node_count; k++)
    if (tightly)
      madg_bound_tightly(&bounds, tangents, k);
    else
      madg_bound(&bounds, k);
  int met = 0;
  for (int s = 0; s <= SAMPLES; s++) {
    g.t = start + length * s / SAMPLES;
    g.value_count = 0;
    for (int k = 0; k < g.node_count; k++) {
      const double value = madg_value(&g, madg_term_of(k));
      if (!isfinite(value))
        break;
      const double rounding = 1e-9 * (1 + fabs(value));
      expect(!(value < values[k].low - rounding) &&
                 !(value > values[k].high + rounding),
             "a bound holds the value of its node");
      met += isfinite(values[k].high - values[k].low);
    }
  }
  madg_release_all(&memory);
  return met;
}

enum { SUBSTRATE, LEVEL, CHARGE, RADICAL, COUNT };

static void record(madg_graph *g, madg_term *rows) {
  const madg_term s = madg_term_of(SUBSTRATE);
  const madg_term root = madg_unary(g, MADG_OP_SQRT, madg_term_of(LEVEL));
  const madg_term x = madg_mul(g, 1e3, madg_add(g, -7.3, madg_term_of(COUNT)));
  const madg_term r = madg_term_of(RADICAL);
  rows[SUBSTRATE] = madg_div(g, s, madg_sub(g, -1e-3, s));
  rows[LEVEL] = madg_mul(g, -1, madg_binary(g, MADG_OP_MIN, root, 5));
  rows[CHARGE] = madg_mul(
      g, 1e3, madg_unary(g, MADG_OP_EXP, madg_mul(g, -1, madg_mul(g, x, x))));
  rows[RADICAL] = madg_mul(g, -1e9, madg_mul(g, r, r));
}

static madg_status no_value(madg_original *self, double t, const double *y,
                            double *f) {
  (void)self;
  (void)t;
  (void)y;
  for (int i = 0; i < COUNT; i++)
    f[i] = NAN;
  return MADG_OK;
}

static madg_status check_solve(madg_memory *memory) {
  double y[COUNT] = {10, 1, 0, 1};
  madg_term rows[COUNT];
  madg_graph graph;
  madg_graph_init(&graph, COUNT, 0, y, memory);
  if (!graph.too_large)
    record(&graph, rows);
  madg_tape *tape = NULL;
  MADG_TRY(madg_tape_build(&graph, rows, &tape));
  madg_original original = {.call = no_value};
  madg_tape_system system;
  madg_tape_system_init(&system, tape, &original);
  const madg_settings settings = {.relative_tolerance = 1e-3,
                                  .absolute_tolerance =
                                      (const double[]){1e-6, 1e-6, 1e-6, 1e-2}};
  madg_memory engine = {0};
  madg_solution solution;
  madg_solution_init(&solution, COUNT, &engine);
  madg_statistics work;
  double t = 0;
  const madg_status status = memory->exhausted
                                 ? MADG_NO_MEMORY
                                 : madg_solve(&system.system, &settings, &t,
                                              100, y, NULL, &solution, &work);
  expect(status != MADG_OK || (fabs(y[SUBSTRATE]) < 1e-6 && y[LEVEL] == 0 &&
                               fabs(y[CHARGE] - sqrt(acos(-1))) < 2e-3 &&
                               fabs(y[RADICAL]) < 1e-2),
         "the solution is right");
  madg_tape_system_free(&system);
  madg_release_all(&engine);
  return status;
}

int main(void) {
  int met = 0;
  for (uint64_t seed = 1; seed <= 5000; seed++)
    met += check_bounds(seed);
  expect(met > 1000000, "most bounds are finite");
  madg_memory memory = {0};
  expect(check_solve(&memory) == MADG_OK, "the solve succeeds");
  int refused = 0;
  for (size_t limit = 64, peak = memory.peak; limit < peak; limit += 64) {
    memory = (madg_memory){.limit = limit};
    const madg_status status = check_solve(&memory);
    expect(status == MADG_OK || status == MADG_NO_MEMORY,
           "only a lack of memory is a failure");
    expect(memory.newest == NULL, "all memory is given back");
    refused += status != MADG_OK;
    madg_release_all(&memory);
  }
  expect(refused > 100, "the caps are of a useful size");
  return failures != 0;
}
