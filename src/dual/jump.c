#include "jump.h"

#include "../base/lanes.h"
#include "meeting.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

struct madg_jumps {
  madg_meeting meeting;
  const madg_dual_problem *problem;
  const madg_gradient_request *request;
  madg_smoothness *verdict;
  madg_layout layout;
  int rows;             /* of f that can jump: all but the parameters' */
  double *y_after;      /* a DAE's state may itself jump */
  double *early, *late; /* f on the two sides of a plane */
  double *gain;         /* by goal */
  /* [goal][row]: the duals after the instant, those if the data nearby lay on
     its other side, and those on the way through it. */
  double *weights, *other_weights, *carried;
  /* As slots: what is added by the first way to cross, by the one that differs
     most from it, and by the one in hand. */
  double *first, *farthest, *trial;
  bool compared; /* first is set */
  double distance;
};

madg_jumps *madg_jumps_create(madg_primal *primal,
                              const madg_dual_problem *problem,
                              const madg_gradient_request *request,
                              madg_smoothness *verdict, madg_memory *memory) {
  const madg_layout layout = madg_layout_of(primal, problem->goals);
  const int rows = layout.size - request->parameters;
  const ptrdiff_t weights = (ptrdiff_t)rows * layout.goals;
  const ptrdiff_t slots =
      request->side ? (ptrdiff_t)layout.size * layout.goals : 0;
  madg_jumps *self = MADG_NEW(memory, madg_jumps, 1);
  if (!self)
    return NULL;
  *self = (madg_jumps){.problem = problem,
                       .request = request,
                       .verdict = verdict,
                       .layout = layout,
                       .rows = rows,
                       .y_after = madg_primal_vector(primal, memory),
                       .early = MADG_NEW(memory, double, rows),
                       .late = MADG_NEW(memory, double, rows),
                       .gain = MADG_NEW(memory, double, layout.goals),
                       .weights = MADG_NEW(memory, double, weights),
                       .other_weights = MADG_NEW(memory, double, weights),
                       .carried = MADG_NEW(memory, double, weights),
                       .first = MADG_NEW(memory, double, slots),
                       .farthest = MADG_NEW(memory, double, slots),
                       .trial = MADG_NEW(memory, double, slots)};
  return madg_meeting_open(&self->meeting, primal, memory) == MADG_OK ? self
                                                                      : NULL;
}

static bool has_mass(const madg_jumps *self) {
  return self->meeting.primal->system->mass_pattern != NULL;
}

/* Set f past the first crossed planes. */
static madg_status rates_past(madg_jumps *self, int crossed, double *f,
                              bool *found) {
  madg_meeting *m = &self->meeting;
  MADG_TRY(madg_meeting_lock(m, crossed, found));
  return madg_primal_evaluate(m->primal, self->rows, m->t,
                              crossed == m->count ? self->y_after : m->y, f);
}

/* Set gain to (late - early) . weights, or to 0 where f is continuous to within
   the accuracy of the root. */
static bool find_gains(madg_jumps *self, const double *weights) {
  bool jumps = false;
  for (int g = 0; g < self->layout.goals; g++, weights += self->rows) {
    double gain = 0;
    double size = 0;
    for (int i = 0; i < self->rows; i++) {
      gain += weights[i] * (self->late[i] - self->early[i]);
      size += fabs(weights[i] * self->early[i]);
    }
    self->gain[g] = fabs(gain) > LEAST_JUMP * size ? gain : 0;
    self->verdict->doubtful |= isnan(gain);
    jumps |= self->gain[g] != 0;
  }
  return jumps;
}

static void add_term(madg_jumps *self, const madg_plane *plane,
                     double *momentum) {
  const madg_meeting *m = &self->meeting;
  const double pace =
      madg_plane_pace(m, plane, has_mass(self) ? m->yp : self->early);
  if (!madg_plane_is_approached(m, plane, pace)) {
    self->verdict->doubtful = true;
    return;
  }
  for (ptrdiff_t e = plane->first; e < plane->end; e++) {
    const int i = m->terms[e].input;
    for (int g = 0; g < self->layout.goals; g++) {
      const double term = self->gain[g] * m->terms[e].slope / pace;
      momentum[madg_slot(&self->layout, g, i)] += term;
      if (i < self->rows && !has_mass(self))
        self->carried[(ptrdiff_t)g * self->rows + i] += term;
    }
  }
}

/* Go back through the planes in one of their orders. */
static madg_status cross(madg_jumps *self, int order, const double *weights,
                         double *momentum) {
  madg_meeting *m = &self->meeting;
  bool found = false;
  memcpy(self->carried, weights,
         (size_t)self->rows * (size_t)self->layout.goals * sizeof *weights);
  madg_meeting_sort(m, order);
  MADG_TRY(rates_past(self, m->count, self->late, &found));
  self->verdict->tangled |= !found;
  for (int end = found ? m->count : 0; end > 0;) {
    const int first = madg_meeting_group(m, end);
    MADG_TRY(madg_primal_poll(m->primal));
    MADG_TRY(rates_past(self, first, self->early, &found));
    self->verdict->tangled |= !found;
    if (found) {
      if (find_gains(self, self->carried))
        add_term(self, &m->planes[first], momentum);
      memcpy(self->late, self->early, (size_t)self->rows * sizeof(double));
    }
    end = first;
  }
  return MADG_OK;
}

/* Cross in one more way, or with no weights not at all. */
static madg_status compare(madg_jumps *self, int order, const double *weights) {
  const size_t slots = (size_t)self->layout.size * (size_t)self->layout.goals;
  double *added = self->compared ? self->trial : self->first;
  memset(added, 0, slots * sizeof *added);
  if (weights)
    MADG_TRY(cross(self, order, weights, added));
  double distance = 0;
  for (size_t k = 0; k < slots; k++) {
    const double gap = fabs(added[k] - self->first[k]);
    distance += gap > SAME_SHARE * fabs(self->first[k]) ? gap : 0;
  }
  if (!self->compared || distance > self->distance) {
    memcpy(self->farthest, added, slots * sizeof *added);
    self->distance = distance;
  }
  self->compared = true;
  return MADG_OK;
}

/* Set other_weights, and tell whether any data are so near the instant. Those
   at the start come before everything. */
static bool move_data(madg_jumps *self, double uncertainty) {
  const madg_meeting *m = &self->meeting;
  const madg_path *path = &m->primal->path;
  const madg_dual_problem *problem = self->problem;
  const madg_layout *layout = &self->layout;
  const double from = m->t - path->direction * uncertainty;
  const double to = m->t + path->direction * (m->span + uncertainty);
  ptrdiff_t low = 0;
  for (ptrdiff_t high = problem->time_count; low < high;) {
    const ptrdiff_t middle = low + (high - low) / 2;
    if (madg_precedes(path, problem->times[middle], from) ||
        problem->times[middle] == path->t0)
      low = middle + 1;
    else
      high = middle;
  }
  memcpy(self->other_weights, self->weights,
         (size_t)self->rows * (size_t)layout->goals * sizeof(double));
  ptrdiff_t k = low;
  for (; k < problem->time_count && !madg_precedes(path, to, problem->times[k]);
       k++) {
    const double *data = problem->data + k * layout->size * layout->goals;
    const bool added = m->after && madg_precedes(path, m->t, problem->times[k]);
    for (ptrdiff_t g = 0; g < layout->goals; g++)
      for (int i = 0; i < self->rows; i++)
        self->other_weights[g * self->rows + i] +=
            (added ? -1 : 1) * data[g * layout->size + i];
  }
  return k > low;
}

/* Leave only the planes that cause the jump. */
static madg_status sift(madg_jumps *self, double *uncertainty) {
  madg_meeting *m = &self->meeting;
  madg_primal *primal = m->primal;
  const madg_path *path = &primal->path;
  const double end = m->t + path->direction * m->span;
  MADG_TRY(madg_primal_sample(primal,
                              has_mass(self) ? nextafter(end, path->t1) : m->t,
                              self->y_after, NULL));
  MADG_TRY(madg_primal_lock_as(primal, m->before ? m->before : m->after));
  MADG_TRY(madg_primal_evaluate(primal, self->rows, m->t, m->y, self->early));
  *uncertainty = madg_meeting_sift(m, has_mass(self) ? m->yp : self->early);
  if (m->count > 0 || !m->before || !m->after)
    return MADG_OK;
  MADG_TRY(madg_primal_lock_as(primal, m->after));
  MADG_TRY(madg_primal_evaluate(primal, self->rows, m->t, self->y_after,
                                self->late));
  self->verdict->doubtful |= find_gains(self, self->weights);
  return MADG_OK;
}

/* Beyond the start and the end, another formula of f may fail, a DAE has no
   state, and an event would have come first. */
static madg_status pass_edge(madg_jumps *self, double uncertainty) {
  const madg_meeting *m = &self->meeting;
  const bool unknown =
      m->guarded || has_mass(self) || (!m->after && self->request->stopped);
  self->verdict->doubtful |= m->strays || (unknown && m->count > 0);
  if (unknown || m->count == 0)
    return MADG_OK;
  if (m->before)
    move_data(self, uncertainty);
  MADG_TRY(compare(self, 0, NULL));
  for (int order = 0; order < 2; order++)
    MADG_TRY(
        compare(self, order, m->before ? self->other_weights : self->weights));
  return MADG_OK;
}

/* The terms go to the momentum at once, unless there are ways to compare. */
static madg_status pass(madg_jumps *self, const madg_branch *before,
                        const madg_branch *after, double t, double span,
                        const double *phi, double *momentum) {
  madg_meeting *m = &self->meeting;
  const madg_layout *layout = &self->layout;
  MADG_TRY(madg_meeting_find(m, before, after, t, span));
  const bool beside = before && before->beside && self->request->side;
  if (!m->moves && !m->strays)
    return beside ? compare(self, 0, NULL) : MADG_OK;
  for (int g = 0; g < layout->goals; g++)
    for (int i = 0; i < self->rows; i++)
      self->weights[(ptrdiff_t)g * self->rows + i] =
          after ? phi[madg_slot(layout, g, i)] : 0;
  double uncertainty = 0;
  MADG_TRY(sift(self, &uncertainty));
  if (!before || !after)
    return pass_edge(self, uncertainty);
  if (m->count == 0)
    return beside ? compare(self, 0, NULL) : MADG_OK;
  madg_meeting_sort(m, 0);
  const bool several = madg_meeting_group(m, m->count) > 0;
  const bool timed = self->request->side && move_data(self, uncertainty);
  /* The dual and the slope in between would take a solve with M. */
  self->verdict->doubtful |= has_mass(self) && (several || timed);
  if (!self->request->side || has_mass(self) || !(several || timed || beside))
    return cross(self, 0, self->weights, momentum);
  for (int order = 0; order < (several ? MADG_ORDERS : 1); order++)
    MADG_TRY(compare(self, order, self->weights));
  return timed ? compare(self, 0, self->other_weights) : MADG_OK;
}

madg_status madg_dual_jump(madg_jumps *self, ptrdiff_t branch,
                           const double *phi, double *momentum) {
  madg_primal *primal = self->meeting.primal;
  const madg_branch *branches = primal->branches;
  const ptrdiff_t count = primal->branch_count;
  /* An instant is passed where its first brief branch starts, or at the start
     of the solution. */
  if (!primal->system->methods->lock ||
      (branch > 0 && branches[branch - 1].brief) ||
      (branch == 0 && branches[0].beside))
    return MADG_OK;
  ptrdiff_t next = branch;
  while (next < count && branches[next].brief)
    next++;
  const madg_branch *before = branch > 0 ? &branches[branch - 1] : NULL;
  const madg_branch *after = next < count ? &branches[next] : NULL;
  if (self->request->side ? !before && !after : !before || !after)
    return MADG_OK;
  const double t = branch < count ? branches[branch].start : primal->path.t1;
  const double span = fabs((after ? after->start : primal->path.t1) - t);
  self->compared = false;
  MADG_TRY(pass(self, before, after, t, span, phi, momentum));
  if (self->compared && before && before->beside) {
    madg_branch opposite = *before;
    opposite.beside = -before->beside;
    MADG_TRY(pass(self, &opposite, after, t, span, phi, momentum));
  }
  if (!self->compared)
    return MADG_OK;
  if (self->distance > 0) {
    self->verdict->kinked = true;
    self->verdict->kink_time = t;
  }
  const double *added =
      self->request->side == MADG_OTHER_SIDE ? self->farthest : self->first;
  for (int k = 0; k < self->layout.size * self->layout.goals; k++)
    momentum[k] += added[k];
  return MADG_OK;
}
