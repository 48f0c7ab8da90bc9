#include "lookout.h"

#include "edges.h"
#include "positive.h"

static madg_lookout *lookout_of(const madg_system *system) {
  return (madg_lookout *)system->hazards;
}

madg_status madg_start_watch(madg_lookout *lookout, madg_tape_selection *rows) {
  if (!lookout)
    return MADG_NO_MEMORY;
  madg_memory *memory = lookout->memory;
  const ptrdiff_t n = (*lookout->locked)->program.n;
  if (!lookout->work.state) {
    lookout->work.state = MADG_NEW(memory, double, n);
    lookout->work.values = MADG_NEW(memory, double, n);
    lookout->turned_complex = MADG_NEW(memory, bool, n);
    lookout->work.listed = MADG_NEW(memory, bool, n);
  }
  if (!rows->watch)
    rows->watch = MADG_NEW(memory, madg_watch, 1);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

void madg_watch_free(madg_watch *watch, madg_memory *memory) {
  if (!watch)
    return;
  madg_users_free(&watch->poles, memory);
  madg_users_free(&watch->pulses, memory);
  madg_schedule_free(&watch->factors, memory);
  madg_schedule_free(&watch->continued, memory);
  madg_jacobian_rows_free(&watch->continued_entries, memory);
  madg_release(memory, watch);
}

void madg_lookout_free(madg_lookout *lookout) {
  if (!lookout)
    return;
  madg_memory *memory = lookout->memory;
  madg_release(memory, lookout->spare);
  madg_release(memory, (double *)lookout->outline.absolute_tolerance);
  madg_release(memory, lookout->work.state);
  madg_release(memory, lookout->work.values);
  madg_release(memory, lookout->turned_complex);
  madg_release(memory, lookout->work.listed);
  madg_release(memory, lookout->work.lanes);
  madg_release(memory, lookout->work.findings);
  madg_release(memory, lookout);
}

static madg_status begin(madg_system *system, const madg_outline *outline) {
  madg_lookout *lookout = lookout_of(system);
  const madg_tape *tape = *lookout->locked;
  lookout->solves++;
  lookout->outline.t0 = outline->t0;
  lookout->outline.t_end = outline->t_end;
  if (lookout->outline.absolute_tolerance ||
      !(tape->hazards->has_edges || tape->switches.guard_count > 0))
    return MADG_OK;
  double *absolute = MADG_NEW(lookout->memory, double, system->n);
  if (!absolute)
    return MADG_NO_MEMORY;
  memcpy(absolute, outline->absolute_tolerance,
         (size_t)system->n * sizeof *absolute);
  lookout->outline.relative_tolerance = outline->relative_tolerance;
  lookout->outline.absolute_tolerance = absolute;
  return MADG_OK;
}

static bool has_met_edge(const madg_tape_hazards *hazards) {
  return hazards->continued_jacobian.function != NULL;
}

static bool suspects(madg_system *system, madg_selection *selection) {
  const madg_tape_hazards *hazards = (*lookout_of(system)->locked)->hazards;
  const madg_watch *watch = ((madg_tape_selection *)selection)->watch;
  if (has_met_edge(hazards))
    return true;
  return watch && watch->ready
             ? watch->poles.count + watch->pulses.count > 0
             : hazards->poles.uses.start || hazards->pulses.uses.start;
}

static madg_status find_users(madg_tape_hazards *hazards,
                              madg_tape_selection *rows, madg_memory *memory) {
  madg_watch *watch = rows->watch;
  watch->ready = true;
  MADG_TRY(madg_find_users(&hazards->pulses.uses, &rows->base, memory,
                           &watch->pulses));
  MADG_TRY(madg_find_users(&hazards->poles.uses, &rows->base, memory,
                           &watch->poles));
  return watch->poles.count == 0
             ? MADG_OK
             : madg_schedule_build(&hazards->poles.program,
                                   watch->poles.features, watch->poles.count,
                                   &watch->factors);
}

static madg_status inspect(madg_system *system, madg_selection *selection,
                           const madg_trial *trial,
                           const madg_finding **findings, int *count) {
  madg_lookout *lookout = lookout_of(system);
  madg_tape_selection *rows = (madg_tape_selection *)selection;
  madg_tape *tape = *lookout->locked;
  madg_tape_hazards *hazards = tape->hazards;
  MADG_TRY(madg_start_watch(lookout, rows));
  madg_watch *watch = rows->watch;
  if (!watch->ready)
    MADG_TRY(find_users(hazards, rows, lookout->memory));
  if (hazards->solve != lookout->solves) {
    hazards->solve = lookout->solves;
    madg_poles_restart(&hazards->poles);
    madg_pulses_restart(&hazards->pulses, tape->program.tables,
                        &lookout->outline);
  }
  const madg_inspection in = {&tape->program, &tape->reads, tape->switches.held,
                              selection,      trial,        &lookout->work};
  lookout->work.finding_count = 0;
  if (!trial->fixed && watch->poles.count > 0)
    MADG_TRY(madg_poles_inspect(&hazards->poles, &watch->poles, &watch->factors,
                                &in));
  if (!trial->fixed && watch->pulses.count > 0)
    MADG_TRY(madg_pulses_inspect(&hazards->pulses, &watch->pulses, &in));
  if (has_met_edge(hazards))
    MADG_TRY(madg_edges_inspect(&rows->values, lookout->turned_complex,
                                &lookout->outline, &in));
  *findings = lookout->work.findings;
  *count = lookout->work.finding_count;
  return lookout->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_status prove_positive(madg_system *system, signed char *sign) {
  const madg_lookout *lookout = lookout_of(system);
  madg_tape *tape = *lookout->locked;
  /* The pattern replaces a guess of by_rows by the truth. */
  if (tape->by_rows)
    MADG_TRY(madg_tape_need_pattern(tape));
  if (tape->by_rows)
    return madg_prove_positive(&tape->program, &tape->reads,
                               lookout->outline.t0, lookout->outline.t_end,
                               sign);
  memset(sign, -1, (size_t)system->n);
  return MADG_OK;
}

madg_lookout *madg_lookout_new(madg_system *system, madg_tape *const *locked,
                               madg_original *original) {
  madg_memory *memory = (*locked)->program.memory;
  madg_lookout *lookout = MADG_NEW(memory, madg_lookout, 1);
  if (!lookout)
    return NULL;
  *lookout =
      (madg_lookout){.methods = {begin, suspects, inspect, prove_positive},
                     .locked = locked,
                     .original = original,
                     .memory = memory};
  system->hazards = &lookout->methods;
  return lookout;
}
