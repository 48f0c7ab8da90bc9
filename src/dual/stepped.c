#include "stepped.h"

#include "../base/lanes.h"
#include "product_system.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

typedef struct {
  madg_selection base;
  madg_columns columns;
} dual_selection;

/* A' as it was last evaluated. Iteration asks for the same times again and
   again. */
typedef struct {
  double *entries;
  int width;
  const madg_selection *of; /* NULL when there is nothing */
  int count;
  double t[MADG_MAX_WIDTH];
} held_matrix;

typedef struct dual_system dual_system;

typedef struct {
  madg_observer base;
  dual_system *system;
} dual_observer;

struct dual_system {
  madg_system base;
  madg_sweep *sweep;
  madg_memory *memory;
  madg_pattern pattern;
  int *component;          /* of each slot */
  held_matrix lanes, lone; /* at several times, and at one */
  bool constant;           /* lone is A' at all times */
  double *mass;
};

static void release(madg_system *system, madg_selection *selection) {
  dual_system *self = (dual_system *)system;
  self->lanes.of = self->lanes.of == selection ? NULL : self->lanes.of;
  self->lone.of = self->lone.of == selection ? NULL : self->lone.of;
  madg_columns_free(&self->sweep->transpose,
                    &((dual_selection *)selection)->columns);
  madg_release(self->memory, selection);
}

static madg_status select_slots(madg_system *system, const int *rows, int count,
                                madg_selection **selection) {
  dual_system *self = (dual_system *)system;
  dual_selection *made = MADG_NEW(self->memory, dual_selection, 1);
  if (!made)
    return MADG_NO_MEMORY;
  made->base = (madg_selection){rows, count};
  madg_status status = MADG_OK;
  if (!self->constant) {
    for (int j = 0; j < count; j++)
      madg_collect(&self->sweep->primal->collector, self->component[rows[j]]);
    status = madg_columns_make(&self->sweep->transpose, &made->columns);
  }
  if (status == MADG_OK)
    *selection = &made->base;
  else
    release(system, &made->base);
  return status;
}

/* Entry e at point m is first[e * width + m], or without m if it is shared. */
typedef struct {
  const double *first;
  ptrdiff_t width;
  bool shared;
} matrix_view;

static madg_status matrix_at(dual_system *self, const madg_selection *selection,
                             const madg_points *at, matrix_view *view) {
  const held_matrix *lanes = &self->lanes;
  *view = (matrix_view){self->lone.entries, 1, true};
  if (self->constant)
    return MADG_OK;
  for (int m = 0; at->count == 1 && lanes->of == selection && m < lanes->count;
       m++) {
    *view = (matrix_view){lanes->entries + m, lanes->width, true};
    if (lanes->t[m] == at->t[0])
      return MADG_OK;
  }
  held_matrix *held = at->count == 1 ? &self->lone : &self->lanes;
  const size_t bytes = (size_t)at->count * sizeof *at->t;
  if (held->of != selection || held->count != at->count ||
      memcmp(held->t, at->t, bytes) != 0) {
    madg_transpose *transpose = &self->sweep->transpose;
    held->of = NULL;
    held->width = at->count == 1 ? 1 : at->width;
    MADG_RESERVE(self->memory, double, held->entries,
                 transpose->pattern.start[transpose->pattern.n] * held->width);
    if (self->memory->exhausted)
      return MADG_NO_MEMORY;
    MADG_TRY(madg_transpose_jacobian(
        transpose, &((const dual_selection *)selection)->columns,
        (madg_instants){0, at->t, held->width}, at->count, held->entries));
    held->of = selection;
    held->count = at->count;
    memcpy(held->t, at->t, bytes);
  }
  *view = (matrix_view){held->entries, held->width, at->count == 1};
  return MADG_OK;
}

/* The entries of A' for the row of a slot. */
static const double *row_of(const dual_system *self, matrix_view view,
                            int slot) {
  const madg_pattern *pattern = &self->sweep->transpose.pattern;
  return view.first + pattern->start[self->component[slot]] * view.width;
}

static MADG_KERNEL(void, multiply,
                   (const dual_system *self, const madg_selection *selection,
                    matrix_view view, const madg_points *at, double *f),
                   (self, selection, view, at, f)) {
  const ptrdiff_t width = at->width;
  const int lanes = madg_width_for(at->count);
  for (int j = 0; j < selection->count; j++) {
    const int slot = selection->rows[j];
    const ptrdiff_t first = self->pattern.start[slot];
    const ptrdiff_t count = self->pattern.start[slot + 1] - first;
    const int *column = self->pattern.column + first;
    const double *a = row_of(self, view, slot);
    for (int v = 0; v < lanes; v += MADG_LANES) {
      madg_vector sum = {0};
      for (ptrdiff_t e = 0; view.shared && e < count; e++)
        sum -= a[e * view.width] * MADG_READ(at->y + column[e] * width + v);
      for (ptrdiff_t e = 0; !view.shared && e < count; e++)
        sum -= MADG_READ(a + e * view.width + v) *
               MADG_READ(at->y + column[e] * width + v);
      MADG_WRITE(f + slot * width + v) = sum;
    }
  }
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  dual_system *self = (dual_system *)system;
  matrix_view view;
  MADG_TRY(matrix_at(self, selection, at, &view));
  multiply(self, selection, view, at, f);
  return MADG_OK;
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  (void)t;
  (void)y;
  *pattern = &((dual_system *)system)->pattern;
  return MADG_OK;
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  dual_system *self = (dual_system *)system;
  const ptrdiff_t *start = self->pattern.start;
  matrix_view view;
  MADG_TRY(matrix_at(self, selection, at, &view));
  for (int j = 0; j < selection->count; j++) {
    const int slot = selection->rows[j];
    const double *a = row_of(self, view, slot);
    for (ptrdiff_t e = start[slot]; e < start[slot + 1]; e++, a += view.width)
      for (int m = 0; m < at->count; m++)
        values[e * at->width + m] = -a[view.shared ? 0 : m];
  }
  return MADG_OK;
}

static madg_status mass(madg_system *system, double t, const double *y,
                        double *values) {
  (void)y;
  dual_system *self = (dual_system *)system;
  const ptrdiff_t *start = self->pattern.start;
  MADG_TRY(madg_transpose_mass(&self->sweep->transpose, t, self->mass, 1));
  for (int slot = 0; slot < system->n; slot++)
    memcpy(values + start[slot],
           row_of(self, (matrix_view){self->mass, 1, true}, slot),
           (size_t)(start[slot + 1] - start[slot]) * sizeof *values);
  return MADG_OK;
}

/* One copy of the transposed pattern for each goal. */
static madg_status stack_patterns(dual_system *self) {
  const madg_layout *layout = self->sweep->layout;
  const madg_pattern *one = &self->sweep->transpose.pattern;
  const int slots = self->sweep->slots;
  ptrdiff_t *start = MADG_NEW(self->memory, ptrdiff_t, slots + 1);
  int *column = MADG_NEW(self->memory, int, one->start[one->n] * layout->goals);
  self->component = MADG_NEW(self->memory, int, slots);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int g = 0; g < layout->goals; g++)
    for (int i = 0; i < one->n; i++)
      self->component[madg_slot(layout, g, i)] = i;
  for (int slot = 0; slot < slots; slot++) {
    const int i = self->component[slot];
    start[slot + 1] = start[slot] + one->start[i + 1] - one->start[i];
  }
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < one->n; i++) {
      int *to = column + start[madg_slot(layout, g, i)];
      for (ptrdiff_t e = one->start[i]; e < one->start[i + 1]; e++)
        *to++ = madg_slot(layout, g, one->column[e]);
    }
  }
  self->pattern = (madg_pattern){slots, start, column};
  return MADG_OK;
}

static madg_status open_system(dual_system *self, double t) {
  static const madg_system_methods methods = {
      select_slots, release, evaluate, jacobian_pattern, jacobian, mass, NULL};
  const madg_system *primal = self->sweep->primal->system;
  madg_transpose *transpose = &self->sweep->transpose;
  const ptrdiff_t entries = transpose->pattern.start[primal->n];
  self->constant = primal->linear && !primal->mass_varies;
  self->lone.entries = MADG_NEW(self->memory, double, entries);
  self->mass =
      MADG_NEW(self->memory, double, primal->mass_pattern ? entries : 0);
  MADG_TRY(stack_patterns(self));
  self->base = (madg_system){
      .methods = &methods,
      .n = self->sweep->slots,
      .reads = &self->pattern,
      .native = primal->native && !primal->mass_varies,
      .partial = primal->partial || self->constant,
      .autonomous = self->constant,
      .homogeneous = true,
      .linear = self->constant,
      /* A product, and the primal's Jacobian on every other evaluation. */
      .row_cost = 0.25 * (double)entries / primal->n +
                  (self->constant ? 0 : primal->row_cost / 2),
      .point_cost = self->constant ? 2 : 5 + primal->point_cost / 2,
      .mass_pattern = primal->mass_pattern ? &self->pattern : NULL,
      .mass_varies = primal->mass_varies};
  return self->constant ? madg_transpose_jacobian(transpose, &transpose->all,
                                                  (madg_instants){0, &t, 1}, 1,
                                                  self->lone.entries)
                        : MADG_OK;
}

/* The engine reads the absolute tolerances anew for each step, so they can
   follow the size of the dual. */
static madg_status follow(madg_observer *observer, madg_solution *solution,
                          ptrdiff_t first_block, double t, const double *phi) {
  (void)first_block;
  madg_sweep *sweep = ((dual_observer *)observer)->system->sweep;
  if (sweep->forgets)
    madg_solution_truncate(solution, 0);
  madg_sweep_allow(sweep, t, phi);
  return sweep->transpose.is_trial && sweep->transpose.credit < 0 ? MADG_STOPPED
                                                                  : MADG_OK;
}

static madg_status poll(madg_observer *observer) {
  return madg_primal_poll(((dual_observer *)observer)->system->sweep->primal);
}

static madg_status set_stops(madg_settings *settings, const madg_sweep *sweep,
                             double t, double end, madg_memory *memory) {
  const madg_path *path = &sweep->primal->path;
  const madg_siblings slabs = madg_children(path, MADG_ROOT);
  const ptrdiff_t last = madg_sibling_at(path, slabs, t);
  const int stride = madg_slabs_per_step(sweep->primal);
  settings->stop_count =
      (last - madg_sibling_at(path, slabs, end) + stride - 1) / stride;
  double *stops = MADG_NEW(memory, double, settings->stop_count);
  for (ptrdiff_t k = 0; stops && k < settings->stop_count; k++)
    stops[k] = madg_block_of(path, slabs.block[last - k * stride])->t0;
  settings->stops = stops;
  return stops ? MADG_OK : MADG_NO_MEMORY;
}

static madg_status integrate(dual_system *self, bool lean, double t,
                             double end) {
  madg_sweep *sweep = self->sweep;
  const madg_primal *primal = sweep->primal;
  /* More stages than the primal has, unless that has so many that its error is
   * all from iteration and round-off. */
  const int wanted = lean                             ? JOINABLE_STAGES - 1
                     : sweep->stages <= ENGINE_STAGES ? ENGINE_STAGES - 1
                                                      : sweep->stages + 1;
  madg_family *family = MADG_NEW(self->memory, madg_family, sweep->slots);
  int *degree = MADG_NEW(self->memory, int, sweep->slots);
  madg_system *system = &self->base;
  if (sweep->transpose.by_products)
    system = madg_product_system_create(sweep, self->memory);
  else
    MADG_TRY(open_system(self, t));
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  for (int k = 0; k < sweep->slots; k++) {
    family[k] = MADG_DG;
    degree[k] = wanted < MADG_MAX_DEGREE ? wanted : MADG_MAX_DEGREE;
  }
  const madg_block *leaf = madg_leaf_at(&primal->path, t);
  madg_settings settings = {
      .relative_tolerance = sweep->tolerance,
      .absolute_tolerance = sweep->allowed,
      .iteration_share = DUAL_ITERATION_SHARE / (lean ? LEAN_TOLERANCE : 1),
      .family = family,
      .degree = degree,
      .stepping = primal->settings->stepping == MADG_STEPS_SHARED
                      ? MADG_STEPS_SHARED
                      : MADG_STEPS_AUTO,
      .initial_step = fabs(leaf->t1 - leaf->t0),
      .max_step = fabs(primal->path.t1 - primal->path.t0),
      .sparse_lu = primal->settings->sparse_lu};
  MADG_TRY(set_stops(&settings, sweep, t, end, self->memory));
  madg_sweep_allow(sweep, t, sweep->phi);
  dual_observer observer = {{follow, poll}, self};
  madg_statistics work;
  madg_solution *solution = sweep->solution;
  const madg_status status = madg_solve(system, &settings, &t, end, sweep->phi,
                                        &observer.base, solution, &work);
  madg_release(solution->memory, work.steps);
  sweep->work->failures += work.failures;
  sweep->work->factorisations += work.factorisations;
  return status;
}

madg_status madg_sweep_by_engine(madg_sweep *sweep, double t, double end) {
  madg_memory scratch = madg_memory_within(sweep->primal->memory);
  dual_system system = {.sweep = sweep, .memory = &scratch};
  /* The long steps of many stages reach across a moving zone of short ones, so
     they undo individual steps. */
  const double tolerance = sweep->tolerance;
  const bool lean = sweep->primal->path.deepest > 0 &&
                    sweep->stages <= JOINABLE_STAGES &&
                    tolerance >= WEIGHT_TOLERANCE;
  sweep->tolerance *= lean ? LEAN_TOLERANCE : 1;
  const madg_status status = integrate(&system, lean, t, end);
  sweep->tolerance = tolerance;
  madg_release_all(&scratch);
  return status;
}
