/* Factors and solves for all shifts at once, each on a thread of its own. */
#include "method.h"

/* Nanoseconds of one slot's work that repay waking a thread. */
static const double least_shared_work = 3e4;

typedef struct {
  madg_job job;
  madg_linear *linear;
  int count;
  madg_shifted matrices[MADG_MOST_SLOTS];
  madg_split sides[MADG_MOST_SLOTS];
  bool done[MADG_MOST_SLOTS];
} slots_job;

static void factor_part(madg_job *job, int part, int thread) {
  (void)thread;
  slots_job *self = (slots_job *)job;
  for (int slot = madg_part_start(self->count, part);
       slot < madg_part_start(self->count, part + 1); slot++)
    self->done[slot] =
        self->linear->method->factor(self->linear, slot,
                                     &self->matrices[slot]) == MADG_OK;
}

static void solve_part(madg_job *job, int part, int thread) {
  (void)thread;
  slots_job *self = (slots_job *)job;
  for (int slot = madg_part_start(self->count, part);
       slot < madg_part_start(self->count, part + 1); slot++)
    self->done[slot] = self->linear->method->solve(
                           self->linear, slot, self->sides[slot]) == MADG_OK;
}

static madg_status run(slots_job *self, madg_team *team, double work) {
  madg_linear *linear = self->linear;
  if (!team || self->count < 2 || work < least_shared_work) {
    for (int part = 0; part < MADG_PARTS; part++)
      self->job.run(&self->job, part, 0);
    return MADG_OK;
  }
  if (!linear->separate)
    linear->method->separate(linear);
  if (linear->task.memory->exhausted)
    return MADG_NO_MEMORY;
  linear->separate = true;
  madg_team_run(team, &self->job);
  return MADG_OK;
}

madg_status madg_linear_factor_all(madg_linear *linear, madg_team *team,
                                   const double *jacobian, const double *mass,
                                   int count, double shifts[][2]) {
  linear->team = team;
  if (madg_twins_factor_all(linear, jacobian, mass, count, shifts))
    return MADG_OK;
  slots_job self = {.job = {factor_part},
                    .linear = linear->abandoned ? linear->fallback : linear,
                    .count = count};
  for (int slot = 0; slot < count; slot++)
    self.matrices[slot] =
        (madg_shifted){jacobian, mass, {shifts[slot][0], shifts[slot][1]}};
  /* Once a matrix has needed pivoting, the next is likely to. */
  if (team && self.linear->method->separate && !self.linear->fallback)
    MADG_TRY(run(&self, team, self.linear->cost.factor));
  for (int slot = 0; slot < count; slot++)
    if (!self.done[slot])
      MADG_TRY(madg_linear_factor(linear, slot, jacobian, mass, shifts[slot][0],
                                  shifts[slot][1]));
    else if (linear->abandoned)
      linear->deferred[slot] = true;
  return MADG_OK;
}

madg_status madg_linear_solve_all(madg_linear *linear, madg_team *team,
                                  int count, double *sides[][2]) {
  slots_job self = {.job = {solve_part},
                    .linear = madg_linear_holder(linear, 0),
                    .count = count};
  bool together = self.linear->method->separate;
  for (int slot = 0; slot < count; slot++) {
    self.sides[slot] = (madg_split){sides[slot][0], sides[slot][1]};
    together &= madg_linear_holder(linear, slot) == self.linear;
  }
  if (together)
    MADG_TRY(run(&self, team, self.linear->cost.solve));
  for (int slot = 0; slot < count; slot++)
    if (!self.done[slot])
      MADG_TRY(madg_linear_solve(linear, slot, sides[slot][0], sides[slot][1]));
  return MADG_OK;
}
