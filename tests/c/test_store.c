/* A solution in a file, against the numbers that were put into it. */
#include "solution/archive.h"

#include <math.h>
#include <stdio.h>

enum { N = 3, SLABS = 30000 };

static int failures;

static void expect(bool holds, const char *what) {
  if (!holds) {
    printf("FAILED: %s\n", what);
    failures++;
  }
}

/* Component i is the line (i + 1) * slope * t. */
static bool append_lines(madg_solution *solution, double t0, double t1,
                         int depth, const int *rows, int count, double slope) {
  double *values = NULL;
  if (madg_solution_append(solution, t0, t1, depth, (madg_method){MADG_CG, 1},
                           rows, count, &values) != MADG_OK)
    return false;
  for (int j = 0; j < count; j++) {
    *values++ = (rows[j] + 1) * slope * t0;
    *values++ = (rows[j] + 1) * slope * (t1 - t0);
  }
  return true;
}

/* Slabs of length 1, in which the components take turns to take two steps. */
static void append_slabs(madg_solution *solution, int first, int end,
                         double slope) {
  static const int others[N][2] = {{1, 2}, {0, 2}, {0, 1}};
  bool done = true;
  for (int k = first; done && k < end; k++) {
    const int fast = k % N;
    done = append_lines(solution, k, k + 1, 0, others[fast], 2, slope) &&
           append_lines(solution, k, k + 0.5, 1, &fast, 1, slope) &&
           append_lines(solution, k + 0.5, k + 1, 1, &fast, 1, slope);
  }
  expect(done, "blocks are appended");
}

static bool are_lines(const double *y, double t) {
  return y[0] == t && y[1] == 2 * t && y[2] == 3 * t;
}

/* At times all over the interval, in no order. */
static void expect_lines(madg_solution *solution, madg_archive *archive,
                         const char *what) {
  static const int all[N] = {0, 1, 2};
  bool right = true;
  for (int k = 0; right && k < 500; k++) {
    const double t = k * 7919 % (4 * SLABS + 1) / 4.0;
    double y[N];
    right = (solution ? madg_solution_evaluate(solution, t, NULL, N, y, NULL, 1)
                      : madg_archive_evaluate(archive, t, (madg_polynomial){0},
                                              all, N, y, NULL)) == MADG_OK &&
            are_lines(y, t);
  }
  expect(right, what);
}

static void test_store(madg_store_place place) {
  madg_store_fault fault = {0};
  place.fault = &fault;
  /* The list of blocks alone takes more than this. */
  madg_memory memory = {.limit = 3 << 20};
  madg_solution solution;
  madg_solution_init(&solution, N, &memory);
  madg_store *store = NULL;
  expect(madg_store_create(place, NULL, &memory, &store) == MADG_OK,
         "a store is made");
  madg_solution_use(&solution, store);
  append_slabs(&solution, 0, 7777, 1);
  append_slabs(&solution, 7777, 20000, -1);
  madg_solution_truncate(&solution, (ptrdiff_t)3 * 7777);
  append_slabs(&solution, 7777, SLABS, 1);
  expect_lines(&solution, NULL, "it is read while it is written");
  expect(madg_solution_archive(&solution) == MADG_OK, "it is finished");

  madg_memory reading = {.limit = 3 << 20};
  madg_archive archive = {.n = N};
  madg_store *opened = NULL;
  expect(madg_store_open(madg_store_place_of(store), madg_store_index_of(store),
                         &reading, &opened) == MADG_OK,
         "it is opened again");
  madg_archive_use(&archive, opened);
  expect_lines(NULL, &archive, "values are looked up");
  madg_solution loaded;
  madg_solution_init(&loaded, N, &reading);
  expect(madg_archive_load(&archive, &loaded) == MADG_OK, "it is loaded");
  expect_lines(&loaded, NULL, "it is read when loaded");
  expect(fault.kind == MADG_NO_FAULT, "there is no fault");

  /* Readers that cannot fail see zeros. */
  madg_file_shorten(*madg_store_place_of(store).open, 100);
  double sum = 0;
  for (ptrdiff_t b = 0; b < loaded.block_count; b++)
    sum += madg_block_values(&loaded, &loaded.blocks[b])[0];
  expect(isfinite(sum) && fault.kind == MADG_CUT_FILE &&
             madg_store_status(opened) != MADG_OK,
         "a file that is cut while it is open is noticed");
  madg_release_all(&reading);
  madg_release_all(&memory);
}

int main(void) {
  test_store((madg_store_place){.name = NULL});
  /* The runner removes the folder in which a test runs. */
  test_store((madg_store_place){.name = "l\303\266sung \350\247\243.madg"});
  return failures > 0;
}
