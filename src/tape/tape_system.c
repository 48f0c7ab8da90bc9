#include "tape_system.h"

#include "../base/lanes.h"
#include "locks.h"
#include "margins.h"
#include "missing.h"
#include "sliding.h"

#include <math.h>

/* Nanoseconds to enter the interpreter, which a few points share. */
static const double interpreter_cost = 2000;

/* From so many nanoseconds of Fourier transforms, a call of f repays its
   overhead. */
static const double called_transforms = 5e4;

static madg_tape_system *self_of(madg_system *system) {
  return (madg_tape_system *)system;
}

static void release_rows(madg_system *system, madg_selection *selection) {
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  madg_memory *memory = self_of(system)->memory;
  if (!rows)
    return;
  if (selection->count < system->n) /* or else they are the tape's own */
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
  madg_status status = MADG_OK;
  if (count < system->n)
    status = madg_schedule_build(&self->tapes[0]->program, rows, count,
                                 &made->values);
  else
    made->values = self->tapes[0]->whole;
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

static MADG_KERNEL(bool, is_finite,
                   (const double *values, ptrdiff_t count,
                    const madg_points *at),
                   (values, count, at)) {
  const ptrdiff_t width = at->width;
  madg_mask finite = ~(madg_mask){0};
  for (ptrdiff_t e = 0; width == 1 && e < count; e++)
    if (!isfinite(values[e]))
      return false;
  for (int m = 0; width > 1 && m < at->count; m += MADG_LANES)
    for (ptrdiff_t e = 0; e < count; e++)
      finite &= MADG_ABS(MADG_READ(values + e * width + m)) < INFINITY;
  return finite[0] & finite[1] & finite[2] & finite[3];
}

static bool all_finite(const madg_selection *rows, const madg_pattern *pattern,
                       const madg_points *at, const double *values) {
  const int *row = rows->rows;
  const int count = rows->count;
  const int together = count > 0 && row[count - 1] - row[0] < count ? count : 1;
  for (int k = 0; k < count; k += together) {
    const ptrdiff_t first = first_output(pattern, row[k]);
    if (!is_finite(values + first * at->width,
                   first_output(pattern, row[k] + together) - first, at))
      return false;
  }
  return true;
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

/* A function of the host's may have failed. */
static madg_status lender_status(const madg_tape *tape) {
  return tape->program.lender && tape->program.lender->failed ? MADG_ABORTED
                                                              : MADG_OK;
}

static madg_status call_original(madg_tape_system *self, const madg_points *at,
                                 double *f) {
  const ptrdiff_t n = self->system.n;
  MADG_RESERVE(self->memory, double, self->spare, 2 * n);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  for (ptrdiff_t i = 0; i < n; i++)
    self->spare[i] = at->y[i * at->width];
  MADG_TRY(self->original->call(self->original, at->t[0], self->spare,
                                self->spare + n));
  for (ptrdiff_t i = 0; i < n; i++)
    for (int m = 0; m < at->width; m++)
      f[i * at->width + m] = self->spare[n + i];
  return MADG_OK;
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  madg_tape_system *self = self_of(system);
  const madg_tape *tape = self->tapes[0];
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  if (system->takes_plain && at->count == 1 && selection->count == system->n)
    return call_original(self, at, f);
  self->has_run = true;
  madg_execute_in_team(&tape->program, &rows->values, at, tape->switches.held,
                       system->team, f);
  MADG_TRY(lender_status(tape));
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
  madg_tape *tape = self_of(system)->tapes[0];
  MADG_TRY(madg_tape_need_pattern(tape));
  *pattern = tape->jacobian.pattern;
  return MADG_OK;
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  madg_tape_system *self = self_of(system);
  madg_tape *tape = self->tapes[0];
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  MADG_TRY(madg_tape_need_pattern(tape));
  if (!tape->jacobian.pattern)
    return MADG_BAD_INPUT;
  if (!rows->entries.ready)
    MADG_TRY(madg_jacobian_select(&tape->jacobian, selection, &rows->entries));
  madg_jacobian_execute(&tape->jacobian, &rows->entries, at,
                        tape->switches.held, values);
  MADG_TRY(lender_status(tape));
  const bool has_edges = tape->hazards->has_edges;
  const bool finite = (tape->switches.count == 0 && !has_edges) ||
                      all_finite(selection, &tape->reads, at, values);
  if (!finite && tape->switches.count > 0)
    MADG_TRY(unlock_bad_values(self, rows, &tape->reads, at, values));
  return (!finite && has_edges) || tape->hazards->hides_complex
             ? madg_supply_entries(self->lookout, rows, at, values)
             : MADG_OK;
}

static madg_status multiply(madg_system *system, const madg_points *at,
                            bool transposed, const double *vectors,
                            double *results) {
  madg_tape *tape = self_of(system)->tapes[0];
  madg_product *product = &tape->jacobian.products[transposed];
  MADG_TRY(madg_product_build(product, &tape->program, transposed));
  madg_product_execute(product, at, tape->switches.held, vectors, results);
  return lender_status(tape);
}

/* By way of the whole pattern, for which missing values can be supplied. */
static madg_status list_pattern(madg_tape_system *self, const madg_points *at,
                                madg_entry_list *list) {
  madg_tape *tape = self->tapes[0];
  double *values = NULL;
  madg_selection *all = NULL;
  MADG_TRY(madg_listed_pattern(&tape->listed, &tape->reads, self->memory,
                               at->width, &values, list));
  MADG_TRY(
      select_rows(&self->system, tape->listed.all_rows, self->system.n, &all));
  const madg_status status = jacobian(&self->system, all, at, values);
  release_rows(&self->system, all);
  return status;
}

static madg_status list_jacobian(madg_system *system, const madg_points *at,
                                 madg_entry_list *list) {
  madg_tape_system *self = self_of(system);
  madg_tape *tape = self->tapes[0];
  bool finite = false;
  if (!tape->hazards->hides_complex)
    MADG_TRY(madg_listed_execute(&tape->listed, &tape->program, at,
                                 tape->switches.held, list, &finite));
  if (finite)
    return MADG_OK;
  MADG_TRY(madg_tape_need_pattern(tape));
  return tape->jacobian.pattern ? list_pattern(self, at, list) : MADG_NO_MEMORY;
}

static madg_tape_switches *switches_of(madg_system *system) {
  return &self_of(system)->tapes[0]->switches;
}

static madg_status gather(madg_system *system, const int *ids, int count,
                          madg_switch_set **set) {
  return madg_margins_gather(switches_of(system), ids, count, set);
}

static void drop(madg_system *system, madg_switch_set *set) {
  madg_margins_drop(set, self_of(system)->memory);
}

static madg_status lend(madg_system *system, int id,
                        const madg_switch_set **set) {
  return madg_margins_lend(switches_of(system), id, set);
}

static madg_status measure(madg_system *system, const madg_switch_set *set,
                           const madg_points *at, double *margin) {
  return madg_margins_measure(switches_of(system), set, at, margin);
}

static madg_status flip(madg_system *system, int id, const madg_instant *at) {
  return madg_locks_flip(switches_of(system), id, at);
}

static void undo(madg_system *system, ptrdiff_t changes) {
  madg_locks_rewind(switches_of(system), changes);
}

static bool holds(madg_system *system, const madg_instant *at) {
  madg_tape_switches *switches = switches_of(system);
  return madg_tape_switches_hold(switches, at->t, at->y, switches->held);
}

static void release_switch(madg_system *system, int id) {
  madg_locks_release(switches_of(system), id);
}

static madg_status settle(madg_system *system, const madg_instant *at,
                          const double *reach, double horizon) {
  return madg_locks_settle(switches_of(system), at, reach, horizon);
}

static madg_status arm(madg_system *system, const madg_instant *at,
                       const double *spread);

static const madg_switch_methods switch_methods = {
    gather, drop,  lend,           measure, flip,
    undo,   holds, release_switch, arm,     settle};

/* Lanes do nothing for transforms, and the tape has to lay each line out anew.
   Where they are long, and f is a few operations on whole arrays, a single
   point is left to f itself. */
static bool is_quicker_called(const madg_tape_system *self) {
  const madg_tape *tape = self->tapes[0];
  const madg_program *program = &tape->program;
  double transforms = 0;
  for (int k = 0; k < program->call_count; k++) {
    const madg_routine routine = madg_routine_of(
        MADG_OP_LINEAR, program->tables + program->calls[k].table);
    transforms += madg_is_transform(&routine) ? madg_routine_cost(&routine) : 0;
  }
  const double operations = self->original->operations;
  return self->system.native && tape->switches.count == 0 &&
         tape->switches.guard_count == 0 && !tape->hazards->has_edges &&
         operations > 0 &&
         transforms >
             fmax(called_transforms, operations * interpreter_cost / 2);
}

static void describe(madg_tape_system *self) {
  madg_tape *tape = self->tapes[0];
  madg_tape_switches *switches = &tape->switches;
  madg_system *system = &self->system;
  system->reads =
      tape->reads.start && !tape->found.is_full ? &tape->reads : NULL;
  system->kinematics = tape->kinematics;
  system->list_jacobian =
      madg_looks_up_state(&tape->program) && !tape->jacobian.by_products
          ? list_jacobian
          : NULL;
  system->multiply = tape->hazards->hides_complex ? NULL : multiply;
  system->native = !tape->program.is_opaque && !switches->program.is_opaque;
  system->takes_plain = is_quicker_called(self);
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
  system->point_cost += system->native ? 0 : interpreter_cost;
  /* A product with the transpose runs f forward and back, for one row. */
  system->jacobian_calls = tape->jacobian.by_products ? 2.0 * system->n : 0;
  system->switch_count = switches->count;
  system->switching = &switches->shown;
  switches->shown.methods = &switch_methods;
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

static bool slides(const madg_tape *tape) {
  return tape->switches.shown.sliders > 0;
}

/* The first tape that slides, or that does not, whose guards hold at (t, y), or
   the number of tapes. */
static int admitting(madg_tape_system *self, double t, const double *y,
                     bool sliding) {
  int k = 0;
  while (k < self->tape_count &&
         (slides(self->tapes[k]) != sliding ||
          !madg_tape_switches_admit(&self->tapes[k]->switches, t, y)))
    k++;
  return k;
}

madg_status madg_tape_system_find(madg_tape_system *self, double t,
                                  const double *y, madg_tape **tape) {
  int k = admitting(self, t, y, false);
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

static void lock_tape(madg_tape_system *self, int k, double t,
                      const double *y) {
  if (k > 0) {
    promote(self, k, 0);
    describe(self);
    self->system.revision++;
  }
  madg_locks_reset(&self->tapes[0]->switches, t, y);
}

static madg_status lock(madg_system *system, double t, const double *y) {
  madg_tape_system *self = self_of(system);
  int k = admitting(self, t, y, true);
  if (k == self->tape_count) {
    madg_tape *tape = NULL;
    MADG_TRY(madg_tape_system_find(self, t, y, &tape));
    k = tape != self->tapes[0];
  }
  lock_tape(self, k, t, y);
  return MADG_OK;
}

/* Meet the branches around a point by pushes in opposite pairs, and tell how
   many there are and whether the locked tape can slide among them already. */
static madg_status meet_branches(madg_tape_system *self, const madg_instant *at,
                                 const double *spread, int *count,
                                 bool *covered) {
  enum { PUSHES = 12 };
  const madg_tape *met[PUSHES + 1];
  double *y = MADG_NEW(self->memory, double, self->system.n);
  madg_status status = y ? MADG_OK : MADG_NO_MEMORY;
  *count = 0;
  *covered = slides(self->tapes[0]);
  for (int push = self->tapes[0]->switches.guard_count > 0 ? PUSHES : 0;
       status == MADG_OK && push >= 0; push--) {
    for (int i = 0; i < self->system.n; i++)
      y[i] = at->y[i] + (push == 0  ? 0
                         : push % 2 ? 1
                                    : -1) *
                            spread[i] * madg_irregular(i, (push + 1) / 2);
    madg_tape *tape = NULL;
    status = madg_tape_system_find(self, at->t, y, &tape);
    int k = 0;
    while (k < *count && met[k] != tape)
      k++;
    met[k] = tape;
    *count += k == *count;
    *covered = *covered &&
               madg_tape_switches_admit(&self->tapes[0]->switches, at->t, y);
  }
  madg_release(self->memory, y);
  return status;
}

/* The branches just met are the tapes used last. One more is taken where there
   are guards, since the branch just left may lie beyond the spread. */
static madg_status arm(madg_system *system, const madg_instant *at,
                       const double *spread) {
  madg_tape_system *self = self_of(system);
  int wanted = 0;
  bool covered = false;
  MADG_TRY(lock(system, at->t, at->y));
  MADG_TRY(meet_branches(self, at, spread, &wanted, &covered));
  if (covered)
    return MADG_OK;
  madg_tape *plain[MADG_KEPT_TAPES];
  int count = 0;
  for (int k = 0; k < self->tape_count && count <= wanted; k++)
    if (!slides(self->tapes[k]))
      plain[count++] = self->tapes[k];
  madg_tape *tape = NULL;
  const madg_status status =
      madg_sliding_tape(plain, count, at->t, at->y, &tape);
  if (status != MADG_OK)
    return status == MADG_RETRY ? MADG_OK : status;
  forget_old_tapes(self);
  self->tapes[self->tape_count++] = tape;
  lock_tape(self, self->tape_count - 1, at->t, at->y);
  return MADG_OK;
}

void madg_tape_system_init(madg_tape_system *self, madg_tape *first,
                           madg_original *original) {
  static const madg_system_methods smooth = {
      select_rows, release_rows, evaluate, jacobian_pattern,
      jacobian,    NULL,         NULL};
  static const madg_system_methods switching = {
      select_rows, release_rows, evaluate, jacobian_pattern,
      jacobian,    NULL,         lock};
  *self = (madg_tape_system){
      .system = {.methods = first->switches.count ? &switching : &smooth,
                 .n = first->program.n},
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
