#include "convoy.h"

#include "../base/lanes.h"
#include "../base/subnormals.h"
#include "../control/tuning.h"
#include "../slab/setup.h"
#include "../tape/hazards.h"
#include "tuning.h"

#include <math.h>

enum { SEATS = MADG_PASS_LANES };

typedef struct {
  ptrdiff_t member; /* or -1 */
  ptrdiff_t filled; /* output times */
  double end;       /* of the step that is tried */
  double step;      /* the length of the next */
  double growth;    /* by which that may grow at most */
  double ceiling;   /* on it, since an iteration failed */
  int64_t steps;
  int stiffness;  /* steps limited by the iteration, less the others */
  uint32_t signs; /* a bit for each component that has truly been negative */
} seat;

/* A row is one number for each seat. */
struct madg_convoy {
  const madg_sweep *sweep;
  const madg_members *batch;
  madg_setup setup;
  const madg_scheme *scheme;
  int n, inputs;
  madg_tape *tape;
  madg_schedule rates, factors;

  seat seats[SEATS];
  int size;
  double t[SEATS], h[SEATS];
  /* Rows for each input, at the start of the step and then at each node. */
  double *y, *f;
  double *z;     /* rows for each component, at each node */
  double *sides; /* rows for each factor of a pole, at the start and a node */

  /* Of the step just tried: its error in tolerances, or NaN if its equations
     were not solved, and the rate of its iteration. */
  double error[SEATS], rate[SEATS];
};

/* Row i at a point, where point 0 is the start and point m + 1 is node m. */
MADG_INLINE double *row_of(const madg_convoy *c, double *rows, int point,
                           int i) {
  return rows + ((ptrdiff_t)point * c->inputs + i) * SEATS;
}

MADG_INLINE void run(const madg_convoy *c, const madg_program *program,
                     const madg_schedule *schedule, int point, double *rows) {
  const double share = point ? c->scheme->node[point - 1] : 0;
  double t[SEATS];
  for (int v = 0; v < SEATS; v += MADG_LANES)
    MADG_WRITE(t + v) = MADG_READ(c->t + v) + share * MADG_READ(c->h + v);
  const madg_points at = {SEATS, SEATS, t, row_of(c, c->y, point, 0)};
  madg_execute(program, schedule, &at, NULL, rows);
}

MADG_INLINE void evaluate(const madg_convoy *c, int point) {
  run(c, &c->tape->program, &c->rates, point, row_of(c, c->f, point, 0));
}

/* What the inner loops read. A store of a vector may alias anything, so they
   would load all that is behind a pointer again and again. */
typedef struct {
  int stages, n;
  ptrdiff_t stride; /* from one point to the next */
  double *y;
  const double *f, *h;
} view;

MADG_INLINE view view_of(const madg_convoy *c, int stages) {
  return (view){stages, c->n, (ptrdiff_t)c->inputs * SEATS, c->y, c->f, c->h};
}

/* The increment to node m at place j of the rows, from the rates so far. */
MADG_INLINE void integrate(view r, const madg_scheme *scheme, int m, size_t j,
                           madg_vector *z) {
  madg_vector sum = scheme->start[m] * MADG_READ(r.f + j);
#pragma GCC unroll 8
  for (int k = 0; k < r.stages; k++)
    sum += scheme->a[k][m] * MADG_READ(r.f + (k + 1) * r.stride + j);
  *z = sum * MADG_READ(r.h + j % SEATS);
}

/* One Gauss-Seidel sweep through the nodes, of the seats that are busy. Each
   change is measured against the error allowed. */
MADG_INLINE void relax(const madg_convoy *c, view r, const double *busy,
                       double *change) {
  const madg_scheme *scheme = c->scheme;
  const size_t size = (size_t)r.n * SEATS;
  double moved[FEWEST_INDIVIDUAL * SEATS];
  for (int m = 0; m < r.stages; m++) {
    double *y = r.y + (m + 1) * r.stride;
    for (size_t j = 0; j < size; j += MADG_LANES) {
      const madg_mask mask = MADG_READ(busy + j % SEATS) != 0;
      const madg_vector old = MADG_READ(y + j);
      madg_vector fresh;
      integrate(r, scheme, m, j, &fresh);
      fresh += MADG_READ(r.y + j);
      MADG_WRITE(y + j) =
          (madg_vector)((mask & (madg_mask)fresh) | (~mask & (madg_mask)old));
      madg_vector move = MADG_ABS(fresh - old);
      if (m > 0)
        move += MADG_READ(moved + j);
      MADG_WRITE(moved + j) = move;
    }
    evaluate(c, m + 1);
  }
  const double relative = c->setup.relative;
  const double *tolerance = c->setup.settings->absolute_tolerance;
  for (int v = 0; v < SEATS; v += MADG_LANES) {
    madg_vector largest = {0};
    madg_vector poison = {0}; /* NaN if anything is not finite */
    for (ptrdiff_t i = 0, j = v; i < r.n; i++, j += SEATS) {
      const madg_vector start = MADG_ABS(MADG_READ(r.y + j));
      const madg_vector end =
          MADG_ABS(MADG_READ(r.y + r.stages * r.stride + j));
      const madg_vector reach = MADG_MAX(start, end);
      const madg_vector absolute = MADG_SPREAD(tolerance[i]);
      const madg_vector small = -MADG_MAX(
          -absolute, -small_share * reach - smallest_share * absolute);
      const madg_vector own =
          MADG_READ(moved + j) / MADG_MAX(relative * reach, small);
      largest = MADG_MAX(own, largest);
      poison += 0 * own;
    }
    MADG_WRITE(change + v) = largest + poison;
  }
}

/* Iterate from Euler's guess. The error of a seat is set to 0 or NaN. */
MADG_INLINE void iterate(madg_convoy *c, view r) {
  const int stages = r.stages;
  const size_t bytes = (size_t)c->n * SEATS * sizeof(double);
  evaluate(c, 0);
  for (int m = 1; m <= stages; m++) {
    memcpy(row_of(c, c->f, m, 0), c->f, bytes);
    memcpy(row_of(c, c->y, m, 0), c->y, bytes);
  }
  double busy[SEATS];
  double changes[FEWEST_SWEEPS][SEATS] = {{0}};
  for (int l = 0; l < SEATS; l++) {
    busy[l] = c->seats[l].member >= 0;
    c->error[l] = NAN;
    c->rate[l] = 0;
  }
  int left = c->size;
  for (int count = 1; left > 0 && count <= SPARE_SWEEPS + 2 * stages; count++) {
    double *change = changes[count % FEWEST_SWEEPS];
    const double *older = changes[(count + 1) % FEWEST_SWEEPS];
    relax(c, r, busy, change);
    for (int l = 0; count >= FEWEST_SWEEPS && l < SEATS; l++) {
      if (busy[l] == 0)
        continue;
      /* Over two sweeps, as positions and velocities improve in turns. */
      const double rate = change[l] <= c->setup.round_off
                              ? c->rate[l]
                              : sqrt(change[l] / older[l]);
      const bool solved =
          change[l] <= c->setup.negligible ||
          (rate < slowest_rate && change[l] * madg_max(rate, least_rate) <=
                                      (1 - rate) * c->setup.converged);
      c->rate[l] = rate;
      if (solved)
        c->error[l] = 0;
      if (solved || !(rate < stages)) {
        busy[l] = 0;
        left--;
      }
    }
  }
}

/* Set the increments at place j of the rows, and the size of the last Legendre
   coefficient of h f, which is the residual at the start. That vanishes if f is
   odd about the middle of the step, as a forcing may be at round times. So it
   counts as at least a share of what the three before it foretell. */
MADG_INLINE void judge(const madg_convoy *c, view r, size_t j,
                       madg_vector *size) {
  const madg_scheme *scheme = c->scheme;
  madg_vector last = MADG_READ(r.h + j % SEATS) * MADG_READ(r.f + j);
  madg_vector before[3] = {{0}};
  for (int m = 0; m < r.stages; m++) {
    madg_vector z;
    integrate(r, scheme, m, j, &z);
    MADG_WRITE(c->z + m * r.stride + j) = z;
    last -= scheme->start_slope[m] * z;
    for (int back = 0; back < 3; back++)
      before[back] += scheme->legendre_slope[m][r.stages - 1 - back] * z;
  }
  const madg_vector near = MADG_ABS(before[0]);
  const madg_vector far = MADG_ABS(before[1]) + MADG_ABS(before[2]) + DBL_MIN;
  madg_vector fall = near / MADG_MAX(near, far);
  for (int l = 0; l < MADG_LANES; l++)
    fall[l] = sqrt(fall[l]);
  *size = MADG_MAX(foretold_share * near * fall, MADG_ABS(last));
}

/* Solve the step of each seat, and estimate its error. */
MADG_INLINE void solve_and_judge(madg_convoy *c, view r) {
  iterate(c, r);
  for (int v = 0; v < SEATS; v += MADG_LANES) {
    madg_vector largest = {0};
    madg_vector poison = MADG_READ(c->error + v);
    for (int i = 0; i < r.n; i++) {
      madg_vector residual;
      judge(c, r, (size_t)i * SEATS + (size_t)v, &residual);
      const madg_vector start = MADG_READ(row_of(c, c->y, 0, i) + v);
      const madg_vector end =
          start + MADG_READ(row_of(c, c->z, r.stages - 1, i) + v);
      const madg_vector size = MADG_MAX(MADG_ABS(start), MADG_ABS(end));
      const madg_vector error =
          c->scheme->error_constant * residual /
          MADG_MAX(c->setup.relative * size,
                   MADG_SPREAD(c->setup.settings->absolute_tolerance[i]));
      largest = MADG_MAX(error, largest);
      poison += 0 * error;
    }
    MADG_WRITE(c->error + v) = largest + poison;
  }
}

static MADG_KERNEL(void, try_steps, (madg_convoy * c), (c)) {
  enum { USUAL_STAGES = 4 };
  if (c->scheme->stages == USUAL_STAGES)
    solve_and_judge(c, view_of(c, USUAL_STAGES));
  else
    solve_and_judge(c, view_of(c, c->scheme->stages));
}

/* Flag the seats in which the factor of a pole changes sign within the step. */
static void find_poles(const madg_convoy *c, bool *crossed) {
  const madg_program *program = &c->tape->hazards->poles.program;
  const ptrdiff_t count = (ptrdiff_t)program->output_count * SEATS;
  for (int point = 0; count > 0 && point <= c->scheme->stages; point++) {
    run(c, program, &c->factors, point, c->sides + (point ? count : 0));
    for (ptrdiff_t j = 0; point > 0 && j < count; j++)
      crossed[j % SEATS] |= !(c->sides[j] * c->sides[count + j] > 0);
  }
}

/* Whether a step ends just below zero in a component that may be positive. The
   engine finds out, and keeps it so. */
static bool may_overshoot(madg_convoy *c, int l) {
  for (int i = 0; i < c->n; i++) {
    const double start = row_of(c, c->y, 0, i)[l];
    const double end = start + row_of(c, c->z, c->scheme->stages - 1, i)[l];
    const double absolute = c->setup.settings->absolute_tolerance[i];
    if (c->seats[l].signs >> i & 1 || end >= -harmless_depth * absolute)
      continue;
    if (end > -clear_depth * madg_max(c->setup.relative * start, absolute))
      return true;
    c->seats[l].signs |= UINT32_C(1) << i;
  }
  return false;
}

static void accept(madg_convoy *c, int l) {
  const madg_sweep *sweep = c->sweep;
  const int stages = c->scheme->stages;
  seat *s = &c->seats[l];
  double *output = madg_output_of(sweep, c->batch, s->member);
  for (const ptrdiff_t reached = madg_times_reached(sweep, s->filled, s->end);
       s->filled < reached; s->filled++) {
    double basis[MADG_MAX_WIDTH];
    madg_scheme_basis(c->scheme, (sweep->times[s->filled] - c->t[l]) / c->h[l],
                      basis, NULL);
    for (int i = 0; i < c->n; i++) {
      double rise = 0;
      for (int m = 0; m < stages; m++)
        rise += basis[m] * row_of(c, c->z, m, i)[l];
      output[i * sweep->time_count + s->filled] =
          row_of(c, c->y, 0, i)[l] + rise;
    }
  }
  for (int i = 0; i < c->n; i++)
    row_of(c, c->y, 0, i)[l] += row_of(c, c->z, stages - 1, i)[l];
  c->t[l] = s->end;
  s->steps++;
}

/* Propose the next step from the one just tried. */
static void learn(madg_convoy *c, int l) {
  seat *s = &c->seats[l];
  const double error = c->error[l];
  const double length = fabs(c->h[l]);
  s->ceiling =
      isnan(error) ? unconverged_share * length : ceiling_rise * s->ceiling;
  const double solvable =
      c->rate[l] > 0 && !isnan(error)
          ? madg_min(aimed_rate / c->rate[l] * length, s->ceiling)
          : s->ceiling;
  const double order = c->scheme->stages + 1;
  const double octaves = -log2(madg_max(error, DBL_MIN)) / order;
  const double ratio = madg_min(unfiltered_share * safety *
                                    exp2(madg_max(octaves, -most_shrinkage)),
                                s->growth);
  const double wanted = madg_min(ratio * length, c->setup.max_step);
  s->stiffness += solvable <= wanted ? 1 : -(s->stiffness > 0);
  s->step = madg_min(wanted, solvable);
  s->growth = error <= 1 ? exp2(most_growth) : growth_after_failure;
}

/* The time in which the quickest component would change by its size, as
   madg_controller_start takes it. */
static double first_step(const madg_convoy *c, int l) {
  const madg_settings *settings = c->setup.settings;
  if (settings->initial_step > 0)
    return settings->initial_step;
  double pace = 0;
  for (int i = 0; i < c->n; i++)
    pace = madg_max(
        fabs(row_of(c, c->f, 0, i)[l]) /
            madg_max(fabs(row_of(c, c->y, 0, i)[l]),
                     settings->absolute_tolerance[i] / c->setup.relative),
        pace);
  return madg_min(pow(c->setup.relative, 1.0 / (c->scheme->stages + 1)) / pace,
                  c->setup.max_step / 2);
}

/* The last two steps are made equal. */
static void plan(madg_convoy *c) {
  const madg_setup *setup = &c->setup;
  bool evaluated = false;
  for (int l = 0; l < SEATS; l++) {
    seat *s = &c->seats[l];
    if (s->member < 0)
      continue;
    if (s->step == 0) {
      if (!evaluated)
        evaluate(c, 0);
      evaluated = true;
      s->step = first_step(c, l);
    }
    const double left = fabs(setup->t_end - c->t[l]);
    const double step = madg_min(s->step, setup->max_step);
    s->end = left <= step * (1 + count_rounding)
                 ? setup->t_end
                 : c->t[l] + setup->direction * madg_min(step, left / 2);
    c->h[l] = s->end - c->t[l];
  }
}

/* Go on from the step just tried; false if the member leaves. */
static bool conclude(madg_convoy *c, int l, bool crossed) {
  seat *s = &c->seats[l];
  if (c->error[l] <= 1) {
    if (crossed || may_overshoot(c, l))
      return false;
    accept(c, l);
  }
  if (c->t[l] == c->setup.t_end) {
    c->batch->outcomes[s->member] = MADG_REACHED_END;
    c->batch->reached[s->member] = c->t[l];
    c->batch->steps[s->member] = (double)s->steps;
    return false;
  }
  learn(c, l);
  return s->stiffness < STIFF_STEPS &&
         s->step > shortest_share * fabs(c->t[l]) && s->step > DBL_MIN;
}

int madg_convoy_step(madg_convoy *convoy, ptrdiff_t *leaving) {
  const unsigned int mode = madg_flush_subnormals();
  bool crossed[SEATS] = {false};
  plan(convoy);
  try_steps(convoy);
  find_poles(convoy, crossed);
  int count = 0;
  for (int l = 0; l < SEATS; l++) {
    seat *s = &convoy->seats[l];
    if (s->member < 0 || conclude(convoy, l, crossed[l]))
      continue;
    leaving[count++] = s->member;
    s->member = -1;
    convoy->h[l] = 0;
  }
  convoy->size -= count;
  madg_swap_mode(mode);
  return count;
}

int madg_convoy_size(const madg_convoy *convoy) {
  return convoy->size;
}

bool madg_convoy_has_room(const madg_convoy *convoy) {
  return convoy->size < SEATS;
}

void madg_convoy_admit(madg_convoy *convoy, ptrdiff_t k) {
  const madg_sweep *sweep = convoy->sweep;
  const double *y0 = convoy->batch->y0 + k * convoy->batch->y0_stride;
  const double *p = convoy->batch->p + k * convoy->batch->p_stride;
  int l = 0;
  while (convoy->seats[l].member >= 0)
    l++;
  seat *s = &convoy->seats[l];
  *s = (seat){.member = k,
              .filled = 1,
              .growth = exp2(first_growth),
              .ceiling = INFINITY};
  convoy->size++;
  convoy->t[l] = sweep->times[0];
  double *output = madg_output_of(sweep, convoy->batch, k);
  for (int i = 0; i < convoy->n; i++) {
    output[i * sweep->time_count] = row_of(convoy, convoy->y, 0, i)[l] = y0[i];
    s->signs |= (uint32_t)(y0[i] < 0) << i;
  }
  for (int point = 0; point <= convoy->scheme->stages; point++)
    for (int i = convoy->n; i < convoy->inputs; i++)
      row_of(convoy, convoy->y, point, i)[l] = p[i - convoy->n];
}

/* Whether the engine would take the usual steps, one for all components, on a
   formula that has no branch and no switch. */
static bool suits(const madg_sweep *sweep) {
  _Static_assert(FEWEST_INDIVIDUAL <= 32, "a seat has a bit for each sign");
  const madg_settings *s = sweep->settings;
  const madg_graph *graph = &sweep->f->formulas[0].graph;
  return !sweep->events && !sweep->mass && !sweep->estimate &&
         isfinite(madg_sweep_end(sweep)) && sweep->f->n < FEWEST_INDIVIDUAL &&
         sweep->f->recorded == 1 && !sweep->f->formulas[0].pinned &&
         graph->n <= MOST_INPUTS &&
         graph->guard_count + graph->hold_count + graph->stop_count == 0 &&
         s->relative_tolerance >= finest_tolerance && !s->norm_control &&
         !s->family && !s->degree && !s->fixed_step && !s->step_group &&
         s->stepping != MADG_STEPS_INDIVIDUAL &&
         s->iteration == MADG_AUTO_ITERATION;
}

/* Compile the formula with its parameters as further inputs. */
static madg_status compile(madg_convoy *c, madg_memory *memory) {
  double *zeros = MADG_NEW(memory, double, c->inputs);
  madg_term *rows = MADG_NEW(memory, madg_term, c->inputs);
  madg_term *parameters = MADG_NEW(memory, madg_term, c->inputs - c->n);
  madg_graph graph;
  madg_graph_init(&graph, c->inputs, 0, zeros, memory);
  if (!madg_graph_fits(&graph))
    return MADG_NO_MEMORY;
  for (int i = c->n; i < c->inputs; i++) {
    parameters[i - c->n] = madg_term_of(i);
    graph.nodes[i].traits = 0;
  }
  MADG_TRY(madg_formula_bind(c->sweep->f->formulas, parameters, &graph, rows));
  MADG_TRY(madg_tape_build(&graph, rows, &c->tape));
  int first_rows[FEWEST_INDIVIDUAL];
  for (int i = 0; i < c->n; i++)
    first_rows[i] = i;
  MADG_TRY(madg_schedule_build(&c->tape->program, first_rows, c->n, &c->rates));
  madg_program *poles = &c->tape->hazards->poles.program;
  c->sides =
      MADG_NEW(memory, double, (ptrdiff_t)2 * SEATS * poles->output_count);
  return poles->output_count > 0
             ? madg_schedule_build(poles, NULL, 0, &c->factors)
             : MADG_OK;
}

madg_status madg_convoy_create(const madg_sweep *sweep,
                               const madg_members *batch, madg_memory *memory,
                               madg_convoy **convoy) {
  *convoy = NULL;
  if (!suits(sweep))
    return MADG_OK;
  madg_convoy *c = MADG_NEW(memory, madg_convoy, 1);
  if (!c)
    return MADG_NO_MEMORY;
  c->sweep = sweep;
  c->batch = batch;
  c->n = sweep->f->n;
  c->inputs = c->n + sweep->f->parameter_count;
  for (int l = 0; l < SEATS; l++)
    c->seats[l].member = -1;
  MADG_TRY(madg_setup_init(&c->setup, &(madg_system){.n = c->n},
                           sweep->settings, sweep->times[0],
                           madg_sweep_end(sweep)));
  const madg_method method = madg_method_for(&c->setup, 0, false);
  c->scheme = madg_scheme_of(method);
  const ptrdiff_t size =
      (ptrdiff_t)(madg_stages(method) + 1) * c->inputs * SEATS;
  c->y = MADG_NEW(memory, double, size);
  c->f = MADG_NEW(memory, double, size);
  c->z = MADG_NEW(memory, double, size);
  MADG_TRY(compile(c, memory));
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  if (c->tape->hazards->pulses.count == 0)
    *convoy = c;
  return MADG_OK;
}
