#include "missing.h"

#include "../base/rows.h"
#include "edges.h"

#include <float.h>
#include <math.h>

typedef struct {
  madg_lookout *lookout;
  madg_tape *tape;
  madg_tape_selection *rows;
  const madg_points *at;
  double *f; /* the tape's values, in lanes */
} request;

static double *value_at(const request *r, int row, int lane) {
  return r->f + (ptrdiff_t)row * r->at->width + lane;
}

/* Whether a row has no value at a lane, and not because the state has none. */
static bool lacks_value(const request *r, int row, int lane) {
  const madg_pattern *reads = &r->tape->reads;
  const ptrdiff_t width = r->at->width;
  if (isfinite(*value_at(r, row, lane)))
    return false;
  if (reads->start)
    for (ptrdiff_t e = reads->start[row]; e < reads->start[row + 1]; e++)
      if (!isfinite(r->at->y[reads->column[e] * width + lane]))
        return false;
  return true;
}

/* Whether a row lacks its value at a lane, of those that have turned complex
   before or of the others. */
static bool any_lacks(const request *r, int lane, bool turned) {
  const madg_selection *rows = &r->rows->base;
  for (int k = 0; k < rows->count; k++)
    if (r->lookout->turned_complex[rows->rows[k]] == turned &&
        lacks_value(r, rows->rows[k], lane))
      return true;
  return false;
}

/* Call the real f at a lane, into the lookout's values. *learnt is set if one
   more row is found to turn complex. */
static madg_status ask_original(const request *r, int lane, bool *learnt) {
  madg_lookout *lookout = r->lookout;
  madg_original *original = r->lookout->original;
  const madg_selection *rows = &r->rows->base;
  for (ptrdiff_t i = 0; i < r->tape->program.n; i++)
    lookout->work.state[i] = r->at->y[i * r->at->width + lane];
  MADG_TRY(original->call(original, r->at->t[lane], lookout->work.state,
                          lookout->work.values));
  for (int k = 0; k < rows->count; k++) {
    const int i = rows->rows[k];
    if (!lookout->turned_complex[i] && !isfinite(lookout->work.values[i]) &&
        lacks_value(r, i, lane))
      *learnt = lookout->turned_complex[i] = true;
  }
  return MADG_OK;
}

/* Whether the continued f is wanted, which is then built. */
static madg_status prepare_continued(const request *r, bool *wanted) {
  madg_tape_hazards *hazards = r->tape->hazards;
  const madg_outline *outline = &r->lookout->outline;
  *wanted = false;
  if (!hazards->has_edges || !outline->absolute_tolerance)
    return MADG_OK;
  for (int m = 0; m < r->at->count && !*wanted; m++)
    *wanted = any_lacks(r, m, true);
  if (!*wanted || hazards->continued_jacobian.function)
    return MADG_OK;
  madg_program_free(&hazards->continued);
  MADG_TRY(madg_continue_past_edges(&r->tape->program, outline,
                                    &hazards->continued));
  hazards->continued_jacobian =
      (madg_jacobian){.function = &hazards->continued,
                      .pattern = r->tape->jacobian.pattern,
                      .by_products = r->tape->jacobian.by_products};
  return MADG_OK;
}

static madg_status continue_values(const request *r) {
  madg_lookout *lookout = r->lookout;
  madg_program *continued = &r->tape->hazards->continued;
  madg_watch *watch = r->rows->watch;
  const madg_selection *rows = &r->rows->base;
  const ptrdiff_t width = r->at->width;
  bool wanted = false;
  MADG_TRY(prepare_continued(r, &wanted));
  if (!wanted)
    return MADG_OK;
  if (!watch->continued.batches)
    MADG_TRY(madg_schedule_build(continued, rows->rows, rows->count,
                                 &watch->continued));
  MADG_RESERVE(lookout->memory, double, lookout->spare,
               r->tape->program.n *width);
  if (lookout->memory->exhausted)
    return MADG_NO_MEMORY;
  madg_execute(continued, &watch->continued, r->at, NULL, lookout->spare);
  for (int k = 0; k < rows->count; k++) {
    const int i = rows->rows[k];
    for (int m = 0; lookout->turned_complex[i] && m < r->at->count; m++)
      if (!isfinite(*value_at(r, i, m)) &&
          isfinite(lookout->spare[i * width + m]))
        *value_at(r, i, m) = lookout->spare[i * width + m];
  }
  return MADG_OK;
}

/* Take what is missing at a lane from the real f; false if some of it still is.
 */
static bool take_original(const request *r, int lane) {
  const madg_selection *rows = &r->rows->base;
  bool complete = true;
  for (int k = 0; k < rows->count; k++) {
    double *value = value_at(r, rows->rows[k], lane);
    if (!isfinite(*value))
      *value = r->lookout->work.values[rows->rows[k]];
    complete &= isfinite(*value) != 0;
  }
  return complete;
}

/* A row of a single formula that has turned complex has most likely done so
   again, and a shorter step is cheaper than a call of f. So f is asked only now
   and then, unless it has once had a value all the same. */
static bool is_spared(const request *r) {
  enum { SPARED_CALLS = 8 };
  madg_lookout *lookout = r->lookout;
  if (lookout->has_recovered || r->tape->switches.guard_count > 0 ||
      !lookout->outline.absolute_tolerance)
    return false;
  lookout->spared = (lookout->spared + 1) % SPARED_CALLS;
  return lookout->spared > 0;
}

madg_status madg_supply_values(madg_lookout *lookout, madg_tape_selection *rows,
                               const madg_points *at, double *f) {
  MADG_TRY(madg_start_watch(lookout, rows));
  MADG_TRY(madg_tape_need_pattern(*lookout->locked));
  const request r = {lookout, *lookout->locked, rows, at, f};
  MADG_TRY(continue_values(&r));
  for (int m = 0; m < at->count; m++) {
    const bool turned = any_lacks(&r, m, true);
    if (!turned && !any_lacks(&r, m, false))
      continue;
    if (turned && is_spared(&r))
      break;
    bool learnt = false;
    MADG_TRY(ask_original(&r, m, &learnt));
    if (take_original(&r, m)) {
      lookout->has_recovered |= turned;
      continue;
    }
    if (learnt)
      MADG_TRY(continue_values(&r));
    /* With a value still missing, the step is lost anyway. */
    if (any_lacks(&r, m, true))
      break;
  }
  return MADG_OK;
}

/* Set column j, at a lane, in the rows that the real f has a value for. The
   lookout holds the state and those values; moved is room for others. */
static madg_status difference_column(const request *r, int lane, int j,
                                     double *moved, double *entries) {
  madg_lookout *lookout = r->lookout;
  const madg_pattern *reads = &r->tape->reads;
  const madg_selection *rows = &r->rows->base;
  const double y = lookout->work.state[j];
  const double step = sqrt(DBL_EPSILON) * (y != 0 ? y : 1);
  lookout->work.state[j] = y + step;
  MADG_TRY(r->lookout->original->call(r->lookout->original, r->at->t[lane],
                                      lookout->work.state, moved));
  lookout->work.state[j] = y;
  for (int k = 0; k < rows->count; k++) {
    const int i = rows->rows[k];
    const int count = (int)(reads->start[i + 1] - reads->start[i]);
    if (count == 0 || lookout->turned_complex[i] || !lacks_value(r, i, lane))
      continue;
    const int place = madg_place_of(j, reads->column + reads->start[i], count);
    if (place >= 0)
      entries[(reads->start[i] + place) * r->at->width + lane] =
          (moved[i] - lookout->work.values[i]) / step;
  }
  return MADG_OK;
}

static madg_status difference_lane(const request *r, int lane,
                                   double *entries) {
  madg_lookout *lookout = r->lookout;
  const madg_pattern *reads = &r->tape->reads;
  const madg_selection *rows = &r->rows->base;
  bool *listed = lookout->work.listed;
  bool learnt = false;
  MADG_TRY(ask_original(r, lane, &learnt));
  MADG_RESERVE(lookout->memory, double, lookout->spare, r->tape->program.n);
  if (lookout->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int k = 0; k < rows->count; k++) {
    const int i = rows->rows[k];
    if (!lookout->turned_complex[i] && lacks_value(r, i, lane))
      for (ptrdiff_t e = reads->start[i]; e < reads->start[i + 1]; e++)
        listed[reads->column[e]] = true;
  }
  madg_status status = MADG_OK;
  for (int j = 0; j < r->tape->program.n; j++) {
    if (listed[j] && status == MADG_OK)
      status = difference_column(r, lane, j, lookout->spare, entries);
    listed[j] = false;
  }
  return status;
}

static madg_status continue_entries(const request *r, double *entries) {
  madg_lookout *lookout = r->lookout;
  madg_jacobian *jacobian = &r->tape->hazards->continued_jacobian;
  madg_jacobian_rows *continued = &r->rows->watch->continued_entries;
  const madg_selection *rows = &r->rows->base;
  const ptrdiff_t *start = r->tape->reads.start;
  const ptrdiff_t width = r->at->width;
  bool wanted = false;
  MADG_TRY(prepare_continued(r, &wanted));
  if (!wanted)
    return MADG_OK;
  if (!continued->ready)
    MADG_TRY(madg_jacobian_select(jacobian, rows, continued));
  MADG_RESERVE(lookout->memory, double, lookout->spare,
               start[r->tape->program.n] * width);
  if (lookout->memory->exhausted)
    return MADG_NO_MEMORY;
  madg_jacobian_execute(jacobian, continued, r->at, NULL, lookout->spare);
  for (int k = 0; k < rows->count; k++) {
    const int i = rows->rows[k];
    for (int m = 0; lookout->turned_complex[i] && m < r->at->count; m++)
      if (!isfinite(*value_at(r, i, m)))
        for (ptrdiff_t e = start[i]; e < start[i + 1]; e++)
          entries[e * width + m] = lookout->spare[e * width + m];
  }
  return MADG_OK;
}

madg_status madg_supply_entries(madg_lookout *lookout,
                                madg_tape_selection *rows,
                                const madg_points *at, double *entries) {
  MADG_TRY(madg_start_watch(lookout, rows));
  MADG_RESERVE(lookout->memory, double, lookout->work.lanes,
               (ptrdiff_t)(*lookout->locked)->program.n * at->width);
  if (lookout->memory->exhausted)
    return MADG_NO_MEMORY;
  const request r = {lookout, *lookout->locked, rows, at, lookout->work.lanes};
  madg_execute(&r.tape->program, &rows->values, at, NULL, r.f);
  for (int m = 0; m < at->count; m++)
    if (any_lacks(&r, m, false))
      MADG_TRY(difference_lane(&r, m, entries));
  return continue_entries(&r, entries);
}
