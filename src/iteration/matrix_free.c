#include "matrix_free.h"

#include "../linear/gmres.h"
#include "tuning.h"

#include <math.h>
#include <string.h>

/* Three lanes are combs of the components' units, and the fourth tests what
   they give. */
enum { COMBS = 3 };

struct madg_matrix_free {
  madg_operator scaled; /* preconditioned, and in units of the errors allowed */
  madg_slab *slab;
  double t[MADG_LANES];
  double *y, *vectors, *results; /* lanes */
  double *allowed, *x, *side, *room;

  /* Of the solve in hand. */
  madg_linear *linear;
  int slot;
  double real, imaginary;

  double products; /* in the last solve */
  double spent;    /* work, on all of them */
  bool failed;
};

bool madg_matrix_free_serves(const madg_slab *slab, const madg_region *region) {
  const madg_system *system = slab->rhs.system;
  return system->multiply && system->native && !system->mass_pattern &&
         slab->setup.adaptive && slab->setup.uniform &&
         slab->setup.settings->iteration != MADG_DIAGONAL &&
         slab->setup.settings->stepping != MADG_STEPS_INDIVIDUAL &&
         (!system->reads || slab->dense) && region->depth == 0;
}

static double full_factoring_work(double n) {
  return full_factor_work * n * n * n;
}

bool madg_matrix_free_pays(const madg_system *system) {
  const double n = system->n;
  return (!system->reads ||
          2 * (double)system->reads->start[system->n] > n * n) &&
         factoring_products * madg_product_work(system) <
             full_factoring_work(n);
}

/* Slopes that are not finite, as at an edge of the domain, count as zero. */
static madg_status multiply(madg_matrix_free *self, int count) {
  madg_system *system = self->slab->rhs.system;
  const madg_points at = {count, MADG_LANES, self->t, self->y};
  MADG_TRY(system->multiply(system, &at, false, self->vectors, self->results));
  for (ptrdiff_t i = 0; i < (ptrdiff_t)system->n * MADG_LANES; i++)
    self->results[i] = isfinite(self->results[i]) ? self->results[i] : 0;
  self->slab->rhs.work += madg_product_work(system);
  self->spent += madg_product_work(system);
  return madg_poll(&self->slab->rhs);
}

static madg_status precondition(madg_matrix_free *self, const double *scaled) {
  const ptrdiff_t n = self->slab->setup.n;
  for (ptrdiff_t i = 0; i < 2 * n; i++)
    self->x[i] = scaled[i] * self->allowed[i < n ? i : i - n];
  return madg_linear_solve(self->linear, self->slot, self->x,
                           self->imaginary != 0 ? self->x + n : NULL);
}

static madg_status apply(madg_operator *base, const double *scaled,
                         double *result) {
  madg_matrix_free *self = (madg_matrix_free *)base;
  const ptrdiff_t n = self->slab->setup.n;
  const double *x = self->x;
  MADG_TRY(precondition(self, scaled));
  for (ptrdiff_t i = 0; i < n; i++)
    MADG_WRITE(self->vectors + i * MADG_LANES) =
        (madg_vector){x[i], x[n + i], x[n + i], x[n + i]};
  MADG_TRY(multiply(self, 2));
  self->products++;
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *product = self->results + i * MADG_LANES;
    result[i] = (self->real * x[i] - self->imaginary * x[n + i] - product[0]) /
                self->allowed[i];
    result[n + i] =
        (self->real * x[n + i] + self->imaginary * x[i] - product[1]) /
        self->allowed[i];
  }
  return MADG_OK;
}

madg_matrix_free *madg_matrix_free_create(madg_slab *slab,
                                          madg_pattern *pattern) {
  const int n = slab->setup.n;
  const ptrdiff_t lanes = (ptrdiff_t)n * MADG_LANES;
  ptrdiff_t *start = MADG_NEW(slab->memory, ptrdiff_t, (ptrdiff_t)n + 1);
  int *column = MADG_NEW(slab->memory, int, COMBS *(ptrdiff_t)n);
  *pattern = (madg_pattern){n, start, column};
  madg_matrix_free *self = MADG_NEW(slab->memory, madg_matrix_free, 1);
  double *block = MADG_NEW(slab->memory, double,
                           3 * lanes + 5 * (ptrdiff_t)n + madg_gmres_room(n));
  if (slab->memory->exhausted)
    return NULL;
  for (int i = 0; i < n; i++) {
    start[i + 1] = start[i];
    for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < n; j++)
      column[start[i + 1]++] = j;
  }
  *self = (madg_matrix_free){.scaled = {apply},
                             .slab = slab,
                             .y = block,
                             .vectors = block + lanes,
                             .results = block + 2 * lanes,
                             .allowed = block + 3 * lanes,
                             .products = first_products};
  self->x = self->allowed + n;
  self->side = self->x + 2 * (ptrdiff_t)n;
  self->room = self->side + 2 * (ptrdiff_t)n;
  return self;
}

void madg_matrix_free_destroy(madg_matrix_free *self) {
  if (!self)
    return;
  madg_release(self->slab->memory, self->y);
  madg_release(self->slab->memory, self);
}

void madg_matrix_free_weigh(madg_matrix_free *self, const madg_group *group) {
  for (int i = 0; i < self->slab->setup.n; i++)
    self->allowed[i] =
        madg_max(madg_allowed(self->slab, group, i), least_scale);
}

/* From -1/2 to 1/2, with all wavelengths in it. */
static double irregular(ptrdiff_t i) {
  const double multiple = 0.6180339887498949 * (double)(i % 9973 * (i % 9973));
  return multiple - floor(multiple) - 0.5;
}

/* The errors allowed would be too uneven for this, where values pass zero. */
static double unit_of(const madg_matrix_free *self, ptrdiff_t i) {
  return madg_max(self->slab->setup.settings->absolute_tolerance[i],
                  least_scale);
}

madg_status madg_matrix_free_move(madg_matrix_free *self, double t,
                                  const double *y, const madg_pattern *pattern,
                                  double *values) {
  const ptrdiff_t n = pattern->n;
  MADG_WRITE(self->t) = MADG_SPREAD(t);
  for (ptrdiff_t i = 0; i < n; i++) {
    MADG_WRITE(self->y + i * MADG_LANES) = MADG_SPREAD(y[i]);
    MADG_WRITE(self->vectors + i * MADG_LANES) =
        unit_of(self, i) * (madg_vector){i % COMBS == 0, i % COMBS == 1,
                                         i % COMBS == 2, irregular(i)};
  }
  MADG_TRY(multiply(self, MADG_LANES));
  double size = 0;
  double missed = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *products = self->results + i * MADG_LANES;
    double miss = products[COMBS];
    for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++) {
      const int j = pattern->column[e];
      values[e] = products[j % COMBS] / unit_of(self, j);
      miss -= products[j % COMBS] * irregular(j);
    }
    size += fabs(products[COMBS]) / unit_of(self, i);
    missed += fabs(miss) / unit_of(self, i);
  }
  if (!(missed < likeness * size))
    memset(values, 0, (size_t)pattern->start[n] * sizeof *values);
  return MADG_OK;
}

/* As in matrix.c, the last two products are averaged. */
madg_status madg_matrix_free_radius(madg_matrix_free *self, double *radius) {
  const ptrdiff_t n = self->slab->setup.n;
  double growth[2] = {1, 1};
  for (ptrdiff_t i = 0; i < n; i++)
    self->results[i * MADG_LANES] = 2 * irregular(i) * unit_of(self, i);
  for (int round = 0; round < RADIUS_PRODUCTS && growth[0] * growth[1] > 0;
       round++) {
    for (ptrdiff_t i = 0; i < n; i++)
      MADG_WRITE(self->vectors + i * MADG_LANES) =
          MADG_SPREAD(self->results[i * MADG_LANES] / growth[(round + 1) % 2]);
    MADG_TRY(multiply(self, 1));
    growth[round % 2] = 0;
    for (ptrdiff_t i = 0; i < n; i++)
      growth[round % 2] =
          madg_max(fabs(self->results[i * MADG_LANES]) / unit_of(self, i),
                   growth[round % 2]);
  }
  *radius = sqrt(growth[0]) * sqrt(growth[1]);
  return MADG_OK;
}

madg_status madg_matrix_free_solve(madg_matrix_free *self, madg_linear *linear,
                                   int slot, double real, double imaginary,
                                   double reduction, double *b) {
  const int n = self->slab->setup.n;
  self->linear = linear;
  self->slot = slot;
  self->real = real;
  self->imaginary = imaginary;
  self->products = 0;
  for (int i = 0; i < n; i++) {
    self->side[i] = b[i] / self->allowed[i];
    self->side[n + i] = imaginary != 0 ? b[n + i] / self->allowed[i] : 0;
  }
  const madg_status status =
      madg_gmres(&self->scaled, n, reduction, self->room, self->side);
  self->failed |= status == MADG_RETRY &&
                  self->spent > failed_factorings * full_factoring_work(n);
  MADG_TRY(status);
  MADG_TRY(precondition(self, self->side));
  memcpy(b, self->x, (size_t)n * (imaginary != 0 ? 2 : 1) * sizeof *b);
  return MADG_OK;
}

double madg_matrix_free_work(const madg_matrix_free *self) {
  return madg_max(self->products, 1) *
         madg_product_work(self->slab->rhs.system);
}

bool madg_matrix_free_has_failed(const madg_matrix_free *self) {
  return self->failed;
}
