#include "probe.h"

#include <math.h>
#include <stdlib.h>

void madg_report(const madg_inspection *in, int place, double end) {
  madg_workspace *work = in->work;
  madg_memory *memory = in->program->memory;
  MADG_RESERVE(memory, madg_finding, work->findings, work->finding_count + 1);
  if (!memory->exhausted)
    work->findings[work->finding_count++] = (madg_finding){place, end};
}

typedef struct {
  int feature, place;
} use;

static int by_feature(const void *left, const void *right) {
  const use *a = left;
  const use *b = right;
  return a->feature != b->feature ? a->feature - b->feature
                                  : a->place - b->place;
}

static void group_uses(use *list, ptrdiff_t count, madg_users *users) {
  ptrdiff_t sorted = 1;
  while (sorted < count && by_feature(&list[sorted - 1], &list[sorted]) < 0)
    sorted++;
  if (sorted < count)
    qsort(list, (size_t)count, sizeof *list, by_feature);
  for (ptrdiff_t e = 0; e < count; e++) {
    if (e == 0 || list[e].feature != list[e - 1].feature)
      users->features[users->count++] = list[e].feature;
    users->places[e] = list[e].place;
    users->start[users->count] = e + 1;
  }
}

madg_status madg_find_users(const madg_pattern *uses,
                            const madg_selection *selection,
                            madg_memory *memory, madg_users *users) {
  const int *rows = selection->rows;
  ptrdiff_t count = 0;
  *users = (madg_users){0};
  for (int j = 0; uses->start && j < selection->count; j++)
    count += uses->start[rows[j] + 1] - uses->start[rows[j]];
  if (count == 0)
    return MADG_OK;
  use *list = MADG_NEW(memory, use, count);
  users->features = MADG_NEW(memory, int, count);
  users->start = MADG_NEW(memory, ptrdiff_t, count + 1);
  users->places = MADG_NEW(memory, int, count);
  if (!memory->exhausted) {
    use *next = list;
    for (int j = 0; j < selection->count; j++)
      for (ptrdiff_t e = uses->start[rows[j]]; e < uses->start[rows[j] + 1];
           e++)
        *next++ = (use){uses->column[e], j};
    group_uses(list, count, users);
  }
  madg_release(memory, list);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_users_free(madg_users *users, madg_memory *memory) {
  madg_release(memory, users->features);
  madg_release(memory, users->start);
  madg_release(memory, users->places);
}

static void list_inputs(madg_probe *probe, const madg_pattern *reads) {
  bool *listed = probe->in->work->listed;
  for (int i = 0; !reads->start && i < reads->n; i++)
    probe->inputs[probe->input_count++] = i;
  for (int k = 0; reads->start && k < probe->count; k++) {
    const int row = probe->rows[k];
    for (ptrdiff_t e = reads->start[row]; e < reads->start[row + 1]; e++) {
      if (!listed[reads->column[e]])
        probe->inputs[probe->input_count++] = reads->column[e];
      listed[reads->column[e]] = true;
    }
  }
  for (int j = 0; j < probe->input_count; j++)
    listed[probe->inputs[j]] = false;
}

madg_status madg_probe_open(madg_probe *probe, const madg_inspection *in,
                            const int *places, int count) {
  madg_program *program = in->program;
  const madg_pattern *reads = in->reads;
  ptrdiff_t most = reads->start ? 0 : reads->n;
  for (int k = 0; k < count && most < reads->n; k++) {
    const int row = in->selection->rows[places[k]];
    most += reads->start[row + 1] - reads->start[row];
  }
  *probe = (madg_probe){.in = in,
                        .places = places,
                        .rows = MADG_NEW(program->memory, int, count + most),
                        .count = count};
  if (!probe->rows)
    return MADG_NO_MEMORY;
  for (int k = 0; k < count; k++)
    probe->rows[k] = in->selection->rows[places[k]];
  probe->inputs = probe->rows + count;
  list_inputs(probe, reads);
  return madg_schedule_build(program, probe->rows, count, &probe->schedule);
}

void madg_probe_close(madg_probe *probe) {
  if (!probe->in)
    return;
  madg_memory *memory = probe->in->program->memory;
  madg_schedule_free(&probe->schedule, memory);
  madg_release(memory, probe->rows);
}

void madg_trial_weights(const madg_trial *trial, double share, double *weight) {
  const double *node = trial->share;
  for (int m = 0; m < trial->stages; m++) {
    double above = share;
    double below = node[m];
    for (int j = 0; j < trial->stages; j++) {
      above *= j == m ? 1 : share - node[j];
      below *= j == m ? 1 : node[m] - node[j];
    }
    weight[m] = above / below;
  }
}

void madg_probe_move(madg_probe *probe, double share) {
  const madg_trial *trial = probe->in->trial;
  double weight[MADG_MOST_NODES];
  madg_trial_weights(trial, share, weight);
  probe->t = trial->t0 + share * (trial->t[trial->stages - 1] - trial->t0);
  for (int j = 0; j < probe->input_count; j++) {
    const ptrdiff_t i = probe->inputs[j];
    double rise = 0;
    for (int m = 0; m < trial->stages; m++)
      rise += weight[m] * (trial->y[i * trial->width + m] - trial->start[i]);
    probe->in->work->state[i] = trial->start[i] + rise;
  }
}

void madg_probe_move_to_node(madg_probe *probe, int m) {
  const madg_trial *trial = probe->in->trial;
  probe->t = trial->t[m];
  for (int j = 0; j < probe->input_count; j++) {
    const ptrdiff_t i = probe->inputs[j];
    probe->in->work->state[i] = trial->y[i * trial->width + m];
  }
}

void madg_probe_run(const madg_probe *probe, const madg_program *program,
                    const madg_schedule *schedule, double *outputs) {
  const madg_inspection *in = probe->in;
  const madg_points at = {1, 1, &probe->t, in->work->state};
  madg_execute(program, schedule, &at, in->held, outputs);
}

void madg_probe_rows(const madg_probe *probe, double *values) {
  const madg_inspection *in = probe->in;
  const madg_workspace *work = probe->in->work;
  double *all = work->values;
  bool finite = true;
  madg_probe_run(probe, in->program, &probe->schedule, all);
  for (int k = 0; k < probe->count; k++) {
    values[k] = all[probe->rows[k]];
    finite &= isfinite(values[k]) != 0;
  }
  if (finite || !in->held)
    return;
  /* As in a solve, a locked branch gives way where it has no value. */
  madg_execute(in->program, &probe->schedule,
               &(madg_points){1, 1, &probe->t, work->state}, NULL, all);
  for (int k = 0; k < probe->count; k++)
    if (!isfinite(values[k]))
      values[k] = all[probe->rows[k]];
}
