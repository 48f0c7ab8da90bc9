/* What differs from system to system: memory, threads, subnormal numbers and
   the choice of vector instructions. */
#include "base/lanes.h"
#include "base/subnormals.h"
#include "base/team.h"

#include <float.h>
#include <stdatomic.h>
#include <stdio.h>

static int failures;

static void expect(bool holds, const char *what) {
  if (!holds) {
    printf("FAILED: %s\n", what);
    failures++;
  }
}

static bool flushes(void) {
  volatile double least_normal = DBL_MIN;
  volatile double half = least_normal / 2;
  return half == 0;
}

typedef struct {
  madg_job base;
  int runs[MADG_PARTS];
  bool flushed[MADG_PARTS];
  atomic_bool helped; /* or not waiting for help */
} census;

static void count_part(madg_job *job, int part, int thread) {
  if (thread > 0)
    atomic_store(&((census *)job)->helped, true);
  while (!atomic_load(&((census *)job)->helped)) {
  }
  ((census *)job)->runs[part]++;
  ((census *)job)->flushed[part] = flushes();
}

/* On a busy machine the caller would run all parts itself, so in the first
   round it waits for another thread. */
static void check_team(madg_team *team, bool flushed) {
  for (int round = 0; round < 200; round++) {
    census job = {.base = {count_part}, .helped = round > 0};
    madg_team_run(team, &job.base);
    bool once = true;
    bool same_mode = true;
    for (int part = 0; part < MADG_PARTS; part++) {
      once = once && job.runs[part] == 1;
      same_mode = same_mode && job.flushed[part] == flushed;
    }
    expect(once, "each part runs once");
    expect(same_mode, "each part runs in the caller's mode");
  }
}

static void check_modes(void) {
  madg_memory memory = {0};
  madg_team *team = madg_team_create(3, &memory);
  expect(team != NULL, "threads start");
  expect(!flushes(), "subnormal numbers exist at first");
  const unsigned int mode = madg_flush_subnormals();
#if defined(__x86_64__) || defined(__aarch64__)
  expect(flushes(), "subnormal numbers are flushed");
#endif
  if (team)
    check_team(team, flushes());
  madg_swap_mode(mode);
  expect(!flushes(), "the mode is put back");
  if (team)
    check_team(team, false);
  madg_team_destroy(team, &memory);
  expect(memory.used == 0, "the team gives its memory back");
}

enum { VECTORS = 40 }; /* more than there are registers, so some are spilled */

static MADG_KERNEL(double, weighted_sum, (const double *x, int rounds),
                   (x, rounds)) {
  madg_vector sums[VECTORS] = {{0}};
  for (int round = 0; round < rounds; round++)
    for (int k = 0; k < VECTORS; k++)
      sums[k] += MADG_READ(x + k);
  madg_vector total = {0};
  for (int k = 0; k < VECTORS; k++)
    total += sums[k];
  return total[0] + total[1] + total[2] + total[3];
}

/* The kernel is entered at each alignment of the stack. */
static void check_kernel(int depth) {
  double x[VECTORS + MADG_LANES];
  for (int k = 0; k < VECTORS + MADG_LANES; k++)
    x[k] = k;
  volatile char padding[16 * depth];
  padding[0] = 3;
  expect(weighted_sum(x, padding[0]) == 3 * 2 * VECTORS * (VECTORS + 2),
         "a kernel sums exactly");
}

int main(void) {
  const double bytes = madg_machine_memory();
  expect(bytes > 1e8 && bytes < 1e15 && bytes != 8e9,
         "the system tells its memory");
  check_modes();
  for (int depth = 1; depth <= 4; depth++)
    check_kernel(depth);
  return failures > 0;
}
