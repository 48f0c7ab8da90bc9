/* Solves (shift M - J) x = b for a few real or complex shifts, by the method
   that suits the structure of J. */
#ifndef MADG_LINEAR_H
#define MADG_LINEAR_H

#include "../base/memory.h"
#include "../base/system.h"
#include "../base/team.h"

typedef enum {
  MADG_LINEAR_DIAGONAL = 0,
  MADG_LINEAR_DENSE,
  MADG_LINEAR_BANDED,
  MADG_LINEAR_SPARSE,
  MADG_LINEAR_KRYLOV,
  MADG_LINEAR_KIND_COUNT
} madg_linear_kind;

/* A general sparse LU that the host lends; see sparse_lu.h. */
typedef struct madg_sparse_lu madg_sparse_lu;

typedef struct madg_linear madg_linear;

/* Rough nanoseconds for one complex shift, from counts and not from a clock. */
typedef struct {
  double factor;
  double solve;
} madg_linear_cost;

/* The most slots that are factored or solved in one call. */
enum { MADG_MOST_SLOTS = 28 };

/* Analyse pattern, which holds the whole diagonal and outlives the result, and
   make room for slots factorisations. in_lanes promises that they are made
   together, and lets small or narrow ones be solved together. sparse_lu may be
   NULL. */
madg_status madg_linear_create(const madg_pattern *pattern, int slots,
                               bool in_lanes, const madg_sparse_lu *sparse_lu,
                               madg_memory *memory, madg_linear **linear);
void madg_linear_destroy(madg_linear *linear); /* NULL is allowed */

/* Both may change after a solve, when iteration gives way to sparse LU. */
madg_linear_kind madg_linear_kind_of(const madg_linear *linear);
madg_linear_cost madg_linear_cost_of(const madg_linear *linear);

/* Factor (real + i imaginary) M - J into a slot. Both matrices are values on
   the pattern, not read after the call, and mass is NULL for the identity.
   MADG_RETRY means singular or not finite. */
madg_status madg_linear_factor(madg_linear *linear, int slot,
                               const double *jacobian, const double *mass,
                               double real, double imaginary);

/* Overwrite b = real + i imaginary with x. imaginary is NULL exactly when the
   shift was real. An iterative method reduces the residual to about
   MADG_REDUCTION of itself, or returns MADG_RETRY. */
#define MADG_REDUCTION 1e-3
madg_status madg_linear_solve(madg_linear *linear, int slot, double *real,
                              double *imaginary);

/* Factor and solve for slots 0 to count - 1, with a pair of parts for each.
   Large ones are shared among a team, which may be NULL and changes no
   result. */
madg_status madg_linear_factor_all(madg_linear *linear, madg_team *team,
                                   const double *jacobian, const double *mass,
                                   int count, double shifts[][2]);
madg_status madg_linear_solve_all(madg_linear *linear, madg_team *team,
                                  int count, double *sides[][2]);

/* Whether the last factors can solve in lanes, which is fastest. Each row of
   lanes holds the two parts for slot 0, then those for slot 1, and so on. The
   lanes that are left over in its last vector are zero. reduction takes the
   place of MADG_REDUCTION. */
bool madg_linear_takes_lanes(const madg_linear *linear);
madg_status madg_linear_solve_lanes(madg_linear *linear, int count,
                                    double *lanes, int width, double reduction);

#endif
