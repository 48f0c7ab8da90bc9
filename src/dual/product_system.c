#include "product_system.h"

#include "../base/lanes.h"

typedef struct {
  madg_system base;
  madg_sweep *sweep;
  madg_memory *memory;
  double *vectors; /* lanes of one goal, and then its results */
  double *rates;   /* lanes of all slots */
} product_system;

static madg_status select_slots(madg_system *system, const int *rows, int count,
                                madg_selection **selection) {
  return madg_select_plainly(((product_system *)system)->memory, rows, count,
                             selection);
}

static void release(madg_system *system, madg_selection *selection) {
  madg_release(((product_system *)system)->memory, selection);
}

static madg_status multiply(madg_system *system, const madg_points *at,
                            bool transposed, const double *vectors,
                            double *results) {
  product_system *self = (product_system *)system;
  const madg_layout *layout = self->sweep->layout;
  const ptrdiff_t width = at->width;
  MADG_RESERVE(self->memory, double, self->vectors, 2 * width * layout->size);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  double *product = self->vectors + width * layout->size;
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < layout->size; i++)
      for (int m = 0; m < width; m++)
        self->vectors[i * width + m] =
            vectors[madg_slot(layout, g, i) * width + m];
    MADG_TRY(madg_transpose_multiply(
        &self->sweep->transpose, (madg_instants){0, at->t, at->width},
        at->count, transposed, self->vectors, product));
    for (int i = 0; i < layout->size; i++)
      for (int m = 0; m < at->count; m++)
        results[madg_slot(layout, g, i) * width + m] = -product[i * width + m];
  }
  return MADG_OK;
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  product_system *self = (product_system *)system;
  const ptrdiff_t width = at->width;
  MADG_RESERVE(self->memory, double, self->rates, width * system->n);
  if (self->memory->exhausted)
    return MADG_NO_MEMORY;
  MADG_TRY(multiply(system, at, false, at->y, self->rates));
  for (int j = 0; j < selection->count; j++)
    for (ptrdiff_t m = 0, k = selection->rows[j] * width; m < at->count; m++)
      f[k + m] = self->rates[k + m];
  return MADG_OK;
}

static madg_status no_pattern(madg_system *system, double t, const double *y,
                              const madg_pattern **pattern) {
  (void)system;
  (void)t;
  (void)y;
  *pattern = NULL;
  return MADG_OK;
}

madg_system *madg_product_system_create(madg_sweep *sweep,
                                        madg_memory *memory) {
  static const madg_system_methods methods = {.select = select_slots,
                                              .release = release,
                                              .evaluate = evaluate,
                                              .jacobian_pattern = no_pattern};
  const madg_system *primal = sweep->primal->system;
  product_system *self = MADG_NEW(memory, product_system, 1);
  if (!self)
    return NULL;
  /* A product runs f forward and back. */
  *self = (product_system){
      .base = {.methods = &methods,
               .n = sweep->slots,
               .multiply = multiply,
               .native = primal->native,
               .autonomous = primal->linear,
               .homogeneous = true,
               .linear = primal->linear,
               .row_cost = 2 * primal->row_cost,
               .point_cost = 2 * primal->point_cost * sweep->layout->goals},
      .sweep = sweep,
      .memory = memory};
  return &self->base;
}
