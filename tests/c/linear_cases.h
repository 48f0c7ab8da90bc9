/* Seeded patterns for the tests of linear algebra and differences. */
#ifndef MADG_TEST_LINEAR_CASES_H
#define MADG_TEST_LINEAR_CASES_H

#include "../../src/base/memory.h"
#include "../../src/base/system.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition) expect((condition), #condition, __FILE__, __LINE__)

static inline void expect(bool holds, const char *text, const char *file,
                          int line) {
  if (!holds) {
    printf("%s:%d: failed: %s\n", file, line, text);
    exit(EXIT_FAILURE);
  }
}

/* From -1 to 1. */
static inline double uniform(uint64_t *seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (double)(*seed >> 11U) * 0x1p-52 - 1;
}

/* Whether row i of n has column j, off the diagonal. */
typedef bool (*shape)(int i, int j, int n);

static inline madg_pattern pattern_of(shape has, int n, madg_memory *memory) {
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, n + 1);
  int *column = NULL;
  for (int i = 0; i < n; i++) {
    start[i + 1] = start[i];
    MADG_RESERVE(memory, int, column, start[i] + n);
    for (int j = 0; j < n; j++)
      if (i == j || has(i, j, n))
        column[start[i + 1]++] = j;
  }
  return (madg_pattern){n, start, column};
}

/* The nearest neighbours on a grid of side points in each dimension. */
static inline madg_pattern grid(int side, int dimensions, madg_memory *memory) {
  int stride[4] = {1, 0, 0, 0};
  for (int d = 0; d < dimensions; d++)
    stride[d + 1] = stride[d] * side;
  const int n = stride[dimensions];
  ptrdiff_t *start = MADG_NEW(memory, ptrdiff_t, n + 1);
  int *column = MADG_NEW(memory, int, (ptrdiff_t)n *(2 * dimensions + 1));
  ptrdiff_t e = 0;
  for (int i = 0; i < n; i++) {
    for (int d = dimensions - 1; d >= 0; d--)
      if (i / stride[d] % side > 0)
        column[e++] = i - stride[d];
    column[e++] = i;
    for (int d = 0; d < dimensions; d++)
      if (i / stride[d] % side < side - 1)
        column[e++] = i + stride[d];
    start[i + 1] = e;
  }
  return (madg_pattern){n, start, column};
}

static inline bool uncoupled(int i, int j, int n) {
  return i + j >= 2 * n;
}

static inline bool full(int i, int j, int n) {
  return !uncoupled(i, j, n);
}

static inline bool broken_chain(int i, int j, int n) {
  return abs(i - j) == 1 && (i + j + n) % 11 != 0;
}

static inline bool lopsided_band(int i, int j, int n) {
  return i - j <= n / 8 && j - i <= 2;
}

static inline bool ring(int i, int j, int n) {
  return abs(i - j) == 1 || abs(i - j) == n - 1;
}

/* u' = v, v' = K u, ordered [u; v]. */
static inline bool wave(int i, int j, int n) {
  return i < n / 2 ? j == i + n / 2 : j < n / 2 && abs(i - n / 2 - j) <= 1;
}

static inline bool arrow(int i, int j, int n) {
  return i == n / 3 || j == n / 3;
}

/* About three entries in a row, anywhere, with no symmetry. */
static inline bool scattered(int i, int j, int n) {
  uint64_t seed =
      (uint64_t)i * 2654435761U ^ (uint64_t)j * 40503U * (uint64_t)j;
  uniform(&seed);
  seed ^= seed >> 29U;
  return uniform(&seed) + 1 < 6.0 / n;
}

#endif
