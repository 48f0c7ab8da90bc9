#include "stretches.h"

#include "../base/lanes.h"
#include "../solution/roots.h"
#include "noise.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

enum { WIDTH = MADG_SWITCH_LANES, START = 0, MIDDLE = 1, END = 2 };

typedef struct {
  madg_root_functions inner; /* the margins of the switches to be located */
  madg_primal *primal;
  madg_memory *memory;
  const madg_switch_set *all;
  madg_switch_set *unknown; /* the switches that the solve has not seen */
  const madg_switch_set *searched; /* those or all, or NULL */
  /* The elements passed, less the switches of the solve that were located anew.
   */
  ptrdiff_t credit;
  int revision, armed; /* for which all is lent, and arming has been tried */
  double *y, *point;   /* lanes, and a plain vector */
  double *margins, *before, *scale;
  int *ids;
} scan;

static const madg_switch_methods *methods_of(const scan *s) {
  return s->primal->system->switching->methods;
}

static bool is_read_by_state(const madg_primal *primal, int id) {
  const madg_pattern *readers = &primal->system->switching->readers;
  return !readers->start ||
         (readers->start[id] < readers->start[id + 1] &&
          readers->column[readers->start[id]] < primal->path.solution->n);
}

/* Whether the solve may not have looked at a switch. That goes for the pieces
   of a smooth table too, and a guard is never left to error control. */
static bool is_unknown(const madg_primal *primal, int id) {
  const int kind = primal->system->switching->kinds[id];
  return kind & MADG_SWITCH_GUARD || !(kind & MADG_SWITCH_ON_STATE) ||
         (kind & MADG_SWITCH_STAIRS && kind & MADG_SWITCH_KINK) ||
         !is_read_by_state(primal, id);
}

/* Follow the system's revision. */
static madg_status fit(scan *s) {
  madg_system *system = s->primal->system;
  const ptrdiff_t count = system->switch_count;
  if (s->all && s->revision == system->revision)
    return MADG_OK;
  s->revision = system->revision;
  methods_of(s)->drop(system, s->unknown);
  s->unknown = NULL;
  MADG_RESERVE(s->memory, double, s->margins, count *WIDTH);
  MADG_RESERVE(s->memory, double, s->before, count);
  MADG_RESERVE(s->memory, double, s->scale, count);
  MADG_RESERVE(s->memory, int, s->ids, count);
  if (s->memory->exhausted)
    return MADG_NO_MEMORY;
  int unknown = 0;
  for (int id = system->switching->sliders; id < count; id++)
    if (is_unknown(s->primal, id))
      s->ids[unknown++] = id;
  if (unknown > 0)
    MADG_TRY(methods_of(s)->gather(system, s->ids, unknown, &s->unknown));
  return methods_of(s)->lend(system, -1, &s->all);
}

/* Set the margins at the ends and the middle of an interval, and their scales.
 */
static madg_status survey(scan *s, double a, double b) {
  madg_primal *primal = s->primal;
  MADG_TRY(fit(s));
  double t[WIDTH];
  for (int m = 0; m < WIDTH; m++)
    t[m] = m == START ? a : m == MIDDLE ? a + (b - a) / 2 : b;
  for (int m = START; m <= END; m++) {
    madg_path_sample(&primal->path, s->all->inputs, s->all->input_count,
                     (madg_instants){0, &t[m], 1}, s->point);
    for (int j = 0; j < s->all->input_count; j++)
      for (int lane = m; lane < (m == END ? WIDTH : m + 1); lane++)
        s->y[(ptrdiff_t)s->all->inputs[j] * WIDTH + lane] =
            s->point[s->all->inputs[j]];
  }
  MADG_TRY(methods_of(s)->measure(primal->system, s->all,
                                  &(madg_points){WIDTH, WIDTH, t, s->y},
                                  s->margins));
  return madg_gauge_scales(&primal->gauge, s->all, t[MIDDLE], fabs(b - a),
                           s->y + MIDDLE, WIDTH, s->scale);
}

static double margin_in(const scan *s, ptrdiff_t id, int lane) {
  return s->margins[id * WIDTH + lane];
}

static bool is_locked(const scan *s, int id) {
  return !(s->primal->system->switching->kinds[id] &
           (MADG_SWITCH_RELEASED | MADG_SWITCH_SLIDER | MADG_SWITCH_SLIDING));
}

static bool any_crossed(const scan *s) {
  bool crossed = false;
  for (int id = 0; id < s->all->count; id++)
    crossed |= is_locked(s, id) && margin_in(s, id, MIDDLE) < 0;
  return crossed;
}

/* Whether the solution stays on a jump in the state, and so may slide. */
static bool any_held(const scan *s) {
  bool held = false;
  for (int id = 0; id < s->all->count; id++) {
    const int kind = s->primal->system->switching->kinds[id];
    bool stays = is_locked(s, id) && kind & MADG_SWITCH_ON_STATE &&
                 !(kind & MADG_SWITCH_STAIRS) &&
                 (kind & MADG_SWITCH_GLOBAL || !(kind & MADG_SWITCH_KINK));
    for (int m = START; m <= END; m++)
      stays &= fabs(margin_in(s, id, m)) < SLIDING_DRIFT * s->scale[id];
    held |= stays;
  }
  return held;
}

/* Whether the solution rests on a switch without sliding. Next to a kink that
   does no harm. */
static bool any_rested_on(const scan *s) {
  const madg_switching *switching = s->primal->system->switching;
  for (int id = 0; id < s->all->count; id++) {
    const int kind = switching->kinds[id];
    const double near = kind & MADG_SWITCH_KINK ? DBL_MIN : s->scale[id];
    bool rests = is_locked(s, id) && kind & MADG_SWITCH_ON_STATE &&
                 s->scale[id] > 0 &&
                 (kind & MADG_SWITCH_GUARD || !madg_is_unread(switching, id));
    for (int m = START; rests && m <= END; m++)
      rests = fabs(margin_in(s, id, m)) <= near;
    if (rests)
      return true;
  }
  return false;
}

static madg_branch branch_over(double start, double a, double b) {
  return (madg_branch){.start = start,
                       .locked_at = a + (b - a) / 2,
                       .horizon = SLIDING_HORIZON * fabs(b - a)};
}

/* Lock in the middle of an interval, as a new branch unless nothing changes. */
static madg_status take_branch(scan *s, double a, double b, bool forced) {
  madg_primal *primal = s->primal;
  madg_system *system = primal->system;
  const madg_branch branch = branch_over(a, a, b);
  MADG_TRY(survey(s, a, b));
  if (!forced && system->switching->sliders == 0 && !any_crossed(s) &&
      (s->armed == s->revision || !any_held(s)))
    return MADG_OK;
  const int revision = s->revision;
  for (int id = 0; id < s->all->count; id++)
    s->before[id] = margin_in(s, id, MIDDLE);
  MADG_TRY(madg_primal_add(primal, branch));
  MADG_TRY(survey(s, a, b));
  if (s->armed != s->revision && !system->mass_pattern && any_held(s)) {
    MADG_TRY(
        madg_gauge_arm(&primal->gauge,
                       &(madg_instant){branch.locked_at, primal->locked_state,
                                       primal->path.direction},
                       4 * SLIDING_DRIFT));
    madg_primal_forget_lock(primal);
    MADG_TRY(madg_primal_lock(primal, primal->branch_count - 1));
    MADG_TRY(survey(s, a, b));
    s->armed = s->revision;
  }
  bool same = !forced && s->revision == revision;
  for (int id = 0; same && id < s->all->count; id++)
    same = s->before[id] == margin_in(s, id, MIDDLE);
  primal->branch_count -= same;
  primal->locked -= same;
  return MADG_OK;
}

/* In units of the tolerance, and negative only well past the switch. */
static madg_status inner_margins(madg_root_functions *inner, double t,
                                 double *value) {
  const scan *s = (scan *)inner;
  const madg_switch_set *set = s->searched;
  madg_path_sample(&s->primal->path, set->inputs, set->input_count,
                   (madg_instants){0, &t, 1}, s->point);
  MADG_TRY(methods_of(s)->measure(s->primal->system, set,
                                  &(madg_points){1, 1, &t, s->point}, value));
  for (int j = 0; j < set->count; j++) {
    const double scale = s->scale[set->ids[j]];
    value[j] = !is_locked(s, set->ids[j]) ? 1
               : scale > 0                ? UNLOCATED_MARGIN + value[j] / scale
                                          : value[j];
  }
  return MADG_OK;
}

/* Choose the switches to search for in the interval surveyed. A kink that the
   solve left to error control stays so. A jump is located anew, until such
   jumps outnumber the elements. */
static void choose_search(scan *s, int divisions) {
  madg_primal *primal = s->primal;
  s->searched = s->unknown;
  for (int id = 0; id < s->all->count; id++) {
    const int kind = primal->system->switching->kinds[id];
    const bool known = !is_unknown(primal, id);
    if (!is_locked(s, id) || !(kind & MADG_SWITCH_ON_STATE) ||
        madg_min(margin_in(s, id, START), margin_in(s, id, END)) >=
            -UNLOCATED_MARGIN * s->scale[id])
      continue;
    if (known && !(kind & MADG_SWITCH_KINK) && s->credit > 0 &&
        divisions < MOST_DIVISIONS) {
      s->credit--;
      s->searched = s->all;
    } else if (known || divisions >= MOST_DIVISIONS) {
      methods_of(s)->release(primal->system, id);
      primal->doubtful |= !(kind & (MADG_SWITCH_KINK | MADG_SWITCH_GUARD));
    }
  }
  s->inner.count = s->searched ? s->searched->count : 0;
}

/* Move *end toward the middle, to the first switch from there. */
static madg_status reach_out(scan *s, double middle, double *end) {
  bool found = false;
  double root = 0;
  if (s->searched)
    MADG_TRY(madg_first_negative_in(&s->inner, s->memory, middle, *end, 1,
                                    &found, &root));
  if (found && root != middle)
    *end = root;
  return MADG_OK;
}

static madg_status cover(scan *s, double a, double b, int divisions,
                         bool forced) {
  madg_primal *primal = s->primal;
  const ptrdiff_t count = primal->branch_count;
  const double middle = a + (b - a) / 2;
  double from = a;
  double to = b;
  MADG_TRY(madg_primal_poll(primal));
  MADG_TRY(take_branch(s, a, b, forced));
  const madg_path *path = &primal->path;
  if (fabs(b - a) > LEAST_REST * fabs(path->t1 - path->t0))
    primal->doubtful = primal->doubtful || any_rested_on(s);
  choose_search(s, divisions);
  MADG_TRY(reach_out(s, middle, &from));
  MADG_TRY(reach_out(s, middle, &to));
  if (from != a) {
    primal->branch_count = count;
    madg_primal_forget_lock(primal);
    MADG_TRY(cover(s, a, from, divisions + 1, true));
    MADG_TRY(madg_primal_add(primal, branch_over(from, a, b)));
  }
  /* The first elements after a switch may be too short to show its margin. */
  madg_branch *last = &primal->branches[primal->branch_count - 1];
  if (from == a && to == b && fabs(a - last->start) < SLIVER * fabs(b - a))
    *last = branch_over(last->start, a, b);
  return to != b ? cover(s, to, b, divisions + 1, false) : MADG_OK;
}

/* The branch at the very start is only a side of the surfaces there. It stays,
   with no length, if the solution slides from the start: a change of y0 across
   such a surface dies out at once. */
static madg_status begin(scan *s, const madg_block *leaf) {
  madg_primal *primal = s->primal;
  MADG_TRY(cover(s, leaf->t0, leaf->t1, 0, true));
  const madg_system *system = primal->system;
  bool slides = false;
  for (int id = 0; id < system->switch_count; id++)
    slides |= (system->switching->kinds[id] & MADG_SWITCH_SLIDING) != 0;
  if (slides) {
    primal->branches[0].beside = 1;
    return MADG_OK;
  }
  primal->locked--;
  memmove(primal->branches, primal->branches + 1,
          (size_t)--primal->branch_count * sizeof *primal->branches);
  return MADG_OK;
}

/* A short branch is brief unless it holds a pulse that moves the state. y has
   room for four states. */
static madg_status judge_brevity(const madg_primal *primal, madg_branch *branch,
                                 double end, double *y) {
  const madg_path *path = &primal->path;
  const ptrdiff_t n = path->solution->n;
  const double t = branch->start;
  const double age =
      fmax(fabs(t - path->t0), LEAST_AGE * fabs(path->t1 - path->t0));
  if (branch->beside ||
      fabs(end - t) >
          BRIEF_SHARE * age + CROSSED_LENGTHS * madg_root_resolution(t, end))
    return MADG_OK;
  const double low = fmin(path->t0, path->t1);
  const double high = fmax(path->t0, path->t1);
  const double around = BRIEF_SHARE / BRIEF_MOVE * age * SURROUNDINGS;
  const double times[] = {t, end, fmax(t - around, low),
                          fmin(t + around, high)};
  for (int k = 0; k < 4; k++)
    MADG_TRY(madg_primal_sample(primal, times[k], y + k * n, NULL));
  branch->brief = true;
  for (int i = 0; i < n; i++)
    branch->brief &= fabs(y[n + i] - y[i]) <=
                     BRIEF_MOVE * (fabs(y[2 * n + i]) + fabs(y[3 * n + i])) +
                         primal->settings->absolute_tolerance[i];
  return MADG_OK;
}

madg_status madg_find_stretches(madg_primal *primal) {
  MADG_TRY(madg_primal_open(primal));
  MADG_TRY(madg_measure_noise(primal));
  if (primal->system->switch_count == 0)
    return MADG_OK;
  const madg_path *path = &primal->path;
  madg_memory scratch = madg_memory_within(primal->memory);
  scan s = {.inner = {0, inner_margins},
            .primal = primal,
            .memory = &scratch,
            .armed = -1,
            .credit = FIRST_CREDIT,
            .y = MADG_NEW(&scratch, double, (ptrdiff_t)path->size *WIDTH),
            .point = MADG_NEW(&scratch, double, path->size)};
  madg_status status = scratch.exhausted ? MADG_NO_MEMORY : MADG_OK;
  for (ptrdiff_t b = 0; status == MADG_OK && b < path->solution->block_count;
       b++) {
    const madg_block *block = madg_block_of(path, b);
    if (madg_children(path, b).count > 0)
      continue;
    s.credit++;
    status = block->t0 == path->t0 ? begin(&s, block)
                                   : cover(&s, block->t0, block->t1, 0, false);
  }
  for (ptrdiff_t b = 0; status == MADG_OK && b < primal->branch_count; b++)
    status = judge_brevity(
        primal, &primal->branches[b],
        b + 1 < primal->branch_count ? primal->branches[b + 1].start : path->t1,
        s.y);
  methods_of(&s)->drop(primal->system, s.unknown);
  madg_release_all(&scratch);
  return status;
}
