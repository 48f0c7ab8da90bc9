#include "element_integrals.h"

#include "../base/lanes.h"
#include "../method/finer_rule.h"
#include "../method/quadrature.h"

#include <math.h>
#include <string.h>

#define SUM_OF_LANES(v) (((v)[0] + (v)[1]) + ((v)[2] + (v)[3]))

/* A quadrature rule on a part of an element, with what is needed at its points.
   Spare lanes have no weight. */
typedef struct {
  const madg_scheme *scheme; /* if it covers the whole element, else NULL */
  int points, width;
  double offset[MADG_MAX_WIDTH]; /* from its start, in lengths of the part */
  double weight[MADG_MAX_WIDTH]; /* in lengths of the element */
  madg_table slope;              /* from the increments to h U' */
  madg_table legendre;
} madg_rule;

struct madg_integrator {
  const madg_primal *primal;
  const madg_path *dual;
  const madg_layout *layout;
  madg_memory *memory;
  int dual_stages;

  madg_residual_integrals *residuals;
  madg_weighted_integrals *weighted;

  int gauss_points;
  double gauss_node[MADG_MAX_WIDTH], gauss_weight[MADG_MAX_WIDTH];
  madg_rule gauss, own;
  int *slots;
  double *moments;         /* the Legendre series of phi, like weighted */
  double *y, *f, *phi;     /* lanes, by component and by slot */
  double *slope, *inertia; /* lanes of U' and of M U', by row of the stencil */
  double *state, *mass;    /* U and M at one point */
  bool mass_known;
};

madg_integrator *madg_integrator_create(const madg_primal *primal,
                                        const madg_path *dual,
                                        const madg_layout *layout,
                                        madg_memory *memory) {
  madg_integrator *self = MADG_NEW(memory, madg_integrator, 1);
  if (self)
    *self = (madg_integrator){.primal = primal,
                              .dual = dual,
                              .layout = layout,
                              .memory = memory,
                              .dual_stages = madg_most_stages(dual->solution),
                              .state = MADG_NEW(memory, double, layout->size)};
  return self;
}

/* Fill the tables for a part that starts at from, and has the length span, in
   lengths of the element. */
static void tabulate(madg_rule *rule, const madg_scheme *scheme, double from,
                     double span) {
  const int top = madg_orthogonality(scheme->method);
  rule->scheme = from == 0 && span == 1 ? scheme : NULL;
  rule->width = madg_width_for(rule->points);
  for (int m = 0; m < rule->width; m++) {
    if (m >= rule->points) {
      rule->offset[m] = rule->offset[m - 1];
      rule->weight[m] = 0;
    }
    const double tau = from + span * rule->offset[m];
    double value[MADG_MAX_WIDTH];
    double slope[MADG_MAX_WIDTH];
    madg_scheme_basis(scheme, tau, value, slope);
    for (int n = 0; n < scheme->stages; n++)
      rule->slope[n][m] = slope[n];
    madg_legendre(top, tau, value);
    for (int k = 0; k <= top; k++)
      rule->legendre[k][m] = value[k];
  }
}

/* Gauss's rule on one piece, exact for the dual times the leading terms of the
   residual. */
static void set_gauss(madg_integrator *self, const madg_elements *elements,
                      const madg_scheme *scheme, ptrdiff_t piece) {
  const madg_block *block = elements->block;
  const int finer = self->primal->settings->finer_rule
                        ? madg_finer_points(scheme->stages)
                        : 0;
  const int exact = (scheme->stages + self->dual_stages) / 2 + 2;
  const int points = madg_width_for(
      finer >= exact && finer < MADG_MAX_WIDTH ? finer + 1 : exact);
  madg_rule *rule = &self->gauss;
  if (elements->pieces == 1 && rule->scheme == scheme)
    return;
  if (self->gauss_points != points)
    madg_gauss_rule(points, self->gauss_node, self->gauss_weight);
  self->gauss_points = rule->points = points;
  const double h = block->t1 - block->t0;
  const double span = (elements->cuts[piece + 1] - elements->cuts[piece]) / h;
  for (int m = 0; m < points; m++) {
    rule->offset[m] = self->gauss_node[m];
    rule->weight[m] = span * self->gauss_weight[m];
  }
  tabulate(rule, scheme, (elements->cuts[piece] - block->t0) / h, span);
}

/* Lobatto's rule for cG and Radau's for dG, unless the solve had a finer one.
 */
static void set_own(madg_rule *rule, const madg_scheme *scheme, bool finer) {
  const int s = scheme->stages;
  const int skip = scheme->method.family == MADG_CG;
  if (rule->scheme == scheme)
    return;
  rule->points = finer ? madg_finer_points(s) : s + skip;
  if (finer)
    madg_gauss_rule(rule->points, rule->offset, rule->weight);
  for (int m = -skip; !finer && m < s; m++) {
    rule->offset[m + skip] = m < 0 ? 0 : scheme->node[m];
    rule->weight[m + skip] = m < 0 ? scheme->start[s - 1] : scheme->a[m][s - 1];
  }
  tabulate(rule, scheme, 0, 1);
}

static madg_instants instants_of(const madg_rule *rule, double a, double b,
                                 double *offset) {
  for (int m = 0; m < rule->width; m++)
    offset[m] = (b - a) * rule->offset[m];
  return (madg_instants){a, offset, rule->width};
}

static const double *element_of(const madg_integrator *self,
                                const madg_elements *elements, int j) {
  const madg_block *block = elements->block;
  return madg_block_values(self->primal->path.solution, block) +
         (ptrdiff_t)elements->places[j] * (madg_stages(block->method) + 1);
}

/* Set the lanes of slope to U', by row of the stencil. */
static MADG_KERNEL(void, find_slopes,
                   (const madg_integrator *self, const madg_elements *elements,
                    const madg_rule *rule, double *slope),
                   (self, elements, rule, slope)) {
  const madg_block *block = elements->block;
  const int stages = madg_stages(block->method);
  const double h = block->t1 - block->t0;
  for (int j = 0; j < elements->stencil->count; j++, slope += rule->width) {
    const double *z = element_of(self, elements, j) + 1;
    for (int v = 0; v < rule->width; v += MADG_LANES) {
      madg_vector sum = {0};
      for (int n = 0; n < stages; n++)
        sum += MADG_READ(rule->slope[n] + v) * z[n];
      MADG_WRITE(slope + v) = sum / h;
    }
  }
}

/* Set the lanes of self->inertia to M U'. The block holds the whole state. */
static madg_status find_inertia(madg_integrator *self,
                                const madg_elements *elements,
                                const madg_rule *rule, const madg_points *at) {
  madg_system *system = self->primal->system;
  const madg_pattern *pattern = system->mass_pattern;
  const int n = self->layout->n;
  const ptrdiff_t width = rule->width;
  if (elements->stencil->count != n)
    return MADG_BAD_INPUT;
  for (int m = 0; m < width; m++) {
    if (m < rule->points && (system->mass_varies || !self->mass_known)) {
      double *y = self->state;
      for (ptrdiff_t i = 0; system->mass_varies && i < system->n; i++)
        y[i] = at->y[i * width + m];
      MADG_TRY(system->methods->mass(system, at->t[m], y, self->mass));
      self->mass_known = true;
    }
    for (ptrdiff_t i = 0; i < n; i++) {
      double sum = 0;
      for (ptrdiff_t e = pattern->start[i];
           e < pattern->start[i + 1] && pattern->column[e] < n; e++)
        sum += self->mass[e] * self->slope[pattern->column[e] * width + m];
      self->inertia[i * width + m] = sum;
    }
  }
  return MADG_OK;
}

/* Leave f in self->f, by component, and the lanes of inertia_of. */
static madg_status evaluate(madg_integrator *self,
                            const madg_elements *elements,
                            const madg_rule *rule, madg_instants instants) {
  madg_system *system = self->primal->system;
  const madg_stencil *stencil = elements->stencil;
  double t[MADG_MAX_WIDTH];
  const madg_points at = madg_stencil_points(
      stencil, &self->primal->path, instants, rule->points, t, self->y);
  MADG_TRY(system->methods->evaluate(system, stencil->selection, &at, self->f));
  for (int j = 0; rule->points < rule->width && j < stencil->count; j++)
    for (int m = rule->points; m < rule->width; m++)
      self->f[(ptrdiff_t)stencil->rows[j] * rule->width + m] = 0;
  find_slopes(self, elements, rule, self->slope);
  return system->mass_pattern ? find_inertia(self, elements, rule, &at)
                              : MADG_OK;
}

static const double *inertia_of(const madg_integrator *self) {
  return self->inertia ? self->inertia : self->slope;
}

static const double *dual_lanes(const madg_integrator *self, int goal,
                                int row) {
  return self->phi +
         (ptrdiff_t)madg_slot(self->layout, goal, row) * self->gauss.width;
}

static MADG_KERNEL(void, add_moments,
                   (madg_integrator * self, const madg_stencil *stencil,
                    int top),
                   (self, stencil, top)) {
  const madg_rule *rule = &self->gauss;
  double *moment = self->moments;
  for (int j = 0; j < stencil->count; j++) {
    for (int g = 0; g < self->layout->goals; g++) {
      const double *phi = dual_lanes(self, g, stencil->rows[j]);
      for (int k = 0; k <= top; k++) {
        madg_vector sum = {0};
        for (int v = 0; v < rule->width; v += MADG_LANES)
          sum += MADG_READ(rule->weight + v) * MADG_READ(phi + v) *
                 MADG_READ(rule->legendre[k] + v);
        *moment++ += (2 * k + 1) * SUM_OF_LANES(sum);
      }
    }
  }
}

MADG_INLINE void project(const madg_rule *rule, int v, const double *moment,
                         int top, madg_vector *projection) {
  *projection = MADG_SPREAD(0.0);
  for (int k = 0; k < top; k++)
    *projection += MADG_READ(rule->legendre[k] + v) * moment[k];
}

/* Integrals are in lengths of the element until they are finished. */
static MADG_KERNEL(void, add_piece,
                   (madg_integrator * self, const madg_stencil *stencil,
                    int top),
                   (self, stencil, top)) {
  const madg_rule *rule = &self->gauss;
  const ptrdiff_t width = rule->width;
  const double *inertia = inertia_of(self);
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < stencil->count; j++) {
    const double *f = self->f + stencil->rows[j] * width;
    madg_vector r[MADG_MAX_WIDTH / MADG_LANES]; /* R times the weights */
    madg_vector size = {0};
    madg_vector rate = {0};
    for (int v = 0; v < width; v += MADG_LANES) {
      const madg_vector weight = MADG_READ(rule->weight + v);
      r[v / MADG_LANES] =
          weight * (MADG_READ(inertia + j * width + v) - MADG_READ(f + v));
      size += MADG_ABS(r[v / MADG_LANES]);
      rate += weight * MADG_ABS(MADG_READ(f + v));
    }
    self->residuals[j].residual += SUM_OF_LANES(size);
    self->residuals[j].rate += SUM_OF_LANES(rate);
    for (int g = 0; g < self->layout->goals; g++, out++, moment += top + 1) {
      const double *phi = dual_lanes(self, g, stencil->rows[j]);
      madg_vector sum[4] = {{0}};
      for (int v = 0; v < width; v += MADG_LANES) {
        madg_vector projection;
        project(rule, v, moment, top, &projection);
        const madg_vector dual = MADG_READ(phi + v);
        sum[0] += r[v / MADG_LANES] * dual;
        sum[1] += r[v / MADG_LANES] * projection;
        sum[2] += MADG_ABS(r[v / MADG_LANES] * (dual - projection));
        sum[3] += MADG_READ(rule->weight + v) * MADG_ABS(dual);
      }
      out->total += SUM_OF_LANES(sum[0]);
      out->projected += SUM_OF_LANES(sum[1]);
      out->remainder += SUM_OF_LANES(sum[2]);
      out->dual += SUM_OF_LANES(sum[3]);
    }
  }
}

static MADG_KERNEL(void, add_discrete,
                   (madg_integrator * self, const madg_stencil *stencil,
                    int top),
                   (self, stencil, top)) {
  const madg_rule *rule = &self->own;
  const ptrdiff_t width = rule->width;
  const double *inertia = inertia_of(self);
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < stencil->count; j++) {
    const double *f = self->f + stencil->rows[j] * width;
    for (int g = 0; g < self->layout->goals; g++, out++, moment += top + 1) {
      madg_vector sum = {0};
      for (int v = 0; v < width; v += MADG_LANES) {
        madg_vector projection;
        project(rule, v, moment, top, &projection);
        sum += MADG_READ(rule->weight + v) * projection *
               (MADG_READ(inertia + j * width + v) - MADG_READ(f + v));
      }
      out->discrete = SUM_OF_LANES(sum);
    }
  }
}

/* The size of what is rounded when an element's end value is stored. */
static double stored_size(const madg_integrator *self,
                          const madg_elements *elements, int j) {
  const madg_pattern *pattern = self->primal->system->mass_pattern;
  const int stages = madg_stages(elements->block->method);
  if (!pattern) {
    const double *element = element_of(self, elements, j);
    return stages > 0 ? madg_max(fabs(element[0]), fabs(element[stages])) : 0;
  }
  double size = 0;
  for (ptrdiff_t e = pattern->start[j];
       e < pattern->start[j + 1] && pattern->column[e] < self->layout->n; e++)
    size +=
        fabs(self->mass[e] * *element_of(self, elements, pattern->column[e]));
  return size;
}

static void finish(madg_integrator *self, const madg_elements *elements,
                   int top) {
  const double h = elements->block->t1 - elements->block->t0;
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < elements->stencil->count; j++) {
    self->residuals[j].residual *= fabs(h);
    self->residuals[j].rate *= fabs(h);
    self->residuals[j].size = stored_size(self, elements, j);
    for (int g = 0; g < self->layout->goals; g++, out++, moment += top + 1) {
      out->total *= h;
      out->projected *= h;
      out->discrete =
          elements->reads_faster ? out->projected : h * out->discrete;
      out->remainder *= fabs(h);
      out->dual *= fabs(h);
      out->next = moment[top];
    }
  }
}

static madg_status make_room(madg_integrator *self, int count, int top) {
  const madg_system *system = self->primal->system;
  madg_memory *memory = self->memory;
  const ptrdiff_t pairs = (ptrdiff_t)count * self->layout->goals;
  const ptrdiff_t width =
      self->gauss.width > self->own.width ? self->gauss.width : self->own.width;
  MADG_RESERVE(memory, madg_residual_integrals, self->residuals, count);
  MADG_RESERVE(memory, madg_weighted_integrals, self->weighted, pairs);
  MADG_RESERVE(memory, int, self->slots, pairs);
  MADG_RESERVE(memory, double, self->moments, pairs *(top + 1));
  MADG_RESERVE(memory, double, self->y, system->n *width);
  MADG_RESERVE(memory, double, self->f, system->n *width);
  MADG_RESERVE(memory, double, self->phi, self->dual->size *width);
  MADG_RESERVE(memory, double, self->slope, width *count);
  if (system->mass_pattern) {
    MADG_RESERVE(memory, double, self->inertia, width *count);
    MADG_RESERVE(memory, double, self->mass,
                 system->mass_pattern->start[system->n]);
  }
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  memset(self->residuals, 0, (size_t)count * sizeof *self->residuals);
  memset(self->weighted, 0, (size_t)pairs * sizeof *self->weighted);
  memset(self->moments, 0, (size_t)(pairs * (top + 1)) * sizeof(double));
  return MADG_OK;
}

/* Set the rule for a piece and sample the dual at its points. */
static madg_instants enter_piece(madg_integrator *self,
                                 const madg_elements *elements,
                                 const madg_scheme *scheme, ptrdiff_t piece,
                                 double *offset) {
  set_gauss(self, elements, scheme, piece);
  const madg_instants at = instants_of(&self->gauss, elements->cuts[piece],
                                       elements->cuts[piece + 1], offset);
  madg_path_sample(self->dual, self->slots,
                   elements->stencil->count * self->layout->goals, at,
                   self->phi);
  return at;
}

madg_status madg_integrate_elements(madg_integrator *self,
                                    const madg_elements *elements,
                                    madg_integrals *integrals) {
  const madg_block *block = elements->block;
  const madg_stencil *stencil = elements->stencil;
  const madg_scheme *scheme = madg_scheme_of(&self->primal->path, block);
  const int top = madg_orthogonality(block->method);
  const bool by_own_rule = top > 0 && !elements->reads_faster;
  set_gauss(self, elements, scheme, 0);
  if (by_own_rule)
    set_own(&self->own, scheme, self->primal->settings->finer_rule);
  MADG_TRY(make_room(self, stencil->count, top));
  madg_slots_of(self->layout, stencil->rows, stencil->count, self->slots);

  double offset[MADG_MAX_WIDTH];
  madg_instants at = {0};
  for (ptrdiff_t piece = 0; piece < elements->pieces; piece++) {
    at = enter_piece(self, elements, scheme, piece, offset);
    add_moments(self, stencil, top);
  }
  /* Backward, since the last piece is still at hand. */
  for (ptrdiff_t piece = elements->pieces - 1; piece >= 0; piece--) {
    if (piece < elements->pieces - 1)
      at = enter_piece(self, elements, scheme, piece, offset);
    MADG_TRY(evaluate(self, elements, &self->gauss, at));
    add_piece(self, stencil, top);
  }
  if (by_own_rule) {
    MADG_TRY(evaluate(self, elements, &self->own,
                      instants_of(&self->own, block->t0, block->t1, offset)));
    add_discrete(self, stencil, top);
  }
  finish(self, elements, top);
  *integrals = (madg_integrals){self->residuals, self->weighted};
  return MADG_OK;
}
