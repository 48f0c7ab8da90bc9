#include "member.h"

#include "../driver/event_rows.h"
#include "../linear/sparse_lu.h"
#include "../solution/output.h"

#include <math.h>

typedef struct member member;

/* The interfaces that a member implements. */
typedef struct {
  madg_observer base;
  member *owner;
} follower;

typedef struct {
  madg_event_functions base;
  member *owner;
} event_functions;

typedef struct {
  madg_sparse_lu base;
  madg_outcome *need;
} absent_lu;

typedef struct {
  madg_system_methods base;
  const madg_sweep *sweep;
} methods_with_mass;

struct member {
  madg_member_solver *solver;
  const madg_sweep *sweep;
  ptrdiff_t k;
  const double *y0;
  madg_memory memory;
  madg_settings settings;
  madg_instance f, g;
  madg_event_rows rows;
  madg_events *events; /* or NULL */
  ptrdiff_t filled;    /* output times */
};

static madg_status refuse_order(const madg_sparse_lu *self,
                                const madg_pattern *graph, int *order) {
  (void)graph;
  (void)order;
  *((const absent_lu *)self)->need = MADG_NEEDS_HOST;
  return MADG_ABORTED;
}

static madg_status refuse_factor(const madg_sparse_lu *self,
                                 const madg_pattern *pattern,
                                 const double *real, const double *imaginary,
                                 madg_memory *memory,
                                 madg_lu_factors *factors) {
  (void)real;
  (void)imaginary;
  (void)memory;
  (void)factors;
  return refuse_order(self, pattern, NULL);
}

static madg_status copy_mass(madg_system *system, double t, const double *y,
                             double *values) {
  (void)t;
  (void)y;
  const madg_sweep *sweep = ((const methods_with_mass *)system->methods)->sweep;
  memcpy(values, sweep->mass,
         (size_t)sweep->mass_pattern->start[system->n] * sizeof *values);
  return MADG_OK;
}

static madg_status evaluate_events(madg_event_functions *self, double t,
                                   const double *y,
                                   const madg_event_values *values) {
  member *m = ((event_functions *)self)->owner;
  return madg_event_rows_evaluate(&m->rows, t, y, values);
}

static madg_status report_event(madg_event_functions *self, int index, double t,
                                const double *y) {
  const member *m = ((event_functions *)self)->owner;
  const int n = m->sweep->f->n;
  madg_event_list *list = &m->solver->events;
  MADG_RESERVE(&m->solver->memory, double, list->numbers,
               list->size + MADG_EVENT_HEAD + n);
  if (m->solver->memory.exhausted)
    return MADG_NO_MEMORY;
  double *record = list->numbers + list->size;
  record[0] = (double)m->k;
  record[1] = index;
  record[2] = t;
  memcpy(record + MADG_EVENT_HEAD, y, (size_t)n * sizeof *y);
  list->size += MADG_EVENT_HEAD + n;
  return MADG_OK;
}

static madg_status follow(madg_observer *self, madg_solution *solution,
                          ptrdiff_t first_block, double t, const double *y) {
  (void)y;
  member *m = ((follower *)self)->owner;
  const madg_sweep *sweep = m->sweep;
  const madg_status status =
      m->events ? madg_events_follow(m->events, solution, first_block)
                : MADG_OK;
  if (status != MADG_OK && status != MADG_STOPPED)
    return status;
  if (status == MADG_STOPPED && solution->block_count > 0)
    t = solution->blocks[solution->block_count - 1].t1;
  const ptrdiff_t first = m->filled;
  m->filled = madg_times_reached(sweep, first, t);
  double *output = madg_output_of(sweep, m->solver->batch, m->k);
  if (m->filled > first)
    MADG_TRY(madg_sample(solution, first_block, sweep->times + first,
                         m->filled - first,
                         (madg_samples){output + first, sweep->time_count, 1}));
  if (status == MADG_OK)
    madg_solution_truncate(solution, 0);
  return status;
}

static madg_status poll_interrupts(madg_observer *self) {
  madg_observer *interrupts = ((follower *)self)->owner->solver->interrupts;
  return interrupts->poll(interrupts);
}

/* The state as the model of the events takes it. */
static double *padded(const madg_sweep *sweep, const double *y,
                      madg_memory *memory) {
  double *z = MADG_NEW(memory, double, sweep->events->n);
  return z ? memcpy(z, y, (size_t)sweep->f->n * sizeof *y) : NULL;
}

static madg_status open_events(member *m, event_functions *functions,
                               const double *slope) {
  const madg_sweep *sweep = m->sweep;
  const int n = sweep->f->n;
  const double *z = padded(sweep, m->y0, &m->memory);
  if (!z)
    return MADG_NO_MEMORY;
  MADG_TRY(madg_instance_open(&m->g, sweep->times[0], z, NULL));
  MADG_TRY(madg_event_rows_open(&m->rows, &m->g.tapes.system, n,
                                sweep->event_count, &m->memory));
  return madg_events_create(&functions->base, n, m->y0,
                            sweep->mass ? NULL : slope, &m->memory, &m->events);
}

/* y is room for a state, and slope is f at the start if there are events. */
static madg_status integrate(member *m, double *y, const double *slope) {
  const madg_sweep *sweep = m->sweep;
  const madg_members *batch = m->solver->batch;
  event_functions functions = {
      {sweep->event_count, evaluate_events, report_event}, m};
  if (sweep->events)
    MADG_TRY(open_events(m, &functions, slope));
  madg_solution solution;
  madg_solution_init(&solution, sweep->f->n, &m->memory);
  follower observer = {{follow, poll_interrupts}, m};
  madg_statistics work;
  memcpy(y, m->y0, (size_t)sweep->f->n * sizeof *y);
  batch->reached[m->k] = sweep->times[0];
  const madg_status status =
      madg_solve(&m->f.tapes.system, &m->settings, &batch->reached[m->k],
                 madg_sweep_end(sweep), y, &observer.base, &solution, &work);
  batch->steps[m->k] = (double)work.slabs;
  return status;
}

static madg_status report_estimate(member *m, madg_ode_solution *solution,
                                   double *y) {
  const madg_sweep *sweep = m->sweep;
  const madg_members *batch = m->solver->batch;
  const int n = sweep->f->n;
  const madg_statistics *work = madg_ode_work(solution);
  if (work->chattering > 0)
    return MADG_INACCURATE;
  const madg_estimate *estimate = NULL;
  MADG_TRY(madg_ode_estimate(solution, &estimate));
  const int goals = estimate->goal_count;
  for (int g = 0; g < goals; g++)
    batch->bounds[m->k * goals + g] = estimate->goals[g].bound;
  const int count = sweep->estimate->goals ? goals : n;
  for (int j = 0; j < count; j++)
    batch->errors[m->k * count + j] = sweep->estimate->goals
                                          ? estimate->goals[j].error.real
                                          : estimate->state_error[j];
  batch->reached[m->k] = madg_ode_end(solution);
  batch->steps[m->k] = (double)work->slabs;
  double *output = madg_output_of(sweep, batch, m->k);
  for (; m->filled < sweep->time_count; m->filled++) {
    MADG_TRY(madg_ode_evaluate(solution, sweep->times[m->filled], y, NULL));
    for (int i = 0; i < n; i++)
      output[i * sweep->time_count + m->filled] = y[i];
  }
  return MADG_OK;
}

static madg_status integrate_and_estimate(member *m, double *y) {
  madg_ode ode = *m->sweep->estimate;
  ode.n = m->sweep->f->n;
  ode.t0 = m->sweep->times[0];
  ode.t1 = madg_sweep_end(m->sweep);
  ode.y0 = m->y0;
  ode.system = &m->f.tapes.system;
  ode.settings = &m->settings;
  ode.max_memory = m->memory.limit;
  ode.interrupts = m->solver->interrupts;
  madg_ode_solution *solution = NULL;
  madg_status status = madg_ode_solve(&ode, &solution);
  if (status == MADG_OK)
    status = report_estimate(m, solution, y);
  madg_ode_free(solution);
  return status;
}

static madg_status solve(member *m) {
  const madg_sweep *sweep = m->sweep;
  const int n = sweep->f->n;
  double *y = MADG_NEW(&m->memory, double, 2 * (ptrdiff_t)n);
  if (!y)
    return MADG_NO_MEMORY;
  double *slope = sweep->events ? y + n : NULL;
  MADG_TRY(madg_instance_open(&m->f, sweep->times[0], m->y0, slope));
  madg_system *system = &m->f.tapes.system;
  const madg_system_methods *plain = system->methods;
  methods_with_mass methods = {*plain, sweep};
  methods.base.mass = copy_mass;
  if (sweep->mass) {
    system->methods = &methods.base;
    system->mass_pattern = sweep->mass_pattern;
  }
  const madg_status status =
      sweep->estimate ? integrate_and_estimate(m, y) : integrate(m, y, slope);
  system->methods = plain;
  return status;
}

static madg_outcome outcome_of(const member *m, madg_status status) {
  const madg_outcome need = m->f.need > m->g.need ? m->f.need : m->g.need;
  if (need != MADG_UNTRIED)
    return need;
  switch (status) {
  case MADG_OK:
    return MADG_REACHED_END;
  case MADG_STOPPED:
    return MADG_REACHED_EVENT;
  case MADG_ABORTED:
    return MADG_UNTRIED;
  case MADG_NO_MEMORY: /* the host's thread has all of it */
    return m->solver->hosted ? MADG_NEEDS_SOLVE : MADG_NEEDS_HOST;
  default:
    return MADG_NEEDS_SOLVE;
  }
}

madg_status madg_member_solve(madg_member_solver *solver, ptrdiff_t k) {
  const madg_sweep *sweep = solver->sweep;
  const madg_members *batch = solver->batch;
  member m = {.solver = solver,
              .sweep = sweep,
              .k = k,
              .y0 = batch->y0 + k * batch->y0_stride,
              .memory = {.limit = solver->max_memory},
              .settings = *sweep->settings,
              .filled = 1};
  m.f = m.g = (madg_instance){.model = sweep->f,
                              .p = batch->p + k * batch->p_stride,
                              .hosted = solver->hosted,
                              .memory = &m.memory};
  m.g.model = sweep->events;
  const absent_lu lu = {{refuse_order, refuse_factor}, &m.f.need};
  if (!solver->hosted) {
    m.settings.threads = 1;
    m.settings.sparse_lu = &lu.base;
  }
  const ptrdiff_t earlier_events = solver->events.size;
  const madg_outcome outcome = outcome_of(&m, solve(&m));
  madg_release_all(&m.memory);
  batch->outcomes[k] = (unsigned char)outcome;
  if (outcome < MADG_REACHED_END)
    solver->events.size = earlier_events;
  double *output = madg_output_of(sweep, batch, k);
  for (int i = 0; i < sweep->f->n; i++, output += sweep->time_count) {
    output[0] = m.y0[i];
    for (ptrdiff_t j = m.filled; j < sweep->time_count; j++)
      output[j] = NAN;
  }
  return outcome == MADG_UNTRIED ? MADG_ABORTED : MADG_OK;
}

/* Compare both functions at one point, unless they have differed before. */
static madg_status verify_at(const madg_sweep *sweep, madg_instance *instances,
                             double t, const double *y, bool *agrees) {
  for (int j = 0; j < (sweep->events ? 2 : 1) && *agrees; j++) {
    madg_instance *instance = &instances[j];
    const double *z = j == 0 ? y : padded(sweep, y, instance->memory);
    if (!z)
      return MADG_NO_MEMORY;
    if (instance->tapes.tape_count == 0)
      MADG_TRY(madg_instance_open(instance, t, z, NULL));
    MADG_TRY(madg_instance_verify(instance, t, z, agrees));
  }
  return MADG_OK;
}

static madg_status verify_all(const madg_sweep *sweep,
                              const madg_members *batch, ptrdiff_t k,
                              const madg_event_list *events,
                              madg_instance *instances, bool *agrees) {
  enum { MOST_POINTS = 4 };
  const int n = sweep->f->n;
  double *y = MADG_NEW(instances->memory, double, n);
  if (!y)
    return MADG_NO_MEMORY;
  const ptrdiff_t last = madg_times_reached(sweep, 1, batch->reached[k]) - 1;
  for (ptrdiff_t j = last; j >= 0; j -= 1 + last / MOST_POINTS) {
    for (int i = 0; i < n; i++)
      y[i] = madg_output_of(sweep, batch, k)[i * sweep->time_count + j];
    MADG_TRY(verify_at(sweep, instances, sweep->times[j], y, agrees));
  }
  int left = MOST_POINTS;
  for (ptrdiff_t end = events->size; end > 0 && left > 0;
       end -= MADG_EVENT_HEAD + n) {
    const double *record = events->numbers + end - MADG_EVENT_HEAD - n;
    if (record[0] != (double)k)
      continue;
    left--;
    MADG_TRY(verify_at(sweep, instances, record[2], record + MADG_EVENT_HEAD,
                       agrees));
  }
  return MADG_OK;
}

madg_status madg_member_verify(const madg_sweep *sweep,
                               const madg_members *batch, ptrdiff_t k,
                               const madg_event_list *events, bool *agrees) {
  madg_memory memory = {.limit = sweep->max_memory};
  madg_instance instances[2];
  for (int j = 0; j < 2; j++)
    instances[j] = (madg_instance){.model = j ? sweep->events : sweep->f,
                                   .p = batch->p + k * batch->p_stride,
                                   .hosted = true,
                                   .memory = &memory};
  *agrees = true;
  const madg_status status =
      verify_all(sweep, batch, k, events, instances, agrees);
  madg_release_all(&memory);
  if (instances[0].need == MADG_UNTRIED && instances[1].need == MADG_UNTRIED)
    return status;
  /* The member has passed through a branch that cannot be traced. */
  *agrees = false;
  return MADG_OK;
}
