/* The integrals of the residual and the dual over elements of one block. */
#ifndef MADG_ELEMENT_INTEGRALS_H
#define MADG_ELEMENT_INTEGRALS_H

#include "primal.h"
#include "residual_rule.h"

/* Of one element. Those of sizes are over positive lengths. */
typedef struct {
  double residual; /* of |R| */
  double rate;     /* of |f| */
  double size;     /* the largest |U|, times |M| */
} madg_residual_integrals;

/* Of one element and one goal, with P as in weighted_residual.h. */
typedef struct {
  double total;     /* of R phi */
  double projected; /* of R P phi */
  double discrete;  /* the same by the rule of the method */
  double remainder; /* of |R| |phi - P phi| */
  double dual;      /* of |phi| */
  double next;      /* the first Legendre coefficient that P drops */
} madg_weighted_integrals;

/* Elements of one block, whose residuals and duals are smooth between cuts. */
typedef struct {
  const madg_block *block;
  const madg_stencil *stencil;
  const int *places;  /* of the stencil's rows in the block */
  const double *cuts; /* from the start of the block to its end */
  ptrdiff_t pieces;
  bool reads_faster; /* then the solve also integrated piece by piece */
} madg_elements;

/* By row of the stencil, and within a row by goal. */
typedef struct {
  const madg_residual_integrals *residuals;
  const madg_weighted_integrals *weighted;
} madg_integrals;

typedef struct madg_integrator madg_integrator;

/* NULL if memory is exhausted. */
madg_integrator *madg_integrator_create(const madg_primal *primal,
                                        const madg_path *dual,
                                        const madg_layout *layout,
                                        madg_memory *memory);

/* The integrals last until the next call. */
madg_status madg_integrate_elements(madg_integrator *integrator,
                                    const madg_elements *elements,
                                    madg_integrals *integrals);

#endif
