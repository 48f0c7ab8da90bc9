/* The tables of cG(q) and dG(q) on the reference element [0, 1].

   With Lobatto (cG) or right Radau (dG) quadrature, an element of length h has
   s unknown increments z[m] = U(node[m]) - U(0), and its equations are
       z[m] = h (start[m] f(0) + sum over n of a[n][m] f(node[n])).
   U is stored as the polynomial of degree s through 0 and the nodes. For cG
   that is the Galerkin solution. For dG it is the continuous reconstruction,
   which has the same nodal values and one more order between them. */
#ifndef MADG_SCHEME_H
#define MADG_SCHEME_H

#include <stdbool.h>

enum {
  MADG_MAX_DEGREE = 25,
  MADG_MAX_WIDTH = 28 /* the 26 stages of dG(25), in whole vectors */
};

typedef enum {
  MADG_AUTO_FAMILY = 0, /* in settings only */
  MADG_CG = 1,
  MADG_DG = 2,
  MADG_CONSTANT = 3 /* degree 0: an element on which nothing moves */
} madg_family;

typedef struct {
  madg_family family;
  int degree;
} madg_method;

static inline int madg_stages(madg_method method) {
  return method.family == MADG_DG ? method.degree + 1 : method.degree;
}

static inline bool madg_same_method(madg_method a, madg_method b) {
  return a.family == b.family && a.degree == b.degree;
}

/* Indexed [input][output], so that a product is a sum of whole vectors. */
typedef double madg_table[MADG_MAX_WIDTH][MADG_MAX_WIDTH];

/* Outputs past the last stage repeat it, to fill the spare lanes. */
typedef struct {
  madg_method method;
  int stages;
  double node[MADG_MAX_WIDTH]; /* the last is 1 */
  double start[MADG_MAX_WIDTH];
  madg_table a;
  madg_table a_inverse;
  double start_weight[MADG_MAX_WIDTH]; /* a_inverse applied to start */
  madg_table slope;                    /* from z to h U' at the nodes */
  double start_slope[MADG_MAX_WIDTH];  /* from z to h U'(0) */
  madg_table legendre_slope; /* from z to the Legendre series of h U' */
  double barycentric[MADG_MAX_WIDTH];
  madg_table integral; /* [m][j]: 2j + 1 times the integral of P_j to node m */

  /* The largest error inside an element is error_constant h |f - U'| at 0. */
  double error_constant;
  /* The point where interpolation errs most, at which stiff elements are
     checked, and the residual there over the residual at 0. */
  double probe, probe_residual;
  double radius; /* about the spectral radius of a */
} madg_scheme;

bool madg_method_exists(madg_method method);

/* Of a method that exists. */
const madg_scheme *madg_scheme_of(madg_method method);

/* U(tau) = U(0) + sum of value[m] z[m], and h U'(tau) = sum of slope[m] z[m].
   slope may be NULL. */
void madg_scheme_basis(const madg_scheme *scheme, double tau, double *value,
                       double *slope);

/* The same for the Galerkin solution itself, which jumps at 0 for dG. */
void madg_scheme_trial_basis(const madg_scheme *scheme, double tau,
                             double *value);

/* basis[n][m] is basis function n at tau[m], of the Galerkin solution itself
   if trial is true and otherwise of the stored polynomial. */
void madg_basis_lanes(const madg_scheme *scheme, const double *tau, int width,
                      bool trial, madg_table basis);

/* The map that gives the same polynomial on the first share of its element, and
   its use on the increments of one. */
void madg_scheme_restriction(const madg_scheme *scheme, double share,
                             madg_table map);
void madg_scheme_restrict(const madg_scheme *scheme, madg_table map, double *z);

/* The weight functions: z[m] = h times the integral of weight[m](tau) f. */
void madg_scheme_weights(const madg_scheme *scheme, double tau, double *weight);

#endif
