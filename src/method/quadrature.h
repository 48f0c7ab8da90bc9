/* Legendre polynomials and the Gauss, Lobatto and Radau rules on [0, 1]. */
#ifndef MADG_QUADRATURE_H
#define MADG_QUADRATURE_H

/* p[j] = P_j (2 tau - 1) for j = 0 to degree. */
void madg_legendre(int degree, double tau, double *p);

/* Each sets count ascending nodes and their weights, for count up to 64. */
void madg_gauss_rule(int count, double *node, double *weight);
void madg_lobatto_rule(int count, double *node, double *weight); /* count > 1 */
void madg_radau_rule(int count, double *node, double *weight);   /* ends at 1 */

#endif
