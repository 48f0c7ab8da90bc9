/* The structure of a DAE: how often each equation must be differentiated
   before all the variables are determined (Pantelides 1988, Pryce 2001).

   Equation i, differentiated times[i] times, holds no derivative of variable j
   above order[j]. The coefficients of these highest derivatives are the
   leading matrix, and the analysis is right if that is regular. */
#ifndef MADG_STRUCTURE_H
#define MADG_STRUCTURE_H

#include "../linear/sparse.h"

typedef struct {
  int *times;
  int *order;
  int *equation; /* that each variable is matched with */
  /* One more than the highest derivative of a change in the equations that
     shows in each variable, and at least 1. */
  int *index;
} madg_structure;

/* Analyse M y' = f from the places of the entries of M and of df/dy, in the
   memory of the former. MADG_RETRY means that a few differentiations do not
   determine the variables. */
madg_status madg_structure_find(const madg_sparse *mass,
                                const madg_sparse *jacobian,
                                madg_structure *structure);

/* The leading matrix of M y' - f, whose row j is the equation of variable j. */
madg_status madg_structure_leading(const madg_structure *structure,
                                   const madg_sparse *mass,
                                   const madg_sparse *jacobian,
                                   madg_memory *memory, madg_sparse *leading);

#endif
