/* Every method must leave a small residual on seeded random matrices. */
#include "linear_cases.h"

#include "../../src/linear/linear.h"
#include "../../src/linear/sparse_lu.h"

#include <complex.h>
#include <math.h>

/* A host that orders by degree and factors densely, with row exchanges. */
static int host_factorisations;

static madg_status order_by_degree(const madg_sparse_lu *self,
                                   const madg_pattern *graph, int *order) {
  (void)self;
  int count = 0;
  for (ptrdiff_t degree = 1; count < graph->n; degree++)
    for (int v = 0; v < graph->n; v++)
      if (graph->start[v + 1] - graph->start[v] == degree)
        order[count++] = v;
  return MADG_OK;
}

static madg_columns triangle(const double complex *a, ptrdiff_t n, bool lower,
                             madg_memory *memory) {
  const madg_columns t = {
      MADG_NEW(memory, ptrdiff_t, n + 1), MADG_NEW(memory, int, n *n),
      MADG_NEW(memory, double, n *n), MADG_NEW(memory, double, n *n)};
  ptrdiff_t e = 0;
  for (int j = 0; j < n; j++) {
    for (int i = lower ? j : 0; i < (lower ? n : j + 1); i++, e++) {
      const double complex value = lower && i == j ? 1 : a[i * n + j];
      t.row[e] = i;
      t.real[e] = creal(value);
      t.imaginary[e] = cimag(value);
    }
    t.start[j + 1] = e;
  }
  return t;
}

static void eliminate_column(double complex *a, ptrdiff_t n, int k,
                             int *row_order) {
  int pivot = k;
  for (int i = k; i < n; i++)
    if (cabs(a[i * n + k]) > cabs(a[pivot * n + k]))
      pivot = i;
  const int row = row_order[pivot];
  row_order[pivot] = row_order[k];
  row_order[k] = row;
  for (int j = 0; j < n; j++) {
    const double complex value = a[pivot * n + j];
    a[pivot * n + j] = a[k * n + j];
    a[k * n + j] = value;
  }
  for (int i = k + 1; i < n; i++) {
    if (a[i * n + k] == 0)
      continue;
    a[i * n + k] /= a[k * n + k];
    for (int j = k + 1; j < n; j++)
      a[i * n + j] -= a[i * n + k] * a[k * n + j];
  }
}

static madg_status factor_densely(const madg_sparse_lu *self,
                                  const madg_pattern *pattern,
                                  const double *real, const double *imaginary,
                                  madg_memory *memory, madg_lu_factors *lu) {
  (void)self;
  const ptrdiff_t n = pattern->n;
  double complex *a = MADG_NEW(memory, double complex, n *n);
  lu->row_order = MADG_NEW(memory, int, n);
  lu->column_order = MADG_NEW(memory, int, n);
  for (int i = 0; i < n; i++) {
    lu->row_order[i] = lu->column_order[i] = i;
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
      a[i * n + pattern->column[e]] =
          real[e] + (imaginary ? imaginary[e] : 0) * I;
  }
  for (int k = 0; k < n; k++)
    eliminate_column(a, n, k, lu->row_order);
  lu->lower = triangle(a, n, true, memory);
  lu->upper = triangle(a, n, false, memory);
  madg_release(memory, a);
  host_factorisations++;
  return MADG_OK;
}

static const madg_sparse_lu host = {order_by_degree, factor_densely};

typedef enum {
  DIFFUSIVE, /* the diagonal dominates */
  RANDOM,
  RESCALED, /* random, with rows from 1e-100 to 1e100 and a full mass */
  ALGEBRAIC /* every fifth row has no mass and a zero diagonal */
} flavour;

typedef struct {
  const madg_pattern *pattern;
  double *jacobian;
  double *mass;
  uint64_t seed;
  madg_memory memory;
} problem;

static void fill_row(problem *p, int i, flavour kind) {
  const ptrdiff_t length = p->pattern->start[i + 1] - p->pattern->start[i];
  const double scale = kind == RESCALED ? pow(1e100, uniform(&p->seed)) : 1;
  for (ptrdiff_t e = p->pattern->start[i]; e < p->pattern->start[i + 1]; e++) {
    const bool diagonal = p->pattern->column[e] == i;
    const bool absent =
        diagonal && kind == ALGEBRAIC && i % 5 == 1 && length > 1;
    double value = 10 * uniform(&p->seed);
    if (kind == DIFFUSIVE)
      value = diagonal ? -10.0 * (double)(length - 1) : 9 + value / 10;
    p->jacobian[e] = absent ? 0 : scale * value;
    if (p->mass)
      p->mass[e] =
          absent
              ? 0
              : scale * (diagonal + (kind == RESCALED) * uniform(&p->seed) / 4);
  }
}

static problem problem_on(const madg_pattern *pattern, flavour kind) {
  problem p = {pattern, NULL, NULL, (uint64_t)pattern->n, {0}};
  p.jacobian = MADG_NEW(&p.memory, double, pattern->start[pattern->n]);
  if (kind >= RESCALED)
    p.mass = MADG_NEW(&p.memory, double, pattern->start[pattern->n]);
  for (int i = 0; i < pattern->n; i++)
    fill_row(&p, i, kind);
  return p;
}

/* Row i of the matrix times x, and the size of that row. */
static double complex product(const problem *p, double complex shift, int i,
                              const double *x, double *size) {
  double complex sum = 0;
  *size = 0;
  for (ptrdiff_t e = p->pattern->start[i]; e < p->pattern->start[i + 1]; e++) {
    const int j = p->pattern->column[e];
    const double complex entry =
        shift * (p->mass ? p->mass[e] : j == i) - p->jacobian[e];
    sum += entry * (x[j] + x[p->pattern->n + j] * I);
    *size += cabs(entry);
  }
  return sum;
}

/* The largest residual, relative to its row, for a solution of size 1. */
static double residual(problem *p, madg_linear *linear, int slot,
                       double complex shift) {
  const ptrdiff_t n = p->pattern->n;
  const bool paired = cimag(shift) != 0;
  double *exact = MADG_NEW(&p->memory, double, 2 * n);
  double *x = MADG_NEW(&p->memory, double, 2 * n);
  double size = 0;
  for (int i = 0; i < (paired ? 2 * n : n); i++)
    exact[i] = uniform(&p->seed);
  for (int i = 0; i < n; i++) {
    const double complex b = product(p, shift, i, exact, &size);
    x[i] = creal(b);
    x[n + i] = cimag(b);
  }
  EXPECT(madg_linear_solve(linear, slot, x, paired ? x + n : NULL) == MADG_OK);
  double worst = 0;
  for (int i = 0; i < n; i++) {
    const double miss = cabs(product(p, shift, i, x, &size) -
                             product(p, shift, i, exact, &size));
    EXPECT(isfinite(miss));
    worst = fmax(worst, miss / size);
  }
  return worst;
}

static madg_status factor(const problem *p, madg_linear *linear, int slot,
                          double complex shift) {
  return madg_linear_factor(linear, slot, p->jacobian, p->mass, creal(shift),
                            cimag(shift));
}

/* Slots must be independent, switch between real and complex, recover from a
   refused matrix, and give all memory back. Returns the kind at the end. */
static madg_linear_kind check(const madg_pattern *pattern, flavour kind,
                              const madg_sparse_lu *lent,
                              madg_linear_kind expected) {
  const double complex shifts[] = {2 + 3 * I, 1.5, 0.3 - 7 * I};
  const double allowed = expected == MADG_LINEAR_KRYLOV ? 1e-3 : 1e-9;
  problem p = problem_on(pattern, kind);
  madg_memory memory = {0};
  madg_linear *linear = NULL;
  EXPECT(madg_linear_create(pattern, 3, false, lent, &memory, &linear) ==
         MADG_OK);
  EXPECT(madg_linear_kind_of(linear) == expected);
  EXPECT(madg_linear_cost_of(linear).factor > 0 &&
         madg_linear_cost_of(linear).solve > 0);
  for (int turn = 0; turn < 2; turn++) {
    for (int slot = 0; slot < 3; slot++)
      EXPECT(factor(&p, linear, slot, shifts[(slot + turn) % 3]) == MADG_OK);
    for (int slot = 0; slot < 3; slot++)
      EXPECT(residual(&p, linear, slot, shifts[(slot + turn) % 3]) < allowed);
    p.jacobian[pattern->start[pattern->n] / 2] = turn ? INFINITY : NAN;
    EXPECT(factor(&p, linear, 0, shifts[turn]) == MADG_RETRY);
    for (int i = 0; i < pattern->n; i++)
      fill_row(&p, i, kind);
  }
  for (ptrdiff_t e = 0; e < pattern->start[1]; e++)
    p.jacobian[e] = 0;
  EXPECT(factor(&p, linear, 0, 0) == MADG_RETRY);
  const madg_linear_kind last = madg_linear_kind_of(linear);
  madg_linear_destroy(linear);
  EXPECT(memory.used == 0);
  madg_release_all(&p.memory);
  return last;
}

static int solved_in_lanes;

/* Three shifts in lanes, of which the last is real, and then one by itself. */
static madg_linear_kind check_lanes(const madg_pattern *pattern, flavour kind,
                                    const madg_sparse_lu *lent,
                                    double allowed) {
  enum { SLOTS = 3, WIDTH = 8 };
  double shifts[SLOTS][2] = {{2, 3}, {0.3, -7}, {1.5, 0}};
  const ptrdiff_t n = pattern->n;
  problem p = problem_on(pattern, kind);
  madg_memory memory = {0};
  madg_linear *linear = NULL;
  EXPECT(madg_linear_create(pattern, SLOTS, true, lent, &memory, &linear) ==
         MADG_OK);
  EXPECT(madg_linear_factor_all(linear, NULL, p.jacobian, p.mass, SLOTS,
                                shifts) == MADG_OK);
  double *lanes = MADG_NEW(&p.memory, double, WIDTH *n);
  double *b = MADG_NEW(&p.memory, double, WIDTH *n);
  double *x = MADG_NEW(&p.memory, double, 2 * n);
  for (ptrdiff_t k = 0; k < WIDTH * n; k++)
    lanes[k] = b[k] = k % WIDTH < 2 * SLOTS - 1 ? uniform(&p.seed) : 0;
  const bool takes_lanes = madg_linear_takes_lanes(linear);
  solved_in_lanes += takes_lanes;
  EXPECT(!takes_lanes ||
         madg_linear_solve_lanes(linear, SLOTS, lanes, WIDTH, 1e-5) == MADG_OK);
  for (ptrdiff_t slot = 0; slot < SLOTS; slot++) {
    const double complex shift = shifts[slot][0] + shifts[slot][1] * I;
    double largest = 0;
    for (ptrdiff_t i = 0; i < 2 * n; i++) {
      x[i] = lanes[i % n * WIDTH + 2 * slot + i / n];
      largest = fmax(fabs(x[i]), largest);
    }
    for (int i = 0; takes_lanes && i < n; i++) {
      double size = 0;
      const double *side = b + (ptrdiff_t)i * WIDTH + 2 * slot;
      const double miss =
          cabs(product(&p, shift, i, x, &size) - (side[0] + side[1] * I));
      EXPECT(miss <= allowed * size * largest);
    }
    EXPECT(residual(&p, linear, (int)slot, shift) < allowed);
  }
  const madg_linear_kind last = madg_linear_kind_of(linear);
  madg_linear_destroy(linear);
  EXPECT(memory.used == 0);
  madg_release_all(&p.memory);
  return last;
}

static void check_direct(shape has, int n, madg_linear_kind expected) {
  madg_memory memory = {0};
  const madg_pattern pattern = pattern_of(has, n, &memory);
  for (flavour kind = DIFFUSIVE;
       kind <= (has == arrow || has == scattered ? RESCALED : ALGEBRAIC);
       kind++) {
    check(&pattern, kind, &host, expected);
    const int before = solved_in_lanes;
    check_lanes(&pattern, kind, &host, 1e-9);
    const bool is_narrow = n <= 20 || has == uncoupled || has == broken_chain ||
                           has == ring || has == arrow;
    EXPECT(solved_in_lanes > before || kind != DIFFUSIVE || !is_narrow);
  }
  madg_release_all(&memory);
}

static void check_grids(madg_memory *memory) {
  const madg_pattern line = grid(101, 1, memory);
  check(&line, ALGEBRAIC, NULL, MADG_LINEAR_BANDED);

  const madg_pattern plate = grid(12, 2, memory);
  check(&plate, RANDOM, NULL, MADG_LINEAR_BANDED);

  const madg_pattern cube = grid(20, 3, memory);
  EXPECT(check(&cube, DIFFUSIVE, NULL, MADG_LINEAR_KRYLOV) ==
         MADG_LINEAR_KRYLOV);

  /* This one is cut into blocks. */
  const madg_pattern large = grid(26, 3, memory);
  EXPECT(check_lanes(&large, DIFFUSIVE, NULL, 1e-3) == MADG_LINEAR_KRYLOV);
}

static bool hub_and_ring(int i, int j, int n) {
  return arrow(i, j, n) || ring(i, j, n);
}

/* The host factors only what the diagonal pivots cannot. */
static void check_pivoting(madg_memory *memory) {
  const madg_pattern pattern = pattern_of(hub_and_ring, 120, memory);
  host_factorisations = 0;
  check(&pattern, DIFFUSIVE, &host, MADG_LINEAR_SPARSE);
  check(&pattern, RANDOM, &host, MADG_LINEAR_SPARSE);
  EXPECT(host_factorisations == 0);
  check(&pattern, ALGEBRAIC, &host, MADG_LINEAR_SPARSE);
  EXPECT(host_factorisations > 0);
}

/* On an indefinite matrix Krylov iteration must notice that it fails. */
static void check_failing_krylov(madg_memory *memory) {
  const madg_pattern cube = grid(14, 3, memory);
  problem p = problem_on(&cube, RANDOM);
  madg_linear *linear = NULL;
  EXPECT(madg_linear_create(&cube, 1, false, &host, memory, &linear) ==
         MADG_OK);
  EXPECT(madg_linear_kind_of(linear) == MADG_LINEAR_KRYLOV);
  EXPECT(factor(&p, linear, 0, 1 + I) == MADG_OK);
  EXPECT(residual(&p, linear, 0, 1 + I) < 1e-9);
  EXPECT(madg_linear_kind_of(linear) == MADG_LINEAR_SPARSE);

  EXPECT(check_lanes(&cube, RANDOM, &host, 1e-4) == MADG_LINEAR_SPARSE);

  const madg_pattern larger = grid(20, 3, memory);
  problem q = problem_on(&larger, RANDOM);
  double *b = MADG_NEW(memory, double, larger.n);
  b[0] = 1;
  EXPECT(madg_linear_create(&larger, 1, false, NULL, memory, &linear) ==
         MADG_OK);
  EXPECT(factor(&q, linear, 0, 1) == MADG_OK);
  EXPECT(madg_linear_solve(linear, 0, b, NULL) == MADG_RETRY);
  madg_release_all(&p.memory);
  madg_release_all(&q.memory);
}

/* Under any cap, creation succeeds or reports the cap, and leaks nothing. */
static void check_caps(const madg_pattern *pattern, bool in_lanes) {
  madg_status status = MADG_NO_MEMORY;
  for (size_t limit = 64; status == MADG_NO_MEMORY; limit += limit / 8) {
    madg_memory memory = {.limit = limit};
    madg_linear *linear = NULL;
    status = madg_linear_create(pattern, 2, in_lanes, &host, &memory, &linear);
    madg_linear_destroy(linear);
    EXPECT(memory.used == 0);
  }
  EXPECT(status == MADG_OK);
}

int main(void) {
  check_direct(uncoupled, 1, MADG_LINEAR_DIAGONAL);
  check_direct(uncoupled, 50, MADG_LINEAR_DIAGONAL);
  for (int n = 2; n < 70; n += 1 + n / 4)
    check_direct(full, n, MADG_LINEAR_DENSE);
  for (int n = 4; n < 40; n++)
    check_direct(broken_chain, n, MADG_LINEAR_BANDED);
  check_direct(lopsided_band, 40, MADG_LINEAR_BANDED);
  check_direct(lopsided_band, 300, MADG_LINEAR_BANDED);
  check_direct(ring, 301, MADG_LINEAR_BANDED);
  check_direct(wave, 300, MADG_LINEAR_BANDED);
  check_direct(arrow, 200, MADG_LINEAR_SPARSE);
  check_direct(scattered, 200, MADG_LINEAR_SPARSE);

  madg_memory memory = {0};
  check_grids(&memory);
  check_pivoting(&memory);
  check_failing_krylov(&memory);
  const shape shapes[] = {uncoupled, broken_chain, ring, arrow};
  for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++) {
    const madg_pattern pattern = pattern_of(shapes[k], 100, &memory);
    check_caps(&pattern, false);
    check_caps(&pattern, true);
  }
  madg_release_all(&memory);
  return EXIT_SUCCESS;
}
