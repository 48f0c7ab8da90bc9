/* A solution as every component's own piecewise polynomial.

   A block is the elements of the components that share one time step. The
   blocks of depth 0 are the slabs and tile the time interval. Inside a block,
   the components that need shorter steps are tiled by blocks one level deeper.
   Blocks are stored parents first, then in the order of integration.

   A solution may keep its numbers in a store, which is a file. Its lists of
   blocks and rows are then mapped from temporary files once they are long. */
#ifndef MADG_SOLUTION_H
#define MADG_SOLUTION_H

#include "../method/scheme.h"
#include "store.h"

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

/* When a solution that has no store moves to a temporary one. */
typedef enum {
  MADG_NEVER_SPILL,
  MADG_SPILL_AT_CAP, /* before it and a copy of it would exhaust its memory */
  MADG_SPILL_SOON    /* unless it is small */
} madg_spilling;

/* Start with madg_solution_init. */
typedef struct {
  int n;
  madg_block *blocks;
  ptrdiff_t block_count;
  int *rows;
  ptrdiff_t row_count;
  double *values; /* those after the stored ones; see madg_block_values */
  ptrdiff_t value_count;
  int most_stages;   /* that a block has had */
  madg_store *store; /* or NULL */
  ptrdiff_t stored;  /* values in the store */
  madg_spilling spilling;
  madg_store_place spill_place;
  madg_memory *memory;
  madg_directory *directory; /* blocks by depth and time, built on demand */
} madg_solution;

void madg_solution_init(madg_solution *solution, int n, madg_memory *memory);

/* Let a new solution spill: soon if the one that it derives from has a store,
   and otherwise at the cap. The origin must live as long as this one grows. */
void madg_solution_may_spill(madg_solution *solution,
                             const madg_solution *origin);

/* Let a new solution write to a store, after the values that this holds. */
void madg_solution_use(madg_solution *solution, madg_store *store);

/* Move all values to the store, if there is one. */
madg_status madg_solution_flush(madg_solution *solution);

/* Release a solution that was made by appending, before its memory is. */
void madg_solution_free(madg_solution *solution);

/* MADG_RESERVE for a list with an entry for each block or row. */
#define MADG_RESERVE_LIST(solution, type, list, count)                         \
  ((list) = (type *)madg_store_reserve((solution)->store, (solution)->memory,  \
                                       (list), (count), sizeof(type)))

/* Block b, in a pass over all blocks that may read none of their values. This
   keeps mapped lists from filling the memory. */
static inline const madg_block *
madg_block_in_pass(const madg_solution *solution, ptrdiff_t b) {
  const madg_block *block = &solution->blocks[b];
  /* A block has fewer rows than values, so count those. */
  if (solution->store && b > 0 &&
      (b % 65536 == 0 ||
       block->first_value >> 20 != block[-1].first_value >> 20))
    madg_evict(solution->memory);
  return block;
}

static inline ptrdiff_t madg_block_size(const madg_block *block) {
  return (ptrdiff_t)block->count * (madg_stages(block->method) + 1);
}

/* Of blocks whose methods exist and whose rows and values follow the rules
   above: MADG_BAD_INPUT unless they tile time and components. */
madg_status madg_solution_check(madg_solution *solution);

/* Append a block. *values is where the caller then writes its numbers. */
madg_status madg_solution_append(madg_solution *solution, double t0, double t1,
                                 int depth, madg_method method, const int *rows,
                                 int count, double **values);

/* Append the blocks of another solution. If that has half as many components,
   each block gains them again, as imaginary parts that are zero. */
madg_status madg_solution_append_all(madg_solution *solution,
                                     const madg_solution *other);

static inline const double *
madg_stored_values(madg_store *store, ptrdiff_t first, ptrdiff_t count) {
  return (const double *)madg_store_view(
      store, MADG_STORED_VALUES, (int64_t)first * (int64_t)sizeof(double),
      (size_t)count * sizeof(double));
}

/* The numbers of a block, as first_value describes them. The pointer lives only
   until the next call that reads numbers of the same solution, such as an
   evaluation, or changes it. Reads of one solution must not run in parallel.
   If the store fails they are zeros, and madg_store_status tells. */
static inline const double *madg_block_values(const madg_solution *solution,
                                              const madg_block *block) {
  return block->first_value >= solution->stored
             ? solution->values + (block->first_value - solution->stored)
             : madg_stored_values(solution->store, block->first_value,
                                  madg_block_size(block));
}

/* The sum of weight[m] times increment m of an element. */
static inline double madg_weighted_increments(const madg_scheme *scheme,
                                              const double *weight,
                                              const double *element) {
  double sum = 0;
  for (int m = 0; m < scheme->stages; m++)
    sum += weight[m] * element[m + 1];
  return sum;
}

/* The index of the first block of the last slab, or 0 if there is none. */
ptrdiff_t madg_solution_last_slab(const madg_solution *solution);

/* Keep only the first block_count blocks, which must be whole slabs. */
void madg_solution_truncate(madg_solution *solution, ptrdiff_t block_count);

/* End the solution at t, inside the slab just appended, with the same
 * polynomials. */
madg_status madg_solution_cut(madg_solution *solution, double t);

/* Set y[j * stride], and yp[j * stride] unless yp is NULL, to the value and
   slope at t of component rows[j], in any order; rows NULL means all n. A time
   between two elements belongs to the earlier one, and a time outside the
   solution to the nearest. The solution must not be empty. */
madg_status madg_solution_evaluate(madg_solution *solution, double t,
                                   const int *rows, int count, double *y,
                                   double *yp, ptrdiff_t stride);

#endif
