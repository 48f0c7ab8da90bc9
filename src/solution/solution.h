/* A solution as every component's own piecewise polynomial.

   A block is the elements of the components that share one time step. The
   blocks of depth 0 are the slabs and tile the time interval. Inside a block,
   the components that need shorter steps are tiled by blocks one level deeper.
   Blocks are stored parents first, then in the order of integration. */
#ifndef MADG_SOLUTION_H
#define MADG_SOLUTION_H

#include "../base/memory.h"
#include "../base/status.h"
#include "../method/scheme.h"

enum { MADG_MAX_DEPTH = 128 };

typedef struct {
  double t0, t1; /* t1 < t0 when time runs backward */
  int depth;
  madg_method method;
  int count;           /* components, at least 1 */
  ptrdiff_t first_row; /* in rows, ascending; blocks may share a list */
  /* In values, straight after the previous block's. Each component has 1 +
     madg_stages (method) numbers: its value at t0, then its increments from
     there to each node of the scheme. */
  ptrdiff_t first_value;
} madg_block;

typedef struct madg_directory madg_directory;

/* Start with madg_solution_init. To read arrays held elsewhere, then point
   blocks, rows and values at them and call madg_solution_check. */
typedef struct {
  int n;
  madg_block *blocks;
  ptrdiff_t block_count;
  int *rows;
  ptrdiff_t row_count;
  double *values;
  ptrdiff_t value_count;
  madg_memory *memory;
  madg_schemes schemes;
  madg_directory *directory; /* blocks by depth and time, built on demand */
} madg_solution;

void madg_solution_init(madg_solution *solution, int n, madg_memory *memory);

/* MADG_BAD_INPUT unless all offsets are in bounds and the blocks tile time and
   components as described above. */
madg_status madg_solution_check(madg_solution *solution);

/* Append a block. *values is where the caller then writes its numbers. */
madg_status madg_solution_append(madg_solution *solution, double t0, double t1,
                                 int depth, madg_method method, const int *rows,
                                 int count, double **values);

/* The numbers of a block, as first_value describes them. The pointer lives only
   until the next call that reads numbers of the same solution, such as an
   evaluation, or changes it. Reads of one solution must not run in parallel. */
static inline const double *madg_block_values(const madg_solution *solution,
                                              const madg_block *block) {
  return solution->values + block->first_value;
}

/* The index of the first block of the last slab, or 0 if there is none. */
ptrdiff_t madg_solution_last_slab(const madg_solution *solution);

/* Keep only the first block_count blocks, which must be whole slabs. */
void madg_solution_truncate(madg_solution *solution, ptrdiff_t block_count);

/* End the solution at t, inside its last slab, with the same polynomials. */
madg_status madg_solution_cut(madg_solution *solution, double t);

/* Set y[j * stride], and yp[j * stride] unless yp is NULL, to the value and
   slope at t of component rows[j], in any order; rows NULL means all n. A time
   between two elements belongs to the earlier one, and a time outside the
   solution to the nearest. The solution must not be empty. */
madg_status madg_solution_evaluate(madg_solution *solution, double t,
                                   const int *rows, int count, double *y,
                                   double *yp, ptrdiff_t stride);

#endif
