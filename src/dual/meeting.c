#include "meeting.h"

#include "../base/lanes.h"
#include "../solution/roots.h"
#include "tuning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

madg_status madg_meeting_open(madg_meeting *meeting, madg_primal *primal,
                              madg_memory *memory) {
  const int size = primal->path.size;
  *meeting = (madg_meeting){.primal = primal,
                            .memory = memory,
                            .y = madg_primal_vector(primal, memory),
                            .yp = MADG_NEW(memory, double, size),
                            .far = madg_primal_vector(primal, memory),
                            .pushed = madg_primal_vector(primal, memory),
                            .ahead = madg_primal_vector(primal, memory),
                            .push = MADG_NEW(memory, double, size)};
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* ---- Finding the planes ---- */

static madg_status measure(const madg_meeting *m, const madg_switch_set *set,
                           double t, const double *y, double *margin) {
  madg_system *system = m->primal->system;
  return system->switching->methods->measure(
      system, set, &(madg_points){1, 1, &t, y}, margin);
}

/* variable is the time or a component of the state of the meeting. */
static madg_status margin_slope(madg_meeting *m, const madg_switch_set *one,
                                double *variable, double size, double *slope) {
  const double centre = *variable;
  double value[2];
  double place[2];
  for (int side = 0; side < 2; side++) {
    *variable = place[side] = centre + (side ? 1 : -1) * CENTRAL_STEP * size;
    const madg_status status = measure(m, one, m->t, m->y, &value[side]);
    *variable = centre;
    MADG_TRY(status);
  }
  *slope = (value[1] - value[0]) / (place[1] - place[0]);
  return MADG_OK;
}

static double size_of(const madg_meeting *m, int i) {
  const madg_settings *settings = m->primal->settings;
  const double least = settings->absolute_tolerance[i];
  const double size = fmax(fabs(m->y[i]), m->length * fabs(m->yp[i]));
  return size > least ? size : fmin(least / settings->relative_tolerance, 1);
}

/* The gap is the margin of the switch, with this sign. */
static madg_status add_plane(madg_meeting *m, int id, double sign,
                             madg_plane plane) {
  madg_system *system = m->primal->system;
  const madg_switch_set *one = NULL;
  MADG_TRY(system->switching->methods->lend(system, id, &one));
  MADG_RESERVE(m->memory, madg_plane, m->planes, m->count + 1);
  MADG_RESERVE(m->memory, madg_plane_term, m->terms,
               m->term_count + one->input_count + 1);
  if (m->memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(margin_slope(m, one, &m->t,
                        fmax(m->length, LEAST_TIME_SCALE * fabs(m->t)),
                        &plane.by_time));
  plane.gap *= sign;
  plane.by_time *= sign;
  plane.first = m->term_count;
  const int kind = system->switching->kinds[id];
  for (int j = 0; kind & MADG_SWITCH_ON_STATE && j < one->input_count; j++) {
    madg_plane_term *term = &m->terms[m->term_count];
    term->input = one->inputs[j];
    term->size = size_of(m, term->input);
    MADG_TRY(
        margin_slope(m, one, &m->y[term->input], term->size, &term->slope));
    term->slope *= sign;
    m->term_count += term->slope != 0;
  }
  plane.end = m->term_count;
  m->planes[m->count++] = plane;
  m->moves |= plane.end > plane.first;
  m->guarded |= (kind & MADG_SWITCH_GUARD) != 0;
  return MADG_OK;
}

/* Sliding differentiates the margins, which turns a kink into a jump. */
static bool may_jump(const madg_switching *switching, int id) {
  const int kind = switching->kinds[id];
  return !(kind &
           (MADG_SWITCH_RELEASED | MADG_SWITCH_SLIDING | MADG_SWITCH_SLIDER)) &&
         (!(kind & MADG_SWITCH_KINK) || kind & MADG_SWITCH_GLOBAL ||
          switching->sliders > 0);
}

/* How the branch across the instant slides. */
typedef enum { SLIDES_ON_NONE, SLIDES_ON_SOME, SLIDES_AS_NOTED } sliding;

/* Add the planes that the locked branch shows. Its margins are compared with
   those inside the branch across the instant, or if there is none, its own. */
static madg_status gather(madg_meeting *m, const madg_branch *own,
                          const madg_branch *across, sliding slides) {
  madg_primal *primal = m->primal;
  madg_system *system = primal->system;
  const ptrdiff_t count = system->switch_count;
  const madg_branch *other = across ? across : own;
  const madg_switch_set *all = NULL;
  if (count == 0)
    return MADG_OK;
  MADG_RESERVE(m->memory, double, m->measures, 4 * count);
  if (m->memory->exhausted)
    return MADG_NO_MEMORY;
  double *here = m->measures;
  double *there = here + count;
  double *scale = there + count;
  double *noise = scale + count;
  MADG_TRY(system->switching->methods->lend(system, -1, &all));
  MADG_TRY(madg_branch_state(primal, other, m->far));
  MADG_TRY(measure(m, all, m->t, m->y, here));
  MADG_TRY(measure(m, all, other->locked_at, m->far, there));
  MADG_TRY(
      madg_gauge_scales(&primal->gauge, all, m->t, m->length, m->y, 1, scale));
  MADG_TRY(madg_gauge_noise(&primal->gauge, all, &(madg_instant){m->t, m->y, 1},
                            noise));
  const double share = CROSSED_LENGTHS *
                       (m->span + madg_root_resolution(m->t, m->t)) /
                       fmax(fabs(other->locked_at - m->t), DBL_MIN);
  for (int id = 0; id < count; id++) {
    const bool moving = system->switching->kinds[id] & MADG_SWITCH_ON_STATE;
    const bool near =
        fabs(here[id]) <= (across ? CROSSED_MARGIN : 1) * scale[id] +
                              fmin(share, 1) * fabs(there[id] - here[id]);
    const bool stays = fabs(there[id]) <= SLIDING_DRIFT * scale[id];
    const bool flipped =
        !across ? near && moving && !stays
        : slides == SLIDES_AS_NOTED
            ? there[id] < 0 || m->kinds[id] & MADG_SWITCH_SLIDING
            : there[id] < 0 || (slides == SLIDES_ON_SOME && stays);
    if (!flipped || !may_jump(system->switching, id))
      continue;
    m->strays |= moving && !near;
    if (near)
      MADG_TRY(add_plane(m, id, own == m->before ? 1 : -1,
                         (madg_plane){.gap = here[id],
                                      .scale = scale[id],
                                      .clearance = CLEAR_NOISES * noise[id] +
                                                   CLEAR_SHARE * scale[id] +
                                                   DBL_MIN}));
  }
  return MADG_OK;
}

/* Keep the kinds of the switches as they are locked. */
static madg_status note_sliding(madg_meeting *m, bool *slides) {
  const madg_system *system = m->primal->system;
  MADG_RESERVE(m->memory, unsigned char, m->kinds, system->switch_count + 1);
  if (m->memory->exhausted)
    return MADG_NO_MEMORY;
  *slides = false;
  for (int id = 0; id < system->switch_count; id++) {
    m->kinds[id] = system->switching->kinds[id];
    *slides |= (m->kinds[id] & MADG_SWITCH_SLIDING) != 0;
  }
  return MADG_OK;
}

static double leaf_length(const madg_path *path, double t) {
  const madg_block *leaf = madg_leaf_at(path, t);
  return fabs(leaf->t1 - leaf->t0);
}

madg_status madg_meeting_find(madg_meeting *m, const madg_branch *before,
                              const madg_branch *after, double t, double span) {
  madg_primal *primal = m->primal;
  const madg_path *path = &primal->path;
  m->before = before;
  m->after = after;
  m->t = t;
  m->span = span;
  m->count = 0;
  m->term_count = 0;
  m->moves = m->guarded = m->strays = false;
  m->length = fmax(leaf_length(path, t),
                   fmax(before ? leaf_length(path, before->locked_at) : 0,
                        after ? leaf_length(path, after->locked_at) : 0));
  MADG_TRY(madg_primal_sample(primal, t, m->y, m->yp));
  if (!before || !after) {
    MADG_TRY(madg_primal_lock_as(primal, before ? before : after));
    return gather(m, before ? before : after, NULL, SLIDES_ON_NONE);
  }
  bool slides = false;
  MADG_TRY(madg_primal_lock_as(primal, after));
  MADG_TRY(note_sliding(m, &slides));
  const int revision = primal->system->revision;
  MADG_TRY(madg_primal_lock_as(primal, before));
  if (primal->system->revision == revision)
    return gather(m, before, after, SLIDES_AS_NOTED);
  /* Another formula may have conditions that the one before never tests. */
  MADG_TRY(gather(m, before, after, slides ? SLIDES_ON_SOME : SLIDES_ON_NONE));
  MADG_TRY(madg_primal_lock_as(primal, after));
  const bool strays = m->strays;
  MADG_TRY(gather(m, after, before, SLIDES_ON_NONE));
  m->strays = strays;
  return MADG_OK;
}

/* ---- Their order ---- */

double madg_plane_pace(const madg_meeting *m, const madg_plane *plane,
                       const double *slope) {
  double pace = plane->by_time;
  for (ptrdiff_t e = plane->first; e < plane->end; e++)
    if (m->terms[e].input < m->primal->path.solution->n)
      pace += m->terms[e].slope * slope[m->terms[e].input];
  return pace;
}

bool madg_plane_is_approached(const madg_meeting *m, const madg_plane *plane,
                              double pace) {
  return isfinite(pace) && -m->primal->path.direction * pace * m->length >
                               LEAST_PACE * plane->scale;
}

/* A component that many planes read is hard to push, which makes the planes
   nearly orthogonal if each also has one of its own. */
static void share_out(madg_meeting *m) {
  double *readers = m->push;
  for (ptrdiff_t e = 0; e < m->term_count; e++)
    readers[m->terms[e].input]++;
  for (madg_plane_term *term = m->terms; term < m->terms + m->term_count;
       term++)
    term->ease = term->size / (readers[term->input] * readers[term->input]);
  for (ptrdiff_t e = 0; e < m->term_count; e++)
    readers[m->terms[e].input] = 0;
}

double madg_meeting_sift(madg_meeting *m, const double *slope) {
  double uncertainty = 0;
  int kept = 0;
  for (int j = 0; j < m->count; j++) {
    madg_plane plane = m->planes[j];
    const double pace = madg_plane_pace(m, &plane, slope);
    if (!madg_plane_is_approached(m, &plane, pace)) {
      m->strays |= plane.end > plane.first;
      continue;
    }
    plane.speed = fabs(pace);
    for (ptrdiff_t e = plane.first; e < plane.end; e++) {
      madg_plane_term *term = &m->terms[e];
      const double delay = term->slope * term->size / plane.speed;
      term->rate =
          term->input < m->primal->path.solution->n ? slope[term->input] : 0;
      plane.blur += SAME_SHARE * fabs(delay);
      for (int c = 0; c < MADG_CHANGES; c++)
        plane.delay[c] += delay * madg_irregular(term->input, c);
    }
    uncertainty = fmax(uncertainty, plane.scale / plane.speed);
    m->planes[kept++] = plane;
  }
  m->count = kept;
  share_out(m);
  return uncertainty;
}

/* Ties go by the order of finding, so that every qsort gives the same. */
static int compare_keys(const void *a, const void *b) {
  const madg_plane *p = a;
  const madg_plane *q = b;
  if (p->key != q->key)
    return p->key < q->key ? -1 : 1;
  return (p->first > q->first) - (p->first < q->first);
}

void madg_meeting_sort(madg_meeting *m, int order) {
  m->order = order;
  for (int j = 0; j < m->count; j++)
    m->planes[j].key = (order % 2 ? -1 : 1) * m->planes[j].delay[order / 2];
  qsort(m->planes, (size_t)m->count, sizeof *m->planes, compare_keys);
}

static bool move_as_one(const madg_plane *p, const madg_plane *q) {
  bool same = true;
  for (int c = 0; c < MADG_CHANGES; c++)
    same &= fabs(p->delay[c] - q->delay[c]) <= p->blur + q->blur;
  return same;
}

int madg_meeting_group(const madg_meeting *m, int end) {
  int first = end - 1;
  while (first > 0 && move_as_one(&m->planes[first - 1], &m->planes[end - 1]))
    first--;
  return first;
}

/* ---- The branches in between ---- */

/* Move the push to this side of a plane, by the shortest way in units of the
   ease of each component. Returns whether it was there already. */
static bool project(madg_meeting *m, const madg_plane *plane, double side,
                    double *delay) {
  const double time =
      m->before && m->after ? TIME_PUSH * m->length / m->count : 0;
  double gap = plane->gap + plane->by_time * *delay;
  double square = time * plane->by_time * time * plane->by_time;
  for (ptrdiff_t e = plane->first; e < plane->end; e++) {
    const madg_plane_term *term = &m->terms[e];
    gap += term->slope * m->push[term->input];
    square += term->ease * term->slope * term->ease * term->slope;
  }
  if (side * gap >= plane->clearance)
    return true;
  const double factor = (2 * side * plane->clearance - gap) / square;
  *delay += factor * time * time * plane->by_time;
  for (ptrdiff_t e = plane->first; e < plane->end; e++) {
    const madg_plane_term *term = &m->terms[e];
    m->push[term->input] += factor * term->ease * term->ease * term->slope;
  }
  return false;
}

/* Between planes that are nearly parallel, projections creep. But the change of
   the state that gave their order leads there, if it need not be too large. */
static bool follow_change(madg_meeting *m, int crossed, double *delay) {
  if (crossed == 0 || crossed == m->count || !m->before || !m->after)
    return false;
  const double key = (m->planes[crossed - 1].key + m->planes[crossed].key) / 2;
  double share = 0;
  for (const madg_plane *p = m->planes; p < m->planes + m->count; p++)
    share = fmax(share, (fabs(p->gap) + 2 * p->clearance) /
                            (p->speed * fabs(p->key - key)));
  *delay = m->primal->path.direction * share * key;
  for (const madg_plane *p = m->planes; p < m->planes + m->count; p++)
    for (const madg_plane_term *term = m->terms + p->first;
         term < m->terms + p->end; term++)
      m->push[term->input] =
          *delay * term->rate + (m->order % 2 ? -share : share) * term->size *
                                    madg_irregular(term->input, m->order / 2);
  return share <= LARGEST_CHANGE;
}

/* Kaczmarz's method for the inequalities. y is a vector of the primal, whose
   constants must be restored afterwards. */
static bool push_past(madg_meeting *m, int crossed, double *t, double *y) {
  bool found = false;
  double delay = 0;
  for (int pass = 0; !found && pass < MOST_PROJECTIONS; pass++) {
    found = true;
    for (int j = 0; j < m->count; j++)
      found &= project(m, &m->planes[j], j < crossed ? -1 : 1, &delay);
  }
  found = found || follow_change(m, crossed, &delay);
  *t = m->t + delay;
  memcpy(y, m->y, (size_t)m->primal->path.solution->n * sizeof *y);
  for (ptrdiff_t e = 0; e < m->term_count; e++)
    y[m->terms[e].input] = m->y[m->terms[e].input] + m->push[m->terms[e].input];
  for (ptrdiff_t e = 0; e < m->term_count; e++)
    m->push[m->terms[e].input] = 0;
  return found;
}

madg_status madg_meeting_lock(madg_meeting *m, int crossed, bool *found) {
  madg_primal *primal = m->primal;
  *found = true;
  if (crossed == 0 && m->before)
    return madg_primal_lock_as(primal, m->before);
  if (crossed == m->count && m->after)
    return madg_primal_lock_as(primal, m->after);
  madg_instant at = {0, m->pushed, primal->path.direction};
  madg_instant ahead = {0, m->ahead, primal->path.direction};
  *found = push_past(m, crossed, &at.t, m->pushed) &&
           push_past(m, m->count, &ahead.t, m->ahead);
  const madg_status status =
      *found ? madg_primal_lock_at(primal, &at, SLIDING_HORIZON * m->length,
                                   &ahead)
             : MADG_OK;
  for (ptrdiff_t e = 0; e < m->term_count; e++) {
    const int i = m->terms[e].input;
    m->pushed[i] = m->ahead[i] = m->y[i];
  }
  return status;
}
