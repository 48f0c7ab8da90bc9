/* The state is found in stages, as by Pryce (2001). Stage k solves equation i,
   differentiated k + times[i] times, for derivative k + order[j] of variable
   j, leaving out those for which these numbers are negative. All stages have
   the leading matrix as their Jacobian. Solving with the whole of it, and
   dropping what is left out, gives the projection that an impulse would. */
#include "consistent.h"

#include "../linear/dependent.h"
#include "../linear/square.h"
#include "equations.h"
#include "structure.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* In tolerances: a correction that ends Newton's method, and a step that is
   taken untested, which lets it cross a kink. */
static const double converged = 1e-3;
static const double untested = 1e-2;

/* The ways to search, each tried if those before it fail. */
typedef enum {
  ONE_PIECE,   /* continue the branches of f that hold, then look again */
  ALL_PIECES,  /* take the branches that hold at each iterate */
  ANY_SOLUTION /* and accept any step that leads nearer to a solution */
} strategy;

typedef struct {
  const madg_consistent_task *task;
  madg_consistent_report *report;
  madg_equations equations;
  madg_sparse mass_combination;
  madg_structure structure;
  strategy strategy;
  int n;
  madg_jet jet, trial;
  int stage;
  /* The residuals of the differentiated equations, which are linear in the
     unknowns of a stage. */
  double *defect;
  int *row_order;
  double *step, *next_step, *residual, *weight;
} projection;

/* The matrices at one iterate, in a memory of their own. */
typedef struct {
  madg_memory memory;
  madg_sparse mass, jacobian, leading;
  madg_square square;
} linearisation;

/* A verdict ends a search by MADG_RETRY. */
static madg_status fail(const projection *p, madg_consistency verdict) {
  p->report->verdict = verdict;
  return MADG_RETRY;
}

static double allowed_for(const projection *p, int j, double size) {
  const madg_settings *settings = p->task->settings;
  return settings->absolute_tolerance[j] +
         settings->relative_tolerance * fabs(size);
}

static madg_status linearise(projection *p, const double *y, linearisation *l) {
  madg_equations *equations = &p->equations;
  MADG_TRY(madg_equations_mass(equations, p->jet.t, y, &l->memory, &l->mass));
  return madg_equations_jacobian(equations, p->jet.t, y, &l->memory,
                                 &l->jacobian);
}

static madg_status factor(projection *p, linearisation *l) {
  MADG_TRY(madg_structure_leading(&p->structure, &l->mass, &l->jacobian,
                                  &l->memory, &l->leading));
  return madg_square_factor(&l->leading, p->task->settings->sparse_lu,
                            &l->square);
}

/* Add to a the entries of b, with values that cannot cancel. */
static madg_status widen(madg_sparse *a, const madg_sparse *b) {
  madg_sparse both = madg_sparse_open(a->n, a->memory);
  for (int i = 0; i < a->n; i++) {
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
      madg_sparse_add(&both, a->entry[e].column, 1);
    for (ptrdiff_t e = b->start[i]; e < b->start[i + 1]; e++)
      madg_sparse_add(&both, b->entry[e].column, 1);
    madg_sparse_end_row(&both, 0);
  }
  *a = both;
  return madg_sparse_status(a);
}

static madg_status find_structure(projection *p, linearisation *l) {
  MADG_TRY(madg_structure_find(&l->mass, &l->jacobian, &p->structure));
  int highest = 1;
  for (int j = 0; j < p->n; j++)
    if (p->structure.index[j] > highest)
      highest = p->structure.index[j];
  p->report->highest_index = highest;
  return MADG_OK;
}

/* An entry that vanishes by accident of the state, as at a position of rest,
   would give a wrong structure unless the index is 1 without it. A state
   nearby shows it. */
static madg_status find_general_structure(projection *p, linearisation *l) {
  const double shift = 1e-3;
  const double *y = p->jet.derivative[0];
  const madg_status status = find_structure(p, l);
  if (status != MADG_RETRY &&
      (status != MADG_OK || p->report->highest_index == 1))
    return status;
  const double relative = p->task->settings->relative_tolerance;
  double *near = p->trial.derivative[0];
  for (int j = 0; j < p->n; j++)
    near[j] = y[j] + shift * (0.5 + fmod(0.618 * (j + 1), 0.5)) *
                         (fmin(allowed_for(p, j, 0) / relative, 1) - y[j]);
  linearisation both = {.mass = l->mass};
  MADG_TRY(madg_equations_jacobian(&p->equations, p->jet.t, near, &l->memory,
                                   &both.jacobian));
  MADG_TRY(widen(&both.jacobian, &l->jacobian));
  return find_structure(p, &both);
}

/* Algebraic equations may hide a constraint as the rows of M may: where two
   coils are joined by a resistor, the sum of its nodes' equations makes their
   currents equal. Bring such sums out, and count them in *found. */
static madg_status combine_algebraic(projection *p, linearisation *l,
                                     int *found) {
  madg_equations *equations = &p->equations;
  const madg_structure *s = &p->structure;
  *found = 0;
  for (int times = 0; times < MADG_HIGHEST_INDEX && *found == 0; times++) {
    madg_sparse rows = madg_sparse_open(p->n, &l->memory);
    for (int i = 0; i < p->n; i++) {
      const madg_sparse *a = &l->jacobian;
      for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++)
        if (equations->algebraic[i] && s->times[i] == times &&
            s->order[a->entry[e].column] == times)
          madg_sparse_add(&rows, a->entry[e].column, a->entry[e].value);
      madg_sparse_end_row(&rows, 0);
    }
    MADG_TRY(madg_sparse_status(&rows));
    madg_dependence dependence;
    MADG_TRY(madg_dependent_rows(&rows, madg_equations_precision(equations) / 4,
                                 p->task->settings->sparse_lu, &dependence));
    *found = dependence.count;
    if (*found > 0)
      MADG_TRY(madg_sparse_product(&dependence.combination,
                                   &equations->combination, DBL_EPSILON,
                                   &l->memory, &equations->combination));
  }
  return MADG_OK;
}

/* Set the combination of the equations and their structure, in l's memory. */
static madg_status analyse(projection *p, linearisation *l) {
  p->equations.combination = p->mass_combination;
  for (int round = 0; round <= MADG_HIGHEST_INDEX; round++) {
    MADG_TRY(linearise(p, p->jet.derivative[0], l));
    madg_status status = find_general_structure(p, l);
    if (status != MADG_OK)
      return status == MADG_RETRY ? fail(p, MADG_UNDETERMINED) : status;
    double condition = INFINITY;
    status = factor(p, l);
    if (status != MADG_RETRY) {
      MADG_TRY(status);
      MADG_TRY(madg_square_condition(&l->square, &condition));
    }
    int found = 0;
    if (condition * madg_equations_precision(&p->equations) > 1)
      MADG_TRY(combine_algebraic(p, l, &found));
    if (found == 0 && condition > MADG_SINGULAR)
      break;
    if (found == 0)
      return p->report->highest_index > MADG_HIGHEST_INDEX
                 ? fail(p, MADG_HIGH_INDEX)
                 : MADG_OK;
  }
  return fail(p, MADG_UNDETERMINED);
}

static int order_of(const projection *p, int j) {
  return p->stage + p->structure.order[j];
}

/* Newton's correction at a jet where a share of the defect is left. */
static madg_status correction_at(projection *p, const madg_jet *jet,
                                 double left, linearisation *l, double *step) {
  if (p->strategy != ONE_PIECE)
    MADG_TRY(madg_equations_lock(&p->equations, jet->t, jet->derivative[0]));
  MADG_TRY(madg_equations_residual(&p->equations, jet->t, jet->derivative[0],
                                   jet->derivative[1], p->residual));
  for (int j = 0; j < p->n; j++) {
    const int i = p->structure.equation[j];
    step[j] = p->row_order[i] == 0 ? -p->residual[i] : -left * p->defect[i];
    if (!isfinite(step[j]))
      return MADG_RETRY;
  }
  return madg_square_solve(&l->square, step);
}

/* The size of a + factor b in the state itself, in tolerances. */
static double size_of(const projection *p, const double *a, double factor,
                      const double *b) {
  double size = 0;
  for (int j = 0; j < p->n; j++) {
    const double own = fabs(a[j] + factor * b[j]) * p->weight[j];
    size = isnan(own) ? INFINITY : fmax(own, size);
  }
  return size;
}

static void set_trial(projection *p, double damping) {
  for (int k = 0; k <= MADG_HIGHEST_ORDER; k++)
    for (int j = 0; j < p->n; j++)
      p->trial.derivative[k][j] =
          p->jet.derivative[k][j] +
          (order_of(p, j) == k ? damping * p->step[j] : 0);
}

static void take_trial(projection *p, double damping) {
  const madg_jet spare = p->jet;
  p->jet = p->trial;
  p->trial = spare;
  for (int i = 0; i < p->n; i++)
    p->defect[i] *= 1 - damping;
}

/* A step is short enough if the next correction is about what a linear
   function would leave (Deuflhard 2004, section 3.3). The iterates then follow
   the path on which the residual shrinks in proportion, which cannot pass to
   another branch of the constraints. */
static madg_status try_step(projection *p, linearisation *l, double size,
                            double damping) {
  set_trial(p, damping);
  MADG_TRY(correction_at(p, &p->trial, 1 - damping, l, p->next_step));
  const bool fits = p->strategy == ANY_SOLUTION
                        ? size_of(p, p->next_step, 0, p->step) < size
                        : size_of(p, p->next_step, damping - 1, p->step) <=
                              damping * size / 2;
  return fits || damping * size <= untested ? MADG_OK : MADG_RETRY;
}

/* A long step may end near another solution by chance, so points on the way
   are tried as well. */
static madg_status damped_step(projection *p, linearisation *l, double size,
                               double *damping) {
  const double shortest = 1e-3 * untested;
  const double shares[] = {0.29, 0.62, 1};
  enum { SHARES = sizeof shares / sizeof *shares };
  for (; *damping * size > shortest; *damping /= 2) {
    madg_status status = MADG_OK;
    for (int k = p->strategy == ANY_SOLUTION ? SHARES - 1 : 0;
         k < SHARES && status == MADG_OK; k++)
      status = try_step(p, l, size, shares[k] * *damping);
    if (status == MADG_OK)
      take_trial(p, *damping);
    if (status != MADG_RETRY)
      return status;
  }
  return MADG_RETRY;
}

/* *longest is the length of the first step to try, in tolerances. It becomes 0
   when the stage is solved. */
static madg_status newton_step(projection *p, linearisation *l,
                               double *longest) {
  const double *y = p->jet.derivative[0];
  if (p->strategy != ONE_PIECE)
    MADG_TRY(madg_equations_lock(&p->equations, p->jet.t, y));
  if (!l->square.linear) {
    MADG_TRY(linearise(p, y, l));
    MADG_TRY(factor(p, l));
  }
  MADG_TRY(correction_at(p, &p->jet, 1, l, p->step));
  double largest = 0;
  for (int j = 0; j < p->n; j++)
    largest = fmax(fabs(y[j]), largest);
  for (int j = 0; j < p->n; j++) {
    const double rounding = 16 * DBL_EPSILON * largest / converged;
    p->weight[j] =
        order_of(p, j) == 0 ? 1 / fmax(allowed_for(p, j, y[j]), rounding) : 0;
  }
  const double size = size_of(p, p->step, 0, p->step);
  if (size < converged) {
    set_trial(p, 1);
    take_trial(p, 1);
    *longest = 0;
    return MADG_OK;
  }
  if (isinf(size))
    return MADG_RETRY;
  double damping = fmin(*longest / size, 1);
  MADG_TRY(damped_step(p, l, size, &damping));
  *longest = damping < 1 ? 4 * damping * size : INFINITY;
  return MADG_OK;
}

/* A step along an exponential gains one unit of the exponent, of which a diode
   has forty to the volt. at_start holds factors that still fit, or is NULL. */
static madg_status newton(projection *p, linearisation *at_start) {
  const int most = p->strategy == ANY_SOLUTION ? 40 : 400;
  double longest = INFINITY;
  for (int count = 0; count < most && longest > 0; count++) {
    linearisation l = {.memory = madg_memory_within(p->equations.memory)};
    const madg_status status =
        newton_step(p, count == 0 && at_start ? at_start : &l, &longest);
    madg_release_all(&l.memory);
    if (status != MADG_OK)
      return status == MADG_RETRY ? fail(p, MADG_NO_STATE) : status;
  }
  return longest > 0 ? fail(p, MADG_NO_STATE) : MADG_OK;
}

static madg_status find_defects(projection *p, const linearisation *l) {
  const madg_consistent_task *task = p->task;
  const madg_sparse *a = &l->jacobian;
  double *noise = p->residual;
  for (int i = 0; i < p->n; i++) {
    noise[i] = 0;
    for (ptrdiff_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int j = a->entry[e].column;
      noise[i] += DBL_EPSILON * a->entry[e].terms *
                  allowed_for(p, j, p->jet.derivative[0][j]) /
                  task->settings->relative_tolerance;
    }
  }
  const double span = task->t_end - task->t;
  const double reach =
      isinf(span) ? copysign(fmax(fabs(task->t), 1), span) : span;
  return madg_equations_differentiate(&p->equations, &p->jet, reach,
                                      p->row_order, noise, p->defect);
}

static madg_status solve_stages(projection *p, linearisation *l) {
  MADG_TRY(analyse(p, l));
  const madg_structure *s = &p->structure;
  int highest = 0;
  int lowest = s->order[0];
  for (int j = 0; j < p->n; j++) {
    highest = s->order[j] > highest ? s->order[j] : highest;
    lowest = s->order[j] < lowest ? s->order[j] : lowest;
  }
  if (highest - lowest > MADG_HIGHEST_ORDER)
    return fail(p, MADG_UNDETERMINED);
  for (int k = 1; k <= MADG_HIGHEST_ORDER; k++)
    memset(p->jet.derivative[k], 0, (size_t)p->n * sizeof(double));
  /* With index 1, derivatives of equations do not bear on the state. Otherwise
     a second pass removes what an inexact Jacobian has left. */
  const bool hidden = p->report->highest_index > 1;
  linearisation *unused = l;
  for (p->stage = -highest; p->stage <= -lowest; p->stage++) {
    bool active = false;
    for (int i = 0; i < p->n; i++) {
      p->row_order[i] = p->stage + s->times[i];
      active |= p->row_order[i] >= 0;
      p->defect[i] = 0;
    }
    for (int pass = 0; active && pass <= hidden; pass++) {
      if (hidden && p->stage > -highest)
        MADG_TRY(find_defects(p, l));
      MADG_TRY(newton(p, unused));
      unused = NULL;
    }
  }
  return MADG_OK;
}

static void measure_move(const projection *p, const double *from) {
  madg_consistent_report *report = p->report;
  report->moved = 0;
  for (int j = 0; j < p->n; j++) {
    const double moved =
        fabs(p->jet.derivative[0][j] - from[j]) / allowed_for(p, j, from[j]);
    if (moved > report->moved) {
      report->moved = moved;
      report->most_moved = j;
    }
  }
}

/* The new state may lie on other branches of f, with another structure. */
static madg_status search(projection *p, const double *y, double *before,
                          int *index) {
  enum { ROUNDS = 8 };
  const size_t bytes = (size_t)p->n * sizeof *y;
  memcpy(p->jet.derivative[0], y, bytes);
  for (int round = 0; round < ROUNDS; round++) {
    memcpy(before, p->jet.derivative[0], bytes);
    MADG_TRY(madg_equations_lock(&p->equations, p->jet.t, before));
    linearisation l = {.memory = madg_memory_within(p->equations.memory)};
    const madg_status status = solve_stages(p, &l);
    measure_move(p, before);
    const bool done = status == MADG_OK &&
                      (p->report->moved < 1 || !p->task->system->methods->lock);
    if (done)
      memcpy(index, p->structure.index, (size_t)p->n * sizeof *index);
    madg_release_all(&l.memory);
    if (done || status != MADG_OK)
      return status;
  }
  return fail(p, MADG_NO_STATE);
}

/* Combine the rows of M so that all but independent ones vanish. */
static madg_status find_algebraic(projection *p, const double *y,
                                  bool *too_large, int *count) {
  madg_equations *equations = &p->equations;
  madg_sparse mass;
  madg_dependence dependence;
  MADG_TRY(
      madg_equations_mass(equations, p->jet.t, y, equations->memory, &mass));
  MADG_TRY(madg_dependent_rows(&mass, 1 / MADG_SINGULAR,
                               p->task->settings->sparse_lu, &dependence));
  bool *algebraic = MADG_NEW(equations->memory, bool, p->n);
  if (!algebraic)
    return MADG_NO_MEMORY;
  const madg_sparse *rows = &dependence.combination;
  for (int i = 0; i < p->n; i++) {
    algebraic[i] = madg_sparse_row_is_empty(&mass, i) ||
                   rows->start[i + 1] > rows->start[i] + 1;
    *count += algebraic[i];
  }
  equations->algebraic = algebraic;
  p->mass_combination = *rows;
  *too_large = dependence.too_large;
  return MADG_OK;
}

static madg_status allocate(projection *p, madg_memory *memory) {
  double **const vectors[] = {&p->defect, &p->step, &p->next_step, &p->residual,
                              &p->weight};
  for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
    *vectors[k] = MADG_NEW(memory, double, p->n);
  for (int k = 0; k <= MADG_HIGHEST_ORDER; k++) {
    p->jet.derivative[k] = MADG_NEW(memory, double, p->n);
    p->trial.derivative[k] = MADG_NEW(memory, double, p->n);
  }
  p->row_order = MADG_NEW(memory, int, p->n);
  return memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

static madg_status project(projection *p, double *y, int *index) {
  madg_memory *memory = p->equations.memory;
  bool too_large = false;
  int algebraic = 0;
  MADG_TRY(find_algebraic(p, y, &too_large, &algebraic));
  if (algebraic == 0 && !too_large)
    return MADG_OK;
  double *before = MADG_NEW(memory, double, p->n);
  MADG_TRY(allocate(p, memory));
  madg_status status = MADG_RETRY;
  const strategy first =
      p->task->system->methods->lock ? ONE_PIECE : ALL_PIECES;
  const strategy last = p->task->guess ? ANY_SOLUTION : ALL_PIECES;
  for (p->strategy = first; p->strategy <= last && status == MADG_RETRY;
       p->strategy++)
    status = search(p, y, before, index);
  if (status == MADG_OK) {
    p->report->verdict = MADG_CONSISTENT;
    measure_move(p, y);
    memcpy(y, p->jet.derivative[0], (size_t)p->n * sizeof *y);
  } else if (status != MADG_RETRY) {
    return status;
  } else if (too_large && p->report->verdict == MADG_UNDETERMINED) {
    p->report->verdict = MADG_LARGE_SINGULAR;
  }
  return madg_equations_lock(&p->equations, p->jet.t, y);
}

madg_status madg_make_consistent(const madg_consistent_task *task,
                                 madg_memory *memory, double *y, int *index,
                                 madg_consistent_report *report) {
  *report = (madg_consistent_report){0};
  madg_memory scratch = madg_memory_within(memory);
  projection p = {.task = task,
                  .report = report,
                  .n = task->system->n,
                  .jet = {.t = task->t},
                  .trial = {.t = task->t}};
  madg_status status =
      madg_equations_open(task->system, &scratch, &p.equations);
  if (status == MADG_OK)
    status = project(&p, y, index);
  report->evaluations = p.equations.evaluations;
  madg_equations_close(&p.equations);
  madg_release_all(&scratch);
  return status;
}
