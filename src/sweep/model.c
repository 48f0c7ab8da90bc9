#include "model.h"

#include <math.h>

/* A member whose branches change more often than this is better served by calls
   of f, or by a trace of its own. */
enum { MOST_BRANCHES = 256 };

void madg_model_free(madg_model *model) {
  for (int k = 0; k < MADG_KEPT_TAPES; k++)
    madg_release_all(&model->formulas[k].memory);
}

/* The formula that was recorded so many before the last. */
static madg_formula *formula_aged(madg_model *model, ptrdiff_t age) {
  return &model->formulas[(model->recorded - 1 - age) % MADG_KEPT_TAPES];
}

madg_status madg_model_learn(madg_model *model, double t, const double *y,
                             const double *p) {
  madg_formula fresh = {0};
  const madg_status status = model->record(model, t, y, p, &fresh);
  if (status != MADG_OK) {
    madg_release_all(&fresh.memory);
    return status;
  }
  model->recorded++;
  madg_release_all(&formula_aged(model, 0)->memory);
  *formula_aged(model, 0) = fresh;
  return MADG_OK;
}

static madg_status give_up(madg_instance *self, madg_outcome need) {
  self->need = need;
  return MADG_ABORTED;
}

typedef struct {
  double t;
  const double *y;
  double *f; /* or NULL */
  madg_tape **tape;
} request;

static madg_status compile(const madg_instance *self,
                           const madg_formula *formula, const request *r) {
  madg_graph graph;
  madg_graph_init(&graph, formula->n, r->t, r->y, self->memory);
  madg_term *rows = MADG_NEW(self->memory, madg_term, formula->n);
  madg_status status =
      rows ? madg_formula_bind(formula, self->p, &graph, rows) : MADG_NO_MEMORY;
  for (int i = 0; status == MADG_OK && r->f && i < formula->n; i++)
    r->f[i] = madg_value(&graph, rows[i]);
  if (status == MADG_OK)
    status = madg_tape_build(&graph, rows, r->tape);
  else
    madg_graph_free(&graph);
  madg_release(self->memory, rows);
  return status;
}

static madg_status find_tape(madg_instance *self, const request *r) {
  madg_model *model = self->model;
  if (++self->branches > MOST_BRANCHES)
    return give_up(self, MADG_NEEDS_SOLVE);
  madg_status status = MADG_RETRY;
  for (ptrdiff_t age = 0;
       status == MADG_RETRY && age < model->recorded && age < MADG_KEPT_TAPES;
       age++)
    status = compile(self, formula_aged(model, age), r);
  if (status == MADG_RETRY && !self->hosted)
    return give_up(self, MADG_NEEDS_BRANCH);
  if (status == MADG_RETRY) {
    status = madg_model_learn(model, r->t, r->y, self->p);
    if (status == MADG_OK)
      status = compile(self, formula_aged(model, 0), r);
  }
  return status == MADG_RETRY || status == MADG_NOT_FINITE
             ? give_up(self, MADG_NEEDS_SOLVE)
             : status;
}

static madg_status record(madg_original *original, double t, const double *y,
                          madg_tape **tape) {
  return find_tape((madg_instance *)original, &(request){t, y, NULL, tape});
}

static madg_status call(madg_original *original, double t, const double *y,
                        double *f) {
  madg_instance *self = (madg_instance *)original;
  return self->hosted ? self->model->call(self->model, t, y, self->p, f)
                      : give_up(self, MADG_NEEDS_HOST);
}

madg_status madg_instance_open(madg_instance *self, double t, const double *y,
                               double *f) {
  self->original = (madg_original){record, call, 0};
  madg_tape *first = NULL;
  MADG_TRY(find_tape(self, &(request){t, y, f, &first}));
  madg_tape_system_init(&self->tapes, first, &self->original);
  return self->memory->exhausted ? MADG_NO_MEMORY : MADG_OK;
}

/* Right at a switch, rounding may send the function and its tape different
   ways, so a point on either side may agree instead. */
madg_status madg_instance_verify(madg_instance *self, double t, const double *y,
                                 bool *agrees) {
  const double shifts[] = {0, -1e-11, 1e-11};
  const int n = self->model->n;
  double *near = MADG_NEW(self->memory, double, 2 * (ptrdiff_t)n);
  if (!near)
    return MADG_NO_MEMORY;
  int row = 0;
  for (int k = 0; k < 3 && row >= 0; k++) {
    const double time = t * (1 + shifts[k]);
    for (int i = 0; i < n; i++)
      near[i] = y[i] * (1 + shifts[k] * (1 + sin(i) / 2));
    madg_tape *tape = NULL;
    MADG_TRY(madg_tape_system_find(&self->tapes, time, near, &tape));
    MADG_TRY(call(&self->original, time, near, near + n));
    MADG_TRY(madg_tape_compare(tape, time, near, near + n, &row));
  }
  *agrees = row < 0;
  madg_release(self->memory, near);
  return MADG_OK;
}
