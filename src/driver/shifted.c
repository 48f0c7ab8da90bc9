#include "shifted.h"

#include "../method/scheme.h"

static madg_shifted_system *self_of(madg_system *system) {
  return (madg_shifted_system *)system;
}

/* A system may revise its pattern when it finds a Jacobian. */
static madg_status describe(madg_shifted_system *self, madg_status status) {
  self->system.reads = self->inner->reads;
  self->system.partial = self->inner->partial;
  self->system.revision = self->inner->revision;
  return status;
}

/* t is room for the lanes. */
static madg_points shifted(const madg_shifted_system *self,
                           const madg_points *at, double *t) {
  for (int m = 0; m < at->width; m++)
    t[m] = self->origin + at->t[m];
  return (madg_points){at->count, at->width, t, at->y};
}

static madg_status select_rows(madg_system *system, const int *rows, int count,
                               madg_selection **selection) {
  madg_system *inner = self_of(system)->inner;
  return inner->methods->select(inner, rows, count, selection);
}

static void release(madg_system *system, madg_selection *selection) {
  madg_system *inner = self_of(system)->inner;
  inner->methods->release(inner, selection);
}

static madg_status evaluate(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *f) {
  const madg_shifted_system *self = self_of(system);
  double t[MADG_MAX_WIDTH];
  const madg_points points = shifted(self, at, t);
  return self->inner->methods->evaluate(self->inner, selection, &points, f);
}

static madg_status jacobian_pattern(madg_system *system, double t,
                                    const double *y,
                                    const madg_pattern **pattern) {
  madg_shifted_system *self = self_of(system);
  return describe(self, self->inner->methods->jacobian_pattern(
                            self->inner, self->origin + t, y, pattern));
}

static madg_status jacobian(madg_system *system, madg_selection *selection,
                            const madg_points *at, double *values) {
  madg_shifted_system *self = self_of(system);
  double t[MADG_MAX_WIDTH];
  const madg_points points = shifted(self, at, t);
  return describe(self, self->inner->methods->jacobian(self->inner, selection,
                                                       &points, values));
}

static madg_status mass(madg_system *system, double t, const double *y,
                        double *values) {
  const madg_shifted_system *self = self_of(system);
  return self->inner->methods->mass(self->inner, self->origin + t, y, values);
}

void madg_shifted_init(madg_shifted_system *self, madg_system *inner,
                       double origin) {
  static const madg_system_methods methods = {.select = select_rows,
                                              .release = release,
                                              .evaluate = evaluate,
                                              .jacobian_pattern =
                                                  jacobian_pattern,
                                              .jacobian = jacobian,
                                              .mass = mass};
  *self = (madg_shifted_system){.system = {.methods = &methods,
                                           .n = inner->n,
                                           .native = inner->native,
                                           .linear = inner->linear,
                                           .row_cost = inner->row_cost,
                                           .point_cost = inner->point_cost,
                                           .mass_pattern = inner->mass_pattern,
                                           .mass_varies = inner->mass_varies},
                                .inner = inner,
                                .origin = origin};
  describe(self, MADG_OK);
}
