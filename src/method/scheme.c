#include "scheme.h"

#include "../base/lanes.h"
#include "../base/once.h"
#include "quadrature.h"

#include <math.h>
#include <string.h>

bool madg_method_exists(madg_method method) {
  switch (method.family) {
  case MADG_CG:
    return method.degree >= 1 && method.degree <= MADG_MAX_DEGREE;
  case MADG_DG:
    return method.degree >= 0 && method.degree <= MADG_MAX_DEGREE;
  case MADG_CONSTANT:
    return method.degree == 0;
  default:
    return false;
  }
}

/* value[m] is barycentric[m] times first times the product of tau - node[j]
   over j != m. Running products from both ends need no division, so the result
   is also right at a node. */
static void lagrange(const madg_scheme *scheme, double tau, double first,
                     double first_slope, double *value, double *slope) {
  const int stages = scheme->stages;
  double left[MADG_MAX_WIDTH];
  double left_slope[MADG_MAX_WIDTH];
  double product = first;
  double product_slope = first_slope;
  for (int m = 0; m < stages; m++) {
    const double gap = tau - scheme->node[m];
    left[m] = product;
    left_slope[m] = product_slope;
    product_slope = product_slope * gap + product;
    product *= gap;
  }
  product = 1;
  product_slope = 0;
  for (int m = stages; m-- > 0;) {
    const double gap = tau - scheme->node[m];
    const double scale = scheme->barycentric[m];
    value[m] = gap == 0 && first == tau ? 1 : scale * left[m] * product;
    if (slope)
      slope[m] = scale * (left_slope[m] * product + left[m] * product_slope);
    product_slope = product_slope * gap + product;
    product *= gap;
  }
}

void madg_scheme_basis(const madg_scheme *scheme, double tau, double *value,
                       double *slope) {
  lagrange(scheme, tau, tau, 1, value, slope);
}

void madg_scheme_trial_basis(const madg_scheme *scheme, double tau,
                             double *value) {
  if (scheme->method.family != MADG_DG) {
    madg_scheme_basis(scheme, tau, value, NULL);
    return;
  }
  lagrange(scheme, tau, 1, 0, value, NULL);
  for (int m = 0; m < scheme->stages; m++)
    value[m] *= scheme->node[m];
}

MADG_KERNEL(void, madg_basis_lanes,
            (const madg_scheme *scheme, const double *tau, int width,
             bool trial, madg_table basis),
            (scheme, tau, width, trial, basis)) {
  const bool jumps = trial && scheme->method.family == MADG_DG;
  for (int v = 0; v < width; v += MADG_LANES) {
    const madg_vector at = MADG_READ(tau + v);
    madg_vector product = jumps ? MADG_SPREAD(1.0) : at;
    for (int n = 0; n < scheme->stages; n++) {
      MADG_WRITE(basis[n] + v) =
          product * (scheme->barycentric[n] * (jumps ? scheme->node[n] : 1));
      product *= at - scheme->node[n];
    }
    product = MADG_SPREAD(1.0);
    for (int n = scheme->stages - 1; n >= 0; n--) {
      MADG_WRITE(basis[n] + v) *= product;
      product *= at - scheme->node[n];
    }
  }
}

void madg_scheme_restriction(const madg_scheme *scheme, double share,
                             madg_table map) {
  for (int m = 0; m < scheme->stages; m++)
    madg_scheme_basis(scheme, share * scheme->node[m], map[m], NULL);
}

void madg_scheme_restrict(const madg_scheme *scheme, madg_table map,
                          double *z) {
  double old[MADG_MAX_WIDTH];
  memcpy(old, z, (size_t)scheme->stages * sizeof *z);
  for (int m = 0; m < scheme->stages; m++) {
    z[m] = 0;
    for (int n = 0; n < scheme->stages; n++)
      z[m] += map[m][n] * old[n];
  }
}

/* integral[j] is 2j + 1 times the integral of P_j from 0 to tau. */
static void legendre_integrals(int degree, double tau, double *integral) {
  double p[MADG_MAX_WIDTH + 1];
  madg_legendre(degree + 1, tau, p);
  integral[0] = tau;
  for (int j = 1; j <= degree; j++)
    integral[j] = (p[j + 1] - p[j - 1]) / 2;
}

/* In both families U' is the projection of f on the polynomials of degree below
   s, which in the Legendre basis needs no matrix to be inverted. */
void madg_scheme_weights(const madg_scheme *scheme, double tau,
                         double *weight) {
  double p[MADG_MAX_WIDTH];
  madg_legendre(scheme->stages - 1, tau, p);
  for (int m = 0; m < scheme->stages; m++) {
    weight[m] = 0;
    for (int j = 0; j < scheme->stages; j++)
      weight[m] += scheme->integral[m][j] * p[j];
  }
}

/* The shape of the residual f - U', scaled to 1 at 0: a Legendre polynomial for
   cG and a Radau polynomial for dG (Logg 2003, lemmas 6.8 and 6.11). */
static double residual_shape(const madg_scheme *scheme, double tau) {
  const int s = scheme->stages;
  double p[MADG_MAX_WIDTH];
  madg_legendre(s, tau, p);
  const double sign = s % 2 ? -1 : 1;
  return sign *
         (scheme->method.family == MADG_CG ? p[s] : (p[s] - p[s - 1]) / 2);
}

static double error_shape(const madg_scheme *scheme, double tau) {
  const int s = scheme->stages;
  double integral[MADG_MAX_WIDTH];
  legendre_integrals(s, tau, integral);
  const double top = integral[s] / (2 * s + 1);
  return fabs(scheme->method.family == MADG_CG
                  ? top
                  : (top - integral[s - 1] / (2 * s - 1)) / 2);
}

static double node_polynomial(const madg_scheme *scheme, double tau) {
  double product = tau;
  for (int m = 0; m < scheme->stages; m++)
    product *= tau - scheme->node[m];
  return fabs(product);
}

static void set_nodes(madg_scheme *scheme) {
  const int s = scheme->stages;
  const int skip = scheme->method.family == MADG_CG; /* Lobatto's node at 0 */
  double node[MADG_MAX_WIDTH];
  double weight[MADG_MAX_WIDTH];
  if (skip)
    madg_lobatto_rule(s + 1, node, weight);
  else
    madg_radau_rule(s, node, weight);
  for (int m = 0; m < s; m++) {
    scheme->node[m] = node[m + skip];
    legendre_integrals(s - 1, node[m + skip], scheme->integral[m]);
  }
  for (int m = 0; m < s; m++) {
    double product = scheme->node[m];
    for (int j = 0; j < s; j++)
      product *= j == m ? 1 : scheme->node[m] - scheme->node[j];
    scheme->barycentric[m] = 1 / product;
  }
  for (int n = -skip; n < s; n++) {
    double *row = n < 0 ? scheme->start : scheme->a[n];
    madg_scheme_weights(scheme, node[n + skip], row);
    for (int m = 0; m < s; m++)
      row[m] *= weight[n + skip];
  }
}

static void set_slopes(madg_scheme *scheme) {
  const int s = scheme->stages;
  double value[MADG_MAX_WIDTH];
  double slope[MADG_MAX_WIDTH];
  madg_scheme_basis(scheme, 0, value, scheme->start_slope);
  for (int m = 0; m < s; m++) {
    if (scheme->method.family == MADG_CG)
      scheme->start_weight[m] = -residual_shape(scheme, scheme->node[m]);
    madg_scheme_basis(scheme, scheme->node[m], value, slope);
    for (int n = 0; n < s; n++) {
      scheme->slope[n][m] = slope[n];
      scheme->a_inverse[n][m] =
          slope[n] + scheme->start_weight[m] * scheme->start_slope[n];
    }
  }
}

/* U' has degree s - 1, so either rule integrates it exactly against P_j. */
static void set_legendre_slopes(madg_scheme *scheme) {
  const int s = scheme->stages;
  for (int m = -1; m < s; m++) {
    const double weight = m < 0 ? scheme->start[s - 1] : scheme->a[m][s - 1];
    double p[MADG_MAX_WIDTH];
    madg_legendre(s - 1, m < 0 ? 0 : scheme->node[m], p);
    for (int n = 0; n < s; n++) {
      const double slope = m < 0 ? scheme->start_slope[n] : scheme->slope[n][m];
      for (int j = 0; j < s; j++)
        scheme->legendre_slope[n][j] += (2 * j + 1) * weight * slope * p[j];
    }
  }
}

static void set_error_constants(madg_scheme *scheme) {
  const int s = scheme->stages;
  double largest_product = 0;
  double determinant = scheme->method.family == MADG_CG ? 1 : 2;
  for (int m = 0; m < s; m++) {
    const double middle = (scheme->node[m] + (m ? scheme->node[m - 1] : 0)) / 2;
    const double product = node_polynomial(scheme, middle);
    if (product > largest_product) {
      largest_product = product;
      scheme->probe = middle;
    }
    scheme->error_constant = fmax(scheme->error_constant,
                                  fmax(error_shape(scheme, middle),
                                       error_shape(scheme, scheme->node[m])));
    determinant /= s + m + 1;
  }
  scheme->probe_residual = residual_shape(scheme, scheme->probe);
  scheme->radius = pow(determinant, 1.0 / s);
}

static void fill_spare_lanes(madg_scheme *scheme) {
  const int last = scheme->stages - 1;
  for (int m = last + 1; m < MADG_MAX_WIDTH; m++) {
    scheme->node[m] = 1;
    scheme->start[m] = scheme->start[last];
    scheme->start_weight[m] = scheme->start_weight[last];
    for (int n = 0; n <= last; n++) {
      scheme->a[n][m] = scheme->a[n][last];
      scheme->a_inverse[n][m] = scheme->a_inverse[n][last];
      scheme->slope[n][m] = scheme->slope[n][last];
    }
  }
}

const madg_scheme *madg_scheme_of(madg_method method) {
  static madg_scheme schemes[MADG_CONSTANT][MADG_MAX_DEGREE + 1];
  static madg_once filled[MADG_CONSTANT][MADG_MAX_DEGREE + 1];
  madg_scheme *scheme = &schemes[method.family - MADG_CG][method.degree];
  madg_once *once = &filled[method.family - MADG_CG][method.degree];
  if (!madg_once_begin(once))
    return scheme;
  scheme->method = method;
  scheme->stages = madg_stages(method);
  if (scheme->stages > 0) {
    set_nodes(scheme);
    set_slopes(scheme);
    set_legendre_slopes(scheme);
    set_error_constants(scheme);
    fill_spare_lanes(scheme);
  }
  madg_once_end(once);
  return scheme;
}
