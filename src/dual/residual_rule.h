/* A quadrature rule on a part of an element, with what the weighting of the
   residual needs at its points. */
#ifndef MADG_RESIDUAL_RULE_H
#define MADG_RESIDUAL_RULE_H

#include "../method/scheme.h"

/* How many polynomials the residual of a method is orthogonal to. For dG this
   is the residual of the continuous reconstruction, which has no jump terms. */
static inline int madg_orthogonality(madg_method method) {
  return method.degree;
}

/* Start from {0}. Spare lanes have no weight. */
typedef struct {
  const madg_scheme *scheme; /* if it covers the whole element, else NULL */
  int points, width;
  double offset[MADG_MAX_WIDTH]; /* from its start, in lengths of the part */
  double weight[MADG_MAX_WIDTH]; /* in lengths of the element */
  madg_table value, slope;       /* from the increments to U - U(0) and h U' */
  madg_table legendre;           /* [degree][point] */
  madg_table series; /* [point][degree]: from values to a Legendre series */

  int gauss_points;
  double gauss_weight[MADG_MAX_WIDTH];
} madg_residual_rule;

/* Gauss's rule, with whole vectors of points, on a part that starts at from and
   has the length span, in lengths of the element. */
void madg_rule_on_part(madg_residual_rule *rule, const madg_scheme *scheme,
                       int points, double from, double span);

/* The rule of the solve: Lobatto's for cG and Radau's for dG, or the finer. */
void madg_rule_of_method(madg_residual_rule *rule, const madg_scheme *scheme,
                         bool finer);

#endif
