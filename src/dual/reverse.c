#include "reverse.h"

#include "../base/lanes.h"

#include <string.h>

typedef struct {
  madg_path backward;
  madg_solution *forward;
  const madg_scheme *scheme;
  madg_table mirror; /* from the increments of scheme to the reversed ones */
} reversal;

static void set_mirror(reversal *r, const madg_scheme *scheme) {
  const int s = scheme->stages;
  r->scheme = scheme;
  memset(r->mirror, 0, (size_t)s * sizeof *r->mirror);
  for (int m = 0; m < s; m++) {
    double value[MADG_MAX_WIDTH];
    madg_scheme_basis(scheme, 1 - scheme->node[m], value, NULL);
    for (int n = 0; n < s; n++)
      r->mirror[n][m] = value[n] - (n == s - 1);
  }
}

static MADG_KERNEL(void, mirror_elements,
                   (const reversal *r, int count, const double *from,
                    double *to),
                   (r, count, from, to)) {
  const int s = r->scheme->stages;
  for (int j = 0; j < count; j++, from += s + 1, to += s + 1) {
    to[0] = from[0] + (s > 0 ? from[s] : 0);
    for (int v = 0; v < s; v += MADG_LANES) {
      madg_vector sum = {0};
      for (int n = 0; n < s; n++)
        sum += MADG_READ(r->mirror[n] + v) * from[n + 1];
      for (int m = 0; m < MADG_LANES && v + m < s; m++)
        to[1 + v + m] = sum[m];
    }
  }
}

/* How many of a block's rows are kept. */
static int kept_rows(const reversal *r, const madg_block *block) {
  return madg_seek_row(r->backward.solution->rows + block->first_row,
                       block->count, 0, r->forward->n);
}

/* Append the children of a block at a depth; they hold left of the rows that
   are kept. A block with none of those gives its place to its own children. */
static madg_status reverse_below(reversal *r, ptrdiff_t parent, int depth,
                                 int left) {
  const madg_solution *from = r->backward.solution;
  const madg_siblings below = madg_children(&r->backward, parent);
  for (ptrdiff_t k = below.count - 1; left > 0 && k >= 0; k--) {
    const madg_block *block = &from->blocks[below.block[k]];
    const int count = kept_rows(r, block);
    if (count > 0) {
      double *values = NULL;
      MADG_TRY(madg_solution_append(
          r->forward, block->t1, block->t0, depth, block->method,
          from->rows + block->first_row, count, &values));
      if (madg_scheme_of(block->method) != r->scheme)
        set_mirror(r, madg_scheme_of(block->method));
      mirror_elements(r, count, madg_block_values(from, block), values);
    }
    MADG_TRY(
        reverse_below(r, below.block[k], depth + (count > 0), left - count));
  }
  return MADG_OK;
}

static madg_status replace(madg_solution *old, const madg_solution *successor) {
  const madg_status status = madg_store_status(old->store);
  const madg_store_place place = old->spill_place;
  madg_solution_free(old);
  *old = *successor;
  old->spill_place = place; /* the successor's was beside the old store */
  return status;
}

madg_status madg_dual_reverse(const madg_layout *layout, madg_solution *dual) {
  madg_solution forward;
  madg_solution_init(&forward, layout->n * layout->goals, dual->memory);
  madg_solution_may_spill(&forward, dual);
  reversal r = {.forward = &forward};
  MADG_TRY(madg_path_open(&r.backward, dual, dual->n, NULL, dual->memory));
  MADG_TRY(reverse_below(&r, MADG_ROOT, 0, forward.n));
  madg_path_close(&r.backward, dual->memory);
  return replace(dual, &forward);
}

/* Set product to M' times one node of all slots of a block. Node 0 is the start
   of its elements. */
static void mass_times_node(const madg_pattern *pattern, const double *mass,
                            const madg_layout *layout, const double *values,
                            ptrdiff_t stride, int node, double *product) {
  for (int g = 0; g < layout->goals; g++) {
    for (int i = 0; i < layout->n; i++) {
      const double *element = values + stride * madg_slot(layout, g, i);
      const double phi = element[0] + (node > 0 ? element[node] : 0);
      for (ptrdiff_t e = pattern->start[i]; e < pattern->start[i + 1]; e++)
        if (pattern->column[e] < layout->n)
          product[stride * madg_slot(layout, g, pattern->column[e]) + node] +=
              mass[e] * phi;
    }
  }
}

/* With a mass matrix, every block holds all components. */
static madg_status apply_mass(const madg_primal *primal,
                              const madg_layout *layout, madg_solution *dual,
                              madg_memory *memory) {
  madg_system *system = primal->system;
  double *mass =
      MADG_NEW(memory, double, system->mass_pattern->start[system->n]);
  double *y = MADG_NEW(memory, double, system->n);
  double *product =
      MADG_NEW(memory, double, (ptrdiff_t)dual->n *MADG_MAX_WIDTH);
  madg_solution result;
  madg_solution_init(&result, dual->n, dual->memory);
  madg_solution_may_spill(&result, dual);
  for (ptrdiff_t b = 0; b < dual->block_count; b++) {
    const madg_block *block = &dual->blocks[b];
    const madg_scheme *scheme = madg_scheme_of(block->method);
    if (memory->exhausted)
      return MADG_NO_MEMORY;
    const ptrdiff_t stride = scheme->stages + 1;
    memset(product, 0, (size_t)(stride * dual->n) * sizeof *product);
    for (int node = 0; node < stride; node++) {
      const double tau = node > 0 ? scheme->node[node - 1] : 0;
      const double t = block->t0 + tau * (block->t1 - block->t0);
      if (system->mass_varies || (b == 0 && node == 0)) {
        MADG_TRY(madg_path_state(&primal->path, t, y, NULL));
        MADG_TRY(system->methods->mass(system, t, y, mass));
      }
      mass_times_node(system->mass_pattern, mass, layout,
                      madg_block_values(dual, block), stride, node, product);
    }
    double *values = NULL;
    MADG_TRY(madg_solution_append(&result, block->t0, block->t1, block->depth,
                                  block->method, dual->rows + block->first_row,
                                  block->count, &values));
    for (ptrdiff_t k = 0; k < stride * dual->n; k += stride)
      for (int node = 0; node < stride; node++)
        values[k + node] = product[k + node] - (node > 0 ? product[k] : 0);
  }
  return replace(dual, &result);
}

madg_status madg_dual_apply_mass(const madg_primal *primal,
                                 const madg_layout *layout,
                                 madg_solution *dual) {
  madg_memory scratch = madg_memory_within(primal->memory);
  const madg_status status = apply_mass(primal, layout, dual, &scratch);
  madg_release_all(&scratch);
  return status;
}
