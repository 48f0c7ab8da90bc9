#include "element_integrals.h"

#include "../base/lanes.h"
#include "../method/finer_rule.h"

#include <math.h>
#include <string.h>

#define SUM_OF_LANES(v) (((v)[0] + (v)[1]) + ((v)[2] + (v)[3]))

/* The default elements get loops of known lengths. */
#define SPECIALISE(body, rule, method, ...)                                    \
  ((rule)->width != 8 || madg_stages(method) != 4                              \
       ? body((shape){(rule)->width, madg_stages(method),                      \
                      madg_orthogonality(method)},                             \
              __VA_ARGS__)                                                     \
   : madg_orthogonality(method) == 4 ? body((shape){8, 4, 4}, __VA_ARGS__)     \
                                     : body((shape){8, 4, 3}, __VA_ARGS__))

typedef struct {
  ptrdiff_t width;
  int stages, top; /* see madg_orthogonality */
} shape;

struct madg_integrator {
  const madg_primal *primal;
  const madg_path *dual;
  const madg_layout *layout;
  madg_memory *memory;
  int dual_stages;

  madg_residual_integrals *residuals;
  madg_weighted_integrals *weighted;

  madg_residual_rule gauss, own;
  int *slots;
  double *moments;     /* the Legendre series of phi in lanes, like weighted */
  double *y, *f, *phi; /* lanes, by component and by slot */
  double *slope, *inertia; /* lanes of U' and of M U', if there is an M */
  double *state, *mass;    /* U and M at one point */
  bool mass_known;
  ptrdiff_t most_count, most_width; /* that there is room for */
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

/* Gauss's rule on one piece, exact for the dual times the leading
     terms of the residual, and finer than that of the solve. */
static void set_gauss(madg_integrator *self, const madg_elements *elements,
                      const madg_scheme *scheme, ptrdiff_t piece) {
  const madg_block *block = elements->block;
  const int finer = self->primal->settings->finer_rule
                        ? madg_finer_points(scheme->stages)
                        : 0;
  const int exact = (scheme->stages + self->dual_stages) / 2 + 2;
  const double h = block->t1 - block->t0;
  madg_rule_on_part(&self->gauss, scheme,
                    madg_width_for(finer >= exact && finer < MADG_MAX_WIDTH
                                       ? finer + 1
                                       : exact),
                    (elements->cuts[piece] - block->t0) / h,
                    (elements->cuts[piece + 1] - elements->cuts[piece]) / h);
}

static madg_instants instants_of(const madg_residual_rule *rule, double a,
                                 double b, double *offset) {
  for (int m = 0; m < rule->width; m++)
    offset[m] = (b - a) * rule->offset[m];
  return (madg_instants){a, offset, rule->width};
}

static const double *values_of(const madg_integrator *self,
                               const madg_elements *elements) {
  return madg_block_values(self->primal->path.solution, elements->block);
}

/* Lanes v onward of a table applied to the increments of an element. */
MADG_INLINE void combine(shape s, const double (*table)[MADG_MAX_WIDTH],
                         const double *element, ptrdiff_t v, madg_vector *sum) {
  *sum = MADG_SPREAD(0.0);
  MADG_UNROLL
  for (int n = 0; n < s.stages; n++)
    *sum += MADG_READ(table[n] + v) * element[n + 1];
}

MADG_INLINE void spread_block(shape s, const madg_integrator *self,
                              const madg_elements *elements,
                              const madg_residual_rule *rule) {
  const madg_block *block = elements->block;
  const double *element = values_of(self, elements);
  const double per_step = 1 / (block->t1 - block->t0);
  for (ptrdiff_t i = 0; i < block->count; i++, element += s.stages + 1) {
    MADG_UNROLL
    for (ptrdiff_t v = 0; v < s.width; v += MADG_LANES) {
      madg_vector sum;
      combine(s, rule->value, element, v, &sum);
      MADG_WRITE(self->y + i * s.width + v) = sum + element[0];
      if (self->slope) {
        combine(s, rule->slope, element, v, &sum);
        MADG_WRITE(self->slope + i * s.width + v) = sum * per_step;
      }
    }
  }
}

/* Set the lanes of U, and of U' if there is an M, from a block that holds the
   whole state. */
static MADG_KERNEL(void, sample_whole,
                   (const madg_integrator *self, const madg_elements *elements,
                    const madg_residual_rule *rule),
                   (self, elements, rule)) {
  SPECIALISE(spread_block, rule, elements->block->method, self, elements, rule);
}

/* Set the lanes of self->inertia to M U'. The block holds the whole state. */
static madg_status find_inertia(madg_integrator *self,
                                const madg_elements *elements,
                                const madg_residual_rule *rule,
                                const madg_points *at) {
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

/* Leave f in self->f, by component, and M U' in self->inertia. */
static madg_status evaluate(madg_integrator *self,
                            const madg_elements *elements,
                            const madg_residual_rule *rule,
                            madg_instants instants) {
  const madg_path *path = &self->primal->path;
  madg_system *system = self->primal->system;
  const madg_stencil *stencil = elements->stencil;
  const bool whole = stencil->count == path->solution->n;
  const int known = whole ? madg_seek_row(stencil->inputs, stencil->input_count,
                                          0, stencil->count)
                          : 0;
  if (whole)
    sample_whole(self, elements, rule);
  if (known < stencil->input_count)
    madg_path_sample(path, stencil->inputs + known,
                     stencil->input_count - known, instants, self->y);
  double t[MADG_MAX_WIDTH];
  for (int m = 0; m < rule->width; m++)
    t[m] = instants.origin + instants.offset[m];
  const madg_points at = {rule->points, rule->width, t, self->y};
  MADG_TRY(system->methods->evaluate(system, stencil->selection, &at, self->f));
  for (int j = 0; rule->points < rule->width && j < stencil->count; j++)
    for (int m = rule->points; m < rule->width; m++)
      self->f[(ptrdiff_t)stencil->rows[j] * rule->width + m] = 0;
  return system->mass_pattern ? find_inertia(self, elements, rule, &at)
                              : MADG_OK;
}

static const double *dual_lanes(shape s, const madg_integrator *self, int goal,
                                int row) {
  return self->phi + s.width * (self->layout->goals == 1
                                    ? row
                                    : madg_slot(self->layout, goal, row));
}

MADG_INLINE void add_series(shape s, const madg_integrator *self,
                            const madg_stencil *stencil) {
  double *moment = self->moments;
  for (int j = 0; j < stencil->count; j++) {
    for (int g = 0; g < self->layout->goals; g++) {
      const double *phi = dual_lanes(s, self, g, stencil->rows[j]);
      MADG_UNROLL
      for (int k = 0; k <= s.top; k += MADG_LANES, moment += MADG_LANES) {
        madg_vector even = MADG_READ(moment);
        madg_vector odd = {0};
        MADG_UNROLL
        for (int m = 0; m < s.width; m += 2) {
          even += MADG_READ(self->gauss.series[m] + k) * phi[m];
          odd += MADG_READ(self->gauss.series[m + 1] + k) * phi[m + 1];
        }
        MADG_WRITE(moment) = even + odd;
      }
    }
  }
}

static MADG_KERNEL(void, add_moments,
                   (const madg_integrator *self, const madg_elements *elements),
                   (self, elements)) {
  SPECIALISE(add_series, &self->gauss, elements->block->method, self,
             elements->stencil);
}

MADG_INLINE void project(shape s, const madg_residual_rule *rule, ptrdiff_t v,
                         const double *moment, madg_vector *projection) {
  *projection = MADG_SPREAD(0.0);
  MADG_UNROLL
  for (int k = 0; k < s.top; k++)
    *projection += MADG_READ(rule->legendre[k] + v) * moment[k];
}

/* Set r to R times the weights, in row j of the stencil. */
MADG_INLINE void weigh_residual(shape s, const madg_integrator *self,
                                const madg_elements *elements,
                                const madg_residual_rule *rule,
                                const double *values, ptrdiff_t j,
                                madg_vector *r) {
  const double *f = self->f + elements->stencil->rows[j] * s.width;
  const double per_step = 1 / (elements->block->t1 - elements->block->t0);
  MADG_UNROLL
  for (ptrdiff_t v = 0; v < s.width; v += MADG_LANES, r++) {
    if (self->inertia) {
      *r = MADG_READ(self->inertia + j * s.width + v);
    } else {
      combine(s, rule->slope,
              values + (ptrdiff_t)elements->places[j] * (s.stages + 1), v, r);
      *r *= per_step;
    }
    *r = MADG_READ(rule->weight + v) * (*r - MADG_READ(f + v));
  }
}

/* Integrals are in lengths of the element until they are finished. */
MADG_INLINE void sum_piece(shape s, const madg_integrator *self,
                           const madg_elements *elements) {
  const madg_residual_rule *rule = &self->gauss;
  const madg_stencil *stencil = elements->stencil;
  const double *values = values_of(self, elements);
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < stencil->count; j++) {
    const double *f = self->f + stencil->rows[j] * s.width;
    madg_vector r[MADG_MAX_WIDTH / MADG_LANES];
    weigh_residual(s, self, elements, rule, values, j, r);
    madg_vector size = {0};
    madg_vector rate = {0};
    MADG_UNROLL
    for (ptrdiff_t v = 0; v < s.width; v += MADG_LANES) {
      size += MADG_ABS(r[v / MADG_LANES]);
      rate += MADG_READ(rule->weight + v) * MADG_ABS(MADG_READ(f + v));
    }
    self->residuals[j].residual += SUM_OF_LANES(size);
    self->residuals[j].rate += SUM_OF_LANES(rate);
    for (int g = 0; g < self->layout->goals;
         g++, out++, moment += madg_width_for(s.top + 1)) {
      const double *phi = dual_lanes(s, self, g, stencil->rows[j]);
      madg_vector sum[4] = {{0}};
      MADG_UNROLL
      for (ptrdiff_t v = 0; v < s.width; v += MADG_LANES) {
        madg_vector projection;
        project(s, rule, v, moment, &projection);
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

static MADG_KERNEL(void, add_piece,
                   (const madg_integrator *self, const madg_elements *elements),
                   (self, elements)) {
  SPECIALISE(sum_piece, &self->gauss, elements->block->method, self, elements);
}

MADG_INLINE void sum_discrete(shape s, const madg_integrator *self,
                              const madg_elements *elements) {
  const double *values = values_of(self, elements);
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < elements->stencil->count; j++) {
    madg_vector r[MADG_MAX_WIDTH / MADG_LANES];
    weigh_residual(s, self, elements, &self->own, values, j, r);
    for (int g = 0; g < self->layout->goals;
         g++, out++, moment += madg_width_for(s.top + 1)) {
      madg_vector sum = {0};
      MADG_UNROLL
      for (ptrdiff_t v = 0; v < s.width; v += MADG_LANES) {
        madg_vector projection;
        project(s, &self->own, v, moment, &projection);
        sum += projection * r[v / MADG_LANES];
      }
      out->discrete = SUM_OF_LANES(sum);
    }
  }
}

static MADG_KERNEL(void, add_discrete,
                   (const madg_integrator *self, const madg_elements *elements),
                   (self, elements)) {
  SPECIALISE(sum_discrete, &self->own, elements->block->method, self, elements);
}

/* The size of what is rounded when an element's end value is stored. */
static double stored_size(const madg_integrator *self,
                          const madg_elements *elements, const double *values,
                          int j) {
  const madg_pattern *pattern = self->primal->system->mass_pattern;
  const ptrdiff_t stages = madg_stages(elements->block->method);
  if (!pattern) {
    const double *element = values + elements->places[j] * (stages + 1);
    return stages > 0 ? madg_max(fabs(element[0]), fabs(element[stages])) : 0;
  }
  double size = 0;
  for (ptrdiff_t e = pattern->start[j];
       e < pattern->start[j + 1] && pattern->column[e] < self->layout->n; e++)
    size += fabs(self->mass[e] * values[pattern->column[e] * (stages + 1)]);
  return size;
}

static void finish(madg_integrator *self, const madg_elements *elements,
                   bool by_own_rule) {
  const int top = madg_orthogonality(elements->block->method);
  const double h = elements->block->t1 - elements->block->t0;
  const double *values = values_of(self, elements);
  const double *moment = self->moments;
  madg_weighted_integrals *out = self->weighted;
  for (int j = 0; j < elements->stencil->count; j++) {
    self->residuals[j].residual *= fabs(h);
    self->residuals[j].rate *= fabs(h);
    self->residuals[j].size = stored_size(self, elements, values, j);
    for (int g = 0; g < self->layout->goals;
         g++, out++, moment += madg_width_for(top + 1)) {
      out->total *= h;
      out->projected *= h;
      out->discrete = by_own_rule ? h * out->discrete : out->projected;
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
  if (count > self->most_count || width > self->most_width) {
    self->most_count = count > self->most_count ? count : self->most_count;
    self->most_width = width > self->most_width ? width : self->most_width;
    MADG_RESERVE(memory, madg_residual_integrals, self->residuals, count);
    MADG_RESERVE(memory, madg_weighted_integrals, self->weighted, pairs);
    MADG_RESERVE(memory, int, self->slots, pairs);
    MADG_RESERVE(memory, double, self->y, system->n *width);
    MADG_RESERVE(memory, double, self->f, system->n *width);
    MADG_RESERVE(memory, double, self->phi, self->dual->size *width);
    if (system->mass_pattern) {
      MADG_RESERVE(memory, double, self->slope, width *count);
      MADG_RESERVE(memory, double, self->inertia, width *count);
      MADG_RESERVE(memory, double, self->mass,
                   system->mass_pattern->start[system->n]);
    }
  }
  const ptrdiff_t moments = pairs * madg_width_for(top + 1);
  MADG_RESERVE(memory, double, self->moments, moments);
  if (memory->exhausted)
    return MADG_NO_MEMORY;
  memset(self->residuals, 0, (size_t)count * sizeof *self->residuals);
  memset(self->weighted, 0, (size_t)pairs * sizeof *self->weighted);
  memset(self->moments, 0, (size_t)moments * sizeof(double));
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
  const madg_scheme *scheme = madg_scheme_of(block->method);
  const int top = madg_orthogonality(block->method);
  const madg_system *system = self->primal->system;
  /* Each rule is exact for a linear system with constant coefficients. */
  const bool by_own_rule =
      top > 0 && !elements->reads_faster &&
      !(system->linear && system->autonomous && !system->mass_varies);
  set_gauss(self, elements, scheme, 0);
  if (by_own_rule)
    madg_rule_of_method(&self->own, scheme, self->primal->settings->finer_rule);
  MADG_TRY(make_room(self, stencil->count, top));
  madg_slots_of(self->layout, stencil->rows, stencil->count, self->slots);

  double offset[MADG_MAX_WIDTH];
  madg_instants at = {0};
  for (ptrdiff_t piece = 0; piece < elements->pieces; piece++) {
    at = enter_piece(self, elements, scheme, piece, offset);
    add_moments(self, elements);
  }
  /* Backward, since the last piece is still at hand. */
  for (ptrdiff_t piece = elements->pieces - 1; piece >= 0; piece--) {
    if (piece < elements->pieces - 1)
      at = enter_piece(self, elements, scheme, piece, offset);
    MADG_TRY(evaluate(self, elements, &self->gauss, at));
    add_piece(self, elements);
  }
  if (by_own_rule) {
    MADG_TRY(evaluate(self, elements, &self->own,
                      instants_of(&self->own, block->t0, block->t1, offset)));
    add_discrete(self, elements);
  }
  finish(self, elements, by_own_rule);
  *integrals = (madg_integrals){self->residuals, self->weighted};
  return MADG_OK;
}
