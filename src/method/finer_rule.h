/* A Gauss rule of higher order than a scheme's own, for an f that varies faster
   than the solution (Logg 2003, paper II, on adaptive quadrature). */
#ifndef MADG_FINER_RULE_H
#define MADG_FINER_RULE_H

#include "scheme.h"

/* The rates that give the same integrals under the scheme's own rule are
       rate[m] = sum over g of to_rate[g][m] f(node[g]) - start_weight[m] f(0).
 */
typedef struct {
  int points;
  double node[MADG_MAX_WIDTH];
  madg_table basis; /* [n][g]: of the Galerkin solution itself */
  madg_table to_rate;
} madg_finer_rule;

/* Whole vectors of points. */
int madg_finer_points(int stages);

const madg_finer_rule *madg_finer_rule_of(const madg_scheme *scheme);

#endif
