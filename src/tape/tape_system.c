#include "tape_system.h"

#include "../base/lanes.h"
#include "missing.h"

#include <math.h>

static madg_tape_system *self_of(madg_system *system) {
  return (madg_tape_system *)system;
}

static void release_rows(madg_system *system, madg_selection *selection) {
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  madg_memory *memory = self_of(system)->memory;
  if (!rows)
    return;
  madg_schedule_free(&rows->values, memory);
  madg_jacobian_rows_free(&rows->entries, memory);
  madg_watch_free(rows->watch, memory);
  madg_release(memory, rows);
}

static madg_status select_rows(madg_system *system, const int *rows, int count,
                               madg_selection **selection) {
  madg_tape_system *self = self_of(system);
  madg_tape_selection *made = MADG_NEW(self->memory, madg_tape_selection, 1);
  if (!made)
    return MADG_NO_MEMORY;
  made->base = (madg_selection){rows, count};
  const madg_status status =
      madg_schedule_build(&self->tapes[0]->program, rows, count, &made->values);
  if (status == MADG_OK)
    *selection = &made->base;
  else
    release_rows(system, &made->base);
  return status;
}

/* The outputs of a row: itself, or with a pattern, its entries. */
static ptrdiff_t first_output(const madg_pattern *pattern, int row) {
  return pattern ? pattern->start[row] : row;
}

static bool all_finite(const madg_selection *rows, const madg_pattern *pattern,
                       const madg_points *at, const double *values) {
  const int lanes = at->width == 1 ? 0 : madg_width_for(at->count);
  madg_vector zero = {0}; /* until something is not finite */
  for (int k = 0; k < rows->count; k++) {
    const ptrdiff_t end = first_output(pattern, rows->rows[k] + 1);
    for (ptrdiff_t e = first_output(pattern, rows->rows[k]); e < end; e++) {
      if (lanes == 0 && !isfinite(values[e]))
        return false;
      for (int m = 0; m < lanes; m += MADG_LANES)
        zero += 0 * *(const madg_vector *)(values + e * at->width + m);
    }
  }
  return zero[0] + zero[1] + zero[2] + zero[3] == 0;
}

/* Where a locked branch has left its domain, take the branch that holds. The
   values are those of the Jacobian if there is a pattern. */
static madg_status unlock_bad_values(madg_tape_system *self,
                                     const madg_tape_selection *selection,
                                     const madg_pattern *pattern,
                                     const madg_points *at, double *values) {
  const madg_tape *tape = self->tapes[0];
  const madg_selection *rows = &selection->base;
  const ptrdiff_t width = at->width;
  const ptrdiff_t size = first_output(pattern, self->system.n) * width;
  MADG_RESERVE(self->memory, double, self->spare, size);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  if (pattern)
    madg_jacobian_execute(&tape->jacobian, &selection->entries, at, NULL,
                          self->spare);
  else
    madg_execute(&tape->program, &selection->values, at, NULL, self->spare);
  for (int k = 0; k < rows->count; k++) {
    const ptrdiff_t end = first_output(pattern, rows->rows[k] + 1);
    for (ptrdiff_t e = first_output(pattern, rows->rows[k]); e < end; e++)
      for (ptrdiff_t j = e * width; j < e * width + at->count; j++)
        if (!isfinite(values[j]))
          values[j] = self->spare[j];
  }
  return MADG_OK;
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  madg_tape_system *self = self_of(system);
  const madg_tape *tape = self->tapes[0];
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  madg_execute_in_team(&tape->program, &rows->values, at, tape->switches.held,
                       system->team, f);
  const bool may_know_more =
      tape->switches.guard_count > 0 || tape->hazards->has_edges;
  if ((!may_know_more && tape->switches.count == 0) ||
      all_finite(selection, NULL, at, f))
    return MADG_OK;
  if (tape->switches.count > 0)
    MADG_TRY(unlock_bad_values(self, rows, NULL, at, f));
  return may_know_more ? madg_supply_values(self->lookout, rows, at, f)
                       : MADG_OK;
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  (void)t;
  (void)y;
  *pattern = self_of(system)->tapes[0]->jacobian.pattern;
  return MADG_OK;
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  madg_tape_system *self = self_of(system);
  madg_tape *tape = self->tapes[0];
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  if (!tape->jacobian.pattern)
    return MADG_BAD_INPUT;
  if (!rows->entries.ready)
    MADG_TRY(madg_jacobian_select(&tape->jacobian, selection, &rows->entries));
  madg_jacobian_execute(&tape->jacobian, &rows->entries, at,
                        tape->switches.held, values);
  const bool has_edges = tape->hazards->has_edges;
  const bool finite = (tape->switches.count == 0 && !has_edges) ||
                      all_finite(selection, &tape->reads, at, values);
  if (!finite && tape->switches.count > 0)
    MADG_TRY(unlock_bad_values(self, rows, &tape->reads, at, values));
  return (!finite && has_edges) || tape->hazards->hides_complex
             ? madg_supply_entries(self->lookout, rows, at, values)
             : MADG_OK;
}

static void describe(madg_tape_system *self) {
  const madg_tape *tape = self->tapes[0];
  const madg_tape_switches *switches = &tape->switches;
  madg_system *system = &self->system;
  system->reads = tape->reads.start ? &tape->reads : NULL;
  system->partial = system->reads != NULL;
  system->autonomous = !((tape->traits | switches->traits) & MADG_READS_TIME);
  system->linear = !(tape->traits & MADG_NONLINEAR) && !switches->guard_count;
  /* What one row needs beyond its share is common to many of them. */
  const double all = tape->program.cost;
  const double one = 0.15 * (double)tape->found.work / system->n;
  const double common = fmin(fmax(one - all / system->n, 0), 0.9 * all);
  system->row_cost = (all - common) / system->n;
  /* Each shape adds a few nanoseconds, which eight lanes share. */
  system->point_cost = common + 2 + 0.5 * fmin(tape->program.shape_count, 100);
  system->switch_count = switches->count;
  system->switch_inputs = switches->inputs;
  system->switch_input_count = switches->input_count;
}

/* Move tape number from to the earlier position to. */
static void promote(madg_tape_system *self, int from, int to) {
  madg_tape *tape = self->tapes[from];
  for (int k = from; k > to; k--)
    self->tapes[k] = self->tapes[k - 1];
  self->tapes[to] = tape;
}

/* Keep fewer tapes where they are large: four million nodes in all, but at
   least the locked one and two more. */
static void forget_old_tapes(madg_tape_system *self) {
  const int fitting = 2 + 4000000 / self->tapes[0]->node_count;
  while (self->tape_count >= MADG_KEPT_TAPES || self->tape_count > fitting)
    madg_tape_free(self->tapes[--self->tape_count]);
}

madg_status madg_tape_system_find(madg_tape_system *self, double t,
                                  const double *y, madg_tape **tape) {
  int k = 0;
  while (k < self->tape_count &&
         !madg_tape_switches_admit(&self->tapes[k]->switches, t, y))
    k++;
  if (k == self->tape_count) {
    forget_old_tapes(self);
    k = self->tape_count;
    MADG_TRY(self->original->record(self->original, t, y, &self->tapes[k]));
    self->tape_count++;
  }
  *tape = self->tapes[k];
  if (k > 0)
    promote(self, k, 1);
  return MADG_OK;
}

static madg_status lock(madg_system *system, double t, const double *y) {
  madg_tape_system *self = self_of(system);
  madg_tape *tape;
  MADG_TRY(madg_tape_system_find(self, t, y, &tape));
  if (tape != self->tapes[0]) {
    promote(self, 1, 0);
    describe(self);
    system->revision++;
  }
  madg_tape_switches_lock(&tape->switches, t, y);
  return MADG_OK;
}

static madg_status margins(madg_system *system, double t, const double *y,
                           double *margin) {
  madg_tape_switches_margins(&self_of(system)->tapes[0]->switches, t, y,
                             margin);
  return MADG_OK;
}

void madg_tape_system_init(madg_tape_system *self, madg_tape *first,
                           madg_original *original) {
  static const madg_system_methods smooth = {
      select_rows, release_rows, evaluate, jacobian_pattern,
      jacobian,    NULL,         NULL,     NULL};
  static const madg_system_methods switching = {
      select_rows, release_rows, evaluate, jacobian_pattern,
      jacobian,    NULL,         lock,     margins};
  *self = (madg_tape_system){
      .system = {.methods = first->switches.count ? &switching : &smooth,
                 .n = first->program.n,
                 .native = true},
      .original = original,
      .memory = first->program.memory,
      .tapes = {first},
      .tape_count = 1};
  self->lookout = madg_lookout_new(&self->system, self->tapes, original);
  describe(self);
}

void madg_tape_system_free(madg_tape_system *self) {
  while (self->tape_count > 0)
    madg_tape_free(self->tapes[--self->tape_count]);
  madg_release(self->memory, self->spare);
  self->spare = NULL;
  madg_lookout_free(self->lookout);
  self->lookout = NULL;
}
