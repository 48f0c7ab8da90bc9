#include "plain_system.h"

#include "differences.h"

typedef struct {
  madg_function base;
  madg_plain_rates *f;
  const double *parameters;
} plain_function;

typedef struct {
  madg_system base;
  plain_function function;
  madg_memory *memory;
  madg_differences *differences;
  double *y, *rates; /* at one point */
} plain_system;

static madg_status call(madg_function *function, double t, const double *y,
                        double *f) {
  const plain_function *self = (plain_function *)function;
  self->f(t, y, self->parameters, f);
  return MADG_OK;
}

static madg_status select_rows(madg_system *system, const int *rows, int count,
                               madg_selection **selection) {
  return madg_select_plainly(((plain_system *)system)->memory, rows, count,
                             selection);
}

static void release(madg_system *system, madg_selection *selection) {
  madg_release(((plain_system *)system)->memory, selection);
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  plain_system *self = (plain_system *)system;
  const ptrdiff_t width = at->width;
  for (int m = 0; m < at->count; m++) {
    for (int i = 0; i < system->n; i++)
      self->y[i] = at->y[i * width + m];
    call(&self->function.base, at->t[m], self->y, self->rates);
    for (int j = 0; j < selection->count; j++)
      f[selection->rows[j] * width + m] = self->rates[selection->rows[j]];
  }
  return MADG_OK;
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  return madg_differences_pattern(((plain_system *)system)->differences, t, y,
                                  pattern);
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  return madg_differences_jacobian(((plain_system *)system)->differences,
                                   selection, at, values);
}

madg_status madg_plain_system_create(int n, madg_plain_rates *f,
                                     const double *parameters,
                                     const double *negligible,
                                     madg_memory *memory,
                                     madg_system **system) {
  static const madg_system_methods methods = {.select = select_rows,
                                              .release = release,
                                              .evaluate = evaluate,
                                              .jacobian_pattern =
                                                  jacobian_pattern,
                                              .jacobian = jacobian};
  plain_system *self = MADG_NEW(memory, plain_system, 1);
  if (!self)
    return MADG_NO_MEMORY;
  /* The costs are those of a few operations in each row, which are all paid
     however few rows are wanted. */
  *self = (plain_system){.base = {.methods = &methods,
                                  .n = n,
                                  .native = true,
                                  .row_cost = 1,
                                  .point_cost = 10 + 5.0 * n},
                         .function = {{.call = call}, f, parameters},
                         .memory = memory,
                         .y = MADG_NEW(memory, double, n),
                         .rates = MADG_NEW(memory, double, n)};
  *system = &self->base;
  return memory->exhausted
             ? MADG_NO_MEMORY
             : madg_differences_create(&self->base, &self->function.base, NULL,
                                       negligible, memory, &self->differences);
}
