/* The main program of every compiled peer. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard gives this name */

#include "peer.h"
#include "subnormals.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* Return y0 followed by the parameters, or NULL. */
static double *read_input(const char *path, peer_task *task) {
  FILE *file = fopen(path, "rb");
  if (!file)
    return NULL;
  double head[3];
  double *data = NULL;
  if (fread(head, sizeof *head, 3, file) == 3) {
    const size_t count = (size_t)(head[0] + head[1]);
    task->n = (int)head[0];
    task->t_end = head[2];
    data = malloc(count * sizeof *data);
    if (data && fread(data, sizeof *data, count, file) != count) {
      free(data);
      data = NULL;
    }
  }
  fclose(file);
  return data;
}

/* Repeats by the rule of support/fastest_run.m. Negative on failure. */
static double fastest_run(const peer_task *task, const double *y0, double *y) {
  double fastest = INFINITY;
  double total = 0;
  for (int runs = 0; total < 0.3 || (runs < 5 && total < 1); runs++) {
    memcpy(y, y0, (size_t)task->n * sizeof *y);
    const double start = now();
    if (!peer_solve(task, y))
      return -1;
    const double seconds = now() - start;
    fastest = fmin(fastest, seconds);
    total += seconds;
  }
  return fastest;
}

static bool write_output(const char *path, const double *result, size_t count) {
  FILE *file = fopen(path, "wb");
  if (!file)
    return false;
  const bool written = fwrite(result, sizeof *result, count, file) == count;
  return fclose(file) == 0 && written;
}

int main(int argc, char **argv) {
  if (argc != 8)
    return EXIT_FAILURE;
  peer_task task = {
      argv[1], argv[2], strtod(argv[3], NULL), strtod(argv[4], NULL), 0,
      0,       NULL};
  alarm((unsigned)ceil(strtod(argv[5], NULL)));
  flush_subnormals();
  double *data = read_input(argv[6], &task);
  double *result = malloc(((size_t)task.n + 1) * sizeof *result);
  bool done = false;
  if (data && result) {
    task.parameters = data + task.n;
    result[0] = fastest_run(&task, data, result + 1);
    done = result[0] >= 0 && write_output(argv[7], result, (size_t)task.n + 1);
  }
  free(data);
  free(result);
  return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
