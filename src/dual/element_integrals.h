/* The integrals of the residual and the dual over elements of one block. */
#ifndef MADG_ELEMENT_INTEGRALS_H
#define MADG_ELEMENT_INTEGRALS_H

#include "primal.h"

/* Of one element. Those of sizes are over positive lengths. */
typedef struct {
  double residual; /* of |R| */
  double rate;     /* of |f| */
  double size;     /* the largest |U|, times |M| */
} madg_residual_integrals;

/* Of one element and one goal, with P as in estimate.h. */
typedef struct {
  double total;     /* of R phi */
  double projected; /* of R P phi */
  double discrete;  /* the same by the rule of the method */
  double remainder; /* of |R| |phi - P phi| */
  double dual;      /* of |phi| */
  double next;      /* the first Legendre coefficient that P drops */
} madg_weighted_integrals;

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

typedef struct {
  madg_primal *primal;
  const madg_path *dual;
  const madg_layout *layout;
  madg_memory *memory;
  int dual_stages;

  /* Results, by row of the stencil, and within a row by goal. */
  madg_residual_integrals *residuals;
  madg_weighted_integrals *weighted;

  int gauss_points;
  double gauss_node[MADG_MAX_WIDTH], gauss_weight[MADG_MAX_WIDTH];
  madg_rule gauss, own;
  int *slots;
  double *moments;             /* the Legendre series of phi, like weighted */
  double *y, *f, *slope, *phi; /* lanes */
  double *mass;
  bool mass_known;
} madg_integrator;

/* Elements of one block, whose residuals and duals are smooth between cuts. */
typedef struct {
  const madg_block *block;
  const madg_stencil *stencil;
  const int *places;  /* of the stencil's rows in the block */
  const double *cuts; /* from the start of the block to its end */
  ptrdiff_t pieces;
  bool reads_faster; /* then the solve also integrated piece by piece */
} madg_elements;

/* How many polynomials the residual of a method is orthogonal to. For dG this
   is the residual of the continuous reconstruction, which has no jump terms. */
static inline int madg_orthogonality(madg_method method) {
  return method.degree;
}

madg_status madg_integrate_elements(madg_integrator *integrator,
                                    const madg_elements *elements);

#endif
