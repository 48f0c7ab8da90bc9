/* The inspection of a step, and values of a few rows at any point of it. */
#ifndef MADG_PROBE_H
#define MADG_PROBE_H

#include "../base/hazards.h"
#include "schedule.h"

/* Room for the inspections of one system. */
typedef struct {
  double *state, *values; /* by component */
  bool *listed;           /* by component; all false between uses */
  double *lanes;
  madg_finding *findings;
  int finding_count;
} madg_workspace;

typedef struct {
  madg_program *program; /* of f, with its sparsity and its locked switches */
  const madg_pattern *reads;
  const double *held;
  const madg_selection *selection;
  const madg_trial *trial;
  madg_workspace *work;
} madg_inspection;

/* As madg_finding describes. A failure shows in memory->exhausted. */
void madg_report(const madg_inspection *in, int place, double end);

/* The features that some selected rows use, each with the places of its rows:
   those from places[start[k]] up to places[start[k + 1] - 1], ascending. */
typedef struct {
  int *features; /* ascending */
  int count;
  ptrdiff_t *start;
  int *places;
} madg_users;

/* uses is from madg_find_uses. The result must be freed even after a failure.
 */
madg_status madg_find_users(const madg_pattern *uses,
                            const madg_selection *selection,
                            madg_memory *memory, madg_users *users);
void madg_users_free(madg_users *users, madg_memory *memory);

/* Some of the selected rows, at t and the workspace's state. */
typedef struct {
  const madg_inspection *in;
  const int *places;
  int *rows;
  int count;
  int *inputs; /* the components that they read */
  int input_count;
  madg_schedule schedule;
  double t;
} madg_probe;

/* A probe must be closed even after a failure. */
madg_status madg_probe_open(madg_probe *probe, const madg_inspection *in,
                            const int *places, int count);
void madg_probe_close(madg_probe *probe);

/* The polynomial through the start and the nodes is, at a share of the step,
   its value at the start plus weight[m] times its rise to each node m. */
void madg_trial_weights(const madg_trial *trial, double share, double *weight);

/* Move to a share of the step, along the solution, or to one of its nodes. */
void madg_probe_move(madg_probe *probe, double share);
void madg_probe_move_to_node(madg_probe *probe, int m);

/* Run some outputs of a program of the tape at the probe. */
void madg_probe_run(const madg_probe *probe, const madg_program *program,
                    const madg_schedule *schedule, double *outputs);

/* Set values[k] to the value of the probe's row k. */
void madg_probe_rows(const madg_probe *probe, double *values);

#endif
