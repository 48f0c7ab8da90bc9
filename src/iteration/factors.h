/* The factors of Newton's matrix at one depth, and the rules for reusing them.

   The matrix covers the whole region of a group. Fast components take part as
   if they too had one long element, with nothing on their right-hand side. That
   predicts how they will answer a change in the slow ones, without which sweeps
   across a stiff coupling converge very slowly. */
#ifndef MADG_FACTORS_H
#define MADG_FACTORS_H

#include "decoupling.h"
#include "matrix.h"

typedef struct {
  madg_matrix matrix;
  bool evaluated;
  double evaluated_from, evaluated_to; /* the group that it was evaluated for */
  int radius_age;                      /* in evaluations */

  const madg_decoupling *decoupling;
  madg_pattern diagonal_pattern;
  madg_linear *linear;
  int slots;
  bool diagonal; /* linear holds the diagonal only */
  double step;   /* that is factored, with its sign; 0 for none */
  double rate;   /* of convergence, as last seen */
  /* The most by which a change can understate the error left. Dividing by the
     diagonal also shrinks the changes of smooth modes, which it should not. */
  double hidden;

  int *places; /* in the region, of the components of a group */
  int64_t places_of;
  bool of_split;
  /* Right-hand sides over the region, one for each stage. For a step of
     Newton's method they lie in lanes if the factors take those. */
  double *sides;
  bool in_lanes;

  madg_derivatives *source;
} madg_factors;

/* NULL without memory. */
madg_factors *madg_factors_create(madg_derivatives *source);
void madg_factors_destroy(madg_factors *factors); /* or NULL */

/* Whether the Jacobian was evaluated for this group. */
static inline bool madg_factors_fresh(const madg_factors *factors,
                                      const madg_group *group) {
  return factors->evaluated_from == group->t0 &&
         factors->evaluated_to == group->t1;
}

/* How much is to be redone for a group. */
typedef enum {
  MADG_REUSE,      /* what the rules allow */
  MADG_AT_ITERATE, /* a new Jacobian, in the middle of the present iterate */
  MADG_AT_START    /* a new Jacobian, at the start values */
} madg_refresh;

/* Make the factors fit a placed group and its iteration, which may change
   between MADG_DIAGONAL and MADG_NEWTON when the choice is automatic. Now and
   then that also sets *radius to the spectral radius of df/dy. */
madg_status madg_factors_prepare(madg_factors *factors, madg_group *group,
                                 madg_refresh refresh, double *radius);

/* Solve for one shift, in place on its sides, which do not lie in lanes. */
madg_status madg_factors_solve(madg_factors *factors, int shift);

/* Solve for the first so many shifts on the sides as madg_sides_at has them.
   More than one must be apart. See linear.h for the reduction. */
madg_status madg_factors_solve_first(madg_factors *factors, int count,
                                     double reduction);

/* Choose the layout of the sides, before they are filled. */
static inline void madg_sides_lay_out(madg_factors *factors) {
  factors->in_lanes =
      factors->decoupling->apart && madg_linear_takes_lanes(factors->linear);
}

/* The sides of a step of Newton's method at a place, and how far apart its
   stages are. */
static inline double *madg_sides_at(const madg_factors *factors,
                                    ptrdiff_t place) {
  return factors->sides +
         place * (factors->in_lanes ? factors->source->slab->setup.width : 1);
}

static inline ptrdiff_t madg_sides_stride(const madg_factors *factors) {
  return factors->in_lanes ? 1 : factors->matrix.pattern.n;
}

/* The work to factor once for a region and to solve once, over all shifts.
   MADG_RETRY if its Jacobian is too large to hold. */
madg_status madg_factors_work(madg_factors *factors, const madg_group *group,
                              madg_linear_cost *work);

/* A step near length that saves costly factorisations. With a split it may be
   longer, which only makes more components fast. factors may be NULL. */
double madg_factors_favoured_step(const madg_factors *factors,
                                  const madg_group *group, bool split,
                                  double length);

/* The rate at which a row of the group damps its own errors, or 0 if unknown.
   factors may be NULL. */
double madg_factors_decay(const madg_factors *factors, const madg_group *group,
                          int row);

#endif
